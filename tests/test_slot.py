"""Given widths: rest, leak-off, bridging, inlets, and the solver against the public closures."""

from itertools import pairwise

import numpy as np
import pytest
import xarray as xr
from helpers import SMALL_SLOT, assert_sound
from random_jobs import write_growing_widths
from scipy.optimize import brentq

from fracsim.closures import fluxes
from verification import common
from verification.banks import bank_heights

AT_REST = SMALL_SLOT | {"outlets": [], "schedule": [{"duration": 100, "rate": 0}], "initial": {"concentration": 0.2}}


@pytest.mark.parametrize(("share", "moves"), [(1.02, False), (0.9, True)])
def test_sand_stays_put_below_the_yield_criterion(run, share, moves):
    critical = 0.8**0.6 * 6e-4 * 1650 * 9.81 / (18 * 1.002 * 0.823)
    result = run(AT_REST, fluids__gel__yield_stress=share * critical)
    assert (float(abs(result.concentration[-1] - 0.2).max()) > 1e-9) == moves


@pytest.mark.parametrize("closure", ["table", "fit", "uniform"])
@pytest.mark.parametrize("outlets", [[], None])
def test_layered_slurry_stays_at_rest(run, closure, outlets):
    result = run(AT_REST, physics__closure=closure, outlets=outlets)
    assert result.concentration[-1, 0, 0] > 0.3 > 0.1 > result.concentration[-1, -1, 0]
    assert float(abs(result.slurry_flux_x).max()) < 1e-9
    assert float((result.concentration.max("x") - result.concentration.min("x")).max()) < 1e-6


@pytest.mark.parametrize("row", [-1, 1], ids=["under the roof", "over a bed that nearly fills its row"])
def test_a_row_is_clear_one_row_after_the_top_of_the_slurry_has_left_it(row):
    phi, rows = 0.055, 10
    crossing = 1 / rows / ((1 - phi) ** 5.1 * 1650 * 9.81 * 6e-4**2 / (18 * 1.002 * 0.1))  # the paper's drag
    schedule = [{"duration": (rows - row % rows + 1) * crossing, "rate": 0}]
    result = common.run("batch_settling", grid__nz=rows, initial__concentration=phi, schedule=schedule)
    assert float(result.concentration[-1, row].max()) < 0.01 * phi


def test_still_slurry_has_a_hydrostatic_pressure(run):
    pressure = run(AT_REST, fluids__gel__yield_stress=5, fluids__gel__viscosity=0.05).pressure[0, :, 0]
    np.testing.assert_allclose(pressure.diff("z") / 0.25, -9.81 * (1000 + 0.2 * 1650))


def test_buoyant_proppant_mirrors_heavy_proppant(run):
    heavy, light = (
        run(SMALL_SLOT, proppants__sand__density=density, physics__bed_erosion=False) for density in (1300, 700)
    )
    sunk, risen = heavy.concentration[-1].mean("x").values, light.concentration[-1].mean("x").values
    assert sunk[0] > 1.3 * sunk[-1]
    np.testing.assert_allclose(risen[::-1], sunk, atol=0.01)


def test_leak_off_is_carter_s_with_spurt(run):
    result = run(SMALL_SLOT, rock={"leakoff": 2e-5, "spurt": 1e-4}, schedule=[{"duration": 100, "rate": 1e-3}])
    np.testing.assert_allclose(result.leaked_volume[1:], 2 * 20 * (2 * 2e-5 * result.time[1:] ** 0.5 + 1e-4), rtol=1e-9)


def test_proppant_bridges_where_the_slot_narrows_and_fluid_passes(run, tmp_path):
    x = np.linspace(0.25, 9.75, 20)
    xr.Dataset({"width": (("z", "x"), [np.where(x < 6, 5.0, 1.5)], {"units": "mm"})}, {"z": [1], "x": x}).to_netcdf(
        tmp_path / "w.nc"
    )
    bridged, free = (run(SMALL_SLOT, fracture__width="w.nc", physics__bridging_ratio=ratio) for ratio in (3, 0))
    assert bridged.concentration.where(bridged.x > 6).max() == 0
    assert bridged.outflow_volume[-1] == pytest.approx(0.06)
    assert free.outflow_proppant[-1] > 1e-4


