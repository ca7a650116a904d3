"""What holds a cake where it is, and what stops one that moves."""

import numpy as np

from ..arrays import Array
from ..core.facing import facing
from ..core.flow import JAMMED, PACK
from ..core.materials import Materials
from ..core.mesh import EAST, Mesh, beyond
from ..core.state import Sand
from ..jit import inner
from ..physics.bridging import ADMITS
from .routes import NO_GAP, Substep, is_full, room, seals, total

_WIDEST = 16.0  # diameters. The share PACK is measured at no more than this width, or inflation would part a pack.
_NOMINAL = 8.0  # diameters: the width at which a pack's thickness is measured. Its cell's would go with the grid.
_DIAGONAL = 0.5**0.5  # the least part of a normal that lies along the axis which is nearer to it
_CLEAR, _BLOCKED = 1, 2  # an opening that cakes may enter, and one before which they wait


@inner
def is_solid(sand: Sand, sub: Substep, node: int) -> bool:
    """Whether only filtrate can enter a cell."""
    return sub.cells[node].fluidity < JAMMED or is_full(sand, sub, node)


@inner
def _clearance(sub: Substep, node: int, cake: Array) -> float:
    """Negative if most of a cake's grains would bridge in a cell."""
    passing = 0.0
    for k in range(cake.size):
        passing += cake[k] * (sub.passage[node, k] - ADMITS)
    return passing


@inner
def admits(sub: Substep, node: int, cake: Array) -> bool:
    """Whether a cell is wide enough for the grains of this cake."""
    return _clearance(sub, node, cake) >= 0


@inner
def _is_cell(sub: Substep, node: int, mesh: Mesh) -> bool:
    return node < sub.capacity.size and mesh.real[node]


@inner
def _stops(sand: Sand, sub: Substep, node: int, cake: Array, mesh: Mesh) -> bool:
    """Whether a cell is packed, or too narrow for the mix of all the cakes that lean on it.

    If each went by its own grains, a fine cake would pass a coarse one, and leave the face between them unsealed.
    As far as those are less than this cake, it makes up the mix. Else a mere trace would decide for it.
    """
    if not _is_cell(sub, node, mesh):
        return False
    clearance = leaning = own = 0.0
    for k in range(cake.size):
        own += cake[k]
    for way in range(4 if cake.size > 1 else 0):
        other = beyond(node, (way + 2) % 4, mesh.stride)
        if _is_cell(sub, other, mesh) and sub.caked[other] > 0:
            clearance += _clearance(sub, node, sand.cakes[other, way])
            leaning += total(sand.cakes[other], way)
    if leaning < own:
        clearance += (1 - leaning / own) * _clearance(sub, node, cake)
    return clearance < 0 or is_solid(sand, sub, node)


@inner
def is_pack(sub: Substep, node: int, materials: Materials) -> bool:
    """Whether a cell's cakes fill so much of it that they are one with a pack beside them."""
    widest = materials.packing_limit * _WIDEST * sub.cells[node].diameter
    return sub.caked[node] / max(min(sub.capacity[node], widest or np.inf), NO_GAP) >= PACK


@inner
def _nominal_capacity(sub: Substep, node: int, materials: Materials) -> float:
    return max(materials.packing_limit * _NOMINAL * sub.cells[node].diameter or sub.capacity[node], NO_GAP)


@inner
def _is_held(sub: Substep, node: int, way: int, materials: Materials, mesh: Mesh) -> bool:
    """Whether a cake, with the pack that it is the end of, is thick enough for the walls to hold it.

    It is measured at the width ahead, where that is more than nominal. So a cake that is barely held moves on as its
    filtrate opens the walls, and leaves no wide pocket there for the slurry to burst into.
    """
    across = (mesh.dx if way % 2 == EAST else mesh.dz) * max(facing(sub.capacity, node, way, mesh), _DIAGONAL)
    widened = max(sub.capacity[beyond(node, way, mesh.stride)] / _nominal_capacity(sub, node, materials), 1.0)
    left = widened * sub.held_thickness / across - sub.caked[node] / _nominal_capacity(sub, node, materials)
    behind = beyond(node, (way + 2) % 4, mesh.stride)
    while left > 0 and _is_cell(sub, behind, mesh) and is_pack(sub, behind, materials):
        left -= sub.caked[behind] / _nominal_capacity(sub, behind, materials)
        behind = beyond(behind, (way + 2) % 4, mesh.stride)
    return left <= 0


