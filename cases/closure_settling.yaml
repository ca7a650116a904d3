# In tight rock the fracture closes slowly, and the sand settles before it is caught.
name: Settling during closure
grid: {length: 280 m, height: 30 m, nx: 80, nz: 30}
fracture: {model: elastic}
rock:
  youngs_modulus: 8 GPa
  poisson_ratio: 0.25
  toughness: 1 MPa m^0.5
  stress: 35 MPa
  pore_pressure: 22 MPa
  leakoff: 2e-5 m/s^0.5
fluids:
  gel: {density: 1000 kg/m3, viscosity: 30 cP}
proppants:
  sand: {density: 2650 kg/m3, mesh: 30/50}
schedule:
  - {name: pad, duration: 9 min, rate: 25 bpm}
  - {name: slurry, duration: 6 min, rate: 25 bpm, concentration: 3 ppa}
  - {name: shut-in, duration: 165 min, rate: 0}
output: {interval: 90 s}
