# Heavy slurry of fine sand slumps, and runs along the floor under the clean fluid.
name: Gravity current
grid: {length: 12 m, height: 2 m, nx: 120, nz: 40}
fracture: {model: slot, width: 6 mm}
fluids:
  gel: {density: 1000 kg/m3, viscosity: 100 cP}
proppants:
  fine sand: {density: 2650 kg/m3, diameter: 0.06 mm}
inlets: [{from: 0 m, to: 0.5 m}]
schedule:
  - {name: slurry, duration: 4 min, rate: 0.1 L/s, concentration: 0.2}
  - {name: shut-in, duration: 4 min, rate: 0}
physics: {closure: uniform}
output: {interval: 8 s}
