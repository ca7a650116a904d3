"""What rounding leaves in a cell decides nothing."""

from dataclasses import replace

import numpy as np
import pytest

from fracsim.core.state import Sand
from fracsim.simulation.step import Simulation
from fracsim.simulation.stepper import advance
from verification.grids import Job


def dusted(state):
    """The same, with a last digit of each cell's sand in its slurry, its bed and each of its cakes."""
    (suspended, settled, cakes), dust = state.sand, 1e-16 * state.proppants
    return replace(state, sand=Sand(suspended + dust, settled + dust, cakes + dust[:, None]))


@pytest.mark.parametrize(
    "job",
    [
        Job("verification/jobs/frac_pack", "planar"),
        Job("verification/jobs/slickwater", "elastic"),
        Job("cases/hybrid_job", "planar"),  # its bank fills cells within a step
        Job("cases/tip_screen_out", "elastic", (("grid.nx", 50), ("grid.nz", 10))),
        Job("cases/chun_slot", None, (("grid.nx", 48), ("grid.nz", 12))),
    ],
    ids=lambda job: job.name,
)
def test_dust_changes_no_step(job):
    simulation = Simulation(job.load())
    state, moved = simulation.initial_state(), {}
    while state.time < 0.999 * simulation.tubing.landings[-1]:
        before, state = state, advance(simulation, state)
        if before.solids.any():
            difference = advance(simulation, dusted(before)).solids - state.solids
            moved[before.time] = np.abs(difference).max() / state.solids.max()
    assert len(moved) > 50
    assert {time: share for time, share in moved.items() if share > 1e-6} == {}
