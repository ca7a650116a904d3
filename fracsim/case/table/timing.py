"""Whether a table is a record or a list of stages, and what its times and running totals mean."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...display import show
from ...errors import CaseError
from .. import limits
from .clocks import DAY, Clock, has_stamps, read_clock, usual_step
from .columns import Column
from .headings import Rank
from .roles import Roles

FEW_ROWS = 60  # a longer table whose time only rises is a record
_LOGGED = 10.0  # s: no stages are all this short
_FITS = 0.15  # the misfit of two readings that tell the same story


class Timing(NamedTuple):
    recorded: bool
    column: Column | None
    values: Array  # a record's times, or the stages' durations


def misfit(values: Array, expected: Array) -> float:
    """Their difference as a share of the whole, where both are known. Infinite if that is nowhere."""
    both = ~np.isnan(values + expected)
    whole = max(np.abs(values[both]).sum(), np.abs(expected[both]).sum())
    return float(np.abs(values - expected)[both].sum() / whole) if whole else np.inf


def increments(totals: Array) -> Array:
    """What each row adds to a running total. One that falls by more than half has started again from 0."""
    added, read = np.full(totals.size, np.nan), ~np.isnan(totals)
    known = totals[read]
    if known.size > 2:  # a single 0 within the total is a lost reading
        lost = np.flatnonzero((known[1:-1] == 0) & (known[:-2] > 0) & (known[2:] >= known[:-2])) + 1
        known[lost] = known[lost - 1]
    before = np.append(0, known[:-1])
    added[read] = np.where(known < 0.5 * before, known, known - before)
    return added


def only_grows(values: Array) -> bool:
    read = values[~np.isnan(values)]
    return read.size > 1 and bool((np.diff(read) >= 0).all())


def _is_steady(times: Array) -> bool:
    """Whether most rows are one tick later than the row above."""
    steps, tick = np.diff(times[~np.isnan(times)]), usual_step(times)
    return steps.size > 1 and tick > 0 and bool((np.abs(steps - tick) <= 0.25 * tick).mean() >= 0.8)


def _clocks(roles: Roles, volumes: list[Array]) -> list[Clock]:
    """The columns of time that can be read, the best first. Raises CaseError if the likeliest alone is faulty."""
    dates, columns = roles.all("date"), roles.all("time")
    if roles.origin.named.get("time"):
        dates, columns = columns[:-1] or dates, columns[-1:]
    elif not roles.is_named("time"):
        unheaded = [one for one in roles.columns if one.heading.role is None and not one.heading.has("other")]
        stamped = [one for one in dates + unheaded if has_stamps(one) and len(set(one.cells)) > 1]
        stamped = [one for one in stamped if not all(cell.endswith(" 00:00:00") for cell in one.cells)]
        for one in stamped + ([] if columns or stamped else [one for one in dates if usual_step(one.bare) > 0]):
            one.heading = one.heading._replace(role="time", rank=max(one.heading.rank, Rank.SENSOR))
            columns.append(one)
        dates = [one for one in dates if one not in columns]
    clocks, faults = [], []
    for column in columns:
        try:
            clocks.append(read_clock(column, dates[0] if dates else None))
        except CaseError as error:
            is_spare = column.heading.rank > Rank.PLAIN or (column.heading.has("start") and bool(volumes))
            faults += [error] * (not is_spare or len(column.rows) > FEW_ROWS)
    if faults and not clocks and not (roles.all("duration") and len(columns[0].rows) <= FEW_ROWS):
        raise faults[0]

    def order(clock: Clock) -> tuple[float, int, bool]:
        heading = clock.column.heading
        stalls = float((~(np.diff(clock.times) > 0)).mean()) if clock.times.size > FEW_ROWS else 0.0
        return round(stalls, 1) + bool((np.diff(clock.times) < 0).any()), heading.rank, not _runs_on(clock.column)

    return sorted(clocks, key=order)


def _runs_on(column: Column) -> bool:
    return column.heading.has("job", "cumulative", "total", "end")


def _taken(roles: Roles, clock: Clock, recorded: bool, values: Array) -> Timing:
    use = "time of the record" if recorded else "time, which gives each stage's duration"
    roles.take("time", use, *filter(None, (clock.date, clock.column)))
    if clock.doubt:
        roles.origin.warn(clock.doubt)
    return Timing(recorded, clock.column, values)


def _by_duration(roles: Roles, clock: Clock | None, rate: Array, volumes: list[Array]) -> Timing:
    """A column such as 'Stage Time' holds durations, unless it ticks as a clock does."""
    column = roles.all("duration")[0]
    if not roles.is_named("duration"):
        timer = column.legible
        if clock and timer.size <= limits.STAGES and misfit(timer[1:], np.diff(clock.times)) < 0.01:
            clock = None  # it adds up the durations
        if clock and clock.times.size > FEW_ROWS and _is_steady(clock.times) and usual_step(clock.times) <= 60:
            return _taken(roles, clock, True, clock.times)
        if not any(misfit(timer * rate, volume) < _FITS for volume in volumes):
            ticks = np.isclose(np.diff(timer), np.diff(clock.times), rtol=0.1) if clock else np.zeros(1)
            if clock and ticks.size > 1 and ticks.mean() >= 0.6 and (timer[0] == 0 or ticks.size > 4):
                return _taken(roles, clock, True, clock.times)
            if _is_steady(timer) and timer.size > (4 if timer[0] == 0 else 12):
                steps = np.diff(column.numbers, prepend=column.numbers[0])
                roles.take("time", "time of the record", column)
                return Timing(True, column, np.where(steps < 0, usual_step(timer), steps).cumsum())
    column = roles.one_of(roles.all("duration"))
    roles.take("duration", "", column)
    return Timing(False, column, column.numbers)


def _by_volumes(roles: Roles, clock: Clock, rate: Array, volumes: list[Array]) -> Timing | None:
    """Volumes tell whether the times are each stage's, or run on; and whether the rows are stages at all."""
    times, steps = clock.times, np.diff(clock.times)
    after, before = np.append(steps, np.nan), np.append(np.nan if clock.is_wall else times[0], steps)
    runs_on = clock.is_wall or roles.is_named("time") or clock.column.heading.has("job", "cumulative", "end")
    readings = [before, after] if runs_on else [times, before, after]

    def nearest(volume: Array) -> tuple[float, Array]:
        return min(((misfit(spans * rate, volume), spans) for spans in readings), key=lambda pair: pair[0])

    summed = any(one.heading.has("cumulative") for one in roles.all("volume") + roles.all("clean_volume"))
    each, spans = min(map(nearest, volumes), key=lambda pair: pair[0])
    for added in (increments(volume) for volume in volumes if only_grows(volume)):
        logged, (staged, running) = misfit(steps * (rate[1:] + rate[:-1]) / 2, added[1:]), nearest(added)
        is_list = roles.label("name", "number") is not None and added[0] > 0 and steps.max() > _LOGGED
        fit = min(logged, staged)
        agreed = running is spans and staged < logged
        both_fit = abs(fit - each) < 0.01 and fit < _FITS and not summed and not agreed  # as they do at one rate
        if both_fit and (is_list or times.size < 4):
            if times.size > 2:
                roles.origin.warn(
                    f"'{clock.column.heading.text}' and the volumes only grow, and are read as each stage's own. "
                    "Head them with 'Cum' if they run on, or else with 'Duration' and 'Stage'"
                )
            break
        if fit < min(each + 0.01, 2 * _FITS):
            if logged < staged + (-0.05 if is_list else 0.02) or not added[0] > 0:
                return _taken(roles, clock, True, times)
            return _taken(roles, clock, False, running)
    if each > _FITS and (_is_steady(times) and usual_step(times) <= _LOGGED):
        return _taken(roles, clock, True, times)
    if each > _FITS and clock.column.heading.rank >= Rank.GUESSED:
        return None
    return _taken(roles, clock, False, spans)


