"""GMRES, in the simpler form of Walker and Zhou (1994), which suits a residual that need only fall a little.

SciPy's takes half as long again as the products that it asks for here. It also needs one more of them, since it does
not say how it has combined them.
"""

from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..jit import kernel

_USUAL, _MOST_ITERATIONS = 16, 80  # the basis starts with room for the first, and doubles


@kernel
def _extend(basis: Array, count: int, product: Array, triangle: Array) -> float:
    """Add the part of a product that those before it lack, as row `count`. Returns how much of row 0 lies along it."""
    new, parts = basis[count], triangle[count - 1]
    for i in range(new.size):
        new[i] = product[i]
    for row in range(1, count):
        part = 0.0
        for i in range(new.size):
            part += basis[row, i] * new[i]
        for i in range(new.size):
            new[i] -= part * basis[row, i]
        parts[row - 1] = part
    squares = along = 0.0
    for i in range(new.size):
        squares += new[i] * new[i]
        along += new[i] * basis[0, i]
    parts[count - 1] = np.sqrt(squares)
    scale = 1 / parts[count - 1]
    for i in range(new.size):
        new[i] *= scale
    return along * scale


@kernel
def _weights(triangle: Array, along: Array) -> Array:
    weights = along.copy()
    for k in range(weights.size - 1, -1, -1):
        weights[k] /= triangle[k, k]
        for earlier in range(k):
            weights[earlier] -= weights[k] * triangle[k, earlier]
    return weights


def gmres(times: Callable[[Array], Array], right: Array, reduction: float, tolerance: float) -> tuple[Array, Array]:
    """Solve times(x) = right, until the residual has fallen by `reduction` or to `tolerance`.

    Returns the weights and the vectors, in the order in which `times` was given them, for which x = weights @ vectors.
    """
    basis, triangle = np.empty((_USUAL, right.size)), np.empty((_MOST_ITERATIONS,) * 2)
    along: list[float] = []
    basis[0], left = right, right @ right
    goal = max(reduction**2 * left, tolerance**2)
    while goal < left and len(along) < _MOST_ITERATIONS:
        if len(along) + 1 == len(basis):
            basis = np.concatenate([basis, np.empty_like(basis)])
        along.append(_extend(basis, len(along) + 1, times(basis[len(along)]), triangle))
        left -= along[-1] ** 2
    return _weights(triangle, np.array(along)), basis[: len(along)]
