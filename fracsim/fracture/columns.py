"""Elasticity in independent columns, each a plane-strain crack, with toughness at the lateral tip.

Columns do not feel their neighbours, so a cohesion in each cell could not hold a lateral tip. A column is instead held
shut as a whole, by a stress that falls as it fills. It then fills at almost the one net pressure 2·K_Ic/√(π·H), which
stands for a tip that crosses it. The rows that are open behind it are taken as broken.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..core.lanes import LANES, less, load, store, times
from ..core.state import State
from ..jit import inner, kernel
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
def _easing(rock: Rock, modulus: float) -> Array:
    return np.pad(-modulus * _influence(rock), ((0, 0), (0, -rock.mesh.nz % LANES)))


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


class _Box(NamedTuple):
    """Scratch space as [column, row], in whole fours of columns and whole lanes of rows."""

    at: Array  # the live cells' places in it
    widths: Array
    stresses: Array


@inner
def _multiply(box: _Box, easing: Array) -> None:
    """The stresses from the widths. `easing` is the negative of a column's matrix, with rows as long as the box's."""
    stresses, matrix, length = box.stresses.reshape(-1), easing.reshape(-1), easing.shape[1]
    for four in range(len(box.widths) // 4):
        a, b, c, d = box.widths[4 * four], box.widths[4 * four + 1], box.widths[4 * four + 2], box.widths[4 * four + 3]
        for first in range(0, length, LANES):
            p = q = r = s = times(0.0, load(matrix, 0))
            for k in range(len(easing)):
                row = load(matrix, k * length + first)
                p, q, r, s = less(p, a[k], row), less(q, b[k], row), less(r, c[k], row), less(s, d[k], row)
            for m, lanes in enumerate((p, q, r, s)):
                store(stresses, (4 * four + m) * length + first, lanes)


@kernel
def _stress(
    box: _Box, easing: Array, width: Array, own: Array, holding: Array, filling: Array, softening: float
) -> Array:
    """On the live cells, with `own` more for each one's own width.

    A column that is `filling` adds its `holding`, less that times its widths. Given a `softening`, each column's
    `filling` first becomes that, unless its widths have eased all its holding.
    """
    widths, stresses, found = box.widths.reshape(-1), box.stresses.reshape(-1), np.empty(width.size)
    for i in range(width.size):
        widths[box.at[i]] = width[i]
    _multiply(box, easing)
    for i in range(filling.size):
        if filling[i] or holding[i] > 0:
            total = 0.0
            for k in range(len(easing)):
                total += box.widths[i, k]
            if softening:
                filling[i] = softening * (holding[i] > softening * total)
            for k in range(len(easing) if filling[i] else 0):
                box.stresses[i, k] += holding[i] - filling[i] * total
    for i in range(width.size):
        found[i] = stresses[box.at[i]] + own[i] * width[i]
    return found


class Columns:
    """The Elasticity of independent columns."""

    planar = False

    def __init__(self, rock: Rock, state: State, live: Live) -> None:
        mesh, columns, rows, count = rock.mesh, live.columns, live.rows, int(live.columns[-1]) + 1
        self._easing, self._columns, self._crossed = _easing(rock, live.modulus), columns, state.footprint.crossed
        shape = (-(-count // 4) * 4, self._easing.shape[1])
        self._box = _Box((columns * shape[1] + rows).astype(np.uint32), np.zeros(shape), np.empty(shape))
        self._edge, self.own = live.edge, live.edge - self._easing[0, 0]
        self._less_own = np.full(rows.size, self._easing[0, 0])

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

    def stress(self, width: Array) -> Array:
        return _stress(self._box, self._easing, width, self._edge, self._holding, self._filling, self._softening)

    def coupling(self, change: Array) -> Array:
        return _stress(self._box, self._easing, change, self._less_own, self._no_holding, self._filling, 0.0)

    def crossed(self, width: Array) -> Array:
        sums, crossed = np.bincount(self._columns, width), self._crossed.copy()
        share = np.divide(self._softening * sums, self._holding, out=1.0 * (sums > 0), where=self._holding > 0)
        crossed[: sums.size] = np.clip(share, crossed[: sums.size], 1)
        return crossed
