"""The frac-pack job, whose pack stops its tip and then fills it to the well, on grids of several sizes."""

from functools import cache

import pytest

from verification.field import job

pytestmark = pytest.mark.xdist_group("frac_pack")


@cache
def frac_pack(cells):
    """On this many times its cells along each axis, to five minutes after its schedule stops pumping."""
    grid = {"grid__nx": 60 * cells, "grid__nz": 36 * cells, "numerics__step_scale": 1 / cells}
    return job("frac_pack", fracture__model="planar", schedule__5__duration=300, **grid)


TOO_SMALL = pytest.mark.xfail(strict=True, reason="the given grid props over 5% less: see docs/verification.md")


@pytest.mark.parametrize(
    ("coarse", "fine"),
    [
        pytest.param(1, 2, marks=TOO_SMALL),
        pytest.param(1, 3, marks=TOO_SMALL),
        pytest.param(1, 4, marks=[pytest.mark.scan, TOO_SMALL]),
        (2, 3),
        pytest.param(2, 4, marks=pytest.mark.scan),
    ],
)
def test_a_thick_pack_is_held_in_rows_that_it_does_not_fill(coarse, fine):
    given, finer = (float(frac_pack(cells).propped_area[-1]) for cells in (coarse, fine))
    assert finer == pytest.approx(given, rel=0.05)


def test_the_given_grid_holds_the_pack_within_a_cell_of_where_a_finer_one_does():
    given, finer = frac_pack(1).isel(time=-1), frac_pack(3).isel(time=-1)
    assert abs(finer.propped_length - given.propped_length) < 2 * given.x[0]
    assert abs(finer.propped_height - given.propped_height) < 2 * given.z[0]


@pytest.mark.parametrize("cells", [1, 2, 3])
def test_a_pack_that_stops_the_pump_bears_the_walls_at_once(cells):
    """Whatever voids it holds open at the well."""
    events = frac_pack(cells).attrs
    assert events["closure_time"] == pytest.approx(events["pump_stop_time"], rel=0.02)


@pytest.mark.parametrize("cells", [1, 2, 3])
def test_inlets_that_are_too_narrow_for_the_sand_draw_no_pack_along_the_well(cells):
    """The perforations go on for 6 m below the pack, whose foot is level at the well: a line of symmetry."""
    result = frac_pack(cells)
    propped = result.propped_width[-1].sel(x=[0, 1], method="nearest") > 0
    at_well, beyond = result.z.where(propped).min("z").values
    assert at_well == pytest.approx(beyond, abs=1)


def test_a_shut_in_well_feels_its_pack_and_not_the_filtrate_at_its_sealed_inlets():
    """That filtrate has a net pressure near 0. The pack's is several MPa, for the first minutes."""
    result = frac_pack(1)
    idle = result.sel(time=slice(result.attrs["pump_stop_time"], None)).isel(time=slice(5), x=0)
    net = idle.pressure - (idle.well_pressure - idle.net_pressure)
    pack = net.weighted(idle.propped_width).mean("z")
    assert ((pack > 1e6) & (pack < idle.net_pressure) & (idle.net_pressure < net.max("z"))).all()
