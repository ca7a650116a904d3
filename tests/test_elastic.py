"""What an elastic fracture reports, and how it stops."""

import numpy as np
import pytest
import xarray as xr
from helpers import SMALL_FRAC, assert_sound, cli, write_case
from random_jobs import field_job

CLEAN = [{"duration": 600, "rate": 0.05}, {"duration": 1800, "rate": 0}]


def test_max_pressure_ends_pumping_and_the_fracture_closes(run):
    result = run(SMALL_FRAC, max_pressure="31.5 MPa")
    stop = result.attrs["max_pressure_time"]
    assert result.attrs["screen_out_time"] < stop < 1080 < result.attrs["closure_time"]
    assert result.attrs["peak_well_pressure"] == pytest.approx(31.5e6, abs=2e4)
    assert float(result.injected_volume[-1]) == pytest.approx(stop * 20 * 0.158987295 / 60)
    assert result.rate.where(result.time > stop).max() == 0
    assert "max_pressure" in result.attrs["warnings"]
    assert_sound(result)


@pytest.mark.parametrize("nx", [30, 60, 75])
def test_the_pack_holds_the_tip_while_the_pressure_rises_fourfold(run, nx):
    """With no gravity. Sand that settled would leave a clear layer, which in the end runs over the pack."""
    schedule = [{"duration": 200, "rate": 0.05}, {"duration": 700, "rate": 0.05, "concentration": 0.15}]
    more = {
        "fluids__gel": {"density": 1000, "viscosity": 0.1},
        "grid": {"length": 40, "height": 20, "nx": nx, "nz": nx // 3},
        "physics__gravity": 0,
    }
    result = run(SMALL_FRAC, schedule=schedule, rock__leakoff=2e-4, output__interval=20, **more)
    after = result.sel(time=slice(result.attrs["screen_out_time"] + 20, None))
    assert after.net_pressure[-1] > 4 * after.net_pressure[0]
    assert (after.net_pressure.diff("time") > 0).all()
    assert after.half_length[-1] < 1.02 * after.half_length[0]


def test_coarse_sand_in_water_screens_out_at_the_well(run):
    water, slurry = ({"density": 1000, "viscosity": 1e-3}, {"duration": 600, "rate": 0.01, "concentration": 0.2})
    schedule = [{"duration": 300, "rate": 0.01}, slurry]
    result = run(
        SMALL_FRAC,
        fluids__gel=water,
        schedule=schedule,
        rock__youngs_modulus=4e10,
        rock__leakoff=3e-5,
        max_pressure=6e7,
    )
    assert result.attrs["screen_out"] == "well"
    assert result.attrs["screen_out_x"] < 5


def test_the_far_end_stops_the_run_and_keeps_the_output(tmp_path):
    done = cli("run", write_case(tmp_path, SMALL_FRAC), "--set", "grid.length=20", "-o", tmp_path / "out.nc")
    result = xr.load_dataset(tmp_path / "out.nc")
    assert done.status == 1
    assert "leave it out to have it chosen" in done.err
    assert "lengthen the grid" in done.err
    assert "lengthen the grid" in result.attrs["status"]
    assert result.half_length[-1] > 19


def test_a_clean_fracture_closes_when_its_volume_has_leaked(run):
    result = run(SMALL_FRAC, schedule=CLEAN, output__interval=10)
    drained = float(
        result.time[(result.fracture_volume < 0.005 * result.fracture_volume.max()) & (result.time > 600)][0]
    )
    assert result.attrs["closure_time"] == pytest.approx(drained, abs=20)
    assert float(result.leaked_volume[-1]) == pytest.approx(30, rel=1e-6)
    assert result.attrs["screen_out"] == "none"


@pytest.mark.parametrize("model", ["elastic", "planar"])
def test_a_closed_pack_drains_to_the_pore_pressure_by_diffusion(run, model):
    """A half-space that is held at an excess pressure until t_c, and then sealed, keeps (2/π)·asin(√(t_c/t)) of it."""
    schedule = [*SMALL_FRAC["schedule"][:2], {"duration": 4e5, "rate": 0}]
    result = run(SMALL_FRAC, fracture__model=model, schedule=schedule, output__interval=2e4).isel(time=slice(1, None))
    kept = 2 / np.pi * np.arcsin(np.sqrt(result.attrs["closure_time"] / result.time))
    assert kept[-1] < 0.05
    np.testing.assert_allclose(result.well_pressure - 20e6, (30e6 - 20e6) * kept, rtol=0.05)


@pytest.mark.parametrize("seed", [30, 41, 44])
def test_the_well_never_falls_below_the_pore_pressure(run, seed):
    case = field_job(seed)
    assert run(case).well_pressure.min() > case["rock"]["pore_pressure"] - 3e5


def test_a_short_inlet_costs_the_pressure_of_a_fan_and_not_of_a_channel(run):
    def entry_loss(length):
        last = run(SMALL_FRAC, schedule=CLEAN[:1], inlets=[{"from": 10, "to": 10 + length}]).isel(time=-1)
        return float(last.well_pressure - last.pressure[4, 0] - 1020 * 9.81 * (11.25 - 10 - length / 2))

    assert entry_loss(2.5) < entry_loss(0.05) < 3 * entry_loss(2.5)


def test_only_permeable_layers_leak(run):
    leaky, half = (
        run(SMALL_FRAC, schedule=CLEAN[:1], grid__length=130, rock__layers=layers)
        for layers in ([], [{"from": 10, "to": 20, "leakoff": 0}])
    )
    ratio = (half.leaked_volume / half.created_area)[-1] / (leaky.leaked_volume / leaky.created_area)[-1]
    assert float(ratio) == pytest.approx(0.5, abs=0.05)


def test_a_steep_stress_gradient_makes_the_fracture_wider_on_top(run):
    width = run(SMALL_FRAC, schedule=CLEAN[:1], rock__stress_gradient="30 kPa/m").width[-1, :, 0]
    assert width[-1] > 1.1 * width[0]


@pytest.mark.parametrize("own", [None, "150 D"])
def test_conductivity_is_permeability_times_the_pack(run, own):
    last = run(SMALL_FRAC, proppants__sand__permeability=own).isel(time=-1)
    diameter = 0.6375e-3
    permeability = 150 * 9.869233e-13 if own else 0.36**5.1 * diameter**2 / (18 * 1.002 * 0.64)
    pack = last.proppant_mass_per_area / (2650 * 0.64)
    np.testing.assert_allclose(last.conductivity, permeability * pack.where(pack >= diameter, 0), rtol=1e-9)


@pytest.mark.parametrize(
    ("setting", "words"), [("grid.nx=8", "too coarse"), ("grid.nz=3", "too coarse"), ("grid.length=25", "too short")]
)
def test_check_warns_about_the_grid(tmp_path, setting, words):
    done = cli("check", write_case(tmp_path, SMALL_FRAC), "--set", setting)
    assert done.status == 0
    assert words in done.err


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({}, None),
        ({"grid__height": 100}, "independent elastic columns"),
        ({"proppants__sand": {"density": 2650, "diameter": 3e-5}}, "equilibrium across the width"),
        (
            {"fluids__gel": {"density": 1000, "viscosity": 5e-4}, "schedule": CLEAN[:1], "grid__length": 90},
            "not laminar",
        ),
        ({"physics__closure": "fit", "fluids__gel__consistency": 0.5}, "the fit ends at 2"),
    ],
)
def test_a_run_warns_when_it_leaves_the_range_of_the_model(run, overrides, words):
    warnings = run(SMALL_FRAC, **overrides).attrs["warnings"]
    assert words in warnings if words else warnings == ""
