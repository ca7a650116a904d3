"""What holds a cake where it is, and what stops one that moves."""

import numpy as np

from ..arrays import Array
from ..core.flow import JAMMED
from ..core.materials import Materials
from ..core.mesh import Mesh, beyond
from ..core.state import Sand
from ..jit import inner
from ..physics.bridging import ADMITS
from .routes import Substep, is_full, room, seals, total

_RESOLVED = 0.5  # of a cell: from here on a cake is a pack, on which the walls rest
_WIDEST = 16.0  # diameters. That share is taken at no more than this width, or inflation would free a pack again.


@inner
def is_solid(sand: Sand, sub: Substep, node: int) -> bool:
    """Whether only filtrate can enter a cell."""
    return sub.cells[node].fluidity < JAMMED or is_full(sand, sub, node)


@inner
def admits(sub: Substep, node: int, cake: Array) -> bool:
    """Whether a cell is wide enough for the grains of this cake."""
    passing = 0.0
    for k in range(cake.size):
        passing += cake[k] * (sub.passage[node, k] - ADMITS)
    return passing >= 0


@inner
def _is_cell(sub: Substep, node: int, mesh: Mesh) -> bool:
    return node < sub.capacity.size and mesh.real[node]


@inner
def _stops(sand: Sand, sub: Substep, node: int, cake: Array, mesh: Mesh) -> bool:
    """Whether a cell is too narrow for this cake, or is packed."""
    return _is_cell(sub, node, mesh) and (not admits(sub, node, cake) or is_solid(sand, sub, node))


@inner
def is_pack(sub: Substep, node: int, materials: Materials) -> bool:
    """Whether a cell's cakes fill so much of it that the walls rest on them."""
    widest = materials.packing_limit * _WIDEST * sub.cells[node].diameter
    return sub.caked[node] >= _RESOLVED * min(sub.capacity[node], widest or np.inf)


@inner
def _is_loose(sand: Sand, sub: Substep, node: int, way: int, materials: Materials, mesh: Mesh) -> bool:
    """Whether all of a cake has room ahead. The walls hold one that fills much of its cell, or is the end of a pack."""
    ahead, behind = beyond(node, way, mesh.stride), beyond(node, (way + 2) % 4, mesh.stride)
    if not mesh.real[ahead] or is_solid(sand, sub, ahead) or total(sand.cakes[node], way) > room(sand, sub, ahead):
        return False
    ends_a_pack = sub.capacity[behind] > 0 and is_pack(sub, behind, materials)
    return admits(sub, ahead, sand.cakes[node, way]) and not (ends_a_pack or is_pack(sub, node, materials))


@inner
def is_free(sand: Sand, sub: Substep, node: int, way: int, materials: Materials, mesh: Mesh) -> bool:
    """Whether a cake moves on. It waits for those beside it that face the same opening, or the flow would pass them."""
    if not _is_loose(sand, sub, node, way, materials, mesh):
        return False
    for aside in ((way + 1) % 4, (way + 3) % 4):
        other = beyond(node, aside, mesh.stride)
        while other + mesh.stride < sub.capacity.size and seals(sand, sub, other, way, materials, mesh):
            if _stops(sand, sub, beyond(other, way, mesh.stride), sand.cakes[other, way], mesh):
                break
            if not _is_loose(sand, sub, other, way, materials, mesh):
                return False
            other = beyond(other, aside, mesh.stride)
    return True


@inner
def resting_faces(sand: Sand, sub: Substep, node: int, way: int, cake: Array, mesh: Mesh) -> int:
    """The faces on which a cake comes to rest when it enters a cell by this way, as bits.

    With open space ahead there are none, and the slurry carries it on. One more cell is not that: a front may have
    crossed two in the step, and its cake must catch it up whole.
    """
    faces, ahead = 0, beyond(node, way, mesh.stride)
    for onward in range(4):
        other = beyond(node, onward, mesh.stride)
        if onward != (way + 2) % 4 and _stops(sand, sub, other, cake, mesh):
            faces |= 1 << onward
    if faces >> way & 1 or not _is_cell(sub, ahead, mesh):
        return faces
    if _stops(sand, sub, beyond(ahead, way, mesh.stride), cake, mesh):
        return faces | 1 << way
    return 0
