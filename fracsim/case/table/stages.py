"""The rows of a table as stages."""

import re
from typing import Any

import numpy as np
from pydantic import ValidationError

from ...arrays import Array
from .. import limits
from ..fields import Loading
from ..pump import stage_segments
from ..schema import Keys, Stage
from .materials import check_fractions, read_materials
from .readings import Readings
from .roles import noun


def _from_mass(readings: Readings, density: Array) -> Array:
    """The mass added to each m³ of clean fluid, in stages that give their whole mass."""
    mass = readings.sand.mass
    assert mass is not None
    clean = np.full(mass.size, np.nan)
    for key, length in readings.lengths.items():
        volume = length.values * (readings.rate.mean(axis=1) if key == "duration" else 1)
        is_clean = key == "clean_volume" or (key == "duration" and readings.is_clean)
        clean = np.where(np.isnan(clean) & (volume > 0), volume - (0 if is_clean else mass / density), clean)
    if (wrong := (mass > 0) & ~(clean > 0) & ~np.isnan(readings.rate[:, 0])).any():
        reason = "is more than the stage's slurry can hold; check the units, and the stage's volume"
        raise readings.fault(int(wrong.argmax()), readings.sand.heading, reason)
    return np.repeat(np.where(mass == 0, 0, mass / np.where(clean > 0, clean, np.nan))[:, None], 2, axis=1)


def _loadings(readings: Readings, density: Array) -> Array:
    loading = readings.sand.loading if readings.sand.mass is None else _from_mass(readings, density)
    # A table that names a proppant only where it pumps one has lost a number, if that row has none.
    named = readings.proppants.codes > 0
    if not named.all() and (lacking := named & np.isnan(loading[:, 0])).any():
        heading = readings.sand.heading or "concentration"
        raise readings.fault(int(lacking.argmax()), heading, "is empty, and the row names a proppant; give it, or 0")
    return np.nan_to_num(loading)


def _stage(readings: Readings, row: int, values: dict[str, Any]) -> Stage:
    try:
        return Stage.model_validate(values)
    except ValidationError as error:
        item = error.errors()[0]
        reason = item.get("ctx", {}).get("error", item["msg"])
        headings = {key: length.heading for key, length in readings.lengths.items()}
        headings |= {"rate": readings.rate_heading, "concentration": readings.sand.heading}
        key = str((*item["loc"], *getattr(reason, "path", ()), "")[0])
        raise readings.fault(row, headings.get(key, ""), str(reason)) from None


def _lengths(readings: Readings, row: int, name: str) -> dict[str, float]:
    """Those that a row gives. A row that is no stage gives none."""
    lengths = readings.lengths
    given = {key: float(one.values[row]) for key, one in lengths.items() if np.nan_to_num(one.values[row])}
    if np.isnan(readings.rate[row, 0]):
        above = [np.isclose(value, np.nansum(lengths[key].values[:row]), rtol=0.01) for key, value in given.items()]
        if not given or (row == len(readings.rate) - 1 and not name and all(above)):
            return {}  # a note, or totals with no label
        if list(given) != ["duration"] or not re.search("(?i)shut|clos|decl", name):
            raise readings.fault(row, readings.rate_heading, "is empty; give the rate, or 0 for a shut-in")
    elif all(np.isnan(one.values[row]) for one in lengths.values()):
        raise readings.fault(row, "", "has no duration and no volume; add one, or give a record a column of time")
    return given


def _check_lengths(readings: Readings, row: int, ways: dict[str, Stage], density: float) -> None:
    spans = {key: stage_segments(stage, density)["end"][-1] for key, stage in ways.items()}
    first = next(iter(ways))
    for key, span in spans.items():
        if abs(span - spans[first]) > 0.1 * span + 30:
            clash = f"gives the stage {span:.0f} s, and its {noun(first)} gives {spans[first]:.0f} s"
            mend = "Check the units, and head a running total with 'Cum'"
            raise readings.fault(row, readings.lengths[key].heading, f"{clash}. {mend}")


def read_stages(readings: Readings, keys: Keys) -> tuple[tuple[Stage, ...], dict[int, str]]:
    """The stages, and the use of each column of their lengths. Raises CaseError."""
    size = len(readings.rate)
    if size > limits.STAGES:
        raise readings.fault(
            None, "", f"gives more than the limit of {limits.STAGES:,} stages; add a column of elapsed time"
        )
    fluid, proppant, density = read_materials(readings, keys)
    loading, by_mass = _loadings(readings, density), readings.sand.by_mass
    fraction = np.where(by_mass[:, None], loading / (loading + density[:, None]), loading)
    check_fractions(readings, keys, fraction.max(axis=1), proppant, np.arange(size))
    rate = np.nan_to_num(readings.rate) / (1 - fraction * readings.is_clean)
    fluids, proppants = [*keys.fluids, None], [*keys.proppants, None]
    stages: list[Stage] = []
    uses: dict[int, str] = {}
    for row in range(size):
        name = readings.names.texts[readings.names.codes[row]]
        if not (given := _lengths(readings, row, name)):
            continue
        values = {
            "name": f"stage {name}" if name.isdigit() else name or None,
            "rate": rate[row].tolist(),
            "fluid": fluids[fluid[row]],
            "proppant": proppants[proppant[row]],
            "concentration": [Loading(float(end), bool(by_mass[row] and end)).as_written() for end in loading[row]],
        }
        ways = {key: _stage(readings, row, values | {key: value}) for key, value in given.items()}
        _check_lengths(readings, row, ways, density[row])
        first = next(iter(ways))  # volumes are what a design gives, and durations are often rounded
        uses = {readings.lengths[key].position: "checked against the stage's length" for key in ways} | uses
        uses[readings.lengths[first].position] = f"{noun(first)} of the stage"
        stages.append(ways[first])
    if not stages:
        raise readings.fault(None, "", "no row has a duration or a volume; add one")
    return tuple(stages), uses
