grid: {length: 90, height: 20, nx: 8, nz: 4}
fracture: {model: elastic}
rock: {youngs_modulus: 5 GPa, poisson_ratio: 0.3, toughness: 1e6, stress: 30 MPa, leakoff: 1.5e-4}
fluids:
  gel: {density: 1020, viscosity: 0.2}
proppants:
  sand: {density: 2650, mesh: 20/40}
schedule:
  - {duration: 300, rate: 20 bpm}
  - {duration: 300, rate: 20 bpm, concentration: 4 ppa}
output: {interval: 300}
