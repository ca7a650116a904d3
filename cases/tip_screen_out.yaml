# A frac-pack in soft, leaky rock. The small pad is spent after about ten minutes. Sand then packs the
# tip, the length holds, and the rest of the job inflates the fracture.
name: Tip screen-out
grid: {length: 60 m, height: 20 m, nx: 100, nz: 20}
fracture: {model: elastic}
rock:
  youngs_modulus: 4 GPa
  poisson_ratio: 0.3
  toughness: 0.5 MPa m^0.5
  stress: 30 MPa
  pore_pressure: 20 MPa
  leakoff: 2.5e-4 m/s^0.5
fluids:
  gel: {density: 1020 kg/m3, consistency: 1.5, flow_index: 0.5}
proppants:
  sand: {density: 2650 kg/m3, mesh: 20/40}
schedule:
  - {name: pad, duration: 2 min, rate: 18 bpm}
  - {name: slurry, duration: 8 min, rate: 18 bpm, concentration: 2 ppa}
  - {name: ramp, duration: 10 min, rate: 18 bpm, concentration: [2 ppa, 8 ppa]}
  - {name: shut-in, duration: 25 min, rate: 0}
output: {interval: 30 s}