@pytest.mark.parametrize(("diameters", "share"), [(2.95, 0), (4.05, 1)])
def test_grains_bridge_below_the_ratio_and_pass_freely_one_diameter_above(run, tmp_path, diameters, share):
    x = np.linspace(0.25, 9.75, 20)
    widths = [np.where(x < 2, 5e-3, diameters * 6e-4)]
    xr.Dataset({"width": (("z", "x"), widths)}, {"z": [1], "x": x}).to_netcdf(tmp_path / "w.nc")
    schedule = [{"duration": 200, "rate": 1e-3, "concentration": 0.001}]
    result = run(SMALL_SLOT, fracture__width="w.nc", grid__nz=1, physics__gravity=0, schedule=schedule)
    assert float(result.outflow_proppant.diff("time")[-1]) / (10 * 1e-3 * 0.001) == pytest.approx(share, abs=1e-3)


def test_the_well_has_the_head_of_the_slurry_in_it(run):
    """So slurry that enters its like flows level, and the same in every row. These grains are too fine to settle."""
    more = {"initial__concentration": 0.2, "proppants__sand__diameter": 2e-6, "physics__closure": "uniform"}
    last = run(SMALL_SLOT, schedule=[{"duration": 10, "rate": 1e-3, "concentration": 0.2}], **more).isel(time=-1)
    np.testing.assert_allclose(last.slurry_flux_x, 1e-3 / 2, rtol=1e-3)
    np.testing.assert_allclose(last.pressure.diff("z") / 0.25, -9.81 * (1000 + 0.2 * 1650), rtol=1e-3)


def test_inlets_split_the_rate_by_what_each_can_take(run, tmp_path):
    widths = np.array([[2e-3], [4e-3]])
    xr.Dataset({"width": (("z", "x"), widths)}, {"z": [0.5, 1.5], "x": [5]}).to_netcdf(tmp_path / "w.nc")
    flux = run(SMALL_SLOT, fracture__width="w.nc", grid__nz=2, schedule=[{"duration": 10, "rate": 9e-4}]).slurry_flux_x[
        -1, :, 0
    ]
    np.testing.assert_allclose(flux, [1e-4, 8e-4], rtol=1e-6)


def test_packed_inlets_stop_the_run_with_their_reason(run):
    with pytest.warns(UserWarning) as issued:
        result = run(SMALL_SLOT, fracture__width="1 mm")
    assert ["bridges" in str(issued[0].message), "stopped" in str(issued[-1].message)] == [True, True]
    assert result.attrs["status"].startswith("stopped: screen-out at the well")
    assert_sound(result)


@pytest.mark.parametrize("closure", ["table", "uniform"])
@pytest.mark.parametrize("fluid", [{"flow_index": 1}, {"flow_index": 0.5, "yield_stress": 2}])
def test_steady_slurry_has_the_fluxes_of_the_direct_solution(run, closure, fluid):
    law = {"consistency": 0.5} | fluid
    more = {"initial__concentration": 0.3, "proppants__sand__density": 1000, "physics__closure": closure}
    result = run(
        SMALL_SLOT,
        fluids__gel={"density": 1000} | law,
        schedule=[{"duration": 2, "rate": 1e-3, "concentration": 0.3}],
        **more,
    )

    def paper(gradient):
        method = "direct" if closure == "table" else closure
        return fluxes(5e-3, 0.3, -gradient, -9810, diameter=6e-4, proppant_density=1000, method=method, **law)

    gradient = brentq(lambda gradient: paper(gradient).slurry_x - 5e-4, 1e2, 1e7)
    cell = result.isel(time=-1, z=4)
    assert float(cell.pressure[14] - cell.pressure[16]) == pytest.approx(gradient, rel=0.005)
    assert float(cell.proppant_flux_x[15]) == pytest.approx(paper(gradient).proppant_x, rel=0.005)


