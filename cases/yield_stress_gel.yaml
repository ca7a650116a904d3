# A gel with a yield stress carries sand along a slot, and holds it after the pump stops.
name: Yield-stress gel
grid: {length: 20 m, height: 4 m, nx: 100, nz: 24}
fracture: {model: slot, width: 6 mm}
fluids:
  gel: {density: 1000 kg/m3, consistency: 0.5, flow_index: 0.6, yield_stress: 8 Pa}
proppants:
  sand: {density: 2650 kg/m3, mesh: 20/40}
inlets: [{from: 1.5 m, to: 2.5 m}]
schedule:
  - {name: slurry, duration: 1 min, rate: 2 L/s, concentration: 0.15}
  - {name: flush, duration: 30 s, rate: 2 L/s}
  - {name: shut-in, duration: 90 s, rate: 0}
output: {interval: 3 s}
