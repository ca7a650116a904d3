"""The path of Newton's method does not decide where it ends."""

from dataclasses import replace

import pytest

import fracsim
from fracsim.simulation.step import Simulation, Step
from fracsim.simulation.stepper import advance
from verification.common import ROOT


@pytest.mark.parametrize("name", ["frac_pack", "tip_screen_out", "yield_stress_gel"])
def test_a_wild_first_guess_of_the_flow_leaves_no_trace(name):
    """A pass that overshoots takes its tangents loosely. The later ones must not keep those."""
    grid = {"grid.nx": 30, "grid.nz": 12}
    usual, strict = (
        Simulation(fracsim.load_case(ROOT / f"cases/{name}.yaml", grid | more))
        for more in ({}, {"numerics.tolerance": 1e-7})
    )
    after = usual.initial_state()
    while after.time < 0.9 * usual.case.pump.pumping_times.sum():
        before, after = after, advance(usual, after)
    exact, wet = Step(strict, before, after.time).finish(), after.width > 0.1 * after.width.max()
    wild = Step(usual, replace(before, slurry_flux=1e3 * before.slurry_flux), after.time).finish()
    assert wild.pressure[wet] == pytest.approx(exact.pressure[wet], abs=0.01 * abs(exact.well_pressure))
