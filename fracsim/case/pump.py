"""The pump schedule as a function of time."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Record
from .schema import Proppant, Stage

# Over a segment, the slurry rate and the volume fraction each run linearly between two values.
SEGMENT = np.dtype(
    [("end", "f8"), ("rate", "f8", 2), ("fraction", "f8", 2), ("fluid", "i8"), ("proppant", "i8"), ("stage", "i8")]
)
_RAMP_SEGMENTS = 200
_MOST_LANDINGS, _LANDING_GAP = 100, 5.0  # in a record; the gap is in seconds


class Pumped(NamedTuple):
    """Volumes of each fluid and of each proppant."""

    fluids: Array
    proppants: Array

    @property
    def slurry(self) -> float:
        return float(self.fluids.sum() + self.proppants.sum())


@dataclass(frozen=True)
class Pump:
    """What goes into all wings together. Steps land on `landings`, and may span other segment ends."""

    segments: Array
    landings: Array
    fluid_count: int
    proppant_count: int

    @property
    def duration(self) -> float:
        return float(self.segments["end"][-1])

    @cached_property
    def pumping_times(self) -> Array:
        """The length of each segment, or 0 if it is a shut-in."""
        return np.diff(self.segments["end"], prepend=0) * self.segments["rate"].any(axis=1)

    def _within(self, index: Array, time: Array) -> tuple[Array, Array]:
        """Rate and volume fraction at times within the given segments."""
        segments, start = self.segments.take(index), self._edges[index]
        progress = (time - start) / (segments["end"] - start)
        rate, fraction = segments["rate"].T, segments["fraction"].T
        return rate[0] + progress * (rate[1] - rate[0]), fraction[0] + progress * (fraction[1] - fraction[0])

    def _index(self, time: float, side: str) -> int:
        ends = self.segments["end"]
        return min(int(ends.searchsorted(time, "left" if side == "before" else "right")), ends.size - 1)

    def at(self, time: float) -> tuple[float, float, Record]:
        """Rate, volume fraction and segment, just before `time`."""
        index = np.array([self._index(time * (1 - 1e-12), "before")])
        rate, fraction = self._within(index, np.minimum(time, self.segments["end"][index]))
        return max(float(rate[0]), 0.0), max(float(fraction[0]), 0.0), self.segments[index[0]]

    def history(self, time: float) -> Array:
        """A table that two pumps share only if they are the same up to `time`."""
        if time == 0:
            return np.zeros((0, 7))
        past = self.segments[: self._index(time * (1 - 1e-12), "before") + 1].copy()
        past["rate"][-1, 1], past["fraction"][-1, 1], _ = self.at(time)
        past["end"][-1] = time
        return np.column_stack([past[name] for name in ("end", "rate", "fraction", "fluid", "proppant")])

    def _volumes(self, index: Array, start: Array, end: Array) -> tuple[Array, Array]:
        """Of slurry and of proppant, between times within the given segments."""
        (rate0, fraction0), (rate1, fraction1) = self._within(index, start), self._within(index, end)
        solid = (end - start) * (rate0 * (2 * fraction0 + fraction1) + rate1 * (fraction0 + 2 * fraction1)) / 6
        return (end - start) * (rate0 + rate1) / 2, solid

    def between(self, start: float, end: float) -> Pumped:
        """The exact volumes pumped between two times."""
        index = np.arange(self._index(start, "after"), self._index(end, "before") + 1)
        segments = self.segments.take(index)
        edges = np.concatenate([[start], segments["end"][:-1], [end]])[: index.size + 1]
        slurry, solid = self._volumes(index, edges[:-1], edges[1:])
        return Pumped(
            np.bincount(segments["fluid"], slurry - solid, self.fluid_count).astype(float),
            np.bincount(segments["proppant"], solid, self.proppant_count)[: self.proppant_count].astype(float),
        )

    def _by_material(self, index: Array, end: Array) -> Array:
        """What the given segments pump up to these times: the slurry, then each fluid, then each proppant."""
        slurry, solid = self._volumes(index, self._edges[index], end)
        fluids = (slurry - solid)[:, None] * (self.segments["fluid"][index, None] == np.arange(self.fluid_count))
        grains = solid[:, None] * (self.segments["proppant"][index, None] == np.arange(self.proppant_count))
        return np.column_stack([slurry, fluids, grains])

    @cached_property
    def _edges(self) -> Array:
        return np.append(0, self.segments["end"])

    @cached_property
    def _totals(self) -> Array:
        """The sums of those, up to each edge."""
        return np.pad(self._by_material(np.arange(self.segments.size), self._edges[1:]), ((1, 0), (0, 0))).cumsum(
            axis=0
        )

    @cached_property
    def _slurry(self) -> Array:
        return self._totals[:, 0].copy()

    def _totals_at(self, times: Array) -> Array:
        index = np.clip(self._edges.searchsorted(times, "right") - 1, 0, self.segments.size - 1)
        return self._totals[index] + self._by_material(index, times)

    def volume_at(self, times: Array) -> Array:
        """The slurry that has been pumped by each time."""
        return self._totals_at(times)[:, 0]

    def totals_at(self, times: Array) -> Pumped:
        """Each material's part of that, as [time, material]."""
        return Pumped(*np.split(self._totals_at(times)[:, 1:], [self.fluid_count], axis=1))

    def time_at(self, volumes: Array) -> Array:
        """When each volume of slurry had first been pumped. One that is a segment's end but for rounding is that."""
        index = np.clip(self._slurry.searchsorted(volumes * (1 - 1e-12)) - 1, 0, self.segments.size - 1)
        start, span = self._edges[index], self._edges[index + 1] - self._edges[index]
        (first, last), left = self.segments["rate"][index].T, volumes - self._slurry[index]
        reached = np.sqrt(np.maximum(first**2 + 2 * (last - first) * left / span, 0))  # the rate by then
        within = start + 2 * left / np.maximum(first + reached, 1e-300)
        return np.where((volumes >= self._slurry[index + 1] * (1 - 1e-12)) & (left > 0), self._edges[index + 1], within)


