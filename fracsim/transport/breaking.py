"""Fluids that break: each turns into another at a rate that its half-life sets, keeping its volume."""

from math import log

import numpy as np

from ..arrays import Array
from ..case.schema import Keys

_MOST_BROKEN = 0.05  # in one step, as a root mean square share of the fluid in the cells


class Breaking:
    def __init__(self, keys: Keys) -> None:
        names = list(keys.fluids)
        self._rates = np.zeros((len(names), len(names)))  # d(amounts)/dt = amounts @ rates
        for index, fluid in enumerate(keys.fluids.values()):
            if fluid.breaks_to and fluid.half_life:
                self._rates[index, [index, names.index(fluid.breaks_to)]] = np.array([-1, 1]) * log(2) / fluid.half_life

    def after(self, fluids: Array, dt: float) -> Array:
        """The amounts of each fluid, as [node, fluid], after this time. It is exact for any chain of them."""
        if not self._rates.any():
            return fluids
        from scipy.linalg import expm

        return fluids @ expm(dt * self._rates)

    def excess(self, fluids: Array, dt: float) -> float:
        """A step's length over that in which the fluids change as much as they should."""
        if not self._rates.any():
            return 0.0
        volume, changed = fluids.sum(axis=1), np.abs(self.after(fluids, dt) - fluids).sum(axis=1) / 2
        return float(np.sqrt(changed @ (changed / np.maximum(volume, 1e-12)) / max(volume.sum(), 1e-12))) / _MOST_BROKEN
