"""The last fall-off, against Nolte's G."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from ..arrays import Array
from ..display import show, unit_for
from ..errors import CaseError
from .metrics import like_measured
from .panels import BLUE, RED, axes_for, legend_above, twin_of
from .result import gauge_place
from .schedule import injections

_LEAST_FRAMES = 3
_BINS = 200  # of G. Each gives the median of its readings, which a spike does not move.
_WINDOW, _LEAST_WINDOW = 0.1, 4  # each way: a share of G, so that G·dp/dG has an even noise; and in bins
_PAST_CLOSURE = 1.5  # the G at which the chart ends, over that of closure
_HAMMER = 0.03  # the share of the chart that water hammer may take


class FallOff(NamedTuple):
    shut_in: float
    end: float
    pumping_time: float

    def g(self, time: Array) -> Array:
        """Nolte's G at high efficiency."""
        since = (time - self.shut_in) / self.pumping_time
        return 16 / (3 * np.pi) * ((1 + since) ** 1.5 - since**1.5 - 1)

    def holds(self, time: Array) -> Array:
        """A value at the shut-in itself is still that of pumping."""
        return (time > self.shut_in * (1 + 1e-9)) & (time <= self.end)


class Decline(NamedTuple):
    g: Array
    pressure: Array
    slope: Array  # −dp/dG


def last_fall_off(result: xr.Dataset) -> FallOff | None:
    """The last shut-in of a growing fracture that holds enough frames for a slope.

    Its pumping time goes back over pauses, as far as one that is longer than the pumping before it.
    """
    times, spells = result["time"].values, injections(result)
    found, pumped = None, 0.0
    for (start, stop), end in zip(spells, [*spells[1:, 0], times[-1]], strict=False):
        pumped += stop - start
        if "net_pressure" in result and FallOff(stop, end, pumped).holds(times).sum() >= _LEAST_FRAMES:
            found = FallOff(stop, end, pumped)
        pumped *= end - stop < pumped
    return found


def computed_decline(result: xr.Dataset, fall_off: FallOff) -> Decline:
    """At the record's gauge if there is one, and else in the well."""
    alike, within = like_measured(result, result.attrs), fall_off.holds(result["time"].values)
    g, pressure = (
        fall_off.g(result["time"].values[within]),
        (result["well_pressure"].values if alike is None else alike)[within],
    )
    return Decline(g, pressure, -np.gradient(pressure, g))


