"""The output file and the run command."""

import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr
from helpers import SMALL_FRAC, SMALL_SLOT, assert_sound, cli, write_case

import fracsim
from fracsim.core.flow import NotConverged
from fracsim.flow.pressure import PressureSolver
from fracsim.output.variables import VARIABLES
from fracsim.simulation.frames import frame
from fracsim.simulation.step import Simulation

ROOT = Path(__file__).parents[1]


def test_the_file_equals_the_dataset_of_a_run_without_one(run, frac_file):
    xr.testing.assert_identical(xr.load_dataset(frac_file), run(SMALL_FRAC))


def test_every_variable_is_described_in_the_file_and_in_the_docs(frac_file):
    result, page = xr.load_dataset(frac_file), (ROOT / "docs/output.md").read_text("utf-8")
    assert all({"units", "long_name"} <= set(data.attrs) for data in result.variables.values())
    assert [name for name in (*VARIABLES, *result.attrs) if f"`{name}`" not in page] == []
    assert (result.time.axis, result.x.axis, result.z.axis, result.width.dims) == ("T", "X", "Z", ("time", "z", "x"))


def test_run_prints_a_summary_in_either_units(tmp_path):
    case = write_case(tmp_path, SMALL_FRAC)
    si, field = (cli("run", case, "-o", tmp_path / f"{units}.nc", "--units", units).out for units in ("si", "field"))
    assert all(word in si for word in ("at the tip", "closure", "efficiency", "conductivity", "mass balance", "MPa"))
    assert re.search(r"slurry +360 bbl injected", field)
    assert cli("run", case, "-o", tmp_path / "quiet.nc", "--quiet").out == ""


def test_an_existing_output_is_kept_unless_overwrite_is_given(tmp_path):
    case, out = write_case(tmp_path, SMALL_SLOT), tmp_path / "out.nc"
    out.write_text("precious")
    for flags in ((), ("--resume",)):
        assert cli("run", case, "-o", out, *flags).status == 2
    assert out.read_text() == "precious"
    assert cli("run", case, "-o", case, "--overwrite").status == 2
    assert cli("run", case, "-o", out, "--overwrite", "--set", "schedule.1.duration=1 min").status == 0
    assert xr.load_dataset(out).time[-1] == 120


def test_a_run_that_cannot_converge_keeps_its_frames_and_says_when_and_where(tmp_path, monkeypatch):
    solve = PressureSolver.solve

    def failing(self, state, *arguments):
        if state.time >= 30:
            raise NotConverged("the pressure did not converge", 3 * 10 + 2)
        return solve(self, state, *arguments)

    monkeypatch.setattr(PressureSolver, "solve", failing)
    stages = [SMALL_SLOT["schedule"][0] | {"duration": 30}] * 2
    done = cli("run", write_case(tmp_path, SMALL_SLOT | {"schedule": stages}), "-o", tmp_path / "out.nc")
    result = xr.load_dataset(tmp_path / "out.nc")
    assert done.status == 1
    assert "t = 30 s, near x = 1.25 m, z = 0.375 m. Try" in done.err
    assert (result.attrs["status"][:6], result.time.values.tolist()) == ("failed", [0, 10, 20, 30])
    with pytest.raises(fracsim.RunError) as error:
        fracsim.run(tmp_path / "case.yaml")
    assert error.value.result.sizes["time"] == 4


def frame_with(folder, kind, share):
    """The frame of a full slot, in which one cell holds this share of its width of the proppant or of the fluid."""
    simulation = Simulation(fracsim.load_case(write_case(folder, SMALL_SLOT)))
    state = simulation.initial_state()
    amounts = state.fluids if kind == "fluid" else state.sand.suspended
    amounts[np.flatnonzero(simulation.mesh.real)[30]] = share * 5e-3
    return frame(simulation, replace(state))


