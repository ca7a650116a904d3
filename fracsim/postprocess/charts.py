"""Line charts. Each takes a result and an optional Axes, and returns the Axes."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from ..arrays import Array
from ..display import kind_of, unit_for
from ..errors import CaseError
from .metrics import peak_pressure
from .panels import BLUE, RED, SAND, axes_for, legend_above, plain_legend, readable_logs, twin_of
from .result import Time, frame_index, scaled
from .timeline import Timeline

OVER_HEIGHT = "mean over the created height"


def main_pressure(result: xr.Dataset) -> xr.DataArray:
    """The net pressure, where there is one."""
    return result["net_pressure" if "net_pressure" in result else "well_pressure"]


def pressure_curve(result: xr.Dataset, name: str) -> tuple[Array, Array]:
    """The times and values of the frames, and of the peak where it lies between them."""
    times, values = result["time"].values, result[name].values.astype(float)
    time, peak = peak_pressure(result, result.attrs, name)
    values[values > peak] = np.nan  # from before any flow, or from the start-up
    if time <= times[-1] and peak > np.nanmax(values):
        after = int(times.searchsorted(time))
        return np.insert(times, after, time), np.insert(values, after, peak)
    return times, values


def along_fracture(result: xr.Dataset, name: str, index: int) -> xr.DataArray:
    """A field in one frame, as its mean over the created height."""
    frame = result[["wetted", name]].isel(time=index)
    return frame[name].copy(data=frame[name] / np.maximum(frame["wetted"].sum("z"), 1)).sum("z", keep_attrs=True)


def plot_nolte_smith(result: xr.Dataset, ax: Axes | None = None, *, units: str = "si") -> Axes:
    """Net pressure against time while pumping, on log axes. A screen-out has a slope of 1 or more."""
    ax, pressure = axes_for(ax), main_pressure(result)
    # The longest injection, on its own clock.
    on = (result["rate"] > 0).values & (result["time"] > 0).values
    injection = np.cumsum(~on)
    pumping = on & (injection == np.bincount(injection, on).argmax())
    start = result["time"].values[pumping.argmax() - 1]
    pumping &= (pressure > 0).values
    if not pumping.any():
        ax.text(0.5, 0.5, "no frame with pumping", transform=ax.transAxes, ha="center")
        return ax
    (times, clock), (values, unit) = (
        scaled(result["time"].copy(data=result["time"] - start)[pumping], units),
        scaled(pressure[pumping], units),
    )
    ax.loglog(times, values, color=RED, lw=2, marker="." if times.size < 30 else "")
    for slope, label, end, reach in ((0.25, "slope 1/4", 0, 3.0), (1, "slope 1", -1, 0.6)):
        span = np.array([1, reach])
        ax.loglog(
            times[end] * span, 1.2 * values[end] * span**slope, ls="--" if end else ":", c="0.4", lw=1, label=label
        )
    ax.set(xlabel=clock.label("time of pumping"), ylabel=unit.label(pressure.attrs["long_name"]))
    readable_logs(ax)
    ax.grid(alpha=0.25, which="both")
    legend_above(ax, ax.lines[1:])
    return ax


def plot_propped(result: xr.Dataset, ax: Axes | None = None, *, time: Time | None = None, units: str = "si") -> Axes:
    """Propped width and conductivity along the fracture, as means over the created height."""
    index = frame_index(result, time)
    ax = axes_for(ax)
    width, conductivity = (along_fracture(result, name, index) for name in ("propped_width", "conductivity"))
    (x, length), (values, unit) = scaled(result["x"], units), scaled(width, units)
    x_ends = np.concatenate([[0], x, x[-1:] + x[0]])  # the cells' centres, and the grid's ends
    ax.fill_between(x_ends, np.pad(values, 1, "edge"), color=SAND, alpha=0.5, lw=0)
    reach = min(1.08 * float(result["half_length"].max()) / length.size, x[-1] + x[0]) or None
    ax.set(xlabel=length.label("x"), xlim=(0, reach), ylim=(0, 1.1 * values.max() or 1))
    ax.set_ylabel(f"{unit.label('propped width')},\n{OVER_HEIGHT}", color=SAND)
    values, unit = scaled(conductivity, units)
    twin = twin_of(ax, f"{unit.label('conductivity')},\n{OVER_HEIGHT}", BLUE)
    twin.plot(x_ends, np.pad(values, 1, "edge"), color=BLUE, lw=1.2)
    twin.set_ylim(0, 1.25 * values.max() or 1)
    if not width.any():
        ax.text(0.5, 0.5, "nothing is propped", transform=ax.transAxes, ha="center")
    return ax


def plot_balance(result: xr.Dataset, ax: Axes | None = None, *, units: str = "si") -> Axes:
    """Where the slurry is, stacked against time, under the line of what was put in. A well starts full."""
    ax, held, solids = axes_for(ax), result["fracture_volume"].values, result["proppant_volume"].values
    timeline, nothing, well = Timeline(result, units), np.zeros_like(held), "well_proppant" in result
    timeline.apply(ax)
    well_solids = result["well_proppant"].values if well else nothing
    well_fluid = result["well_by_fluid"].values.sum(axis=1) if well else nothing
    given = held[0] + well_solids[0] + well_fluid[0] + result["injected_volume"].values
    times, unit = result["time"].values / timeline.unit.size, unit_for("volume", given[-1], units)
    where = "in the fracture" if well else "held"
    parts = {
        "fluid in the well": (well_fluid, "#9dbfe3"),
        "proppant in the well": (well_solids, "#ecc98a"),
        f"proppant {where}": (solids, SAND),
        f"fluid {where}": (held - solids, BLUE),
        "leaked off": (result["leaked_volume"].values, "0.7"),
        "flowed out": (result["outflow_volume"].values, "#7fb3a5"),
    }
    parts = {name: part for name, part in parts.items() if part[0].any() or name == f"fluid {where}"}
    volumes, colours = zip(*parts.values(), strict=True)
    areas = ax.stackplot(times, np.array(volumes) / unit.size, labels=parts, colors=colours)
    line = ax.plot(
        times, given / unit.size, color="0.1", ls="--", label=f"initial + {'pumped' if well else 'injected'}"
    )
    ax.set_ylabel(unit.label("volume"))
    legend_above(ax, [*areas, *line], 3)
    return ax


def plot_comparison(
    results: Mapping[str, xr.Dataset] | Sequence[xr.Dataset],
    ax: Axes | None = None,
    *,
    variable: str = "well_pressure",
    units: str = "si",
) -> Axes:
    """One time series of several runs. They are labelled by the mapping's keys, or by their cases' names."""
    runs = list(results.items()) if isinstance(results, Mapping) else [(run.attrs["title"], run) for run in results]
    for name, run in runs:
        if variable not in run or run[variable].dims != ("time",):
            raise CaseError(f"{name}: has no time series '{variable}'.")
    ax, first = axes_for(ax), runs[0][1][variable]
    clock = unit_for("time", max(float(run["time"][-1]) for _, run in runs), units)
    peaked = variable in ("well_pressure", "net_pressure")
    curves = [
        pressure_curve(run, variable) if peaked else (run["time"].values, run[variable].values) for _, run in runs
    ]
    top = max(float(np.nanmax(values)) for _, values in curves)
    unit = unit_for(kind_of(variable, first.attrs["units"]), top, units)
    lines = [ax.plot(times / clock.size, values / unit.size)[0] for times, values in curves]
    if variable == "net_pressure" and top > 0:
        ax.set_ylim(-0.1 * top / unit.size, 1.1 * top / unit.size)
    ax.set(xlabel=clock.label("time"), ylabel=unit.label(first.attrs["long_name"]))
    ax.grid(alpha=0.25)
    plain_legend(ax, lines, [name for name, _ in runs])
    return ax
