"""What holds a cake where it is, and what stops one that moves."""

import numpy as np

from ..arrays import Array
from ..core.facing import facing, looks_out
from ..core.flow import CLEAN, JAMMED, PACK
from ..core.materials import Materials
from ..core.mesh import EAST, NORTH, SOUTH, Mesh, beyond
from ..core.state import Sand
from ..jit import inner
from ..physics.bridging import ADMITS
from .routes import NO_GAP, Substep, has_cake, is_full, seals, total

_WIDEST = 16.0  # diameters. The share PACK is measured at no more than this width, or inflation would part a pack.
_AT_REST = 0.5  # of the thickness that stops a seal: this keeps it stopped, or it would stick and slip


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
    if is_solid(sand, sub, node):
        return True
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
    return clearance < 0


@inner
def is_pack(sub: Substep, node: int, materials: Materials) -> bool:
    """Whether a cell's cakes fill so much of it that they are one with a pack beside them."""
    widest = materials.packing_limit * _WIDEST * sub.cells[node].diameter
    return sub.caked[node] >= PACK * max(min(sub.capacity[node], widest or np.inf), NO_GAP)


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
def _follows(sand: Sand, sub: Substep, node: int, way: int, mesh: Mesh) -> bool:
    """Whether a larger cake lies ahead of this one. That is then the seal, and this is free to catch up with it."""
    ahead = beyond(node, way, mesh.stride)
    while _is_cell(sub, ahead, mesh) and sub.caked[ahead] <= sub.caked[node] + CLEAN * sub.capacity[node]:
        if not admits(sub, ahead, sand.cakes[node, way]):
            return False
        ahead = beyond(ahead, way, mesh.stride)
    return _is_cell(sub, ahead, mesh)


@inner
def line_length(sub: Substep, node: int, way: int, mesh: Mesh) -> float:
    """The length of a seal's line that a face stands for."""
    return (mesh.dz if way % 2 == EAST else mesh.dx) * facing(sub.capacity, node, way, mesh)


@inner
def _survey(sand: Sand, sub: Substep, first: int, cake: Array, materials: Materials, mesh: Mesh) -> None:
    """Mark the opening that a cell is part of with that cell's node, negated if the walls hold the seal that faces it.

    They go by its mean thickness. One that the front has left behind is at rest: its filtrate has had that long.
    The mark stands while the cakes move, so that all of them go or none.
    """
    sub.queue[0], sub.openings[first] = first, first
    done, found, line, volume, at_rest = 0, 1, 0.0, 0.0, False
    while done < found:
        node, done = sub.queue[done], done + 1
        for way in range(4):
            other, back = beyond(node, way, mesh.stride), (way + 2) % 4
            if not _is_cell(sub, other, mesh):
                continue
            if seals(sand, sub, other, back, materials, mesh):
                length = line_length(sub, other, back, mesh)
                line += length
                if not _follows(sand, sub, other, back, mesh):
                    volume += length * sub.thickness[other]
                    at_rest |= is_stranded(sand, sub, other, back, mesh) and looks_out(sub.capacity, other, back, mesh)
            elif sub.openings[other] or seals(sand, sub, node, way, materials, mesh):
                continue
            elif not _stops(sand, sub, other, cake, mesh):
                sub.queue[found], sub.openings[other], found = other, first, found + 1
    for index in range(found if volume > line * sub.held_thickness * (_AT_REST if at_rest else 1) else 0):
        sub.openings[sub.queue[index]] = -first


@inner
def is_free(sand: Sand, sub: Substep, node: int, way: int, materials: Materials, mesh: Mesh) -> bool:
    """Whether a cake moves on. It goes with all that face the same opening, or the flow would pass them."""
    ahead = beyond(node, way, mesh.stride)
    if not mesh.real[ahead] or is_solid(sand, sub, ahead):
        return False
    if not sub.openings[ahead]:  # else its mark stands, though some of the mix that it admitted has gone in
        if _stops(sand, sub, ahead, sand.cakes[node, way], mesh):
            return False
        _survey(sand, sub, ahead, sand.cakes[node, way], materials, mesh)
    return sub.openings[ahead] > 0


@inner
def _is_outside(sand: Sand, sub: Substep, node: int, opening: int, materials: Materials, mesh: Mesh) -> bool:
    """Whether a cell will still lie ahead of a seal, once the cakes that face this opening have entered it.

    It does if it is in that opening and no cake enters it, or if it is in another, before a seal that stays.
    A cake that has entered already goes no further. To wait for it would leave a gap at each step of the stair.
    """
    if not _is_cell(sub, node, mesh):
        return False
    faced, within = False, sub.openings[node] == opening
    for way in range(4):
        other = beyond(node, way, mesh.stride)
        if _is_cell(sub, other, mesh) and not (within and sub.openings[other] == opening):
            faced |= seals(sand, sub, other, (way + 2) % 4, materials, mesh)
    return not (faced or has_cake(sub, node)) if within else faced


@inner
def _edge_met(sub: Substep, node: int, way: int, mesh: Mesh) -> int:
    """A cell's face on the grid's top or bottom, as a bit, if a cake that enters by this way lies along that edge.

    The walls meet there, so it stops the cake as a narrow cell would. Else a seal would go along the row in lumps.
    """
    if mesh.real[node - 1] and mesh.span[node, NORTH] > 0:  # a cell or an outlet lies above
        return 0
    edge = NORTH if mesh.real[node - 1] else SOUTH
    return int(way == edge or facing(sub.capacity, node, edge, mesh) > facing(sub.capacity, node, way, mesh)) << edge


@inner
def resting_faces(sand: Sand, sub: Substep, node: int, way: int, cake: Array, materials: Materials, mesh: Mesh) -> int:
    """The faces on which a cake comes to rest when it enters a cell by this way, as bits.

    A seal that enters an opening stays whole, on the faces that lead on. Any other cake has none if there is open space
    ahead, and the slurry carries it on. One more cell is not that: a front may have crossed two in the step.
    A full cell abreast of a seal is more of that seal, and no wall. A cake laid against it would feed a tooth there.
    """
    ahead, behind = beyond(node, way, mesh.stride), beyond(node, (way + 2) % 4, mesh.stride)
    opening, faces, abreast = sub.openings[node], _edge_met(sub, node, way, mesh), 0
    whole = opening > 0 and opening != sub.openings[behind] and mesh.real[behind]
    for onward in range(4):
        other = beyond(node, onward, mesh.stride)
        if other != behind and (
            _stops(sand, sub, other, cake, mesh) or (whole and _is_outside(sand, sub, other, opening, materials, mesh))
        ):
            faces |= 1 << onward
            abreast |= (whole and onward != way and is_solid(sand, sub, other) and admits(sub, other, cake)) << onward
    faces = faces & ~abreast or faces
    if faces >> way & 1 or not _is_cell(sub, ahead, mesh):
        return faces
    if _stops(sand, sub, beyond(ahead, way, mesh.stride), cake, mesh):
        return faces | 1 << way
    return faces if whole else 0
