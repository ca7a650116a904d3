"""The time axis of a chart. Long shut-ins are drawn in, so that the pumping keeps most of the width."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ..arrays import Array
from ..display import figure, unit_for
from .schedule import injections

_EVENTS = {"screen_out_time": "screen-out", "shut_in_time": "shut-in", "closure_time": "closure"}
_LONG = 2.0  # a shut-in is long from this many times all the pumping
_PAUSES = 0.38  # of the width, for all the long shut-ins
_TICK_GAP, _LABEL_GAP = 0.085, 0.19  # of the width: the room of a number, and of an event's name, in the least chart


class Timeline:
    def __init__(self, result: xr.Dataset, units: str) -> None:
        self._attrs, self._end = result.attrs, float(result["time"][-1])
        spells = injections(result)
        pumping = float(np.diff(spells).sum())
        pauses = np.concatenate([[0], spells.ravel(), [self._end]]).reshape(-1, 2)
        self._pauses = [(start, end) for start, end in pauses if end - start > _LONG * pumping > 0]
        self.unit = unit_for("time", max(spells[-1, 1], self._end / 100) if self._pauses else self._end, units)
        # Times, and their places as shares of the width.
        span = self._end or 1.0
        pace = (1 - _PAUSES * bool(self._pauses)) / (span - sum(end - start for start, end in self._pauses))
        times, places = [-span, 0.0], [-span * pace, 0.0]
        for start, end in self._pauses:
            shares, place = np.linspace(0, 1, 65), places[-1] + pace * (start - times[-1])
            times += list(start + pumping * np.expm1(shares * np.log1p((end - start) / pumping)))
            places += list(place + shares * _PAUSES / len(self._pauses))
        self._times = np.array([*times, 2 * span]) / self.unit.size
        self._places = np.array([*places, places[-1] + pace * (2 * span - times[-1])])

    def _place(self, time: Array) -> Array:
        return np.interp(time, self._times, self._places)

    def _time(self, place: Array) -> Array:
        return np.interp(place, self._places, self._times)

    def _ticks(self) -> list[float]:
        """Even ones where the axis is linear, and then the roundest that there is room for."""
        edges = np.concatenate([[0], np.ravel(self._pauses), [self._end]]) / self.unit.size
        wanted = [0.0]
        for start, end in edges.reshape(-1, 2):
            if count := int(np.diff(self._place(np.array([start, end])))[0] / _TICK_GAP):
                even = MaxNLocator(count, steps=(1, 2, 5, 10)).tick_values(start, end)
                wanted += [tick for tick in even if start <= tick <= end * (1 + 1e-9)]
        for tick in np.outer((1, 3, 2, 5), 10.0 ** np.arange(-2, 8)).ravel():
            wanted += [tick for start, end in edges[1:-1].reshape(-1, 2) if start < tick <= end]
        ticks: list[float] = []
        for tick in wanted:
            if (np.abs(self._place(np.array(ticks)) - self._place(np.array(tick))) > 0.99 * _TICK_GAP).all():
                ticks.append(tick)
        return sorted(ticks)

    def apply(self, ax: Axes) -> None:
        if self._pauses:
            ax.set_xscale("function", functions=(self._place, self._time))
            ax.set_xticks(self._ticks())
            ax.xaxis.set_major_formatter(lambda value, _: figure(value))
        label = self.unit.label("time") + ", compressed where shaded" * bool(self._pauses)
        ax.set(xlabel=label, xlim=(0, self._end / self.unit.size or 1))
        self.shade(ax)

    def shade(self, ax: Axes) -> None:
        ax.grid(alpha=0.25)
        for start, end in self._pauses:
            ax.axvspan(start / self.unit.size, end / self.unit.size, color="0.95", lw=0, zorder=0)

    def mark_events(self, ax: Axes, *others: Axes) -> None:
        """A line in each Axes, and names above the first, moved apart as far as they need."""
        events = sorted((self._attrs.get(key, 0), name) for key, name in _EVENTS.items())
        events = [(time / self.unit.size, name) for time, name in events if 0 < time < self._end]
        places = self._place(np.array([time for time, _ in events]))
        gaps = _LABEL_GAP * np.arange(len(events))
        ahead, behind = np.maximum.accumulate(places - gaps), np.minimum.accumulate((places - gaps)[::-1])[::-1]
        moved = gaps + np.clip((ahead + behind) / 2, 0.09, 0.92 - gaps.max(initial=0))
        for (time, name), place, label in zip(events, places, moved, strict=True):
            for axes in (ax, *others):
                axes.axvline(time, color="0.4", lw=0.8, ls=":")
            ax.add_artist(
                Line2D((place, label), (1, 1.035), color="0.4", lw=0.6, transform=ax.transAxes, clip_on=False)
            )
            ax.text(label, 1.04, name, transform=ax.transAxes, ha="center", va="bottom", color="0.3", size="small")

    def spread(self, times: Array, count: int) -> Array:
        """This many of the times' indices, each once, as evenly along the axis as they allow."""
        steps = np.arange(count)
        if not self._pauses:
            return np.linspace(0, times.size - 1, count).round().astype(int)
        nearest = np.interp(np.linspace(0, 1, count), self._place(times / self.unit.size), np.arange(times.size))
        return steps + np.minimum(np.maximum.accumulate(nearest.round().astype(int) - steps), times.size - count)


def spread_frames(result: xr.Dataset, most: int) -> Array:
    """At most this many frames, with the first and the last, and with fewer of a long shut-in."""
    return Timeline(result, "si").spread(result["time"].values, min(result.sizes["time"], most))
