# A whole field job: a log, a schedule, a well, a planar fracture and its production.
# The well, the log and the job are made up. The grid is left to be chosen.
name: Field job
fracture: {model: planar}
rock:
  log: field_job.las
  toughness: 1500 psi in^0.5
  embedment: 0.1 mm
inlets: [{top: 9012 ft, bottom: 9032 ft}]
well:
  tubing: [{length: 9022 ft, diameter: 4.67 in}]
  perforations: {count: 24, diameter: 0.4 in, discharge_coefficient: 0.8}
  max_surface_pressure: 9500 psi
fluids:
  slickwater: {density: 8.4 ppg, viscosity: 2.5 cP, drag_reduction: 0.7}
  gel:
    density: 8.4 ppg
    consistency: 0.02 lbf s^n/ft2
    flow_index: 0.5
    drag_reduction: 0.4
    leakoff_factor: 0.7
    breaks_to: slickwater
    half_life: 90 min
proppants:
  # With your vendor's table: permeability: {STRESS: VALUE, STRESS: VALUE}
  30/50: {specific_gravity: 2.65, mesh: 30/50, retained: 0.3}
schedule: field_job.csv
production: {flowing_pressure: 2000 psi, permeability: 0.1 md}
