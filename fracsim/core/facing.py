"""Which way a cake faces.

A cake lies along the line on which its grains bridge. The grid draws that line as a stair, which is longer than the
line however fine the cells are. Let the line have the normal n, and a cake of the thickness m. A face of the stair,
whose own normal has the part c of n, stands for c times its length of that line. So it holds m·c of cake, and passes
c times the filtrate: it resists as m/c would. Without that, a moving cake drifts along its front, and leaks on a slant.
"""

import numpy as np

from ..arrays import Array
from ..jit import inner
from .mesh import EAST, WEST, Mesh

_LEAST_FACING = 0.2  # the widths of nine cells tell no smaller part from none


@inner
def _across(width: Array, node: int, before: int, after: int) -> float:
    return width[node - before] + 2 * width[node] + width[node + after]


@inner
def _falls(width: Array, node: int, way: int, mesh: Mesh) -> tuple[float, float]:
    """How much the widths fall in a cell, by Sobel's weights: out through this face, and along it."""
    stride = mesh.stride
    east = stride * (mesh.real[node + stride] and node + 2 * stride <= width.size)
    west, north, south = stride * mesh.real[node - stride], int(mesh.real[node + 1]), int(mesh.real[node - 1])
    along = _across(width, node - west, south, north) - _across(width, node + east, south, north)
    up = _across(width, node - south, west, east) - _across(width, node + north, west, east)
    outward, aside = (along, up) if way % 2 == EAST else (up, along)
    return (outward if way < WEST else -outward), aside


@inner
def looks_out(width: Array, node: int, way: int, mesh: Mesh) -> bool:
    """Whether a face looks across the line. The side of a step in the stair looks along it."""
    outward, aside = _falls(width, node, way, mesh)
    return outward >= abs(aside)


@inner
def normal_part(width: Array, node: int, way: int, mesh: Mesh) -> float:
    """The part of the normal that leads out through a face of this cell. That is the way in which the widths fall."""
    outward, aside = _falls(width, node, way, mesh)
    outward, aside = (outward / mesh.dx, aside / mesh.dz) if way % 2 == EAST else (outward / mesh.dz, aside / mesh.dx)
    return max(outward / np.hypot(outward, aside), 0.0) if outward or aside else 1.0


@inner
def facing(width: Array, node: int, way: int, mesh: Mesh) -> float:
    """The part c for a face of this cell. Every face has some, so that a cake can seal it."""
    return max(normal_part(width, node, way, mesh), _LEAST_FACING)
