"""The path of Newton's method does not decide where it ends."""

from dataclasses import replace
from statistics import median

import pytest

import fracsim
from fracsim.core.flow import FULL
from fracsim.simulation.step import Simulation, Step
from fracsim.simulation.stepper import advance
from verification.common import ROOT


@pytest.mark.parametrize("name", ["frac_pack", "tip_screen_out", "yield_stress_gel"])
def test_a_wild_first_guess_of_the_flow_leaves_no_trace(name):
    """A pass that overshoots takes its tangents loosely. The later ones must not keep those.

    The tolerance is on the fluxes. In some steps that leaves play in the pressure of a pack that bears the walls.
    """
    grid = {"grid.nx": 30, "grid.nz": 12}
    usual, strict = (
        Simulation(fracsim.load_case(ROOT / f"cases/{name}.yaml", grid | more))
        for more in ({}, {"numerics.tolerance": 1e-7})
    )
    after, end, worst = usual.initial_state(), usual.case.pump.pumping_times.sum(), []
    while after.time < end:
        before, after = after, advance(usual, after)
        if after.time > 0.8 * end:
            exact, wet = Step(strict, before, after.time).finish(), after.width > 0.1 * after.width.max()
            wild = Step(usual, replace(before, slurry_flux=1e3 * before.slurry_flux), after.time).finish()
            error = wet * abs((wild.pressure - exact.pressure) / exact.well_pressure)
            assert error[FULL * exact.width > usual.floor(before)].max() < 0.01
            worst.append(error.max())
    assert median(worst) < 0.01
