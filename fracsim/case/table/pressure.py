"""The pressure that a record holds. The job never depends on it."""

import re
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from .columns import Notation
from .headings import Heading, Rank
from .roles import Roles


class Measured(NamedTuple):
    """The pressure in a record, on the job's clock, without its lost readings."""

    time: Array
    pressure: Array
    at_surface: bool


class Gauge(NamedTuple):
    position: int  # of its column
    site: str  # 'surface' or 'downhole'; empty if its heading does not say
    time: Array
    pressure: Array


def _site(heading: Heading) -> str | None:
    """None for a pressure that is not known to be the well's."""
    if re.search("(?i)bh|bottom|down", heading.name):
        return "downhole"
    if re.search(r"(?i)treat|(?<![a-z])(tr|stp|wh|wht?p|thp)(?![a-z])|surf|head|tub|pump|cas", heading.name):
        return "surface"
    return "" if heading.rank is Rank.NAMED or "?" not in heading.words else None


def read_gauges(roles: Roles, times: Array) -> tuple[Gauge, ...]:
    """The first live gauge at each site. Only a column that the case names can raise CaseError."""
    gauges: dict[str, Gauge] = {}
    columns = roles.all("pressure")
    for column in sorted(columns, key=lambda one: ("treat" not in one.heading.name.lower(), one.position)):
        if (site := _site(column.heading)) is None or site in gauges:
            continue
        if column.notation.mark is None and len(marks := column.marks) == 1:
            column.notation = Notation.of(column.notation.delimiter, marks)
        pressure, named = column.legible, column.heading.rank is Rank.NAMED
        read = np.isfinite(pressure) & (times >= 0)
        if read.sum() > 1 and (pressure[read] > 0).any():
            gauges[site] = Gauge(column.position, site, times[read], pressure[read])
        elif named:
            raise column.fault(
                None, f"has no readings{'' if column.numbers.any() else ' but 0'}; name another, or null"
            )
        elif not column.is_zero:
            column.use = "not used: it has no unit of pressure, or holds text"
    return tuple(gauges.values())


def pick_gauge(gauges: tuple[Gauge, ...], has_well: bool) -> tuple[int, Measured] | None:
    """The column to compare with. A pressure that is not said to be at either end is at the surface of a well."""
    order = ("surface", "", "downhole") if has_well else ("downhole", "", "surface")
    for gauge in sorted(gauges, key=lambda one: order.index(one.site)):
        at_surface = gauge.site == "surface" or (not gauge.site and has_well)
        return gauge.position, Measured(gauge.time, gauge.pressure, at_surface)
    return None
