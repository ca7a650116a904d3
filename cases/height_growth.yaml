# A fracture grows up and down from its pay zone, further into the weaker barrier.
name: Height growth between barriers
grid: {length: 240 m, height: 60 m, nx: 80, nz: 40}
fracture: {model: elastic}
rock:
  youngs_modulus: 25 GPa
  poisson_ratio: 0.25
  toughness: 1 MPa m^0.5
  stress: 40 MPa
  pore_pressure: 25 MPa
  leakoff: 5e-5 m/s^0.5
  layers:
    - {from: 0 m, to: 15 m, stress: 46 MPa, leakoff: 2e-5 m/s^0.5}
    - {from: 36 m, to: 60 m, stress: 44.5 MPa, leakoff: 2e-5 m/s^0.5}
fluids:
  gel: {density: 1000 kg/m3, consistency: 1, flow_index: 0.55}
proppants:
  sand: {density: 2650 kg/m3, mesh: 30/50}
inlets: [{from: 21 m, to: 30 m}]
schedule:
  - {name: pad, duration: 18 min, rate: 25 bpm}
  - {name: ramp, duration: 12 min, rate: 25 bpm, concentration: [1 ppa, 5 ppa]}
  - {name: shut-in, duration: 60 min, rate: 0}
output: {interval: 1 min}
