"""The linear solve of a pass: continuity in each cell, and elasticity in those that are open.

    storage·δp + filling·δw + Σ δflux = unplaced            δw = compliance·(δp − remote)

`remote` is the change of stress from the other cells' widths, with the misfit of elasticity. Given that, the
first line has a five-point matrix, which is factorised. GMRES then finds `remote`. So volume balances to rounding,
however early GMRES stops.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..core.mesh import Mesh
from ..jit import kernel
from .direct import FivePoint, Solver, Split, factorise, split_unknowns
from .krylov import gmres
from .multigrid import Multigrid

_REDUCTION = 0.1  # of the misfit, in one pass
_MULTIGRID_ROWS = 64  # from here on it is faster than LU, where no cell has a compliance
_ROUNDING = 1e-14  # of the diagonal, added to it so that a pocket with no storage has a pivot


class Storage(NamedTuple):
    """The linear law of each unknown."""

    per_pressure: Array  # the volume rate that it takes up, per rise of its pressure
    per_width: Array
    compliance: Array
    misfit: Array  # the pressure that its opening needs, less the one that it has


@kernel
def _matrix(links: Array, storage: Storage) -> tuple[FivePoint, Array]:
    """The matrix of the pressures, and the part of each of its links that comes from the widths at its two ends."""
    diagonal, count = storage.per_pressure + storage.per_width * storage.compliance, 0
    ends, entries = np.empty((2, links.size), np.uint32), np.empty((links.size, 2))
    widening = np.empty((links.size, 2))
    for link in links:
        low, high = link.low_widening * storage.compliance[link.low], link.high_widening * storage.compliance[link.high]
        above, below = high - link.conductance, -low - link.conductance
        diagonal[link.low] -= below * (1 + _ROUNDING)
        diagonal[link.high] -= above * (1 + _ROUNDING)
        ends[0, count], ends[1, count], entries[count, 0], entries[count, 1] = link.low, link.high, above, below
        widening[count, 0], widening[count, 1] = low, high
        count += link.high < diagonal.size - 1  # the outlets' pressure is known
    return FivePoint(diagonal, ends[0, :count], ends[1, :count], entries[:count]), widening


@kernel
def _freed_by(matrix: FivePoint, widening: Array, storage: Storage, remote: Array) -> Array:
    """The volume rate that each unknown is left with, when a remote stress closes the cells."""
    total = storage.per_width * storage.compliance * remote
    for link in range(matrix.low.size):
        low, high = matrix.low[link], matrix.high[link]
        flux = widening[link, 0] * remote[low] + widening[link, 1] * remote[high]
        total[low] += flux
        total[high] -= flux
    return total


@kernel
def _opening(compliance: Array, pressure: Array, remote: Array) -> Array:
    """The changes of width of the live cells."""
    width = np.empty(remote.size - 2)
    for i in range(width.size):
        width[i] = compliance[i + 1] * (pressure[i + 1] - remote[i + 1])
    return width


@kernel
def _unmatched(compliance: Array, remote: Array, stress: Array) -> Array:
    """The remote stress that was taken for each open cell, less the `stress` that the live cells' widths give."""
    left = np.zeros(remote.size)
    for i in range(stress.size):
        left[i + 1] = (remote[i + 1] - stress[i]) * (compliance[i + 1] > 0)
    return left


class Network:
    """The systems of one step's passes. Arrays are by unknown, and the outlets' pressure does not change."""

    def __init__(self, links: Array, nodes: Array, mesh: Mesh, unbalanced: float) -> None:
        """An iterative solver may leave the volume rate `unbalanced`."""
        self._links, self._nodes, self._mesh, self._unbalanced = links, nodes, mesh, unbalanced
        self._split: Split | None = None

    def begin_pass(self, storage: Storage) -> None:
        """Take up these laws of the unknowns, and those that the links now have."""
        mesh, self._storage, self._yields = self._mesh, storage, storage.compliance.any()
        self._matrix, self._widening = _matrix(self._links, storage)
        self._direct: Solver | None = None
        self._multigrid = None
        if mesh.nz > _MULTIGRID_ROWS and 2 * self._nodes.size > mesh.nx * mesh.nz and not self._yields:
            self._multigrid = Multigrid(self._links, storage.per_pressure, self._nodes, mesh)

    def pressures(self, unplaced: Array) -> Array:
        """The changes of pressure that place these volume rates, with no remote stress."""
        if self._direct is None:
            if self._multigrid and (found := self._multigrid.solve(unplaced, self._unbalanced)) is not None:
                return found
            self._split = self._split or split_unknowns(self._matrix)
            self._direct = factorise(self._matrix, self._split)
        return self._direct(unplaced)

    def _freed(self, remote: Array) -> Array:
        return _freed_by(self._matrix, self._widening, self._storage, remote)

    def solve(self, unplaced: Array, coupling: Callable[[Array], Array], tolerance: float) -> tuple[Array, Array]:
        """The changes of pressure and of width.

        `coupling` gives the stress on each live cell from the widths of the others. Elasticity is met to `tolerance`,
        in the norm of the misfit, or else is brought nearer by a set factor.
        """
        compliance, misfit = self._storage.compliance, self._storage.misfit
        if not self._yields:
            return self.pressures(unplaced), np.zeros(unplaced.size)
        responses = []

        def misfit_left(remote: Array) -> Array:
            responses.append(self.pressures(self._freed(remote)))
            return _unmatched(compliance, remote, coupling(_opening(compliance, responses[-1], remote)))

        pressure = self.pressures(unplaced + self._freed(misfit))
        left = _unmatched(compliance, np.zeros(misfit.size), -coupling(_opening(compliance, pressure, misfit)))
        weights, tried = gmres(misfit_left, left, _REDUCTION, tolerance)
        for weight, response in zip(weights, responses, strict=True):
            pressure += weight * response
        return pressure, compliance * (pressure - misfit - weights @ tried)
