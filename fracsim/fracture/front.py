"""The fracture's front: which way it faces, and how fast it moves.

Arrays are [column, row]. All is read from the exposure, which falls from 1 to 0 over the few cells of the front.
"""

import numpy as np

from ..arrays import Array
from ..core.mesh import Mesh
from ..jit import kernel

WINDOW = np.array([1.0, 2.0, 2.0, 2.0, 1.0])  # as wide as the front is
_DIFFERENCE, _MEAN = np.array([-0.5, 0, 0.5]), np.array([0.25, 0.5, 0.25])
# Cells that the front crosses while its speed is averaged. Speed raises the apparent toughness, which holds
# the front back by about a cell, so a shorter average would make it stutter.
_SPEED_MEMORY = 2.0
_YOUNG_MEMORY = 0.1  # of the columns that the fracture spans, where that is less: a young front soon slows
_SLIGHT = 1e-6  # cells of front: less is rounding


@kernel
def _smooth(field: Array, along: Array, up: Array) -> Array:
    """The sums around each cell with these weights along x and z. The field's edge values go on beyond it."""
    (columns, rows), first, second = field.shape, np.zeros(field.shape), np.zeros(field.shape)
    for i in range(columns):
        for offset in range(along.size):
            source = min(max(i + offset - along.size // 2, 0), columns - 1)
            for k in range(rows):
                first[i, k] += along[offset] * field[source, k]
        for k in range(rows):
            for offset in range(up.size):
                second[i, k] += up[offset] * first[i, min(max(k + offset - up.size // 2, 0), rows - 1)]
    return second


def _gradient(field: Array) -> list[Array]:
    """The change over one cell along x and z, by Sobel's weights."""
    field = np.ascontiguousarray(field)
    return [_smooth(field, _DIFFERENCE, _MEAN), _smooth(field, _MEAN, _DIFFERENCE)]


def _around(field: Array) -> Array:
    return _smooth(field, WINDOW, WINDOW)


def size_across(width: Array, mesh: Mesh) -> Array:
    """Each cell's size in the direction in which these widths fall."""
    along, up = (change**2 + 1e-60 for change in _gradient(width))
    return np.sqrt((along + up) / (along / mesh.dx**2 + up / mesh.dz**2))


def follow_speed(speed: Array, before: Array, after: Array, dt: float, columns: float, mesh: Mesh) -> Array:
    """The front's speed near each cell after a step, from the exposures at its start and its end.

    It is the area that the front has swept around the cell, over its length there. The fracture spans these `columns`.
    """
    along, up = (change**2 for change in _gradient((before + after) / 2))
    length, crossed = _around(np.sqrt(along / mesh.dx**2 + up / mesh.dz**2)), _around(np.sqrt(along + up))
    near = length > _SLIGHT / max(mesh.dx, mesh.dz)
    now = np.divide(_around(after - before), dt * length, out=np.zeros_like(speed), where=near)
    travel = np.divide(dt * np.maximum(speed, now) * length, crossed, out=np.zeros_like(speed), where=near)
    memory = min(_SPEED_MEMORY, _YOUNG_MEMORY * max(columns, 1))
    return np.where(speed > 0, now + (speed - now) * np.exp(-travel / memory), now)
