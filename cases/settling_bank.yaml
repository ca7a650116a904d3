# Sand settles out of a thin gel as it flows along a slot, and builds a bank.
name: Settling bank in a slot
grid: {length: 20 m, height: 3 m, nx: 120, nz: 30}
fracture: {model: slot, width: 5 mm}
fluids:
  gel: {density: 1000 kg/m3, viscosity: 20 cP}
proppants:
  sand: {density: 2650 kg/m3, mesh: 20/40}
schedule:
  - {duration: 10 min, rate: 2 L/s, concentration: 0.1}
  - {duration: 5 min, rate: 0}
output: {interval: 15 s}
