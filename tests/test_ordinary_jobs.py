"""Jobs that were drawn at random, on the grids that are chosen for them."""

import re

import numpy as np
import pytest
import xarray as xr

import fracsim
from fracsim.simulation.sizing import sized
from fracsim.sweep.converge import refined
from verification.common import PACKED
from verification.field import job
from verification.ordinary import _row, count_lean_cells, ordinary_job, runs


@pytest.fixture(scope="module")
def thin_bank():
    """Its sand all settles well behind the tip, on a barrier whose first row is just as wide as the grains need."""
    with pytest.warns(UserWarning, match="bank"):
        return fracsim.run(fracsim.load_case(ordinary_job(24))).isel(time=-1)


def test_a_bank_stays_smooth_as_it_sinks_into_a_barrier(thin_bank):
    """A row is a quarter of this bank. No column differs by a third of that from the mean of its neighbours."""
    sand = thin_bank.proppant_mass_per_area.sum("z").values
    assert np.abs(np.diff(sand, 2) / 2).max() < sand.max() / 12


def shut_in(seed, nx, nz, length, duration=1):
    grid = {"grid.nx": nx, "grid.nz": nz, "grid.length": length, "schedule.3.duration": duration}
    return fracsim.run(fracsim.load_case(ordinary_job(seed), grid)).isel(time=-1)


@pytest.mark.parametrize(
    ("seed", "grid", "x", "z", "rows"),
    [
        pytest.param(29, (95, 72, 100), (0, 60), (42, 70), 1 / 3, id="a thick rim that rises"),
        pytest.param(10, (108, 51, 220), (0, 70), (0, 65), 1 / 8, id="a thin one that sinks a row"),
        pytest.param(34, (110, 48, 1423), (100, 600), (0, 60), 1 / 3, id="a bank on a step in its floor"),
    ],
)
def test_a_pack_has_no_teeth(seed, grid, x, z, rows):
    """The walls change little from column to column. None has so many more rows of pack than its neighbours' mean."""
    part = shut_in(seed, *grid).sel(x=slice(*x), z=slice(*z))
    pack = (part.concentration * part.width).sum("z") / (PACKED * part.width.max("z"))
    assert abs(pack.diff("x", 2) / 2).max() < rows


@pytest.mark.parametrize(
    ("seed", "cells"),
    [
        pytest.param(50, 1, id="a rim that moves on after shut-in"),
        pytest.param(46, 2, id="one that is several cells thick", marks=pytest.mark.scan),
        pytest.param(23, 2, id="one whose inner cells the walls hold", marks=pytest.mark.scan),
        pytest.param(44, 2, id="the seam of the last slurry, and an overhang", marks=pytest.mark.scan),
    ],
)
def test_a_closed_pack_has_no_lean_cell(seed, cells):
    assert count_lean_cells(fracsim.run(refined(sized(fracsim.load_case(ordinary_job(seed))), cells))) == 0


@pytest.mark.scan
def test_a_bank_whose_foot_steps_down_a_row_keeps_no_void():
    """Within a bank the sand thins downward, so such a cell still has more than the one below it."""
    sand = runs(11)[1].proppant_mass_per_area.isel(time=-1).values
    beside = np.minimum(sand[:, 2:], sand[:, :-2])
    assert (sand[:, 1:-1] > 0.8 * beside)[beside > 0.3 * sand.max()].all()


def test_a_lean_cell_is_counted_only_within_a_pack():
    sand = np.full((1, 3, 7), 4.0)
    sand[0, 1] = 4, 2.7, 4, 2.9, 4, 0, 0
    assert count_lean_cells(xr.Dataset({"proppant_mass_per_area": (("time", "z", "x"), sand)})) == 1


def test_sand_stays_from_closure_until_the_pump_starts_again():
    """Some of its fine sand is still suspended at closure, over a bank that leaves the inlets clear."""
    tree = ordinary_job(57)
    tree["schedule"][-1]["duration"], tree["output"]["interval"] = "2 h", 300
    tree["schedule"].append({"duration": "10 min", "rate": tree["schedule"][0]["rate"]})
    result = fracsim.run(fracsim.load_case(tree, {"grid.nx": 40, "grid.nz": 24, "grid.length": "150 m"}))
    sand = result.proppant_mass_per_area
    closed = sand.sel(time=slice(6300, 9300))
    assert result.net_pressure.sel(time=closed.time).max() < 0
    assert abs(closed - closed[0]).max() < 1e-12 * closed.max()
    assert abs(sand[-1] - closed[0]).max() > 0.1 * closed.max()


def test_fine_sand_settles_in_level_layers_after_a_flush_has_stirred_it():
    """It is richer below than above, in slickwater and a wide fracture, where G is about 1,000."""
    layers = shut_in(57, 124, 48, 210, duration=300).concentration.sel(x=slice(0, 60), z=slice(50, 68))
    assert layers.min() > 0.01
    assert abs(layers.diff("x", 2) / 2).max() < 0.01 * layers.mean()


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