def test_dilute_sand_runs_a_fifth_faster_than_its_fluid(run):
    schedule = [{"duration": 50, "rate": 1e-3, "concentration": 1e-4}]
    phi = run(SMALL_SLOT, grid__nx=100, grid__nz=1, physics__gravity=0, schedule=schedule).concentration[-1, 0]
    assert phi.interp(x=5.6) > 0.97e-4 / 1.2
    assert phi.interp(x=6.4) < 0.03e-4 / 1.2


def test_multigrid_and_the_direct_solver_agree(run, monkeypatch):
    tall = {"grid__nz": 45, "grid__nx": 23, "inlets": [{"from": 0.5, "to": 1}], "schedule": SMALL_SLOT["schedule"][:1]}
    iterated = run(SMALL_SLOT, **tall)
    monkeypatch.setattr("fracsim.flow.network._MULTIGRID_ROWS", 1000)
    np.testing.assert_allclose(iterated.concentration, run(SMALL_SLOT, **tall).concentration, atol=1e-4)


def test_prescribed_widths_are_scaled_to_the_volume_pumped(run, tmp_path):
    write_growing_widths(tmp_path / "w.nc", 10, 2, 5e-3, 100)
    fracture = {"model": "prescribed", "file": "w.nc"}
    single, double = (
        run(SMALL_SLOT, fracture=fracture, schedule=[{"duration": 100, "rate": rate}]) for rate in (1e-3, 2e-3)
    )
    np.testing.assert_allclose(double.width_factor[1:], 2 * single.width_factor[1:])
    np.testing.assert_allclose(single.fracture_volume, 1e-3 * single.time, atol=1e-12)


def test_own_output_is_a_width_file(run, frac_file):
    made = xr.load_dataset(frac_file)
    grid = {"length": 65, "height": 20, "nx": 32, "nz": 8}
    result = run(
        SMALL_SLOT,
        grid=grid,
        fracture={"model": "prescribed", "file": str(frac_file)},
        schedule=[{"duration": 360, "rate": 0.02}],
    )
    np.testing.assert_allclose(result.width[-1] / result.width_factor[-1], made.width.sel(time=360), atol=1e-5)


def test_ramps_and_odd_stage_ends_pump_their_exact_volumes(run):
    result = run(
        SMALL_SLOT,
        schedule=[{"duration": 33, "rate": [0, 2e-3], "concentration": [0, 0.3]}, {"duration": 4, "rate": 0}],
    )
    assert result.time.values.tolist() == [0, 10, 20, 30, 37]
    assert float(result.injected_volume[-1]) == pytest.approx(0.033, rel=1e-12)
    assert float(result.injected_proppant[-1]) == pytest.approx(2e-3 * 0.3 * 33 / 3, rel=1e-12)


@pytest.mark.parametrize("nx", [24, 48])
def test_the_far_side_of_a_bank_stands_at_the_angle_of_repose(nx):
    """With so many rows the sand all lands short of one x. Without sliding, the bank would end there in a cliff."""
    result = common.run("chun_slot", grid__nx=nx, grid__nz=64)
    heights = 0.3048 * bank_heights(result.concentration[-1], 0.62)
    slopes = np.degrees(np.arctan(-np.diff(heights) / np.diff(result.x)))
    side = (heights[1:] > 0.2 * heights.max()) & (heights[:-1] < 0.8 * heights.max())
    assert side.sum() >= 3
    assert slopes[side] == pytest.approx(25, abs=3)


