"""Conjugate gradients with a multigrid cycle, for the symmetric five-point systems of tall slots.

The direct solver's work goes as nx·nz³, and this one's as nx·nz. Cells are merged in pairs, along one
axis or both, whichever keeps them square. Fields have a ring of ghosts, which stay 0.
It is several times as fast as PyAMG, as `make benchmark` shows.
"""

import numpy as np

from ..arrays import Array
from ..core.mesh import EAST, NORTH, Mesh
from ..jit import inner, kernel
from .direct import FivePoint, Solver, factorise, split_unknowns
from .links import WELL

_COARSEST_ROWS = 24
_MOST_ITERATIONS = 60
_SQUARE = 1.5  # the most that a cell's sides may differ, for it to be merged along both
# Rows of a level: its matrix, then its work space.
_OWN, _DIAGONAL, _INVERSE, _GUESS, _RIGHT = range(2, 7)


@kernel
def _finish(level: Array) -> None:
    for i in range(1, level.shape[1] - 1):
        for k in range(1, level.shape[2] - 1):
            around = level[EAST, i, k] + level[EAST, i - 1, k] + level[NORTH, i, k] + level[NORTH, i, k - 1]
            level[_DIAGONAL, i, k] = around + level[_OWN, i, k]
            level[_INVERSE, i, k] = 1 / level[_DIAGONAL, i, k]


@kernel
def _coarsen(fine: Array, along: int, up: int) -> Array:
    """The level whose cells are 2^along by 2^up of these. Twice the distance halves a face's conductance."""
    nx, nz = fine.shape[1] - 2, fine.shape[2] - 2
    coarse = np.zeros((7, ((nx + along) >> along) + 2, ((nz + up) >> up) + 2))
    for i in range(nx + 1):
        for k in range(nz + 1):
            a, b = (i + along) >> along, (k + up) >> up
            coarse[_OWN, a, b] += fine[_OWN, i, k]
            if i & along == 0 or i == nx:
                coarse[EAST, a, b] += fine[EAST, i, k] / (1 + along)
            if k & up == 0 or k == nz:
                coarse[NORTH, a, b] += fine[NORTH, i, k] / (1 + up)
    return coarse


@inner
def _relax(level: Array, i: int, colour: int) -> None:
    """Gauss-Seidel on one colour of a chequerboard, in one column."""
    x, before, after, right, inverse = (
        level[_GUESS, i],
        level[_GUESS, i - 1],
        level[_GUESS, i + 1],
        level[_RIGHT, i],
        level[_INVERSE, i],
    )
    east, west, north, one = level[EAST, i], level[EAST, i - 1], level[NORTH, i], np.uint64(1)
    for row in range(1 + ((i + colour) & 1), x.size - 1, 2):
        k = np.uint64(row)
        beside = east[k] * after[k] + west[k] * before[k] + north[k] * x[k + one] + north[k - one] * x[k - one]
        x[k] = (right[k] + beside) * inverse[k]


@inner
def _times(level: Array, vector: Array, i: int, out: Array) -> None:
    """One column of matrix·vector."""
    x, before, after, diagonal = vector[i], vector[i - 1], vector[i + 1], level[_DIAGONAL, i]
    east, west, north = level[EAST, i], level[EAST, i - 1], level[NORTH, i]
    for k in range(x.size - 2):
        beside = east[k + 1] * after[k + 1] + west[k + 1] * before[k + 1] + north[k + 1] * x[k + 2] + north[k] * x[k]
        out[k + 1] = diagonal[k + 1] * x[k + 1] - beside


@kernel
def _descend(fine: Array, coarse: Array, along: int, up: int) -> None:
    """Smooth from a guess of 0, and sum what is left of the right-hand side over the coarse cells."""
    nx, product = fine.shape[1] - 2, np.empty(fine.shape[2])
    fine[_GUESS], coarse[_RIGHT] = 0.0, 0.0
    for i in range(1, nx + 3):
        if i <= nx:
            _relax(fine, i, 0)
        if 1 <= i - 1 <= nx:
            _relax(fine, i - 1, 1)
        if i > 2:
            _times(fine, fine[_GUESS], i - 2, product)
            right, total = fine[_RIGHT, i - 2], coarse[_RIGHT, (i - 2 + along) >> along]
            for k in range(1 + (i & 1), product.size - 1, 2):  # the other colour has nothing left
                total[np.uint64((k + up) >> up)] += right[np.uint64(k)] - product[np.uint64(k)]


@kernel
def _ascend(fine: Array, coarse: Array, along: int, up: int) -> None:
    """Add the coarse correction, and smooth in the reverse order."""
    nx = fine.shape[1] - 2
    for i in range(1, nx + 3):
        if i <= nx:
            x, correction = fine[_GUESS, i], coarse[_GUESS, (i + along) >> along]
            for k in range(1 + (i & 1), x.size - 1, 2):
                x[np.uint64(k)] += correction[np.uint64((k + up) >> up)]
        if 1 <= i - 1 <= nx:
            _relax(fine, i - 1, 1)
        if i > 2:
            _relax(fine, i - 2, 0)