@inner
def _is_loose(sand: Sand, sub: Substep, node: int, way: int, materials: Materials, mesh: Mesh) -> bool:
    """Whether a cake could move on. A thin one goes whole.

    A pack sends on what fits, and only up to the front or to the pack ahead: open space would scatter it.
    A cake that would fill the cell ahead counts as one. If it waited for room, a thinner one beside it would pass it.
    """
    cake, ahead, behind = (
        sand.cakes[node, way],
        beyond(node, way, mesh.stride),
        beyond(node, (way + 2) % 4, mesh.stride),
    )
    if not mesh.real[ahead] or _stops(sand, sub, ahead, cake, mesh) or _is_held(sub, node, way, materials, mesh):
        return False
    fits, onward = total(sand.cakes[node], way) <= room(sand, sub, ahead), beyond(ahead, way, mesh.stride)
    if fits and not (is_pack(sub, node, materials) or is_pack(sub, behind, materials)):
        return True
    return _stops(sand, sub, onward, cake, mesh) or (_is_cell(sub, onward, mesh) and is_pack(sub, onward, materials))


@inner
def _is_sealed(sand: Sand, sub: Substep, node: int, way: int, materials: Materials, mesh: Mesh) -> bool:
    """Whether the neighbour of a cell has a seal that leans on it, from this way."""
    other = beyond(node, way, mesh.stride)
    return _is_cell(sub, other, mesh) and seals(sand, sub, other, (way + 2) % 4, materials, mesh)


@inner
def _is_stuck(sand: Sand, sub: Substep, node: int, way: int, materials: Materials, mesh: Mesh) -> bool:
    """Whether the seal that leans on a cell from this way cannot enter it, though its grains would.

    One on the side of a notch counts only if it is held. One that lacks room would keep the notch empty until the
    walls closed on the hole.
    """
    other, back = beyond(node, way, mesh.stride), (way + 2) % 4
    if _stops(sand, sub, node, sand.cakes[other, back], mesh) or _is_loose(sand, sub, other, back, materials, mesh):
        return False
    return not _is_sealed(sand, sub, node, back, materials, mesh) or _is_held(sub, other, back, materials, mesh)


@inner
def _survey(sand: Sand, sub: Substep, first: int, cake: Array, materials: Materials, mesh: Mesh) -> None:
    """Mark the opening that a cell is part of as `_BLOCKED` if a cake that faces it is stuck, or else as `_CLEAR`.

    An opening of one cell is no way round. The mark stands while the cakes move, so that all of them go or none.
    """
    sub.queue[0], sub.openings[first] = first, _CLEAR
    done, found, stuck = 0, 1, False
    while done < found and not stuck:
        node, done = sub.queue[done], done + 1
        for way in range(4):
            other = beyond(node, way, mesh.stride)
            if _is_sealed(sand, sub, node, way, materials, mesh):
                stuck |= _is_stuck(sand, sub, node, way, materials, mesh)
            elif not _is_cell(sub, other, mesh) or seals(sand, sub, node, way, materials, mesh):
                continue
            elif sub.openings[other] != _CLEAR and not _stops(sand, sub, other, cake, mesh):
                stuck |= sub.openings[other] == _BLOCKED
                sub.queue[found], sub.openings[other], found = other, _CLEAR, found + 1
    for index in range(found if stuck and found > 1 else 0):
        sub.openings[sub.queue[index]] = _BLOCKED


@inner
def is_free(sand: Sand, sub: Substep, node: int, way: int, materials: Materials, mesh: Mesh) -> bool:
    """Whether a cake moves on. It waits for all that face the same opening, or the flow would pass them."""
    if not _is_loose(sand, sub, node, way, materials, mesh):
        return False
    ahead = beyond(node, way, mesh.stride)
    if not sub.openings[ahead]:
        _survey(sand, sub, ahead, sand.cakes[node, way], materials, mesh)
    return sub.openings[ahead] == _CLEAR


@inner
def is_stranded(sand: Sand, sub: Substep, node: int, way: int, mesh: Mesh) -> bool:
    """Whether a cake has open space ahead of it: two cells, since a front may be that far on."""
    ahead = node
    for _ in range(2):
        ahead = beyond(ahead, way, mesh.stride)
        if not _is_cell(sub, ahead, mesh) or _stops(sand, sub, ahead, sand.cakes[node, way], mesh):
            return False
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
