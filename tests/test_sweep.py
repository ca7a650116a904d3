"""Sweeps, on a local cluster and on a real scheduler with workers on loopback."""

import csv
import json
import subprocess
import sys
import time

import pytest
import xarray as xr
from helpers import COMMAND, SMALL_FRAC, SMALL_SLOT, cli, write_case

import fracsim


def sweep(*arguments):
    return subprocess.run([*COMMAND, "sweep", *map(str, arguments)], capture_output=True, text=True, timeout=300)


def rows(folder):
    with (folder / "summary.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_a_grid_finds_the_pad_and_a_repeat_skips_what_is_done(tmp_path):
    case, out = (
        write_case(tmp_path, SMALL_FRAC | {"grid": SMALL_FRAC["grid"] | {"length": 160, "nx": 48}}),
        tmp_path / "out",
    )
    first = sweep(case, "--vary", "schedule.0.duration=7 min,60 min,-1 min", "-o", out)
    assert (first.returncode, "Traceback" in first.stderr) == (1, False)
    assert [(row["status"][:8], row["screen_out"]) for row in rows(out)] == [
        ("finished", "tip"),
        ("finished", "none"),
        ("failed: ", ""),
    ]
    assert "schedule.0.duration" in rows(out)[2]["status"]
    table = xr.load_dataset(out / "summary.nc")
    assert table["schedule.0.duration"].values.tolist() == [7, 60, -1]
    assert table.propped_length[0] == fracsim.run(case).propped_length[-1]
    assert (out / "summary.png").stat().st_size > 10_000

    written = {path: path.stat().st_mtime_ns for path in (out / "runs").glob("*.nc")}
    again = sweep(case, "--vary", "schedule.0.duration=7 min,60 min,9 min", "-o", out)
    assert (again.returncode, "3 cases, 1 to run" in again.stderr) == (0, True)
    assert {path: path.stat().st_mtime_ns for path in written} == written


@pytest.mark.parametrize(
    ("flags", "words"),
    [(["--vary", "grid.nxx=1,2"], "did you mean"), (["--vary", "grid.length=5,6 ft"], "no unit"), ([], "--vary")],
)
def test_a_sweep_that_cannot_work_is_refused(tmp_path, flags, words):
    done = cli("sweep", write_case(tmp_path, SMALL_SLOT), *flags, "-o", tmp_path / "out")
    assert (done.status, words in done.err, (tmp_path / "out").exists()) == (2, True, False)


@pytest.fixture
def cluster(tmp_path):
    """A scheduler's address, and its two workers."""
    home, processes = tmp_path / "cluster", []
    home.mkdir()

    def launch(module, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.{module}", "--scheduler-file", "address.json", *arguments]
        private = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        processes.append(subprocess.Popen(command + private, cwd=home, stderr=subprocess.DEVNULL))

    try:
        launch("dask_scheduler", "--port", "0")
        for _ in range(2):
            launch("dask_worker", "--nthreads", "1", "--no-nanny")
        while not ((home / "address.json").exists() and (home / "address.json").read_text().endswith("}")):
            assert processes[0].poll() is None
            time.sleep(0.1)
        yield json.loads((home / "address.json").read_text())["address"], processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_killed_worker_loses_nothing_and_workers_read_no_input(tmp_path, cluster):
    (address, workers), inputs, out = cluster, tmp_path / "inputs", tmp_path / "out"
    inputs.mkdir()
    (inputs / "pump.csv").write_text("Duration (min),Rate (bpm),Conc (ppa)\n7,20,\n11,20,5\n")
    (inputs / "cases.csv").write_text(
        "name;rock.youngs_modulus (GPa)\n" + "".join(f"=case {n};4,{n}\n" for n in range(8))
    )
    case = write_case(inputs, SMALL_FRAC | {"schedule": "pump.csv", "output": {"interval": 10}})
    arguments = ["sweep", case, "--cases", inputs / "cases.csv", "-o", out, "--scheduler", address]
    process = subprocess.Popen([*COMMAND, *arguments], stderr=subprocess.PIPE, text=True)
    assert "8 to run" in process.stderr.readline()
    inputs.rename(tmp_path / "gone")
    while not any((out / "runs").glob("[!.]*.nc")):
        assert process.poll() is None
        time.sleep(0.02)
    workers[0].kill()
    process.communicate(timeout=300)
    assert process.returncode == 0
    assert [(row["name"], row["status"]) for row in rows(out)] == [(f"'=case {n}", "finished") for n in range(8)]
    assert all(xr.load_dataset(out / row["output"]).time[-1] == 1080 for row in rows(out))


def test_a_sweep_may_vary_the_output(tmp_path):
    done = sweep(
        write_case(tmp_path, SMALL_SLOT), "--vary", "output={interval: 20},{interval: 50}", "-o", tmp_path / "out"
    )
    assert done.returncode == 0, done.stderr
    assert [(row["output_varied"], row["output"][:5]) for row in rows(tmp_path / "out")] == [
        ("{interval: 20}", "runs/"),
        ("{interval: 50}", "runs/"),
    ]


def test_a_scheduler_with_no_workers_is_named(tmp_path):
    from distributed import LocalCluster

    private = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, host="127.0.0.1", scheduler_kwargs=private) as empty:
        flags = ["--vary", "grid.nx=10", "-q", "-o", tmp_path / "out", "--scheduler", empty.scheduler_address]
        process = subprocess.Popen(
            [*COMMAND, "sweep", write_case(tmp_path, SMALL_SLOT), *flags], stderr=subprocess.PIPE
        )
        try:
            assert b"has no workers" in process.stderr.readline()
        finally:
            process.kill()
            process.communicate()
