"""The largest inputs that fracsim takes. Past them it refuses before any work starts."""

CASE_BYTES = 2_000_000
NESTING = 20
VALUES = 200_000  # in a case file, with its aliases written out
LEAST_EXTENT, EXTENT = 1e-3, 1e5  # m, of the grid
CELLS = 4_000_000
GROWING_COLUMNS = 3  # the least nx that leaves a fracture room to grow
LEAST_STEP_SCALE, STEP_SCALE = 1e-3, 4
ELASTIC_ROWS = 400
ELASTIC_ENTRIES = 100_000_000  # nx·nz², the size of the elastic matrices
STAGES = 10_000
TABLE_BYTES = 100_000_000
WORKBOOK_BYTES = 300_000_000  # unpacked
TABLE_ROWS = 500_000
TABLE_COLUMNS = 500  # those beyond are not read
VARIANTS = 10_000  # in a sweep
SPECIES = 20  # of fluids, and of proppants
TUBING = 100  # sections
STEPS = 10_000_000  # that numerics.max_step may ask for
FRAMES = 100_000
WIDTH_VALUES = 200_000_000
RATE = 5.3  # m³/s, or 2,000 bpm
