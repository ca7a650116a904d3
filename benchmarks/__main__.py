"""Run the benchmarks, and rewrite the results in docs/performance.md. Name some works to print just those."""

import cProfile
import os
import platform
import pstats
import re
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

from threadpoolctl import threadpool_limits

import fracsim

from .timing import HERE, load
from .works import WORKS

PARTS = {
    "linear solves": ("direct", "krylov", "multigrid", "network"),
    "face laws and Newton's method": (
        "balance",
        "links",
        "faces",
        "pressure",
        "boundaries",
        "wedge",
        "newcake",
        "thincake",
    ),
    "closure look-up and mixing": ("slurry",),
    "widths and leak-off": ("columns", "contact", "elastic", "plane", "front", "given", "leakoff", "tip", "walls"),
    "transport": ("routes", "proppant", "values", "cake", "travel", "bed", "bedload", "slopes", "fluids"),
    "array operations, step control and frames": (),
}


def profile(name):
    """The share of a run's time in each part."""
    case, profiler, shares = load(name), cProfile.Profile(), Counter()
    attrs = profiler.runcall(fracsim.run, case).attrs
    stats = pstats.Stats(profiler)
    for (file, _, _), (_, _, own, _, _) in stats.stats.items():
        module = Path(file).stem if "fracsim" in file else None
        shares[next(part for part, modules in PARTS.items() if module in modules or not modules)] += (
            own / stats.total_tt
        )
    return [f"{shares[part]:.0%}" for part in PARTS] + [f"{attrs[count]:,}" for count in ("steps", "linear_solves")]


def machine():
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    name = model[1] if model else platform.machine()
    return f"{name}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"


def main(names):
    lines = [
        f"Measured on {machine()}.",
        "",
        "| work | measured | baseline | ratio | target |",
        "| --- | --- | --- | --- | --- |",
    ]
    for work in (work for work in WORKS if work.__name__ in names or not names):
        with tempfile.TemporaryDirectory() as folder:
            for result in work(Path(folder)):
                target = f"at {'least' if result.at_least else 'most'} {result.target:g}"
                ratio, missed = f"{result.ratio:.3g}{result.unit}", "" if result.met else " **missed**"
                lines.append(f"| {result.work} | {result.measured} | {result.baseline} | {ratio} | {target}{missed} |")
                print(lines[-1], flush=True)
    if names:
        return
    lines += ["", "| where the time goes | slot | screen-out |", "| --- | --- | --- |"]
    labels = [*PARTS, "(count of steps)", "(count of linear solves)"]
    lines += [f"| {' | '.join(row)} |" for row in zip(labels, profile("slot"), profile("screen_out"), strict=True)]
    page = HERE.parent / "docs/performance.md"
    start, _, rest = page.read_text("utf-8").partition("## Results\n")
    page.write_text(f"{start}## Results\n\n" + "\n".join(lines) + "\n" + rest[rest.index("\n## ") :], "utf-8")


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "fracsim")
    with threadpool_limits(1):
        main(sys.argv[1:])
