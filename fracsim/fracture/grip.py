"""How the walls of a growing fracture stop its proppant."""

import numpy as np

from ..arrays import Array, species_sum
from ..core.flow import CLEAN
from ..core.mesh import EAST, Mesh
from ..core.widths import WET, Grip
from ..jit import kernel

_HELD = 0.02  # of the length: a pack that the walls hold. Tied to the cells, it would make a screen-out move with them.
_REACH = 0.25  # of the length, or of the height if that is less: the distance over which a seal's thickness is averaged
_LEAST_REACH = 1.5 * _HELD  # of the length, so that it takes in the whole of a pack that is about to be held


def _width_at_cakes(cakes: Array, width: Array, mesh: Mesh) -> Array:
    """The widths, in which a cell just ahead of a cake along x has the width at that cake.

    The cell hardly feels the pressure behind the cake, and an independent column not at all. Its own width would dam
    the fracture for good. The walls have the mean of the two widths there. Within one height of the tip, that gain
    falls to nothing.
    """
    ahead = np.flatnonzero(species_sum(cakes[:, EAST]) > CLEAN * width) + mesh.stride
    if not ahead.size:
        return width
    wet, width = mesh.columns(width > WET), width.copy()
    to_tip = mesh.dx * (np.cumsum(wet[::-1], axis=0)[::-1] - wet).ravel()[ahead]
    height = mesh.dz * np.maximum(wet.sum(axis=1), 1)[ahead // mesh.stride]
    width[ahead] += np.minimum(to_tip / height, 1) * np.maximum(width[ahead - mesh.stride] - width[ahead], 0) / 2
    return width


@kernel
def _most_rows(width: Array) -> int:
    """That are open in any one column."""
    most = 0
    for column in width:
        rows = 0
        for cell in column:
            rows += cell > WET
        most = max(most, rows)
    return most


def grip(cakes: Array, width: Array, length: float, mesh: Mesh) -> Grip:
    """Of a fracture with these widths and this half-length."""
    height = mesh.dz * _most_rows(mesh.columns(width))
    reach = max(_REACH * min(length, height), _LEAST_REACH * length)
    return Grip(_width_at_cakes(cakes, width, mesh), _HELD * length, reach)
