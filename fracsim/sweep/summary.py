"""One table of a sweep's key figures, as CSV and netCDF, and its plot."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..case.numbers import split_number, to_float
from ..display import unit_for
from ..output.files import replacing
from ..output.netcdf import read_series
from ..output.variables import FORMAT_VERSION
from ..paths import plain_path, plain_text
from ..postprocess.charts import plain_legend
from ..postprocess.export import heading_and_size, write_table
from ..postprocess.metrics import FIGURES, figures
from ..postprocess.sheets import save_figure, sheet
from .variants import Variant

_TEXTS = ("status", "screen_out", "warnings", "output")


def _row(path: Path | None, fault: str) -> dict[str, Any]:
    row: dict[str, Any] = dict.fromkeys(FIGURES, np.nan) | dict.fromkeys(_TEXTS, "") | {"status": "not run"}
    if path is not None and path.exists():
        with suppress(OSError, KeyError):
            series, attrs = read_series(path)
            row |= figures(series, attrs) | {name: " ".join(attrs.get(name, "").splitlines()) for name in _TEXTS}
            row["output"] = f"{path.parent.name}/{path.name}"
    return row | ({"status": plain_text(f"failed: {fault}")} if fault else {})


def _typed_numbers(texts: list[str]) -> tuple[list[float], str] | None:
    """The numbers in these values and their unit, if they share one."""
    with suppress(ValueError):
        numbers, units = zip(*map(split_number, texts), strict=True)
        if len(set(units)) == 1:
            return [to_float(number) for number in numbers], units[0]
    return None


def summarise(variants: list[Variant], paths: list[Path | None], faults: list[str]) -> xr.Dataset:
    """A row for each variant. A varied key holds numbers, in the unit that they were typed in, or else text."""
    rows = [_row(path, fault) for path, fault in zip(paths, faults, strict=True)]
    variables: dict[str, Any] = {}
    for key in dict.fromkeys(key for variant in variants for key in variant.values):
        texts = [plain_text(variant.values.get(key, "")) for variant in variants]
        numbers = None if key == "name" or key.endswith("mesh") else _typed_numbers(texts)
        key += "_varied" * (key in (*_TEXTS, *FIGURES, "case"))
        attrs = {"long_name": key, "varied": 1} | ({"units": numbers[1] or "1"} if numbers else {})
        variables[re.sub(r"[/\x00-\x1f]", "_", key)] = (
            "case",
            numbers[0] if numbers else np.array(texts, object),
            attrs,
        )
    for name in _TEXTS:
        variables[name] = ("case", np.array([row[name] for row in rows], object), {"long_name": name.replace("_", " ")})
    for name, figure in FIGURES.items():
        variables[name] = ("case", [row[name] for row in rows], {"units": figure.units, "long_name": figure.long_name})
    return xr.Dataset(variables, {"case": np.arange(1, len(rows) + 1)}, {"format_version": FORMAT_VERSION})


def _unit_suffix(data: xr.DataArray, form: str) -> str:
    return "" if data.attrs.get("units", "1") == "1" else form.format(data.attrs["units"])


def _plot(table: xr.Dataset, title: str, units: str) -> Any:
    """Each figure against the first varied key, with a line for each combination of the others."""
    varied = [table[name] for name in table.data_vars if "varied" in table[name].attrs]
    along, others = (varied[0], [] if varied[0].name == "name" else [key for key in varied[1:] if key.name != "name"])
    groups = np.array(
        [
            ", ".join(f"{key.name} = {key.values[i]}{_unit_suffix(key, ' {}')}" for key in others)
            for i in range(along.size)
        ]
    )
    x = (
        along.values
        if along.dtype.kind == "f"
        else np.array([list(dict.fromkeys(along.values)).index(v) for v in along.values])
    )
    names = ("screen_out_time", "peak_net_pressure", "half_length", "propped_length", "mean_conductivity", "efficiency")
    if table["peak_net_pressure"].isnull().all():
        names = (
            "peak_well_pressure",
            "propped_length",
            "propped_height",
            "propped_area",
            "mean_conductivity",
            "efficiency",
        )
    figure = sheet((12, 7), title)
    for ax, name in zip(figure.subplots(2, 3, sharex=True).flat, names, strict=True):
        unit = unit_for(FIGURES[name].kind, float(table[name].fillna(0).max()), units)
        lines = []
        for group in dict.fromkeys(groups):
            picked = np.flatnonzero(groups == group)[np.argsort(x[groups == group], kind="stable")]
            lines += ax.plot(
                x[picked], table[name].values[picked] / unit.size, "o-" if along.dtype.kind == "f" else "o"
            )
        ax.set_ylabel(unit.label(FIGURES[name].long_name))
        ax.set_xlabel(f"{along.name}{_unit_suffix(along, ' ({})')}", parse_math=False)
        ax.grid(alpha=0.25)
        ax.tick_params(labelbottom=True)
        if along.dtype.kind != "f":
            ax.set_xticks(
                np.unique(x), [text[:24] for text in dict.fromkeys(along.values)], parse_math=False, rotation=20
            )
    if others and len(lines) <= 12:
        plain_legend(ax, lines, list(dict.fromkeys(groups)))
    return figure


def write_summary(table: xr.Dataset, folder: Path, title: str, units: str) -> None:
    columns: dict[str, Any] = {"case": table["case"].values.tolist()}
    for name, data in table.data_vars.items():
        suffix, size = _unit_suffix(data, " [{}]"), 1.0
        if name in FIGURES:
            suffix, size = heading_and_size(str(name), data.attrs["units"], units)
        columns[data.attrs["long_name"] + suffix if "varied" in data.attrs else f"{name}{suffix}"] = (
            data.values / size if name in FIGURES else data.values
        ).tolist()
    with replacing(folder / "summary.csv") as partial:
        write_table(partial, columns)
    with replacing(folder / "summary.nc") as partial:
        table.to_netcdf(plain_path(partial), engine="netcdf4")
    save_figure(_plot(table, title, units), folder / "summary.png", overwrite=True)
