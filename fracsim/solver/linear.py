"""The linear system of one Newton iteration: a five-point stencil, and a dense block in each column."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from ..arrays import Array
from ..jit import kernel
from .mesh import EAST, NORTH, Mesh


@kernel
def _band(conductance: Array, diagonal: Array, blocks: Array, scale: float, columns: int, nz: int) -> Array:
    """The lower band, as [cell, distance below the diagonal]."""
    band, stride = np.zeros((columns * nz, nz + 1)), nz + 2
    for i in range(columns):
        for k in range(nz):
            row, node = i * nz + k, (i + 1) * stride + k + 1
            if blocks.size:
                for j in range(k, nz):
                    band[row, j - k] = scale * blocks[i, k, j]
            east, north = conductance[node, EAST], conductance[node, NORTH]
            around = east + north + conductance[node - stride, EAST] + conductance[node - 1, NORTH]
            band[row, 0] += around * (1 + 1e-14) + diagonal[node]
            if k + 1 < nz:
                band[row, 1] -= north
            if i + 1 < columns:
                band[row, nz] -= east
    return band


def factorise(
    mesh: Mesh, columns: int, conductance: Array, diagonal: Array, blocks: Array, scale: float
) -> Callable[[Array], Array]:
    """A function that solves the system on the first `columns` columns, from field to field.

    The matrix is the stencil of `conductance`, plus `diagonal`, plus `scale` times `blocks`.
    """
    band = _band(conductance, diagonal, blocks, scale, columns, mesh.nz)
    factor, info = lapack.dpbtrf(band.T, lower=1, overwrite_ab=1)
    if info:
        raise np.linalg.LinAlgError("the pressure matrix is not positive definite")

    def solve(right: Array) -> Array:
        field = np.zeros(mesh.size)
        solution, _ = lapack.dpbtrs(factor, mesh.cells(right)[:columns].ravel(), lower=1)
        mesh.cells(field)[:columns] = solution.reshape(columns, mesh.nz)
        return field

    return solve