@pytest.mark.parametrize(
    ("kind", "share", "words"),
    [
        ("proppant", -1e-6, "proppant is negative"),
        ("fluid", -1e-6, "fluid is negative"),
        ("proppant", 0.641, "packing"),
    ],
)
def test_a_frame_does_not_hide_an_amount_that_is_out_of_bounds(tmp_path, kind, share, words):
    with pytest.raises(fracsim.RunError, match=f"{words}.* a fault of fracsim"):
        frame_with(tmp_path, kind, share)


@pytest.mark.parametrize("kind", ["proppant", "fluid"])
def test_a_frame_clips_rounding(tmp_path, kind):
    assert frame_with(tmp_path, kind, -1e-12)[f"concentration_by_{kind}"].min() == 0


def test_a_cell_that_has_shut_on_the_last_digits_of_a_trace_is_not_over_full(tmp_path):
    """The nearest floats to these two have a ratio of 0.6406."""
    simulation = Simulation(fracsim.load_case(write_case(tmp_path, SMALL_SLOT)))
    state, node = simulation.initial_state(), np.flatnonzero(simulation.mesh.real)[30]
    state.width[node], state.sand.suspended[node], state.fluids[node] = 1.39e-321, 8.9e-322, 0
    assert frame(simulation, replace(state))["concentration"].max() == pytest.approx(0.64)


def test_format_1_still_opens_and_resumes(tmp_path):
    for path in (ROOT / "tests/data").glob("format_1.*"):
        shutil.copy(path, tmp_path)
    before = xr.load_dataset(tmp_path / "format_1.nc")
    assert cli("report", tmp_path / "format_1.nc", "-o", tmp_path / "old.html").status == 0
    longer = fracsim.load_case(tmp_path / "format_1.yaml", {"schedule.-1.duration": 600})
    after = fracsim.run(longer, tmp_path / "format_1.nc", resume=True)
    assert (before.attrs["format_version"], before.time.values.tolist()) == (1, [0, 300, 600])
    assert (after.attrs["status"], after.time.values.tolist()) == ("finished", [0, 300, 600, 900])
    assert float(after.injected_volume[-1]) == pytest.approx(15 * 20 * 0.158987295)
    xr.testing.assert_equal(after[list(before.data_vars)].sel(time=before.time), before)
    assert_sound(after)


def test_format_2_still_opens_and_resumes(tmp_path):
    for path in (ROOT / "tests/data").glob("format_2.*"):
        shutil.copy(path, tmp_path)
    before = xr.load_dataset(tmp_path / "format_2.nc")
    longer = fracsim.load_case(tmp_path / "format_2.yaml", {"schedule.-1.duration": 840})
    after = fracsim.run(longer, tmp_path / "format_2.nc", resume=True)
    assert (after.attrs["status"], after.time.values.tolist()) == ("finished", [0, 300, 600, 900])
    assert float(after.injected_proppant[-1]) == pytest.approx(0.1 * (0.02 * 840 - 3.9269908))
    xr.testing.assert_equal(after[list(before.data_vars)].sel(time=before.time), before)
    assert_sound(after)


def test_a_later_format_is_refused(tmp_path, frac_file):
    with netCDF4.Dataset(shutil.copy(frac_file, tmp_path), "a") as file:
        file.format_version = 99
    assert "later fracsim" in cli("plot", tmp_path / "frac.nc", "-o", tmp_path / "a.png").err


def test_a_wheel_holds_the_cases_and_no_stray_package(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
        capture_output=True,
    )
    shutil.unpack_archive(next(tmp_path.glob("fracsim_proppant-*.whl")), tmp_path / "site", "zip")
    assert {path.name.split("-")[0] for path in (tmp_path / "site").iterdir()} == {"fracsim", "fracsim_proppant"}
    # Checking a growing fracture would compile every kernel again.
    for arguments in (["examples", "prescribed_growth"], ["check", "prescribed_growth.yaml"]):
        subprocess.run(
            [sys.executable, "-m", "fracsim", *arguments], cwd=tmp_path / "site", check=True, capture_output=True
        )
    needed = ("cases/hybrid_job.csv", "postprocess/report.html", "physics/fit_coefficients.txt")
    assert all((tmp_path / "site/fracsim" / name).exists() for name in needed)
