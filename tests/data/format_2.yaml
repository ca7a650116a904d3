# Its checkpoint is of format 2, and stands while sand is in the well.
grid: {length: 40 m, height: 24 m, nx: 10, nz: 6}
fracture: {model: planar}
rock:
  youngs_modulus: 5 GPa
  poisson_ratio: 0.3
  pore_pressure: 20 MPa
  leakoff: 2e-4 m/s^0.5
  layers:
    - {top: 1980 m, bottom: 1992 m, stress: 33 MPa}
    - {top: 1992 m, bottom: 2008 m, stress: 30 MPa}
    - {top: 2008 m, bottom: 2020 m, stress: 33 MPa}
inlets: [{top: 1996 m, bottom: 2004 m}]
well: {tubing: [{length: 2000 m, diameter: 0.05 m}]}
fluids:
  gel: {density: 1020, consistency: 2, flow_index: 0.5, leakoff_factor: 0.8, breaks_to: water, half_life: 2 h}
  water: {density: 1000, viscosity: 1 cP}
proppants:
  sand: {density: 2650, mesh: 20/40}
schedule:
  - {duration: 60 s, rate: 0.02, fluid: gel}
  - {duration: 540 s, rate: 0.02, concentration: 0.1}
output: {interval: 300 s}
