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
def _influence(rock: Rock) -> Array:
    """The displacement-discontinuity matrix of a column, in units of E'."""
    rows = np.arange(rock.mesh.nz)
    apart = np.subtract.outer(rows, rows)
    return -1 / (4 * np.pi * rock.mesh.dz * (apart**2 - 0.25))


@lru_cache(maxsize=2)
def _inflated(rock: Rock, broken: tuple[bool, ...]) -> tuple[float, Array]:
    """The net pressure at which the tip crosses a column of these `broken` rows, and its widths at a pressure of E'."""
    rows, widths = np.flatnonzero(broken), np.zeros(len(broken))
    pressure = 2 * rock.toughness[rows].mean() / np.sqrt(np.pi * rock.mesh.dz * rows.size)
    matrix = _influence(rock)[np.ix_(rows, rows)]
    edges = rock.edge_stiffness(rows, np.linalg.solve(matrix, np.full(rows.size, pressure)), rows.size, 1.0)
    widths[rows] = np.linalg.solve(matrix + np.diag(edges), np.ones(rows.size))
    return float(pressure), widths


@kernel
def _filled_widths(width: Array, seed: float) -> Array:
    """The width of each cell once the tip has crossed it, judged from the cells behind it."""
    filled = np.full(width.shape, _TIP_RATIO * seed)
    for i in range(1, width.shape[0]):
        for k in range(width.shape[1]):
            filled[i, k] = _TIP_RATIO * max(width[i - 1, k], filled[i - 1, k])
    return filled


@kernel
def _scatter(box: Array, at: Array, values: Array) -> None:
    flat = box.reshape(-1)
    for i in range(at.size):
        flat[at[i]] = values[i]


@kernel
def _still_filling(box: Array, holding: Array, softening: float) -> Array:
    """The `softening` of each column whose widths have not yet eased all its `holding`."""
    filling = np.zeros(holding.size)
    for i in range(holding.size):
        left = holding[i]
        for k in range(box.shape[1] if left > 0 else 0):
            left -= softening * box[i, k]
        filling[i] = softening * (left > 0)
    return filling


@kernel
def _gather(stress: Array, box: Array, holding: Array, filling: Array, at: Array) -> Array:
    """The stress on the live cells. A column that is `filling` adds its `holding`, less that times its widths."""
    for i in range(filling.size):
        if filling[i]:
            held = holding[i]
            for k in range(box.shape[1]):
                held -= filling[i] * box[i, k]
            for k in range(box.shape[1]):
                stress[i, k] += held
    flat, found = stress.reshape(-1), np.empty(at.size)
    for i in range(at.size):
        found[i] = flat[at[i]]
    return found


class Columns:
    """The Elasticity of independent columns."""

    planar = False

    def __init__(self, rock: Rock, state: State, live: Live) -> None:
        mesh, columns, rows, count = rock.mesh, live.columns, live.rows, int(live.columns[-1]) + 1
        self._at = (columns * mesh.nz + rows).astype(np.uint32)
        self._box, self._crossed = np.zeros((count, mesh.nz)), state.footprint.crossed
        self._matrix = live.modulus * _influence(rock)
        self._others = self._matrix - np.diag(self._matrix.diagonal())
        self._edge, self.own = live.edge, self._matrix[0, 0] + live.edge

        exposure = mesh.cells(state.footprint.exposure)[:count]
        behind = np.flatnonzero(exposure.max(axis=1) >= _PASSED).max(initial=-1)
        broken = exposure[behind] >= _BROKEN if behind >= 0 else rock.perforated | (exposure[0] >= _BROKEN)
        self.across = mesh.dz * ~((columns > behind) & broken[rows] | (columns == 0) & rock.perforated[rows])
        # A tip that releases the energy of a whole column has that column's width at half its height behind it.
        self.taper = float(mesh.dz * broken.sum() / (2 * mesh.dx))

        pressure, inflated = _inflated(rock, tuple(broken.tolist()))
        per_pressure = inflated / live.modulus
        ahead = np.arange(count) - self._crossed.sum() - 0.5
        self._holding = pressure * (1 + _STAGGER * ahead) * (self._crossed[:count] < 1)
        self._no_holding = np.zeros(count)
        self._softening = (1 - 2 * _STAGGER) / per_pressure.sum()
        self._filling = self._softening * (self._holding > 0)
        viscous = _filled_widths(mesh.cells(state.width)[:count].copy(), live.seed)[columns, rows]
        self.filled_at = np.maximum(viscous, self._holding[columns] * per_pressure[rows])

    def _boxed(self, width: Array) -> Array:
        _scatter(self._box, self._at, width)
        return self._box

    def stress(self, width: Array) -> Array:
        box = self._boxed(width)
        self._filling = _still_filling(box, self._holding, self._softening)
        return _gather(box @ self._matrix, box, self._holding, self._filling, self._at) + self._edge * width

    def coupling(self, change: Array) -> Array:
        box = self._boxed(change)
        return _gather(box @ self._others, box, self._no_holding, self._filling, self._at)

    def crossed(self, width: Array) -> Array:
        sums, crossed = self._boxed(width).sum(axis=1), self._crossed.copy()
        share = np.divide(self._softening * sums, self._holding, out=1.0 * (sums > 0), where=self._holding > 0)
        crossed[: sums.size] = np.clip(share, crossed[: sums.size], 1)
        return crossed
