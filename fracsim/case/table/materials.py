"""The fluids and proppants of a case that a table's rows mean."""

import math
import re
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Values
from ..fields import Loading, mesh_diameter
from ..pump import Pump
from ..resolve import check_loading, pick_name
from ..schema import Keys
from .amounts import differences
from .headings import Heading
from .readings import Labels, Readings


class Materials(NamedTuple):
    """Of each row. A place among the case's fluids or proppants is -1 until the first is named or needed."""

    fluid: Array
    proppant: Array
    density: Array  # of the proppant


def _carried_on(index: Array) -> Array:
    """Each -1 takes the last value before it."""
    return index[np.maximum.accumulate(np.where(index >= 0, np.arange(index.size), 0))]


def _pick(readings: Readings, labels: Labels, known: list[str], needed: Values, kind: str) -> Array:
    """An empty cell goes on with the last name. A name that is not known matters only where it is pumped."""
    places = np.full(len(labels.texts), -1)
    for at, text in enumerate(labels.texts[1:], start=1):
        try:
            places[at] = known.index(pick_name(text, None, known, kind))
        except ValueError as error:
            if (wrong := needed & (labels.codes == at)).any():
                raise readings.fault(int(wrong.argmax()), labels.heading, str(error)) from None
    index = _carried_on(places[labels.codes])
    if (unnamed := needed & (index < 0)).any():
        row = int(unnamed.argmax())
        try:
            index[row] = known.index(pick_name(None, None, known, kind))
        except ValueError as error:
            mend = f". Name it in a column '{kind.title()}', in each row where it changes" * (len(known) > 1)
            raise readings.fault(row, labels.heading, f"{error}{mend}") from None
    return _carried_on(index)


def _proppant_of(heading: Heading, keys: Keys) -> str | None:
    """The proppant whose name stands in a heading, or else the only one of its mesh size."""

    def spaced(text: str) -> str:
        return f" {' '.join(re.findall(r'[0-9]+|[a-z]+', text.casefold()))} "

    try:
        size = mesh_diameter(heading.mesh)
    except ValueError:
        size = None
    sized = [name for name, one in keys.proppants.items() if size and math.isclose(one.diameter, size, rel_tol=0.02)]
    named = [name for name in keys.proppants if spaced(name) in spaced(heading.name)]
    named = [name for name in named if not size or name in sized or re.search(r"\d", name)]
    return max(named, key=len) if named else sized[0] if len(sized) == 1 else None


def _by_column(readings: Readings, keys: Keys, needed: Values) -> Labels:
    """The proppant of each row, where each has its column."""
    sand, names = readings.sand, [""]
    assert sand.kind is not None
    gives_amount = sand.heading in [one.text for one in sand.kinds]
    for heading in sand.kinds:
        name = _proppant_of(heading, keys)
        if name is None and (gives_amount or len(keys.proppants) != 1):
            known = ", ".join(keys.proppants) or "none"
            mend = f"Add one of that name or mesh size under 'proppants'; the case has: {known}"
            raise readings.fault(None, heading.text, f"is an amount of proppant, but not of one in the case. {mend}")
        names.append(name or next(iter(keys.proppants)))
    index = sand.kind + 1
    if readings.times is not None and (index > 0).any():  # a total rises only after its proppant has started
        index[: int((index > 0).argmax())] = index[index > 0][0] * needed[: int((index > 0).argmax())]
    return Labels(sand.kinds[0].text, names, index)


def read_materials(readings: Readings, keys: Keys) -> Materials:
    """Raises CaseError for a name that the case does not have."""
    sand = readings.sand
    needed = (sand.loading > 0).any(axis=1) if sand.mass is None else sand.mass > 0
    labels = readings.proppants if sand.kind is None else _by_column(readings, keys, needed)
    fluid = _pick(readings, readings.fluids, list(keys.fluids), (readings.rate > 0).any(axis=1), "fluid")
    proppant = _pick(readings, labels, list(keys.proppants), needed, "proppant")
    return Materials(fluid, proppant, np.array([*(one.density for one in keys.proppants.values()), 1.0])[proppant])


def check_fractions(readings: Readings, keys: Keys, fraction: Array, proppant: Array, rows: Array) -> None:
    """Raise CaseError if the densest of these rows cannot be pumped."""
    at = int(fraction.argmax())
    try:
        if fraction[at] > 0:
            check_loading(Loading(float(fraction[at])), keys, list(keys.proppants)[proppant[at]])
    except ValueError as error:
        raise readings.fault(int(rows[at]), readings.sand.heading, str(error)) from None


def cross_check(readings: Readings, keys: Keys, pump: Pump) -> list[str]:
    """Doubts from comparing the job with the totals in its file."""
    if not readings.totals:
        return []
    pumped = pump.between(0, pump.duration)
    mass = float(pumped.proppants @ [one.density for one in keys.proppants.values()])
    ours = {"volume": pumped.slurry, "clean_volume": float(pumped.fluids.sum()), "mass": mass}
    return differences(readings.totals, ours)
