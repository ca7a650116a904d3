"""Whether the answers hold on a finer grid, and under changes that should not matter."""

import multiprocessing
import os
import warnings
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np

import fracsim
from fracsim.postprocess import key_figures
from fracsim.simulation.sizing import sized
from fracsim.sweep.converge import refined

from .common import ROOT, cells

FIGURES = {
    "half_length": "length",
    "propped_length": "propped length",
    "propped_area": "propped area",
    "mean_conductivity": "conductivity",
    "peak_pressure": "peak pressure",
    "screen_out_time": "screen-out",
    "closure_time": "closure",
}
ON_A_FINER_GRID, UNDER_NO_REAL_CHANGE = 0.05, 0.01
IDLE = 36_000.0


class Job(NamedTuple):
    file: str
    model: str | None = None
    overrides: tuple = ()

    @property
    def name(self):
        return f"`{self.file.replace('verification/', '')}`" + f", {self.model}" * bool(self.model)

    def load(self, **more):
        overrides = ({"fracture.model": self.model} if self.model else {}) | dict(self.overrides) | more
        return fracsim.load_case(ROOT / f"{self.file}.yaml", overrides)


def _both(file, **overrides):
    return [Job(file, model, tuple(overrides.items())) for model in ("elastic", "planar")]


# `elastic` does not hold for the two frac-packs, nor for the shale, whose fracture is short beside its height.
# The slowest come first.
JOBS = [
    Job("cases/field_job"),
    *_both(
        "verification/jobs/weak_barriers", **{"grid.length": "3000 ft", "grid.nx": 120, "schedule.-1.duration": "8 h"}
    ),
    *_both("verification/jobs/slickwater"),
    Job("cases/shale"),
    Job("cases/frac_pack"),
    Job("verification/jobs/frac_pack", "planar"),
    *(job for name in ("dfit", "near_well", "tip_sand") for job in _both(f"verification/jobs/{name}")),
    *_both("verification/jobs/layer_stress"),
    *(job for name in ("hybrid_job", "height_growth", "closure_settling") for job in _both(f"cases/{name}")),
    *(job for name in ("enough_pad", "pad_sweep", "tip_screen_out") for job in _both(f"cases/{name}")),
    *(Job(f"cases/{name}") for name in ("chun_slot", "settling_bank", "gravity_current", "yield_stress_gel")),
    *(Job(f"cases/{name}") for name in ("prescribed_growth", "batch_settling")),
    Job("verification/jobs/still_column"),
]


def headlines(case, delay=0.0):
    """The figures of a run, with its events counted from `delay`. One that does not apply is NaN."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        result = fracsim.run(case)
    if result.attrs["status"] != "finished":
        raise AssertionError(f"{case.name}: {result.attrs['status']}")
    found = key_figures(result)
    found["peak_pressure"] = found["peak_net_pressure" if "net_pressure" in result else "peak_well_pressure"]
    if not result.injected_volume.any():
        found["peak_pressure"] = np.nan
    if found["propped_area"] == 0 or (
        case.keys.fracture.grows and found["propped_length"] < 0.05 * found["half_length"]
    ):
        found |= dict.fromkeys(("propped_length", "propped_area", "mean_conductivity"), np.nan)
    return cells(result), {name: found[name] - delay * name.endswith("_time") for name in FIGURES}


def changes(first, second):
    """The relative change of each figure: NaN if neither run has it, and infinite if only one does."""
    lone = {name for name in FIGURES if np.isnan(first[name]) != np.isnan(second[name])}
    return {name: np.inf if name in lone else second[name] / first[name] - 1 for name in FIGURES}


def largest(found):
    return max((abs(change) for change in found.values() if not np.isnan(change)), default=0.0)


def variants(job):
    """The case on a fixed grid, and the same with each change that should not matter."""
    case = sized(job.load())
    grid = {"grid": case.keys.grid.model_dump()}
    stages = [stage.model_dump(mode="json", exclude_none=True) for stage in case.keys.schedule]
    nudged = [stage | {"rate": (np.array(stage["rate"]) * (1 + 1e-10)).tolist()} for stage in stages]
    found = {
        "interval": (job.load(**grid, **{"output.interval": 0.6 * case.interval}), 0.0),
        "rate": (job.load(**grid, schedule=nudged), 0.0),
    }
    if case.keys.fracture.grows:  # given widths, and what a slot starts with, have a clock of their own
        idle = round(IDLE / case.interval) * case.interval if 100 * case.interval > IDLE else 100.3 * case.interval
        found["idle"] = (job.load(**grid, schedule=[{"duration": idle, "rate": 0}, *stages]), idle)
    return case, found


def _examine(job):
    case, others = variants(job)
    (grid, usual), (_, fine) = headlines(case), headlines(refined(case, 2))
    steady = {name: largest(changes(usual, headlines(*other)[1])) for name, other in others.items()}
    print(row := _row(job, grid, changes(usual, fine), steady), flush=True)
    return row, changes(usual, fine), steady


def _cell(change, limit):
    if np.isnan(change):
        return ""
    text = (
        "on one grid"
        if np.isinf(change)
        else f"{100 * change:+.1f}"
        if limit > UNDER_NO_REAL_CHANGE
        else f"{100 * change:.1f}"
    )
    return f"**{text}**" if abs(change) >= limit else text


def _row(job, grid, finer, steady):
    rest = (_cell(steady.get(name, np.nan), UNDER_NO_REAL_CHANGE) for name in ("interval", "idle", "rate"))
    return f"| {' | '.join([job.name, grid, *(_cell(change, ON_A_FINER_GRID) for change in finer.values()), *rest])} |"


def table(jobs=JOBS):
    """The table of every job, under a count of its misses."""
    with ProcessPoolExecutor(os.cpu_count(), multiprocessing.get_context("spawn")) as pool:
        rows, finer, steady = zip(*pool.map(_examine, jobs), strict=True)
    sizes = np.abs([change for found in finer for change in found.values() if not np.isnan(change)])
    others = np.array([change for found in steady for change in found.values()])
    headings = ["job", "grid", *FIGURES.values(), "interval", "idle stage", "rate"]
    return "\n".join(
        [
            f"On the finer grid, {(sizes < ON_A_FINER_GRID).sum()} of {sizes.size} figures move by under 5%, and "
            f"all do in {sum(largest(found) < ON_A_FINER_GRID for found in finer)} of {len(rows)} jobs. "
            f"Of the other changes, {(others < UNDER_NO_REAL_CHANGE).sum()} of {others.size} move no figure by 1%.\n",
            f"| {' | '.join(headings)} |",
            "| --- " * len(headings) + "|",
            *rows,
        ]
    )
