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
FINER = """\
[Finer grids](#finer-grids) shows how far each job's answers move with the cells. One misses. Most
[ordinary jobs](#ordinary-jobs), drawn at random, miss in some figure."""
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
of the propped area within a cell were worked out on `slickwater` and its variants, and the measure of a seal's
thickness on `jobs/frac_pack` and a circle.**

Three jobs miss. `weak_barriers` as `elastic` runs away in height, and warns that columns do not suit it. `slickwater`
as `planar` creeps too little behind its cake, and warns of that. The pack of `jobs/frac_pack` fills it to the well,
and on the given grid that stops the pump just before the pressure reaches its limit.

**The error of some jobs is larger than the change in the table.**

- `slickwater` creeps behind a cake whose round nose is 5 rows high and under 2 columns long. A nose thins as it
  advances, and then goes faster. Coarse rows damp that, most of all after shut-in, when no sand makes it good. As
  `planar`, on 1, 1.5, 2, 3 and 4 times the cells along each axis, it ends at 339, 353, 357, 365 and 380 m. Half the
  cells are too few to show the trend: it then ends at 366 m. Its cake moves by whole cells, so its figures scatter.
  Four toughnesses within 4% of its own all miss too, by 6.5% in propped length.
- **As `elastic` it is too long on both grids:** 424 and 420 m, against 379 m on 3 times the cells. Independent columns
  do not hold a narrow nose back. It warns that it passes a barrier into weaker rock.
- `jobs/frac_pack` screens out within 13 columns, so one of them is 8% of its propped length. On 1, 1.5, 2, 3 and 4
  times the cells it props 187, 194, 196, 199 and 200 m². With the toughness changed by 2 or 4%, each of the four runs
  misses too, by up to 8.8%.
- `shale` creeps as `slickwater` does. On 40, 70, 100, 140 and 210 rows, with columns in proportion, it ends at 260,
  269, 276, 280 and 285 m, and on 40 it has a screen-out.
- The peak of `layer_stress` as `planar` comes when it is not yet two columns long.

**A cake that gets no more sand can break out.** Its nose is stretched as it advances, so it passes more fluid, and
advances faster. Coarse cells draw that nose flat, and miss this. Take `slickwater` as `planar`, with twice its
leak-off, 1.5 cP and 2,000 psi·√in. On 1, 1.5, 2, 2.5 and 3 times the cells along each axis, it is 222 to 230 m long
after 115 minutes. It ends at 233, 261, 420, 327 and 397 m.

**Even rounding then moves the length.** With 2.75 times its leak-off and no other change, on twice the cells along each
axis, the sand in `slickwater`'s pay creeps while the tip breaks out beside it. That gains 42 m in a minute, or 40 m
when the same code is compiled for another processor. With 2.5 times its leak-off, it does not break out.

**A tip that creeps about a tenth of its length may have a screen-out on one grid only.** That is where
[the event is taken back](output.md#events). A run warns if it gains a tenth of its length or area after proppant first
holds back its tip. **Both tenths were chosen with variants of `slickwater` in view.** In the table, `slickwater`,
`weak_barriers`, `shale`, `field_job`, `hybrid_job` and both frac-packs give that warning.

"""
ORDINARY = """\
## Ordinary jobs

`make ordinary` writes this section. Its `planar` jobs are drawn at random, as `verification/ordinary.py` lists: a zone
of 60 to 200 ft between barriers, 1.5 to 300 cP, 100 to 16/30 mesh, and a pad of 10 to 40%. Each is run to closure on
the [grid that is chosen for it](case-file.md#a-chosen-grid), and with those cells and the step halved. The table has
the changes in %. An event that only one grid has counts as a miss, and has no size.

Three causes of large changes are known. The rows usually matter more than the columns or the step.

- A tip creeps or [breaks out](#finer-grids) behind its cake. It is then longer on the finer grid, and closes sooner.
- A bank is under four rows high. A run warns of that. **The four, and the rules by which a bank sinks into a barrier,
  were chosen with the first 45 of these jobs in view.**
- The closing walls catch the last suspended sand in a layer of a few grains, whose top the rows smear.

**The rules that keep rims, bank tops and closed packs smooth were worked out on these jobs**, chiefly 3, 10, 11, 23,
29, 34 and 44. The edge of a pack is known only to about a cell. Within the packs of these 120 runs, one cell has under
85% of the sand of both that are beside it along x: 79%, in job 32 on the finer grid.

These figures are after closure. Before it, much of a dilute job's suspended sand would pack to about one grain, from
which a wall counts as propped, so its area depends on the rows for that reason too. On coarse cells, a whole cake that
lets go can also take a sudden step off the net pressure.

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