def _from_start_to_end(roles: Roles, clocks: list[Clock]) -> Timing | None:
    """Stages that each give the time of their start and that of their end."""
    start, end = (next((one for one in clocks if one.column.heading.has(word)), None) for word in ("start", "end"))
    if not (start and end) or start is end or (start.times.size > 1 and not usual_step(start.times)):
        return None
    durations = end.times - start.times
    if durations[0] < -DAY / 2:  # each column counts from its own first day
        durations += DAY
    if (pause := np.nansum(np.maximum(np.diff(start.times) - durations[:-1], 0))) > 60:
        roles.origin.warn(
            f"{show(pause, 'time', 'si')} lie between the ends of stages and the starts of the next, and are left out. "
            "Add rows of rate 0 for them"
        )
    start.column.use = "start of the stage"
    return Timing(False, end.column, durations)


def read_timing(roles: Roles, rate: Array) -> Timing:
    """Raises CaseError where the times could be read in two ways."""
    columns = roles.all("clean_volume", Rank.DESIGN) + roles.all("volume", Rank.DESIGN)
    volumes = [one.legible for one in columns if not one.is_zero and not np.isnan(one.legible).all()]
    clocks = [] if roles.origin.named.get("duration") else _clocks(roles, volumes)
    clock = next(iter(clocks), None)
    untimed = Timing(False, None, np.full(rate.size, np.nan))
    if roles.all("duration", Rank.DESIGN) and not roles.origin.named.get("time"):
        return _by_duration(roles, clock, rate, volumes)
    if clock is None:
        return _by_duration(roles, None, rate, volumes) if roles.all("duration") and not volumes else untimed
    if spans := _from_start_to_end(roles, clocks):
        return spans
    times, column = clock.times, clock.column
    steps = np.diff(times[~np.isnan(times)])
    if times.size > FEW_ROWS and ((steps >= 0).mean() > 0.9 or not volumes) and steps.any():
        long = usual_step(times) > 60 and volumes and not all(map(only_grows, volumes))
        if not (long and any(misfit(np.diff(times, prepend=0) * rate, volume) < 0.02 for volume in volumes)):
            return _taken(roles, clock, True, times)
    if times[0] == 0 and all(only_grows(volume) and not volume[0] > 0 for volume in volumes):
        return _taken(roles, clock, True, times)
    if volumes:
        return _by_volumes(roles, clock, rate, volumes) or untimed
    if _runs_on(column) and not clock.is_wall and roles.label("name", "number") and steps.max(initial=0) > _LOGGED:
        names = roles.label("name", "number")
        if names and not (_is_steady(times) and len(set(names.cells)) <= len(names.cells) / 2):
            return _taken(roles, clock, False, np.diff(times, prepend=0))
    if clock.is_wall and column.heading.has("end"):
        raise column.fault(None, "does not tell when the first stage starts; add 'Start Time' or 'Duration'")
    labels = roles.label("name", "number")
    is_list = labels is not None and len(set(labels.cells)) == times.size
    surely = clock.is_wall or roles.is_named("time")
    if surely or (steps.size and (steps >= 0).all() and _is_clock(column, times, steps, is_list)):
        return _taken(roles, clock, True, times)
    if (steps <= 0).any() or not steps.size:
        roles.take("duration", "", column)
        return Timing(False, column, times)
    roles.origin.guesses["time"] = (column.heading.text,)
    raise column.fault(None, "could be each stage's duration, or a clock; head it 'Duration' or 'Elapsed Time'")


def _is_clock(column: Column, times: Array, steps: Array, is_list: bool) -> bool:
    """For times that only rise, in a short table. `is_list` says that each row has a name of its own."""
    if _runs_on(column) or (_is_steady(times) and times.size > 5):
        return True
    return not (is_list and times[0] < 4 * 3600) and bool(steps.max() <= _LOGGED or times[0] > 5 * steps.max())
