"""The treatment chart: pressures, rate and concentration against time."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from ..arrays import Array
from ..display import show, unit_for
from .charts import main_pressure, pressure_curve
from .metrics import key_figures, like_measured
from .panels import BLUE, PURPLE, RED, SAND, axes_for, legend_above, split, twin_of
from .result import gauge_place, scaled
from .schedule import injections, planned_stages
from .timeline import Timeline


def has_gauges(result: xr.Dataset) -> bool:
    """Whether the chart has an upper panel, for the pressure at the surface or a measured one."""
    return "surface_pressure" in result or "recorded_pressure" in result


def _with_steps(times: Array, values: Array, switches: Array) -> tuple[Array, Array]:
    """Each frame holds the value just before it. Where something switches between two, step there, once."""
    switches = switches[(switches > 0) & (switches < times[-1] * (1 - 1e-9))]
    after, first = np.unique(times.searchsorted(switches * (1 + 1e-9)), return_index=True)
    rows, at = np.repeat(after, 2), np.repeat(switches[first], 2)
    return np.insert(times, rows, at), np.insert(values, rows, values[np.column_stack([after - 1, after]).ravel()])


def _switches(result: xr.Dataset) -> tuple[Array, Array]:
    """When the pump starts or stops; and those times, followed by the ends of the stages."""
    pump, ends = injections(result).ravel(), [stage.end for stage in planned_stages(result)]
    return pump, np.append(pump, ends)


def _draw_pressure(result: xr.Dataset, ax: Axes, clock: float, units: str) -> None:
    pressure = main_pressure(result)
    when, curve = pressure_curve(result, str(pressure.name))
    net = pressure.name == "net_pressure"
    unit = unit_for("pressure", np.nanmax(curve if net else np.abs(curve)), units)
    # The first line has one point for each frame, which the animation's marker follows. The second is the one seen.
    ax.plot(result["time"].values / clock, pressure.values / unit.size, visible=False, color=RED)
    ax.plot(when / clock, curve / unit.size, color=RED, lw=2)
    ax.relim(visible_only=True)
    ax.autoscale_view(scalex=False)
    if net:  # after closure it falls to the pore pressure, far off this chart
        top = max(np.nanmax(curve), 0) / unit.size or 1
        closing = np.interp(result.attrs.get("closure_time", 0), when, curve) / unit.size
        ax.set_ylim(np.clip(np.nan_to_num(closing) - 0.05 * top, -0.6 * top, -0.1 * top), 1.15 * top)
    ax.set_ylabel(unit.label(pressure.attrs["long_name"]), color=RED)
    ax.tick_params(axis="y", colors=RED)


def _scale_from_zero(ax: Axes, floor: float, top: float) -> None:
    """The axis reaches below 0 by the share `floor`, but has no ticks there."""
    ax.set_ylim(floor * top, top)
    ax.set_yticks([tick for tick in ax.get_yticks() if 0 <= tick <= top])


def _draw_pumping(result: xr.Dataset, ax: Axes, clock: float, units: str) -> list[Any]:
    """The rate and the concentrations. Returns the lines that need a legend."""
    times, (pump, stages) = result["time"].values, _switches(result)
    loadings = {"inlet_loading": (stages, "-", "proppant")}
    if "surface_loading" in result:
        loadings = {
            "surface_loading": (stages, "--", "proppant at the surface"),
            "inlet_loading": (pump, "-", "proppant at the perforations"),
        }
    floor = ax.get_ylim()[0] / ax.get_ylim()[1] if "net_pressure" in result else 0  # so that all the zeros are level
    if result["rate"].any():
        rate, unit = scaled(result["rate"], units)
        twin, (when, values) = twin_of(ax, unit.label("rate"), BLUE), _with_steps(times, rate, stages)
        twin.plot(when / clock, values, color=BLUE, lw=1.2)
        _scale_from_zero(twin, floor, 1.05 * rate.max())
    if not (most := max(float(result[name].max()) for name in loadings)):
        return []
    unit, lines = unit_for("loading", most, units), []
    twin = twin_of(ax, unit.label("proppant"), SAND)
    for name, (switches, dashes, label) in loadings.items():
        when, values = _with_steps(times, result[name].values / unit.size, switches)
        lines += twin.plot(when / clock, values, color=SAND, lw=1.2, ls=dashes, label=label)
    twin.spines["right"].set_position(("outward", 48))
    _scale_from_zero(twin, floor, 1.9 * most / unit.size)
    return lines if lines[1:] else []


def _draw_gauges(result: xr.Dataset, ax: Axes, clock: float, units: str) -> list[Any]:
    """The computed pressure at the surface and at the record's gauge, and the record's own."""
    computed = {"at the surface": result["surface_pressure"].values} if "surface_pressure" in result else {}
    if (alike := like_measured(result, result.attrs)) is not None:
        computed[gauge_place(result)] = alike
    measured = [result["recorded_pressure"].values] if "recorded_pressure" in result else []
    unit = unit_for("pressure", max(np.abs(values).max() for values in (*computed.values(), *measured)), units)
    times, lines, pump = result["time"].values, [], injections(result).ravel()
    first = min(1, times.size - 1)  # nothing has flowed at t = 0
    for place, values in computed.items():
        when, values = _with_steps(times[first:], values[first:], pump[pump > times[first]])
        colour = PURPLE if place == "at the surface" else RED
        lines += ax.plot(when / clock, values / unit.size, color=colour, lw=2, label=f"computed {place}")
    for values in measured:
        label, when = f"measured {gauge_place(result)}", result["record_time"].values
        lines += ax.plot(when / clock, values / unit.size, color="0.15", lw=0.7, label=label)
    ax.set_ylabel(unit.label("pressure"))
    ax.ticklabel_format(axis="y", useOffset=False, style="plain")
    ax.tick_params(labelbottom=False)
    return lines


def _misfit(result: xr.Dataset, units: str) -> str | None:
    found = key_figures(result)
    if np.isnan(found["pressure_misfit"]):
        return None
    rms, mean = (show(found[name], "pressure", units) for name in ("pressure_misfit", "pressure_bias"))
    until = "closure" if result.attrs.get("closure_time", np.inf) <= result.attrs["measured_times"][1] else "the end"
    return f"computed less measured, from the start-up to {until}:\nRMS {rms}, mean {mean}"


def plot_treatment(result: xr.Dataset, ax: Axes | None = None, *, units: str = "si") -> Axes:
    """Pressure, rate and concentration against time. The pressure is the net one, where there is one.

    With a well or a measured pressure, a panel above holds the pressures at the surface and at the gauge.
    """
    ax, timeline = axes_for(ax, (7, 5.5 if has_gauges(result) else 4)), Timeline(result, units)
    timeline.apply(ax)
    above = [split(ax, (0, 0, 1, 0.52), (0, 0.61, 1, 0.39), sharex=ax)] if has_gauges(result) else []
    _draw_pressure(result, ax, timeline.unit.size, units)
    loadings = _draw_pumping(result, ax, timeline.unit.size, units)
    for panel in above:
        timeline.shade(panel)
        lines = _draw_gauges(result, panel, timeline.unit.size, units)
        legend_above(panel, lines + loadings, title=_misfit(result, units))
    timeline.mark_events(ax, *above)
    return ax
