"""Runs that last: real processes that are killed, starved of disk, read and resumed."""

import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import xarray as xr
from helpers import COMMAND, SMALL_FRAC, SMALL_SLOT, assert_sound, cli, write_case

import fracsim

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")
MANY_FRAMES = SMALL_FRAC | {"output": {"interval": 10}}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return fracsim.run(write_case(tmp_path_factory.mktemp("whole"), MANY_FRAMES))


def start(folder, *flags, **options):
    arguments = ["run", write_case(folder, MANY_FRAMES), "-o", folder / "out.nc", *flags]
    return subprocess.Popen(
        [*COMMAND, *arguments], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def wait_for_frames(process, path, count):
    while process.poll() is None:
        if path.exists():
            with xr.open_dataset(path) as growing:
                if growing.sizes["time"] >= count:
                    return
        time.sleep(0.005)
    pytest.fail(f"the run ended early: {process.communicate()}")


def assert_is_the_start_of(whole, path, finished=False):
    part = xr.load_dataset(path)
    assert (part.attrs["status"] == "finished") == finished == (part.sizes["time"] == whole.sizes["time"])
    xr.testing.assert_allclose(part, whole.isel(time=slice(part.sizes["time"])), rtol=1e-10, atol=0)


@pytest.mark.parametrize("kind", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_run_that_is_stopped_again_and_again_resumes_to_the_same_result(tmp_path, unbroken, kind):
    for count, delay in zip((3, 50, 100, 150), np.random.default_rng(0).uniform(0, 0.03, 4), strict=True):
        process = start(tmp_path, "--resume")
        wait_for_frames(process, tmp_path / "out.nc", count)
        time.sleep(delay)
        process.send_signal(getattr(signal, kind))
        error = process.communicate()[1]
        assert_is_the_start_of(unbroken, tmp_path / "out.nc")
        if kind != "SIGKILL":
            assert (process.returncode, "--resume" in error, "Traceback" in error) == (1, True, False)
    assert cli("run", tmp_path / "case.yaml", "-o", tmp_path / "out.nc", "--resume").status == 0
    assert_is_the_start_of(unbroken, tmp_path / "out.nc", finished=True)
    assert xr.load_dataset(tmp_path / "out.nc").attrs == unbroken.attrs


def test_an_interrupt_at_any_moment_of_a_kernel_is_no_crash():
    script = """
import signal, numpy as np
from fracsim.core.widths import RESPONSE
from fracsim.flow.balance import Volumes, describe_unknowns
from fracsim.output.files import Signals
arguments = np.zeros(3, RESPONSE), Volumes(*np.ones((4, 1)), 1.0, 1.0, 1.0), np.ones(3)
describe_unknowns(*arguments)
for count in range(1000):
    try:
        with Signals() as signals:
            signal.signal(signal.SIGALRM, signal.getsignal(signal.SIGINT))
            signal.setitimer(signal.ITIMER_REAL, 2e-4)
            while True:
                describe_unknowns(*arguments)
                signals.check()
    except (KeyboardInterrupt, SystemError):
        pass
print(count)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "999\n")


def test_a_full_disk_keeps_every_completed_frame(tmp_path, unbroken):
    import resource

    process = start(tmp_path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1_000_000,) * 2))
    error = process.communicate()[1]
    assert (process.returncode, "could not be written" in error, "Traceback" in error) == (1, True, False)
    assert_is_the_start_of(unbroken, tmp_path / "out.nc")
    assert xr.load_dataset(tmp_path / "out.nc").sizes["time"] > 20
    fracsim.run(tmp_path / "case.yaml", tmp_path / "out.nc", resume=True)
    assert_is_the_start_of(unbroken, tmp_path / "out.nc", finished=True)


def test_readers_do_no_harm_and_a_second_writer_is_refused(tmp_path, unbroken):
    process, out = start(tmp_path), tmp_path / "out.nc"
    wait_for_frames(process, out, 10)
    process.send_signal(signal.SIGSTOP)
    try:
        held = xr.open_dataset(out)
        assert held.attrs["status"] == "running"
        assert cli("plot", out, "-o", tmp_path / "so_far.png").status == 0
        (tmp_path / "link.nc").symlink_to(out)
        second = cli("run", tmp_path / "case.yaml", "-o", tmp_path / "link.nc", "--overwrite")
    finally:
        process.send_signal(signal.SIGCONT)
        process.communicate()
    assert (second.status, "another run" in second.err, process.returncode) == (2, True, 0)
    np.testing.assert_array_equal(held.width[5], unbroken.width[5])
    assert_is_the_start_of(unbroken, out, finished=True)


def test_resume_accepts_added_stages(run, tmp_path):
    first = {"duration": 35, "rate": 1e-3, "concentration": 0.15}
    longer = [first, {"duration": 30, "rate": 2e-3}]
    fracsim.run(write_case(tmp_path, SMALL_SLOT | {"schedule": [first]}), tmp_path / "out.nc")
    resumed = fracsim.run(write_case(tmp_path, SMALL_SLOT | {"schedule": longer}), tmp_path / "out.nc", resume=True)
    xr.testing.assert_allclose(resumed, run(SMALL_SLOT, schedule=longer), rtol=1e-10, atol=0)
    assert_sound(resumed)


@pytest.mark.parametrize(
    "setting",
    ["schedule.0.rate=2e-3", "schedule.1.duration=5", "grid.nx=21", "fluids.gel.viscosity=1", "output.interval=5"],
)
def test_resume_refuses_a_changed_past(tmp_path, setting):
    case, out = write_case(tmp_path, SMALL_SLOT), tmp_path / "out.nc"
    fracsim.run(case, out)
    before = out.read_bytes()
    done = cli("run", case, "-o", out, "--resume", "--set", setting)
    assert (done.status, setting.partition(".")[0] in done.err, out.read_bytes() == before) == (2, True, True)
