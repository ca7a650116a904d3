"""Grains that the closing walls overtake: they resist the flow, and leave no lumps in the pack."""

import numpy as np
import pytest
import xarray as xr
from helpers import SMALL_SLOT

from fracsim.physics.drag import slip_speed
from verification import common

MODELS = pytest.mark.parametrize("model", ["elastic", "planar"])
NARROW, DIAMETER, SPEED = 1.5e-3, 6e-4, 1e-3
SECTION = 2 * 2 * NARROW  # of two wings, 2 m high


@pytest.mark.parametrize("flow_index", [1, 0.5])
def test_fluid_seeps_past_bridged_grains_as_they_would_settle_through_it(run, tmp_path, flow_index):
    """The walls close on a slurry, and clean fluid is pumped. The same slurry has no such drag if it can move."""
    x, time = np.arange(0.25, 10, 0.5), [0, 100, 110, 120]
    width = np.reshape([2 * NARROW, 2 * NARROW, NARROW, NARROW], (4, 1, 1)) + 0 * x
    xr.Dataset({"width": (("time", "z", "x"), width)}, {"time": time, "z": [1], "x": x}).to_netcdf(tmp_path / "w.nc")
    case = SMALL_SLOT | {
        "fracture": {"model": "prescribed", "file": "w.nc"},
        "fluids": {"gel": {"density": 1000, "consistency": 0.05, "flow_index": flow_index}},
        "outlets": [{"side": "right"}],
        "physics": {"gravity": 0, "closure": "uniform"},
    }

    def gradient(phi, ratio):
        fill, seep = {"duration": 100, "rate": 1e-3, "concentration": phi}, {"duration": 10, "rate": SPEED * SECTION}
        schedule = [fill, {"duration": 10, "rate": 0}, seep]
        end = run(case, grid__nz=1, schedule=schedule, physics__bridging_ratio=ratio).isel(time=-1, z=0)
        return float(end.pressure[9] - end.pressure[11]), float(end.concentration[10])

    held, phi = gradient(0.15, 3)
    free, _ = gradient(phi, 0)
    assert held > 2 * free
    assert slip_speed((held - free) / phi, phi, DIAMETER, 0.05, flow_index, 0) == pytest.approx(SPEED, rel=0.03)


def unevenness(sand):
    """How far each value is from the mean of those beside it along x."""
    return abs(sand.diff("x", 2)).values / 2 / sand.isel(x=slice(1, -1)).values


@MODELS
def test_a_cake_whose_tail_runs_along_a_row_leaves_no_lumps_and_no_stripes(model):
    fine = {"grid__nx": 160, "grid__nz": 80, "numerics__step_scale": 0.5}
    pack = common.run("height_growth", fracture__model=model, **fine).proppant_mass_per_area[-1].sel(x=slice(150, 190))
    foot = unevenness(pack.sel(z=slice(16.5, 20)))
    assert foot.max() < 0.1
    assert foot.mean() < 0.0075
    assert unevenness(pack.sum("z")).max() < 0.01
