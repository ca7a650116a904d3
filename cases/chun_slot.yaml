# The slickwater slot test of Chun et al. (2020): a sand bank grows, and is washed along.
# The dimensions and the sand are those of the GEOS project's "proppant slot test" example.
name: Chun's slot test
grid: {length: 4 ft, height: 1 ft, nx: 96, nz: 24}
fracture: {model: slot, width: 0.3 in}
fluids:
  water: {density: 1000 kg/m3, viscosity: 1 cP}
proppants:
  sand: {density: 2550 kg/m3, diameter: 0.45 mm}
inlets:
  - {from: 2.75 in, to: 3.25 in}
  - {from: 5.75 in, to: 6.25 in}
  - {from: 8.75 in, to: 9.25 in}
outlets: [{side: right, from: 0.22 m, to: 0.25 m}]
schedule:
  - {name: slurry, duration: 30 s, rate: 6 gpm, concentration: 1.5 lb/gal}
physics:
  closure: uniform   # the slot is shorter than the grains need to migrate across its width
  suspension: {packing_limit: 0.62}
output: {interval: 0.5 s}
