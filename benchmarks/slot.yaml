name: Benchmark slot
grid: {length: 100 m, height: 20 m, nx: 200, nz: 50}
fracture: {model: slot, width: 5 mm}
fluids:
  gel: {density: 1000 kg/m3, viscosity: 0.1 Pa s}
proppants:
  sand: {density: 2650 kg/m3, diameter: 0.6 mm}
schedule:
  - {duration: 300 s, rate: 0.02 m3/s, concentration: 0.2}
output: {interval: 30 s}
