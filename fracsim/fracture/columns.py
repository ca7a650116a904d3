"""Elasticity in independent columns, each a plane-strain crack, with toughness at the lateral tip.

Columns do not feel their neighbours, so a cohesion in each cell could not hold a lateral tip. A column is instead held
shut as a whole, by a stress that falls as it fills. It then fills at almost the one net pressure 2·K_Ic/√(π·H), which
stands for a tip that crosses it. The rows that are open behind it are taken as broken.
"""

from functools import lru_cache

import numpy as np

from ..arrays import Array
from ..core.state import State
from ..jit import kernel
from .rock import Live, Rock

_TIP_RATIO = 0.66  # a full last column's width over that of the one behind it, where width goes as (L − x)^(1/3)
_PASSED = 0.9  # the exposure from which a column is behind the tip
_BROKEN = 0.5  # the exposure from which a row is open, for the column ahead
# Columns fill in turn because each needs this share more pressure than the one behind it. The pressure in a column
# rises by twice as much while it fills, so that two fill at a time and the pressure has no saw-tooth.
_STAGGER = 0.01


@lru_cache(maxsize=2)
def _influence(rows: int) -> Array:
    """The displacement-discontinuity matrix of a column, in units of E'/dz."""
    apart = np.subtract.outer(np.arange(rows), np.arange(rows))
    return -1 / (4 * np.pi * (apart**2 - 0.25))


@kernel
def _filled_widths(width: Array, seed: float) -> Array:
    """The width of each cell once the tip has crossed it, judged from the cells behind it."""
    filled = np.full(width.shape, _TIP_RATIO * seed)
    for i in range(1, width.shape[0]):
        for k in range(width.shape[1]):
            filled[i, k] = _TIP_RATIO * max(width[i - 1, k], filled[i - 1, k])
    return filled


class Columns:
    """The Elasticity of independent columns."""

    def __init__(self, rock: Rock, state: State, live: Live) -> None:
        mesh, columns, rows, count = rock.mesh, live.columns, live.rows, int(live.columns[-1]) + 1
        self._at = columns * mesh.nz + rows
        self._box, self._crossed = np.zeros((count, mesh.nz)), state.footprint.crossed
        self._matrix = live.modulus * (_influence(mesh.nz) / mesh.dz + np.diag(rock.edge_stiffness(np.arange(mesh.nz))))
        self.own, self._others = self._matrix.diagonal()[rows], self._matrix - np.diag(self._matrix.diagonal())

        exposure = mesh.cells(state.footprint.exposure)[:count]
        behind = np.flatnonzero(exposure.max(axis=1) >= _PASSED).max(initial=-1)
        broken = exposure[behind] >= _BROKEN if behind >= 0 else rock.perforated | (exposure[0] >= _BROKEN)
        self.across = mesh.dz * ~((columns > behind) & broken[rows] | (columns == 0) & rock.perforated[rows])

        per_pressure = np.zeros(mesh.nz)  # the widths of the broken rows
        per_pressure[broken] = np.linalg.solve(self._matrix[np.ix_(broken, broken)], np.ones(broken.sum()))
        pressure = 2 * rock.toughness[broken].mean() / np.sqrt(np.pi * mesh.dz * broken.sum())
        ahead = np.arange(count) - self._crossed.sum() - 0.5
        self._holding = pressure * (1 + _STAGGER * ahead) * (self._crossed[:count] < 1)
        self._softening = (1 - 2 * _STAGGER) / per_pressure.sum()
        self._filling = np.flatnonzero(self._holding)
        viscous = _filled_widths(mesh.cells(state.width)[:count].copy(), live.seed)[columns, rows]
        self.filled_at = np.maximum(viscous, self._holding[columns] * per_pressure[rows])

    def _boxed(self, width: Array) -> Array:
        self._box.ravel()[self._at] = width
        return self._box

    def stress(self, width: Array) -> Array:
        stress, sums = self._boxed(width) @ self._matrix, self._box @ np.ones(len(self._matrix))
        holding = np.maximum(self._holding - self._softening * sums, 0)
        self._filling = np.flatnonzero((holding > 0) | (sums <= 0) & (self._holding > 0))
        stress[self._filling] += holding[self._filling, None]
        return stress.ravel()[self._at]

    def coupling(self, change: Array) -> Array:
        stress = self._boxed(change) @ self._others
        stress[self._filling] -= self._softening * self._box[self._filling].sum(axis=1, keepdims=True)
        return stress.ravel()[self._at]

    def crossed(self, width: Array) -> Array:
        sums, crossed = self._boxed(width).sum(axis=1), self._crossed.copy()
        share = np.divide(self._softening * sums, self._holding, out=1.0 * (sums > 0), where=self._holding > 0)
        crossed[: sums.size] = np.clip(share, crossed[: sums.size], 1)
        return crossed
