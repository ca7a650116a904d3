"""A convergence study in words: what was run, how the figures changed, and what to do next."""

import math
from collections.abc import Mapping, Sequence

from ..case.load import Case
from ..display import figure, show, show_grid, unit_for
from ..postprocess.metrics import FIGURES
from .converge import EVENTS, SETTLED, Change, Verdict
from .study import FACTORS

Rows = list[tuple[str, ...]]
_OWN_LENGTH = ", or leave it out to have it chosen"  # a run's advice, which does not hold on a study's fixed length


def run_rows(cases: Mapping[str, Case], statuses: Mapping[str, str], units: str) -> Rows:
    rows: Rows = []
    for name, case in cases.items():
        grid, numerics = case.keys.grid, case.keys.numerics
        step = f"step_scale {numerics.step_scale:g}"
        if numerics.max_step:
            step += f", max_step {show(numerics.max_step, 'time', units)}"
        cells = show_grid(grid.model_dump(), (), units)
        rows.append((name, cells, step, statuses[name].removesuffix(_OWN_LENGTH)))
    return rows


def notes(cases: Mapping[str, Case], chosen: Sequence[str]) -> list[str]:
    """What was chosen, and where the runs are not a plain factor apart."""
    given, coarse = cases["given"].keys, cases["coarse"].keys
    lines = [f"The given grid's {', '.join(chosen)} came from a forecast, made once for all the runs."] * bool(chosen)
    for key in ("nx", "nz"):
        count, fewer = getattr(given.grid, key), getattr(coarse.grid, key)
        if count == 1:
            lines.append(f"{key} is 1 in every run, so nothing is tested along {key[1]}.")
        elif fewer != count * FACTORS["coarse"]:
            lines.append(f"{key} = {count} cannot be halved, so the coarse run has {fewer}.")
    if coarse.numerics.step_scale != given.numerics.step_scale / FACTORS["coarse"]:
        lines.append(f"The coarse run's step_scale is held at its limit of {coarse.numerics.step_scale:g}.")
    return lines


def figure_rows(found: Mapping[str, Mapping[str, float]], changes: Mapping[str, Change], units: str) -> Rows:
    """Each figure in one unit, under a row of headings. `found` lacks the runs that left no output."""
    rows: Rows = [("", *FACTORS, "change", "")]
    for name, change in changes.items():
        values = [found.get(run, {}).get(name) for run in FACTORS]
        largest = max((abs(value) for value in values if value and not math.isnan(value)), default=0)
        unit = unit_for(FIGURES[name].kind, largest, units)
        cells = [
            "-" if value is None else "none" if math.isnan(value) else f"{figure(value / unit.size)} {unit.name}"
            for value in values
        ]
        share = "" if math.isnan(change.share) else f"{round(change.share, 3) + 0.0:+.1%}"
        verdict = f"{change.verdict}: {change.reason}" if change.reason else str(change.verdict)
        rows.append((FIGURES[name].long_name, *cells, share, verdict))
    return rows


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def advice(changes: Mapping[str, Change], statuses: Mapping[str, str], fine: Case) -> str:
    """One sentence."""
    if unfinished := [name for name in ("given", "fine") if statuses[name] != "finished"]:
        runs = f"{_listed(unfinished)} run{'s' * (len(unfinished) > 1)}"
        return f"Nothing can be judged, since the {runs} did not finish: mend the cause shown above, and try again."
    grid, numerics = fine.keys.grid, fine.keys.numerics
    settings = f"--set grid.nx={grid.nx} --set grid.nz={grid.nz} --set numerics.step_scale={numerics.step_scale:g}"
    settings += f" --set numerics.max_step={numerics.max_step:g}" if numerics.max_step else ""
    moving = [name for name, change in changes.items() if change.verdict == Verdict.unsettled]
    if moving:
        names = _listed([FIGURES[name].long_name for name in moving])
        verb = "have" if moving[1:] else "has"
        doubt = any(name in EVENTS and changes[name].reason for name in moving)
        mend = "count on neither run's events" if doubt else "prefer the fine run"
        return f"The {names} {verb} not settled, so {mend}, and check again in a new folder with {settings}."
    if any(change.verdict == Verdict.unjudged for change in changes.values()):
        return "The given grid will do, except for the propped length, which needs a greater grid.nx to be judged."
    return f"The given grid will do: no figure changes by {SETTLED:.0%} on the fine one."
