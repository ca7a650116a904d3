"""Plug flow down the tubing. What reaches the fracture is what was pumped one tubing volume before.

Slurry is named by the volume that had been pumped when it went in. The fluid that fills the well at the start has
negative names. Nothing in the well is compressed, mixes, settles or breaks.
"""

import numpy as np

from ..arrays import Array
from ..case.load import Case
from ..case.pump import Pumped
from ..case.route import route

_ROUNDING = 1e-12  # of a volume
_APART = 1e-6  # of the time since the start: an arrival that is closer than this to another landing is left out


class Tubing:
    """With no `well` in the case, it has no volume."""

    def __init__(self, case: Case) -> None:
        self._pump = pump = case.pump
        self.volume = float(route(case.keys).volumes.sum()) if case.keys.well else 0.0
        pumping = np.flatnonzero(pump.pumping_times)
        named = case.keys.schedule[0].fluid is not None or not pumping.size
        self._first_fluid = np.eye(pump.fluid_count)[pump.segments["fluid"][0 if named else pumping[0]]]
        self.landings = self._with_arrivals(pump.landings) if self.volume else pump.landings

    def _with_arrivals(self, landings: Array) -> Array:
        """The times at which the schedule changes, and those at which each change reaches the fracture."""
        pumped = self._pump.volume_at(np.append(0, landings)) + self.volume
        arrivals = np.unique(self._pump.time_at(pumped[pumped < self._pump.volume_at(landings[-1:])]))
        times = np.union1d(landings, arrivals)
        close = np.diff(times) < _APART * times[1:]
        return times[np.isin(times, landings) | ~(np.append(close, False) | np.append(False, close))]

    def between(self, first: float, last: float) -> Pumped:
        """The slurry between two names."""
        fluids, proppants = self._pump.between(*self._pump.time_at(np.maximum([first, last], 0)))
        return Pumped(fluids + (min(last, 0) - min(first, 0)) * self._first_fluid, proppants)

    def slices(self, names: Array) -> Pumped:
        """That between each of these rising names and the next, as [slice, material]."""
        fluids, proppants = self._pump.totals_at(self._pump.time_at(np.maximum(names, 0)))
        fluids += np.outer(np.minimum(names, 0), self._first_fluid)
        return Pumped(np.maximum(np.diff(fluids, axis=0), 0), np.maximum(np.diff(proppants, axis=0), 0))

    def at_surface(self, time: float) -> float:
        """The name of the slurry at the top of the well."""
        return float(self._pump.volume_at(np.array([time]))[0])

    def delivered(self, start: float, end: float) -> Pumped:
        """What enters the fracture between two times."""
        if not self.volume:
            return self._pump.between(start, end)
        return self.between(*(self._pump.volume_at(np.array([start, end])) - self.volume))

    def contents(self, time: float) -> Pumped:
        return self.between(self.at_surface(time) - self.volume, self.at_surface(time))

    def at_inlet(self, time: float) -> tuple[float, int, int]:
        """The volume fraction, the fluid and the proppant that have just entered the fracture."""
        if self.volume:
            if (name := self.at_surface(time) - self.volume) <= _ROUNDING * self.volume:
                return 0.0, int(self._first_fluid.argmax()), 0
            time = float(self._pump.time_at(np.array([name]))[0])
        _, fraction, segment = self._pump.at(time)
        return fraction, int(segment["fluid"]), int(segment["proppant"])

    def overflush(self, time: float) -> float:
        """The clean fluid that has followed the last proppant into the fracture, while none is left in the well."""
        segments = self._pump.segments
        sandy = (self._pump.pumping_times > 0) & segments["fraction"].any(axis=1)
        ends = segments["end"][sandy & (np.append(0, segments["end"][:-1]) < time)]
        return max(self.at_surface(time) - self.at_surface(ends[-1]) - self.volume, 0.0) if ends.size else 0.0
