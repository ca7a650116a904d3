"""Write docs/verification.md and its pictures. With `grids` or `ordinary`, write only that section."""

import inspect
import multiprocessing
import os
import re
import warnings
from concurrent.futures import ProcessPoolExecutor

from matplotlib.figure import Figure

from . import banks, chun_trials, closures, convergence, elastic, field, grids, ordinary, planar, ring, slot, straight
from .common import ROOT

PAGE = ROOT / "docs/verification.md"
COMPARISONS = (
    *(closures.direct_solution, closures.table_error, closures.fit_error),
    *(slot.pressure_drop, slot.batch_settling, field.still_column, slot.gravity_current, slot.mobility_floor),
    *(convergence.manufactured_pressure, convergence.smooth_transport),
    *(elastic.pkn, elastic.equilibrium_height, elastic.screen_out, elastic.closures_on_a_job),
    *(planar.radial, planar.wu, planar.contained),
    *(field.tip_sand, ring.travelling_cake, ring.held_cake, straight.straight_cake, field.near_well, field.fall_off),
    *(banks.equilibrium_bank, banks.chun_slot, chun_trials.chun_trials),
)
INTRODUCTION = """\
# Verification

`make verification` writes this page, from the comparisons in `verification/`. The tests assert the limits that are met,
and also that every species balances to 1e-8 and stays within its bounds in each shipped case and in 300 random ones.
In the pictures, lines are the reference and dots are fracsim, unless a legend says otherwise.
"""
FINER = "[Finer grids](#finer-grids), at the end, shows how far each job's answers move with the cells. Two miss."
GRIDS = """\
## Finer grids

`make grids` writes this section. Each shipped case and each job in `verification/jobs` is run as given, and with its
cells and its step halved. The table has the change of each figure in %, with those of 5% or more in bold. Its last
three columns have the largest change of any figure under what should not matter: frames 0.6 times as far apart, an
idle first stage, and a rate that is larger by 1e-10. Their limit is 1%.

The peak pressure is the net one, where there is one. A blank is a figure that neither run has; a job that props under
5% of its length has no propped figures. `weak_barriers` is given a longer grid and shut-in, so that it closes within
them. `elastic` is left out for the frac-packs, the shale and the field job, which are too high for it.

**The step of given widths was chosen with `prescribed_growth` in view.** At 10% of the volume in the place of 4%, its
peak moves by 6.8%. **The memory of a young front's speed was chosen with `layer_stress` in view, the rows of a chosen
grid with `shale`, and the rules by which proppant seals an inlet with `jobs/frac_pack`. The rules that place the edge
of the propped area within a cell were worked out on `slickwater`, and the measure of a seal's thickness on
`jobs/frac_pack` and a circle.**

Both jobs that miss are `elastic`, and warn that its columns do not suit them: `weak_barriers` runs away in height, and
`slickwater` passes a barrier into weaker rock.

**Some jobs pass by little, and their error is larger than the change in the table.**

- `slickwater` creeps behind a cake whose round nose is 5 rows high and under 2 columns long. A nose thins as it
  advances, and then goes faster. Coarse rows damp that, most of all after shut-in, when no sand makes it good. As
  `planar`, on 1, 1.5, 2, 3 and 4 times the cells along each axis, it ends at 336, 347, 347, 357 and 367 m. Half the
  cells are too few to show the trend: it then ends at 366 m. Its cake moves by whole cells, so its figures scatter.
  Of four toughnesses within 4% of its own, one misses, by 6.7% in the propped length.
- **As `elastic` it is too long on both grids:** 413 and 409 m, against 375 m on 3 times the cells. Independent columns
  do not hold a narrow nose back. Of eight other toughnesses within 8% of its own, one misses too, by 5.4% in the
  conductivity.
- `jobs/frac_pack` screens out within 13 columns, so one of them is 8% of its propped length. On 1, 1.5, 2, 3 and 4
  times the cells it props 190, 194, 196, 199 and 201 m². With the toughness changed by 2 or 4%, each of the four runs
  misses in one figure, by 5.4 to 8.8%.
- `shale` creeps as `slickwater` does. On 40, 70, 100, 140 and 210 rows, with columns in proportion, it ends at 258,
  268, 275, 280 and 284 m, and on 40 it has a screen-out.
- The peak of `layer_stress` as `planar` comes when it is not yet two columns long.

**Jobs whose cake is nearly thick enough to be held can move more than these.** `slickwater` was run to shut-in as
`planar`, with 1, 2, 3 and 4 times its leak-off, 1.5, 2.5 and 5 cP, and 1,000 and 2,000 psi·√in. Halving the cells and
the step moves the length by under 5% in 21 of these 24 jobs, and by 6, 6 and 50% in the rest. That last screens
out on one grid only. The others agree on whether they do, and to 5% on when. On the given grid, a whole cake that lets
go can take 20% off the net pressure.

**A tip that creeps about a tenth of its length may have a screen-out on one grid only.** That is where
[the event is taken back](output.md#events), and the tenth was chosen with those 24 jobs in view. It was then tried on
32 other variants of `slickwater`, `shale`, `hybrid_job` and `tip_sand`, of which 28 agree in the same way. In three,
the cakes move on by 8 to 11%. The fourth is `elastic`, and stops late, at times that are 20% apart.

**Even rounding can decide when a cake runs away.** With 2.5 times its leak-off, the toe of `slickwater`'s cake is held.
Lean fluid above it stretches the rest, and a sealed tongue breaks out along a weak layer as the pumping ends. The given
grid has three rows in that layer and no tongue: it screens out, and is 162 m long a minute after shut-in. On twice the
cells along each axis, twelve rates that are 1e-10 apart give 185 to 314 m. On 3 times the cells, three of them give
198 to 230 m; on 4 times, the first gives 215 m.

**A run warns if it gains a tenth of its length or area after proppant first holds back its tip. That share was chosen
with these jobs in view.** On the given grid all 24 warn, as do the job with the tongue and the four that disagree. In
the table, so do `slickwater`, `weak_barriers`, `shale`, `field_job`, `hybrid_job` and both frac-packs.

**The propped area of a dilute job depends on the rows.** At shut-in, that of those 24 jobs moves by over 5% in 12, and
by up to 12%. Their banks are then only two or three rows high, and much of the suspended sand would pack to about one
grain, from which a wall counts as propped.

**Run on to closure, only 2 of the 24 hold to 5% in every figure.** The area moves by more in 19, and by up to 16%; the
conductivity by up to 19%, and the time of closure by up to 27%. In 17 of the 19 the given grid has the larger area. One
cause is that [a thick rim counts as its whole row](numerics.md#the-edge-of-the-propped-area). The length moves by 10 to
81% in six, all longer on the finer grid. In five of those, most of that change comes after shut-in.

"""
ORDINARY = """\
## Ordinary jobs

"""