@kernel
def _advance(
    level: Array, well: float, direction: Array, product: Array, out: Array, last: float
) -> tuple[float, float]:
    """One step of conjugate gradients. Returns residual·guess, and the sum of |residual| after the step."""
    residual, guess, way, image, x = (
        level[_RIGHT].ravel(),
        level[_GUESS].ravel(),
        direction.ravel(),
        product.ravel(),
        out.ravel(),
    )
    size = curvature = left = fed = 0.0
    for n in range(x.size):
        size += residual[n] * guess[n]
    for n in range(x.size):
        way[n] = guess[n] + size / last * way[n]
    for i in range(1, level.shape[1] - 1):
        _times(level, direction, i, product[i])
    for k in range(level.shape[2]):
        fed += well * level[EAST, 0, k] * direction[1, k]
    for k in range(level.shape[2]):
        product[1, k] -= fed * level[EAST, 0, k]
    for n in range(x.size):
        curvature += way[n] * image[n]
    for n in range(x.size):
        x[n] += size / curvature * way[n]
        residual[n] -= size / curvature * image[n]
        left += abs(residual[n])
    return size, left


@kernel
def _finest(links: Array, storage: Array, nodes: Array, mesh: Mesh) -> Array:
    """The first level. Cells that take no part are held at 0."""
    level = np.zeros((7, (mesh.nx + 2) * mesh.stride))
    for node in range(mesh.real.size):
        level[_OWN, node] = mesh.real[node]
    for index, node in enumerate(nodes):
        level[_OWN, node] = storage[index + 1]
    for link in links:
        level[link.side, link.node] = link.conductance
    return level.reshape(7, mesh.nx + 2, mesh.stride)


def _factorise_level(level: Array, well_storage: float) -> Solver:
    """The solver of a level, whose first unknown is the well."""
    index = np.arange(level[0, 1:-1, 1:-1].size).reshape(-1, level.shape[2] - 2) + 1
    low = np.concatenate([0 * index[0], index[:-1].ravel(), index[:, :-1].ravel()])
    high = np.concatenate([index.ravel(), index[:, 1:].ravel()])
    beside = -np.concatenate([level[EAST, :-2, 1:-1].ravel(), level[NORTH, 1:-1, 1:-2].ravel()])
    diagonal = np.append(level[EAST, 0].sum() + well_storage, level[_DIAGONAL, 1:-1, 1:-1])
    order = np.argsort(low, kind="stable")
    ends = low[order].astype(np.uint32), high[order].astype(np.uint32)
    matrix = FivePoint(diagonal, *ends, np.column_stack([beside[order]] * 2))
    return factorise(matrix, split_unknowns(matrix))


class Multigrid:
    """Solves for the unknowns of these links. The well is eliminated."""

    def __init__(self, links: Array, storage: Array, nodes: Array, mesh: Mesh) -> None:
        level, aspect = _finest(links, storage, nodes, mesh), mesh.dx / mesh.dz
        _finish(level)
        self._nodes, self._well = nodes, 1 / (level[EAST, 0].sum() + storage[WELL])
        self._levels, self._merges = [level], []
        while level.shape[2] - 2 > _COARSEST_ROWS:
            along = int(aspect < _SQUARE and level.shape[1] > 3)
            up = int(aspect > 1 / _SQUARE or not along)
            level, aspect = _coarsen(level, along, up), aspect * 2.0 ** (along - up)
            _finish(level)
            self._levels.append(level)
            self._merges.append((along, up))
        self._coarsest = _factorise_level(level, storage[WELL])

    def _cycle(self) -> None:
        levels, last = self._levels, self._levels[-1][:, 1:-1, 1:-1]
        pairs = [(fine, coarse, *merge) for fine, coarse, merge in zip(levels, levels[1:], self._merges, strict=False)]
        for pair in pairs:
            _descend(*pair)
        last[_GUESS] = self._coarsest(np.append(0, last[_RIGHT]))[1:].reshape(last.shape[1:])
        for pair in reversed(pairs):
            _ascend(*pair)

    def solve(self, right: Array, target: float) -> Array | None:
        """The solution, to a sum of |residual| below `target`. None if it does not come soon."""
        level = self._levels[0]
        inlets, level[_RIGHT] = level[EAST, 0], 0
        level[_RIGHT].ravel()[self._nodes] = right[1:-1]
        level[_RIGHT, 1] += inlets * self._well * right[WELL]
        (direction, product, out), size, left = np.zeros((3, *level.shape[1:])), 1.0, np.abs(level[_RIGHT]).sum()
        for _ in range(_MOST_ITERATIONS):
            if left <= target:
                return np.concatenate([[self._well * (right[WELL] + inlets @ out[1])], out.ravel()[self._nodes], [0]])
            self._cycle()
            size, left = _advance(level, self._well, direction, product, out, size)
        return None
