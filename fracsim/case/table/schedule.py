"""From a table's columns to a schedule: stages, or a record of time, rate and concentration."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from ...arrays import Array, Values
from ...errors import CaseError
from .. import limits
from ..fields import Loading
from ..pump import Pump, pump_from_record, stage_segments
from ..resolve import check_loading, pick_name
from ..schema import Keys, Stage
from ..units import BARREL
from .columns import Columns

_FEW_ROWS = 60  # a longer table whose time only rises is a record
_NOISE = 0.05  # of a recorded column's greatest value


class Measured(NamedTuple):
    """The pressure in a record, on the job's clock, without its lost readings."""

    time: Array
    pressure: Array
    at_surface: bool


class Table(NamedTuple):
    path: Path
    reading: list[tuple[str, ...]]
    stages: tuple[Stage, ...] = ()
    record: Pump | None = None
    stage_names: tuple[str, ...] = ()
    measured: Measured | None = None


class _Rows(NamedTuple):
    """What stages and records share, for each row."""

    rate: Array  # [row, end], of slurry
    loading: Array  # [row, end]
    by_mass: Array
    fraction: Array  # [row, end]
    fluids: list[str | None]
    proppants: list[str | None]
    names: list[str]


def _names(columns: Columns, role: str, known: list[str], needed: Values) -> list[str | None]:
    """The fluid or proppant of each row. An empty cell goes on with the last one."""
    names: list[str | None] = []
    last = None
    for row, cell in enumerate(columns.texts(role)):
        try:
            if (cell or needed[row]) and (last is None or cell not in ("", last)):
                last = pick_name(cell or None, last, known, role)
        except ValueError as error:
            if needed[row]:
                raise columns.fault(row, role, str(error)) from None
        names.append(last)
    columns.used[role] = f"name of the {role}"
    return names


def _without_noise(columns: Columns, role: str, values: Array, recorded: bool) -> Array:
    """A sensor at rest reads a little on both sides of 0."""
    least = np.nanmin(values, initial=0)
    if least < 0:
        if not recorded or -least > _NOISE * np.nanmax(values):
            raise columns.fault(int(np.nanargmin(values.min(axis=1))), role, "is negative; write 0")
        columns.used[role] += " (noise about 0 is read as 0)"
    return np.where(np.abs(values) <= -least, 0.0, values)


def _loadings(columns: Columns, recorded: bool) -> tuple[Array, Array]:
    loading, by_mass = columns.ramps("concentration")
    columns.used["concentration"] = "proppant concentration"
    if "end concentration" in columns:
        end, end_by_mass = columns.ramps("end concentration")
        loading[:, 1] = np.where(np.isnan(end[:, 1]), loading[:, 1], end[:, 1])
        by_mass, columns.used["end concentration"] = (by_mass & end_by_mass, "concentration at the end of the stage")
    if recorded and (read := np.flatnonzero(~np.isnan(loading[:, 0]))).size:  # a short gap is a lost reading
        rows = np.arange(len(loading))
        after = read[np.minimum(read.searchsorted(rows), read.size - 1)]
        before = read[np.maximum(read.searchsorted(rows, "right") - 1, 0)]
        lost = (before < rows) & (rows < after) & (after - before <= 6) & (read.size > _FEW_ROWS)
        loading[lost], by_mass[lost] = loading[before[lost]], by_mass[before[lost]]
    elif "proppant mass" in columns and np.isnan(loading).all():
        if "clean volume" not in columns:
            raise columns.fault(None, "proppant mass", "needs the clean volume beside it; or add 'Prop Conc (ppa)'")
        volume = columns.numbers("clean volume")
        loading[:] = (columns.numbers("proppant mass") / np.where(volume > 0, volume, np.nan))[:, None]
        columns.used["proppant mass"] = "mass of proppant in the stage"
    # A table that names a proppant only where it pumps one has lost a number, if that row has none.
    named = np.array(columns.texts("proppant")) != ""
    if not recorded and not named.all() and (lacking := named & np.isnan(loading[:, 0])).any():
        raise columns.fault(
            int(lacking.argmax()), "concentration", "is empty, and the row names a proppant; give it, or 0"
        )
    return _without_noise(columns, "concentration", np.nan_to_num(loading), recorded), by_mass


