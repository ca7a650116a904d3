# Sand settles in a shut column of still fluid, as in Kynch's theory.
name: Batch settling
grid: {length: 0.5 m, height: 1 m, nx: 4, nz: 100}
fracture: {model: slot, width: 10 mm}
fluids:
  syrup: {density: 1000 kg/m3, viscosity: 100 cP}
proppants:
  sand: {density: 2650 kg/m3, diameter: 0.6 mm}
outlets: []
initial: {concentration: 0.2}
schedule:
  - {name: at rest, duration: 15 min, rate: 0}
physics: {inertia: false}
output: {interval: 15 s}
