"""Every shipped case runs at full size, and does what its first line says."""

from pathlib import Path

import numpy as np
import pytest
from helpers import assert_sound, cli

import fracsim

CASES = Path(__file__).parents[1] / "cases"
POUND = 0.45359237


def height_of_sand(frame):
    mass = frame.proppant_mass_per_area
    return float((mass * frame.z).sum() / mass.sum())


def tip_screen_out(result):
    assert result.attrs["screen_out"] == "tip"
    assert 420 < result.attrs["screen_out_time"] < 1080 < result.attrs["closure_time"]
    assert result.attrs["screen_out_x"] > 0.85 * result.half_length[-1]
    assert result.net_pressure.max() > 1.5 * result.net_pressure.interp(time=result.attrs["screen_out_time"])
    last = result.isel(time=-1)
    np.testing.assert_allclose(last.width.where(last.propped_width > 0, 0), last.propped_width, rtol=0.01)


def frac_pack(result):
    assert (result.attrs["screen_out"], "pump_stop_time" in result.attrs) == ("tip", False)
    inflating = result.net_pressure.sel(time=slice(result.attrs["screen_out_time"] + 20, result.attrs["shut_in_time"]))
    assert (inflating.diff("time") > 0).all()
    assert inflating[-1] > 4 * inflating[0]
    assert result.fracture_height[-1] > result.half_length[-1]
    assert "closure_time" in result.attrs


def shale(result):
    last, foot = result.isel(time=-1), 0.3048
    assert last.z[last.wetted[:, 0] > 0.5].max() > 250 * foot
    assert height_of_sand(last) < 140 * foot
    assert result.attrs["screen_out"] == "none"  # as on finer grids
    assert "closure_time" in result.attrs


def enough_pad(result):
    assert result.attrs["screen_out"] == "none"
    assert result.propped_length[-1] > 100


def pad_sweep(result):
    assert result.attrs["screen_out"] == "tip"


def height_growth(result):
    wetted = result.z[result.wetted[-1, :, 0] > 0]
    assert wetted.max() - 36 > 15 - wetted.min() > 2  # further into the weaker barrier, which is on top
    assert result.wetted[-1].sum("z")[50] < 0.8 * result.wetted[-1].sum("z")[0]


def closure_settling(result):
    assert height_of_sand(result.isel(time=-1)) < height_of_sand(result.sel(time=900)) - 3
    assert "closure_time" in result.attrs


def hybrid_job(result):
    pounds = np.array([400 * 0.75, 400 * 1.25 + 250 * 3]) * 42
    np.testing.assert_allclose(result.volume_by_proppant[-1] * 2650, pounds * POUND, rtol=1e-9)
    reach = (result.concentration_by_proppant[-1] * result.width[-1]).sum("z")
    fine, coarse = (reach * result.x).sum("x") / reach.sum("x")
    assert fine > coarse
    assert "closure_time" in result.attrs


def field_job(result):
    last = result.isel(time=-1)
    assert float(last.pumped_proppant_mass) == pytest.approx((500 * 2.5 + 120 * 5) * 42 * POUND)
    in_well = np.pi / 4 * (4.67 * 0.0254) ** 2 * 9022 * 0.3048 - 186 * 0.158987295  # of the tail, at 5 ppa
    assert float(last.well_proppant) == pytest.approx(in_well * 599.13 / (599.13 + 2650), rel=1e-4)
    assert last.connected_area > 0.9 * last.propped_area
    assert result.attrs["skin"] < -4
    sandy = result.sel(time=slice(1900, 2479))  # from the sand's arrival at the bridging width to shut-in
    assert sandy.propped_length[-1] > 0.95 * sandy.half_length[-1]
    assert np.polyfit(np.log(sandy.time), np.log(sandy.half_length), 1)[0] > 0.1  # a tip that has stopped has less
    assert "screen_out_time" not in result.attrs
    assert "closure_time" in result.attrs


def prescribed_growth(result):
    middle = result.concentration[-1].sel(z=8, method="nearest")
    assert middle.max() > 0.62
    assert middle.idxmax("x") > 25
    assert 0.8 < result.width_factor[-1] < 1.2


def settling_bank(result):
    assert (result.concentration[-1, :8] > 0.63).all()
    assert result.concentration[-1, -8:].max() < 1e-3


def gravity_current(result):
    assert height_of_sand(result.isel(time=-1)) < 0.8 * height_of_sand(result.sel(time=240))


def yield_stress_gel(result):
    np.testing.assert_allclose(result.concentration[-1], result.concentration.sel(time=90), atol=1e-3)


def batch_settling(result):
    assert result.propped_height[-1] == pytest.approx(0.2 / 0.64, abs=0.01)


def chun_slot(result):
    assert "not laminar" in result.attrs["warnings"]


@pytest.mark.parametrize("name", sorted(path.stem for path in CASES.glob("*.yaml")))
def test_case(name, tmp_path):
    assert cli("examples", name, "-o", tmp_path).status == 0
    result = fracsim.run(tmp_path / f"{name}.yaml")
    checked = cli("check", tmp_path / f"{name}.yaml")  # after the run, so that it has no compiling to announce
    assert (checked.status, checked.err) == (0, "")
    assert result.attrs["status"] == "finished"
    assert_sound(result)
    globals()[name](result)
