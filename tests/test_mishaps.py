"""What would otherwise cost a run: a full disk, a damaged cache, odd names, and jobs that could never end."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from helpers import SMALL_SLOT, assert_sound, cli, write_case

import fracsim
from fracsim.output import netcdf
from fracsim.postprocess import open_result
from verification.field import job

POSIX = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits and file names")
KERNEL = "from fracsim.fracture import front; "
KERNEL += "import numpy as n; print(front._smooth(n.ones((3, 3)), n.ones(3), n.ones(3)).sum())"
OPENING = {
    "grid": {"length": 100, "height": 120, "nx": 20, "nz": 10},
    "fracture": {"model": "prescribed", "file": "w.nc"},
    "fluids": {"gel": {"density": 1000, "viscosity": 0.1}},
    "proppants": {"sand": {"density": 2650, "mesh": 100}},
    "inlets": [{"from": 50, "to": 70}],
}


def write_ellipse(path, name="z", top=0.0, centre=60.0, **attrs):
    x, z = np.linspace(0, 100, 11), np.linspace(0, 120, 13)
    width = 2e-3 * np.sqrt(np.maximum(1 - (x / 90) ** 2 - ((z[:, None] - centre) / 45) ** 2, 0))
    xr.Dataset(
        {"width": (("time", name, "x"), [width])}, {"time": [150], name: (name, top + z, attrs), "x": x}
    ).to_netcdf(path)


@pytest.mark.parametrize(
    ("name", "top", "attrs"),
    [
        ("z", None, {"positive": "down"}),
        ("z", None, {"standard_name": "depth"}),
        ("depth", 2000, {}),
        ("TVD", None, {}),
    ],
)
def test_a_width_file_s_depths_run_downward(run, tmp_path, name, top, attrs):
    write_ellipse(tmp_path / "w.nc", name, top or 0, centre=50, **attrs)
    width = run(OPENING, grid__top=top, schedule=[{"duration": 150, "rate": 0.1}]).width[-1]
    assert float((width * width.z).sum() / width.sum()) == pytest.approx(70, abs=0.5)


def test_true_depths_in_a_width_file_need_the_grid_s(run, tmp_path):
    write_ellipse(tmp_path / "w.nc", "depth", 2000)
    with pytest.raises(fracsim.CaseError, match=r"depths from 2000 to 2120 m.*grid\.top"):
        run(OPENING, schedule=[{"duration": 150, "rate": 0.1}])


@pytest.mark.parametrize(("name", "volume"), [("depth_axis", 15), ("early", 18), ("no_pad", 75)])
def test_widths_that_open_long_before_the_pump_could_fill_them(name, volume):
    result = fracsim.run(Path(__file__).parent / "data/widths" / name / "case.yaml")
    assert (result.attrs["status"], float(result.injected_volume[-1])) == ("finished", pytest.approx(volume))
    assert_sound(result)
    centroid = float((result.width[-1] * result.z).sum() / result.width[-1].sum())
    assert centroid == pytest.approx(69.8 if name == "depth_axis" else 60, abs=0.1 if name == "depth_axis" else 2)


def test_sand_that_meets_a_shut_fracture_is_told_of_its_pad(run, tmp_path):
    write_ellipse(tmp_path / "w.nc")
    result = run(OPENING, rock={"leakoff": 1e-5}, schedule=[{"duration": 9000, "rate": 1e-3, "concentration": 0.1}])
    assert "needs a pad" in result.attrs["status"]


def test_given_widths_that_have_shut_start_up_again_under_a_limit(run, tmp_path):
    write_ellipse(tmp_path / "w.nc")
    stages = [{"duration": 150, "rate": 0.1}, {"duration": 2000, "rate": 0}, {"duration": 500, "rate": 0.1}]
    case = OPENING | {"rock": {"leakoff": 3e-4}, "schedule": stages, "output": {"interval": 50}}
    free = run(case)
    assert free.fracture_volume.sel(time=2150) < 0.05 * free.fracture_volume.sel(time=150)
    limited = run(case, max_pressure=2 * float(free.well_pressure.sel(time=slice(2300, None)).max()))
    assert (limited.attrs["status"], limited.attrs.get("pump_stop_time")) == ("finished", None)


def test_filtrate_that_runs_on_past_a_pack_is_still_a_screen_out():
    """The fracture ends half as long again as its pack. No shorter grid is advised for that."""
    result = job("frac_pack", fracture__model="planar", **{"schedule__-1__duration": 60})
    assert (result.attrs["status"], result.attrs["screen_out"]) == ("finished", "tip")
    assert result.half_length[-1] > 1.5 * result.propped_length[-1]
    assert result.half_length[-1] > 1.2 * result.half_length.interp(time=result.attrs["screen_out_time"])
    assert "grid.length" not in result.attrs["warnings"]


def test_a_dict_is_a_case():
    assert fracsim.run(SMALL_SLOT).attrs["status"] == "finished"
    with pytest.raises(fracsim.CaseError, match=r"case: grid\.nx"):
        fracsim.run(SMALL_SLOT | {"grid": SMALL_SLOT["grid"] | {"nx": -1}})
    with pytest.raises(fracsim.CaseError, match="path of a file, or a dict"):
        fracsim.run(3)


@pytest.mark.parametrize(
    ("rate", "concentration", "warns"), [("1 bpm", 0.5, True), ("1 bpm", "50%", False), ("1 L/s", 0.5, False)]
)
def test_a_bare_concentration_beside_oilfield_units(tmp_path, rate, concentration, warns):
    stage = {"duration": 1, "rate": rate, "concentration": concentration}
    checked = cli("check", write_case(tmp_path, SMALL_SLOT | {"schedule": [stage]}))
    assert ("schedule.0.concentration is 0.5" in checked.err and "ppa" in checked.err) == warns


def test_a_job_that_cannot_fit_or_cannot_end_is_refused_at_once(tmp_path):
    case, out = write_case(tmp_path, SMALL_SLOT), tmp_path / "out.nc"
    huge = cli("run", case, "-o", out, "--set=grid.nx=4000", "--set=grid.nz=1000", "--set=output.interval=1e-3")
    assert (huge.status, "output.interval" in huge.err, "41.6 TB" in huge.err, out.exists()) == (2, True, True, False)
    endless = cli("run", case, "-o", out, "--set=numerics.max_step=1e-6")
    assert (endless.status, "numerics.max_step: means 1e+08 steps" in endless.err) == (2, True)
    assert "1,000,000 steps" in cli("check", case, "--set=numerics.max_step=1e-4").err


def test_the_size_that_check_gives_is_the_file_s(tmp_path):
    case = write_case(tmp_path, SMALL_SLOT | {"output": {"interval": 1}})
    fracsim.run(case, tmp_path / "out.nc")
    said = float(cli("check", case).out.partition("about ")[2].partition(" MB")[0])
    assert said == pytest.approx((tmp_path / "out.nc").stat().st_size / 1e6, rel=0.03)


def test_resuming_makes_no_copy_on_a_full_disk(tmp_path, monkeypatch):
    whole, out = fracsim.run(SMALL_SLOT), tmp_path / "out.nc"
    fracsim.run(SMALL_SLOT | {"schedule": [SMALL_SLOT["schedule"][0], {"duration": 15, "rate": 0}]}, out)
    before = out.stat().st_ino
    monkeypatch.setattr(netcdf.OutputFile, "room", lambda self: (out.stat().st_size / 2, "the disk"))
    monkeypatch.setattr(netcdf, "replacing", None)
    stages = [SMALL_SLOT["schedule"][0], {"duration": 15, "rate": 0}, {"duration": 25, "rate": 0}]
    resumed = fracsim.run(SMALL_SLOT | {"schedule": stages}, out, resume=True)
    assert (out.stat().st_ino, resumed.attrs["status"]) == (before, "finished")
    xr.testing.assert_allclose(resumed.concentration[:8], whole.concentration[:8], atol=2e-3)
    assert resumed.time.values.tolist() == whole.time.values.tolist()


def with_cache(folder, **options):
    environment = os.environ | {"FRACSIM_CACHE": str(folder)}
    done = subprocess.run([sys.executable, "-c", KERNEL], env=environment, capture_output=True, text=True, **options)
    return done.returncode, done.stdout.strip(), done.stderr


@POSIX
def test_a_full_or_damaged_cache_only_costs_time(tmp_path):
    import resource

    full = with_cache(tmp_path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4000,) * 2))
    assert full == with_cache(tmp_path) == (0, "81.0", "")
    for pattern in ("*.nbc", "*.nbi"):
        (path,) = tmp_path.rglob(pattern)
        data = path.read_bytes()
        path.write_bytes(data[:200] + bytes(len(data) // 4) + data[200 + len(data) // 4 :])
        assert with_cache(tmp_path) == (0, "81.0", "")


@POSIX
def test_a_folder_whose_name_is_not_utf8(tmp_path):
    folder = Path(os.fsdecode(bytes(tmp_path) + b"/Bohrung S\xfcd"))
    folder.mkdir()
    write_ellipse(tmp_path / "w.nc")
    shutil.move(tmp_path / "w.nc", folder)
    case = write_case(folder, OPENING | {"schedule": [{"duration": 150, "rate": 0.1}]}, os.fsdecode(b"\xfc.yaml"))
    assert cli("run", case, "-o", folder / "out.nc").status == 0
    assert fracsim.run(case, folder / "out.nc", resume=True).attrs["title"] == "?"
    assert cli("plot", folder / "out.nc", "--kind=snapshot", "-o", folder / "out.png").status == 0
    with open_result(folder / "out.nc") as result:
        assert float(result.injected_volume[-1]) == pytest.approx(15)
