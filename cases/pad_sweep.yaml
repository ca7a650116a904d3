# A job for the sweep that finds how much pad keeps the tip open.
#   fracsim sweep pad_sweep.yaml --vary "schedule.0.volume=100 bbl,300 bbl,500 bbl,700 bbl,900 bbl"
name: Pad sweep
grid: {length: 160 m, height: 20 m, nx: 100, nz: 12}
fracture: {model: elastic}
rock:
  youngs_modulus: 5 GPa
  poisson_ratio: 0.3
  toughness: 0.5 MPa m^0.5
  stress: 30 MPa
  pore_pressure: 20 MPa
  leakoff: 1.5e-4 m/s^0.5
fluids:
  gel: {density: 1020 kg/m3, consistency: 2, flow_index: 0.5}
proppants:
  sand: {density: 2650 kg/m3, mesh: 20/40}
schedule:
  - {name: pad, volume: 500 bbl, rate: 20 bpm}
  - {name: slurry, duration: 4 min, rate: 20 bpm, concentration: 3 ppa}
  - {name: ramp, duration: 7 min, rate: 20 bpm, concentration: [3 ppa, 10 ppa]}
  - {name: shut-in, duration: 25 min, rate: 0}
output: {interval: 2 min}
