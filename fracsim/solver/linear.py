"""The linear system of one Newton iteration: a five-point stencil, and a dense block in each column.

It is block tridiagonal, with diagonal blocks beside the main ones. Elimination runs from the well
to the tip, and keeps the inverse of each column's block.
"""

from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..jit import kernel
from .dense import invert, multiply
from .mesh import EAST, NORTH, Mesh


@kernel
def _eliminate(faces: Array, diagonal: Array, blocks: Array, scale: float, inverses: Array, links: Array) -> None:
    columns, nz = inverses.shape[0], inverses.shape[1]
    stride = nz + 2
    for i in range(columns):
        block, start = inverses[i], (i + 1) * stride + 1
        for k in range(nz):
            links[i, 0, k], links[i, 1, k] = faces[start + k - stride, EAST].push, faces[start + k - stride, EAST].pull
        for k in range(nz):
            node, push = start + k, links[i, 0, k]
            for j in range(nz):
                block[k, j] = -push * inverses[i - 1, k, j] * links[i, 1, j] if i else 0.0
            for j in range(nz if blocks.size else 0):
                block[k, j] += scale * blocks[i, k, j]
            north, south = faces[node, NORTH], faces[node - 1, NORTH]
            around = faces[node, EAST].push + links[i, 1, k] + north.push + south.pull
            block[k, k] += around * (1 + 1e-14) + diagonal[node]
            if k + 1 < nz:
                block[k, k + 1] -= north.pull
            if k:
                block[k, k - 1] -= south.push
        invert(block)


@kernel
def _substitute(inverses: Array, links: Array, right: Array) -> Array:
    columns, nz = inverses.shape[0], inverses.shape[1]
    stride, out, vector, product = nz + 2, np.zeros(right.size), np.empty(nz), np.zeros(nz)
    for i in range(columns):
        start = (i + 1) * stride + 1
        for k in range(nz):
            vector[k] = right[start + k] + links[i, 0, k] * product[k]
        multiply(inverses[i], vector, product)
        for k in range(nz):
            out[start + k] = product[k]
    for i in range(columns - 2, -1, -1):
        start = (i + 1) * stride + 1
        for k in range(nz):
            vector[k] = links[i + 1, 1, k] * out[start + stride + k]
        multiply(inverses[i], vector, product)
        for k in range(nz):
            out[start + k] += product[k]
    return out


def factorise(
    mesh: Mesh, columns: int, faces: Array, diagonal: Array, blocks: Array, scale: float
) -> Callable[[Array], Array]:
    """A function that solves the system on the first `columns` columns, from field to field.

    The matrix is the stencil of the faces' `push` and `pull`, plus `diagonal`, plus `scale` times `blocks`.
    """
    inverses, links = np.empty((columns, mesh.nz, mesh.nz)), np.empty((columns, 2, mesh.nz))
    _eliminate(faces, diagonal, blocks, scale, inverses, links)
    return lambda right: _substitute(inverses, links, right)