def test_a_bank_has_no_cliff_at_its_toe_in_high_rows():
    """A row is three times as high as a column is long. The slurry is let settle, or it would count as bank."""
    stages = [{"duration": 60, "rate": "0.5 gpm", "concentration": "1.5 lb/gal"}, {"duration": 20, "rate": 0}]
    result = common.run("chun_slot", grid__nx=96, grid__nz=8, schedule=stages)
    heights = 0.3048 * bank_heights(result.concentration[-1], 0.62)
    assert heights.max() > 0.3048 / 8
    assert np.degrees(np.arctan(-np.diff(heights) / np.diff(result.x))).max() == pytest.approx(25, abs=1)


@pytest.mark.parametrize(("nx", "nz"), [(4, 8), (4, 32), (16, 9), (64, 8), (8, 1)])
@pytest.mark.parametrize(("start", "length"), [(2.5, 0.02), (2.1, 0.3), (0.0, 0.05)])
def test_a_short_inlet_costs_the_same_pressure_on_cells_of_any_shape(run, nx, nz, start, length):
    """By a conformal map, a slit adds −ln(sin(π·length/2H)·sin(π·middle/H))/π squares to the slot's length."""
    result = run(
        SMALL_SLOT,
        grid={"length": 8, "height": 4, "nx": nx, "nz": nz},
        inlets=[{"from": start, "to": start + length}],
        schedule=[{"duration": 10, "rate": 1e-3}],
        physics__gravity=0,
    )
    squares = 2 - np.log(np.sin(np.pi * length / 8) * np.sin(np.pi * (start + length / 2) / 4)) / np.pi
    assert float(result.well_pressure[-1]) == pytest.approx(squares * 12 * 0.05 * 1e-3 / 5e-3**3, rel=0.03)


@pytest.mark.parametrize(("nx", "nz"), [(4, 32), (16, 9), (8, 1)])
@pytest.mark.parametrize("ends", [(1.5, 2, 2.5), (1.5, 1.52, 2.5), np.linspace(1.5, 2.5, 11).tolist()])
def test_inlets_that_touch_cost_the_pressure_of_one(run, nx, nz, ends):
    """It lies between that of a slit at one pressure and at one flux. Up to 0.05 of a square is left out of a fan."""
    result = run(
        SMALL_SLOT,
        grid={"length": 8, "height": 4, "nx": nx, "nz": nz},
        inlets=[{"from": start, "to": end} for start, end in pairwise(ends)],
        schedule=[{"duration": 10, "rate": 1e-3}],
        physics__gravity=0,
    )
    waves = np.arange(2, 1000, 2)
    least, most = -np.log(np.sin(np.pi / 8)) / np.pi, 2 / np.pi * np.sum(np.sinc(waves / 8) ** 2 / waves)
    assert least - 0.05 < float(result.well_pressure[-1]) / (12 * 0.05 * 1e-3 / 5e-3**3) - 2 < most + 0.05


def test_a_bank_of_slumping_sand_has_a_smooth_top_and_one_size_on_any_grid():
    """Its slurry is the same all along it. Grains that slumped and did not join the bed would leave teeth of 1 cm."""
    coarse, given = (common.run("settling_bank", **grid) for grid in ({"grid__nx": 24, "grid__nz": 12}, {}))
    assert float(coarse.proppant_volume[-1]) == pytest.approx(float(given.proppant_volume[-1]), rel=0.01)
    heights = 3 * given.concentration[-1].mean("z").sel(x=slice(1.5, 18.5)) / 0.64
    assert float(heights.diff("x", 2).std()) < 0.005


@pytest.mark.parametrize(
    "more",
    [{}, {"fluids__gel__yield_stress": 4}, {"schedule__1__rate": ["2 L/s", 0]}, {"outlets": [{"side": "top"}]}],
    ids=["as shipped", "weaker", "ramped down", "open at the top"],
)
def test_a_gel_that_has_stopped_keeps_one_pressure(more):
    """Rigid walls store nothing, and the gel holds its sand. So nothing changes once the pump is off."""
    pressure = common.run("yield_stress_gel", **more).well_pressure
    idle = pressure.sel(time=slice(91, None))
    assert float(idle.max() - idle.min()) < 0.005 * float(pressure.max() - idle[-1])
