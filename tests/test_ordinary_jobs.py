"""Jobs that were drawn at random, on the grids that are chosen for them."""

import re

import numpy as np
import pytest

import fracsim
from verification.field import job
from verification.ordinary import _row, ordinary_job


@pytest.fixture(scope="module")
def thin_bank():
    """Its sand all settles well behind the tip, on a barrier whose first row is just as wide as the grains need."""
    with pytest.warns(UserWarning, match="bank"):
        return fracsim.run(fracsim.load_case(ordinary_job(24))).isel(time=-1)


def test_a_bank_stays_smooth_as_it_sinks_into_a_barrier(thin_bank):
    """A row is a quarter of this bank. No column differs by a third of that from the mean of its neighbours."""
    sand = thin_bank.proppant_mass_per_area.sum("z").values
    assert np.abs(np.diff(sand, 2) / 2).max() < sand.max() / 12


def test_a_run_warns_of_a_bank_that_few_rows_resolve(thin_bank):
    """The cells that it reaches have the count of rows in the warning, and a part of one at its top and at its foot."""
    rows = (thin_bank.propped_width > 0).sum("z")
    said = float(re.search(r"only (\S+) rows high .* Raise grid.nz", thin_bank.attrs["warnings"])[1])
    assert said == pytest.approx(float(rows[rows > 0].mean()) - 0.5, abs=0.5)


@pytest.mark.parametrize("name", ["tip_sand", "near_well", "dfit"])
def test_a_run_that_has_no_bank_does_not_warn_of_one(name):
    """On rows that would be too few for one."""
    assert "bank" not in job(name, grid__nz=3 if name == "tip_sand" else 12).attrs["warnings"]


def test_the_table_counts_a_figure_that_only_one_grid_has_as_a_miss():
    row = _row("figure", np.array([0.01, -0.03, 0.08, np.inf, np.nan]))
    assert row == "| figure | 2 of 4 | 3.0 | 7.0 | 8.0 | +2.0 |"