def measured_decline(result: xr.Dataset, fall_off: FallOff) -> Decline | None:
    """The readings' medians in bins of G, with the slope of a weighted straight line through those near each."""
    if "recorded_pressure" not in result or (within := fall_off.holds(result["record_time"].values)).sum() < 3:
        return None
    g, pressure = fall_off.g(result["record_time"].values[within]), result["recorded_pressure"].values[within]
    width = np.ptp(g) / _BINS
    starts = np.flatnonzero(np.diff((g - g[0]) // width)) + 1
    counts = np.diff([0, *starts, g.size])
    g, pressure = (np.array([np.median(part) for part in np.split(values, starts)]) for values in (g, pressure))
    slopes = []
    for centre in g:
        distance = np.abs(g - centre)
        reach = max(_WINDOW * centre, _LEAST_WINDOW * width, 1.5 * np.sort(distance)[:3].max())
        weights = counts * np.maximum(1 - (distance / reach) ** 2, 0)
        slopes.append(-np.polyfit(g - centre, pressure, 1, w=np.sqrt(weights))[0])
    return Decline(g, pressure, np.array(slopes))


def median_slope(decline: Decline, closed: float) -> float | None:
    """The median of −dp/dG over G, up to the G of closure."""
    g = decline.g[decline.g < closed]
    if g.size < _LEAST_FRAMES:
        return None
    return float(np.median(np.interp(np.linspace(g[0], g[-1], _BINS), decline.g, decline.slope)))


def _view(computed: Decline, measured: Decline | None, closed: float) -> tuple[float, tuple[float, float], float]:
    """The last G, the range of pressure, and the greatest G·dp/dG to show.

    The computed pressure drops far and fast after closure, which would flatten the part that is read.
    """
    count = int(computed.g.searchsorted(closed)) - 1  # the slope in the last open frame feels the next
    count, reach = (count, _PAST_CLOSURE * closed) if count >= _LEAST_FRAMES else (computed.g.size, np.inf)
    room = 2 if closed < np.inf else 1
    high, top = computed.pressure[:count].max(), room * (computed.g * computed.slope)[:count].max()
    if closed < np.inf and (slope := median_slope(computed, closed)):  # where the drop sets in before closure
        top = min(top, 4 * abs(slope) * closed)
    low = max(high - room * np.ptp(computed.pressure[:count]), computed.pressure.min())
    if measured:  # its own closure may come later, by the top of its G·dp/dG. Water hammer sets no scale.
        settled = measured.g >= min(_HAMMER * min(reach, measured.g[-1]), measured.g[-1])
        g, rise = measured.g[settled], (measured.g * measured.slope)[settled]
        reach = max(reach, _PAST_CLOSURE * g[rise.argmax()])
        seen = measured.pressure[settled][g <= reach]
        low, high, top = min(low, seen.min()), max(high, seen.max()), max(top, rise.max())
    return min(reach, computed.g[-1]), (low, high), max(top, 1.0)


def plot_g_function(result: xr.Dataset, ax: Axes | None = None, *, units: str = "si") -> Axes:
    """The pressure of the last fall-off and G·dp/dG against Nolte's G, computed and measured, with closure marked.

    Raises CaseError if there is no fall-off.
    """
    if "net_pressure" not in result:
        raise CaseError("the result has no fall-off, since its widths are given. Use an elastic or planar run.")
    if (fall_off := last_fall_off(result)) is None:
        raise CaseError(
            f"the result has no fall-off: it needs {_LEAST_FRAMES} frames or more of shut-in after pumping. "
            "See that the pump ran, end the schedule with a stage at a rate of 0, or lower output.interval."
        )
    ax, computed, measured = axes_for(ax), computed_decline(result, fall_off), measured_decline(result, fall_off)
    place = "in the well" if like_measured(result, result.attrs) is None else gauge_place(result)
    curves = [(computed, "computed", place, RED, BLUE, 2.0)]
    curves += [(measured, "measured", gauge_place(result), "0.15", "#3aa6a0", 1.1)] if measured else []
    closure = np.array(result.attrs.get("closure_time", 0.0))
    closed = float(fall_off.g(closure)) if fall_off.holds(closure) else np.inf
    reach, (low, high), top = _view(computed, measured, closed)
    unit, small = unit_for("pressure", max(-low, high), units), unit_for("pressure", top, units)
    twin, lines = twin_of(ax, small.label("G·dp/dG, of the decline"), BLUE), []
    for curve, source, where, first, second, width in curves:
        lines += ax.plot(curve.g, curve.pressure / unit.size, color=first, lw=width, label=f"p, {source} {where}")
        label = f"G·dp/dG, {source}" + ", smoothed" * (curve is measured)
        lines += twin.plot(curve.g, curve.g * curve.slope / small.size, color=second, lw=width, label=label)
    if (slope := median_slope(computed, closed)) is not None:
        label = f"dp/dG = {show(slope, 'pressure', units)}, computed: the median while open"
        lines += twin.plot((0, reach), (0, reach * slope / small.size), color=BLUE, lw=0.8, ls="--", label=label)
    if closed < np.inf:
        wait = show(float(closure) - fall_off.shut_in, "time", units)
        label = f"closure, computed: G = {closed:.3g}, after {wait}"
        lines.append(ax.axvline(closed, color="0.3", lw=1, ls=":", label=label))
    ax.set(xlabel=f"G, for {show(fall_off.pumping_time, 'time', units)} of pumping", xlim=(0, reach))
    ax.set_ylim((np.array([low, high]) + max(0.05 * (high - low), 1.0) * np.array([-1, 1])) / unit.size)
    ax.set_ylabel(unit.label("pressure"), color=RED)
    ax.tick_params(axis="y", colors=RED)
    ax.ticklabel_format(axis="y", useOffset=False, style="plain")
    ax.grid(alpha=0.25)
    twin.set_ylim(0, 1.2 * top / small.size)
    legend_above(ax, lines)
    return ax
