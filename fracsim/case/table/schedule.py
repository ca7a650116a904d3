"""The schedule in a file: stages, or a record. A sweep asks for it many times, and it is read once."""

import gc
import hashlib
import re
from collections.abc import Hashable
from pathlib import Path
from typing import NamedTuple

from ...errors import CaseError
from .. import limits
from ..pump import Pump, pump_from_stages
from ..schema import Keys, Stage
from ..text import read_bytes
from .materials import cross_check
from .pressure import Measured, pick_gauge
from .readings import Readings, read_readings
from .record import gaps, read_record
from .sheets import Sheet, sheets_in
from .source import Origin, TableSource
from .stages import read_stages

__all__ = ["Measured", "Table", "read_table"]

_KEPT = 8  # files, and tables made from each


class Table(NamedTuple):
    path: Path
    source: TableSource
    reading: list[tuple[str, ...]]
    cautions: tuple[str, ...]
    stages: tuple[Stage, ...] = ()
    record: Pump | None = None
    stage_names: tuple[str, ...] = ()
    measured: Measured | None = None


_files: dict[Hashable, tuple[Readings, dict[Hashable, Table]]] = {}


def _read(sheets: list[Sheet], origin: Origin) -> Readings:
    """The garbage collector would go through the rows of a long file again and again, and find nothing."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        return read_readings(sheets, origin)
    finally:
        if collecting:
            gc.enable()


def _table(readings: Readings, keys: Keys) -> Table:
    origin = readings.origin
    if readings.times is None:
        stages, uses = read_stages(readings, keys)
        pump = pump_from_stages(stages, list(keys.fluids), keys.proppants)
        table, doubts = Table(origin.path, origin.source, readings.described(uses), (), stages), []
    else:
        pump, names = read_record(readings, keys)
        position, measured = pick_gauge(readings.gauges, keys.well is not None) or (0, None)
        site = "at the surface" if measured and measured.at_surface else "downhole"
        reading = readings.described({position: f"measured pressure, {site}"} if measured else {})
        table, doubts = Table(origin.path, origin.source, reading, (), (), pump, names, measured), gaps(readings, pump)
    if keys.well and re.search("(?i)bh|bottom|downhole", readings.sand.heading):
        late = "so with a well it arrives one well volume late. Give the concentration at the surface, or remove 'well'"
        doubts.append(f"'{readings.sand.heading}' is a bottomhole value, and is pumped at the surface, {late}")
    doubts += cross_check(readings, keys, pump)
    return table._replace(cautions=(*origin.cautions, *(f"{origin.path.name}: {doubt}." for doubt in doubts)))


def _all_that_counts(keys: Keys) -> Hashable:
    """What a table takes from its case."""
    proppants = tuple((name, one.density, one.diameter) for name, one in keys.proppants.items())
    return tuple(keys.fluids), proppants, keys.physics.suspension.packing_limit, keys.well is not None


def read_table(path: Path, source: TableSource, keys: Keys) -> Table:
    """The schedule in a file, for the fluids and proppants of a case. Raises CaseError, which shows the way out."""
    data = read_bytes(path, limits.TABLE_BYTES)
    file, case = (path, source, hashlib.sha256(data).digest()), _all_that_counts(keys)
    known = _files.pop(file, None)
    origin, sheets = (known[0].origin, []) if known else (Origin(path, source), sheets_in(data, path))
    try:
        readings, tables = _files[file] = known or (_read(sheets, origin), {})
        table = tables[case] = tables.pop(case) if case in tables else _table(readings, keys)
    except CaseError as error:
        raise CaseError(f"{error}\n{origin.way_out()}") from None
    if len(tables) > _KEPT:
        del tables[next(iter(tables))]
    if len(_files) > _KEPT:
        del _files[next(iter(_files))]
    return table
