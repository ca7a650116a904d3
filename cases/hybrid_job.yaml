# A hybrid job in field units: slickwater with two sands, a gel tail, a flush and closure.
name: Hybrid job
grid: {length: 1500 ft, height: 200 ft, nx: 80, nz: 24}
fracture: {model: elastic}
rock:
  youngs_modulus: 2.5e6 psi
  poisson_ratio: 0.25
  toughness: 2000 psi in^0.5
  stress: 6500 psi
  pore_pressure: 4000 psi
  leakoff: 0.0006 ft/min^0.5
  layers:
    - {from: 0 ft, to: 25 ft, stress: 7300 psi}
    - {from: 175 ft, to: 200 ft, stress: 7100 psi}
fluids:
  slickwater: {specific_gravity: 1.01, viscosity: 3 cP}
  gel: {specific_gravity: 1.01, consistency: 0.008 lbf s^n/ft2, flow_index: 0.6}
proppants:
  100 mesh: {specific_gravity: 2.65, mesh: 100}
  40/70: {specific_gravity: 2.65, mesh: 40/70}
inlets: [{from: 75 ft, to: 125 ft}]
schedule: hybrid_job.csv
output: {interval: 1 min}