def _read_rows(columns: Columns, keys: Keys, recorded: bool) -> _Rows:
    role = "rate" if "rate" in columns else "clean rate"
    columns.used[role] = "slurry rate" if role == "rate" else "rate of clean fluid"
    rate = columns.ramps(role)[0]
    if (rate > limits.RATE).any():
        row = int((rate > limits.RATE).any(axis=1).argmax())
        raise columns.fault(
            row,
            role,
            f"'{columns.texts(role)[row]}' is beyond the limit of {limits.RATE * 60 / BARREL:,.0f} bpm on a pump rate. "
            "Is it a pressure in the wrong column, or is the unit wrong?",
        )
    rate = _without_noise(columns, role, rate, recorded)
    loading, by_mass = _loadings(columns, recorded)
    fluids = _names(columns, "fluid", list(keys.fluids), (rate > 0).any(axis=1))
    proppants = _names(columns, "proppant", list(keys.proppants), loading.any(axis=1))
    density = np.array([keys.proppants[name].density if name else 1.0 for name in proppants])[:, None]
    fraction = np.where(by_mass[:, None], loading / (loading + density), loading)
    row = int(fraction.max(axis=1).argmax())
    try:
        if name := proppants[row]:
            check_loading(Loading(fraction[row].max()), keys, name)
    except ValueError as error:
        raise columns.fault(row, "concentration", str(error)) from None
    label = "name" if "name" in columns else "number"
    columns.used[label] = "name of the stage"
    names = [f"stage {name}" if name.isdigit() else name for name in columns.texts(label)]
    return _Rows(
        rate if role == "rate" else rate / (1 - fraction), loading, by_mass, fraction, fluids, proppants, names
    )


def _clock(columns: Columns, role: str) -> Array:
    """A column of times. A time of day may pass midnight."""
    times = columns.numbers(role)
    if any(":" in cell for cell in columns.texts(role)[:5]):
        read = ~np.isnan(times)
        times[read] += 86400 * np.cumsum(np.diff(times[read], prepend=0) < -43200)
    return times


def _measured(columns: Columns, keys: Keys, times: Array) -> Measured | None:
    """A pressure that is not said to be at either end is at the surface, if the case has a well."""
    roles = ("surface pressure", "pressure", "downhole pressure")
    for role in (role for role in (roles if keys.well else roles[::-1]) if role in columns):
        try:
            pressure = columns.numbers(role)
        except CaseError:  # the job does not depend on it
            columns.used[role] = "not used: it has no unit, or holds text"
            continue
        if (read := ~np.isnan(pressure) & (times >= 0)).sum() > 1:
            at_surface = role == "surface pressure" or (role == "pressure" and keys.well is not None)
            columns.used[role] = f"measured pressure, {'at the surface' if at_surface else 'downhole'}"
            return Measured(times[read], pressure[read], at_surface)
    return None


def _record(columns: Columns, keys: Keys, role: str) -> Table:
    times, rows = _clock(columns, role), _read_rows(columns, keys, recorded=True)
    columns.used[role] = "time of the record"
    if np.isnan(times).any():
        raise columns.fault(int(np.isnan(times).argmax()), role, "is empty; give the time, or remove the row")
    if (np.diff(times) < 0).any():
        raise columns.fault(
            int((np.diff(times) < 0).argmax()) + 1, role, "is earlier than the row above; sort the rows"
        )
    kept = np.flatnonzero(~np.isnan(rows.rate[:, 0]))  # a row with no rate is a lost reading
    if kept.size < 2 or times[kept[-1]] == times[kept[0]]:
        raise columns.fault(None, role, "needs rates at two times or more")
    species = [
        [known.index(name) if name else 0 for name in names]
        for known, names in ((list(keys.fluids), rows.fluids), (list(keys.proppants), rows.proppants))
    ]
    names, stages = [rows.names[kept[0]] or "record"], []
    for row in kept:
        if rows.names[row] not in ("", names[-1]) and row != kept[-1]:
            names.append(rows.names[row])
        stages.append(len(names) - 1)
    fluid, proppant = np.array(species)[:, kept]
    samples = (times[kept] - times[kept[0]], rows.rate[kept, 0], rows.fraction[kept, 0])
    pump = pump_from_record(*samples, fluid, proppant, np.array(stages), (len(keys.fluids), len(keys.proppants)))
    used, pump.segments["stage"] = np.unique(pump.segments["stage"], return_inverse=True)
    measured = _measured(columns, keys, times - times[kept[0]])
    return Table(columns.path, columns.reading("a record"), (), pump, tuple(names[i] for i in used), measured)


def _stage(columns: Columns, rows: _Rows, row: int, length: dict[str, float]) -> Stage:
    concentration = [Loading(float(end), bool(rows.by_mass[row] and end)).as_written() for end in rows.loading[row]]
    values: dict[str, Any] = {"rate": rows.rate[row].tolist(), "concentration": concentration, **length}
    values |= {"name": rows.names[row] or None, "fluid": rows.fluids[row], "proppant": rows.proppants[row]}
    try:
        return Stage.model_validate(values)
    except ValidationError as error:
        item = error.errors()[0]
        reason = item.get("ctx", {}).get("error", item["msg"])
        raise columns.fault(row, str((*item["loc"], *getattr(reason, "path", ()), "stage")[0]), str(reason)) from None


