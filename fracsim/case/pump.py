"""The pump schedule as a function of time."""

from collections.abc import Mapping
from dataclasses import dataclass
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

    @property
    def pumping_times(self) -> Array:
        """The length of each segment, or 0 if it is a shut-in."""
        return np.diff(self.segments["end"], prepend=0) * self.segments["rate"].any(axis=1)

    def _within(self, index: Array, time: Array) -> tuple[Array, Array]:
        """Rate and volume fraction at times within the given segments."""
        segments = self.segments[index]
        start = np.where(index > 0, self.segments["end"][index - 1], 0.0)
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

    def between(self, start: float, end: float) -> Pumped:
        """The exact volumes pumped between two times."""
        index = np.arange(self._index(start, "after"), self._index(end, "before") + 1)
        segments = self.segments[index]
        edges = np.concatenate([[start], segments["end"][:-1], [end]])[: index.size + 1]
        rate0, fraction0 = self._within(index, edges[:-1])
        rate1, fraction1 = self._within(index, edges[1:])
        spans = np.diff(edges)
        slurry = spans * (rate0 + rate1) / 2
        solid = spans * (rate0 * (2 * fraction0 + fraction1) + rate1 * (fraction0 + 2 * fraction1)) / 6
        return Pumped(
            np.bincount(segments["fluid"], slurry - solid, self.fluid_count),
            np.bincount(segments["proppant"], solid, self.proppant_count)[: self.proppant_count],
        )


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