def table(measures):
    lines = ["| measure | grid | value | limit |", "| --- | --- | --- | --- |"]
    for measure in measures:
        limit = "" if measure.limit is None else "at least " * measure.at_least + measure.form.format(measure.limit)
        value, missed = measure.form.format(measure.value), "" if measure.met else " **missed**"
        lines.append(f"| {measure.name} | {measure.grid} | {value} | {limit}{missed} |")
    return "\n".join(lines)


def _summary_row(title, measures):
    """The measure that uses the most of its limit."""
    link = f"[{title}](#{re.sub('[^a-z0-9 -]', '', title.lower()).replace(' ', '-')})"
    if not (limited := [measure for measure in measures if measure.limit is not None]):
        return None
    worst = max(limited, key=lambda one: (abs(one.value) / one.limit) ** (-1 if one.at_least else 1))
    met = f"{sum(measure.met for measure in limited)} of {len(limited)}"
    name, _, value, limit = table([worst]).splitlines()[-1].strip("| ").split(" | ")
    return f"| {link} | {met} | {name} | {value} | {limit} |"


def section(comparison):
    """Its row in the summary, if it has a limit, and its text."""
    warnings.filterwarnings("ignore", "fracsim")
    figure = Figure((10, 5 if comparison in (elastic.pkn, planar.wu) else 3.2), layout="constrained")
    measures, picture = comparison(figure), f"images/{comparison.__name__}.png"
    figure.savefig(ROOT / "docs" / picture, dpi=80)
    title, _, text = inspect.getdoc(comparison).partition("\n\n")
    print(title, table(measures), sep="\n", flush=True)
    text = f"## {title}\n\n{text}\n\n![{title}]({picture})\n\n{table(measures)}\n"
    return _summary_row(title, measures), text


def _comparisons():
    with ProcessPoolExecutor(os.cpu_count(), multiprocessing.get_context("spawn")) as pool:
        sections = list(pool.map(section, COMPARISONS))
    summary = ["| comparison | limits met | the nearest to its limit | value | limit |", "| --- " * 5 + "|"]
    summary += [row for row, _ in sections if row]
    head = "\n".join([INTRODUCTION, *summary, "", FINER, ""])
    return "\n".join([head, *(text for _, text in sections), ""])


def main(arguments):
    parts = re.split("^(?=## (?:Finer grids|Ordinary jobs)$)", PAGE.read_text("utf-8"), flags=re.MULTILINE)
    match arguments:
        case ["grids"]:
            parts[1] = f"{GRIDS}{grids.table()}\n\n"
        case ["ordinary"]:
            parts[2] = f"{ORDINARY}{ordinary.table()}\n"
        case _:
            parts[0] = _comparisons()
    PAGE.write_text("".join(parts), "utf-8")
