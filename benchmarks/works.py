"""Each work and its baseline."""

import os
import subprocess
import sys
from tempfile import mkdtemp

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

import fracsim
from verification.planar import wu_job

from . import fipy_slot
from .solvers import direct_solver, multigrid
from .timing import HERE, Result, least, load

COMMAND = [sys.executable, "-m", "fracsim"]


def command(folder, *arguments, **environment):
    """Run a command, and return what it printed."""
    return subprocess.run(arguments, cwd=folder, env=os.environ | environment, capture_output=True, check=True).stdout


def run_arguments(case, *settings):
    return [
        *COMMAND,
        "run",
        case,
        "-o",
        "out.nc",
        "--overwrite",
        "--quiet",
        *(f"--set={setting}" for setting in settings),
    ]


def run_command(folder, case, *settings, **environment):
    command(folder, *run_arguments(case, *settings), **environment)


def peak_memory(folder, case, *settings):
    """In MB. A small process starts the run, since a child's peak begins at its parent's size."""
    watch = "import resource as r, subprocess as s, sys; s.check_call(sys.argv[1:]);"
    watch += "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    peak = int(command(folder, sys.executable, "-c", watch, *run_arguments(case, *settings)))
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def slot(folder):
    case = load("slot")
    theirs, ours = np.min([(fipy_slot.run()[0], least(lambda: fracsim.run(case))[0]) for _ in range(2)], axis=0)
    yield Result(
        "Slot, 200×50 cells",
        f"{ours:.2f} s",
        f"FiPy with simpler physics, {theirs:.1f} s",
        theirs / ours,
        15,
        True,
        "× faster",
    )


def in_solves(work, case, target):
    """A run's time, in sparse solves of Poisson's equation."""
    lines = (scipy.sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (count, count)) for count in (50, 200))
    matrix = scipy.sparse.kronsum(*lines, format="csc")
    ours, fifty = least(
        lambda: fracsim.run(case), lambda: [scipy.sparse.linalg.spsolve(matrix, np.ones(10_000)) for _ in range(50)]
    )
    baseline = f"one `spsolve` on 200×50 cells, {20 * fifty:.0f} ms"
    return Result(work, f"{ours:.3g} s", baseline, 50 * ours / fifty, target, unit=" solves")


def screen_out(folder):
    yield in_solves("Screen-out and closure, `elastic`, 200×40 cells", load("screen_out"), 250)


def planar(folder):
    yield in_solves("Wu's test, `planar`, 32×52 cells", fracsim.load_case(wu_job(), {"output.interval": 665}), 80)
    job, model = HERE.parent / "verification/jobs/slickwater.yaml", {"fracture.model": "planar"}
    usual, fine = (fracsim.load_case(job, model | grid) for grid in ({}, {"grid.nx": 160, "grid.nz": 60}))
    yield in_solves("A slickwater job to closure, `planar`, 80×30 cells", usual, 600)
    small, large = least(lambda: fracsim.run(usual), lambda: fracsim.run(fine), rounds=2)
    yield Result("The same on 160×60 cells", f"{large:.3g} s", f"on 80×30, {small:.3g} s", large / small, 12)
    peak = peak_memory(folder, job, "fracture.model=planar", "grid.nx=160", "grid.nz=60")
    yield Result("Its peak memory", f"{peak:.0f} MB", "1 GB", peak / 1000, 1)


def more_cells(folder):
    cases = [load("slot", overrides) for overrides in ({}, {"grid.nx": 632, "grid.nz": 158})]
    steps = []
    small, large = (
        least(*(lambda case=case: steps.append(fracsim.run(case).attrs["steps"]) for case in cases), rounds=2)
        / steps[:2]
    )
    yield Result(
        "A step of the slot on 632×158 cells",
        f"{1e3 * large:.0f} ms",
        f"a step on 200×50, {1e3 * small:.1f} ms",
        large / small,
        15,
    )
    peak = peak_memory(folder, HERE / "slot.yaml", "grid.nx=632", "grid.nz=158")
    yield Result("Its peak memory", f"{peak:.0f} MB", "1 GB", peak / 1000, 1)


def more_frames(folder):
    few, many = (peak_memory(folder, HERE / "slot.yaml", f"output.interval={interval}") for interval in (10, 1))
    yield Result("Peak memory with 301 frames", f"{many:.0f} MB", f"with 31 frames, {few:.0f} MB", many / few, 1.1)


def start_up(folder):
    def tiny():
        run_command(folder, HERE / "slot.yaml", "grid.nx=20", "grid.nz=5")

    ours, imports = least(
        tiny, lambda: command(folder, sys.executable, "-c", "import numpy, scipy.sparse, xarray, numba"), rounds=7
    )
    yield Result(
        "`fracsim run` on 20×5 cells",
        f"{ours:.2f} s",
        f"importing numpy, scipy.sparse, xarray and numba, {imports:.2f} s",
        ours / imports,
        2,
    )


def first_run(folder):
    job = run_arguments(HERE / "screen_out.yaml", "grid.nx=20", "grid.nz=5")
    one_core = "import fracsim.machine as m; m.cores = lambda: 1; import fracsim.cli; fracsim.cli.main()"
    on_one_core = [sys.executable, "-c", one_core, *job[len(COMMAND) :]]
    first, alone = least(
        *(lambda run=run: command(folder, *run, FRACSIM_CACHE=mkdtemp(dir=folder)) for run in (job, on_one_core)),
        rounds=2,
    )
    yield Result("The first run after an install", f"{first:.0f} s", "45 s", first / 45, 1)
    yield Result("The same", f"{first:.0f} s", f"on one core, {alone:.0f} s", alone / first, 1.3, True, "× faster")


def sweep(folder):
    case, pads = HERE / "screen_out.yaml", [f"{minutes} min" for minutes in range(19, 27)]
    grid = ("grid.nx=130", "grid.nz=26", "grid.length=160")
    flags = [
        *(f"--set={setting}" for setting in grid),
        f"--vary=schedule.0.duration={','.join(pads)}",
        "--workers=2",
        "--overwrite",
    ]
    together, in_turn = least(
        lambda: command(folder, *COMMAND, "sweep", case, "-o", "sweep", *flags),
        lambda: [run_command(folder, case, *grid, f"schedule.0.duration={pad}") for pad in pads],
        rounds=2,
    )
    yield Result(
        "A sweep of 8 screen-outs on 130×26 cells, 2 workers",
        f"{together:.0f} s",
        f"8 commands in turn, {in_turn:.0f} s",
        in_turn / together,
        1.7,
        True,
        "× faster",
    )


WORKS = (planar, screen_out, slot, more_cells, more_frames, start_up, first_run, sweep, direct_solver, multigrid)
