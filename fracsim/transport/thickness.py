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
def _set_gaussian(weights: Array, deviation: float) -> int:
    """Set the weights of a Gaussian that is 1 at the first, up to its tail. Returns how many it has."""
    count = min(int(_TAILS * deviation + 1.5), weights.size)
    for apart in range(count):
        weights[apart] = np.exp(-0.5 * (apart / deviation) ** 2)
    return count


@kernel
def measure_seals(sand: Sand, sub: Substep, reach: float, materials: Materials, mesh: Mesh) -> None:
    """Set `sub.caked`, and `sub.thickness` near each cake, by a Gaussian whose standard deviation is `reach`."""
    for node in range(sub.caked.size):
        sub.caked[node] = 0.0
        for k in range(sand.cakes.shape[2]):
            for way in range(4):
                sub.caked[node] += sand.cakes[node, way, k]
    if not sub.caked.any():
        return
    rows, columns = mesh.stride, sub.caked.size // mesh.stride
    reach_x, reach_z = max(reach, _LEAST_REACH * mesh.dx), max(reach, _LEAST_REACH * mesh.dz)
    along, up = np.zeros(2 * columns), np.zeros(rows)
    wide, high = _set_gaussian(along, reach_x / mesh.dx), _set_gaussian(up, reach_z / mesh.dz)
    own, sums = np.zeros(2 * rows), np.zeros((columns, 2 * rows))  # in each row, a volume and a length
    for column in range(1, columns):
        own[:], found = 0.0, False
        for row in range(rows):
            node = column * rows + row
            if has_cake(sub, node):
                nominal = materials.packing_limit * _NOMINAL * sub.cells[node].diameter or sub.capacity[node]
                volume, found = mesh.area * sub.caked[node] / max(nominal, NO_GAP), True
                length = _outer_length(sand, sub, node, materials, mesh)
                for other in range(max(row - high + 1, 0), min(row + high, rows)):
                    own[2 * other] += up[abs(other - row)] * volume
                    own[2 * other + 1] += up[abs(other - row)] * length
        for other in range(max(column - wide + 1, 1), min(column + wide, columns) * found):
            weight, taker = along[abs(other - column)] + along[other + column - 1], sums[other]  # and the other wing's
            for index in range(own.size):
                taker[index] += weight * own[index]
    straight = np.sqrt(2 * np.pi) * max(reach_x, reach_z)  # a seal that lies in several layers counts once
    parts = sums.ravel()
    for node in range(sub.thickness.size):
        sub.thickness[node] = parts[2 * node] / max(min(parts[2 * node + 1], straight), NO_GAP)
