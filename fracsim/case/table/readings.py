"""All that a table says, as arrays in SI units. The materials of a case play no part yet."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...display import show
from ...errors import CaseError
from .. import limits
from ..units import BARREL
from .amounts import Total, recorded_total, runs_on_in_record, stage_volumes
from .blocks import Block, find_block
from .columns import Column
from .headings import KINDS, Rank
from .pressure import Gauge, read_gauges
from .roles import Roles
from .rows import read_columns
from .sand import Sand, ramp_in, read_sand, without_noise
from .sheets import Sheet
from .source import Origin
from .timing import Timing, read_timing


class Labels(NamedTuple):
    """A column of names."""

    heading: str
    texts: list[str]  # each of them once; the first is empty
    codes: Array  # the place of each row's among them


class Length(NamedTuple):
    """One measure of how long each stage is."""

    position: int  # of its column
    heading: str
    values: Array


class Readings(NamedTuple):
    origin: Origin
    numbers: Array  # of each row in the file
    rate_heading: str
    rate: Array  # [row, end]
    is_clean: bool  # the rate is that of the fluid alone
    sand: Sand
    names: Labels
    fluids: Labels
    proppants: Labels
    times: Array | None  # of a record, from its first rate
    lengths: dict[str, Length]  # of stages, by the key of a stage, the surest first
    totals: tuple[Total, ...]
    gauges: tuple[Gauge, ...]
    summary: str
    columns: tuple[tuple[str, str, str], ...]  # the heading, the use and the unit of each

    def fault(self, row: int | None, heading: str, message: str) -> CaseError:
        return self.origin.fault(None if row is None else int(self.numbers[row]), heading, message)

    def described(self, uses: dict[int, str]) -> list[tuple[str, ...]]:
        """How the table was read, column by column. `uses` adds to that, by position."""
        rows: list[tuple[str, ...]] = [("(file)", self.summary)]
        for position, (heading, use, unit) in enumerate(self.columns):
            use = (use if use.endswith("; ") else "") + uses[position] if position in uses else use.rstrip("; ")
            if heading or use:
                unit = f", in {unit}" if unit and use and not use.startswith("not used") else ""
                rows.append((heading or f"(column {position + 1})", f"{use or 'not used'}{unit}"))
        return rows


def _labels(roles: Roles, size: int, role: str, *others: str) -> Labels:
    if (column := roles.label(role, *(() if roles.is_named(role) else others))) is None:
        return Labels(role, [""], np.zeros(size, int))
    roles.take(role, f"name of the {'stage' if role == 'name' else role}", column)
    code = {str(text): at for at, text in enumerate(dict.fromkeys(["", *column.cells]))}
    return Labels(column.heading.text, list(code), np.array([code[cell] for cell in column.cells]))


def _check_limit(column: Column, rate: Array) -> None:
    if (beyond := (rate > limits.RATE).any(axis=1)).any():
        row = int(beyond.argmax())
        raise column.fault(
            row,
            f"'{column.cells[row]}' is beyond the limit of {limits.RATE * 60 / BARREL:,.0f} bpm on a pump rate. "
            "Is it a pressure in the wrong column, or is the unit wrong?",
        )


def _record_times(timing: Timing, rate: Array) -> Array:
    column, times = timing.column, timing.values
    assert column
    if np.isnan(times).any():
        raise column.fault(int(np.isnan(times).argmax()), "is empty; give the time, or remove the row")
    if (np.diff(times) < 0).any():
        raise column.fault(int((np.diff(times) < 0).argmax()) + 1, "is earlier than the row above; sort the rows")
    rated = times[~np.isnan(rate)]
    if rated.size < 2 or rated[-1] == rated[0]:
        raise column.fault(None, "needs rates at two times or more")
    return times - rated[0]


def _record_totals(roles: Roles) -> list[Total]:
    columns = [one for role in ("volume", "clean_volume") for one in roles.all(role, Rank.DOWNHOLE)]
    running = [one for one in columns if runs_on_in_record(one)]
    totals = [recorded_total([one]) for one in running]
    if running and all(one.legible[0] > 0.05 * total.amount for one, total in zip(running, totals, strict=True)):
        start = f"'{running[0].heading.text}' starts at {show(running[0].legible[0], 'volume', 'si')}"
        roles.origin.warn(f"{start}. The job starts at the first row, so that volume is not pumped")
    return totals


def _row_of_totals(below: list[Column], roles: Roles) -> list[Total]:
    read = [one for one in below if one.heading.role in ("volume", "clean_volume", "mass") and one.legible[0] > 0]
    taken = {text for texts in roles.origin.guesses.values() for text in texts}
    read = [one for one in read if one.heading.text in taken and not one.heading.has("cumulative")]
    roles_read = [one.heading.role for one in read]
    return [
        Total(role, f"the total of '{one.heading.text}' in row {one.rows[0][0]}", float(one.legible[0]))
        for one in read
        if (role := one.heading.role) and roles_read.count(role) == 1 and not one.heading.mesh
    ]


def _doubt_volumes(lengths: dict[str, Length], origin: Origin) -> None:
    slurry, clean = lengths["volume"], lengths["clean_volume"]
    if (slurry.values > 1.02 * clean.values).any() and "concentration" not in origin.named:
        origin.warn(f"'{slurry.heading}' exceeds '{clean.heading}', but no column gives proppant, so none is pumped")


def _first_guesses(block: Block) -> dict[str, tuple[str, ...]]:
    """From the headings alone, for a refusal that comes before the data are understood."""
    sure = sorted((one for one in block.headings if one.rank < Rank.DOUBTFUL), key=lambda one: -one.rank)
    guesses = {one.role: (one.text,) for one in sure if one.role and [h.role for h in sure].count(one.role) == 1}
    for role, rival in (("clean_rate", "rate"), ("mass", "concentration"), ("time", "duration"), ("duration", "time")):
        if any(one.role == rival for one in sure):
            guesses.pop(role, None)
    return {role: names for role, names in guesses.items() if role != "pressure"}


def read_readings(sheets: list[Sheet], origin: Origin) -> Readings:
    """Raises CaseError for a table that cannot be read in one way only."""
    block = find_block(sheets, origin)
    origin.guesses = _first_guesses(block)
    columns, below = read_columns(block, origin)
    roles, size = Roles(columns, origin), len(columns[0].rows)
    rates = roles.rate()
    rate = ramp_in(rates)
    _check_limit(rates[0], rate)
    mean = rate.mean(axis=1)
    timing = read_timing(roles, mean)
    rate = without_noise(rates[0], rate, timing.recorded)
    labels = _labels(roles, size, "name", "number"), _labels(roles, size, "fluid"), _labels(roles, size, "proppant")
    sand, lengths = read_sand(roles, mean, timing.recorded), {}
    if timing.recorded:
        times, totals = _record_times(timing, mean), _record_totals(roles)
    else:
        times, (volumes, totals) = None, stage_volumes(roles, mean, timing.values)
        lengths = {role: Length(one.position, one.heading.text, values) for role, (one, values) in volumes.items()}
        if timing.column:
            lengths["duration"] = Length(timing.column.position, timing.column.heading.text, timing.values)
        if not sand.heading and len(lengths.keys() & {"volume", "clean_volume"}) == 2:
            _doubt_volumes(lengths, origin)
        totals += _row_of_totals(below, roles)
    gauges = () if times is None else read_gauges(roles, times)
    mark = {".": ", decimal points", ",": ", decimal commas", None: ""}[rates[0].notation.mark]
    kind = "a record" if timing.recorded else "stages"
    return Readings(
        origin,
        np.array([number for number, _ in columns[0].rows]),
        rates[0].heading.text,
        rate,
        rates[0].heading.role == "clean_rate",
        sand,
        *labels,
        times,
        lengths,
        (*totals, *sand.totals),
        gauges,
        f"{kind} in {size:,} row(s), {block.sheet.description}{mark if block.sheet.delimiter else ''}",
        tuple((one.heading.text, one.use, one.heading.unit * (one.heading.role in KINDS)) for one in columns),
    )
