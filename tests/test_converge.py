"""`fracsim converge`, and the peak that the summary and the chart share."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from helpers import SMALL_FRAC, SMALL_SLOT, cli, write_case
from matplotlib.figure import Figure

import fracsim
from fracsim.postprocess import animation, key_figures, plot_treatment
from fracsim.simulation import runner
from fracsim.sweep.converge import Verdict, compare, refined

TINY_SLOT = SMALL_SLOT | {"grid": SMALL_SLOT["grid"] | {"nx": 9, "nz": 4}}
CASES = Path(__file__).parents[1] / "cases"


def load(folder, case, **overrides):
    return fracsim.load_case(write_case(folder, case), {k.replace("__", "."): v for k, v in overrides.items()})


@pytest.fixture
def result(frac_file):
    return xr.load_dataset(frac_file)


@pytest.mark.parametrize(
    ("case", "cells", "factor", "wanted"),
    [
        (SMALL_FRAC, (32, 8), 2, (64, 16)),
        (SMALL_FRAC, (33, 7), 0.5, (17, 4)),
        (SMALL_FRAC, (4, 1), 0.5, (3, 1)),
        (SMALL_SLOT, (1, 8), 2, (1, 16)),
    ],
)
def test_cells_and_steps_are_refined_together(tmp_path, case, cells, factor, wanted):
    keys = refined(load(tmp_path, case, grid__nx=cells[0], grid__nz=cells[1], numerics__max_step=8), factor).keys
    assert (keys.grid.nx, keys.grid.nz) == wanted
    assert (keys.numerics.step_scale, keys.numerics.max_step) == (1 / factor, 8 / factor)


def test_a_width_file_is_read_onto_the_new_cells():
    fine = refined(fracsim.load_case(CASES / "prescribed_growth.yaml"), 2)
    cells = {"grid.nx": fine.keys.grid.nx, "grid.nz": fine.keys.grid.nz}
    assert fine.widths.digest() == fracsim.load_case(CASES / "prescribed_growth.yaml", cells).widths.digest()


def test_a_chosen_grid_is_fixed(tmp_path):
    given = refined(load(tmp_path, SMALL_FRAC | {"grid": {"height": 20, "nz": 4}}), 1)
    assert (given.chosen, given.keys.grid.left_out) == ((), ())


@pytest.mark.parametrize(
    ("setting", "key"),
    [("grid.nx=200000", "grid"), ("grid.nz=300", "grid.nz"), ("numerics.step_scale=1e-3", "numerics.step_scale")],
)
def test_a_fine_run_past_the_limits_is_refused_before_any_work(tmp_path, setting, key):
    done = cli("converge", write_case(tmp_path, SMALL_FRAC), "--set", setting, "-o", tmp_path / "out")
    assert (done.status, f"case.yaml: {key}: " in done.err, (tmp_path / "out").exists()) == (2, True, False)


def test_verdicts(result):
    given, fine = result.copy(deep=True), result.copy(deep=True)
    fine["half_length"] *= 1.04
    fine["propped_area"] *= 0.9
    given["propped_length"][-1], fine["propped_length"][-1] = 1, 2
    given["mean_conductivity"][-1] = fine["mean_conductivity"][-1] = 0
    given.attrs["screen_out_time"] = 600.0
    for run, name in ((fine, "screen_out_time"), (given, "closure_time"), (fine, "closure_time")):
        run.attrs.pop(name, None)
    changes = compare(given, fine)
    assert {name: change.verdict for name, change in changes.items()} == {
        "half_length": Verdict.settled,
        "propped_length": Verdict.unjudged,
        "propped_area": Verdict.unsettled,
        "mean_conductivity": Verdict.zero,
        "peak_net_pressure": Verdict.settled,
        "screen_out_time": Verdict.unsettled,
        "closure_time": Verdict.absent,
    }
    assert changes["propped_area"].share == pytest.approx(-0.1)
    assert "given grid only" in changes["screen_out_time"].reason
    stopped = compare(given, given.assign_attrs(status="stopped: at the end of the grid"))
    assert {change[3:] for change in stopped.values()} == {(Verdict.unsettled, "the fine run stopped")}


def test_a_study_runs_side_by_side_and_is_kept(tmp_path):
    command = ("converge", write_case(tmp_path, TINY_SLOT), "-o", tmp_path / "out")
    first = cli(*command, "--workers", 2)
    assert first.status == 0
    assert all(text in first.out for text in ("5 × 2", "18 × 8", "nx = 9 cannot be halved", "peak well pressure"))
    assert (tmp_path / "out/converge.png").exists()
    again = cli(*command)
    assert (again.out, "0 to run" in again.err) == (first.out, True)
    other = (*command, "--set", "grid.nz=1", "--workers", 1, "--quiet")
    assert cli(*other).status == 2
    assert xr.load_dataset(tmp_path / "out/fine.nc").sizes["z"] == 8
    replaced = cli(*other, "--overwrite")
    assert (replaced.status, replaced.out, xr.load_dataset(tmp_path / "out/fine.nc").sizes["z"]) == (0, "", 1)


def test_an_interrupted_study_goes_on(tmp_path, monkeypatch):
    command, advance = ("converge", write_case(tmp_path, TINY_SLOT), "-o", tmp_path, "--workers", 1), runner.advance

    def until_ctrl_c(simulation, state):
        if state.time > 30:
            raise KeyboardInterrupt
        return advance(simulation, state)

    with monkeypatch.context() as patch:
        patch.setattr(runner, "advance", until_ctrl_c)
        cut = cli(*command)
    assert (cut.status, "repeat the command" in cut.err) == (1, True)
    assert xr.load_dataset(tmp_path / "fine.nc").attrs["status"] == "interrupted"
    assert cli(*command).status == 0


def test_a_stopped_run_has_not_settled(tmp_path):
    case = write_case(tmp_path, SMALL_FRAC | {"grid": {"length": 10, "height": 20, "nx": 6, "nz": 2}})
    done = cli("converge", case, "-o", tmp_path, "--workers", 1)
    assert (done.status, "not settled: the given run stopped" in done.out) == (1, True)


def drawn(result):
    ax = plot_treatment(result, Figure().subplots())
    return ax, next(line for line in ax.lines if line.get_visible()).get_xydata()


def test_the_chart_passes_through_the_peak_and_the_marker_keeps_to_the_frames(result):
    result.attrs.update(peak_time=630.0, peak_well_pressure=float(result.well_pressure.max()) + 2e6)
    ax, curve = drawn(result)
    np.testing.assert_allclose(curve[curve[:, 1].argmax()], (10.5, key_figures(result)["peak_net_pressure"] / 1e6))
    assert ax.get_ylim()[1] > curve[:, 1].max()
    scene = animation._Scene(result, "width", "si")
    scene.picture(8)
    np.testing.assert_allclose(scene._marker.get_xydata(), [[16, result.net_pressure[8] / 1e6]], rtol=1e-6)
    del result.attrs["peak_time"]
    assert len(drawn(result)[1]) == result.sizes["time"]


def test_the_first_frame_is_no_peak(result):
    peak = key_figures(result)["peak_net_pressure"]
    for name in ("well_pressure", "net_pressure"):
        result[name][0] += 50e6
    assert key_figures(result)["peak_net_pressure"] == peak
    assert np.nanmax(drawn(result)[1][:, 1]) == pytest.approx(peak / 1e6)


def test_labels_of_early_and_late_events_stay_within_the_chart(result):
    ax = drawn(result.assign_attrs(screen_out_time=20.0, shut_in_time=40.0, closure_time=2390.0))[0]
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert all(ax.bbox.x0 <= box.x0 and box.x1 <= ax.bbox.x1 and box.count_overlaps(boxes) == 1 for box in boxes)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a process group")
def test_ctrl_c_reaches_the_workers_too_and_prints_no_traceback(tmp_path):
    start = "import signal; signal.signal(2, signal.default_int_handler); import fracsim.cli as c; c.main()"
    command = [sys.executable, "-c", start, "converge", CASES / "hybrid_job.yaml", "-o", tmp_path, "--workers", "2"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as study:
        while study.poll() is None and not (tmp_path / "fine.nc").exists():
            time.sleep(0.1)
        os.killpg(study.pid, signal.SIGINT)
        said = study.communicate(timeout=60)[1]
    assert ("interrupted" in said, "Traceback" in said) == (True, False), said
