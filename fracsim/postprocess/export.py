"""Tables for a spreadsheet."""

import csv
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..display import kind_of, unit_for
from .result import Time, frame_index, stage_names
from .saving import saving


def as_text(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    return f"'{text}" if text.lstrip()[:1] in tuple("=+-@") or text[:1] in tuple("\t\r\n") else text


def write_table(path: Path, columns: Mapping[str, Iterable[Any]]) -> None:
    """Write columns as CSV. Excel reads UTF-8 only after a byte-order mark, so one is added if it matters."""
    cells = [
        [as_text(v) if isinstance(v, str) else "" if v != v else v for v in (name, *column)]
        for name, column in columns.items()
    ]
    plain = all(cell.isascii() for column in cells for cell in column if isinstance(cell, str))
    with path.open("w", newline="", encoding="utf-8" if plain else "utf-8-sig") as file:
        csv.writer(file).writerows(zip(*cells, strict=True))


def heading_and_size(name: str, si_units: str, units: str) -> tuple[str, float]:
    """A column's unit in brackets, and its size. SI columns keep the units of the file, and time is in seconds."""
    unit = unit_for(kind_of(name, si_units), np.inf, units)
    if units == "si" or si_units in ("s", "1"):
        return "" if si_units == "1" else f" [{si_units}]", 1.0
    return f" [{unit.name.translate(str.maketrans('²·', '2 '))}]", unit.size


def export_csv(
    result: xr.Dataset,
    path: str | os.PathLike[str],
    *,
    time: Time | None = None,
    units: str = "si",
    overwrite: bool = False,
) -> None:
    """Write the time series, or with `time` (in seconds, or as "3 min") the nearest frame, one row for each cell."""
    stages, rows = stage_names(result), result["time"]
    names = [
        name
        for name, data in result.data_vars.items()
        if "time" in data.dims and ("x" in data.dims) == (time is not None)
    ]
    if time is not None:
        index = frame_index(result, time)
        result, names = (
            result.isel(time=index),
            ["x", "z", *(name for name in ("depth", "closure_stress") if name in result), *names],
        )
        rows, stages = result["width"], [stages[index]] * result["width"].size
    columns: dict[str, Any] = {}
    for name in ("time", *names):
        data = result[name]
        unit, size = heading_and_size(str(name), data.attrs["units"], units)
        kind = next((dimension for dimension in data.dims if dimension in ("fluid", "proppant")), None)
        parts = {f"{name} {label}": data.sel({kind: label}) for label in result[kind].values} if kind else {name: data}
        for heading, part in parts.items():
            columns[f"{heading}{unit}"] = (part.variable.set_dims(dict(rows.sizes)).values.ravel() / size).tolist()
        columns.setdefault("stage_name", stages)
    with saving(path, (".csv",), overwrite) as partial:
        write_table(partial, columns)
