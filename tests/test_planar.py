"""The planar fracture: its elasticity, its tip, and all that works with columns."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import yaml
from helpers import SMALL_FRAC, assert_sound, write_case
from scipy.optimize import brentq

import fracsim
from fracsim.fracture.plane import Plane
from fracsim.fracture.rock import Live
from fracsim.physics.tip import TipRock, tip_width
from fracsim.simulation.step import Simulation
from verification.planar import CIRCLES, circle_job

JOBS = Path(__file__).parents[1] / "verification/jobs"
SMALL_PLANAR = SMALL_FRAC | {"fracture": {"model": "planar"}}


@pytest.mark.parametrize("aspect", [1, 2])
def test_sneddon_s_penny_crack_has_an_even_pressure(tmp_path, aspect):
    simulation = Simulation(fracsim.load_case(write_case(tmp_path, circle_job(CIRCLES[1], 40, aspect))))
    mesh, rock, radius = simulation.mesh, simulation.model.rock, CIRCLES[1].radius
    columns, rows = np.nonzero(np.ones((mesh.nx, mesh.nz)))
    distance = np.hypot(mesh.x[columns], mesh.z[rows] - mesh.z.mean())
    width = 8e6 / (np.pi * rock.modulus()) * np.sqrt(np.maximum(radius**2 - distance**2, 0))
    stress = Plane(rock, simulation.initial_state(), Live(columns, rows, rows, 0.0, rock.modulus(), 0.0 * rows)).stress(
        width
    )
    np.testing.assert_allclose(stress[distance < 0.7 * radius], 1e6, rtol=0.01)
    beyond = (distance > 1.1 * radius) & (distance < 1.2 * radius)
    tension = 2e6 / np.pi * (radius / np.sqrt(distance[beyond] ** 2 - radius**2) - np.arcsin(radius / distance[beyond]))
    np.testing.assert_allclose(-stress[beyond], tension, rtol=0.05)


def dontsov_and_peirce(distance, speed, modulus, toughness, leakoff, viscosity):
    """Their approximation (2015, 2017) of the Newtonian tip, which is within 0.14% of the integral equation."""

    def f(k, b, c):
        return (1 - k**3 - 1.5 * b * (1 - k**2) + 3 * b**2 * (1 - k) - 3 * b**3 * np.log((b + 1) / (b + k))) / (3 * c)

    def excess(width):
        k, c = tough / width, 4 * leakoff * np.sqrt(distance / speed) / width
        delta = 10.392 * (1 + 0.9912 * c) * f(k, 0.9912 * c + 1e-12, 10.392)
        first = 4 * (1 - 2 * delta) * np.tan(np.pi * delta) / (delta * (1 - delta))
        second = 16 * (1 - 3 * delta) * np.tan(1.5 * np.pi * delta) / (3 * delta * (2 - 3 * delta))
        return 12 * viscosity * speed * distance**2 / (modulus * width**3) - f(k, c * second / first + 1e-12, first)

    tough = np.sqrt(32 / np.pi * distance) * toughness / modulus
    return brentq(excess, 1.00001 * tough, 0.1, xtol=1e-12)


@pytest.mark.parametrize("toughness", [1e5, 1e6, 3e6])
@pytest.mark.parametrize("leakoff", [0, 1e-4, 2e-3])
@pytest.mark.parametrize("speed", [0.01, 0.3])
def test_the_tip_asymptote_follows_dontsov_and_peirce(toughness, leakoff, speed):
    ours = tip_width(1.0, speed, TipRock(2e10, toughness, leakoff, 0.0), 0.1, 1.0)
    assert ours == pytest.approx(dontsov_and_peirce(1.0, speed, 2e10, toughness, leakoff, 0.1), rel=0.03)


def test_the_front_moves_smoothly_through_the_cells(run):
    circle = CIRCLES[0]
    result = run(circle_job(circle, 10), output__interval=circle.time / 100).isel(time=slice(40, None))
    for radius in (result.half_length, result.fracture_height / 2, np.sqrt(result.created_area / np.pi)):
        speed = (radius.diff("time") / (circle.radius * (result.time / circle.time) ** (4 / 9)).diff("time")).values
        assert 0.6 < speed.min() < speed.max() < 1.4


def test_a_tough_layer_holds_the_front_back(run):
    case = circle_job(CIRCLES[1], 10)
    middle = case["grid"]["height"] / 2
    wetted = run(
        case, rock__layers=[{"from": middle + 10, "to": 2 * middle, "toughness": 2e7}], grid__length=45, grid__nx=19
    )
    front = wetted.z[wetted.wetted[-1, :, 0] > 0.5] - middle
    assert front.max() < 13 < 23 < -front.min()


@pytest.mark.parametrize("model", ["elastic", "planar"])
def test_spurt_is_paid_by_the_area_that_is_wet(run, model):
    more = {"rock__leakoff": 0, "rock__spurt": 1e-3, "fracture__model": model}
    result = run(SMALL_FRAC, schedule=[{"duration": 240, "rate": 0.05}], **more)
    np.testing.assert_allclose(result.leaked_volume, 2e-3 * result.created_area, rtol=2e-3)


@pytest.mark.parametrize("closure", ["table", "fit", "uniform"])
def test_two_proppants_screen_out_and_the_walls_close_on_them(run, closure):
    sands = {"fine": {"density": 2650, "mesh": "40/70"}, "coarse": {"density": 3200, "mesh": "20/40"}}
    pad, slurry, shut_in = SMALL_FRAC["schedule"]
    stages = [pad, *(slurry | {"duration": 330, "proppant": name} for name in sands), shut_in | {"duration": 2400}]
    result = run(SMALL_PLANAR, proppants=sands, schedule=stages, physics__closure=closure, fluids__gel__yield_stress=2)
    assert result.attrs["screen_out"] == "tip"
    assert 420 < result.attrs["screen_out_time"] < 1080 < result.attrs["closure_time"]
    assert float(result.fracture_volume[-1]) == pytest.approx(float(result.proppant_volume[-1]) / 0.64, rel=0.02)
    assert_sound(result)


def test_max_pressure_stops_the_pump(run):
    result = run(SMALL_PLANAR, max_pressure="32 MPa")
    assert result.attrs["screen_out_time"] < result.attrs["max_pressure_time"] < 1080
    assert result.attrs["peak_well_pressure"] == pytest.approx(32e6, abs=2e4)


def test_a_resumed_run_is_the_same_as_an_unbroken_one(tmp_path, run):
    fracsim.run(write_case(tmp_path, SMALL_PLANAR | {"schedule": SMALL_FRAC["schedule"][:2]}), tmp_path / "out.nc")
    resumed = fracsim.run(write_case(tmp_path, SMALL_PLANAR), tmp_path / "out.nc", resume=True)
    xr.testing.assert_equal(resumed, run(SMALL_PLANAR))


@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("frac_pack", {}),
        ("slickwater", {"output__interval": 3600}),
        ("weak_barriers", {"output__interval": 3600, "schedule__-1__duration": "8 h"}),
    ],
)
def test_field_jobs_close_on_a_chosen_grid(run, name, more):
    case = yaml.safe_load((JOBS / f"{name}.yaml").read_text("utf-8"))
    result = run(case, fracture={"model": "planar"}, grid={"height": case["grid"]["height"]}, **more)
    assert (result.attrs["status"], "closure_time" in result.attrs) == ("finished", True)
    assert_sound(result)
