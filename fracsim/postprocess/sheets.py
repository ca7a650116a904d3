"""Figures of several panels, as `fracsim plot` writes them."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from . import charts
from .falloff import plot_g_function
from .fields import FieldView, plot_field
from .painter import Painter
from .result import Time, frame_index
from .rock import plot_rock
from .saving import MAKER, saving
from .treatment import has_gauges, plot_treatment

CHARTS: dict[str, Callable[..., Any]] = {
    "treatment": plot_treatment,
    "nolte-smith": charts.plot_nolte_smith,
    "propped": charts.plot_propped,
    "balance": charts.plot_balance,
    "rock": plot_rock,
    "g-function": plot_g_function,
}
_IN_OVERVIEW = ("treatment", "nolte-smith", "propped", "balance")


def sheet(size: tuple[float, float], title: str = "") -> Figure:
    figure = Figure(size, layout="constrained")
    if title:
        figure.suptitle(title[:120], weight="bold", parse_math=False)
    return figure


def halves(figure: Figure, upper: float, lower: float) -> Any:
    """Two subfigures, one above the other, with heights in this ratio."""
    return figure.subfigures(2, height_ratios=(upper, lower))


def save_figure(figure: Figure, path: str | os.PathLike[str], overwrite: bool) -> None:
    with saving(path, (".png", ".pdf", ".svg"), overwrite) as partial:
        kind = os.fspath(path)[-3:].lower()
        figure.savefig(partial, format=kind, dpi=120, metadata={"Software" if kind == "png" else "Creator": MAKER})


def plot_overview(
    result: xr.Dataset, *, field: str = "concentration", time: Time | None = None, units: str = "si"
) -> Figure:
    """One field, at the end of pumping and in the last frame or else at `time`, above the four charts."""
    last, shut_in = float(result["time"][-1]), result.attrs.get("shut_in_time", 0)
    times = [time] if time is not None else [shut_in if 0 < shut_in < last else last / 3, last]
    heights = (4.6 if has_gauges(result) else 3, 3)
    figure = sheet((12, 0.6 + sum(heights) + 2.5 * len(times)), result.attrs["title"])
    top, bottom = halves(figure, 2.5 * len(times), sum(heights))
    _snapshots(top, result, field, times, units)
    for ax, kind in zip(bottom.subplots(2, 2, height_ratios=heights).flat, _IN_OVERVIEW, strict=True):
        CHARTS[kind](result, ax, units=units)
    return figure


def _snapshots(figure: Any, result: xr.Dataset, field: str, times: Sequence[Time], units: str) -> None:
    painter, axes = (Painter(result, field, units), figure.subplots(len(times), sharex=True, squeeze=False)[:, 0])
    for ax, time in zip(axes, times, strict=True):
        view = FieldView(result, ax, painter, units, bars=False)
        view.show(frame_index(result, time))
        view.label_outer()
    view.add_bars(axes)


def snapshot_sheet(result: xr.Dataset, field: str, times: Sequence[Time], units: str) -> Figure:
    """One field at several times, on one scale."""
    figure = sheet((11, 1.4 + 2.3 * len(times)), result.attrs["title"])
    _snapshots(figure, result, field, times, units)
    return figure


def chart_sheet(result: xr.Dataset, kind: str, units: str, time: Time | None = None) -> Figure:
    """One chart. `time` is for those that show one frame."""
    figure = sheet((8, 6.2 if kind == "treatment" and has_gauges(result) else 4.5), result.attrs["title"])
    CHARTS[kind](result, figure.subplots(), units=units, **({"time": time} if kind in ("propped", "rock") else {}))
    return figure


def comparison_sheet(results: Mapping[str, xr.Dataset], field: str, time: Time | None, units: str) -> Figure:
    """Several runs: a field of each on the same axes, above their pressures, lengths and propped areas."""
    figure = sheet((12, 3.6 + 2.3 * len(results)))
    top, bottom = halves(figure, 2.3 * len(results), 3.4)
    axes = top.subplots(len(results), squeeze=False)[:, 0]
    for ax, (name, result) in zip(axes, results.items(), strict=True):
        plot_field(result, ax, field=field, time=time, units=units).set_title(name, loc="right", parse_math=False)
    longest = max(ax.get_xlim()[1] for ax in axes)
    for ax in axes:
        ax.set_xlim(0, longest)
        bottoms, tops = np.transpose([other.get_ylim() for other in axes if other.get_ylabel() == ax.get_ylabel()])
        ax.set_ylim((bottoms.max(), tops.min()) if ax.yaxis_inverted() else (bottoms.min(), tops.max()))
    pressure = "net_pressure" if all("net_pressure" in result for result in results.values()) else "well_pressure"
    for ax, variable in zip(bottom.subplots(1, 3), (pressure, "half_length", "propped_area"), strict=True):
        charts.plot_comparison(results, ax, variable=variable, units=units)
    return figure