def _stages(columns: Columns, keys: Keys, durations: Array, role: str) -> Table:
    if len(columns.rows) > limits.STAGES:
        raise columns.fault(
            None, role, f"gives more than the limit of {limits.STAGES:,} stages; use a column of elapsed time"
        )
    rows, stages = _read_rows(columns, keys, recorded=False), []
    # Volumes are what a design gives, and durations are often rounded.
    lengths = {
        "clean_volume": columns.numbers("clean volume"),
        "volume": columns.numbers("slurry volume"),
        "duration": durations,
    }
    roles = dict(zip(lengths, ("clean volume", "slurry volume", role), strict=True))
    for row in range(len(columns.rows)):
        given = {key: float(values[row]) for key, values in lengths.items() if np.nan_to_num(values[row])}
        if np.isnan(rows.rate[row, 0]):
            above = [np.isclose(value, np.nansum(lengths[key][:row]), rtol=0.01) for key, value in given.items()]
            if not given or (row == len(columns.rows) - 1 and not rows.names[row] and all(above)):
                continue  # a note, or totals with no label
            if list(given) != ["duration"] or not any(w in rows.names[row].lower() for w in ("shut", "clos", "decl")):
                raise columns.fault(row, "rate", "is empty; give the rate, or 0 for a shut-in")
            rows.rate[row] = 0
        if not given:
            if all(np.isnan(values[row]) for values in lengths.values()):
                raise columns.fault(row, "stage", "has no duration and no volume; add one")
            continue
        ways = {key: _stage(columns, rows, row, {key: value}) for key, value in given.items()}
        density = keys.proppants[name].density if (name := rows.proppants[row]) else 1.0
        spans = {key: stage_segments(stage, density)["end"][-1] for key, stage in ways.items()}
        first = next(iter(ways))
        for key, span in spans.items():
            if abs(span - spans[first]) > 0.1 * span + 30:
                clash = f"gives the stage {span:.0f} s, and its {roles[first]} gives {spans[first]:.0f} s"
                raise columns.fault(row, roles[key], f"{clash}. Check the units, and head a running total with 'Cum'")
        for key in ways:
            columns.used.setdefault(roles[key], "checked against the stage's length")
        columns.used[roles[first]] = f"{roles[first] if first != 'duration' else 'duration'} of the stage"
        stages.append(ways[first])
    if not stages:
        raise columns.fault(None, "stage", "no row has a duration or a volume; add one")
    return Table(columns.path, columns.reading("stages"), tuple(stages))


def read_table(path: Path, keys: Keys) -> Table:
    """The schedule in a file, for the fluids and proppants of a case. Raises CaseError."""
    columns = Columns(path)
    role = next((role for role in ("duration", "elapsed", "time") if role in columns), "duration")
    volumes = [columns.numbers(name) for name in ("clean volume", "slurry volume") if name in columns]
    if role == "duration":
        return _stages(columns, keys, columns.numbers(role), role)
    times = _clock(columns, role)
    steps = np.diff(times[~np.isnan(times)])
    running = all((np.diff(volume[~np.isnan(volume)]) >= 0).all() for volume in volumes)
    if times.size > _FEW_ROWS and ((steps >= 0).mean() > 0.9 or not volumes):
        return _record(columns, keys, role)
    if times[0] == 0 and running and not any(volume[0] > 0 for volume in volumes):
        return _record(columns, keys, role)
    if volumes:  # they tell whether the times are those of each stage, or run on
        rate = columns.numbers("rate" if "rate" in columns else "clean rate")
        expected = volumes[-1] / np.where(rate > 0, rate, np.nan)
        readings = (times, np.diff(times, prepend=0), np.diff(times, append=np.nan))
        return _stages(columns, keys, min(readings, key=lambda spans: np.nansum(np.abs(spans - expected))), role)
    if role == "elapsed" and ("name" in columns or "number" in columns) and steps.max(initial=0) > 10:
        return _stages(columns, keys, np.diff(times, prepend=0), role)
    if (steps >= 0).all() and steps.size and (role == "elapsed" or steps.max() <= 10 or times[0] > 5 * steps.max()):
        return _record(columns, keys, role)
    if (steps <= 0).any() or not steps.size:
        return _stages(columns, keys, times, role)
    raise columns.fault(None, role, "could be each stage's duration, or a clock; head it 'Duration' or 'Elapsed Time'")
