"""The leak-off law of a step's cells, from the rock in each and the fluid against its walls."""

import numpy as np

from ..arrays import Array
from ..case.profile import profile
from ..case.schema import Keys
from ..core.mesh import Mesh
from ..core.state import State
from ..physics.leakoff import Leakoff

_BESIDE = 1e-6  # the weight of the fluid beside a cell, which so counts only where the cell is dry


class LeakyRock:
    def __init__(self, keys: Keys, mesh: Mesh) -> None:
        rock, self._stride = profile(keys), mesh.stride
        self.coefficient, self.spurt = rock.rows("leakoff", mesh.nz), rock.rows("spurt", mesh.nz)  # by row
        self._factors = np.array([fluid.leakoff_factor for fluid in keys.fluids.values()])
        self._alike = np.ptp(self._factors) == 0

    def _factor(self, state: State, nodes: Array, pumped: float) -> Array:
        """The mean by volume of the fluids' factors. With no fluid near, it is that of the fluid being `pumped`."""
        if self._alike:
            return np.full(nodes.size, self._factors[0])
        beside = np.maximum(state.fluids[nodes[:, None] + [-1, 1, -self._stride, self._stride]], 0).sum(axis=1)
        amounts = np.maximum(state.fluids[nodes], 0) + _BESIDE * beside
        return (amounts @ self._factors + 1e-30 * pumped) / (amounts.sum(axis=1) + 1e-30)

    def law(self, state: State, nodes: Array, pumped_factor: float) -> Leakoff:
        rows, past = nodes % self._stride - 1, state.footprint
        return Leakoff(
            self.coefficient[rows],
            self.spurt[rows],
            self._factor(state, nodes, pumped_factor),
            past.wetted[nodes],
            state.leaked[nodes] + past.withheld[nodes],
        )
