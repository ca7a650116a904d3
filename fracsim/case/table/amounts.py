"""Columns of volume and mass: each row's own, or a running total."""

import re
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...display import show
from .columns import Column
from .headings import Rank
from .roles import Roles, noun
from .timing import increments, misfit, only_grows

_TOLERANCE = {"volume": 0.02, "clean_volume": 0.02, "mass": 0.03}
_NO_SAND = re.compile(r"(?i)flush|displace|spacer|sweep|shut")


class Total(NamedTuple):
    """What the file says was pumped in all."""

    role: str
    place: str
    amount: float
    slack: float = 0.0  # what one row adds, by which a logger may be out of step


def differences(totals: tuple[Total, ...], ours: dict[str, float]) -> list[str]:
    """A doubt for each quantity of which the file has totals, none of which is ours."""
    found = []
    for role, amount in ours.items():
        theirs = [one for one in totals if one.role == role]
        if theirs and all(abs(one.amount - amount) > _TOLERANCE[role] * one.amount + one.slack for one in theirs):
            kind, what = ("mass", "proppant") if role == "mass" else ("volume", noun(role))
            found.append(
                f"the {what} comes to {show(amount, kind, 'si')} as it is read, but {theirs[0].place} gives "
                f"{show(theirs[0].amount, kind, 'si')}. Check the units, and which columns are read"
            )
    return found


def runs_on_in_record(column: Column) -> bool:
    """Whether it is a running total, which may start again with each stage."""
    read = column.legible[~np.isnan(column.legible)]
    steps = np.diff(read)
    rises, falls = int((steps > 0).sum()), int((read[1:] < 0.98 * read[:-1]).sum())
    if not rises or column.heading.has("cumulative", "total", "job"):
        return rises > 0 and rises >= falls
    growing = read[: np.flatnonzero(steps > 0)[-1] + 2] > 0
    return rises > 3 * falls and rises > min(3, read.size - 2) and bool(rises > 0.3 * growing.sum())


def recorded_total(columns: list[Column]) -> Total:
    """What these running totals gain together, from their first row on."""
    added = [values[~np.isnan(values)][1:] for values in (increments(one.legible) for one in columns)]
    for one in columns:
        one.use = one.use or "running total, checked against the job"
    slack = max(float(np.median(one[one > 0])) if (one > 0).sum() > 20 else 0.0 for one in added)
    place = " with ".join(f"'{one.heading.text}'" for one in columns)
    return Total(columns[0].heading.role or "", place, float(sum(one.sum() for one in added)), slack)


def _runs_on(column: Column, values: Array, expected: Array, idle: Array) -> bool | None:
    """Whether a column in a list of stages is a running total. None if nothing tells."""
    heading = column.heading
    if not only_grows(values) or (values > 0).sum() < 2:
        return heading.has("cumulative") and (values > 0).sum() > 1
    added = increments(values)
    each, running = misfit(values, expected), misfit(added, expected)
    if min(each, running) < 0.2 and each != running:
        return running < each
    if heading.has("cumulative", "job") or (idle & (values > 0) & (added == 0)).any():
        return True
    return False if heading.has("stage") or heading.rank is Rank.NAMED else None


def of_each_stage(column: Column, expected: Array, idle: Array) -> Array:
    """The stages' own amounts. `expected` is what other columns make them, and `idle` marks rows that add none."""
    values, heading = column.numbers, column.heading
    running = _runs_on(column, values, expected, idle)
    if running is None:
        mend = "Head it with 'Cum' if it is a running total, or else with 'Stage'"
        if heading.has("total"):
            raise column.fault(None, f"only grows, so it could be each stage's amount or a running total. {mend}")
        read = values[values > 0]
        if heading.role != "mass" and read.size > 3 and (np.diff(read) > 0).all():
            column.origin.warn(f"'{heading.text}' only grows, and is read as each stage's own. {mend}")
    if not running:
        return values
    column.use = "running total; "
    if not only_grows(values):
        read = np.flatnonzero(~np.isnan(values))
        row = int(read[1:][np.diff(values[read]) < 0][0])
        raise column.fault(row, "is a running total, and falls; mend it, or give each stage's own amount")
    return increments(values)


def sandless(roles: Roles, rate: Array) -> Array:
    """The stages that surely pump no proppant."""
    names = roles.label("name", "number")
    return (rate == 0) | np.array([bool(_NO_SAND.search(name)) for name in names.cells] if names else False)


def stage_volumes(roles: Roles, rate: Array, durations: Array) -> tuple[dict[str, tuple[Column, Array]], list[Total]]:
    """The clean and the slurry volume of each stage, where given; and the running totals that stand beside them."""
    found: dict[str, tuple[Column, Array]] = {}
    totals, expected = [], rate * durations
    lacking = np.isnan(durations).all() and not any(roles.all(one, Rank.DESIGN) for one in ("clean_volume", "volume"))
    every = {
        role: [one for one in roles.all(role, Rank.GUESSED if lacking else Rank.DESIGN) if not one.is_zero]
        for role in ("clean_volume", "volume")
    }
    sums = {one for role in every for one in every[role] if one.heading.has("cumulative", "total", "job")}
    for role in sorted(every, key=lambda role: all(one in sums or only_grows(one.legible) for one in every[role])):
        own = [one for one in every[role] if one not in sums]
        if own or (every[role] and not _is_covered(found, durations)):
            column = roles.one_of(own or every[role][:1])
            found[role] = column, of_each_stage(column, expected, rate == 0)
            roles.take(role, column.use, column)
            expected = np.where(np.isnan(expected), found[role][1], expected)
            if column.heading.rank is Rank.GUESSED:
                roles.origin.warn(
                    f"'{column.heading.text}' is read as the {noun(role)}. "
                    "To be sure, name it as schedule.columns.volume or clean_volume"
                )
        for one in every[role]:
            if one in sums and one is not found.get(role, (None,))[0]:
                totals += stage_total([one])
    return {role: found[role] for role in every if role in found}, totals


def _is_covered(found: dict[str, tuple[Column, Array]], durations: Array) -> bool:
    """Whether the stages have their lengths from columns of their own."""
    return bool(found) or not np.isnan(durations).any()


def stage_total(columns: list[Column]) -> list[Total]:
    """The total of columns that are not read, for comparison. They may run on, or not."""
    read = [one for one in columns if np.nansum(one.legible) > 0]
    if not read:
        return []
    for one in read:
        one.use = one.use or "checked against the job"
    role, place = read[0].heading.role or "", " with ".join(f"'{one.heading.text}'" for one in read)
    each = Total(role, place, float(sum(np.nansum(one.legible) for one in read)))
    running = Total(role, place, float(sum(np.nansum(increments(one.legible)) for one in read)))
    if all(one.heading.has("cumulative") for one in read):
        return [running]
    return [running, each] if all(only_grows(one.legible) for one in read) else [each]
