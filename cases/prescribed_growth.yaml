# A fracture grows as a file says. Leak-off dries the slurry, and the tip packs off.
# The file holds an ellipse 16 m high: its half-length is 40 m·(t/600 s)^0.5, and its greatest
# width is 6 mm·(t/600 s)^0.25. Any width(time, z, x) can take its place.
name: Prescribed growth
grid: {length: 44 m, height: 16 m, nx: 88, nz: 24}
fracture: {model: prescribed, file: prescribed_growth.nc}
rock: {leakoff: 1.2e-4 m/s^0.5}
fluids:
  gel: {density: 1000 kg/m3, viscosity: 200 cP}
proppants:
  sand: {density: 2650 kg/m3, mesh: 30/50}
inlets: [{from: 5 m, to: 11 m}]
schedule:
  - {name: pad, duration: 5.5 min, rate: 22 L/s}
  - {name: slurry, duration: 4.5 min, rate: 22 L/s, concentration: 0.2}
output: {interval: 10 s}
