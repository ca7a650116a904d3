"""How thick a seal is, for the walls' hold on it.

One cell tells that badly. The grid's stair and its lumps would decide which cakes are held, and the rest would move on
until a round seal had flat sides. So it is the volume of the cakes nearby, over the length of the seal among them.
"""

import numpy as np

from ..arrays import Array
from ..core.materials import Materials
from ..core.mesh import Mesh, beyond
from ..core.state import Sand
from ..jit import inner, kernel
from .holds import is_pack, line_length
from .routes import NO_GAP, Substep, has_cake, seals

_NOMINAL = 8.0  # diameters: the width at which a pack's thickness is measured. Its cell's would go with the grid.
_LEAST_REACH = 0.7  # cells. Below that, the samples of a Gaussian no longer add up alike in every direction.
_TAILS = 3.0  # standard deviations, beyond which its weights are left out


@inner
def _outer_length(sand: Sand, sub: Substep, node: int, materials: Materials, mesh: Mesh) -> float:
    """The length of seal in a cell, without the faces that lie within a pack."""
    length = 0.0
    for way in range(4):
        other = beyond(node, way, mesh.stride)
        if other < sub.caked.size and seals(sand, sub, node, way, materials, mesh):
            within = is_pack(sub, other, materials) or seals(sand, sub, other, way, materials, mesh)
            length += 0.0 if within else line_length(sub, node, way, mesh)
    return length


@inner
def _spread(sums: Array, first: int, stride: int, count: int, at: int, deviation: float, parts: tuple) -> None:
    """Add two `parts` to a line of nodes, with the weights of a Gaussian that is 1 at the place `at` along it."""
    span = int(_TAILS * deviation + 0.5)
    for place in range(max(at - span, 0), min(at + span + 1, count)):
        weight = np.exp(-0.5 * ((place - at) / deviation) ** 2)
        sums[first + place * stride, 0] += weight * parts[0]
        sums[first + place * stride, 1] += weight * parts[1]


@kernel
def measure_seals(sand: Sand, sub: Substep, reach: float, materials: Materials, mesh: Mesh) -> None:
    """Set `sub.thickness` near each cake. The weights are those of a Gaussian whose standard deviation is `reach`."""
    if not sub.caked.any():
        return
    size, stride = sub.caked.size, mesh.stride
    reach_x, reach_z = max(reach, _LEAST_REACH * mesh.dx), max(reach, _LEAST_REACH * mesh.dz)
    by_rows, sums = np.zeros((size, 2)), np.zeros((size, 2))
    for node in range(stride, size):
        if has_cake(sub, node):
            nominal = max(materials.packing_limit * _NOMINAL * sub.cells[node].diameter or sub.capacity[node], NO_GAP)
            parts = mesh.area * sub.caked[node] / nominal, _outer_length(sand, sub, node, materials, mesh)
            for at in (node // stride - 1, -(node // stride)):  # the other wing is this one's mirror image
                _spread(by_rows, stride + node % stride, stride, size // stride - 1, at, reach_x / mesh.dx, parts)
    for node in range(stride, size):
        if by_rows[node, 0] > 0:
            parts = by_rows[node, 0], by_rows[node, 1]
            _spread(sums, node - node % stride, 1, stride, node % stride, reach_z / mesh.dz, parts)
    straight = np.sqrt(2 * np.pi) * max(reach_x, reach_z)  # a seal that lies in several layers counts once
    for node in range(size):
        sub.thickness[node] = sums[node, 0] / max(min(sums[node, 1], straight), NO_GAP)