def stage_segments(stage: Stage, density: float) -> Array:
    """A stage as segments that start at time 0, for proppant of this density."""
    first, last = stage.rate
    low, high = stage.concentration
    if (low.by_mass or high.by_mass) and low.amount != high.amount:
        # Added mass ramps linearly with the clean volume, so the total is that volume times the mean.
        added = low.amount + (high.amount - low.amount) * (np.arange(_RAMP_SEGMENTS) + 0.5) / _RAMP_SEGMENTS
        fractions = np.repeat(added / (added + density), 2).reshape(-1, 2)
        pumped = np.cumsum(density + added)
        pumped /= pumped[-1]
        clean_share = density / (density + added.mean())
        progress = pumped
        if first != last:
            progress = pumped * (first + last) / (first + np.sqrt(first**2 + pumped * (last**2 - first**2)))
        progress[-1] = 1
    else:
        a, b = low.fraction(density), high.fraction(density)
        fractions, progress = np.array([[a, b]]), np.ones(1)
        clean_share = 1 - (first * (2 * a + b) + last * (a + 2 * b)) / (3 * (first + last) or 1)
    volume = stage.volume or (stage.clean_volume or 0) / clean_share
    segments = np.zeros(progress.size, SEGMENT)
    segments["end"] = progress * (stage.duration or 2 * volume / (first + last))
    rates = first + (last - first) * np.concatenate([[0], progress])
    segments["rate"] = np.column_stack([rates[:-1], rates[1:]])
    segments["fraction"] = fractions
    return segments


def pump_from_stages(stages: tuple[Stage, ...], fluids: list[str], proppants: Mapping[str, Proppant]) -> Pump:
    """The schedule of stages whose fluid and proppant names have been filled in."""
    parts, ends, clock = [], [], 0.0
    for index, stage in enumerate(stages):
        segments = stage_segments(stage, proppants[stage.proppant].density if stage.proppant else 1.0)
        segments["end"] += clock
        segments["fluid"] = fluids.index(stage.fluid) if stage.fluid else 0
        segments["proppant"] = list(proppants).index(stage.proppant) if stage.proppant else 0
        segments["stage"] = index
        clock = float(segments["end"][-1])
        parts.append(segments)
        ends.append(clock)
    return Pump(np.concatenate(parts), np.array(ends), len(fluids), len(proppants))


def pump_from_record(
    time: Array, rate: Array, fraction: Array, fluid: Array, proppant: Array, stage: Array, counts: tuple[int, int]
) -> Pump:
    """The schedule that runs linearly from sample to sample. Steps land only on its switches and its jumps."""
    segments = np.zeros(time.size - 1, SEGMENT)
    segments["end"], segments["stage"] = time[1:], stage[:-1]
    for name, kind, amount in (("fluid", fluid, rate), ("proppant", proppant, fraction)):
        segments[name] = np.where(amount[:-1] > 0, kind[:-1], kind[1:])
    jumps = np.zeros(time.size)
    for name, values in (("rate", rate), ("fraction", fraction)):
        segments[name] = np.column_stack([values[:-1], values[1:]])
        jumps[1:] = np.maximum(jumps[1:], np.abs(np.diff(values)) / (values.max() or 1))
    jumps[1:] += (np.diff(fluid) != 0) | (np.diff(proppant) != 0)
    jumps[1:-1] += (rate[1:-1] == 0) & ((rate[:-2] > 0) | (rate[2:] > 0))  # the pump stops or starts
    landings = [time[-1]]
    for index in np.argsort(-jumps, kind="stable")[: _MOST_LANDINGS * 10]:
        if (
            jumps[index] > 0.3
            and len(landings) < _MOST_LANDINGS
            and np.abs(time[index] - landings).min() > _LANDING_GAP
        ):
            landings.append(time[index])
    return Pump(segments[np.diff(time) > 0], np.sort(landings), *counts)
