name: Benchmark screen-out
grid: {length: 130 m, height: 30 m, nx: 200, nz: 40}
fracture: {model: elastic}
rock:
  youngs_modulus: 5 GPa
  poisson_ratio: 0.3
  toughness: 0.5 MPa m^0.5
  stress: 30 MPa
  pore_pressure: 20 MPa
  leakoff: 1e-4 m/s^0.5
fluids:
  gel: {density: 1020 kg/m3, consistency: 1.5, flow_index: 0.5, yield_stress: 2 Pa}
proppants:
  sand: {density: 2650 kg/m3, mesh: 20/40}
schedule:
  - {name: pad, duration: 22 min, rate: 25 bpm}
  - {name: ramp, duration: 38 min, rate: 25 bpm, concentration: [2 ppa, 8 ppa]}
  - {name: shut-in, duration: 90 min, rate: 0}
output: {interval: 2 min}
