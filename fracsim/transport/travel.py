"""Cakes that move on with a front, from one cell to the next."""

import numpy as np

from ..arrays import Array
from ..core.facing import facing, normal_part
from ..core.flow import CLEAN
from ..core.materials import Materials
from ..core.mesh import EAST, NORTH, SOUTH, WEST, Mesh, beyond
from ..core.state import Sand
from ..jit import inner, kernel
from .cake import at_inlet, face_owner, lay, through
from .holds import admits, is_free, is_pack, is_solid, line_length, resting_faces
from .routes import NO_GAP, Substep, has_cake, is_full, is_pumping, room, seals, total


@inner
def _front_length(sub: Substep, node: int, way: int, faces: int, mesh: Mesh) -> float:
    """The length of a cake's line that a face stands for, if it is among `faces`."""
    return line_length(sub, node, way, mesh) if faces >> way & 1 else 0.0


@inner
def _receive(
    sand: Sand, sub: Substep, node: int, way: int, cake: Array, share: float, materials: Materials, mesh: Mesh
) -> None:
    """Move a share of a cake into a cell, travelling this `way`.

    It spreads evenly along the line that stops it, and over the sealed faces of any pack that is there.
    """
    faces = resting_faces(sand, sub, node, way, cake, materials, mesh)
    for onward in range(4 if is_pack(sub, node, materials) else 0):
        faces |= seals(sand, sub, node, onward, materials, mesh) << onward
    weights = (
        _front_length(sub, node, EAST, faces, mesh),
        _front_length(sub, node, NORTH, faces, mesh),
        _front_length(sub, node, WEST, faces, mesh),
        _front_length(sub, node, SOUTH, faces, mesh),
    )
    length = weights[EAST] + weights[NORTH] + weights[WEST] + weights[SOUTH]
    for k in range(cake.size):
        amount = share * cake[k]
        cake[k] -= amount
        sand.suspended[node, k] += amount
        for onward in range(4 if length > 0 else 0):
            lay(sand, sub, node, onward, k, min(amount * weights[onward] / length, sand.suspended[node, k]))


@inner
def _level(
    sand: Sand, sub: Substep, node: int, way: int, front: int, most: float, materials: Materials, mesh: Mesh
) -> None:
    """Even out the seals on the `front` faces of a cell and of the next one this `way`, by no more than `most`.

    A step in the grid's stair runs along a front, with a cake on its side. That takes sand from the cell where the step
    began to the one where it ends, though the front has moved straight out. Left so, a rim would be mottled.
    A cake that moves out with its front has no such error.
    """
    other = beyond(node, way, mesh.stride)
    if not (seals(sand, sub, node, front, materials, mesh) and seals(sand, sub, other, front, materials, mesh)):
        return
    if facing(sub.capacity, node, way, mesh) >= facing(sub.capacity, node, front, mesh):
        return
    excess = (total(sand.cakes[node], front) - total(sand.cakes[other], front)) / 2
    giver, taker = (node, other) if excess > 0 else (other, node)
    amount = min(abs(excess), max(room(sand, sub, taker), 0.0), most)
    share = amount / total(sand.cakes[giver], front)
    for k in range(materials.grains.size):
        moved = share * sand.cakes[giver, front, k]
        sand.cakes[giver, front, k] -= moved
        sand.cakes[taker, front, k] += moved
    sub.caked[giver] -= amount
    sub.caked[taker] += amount
    owner, side, sign = face_owner(node, way, mesh.stride)
    sub.crossed[owner, side] += sign * np.sign(excess) * amount


@inner
def _only_filters(sand: Sand, sub: Substep, node: int, way: int, materials: Materials, mesh: Mesh) -> bool:
    """Whether what leaves a cell this way is filtrate. Slurry that runs along a cake does not take that with it."""
    solid = is_solid(sand, sub, node) or is_solid(sand, sub, beyond(node, way, mesh.stride))
    return solid or seals(sand, sub, node, way, materials, mesh)


@inner
def _gather(sand: Sand, sub: Substep, node: int, way: int, wanted: float, materials: Materials, mesh: Mesh) -> None:
    """Bring to one face of a pack the share of what is `wanted` there that its other inner cakes should give.

    They are one body. If each gave only its own, one would run out, and the rest would starve the cell beyond it.
    """
    inner_faces, whole = 0, total(sand.cakes[node], way)
    for face in range(4):
        other = beyond(node, face, mesh.stride)
        if face != way and other < sub.caked.size and mesh.real[other] and is_pack(sub, other, materials):
            inner_faces, whole = inner_faces | 1 << face, whole + total(sand.cakes[node], face)
    share = min(wanted / max(whole, NO_GAP), 1.0)
    for face in range(4):
        for k in range(materials.grains.size if inner_faces >> face & 1 else 0):
            moved = sand.cakes[node, face, k] * share
            sand.cakes[node, face, k] -= moved
            sand.cakes[node, way, k] += moved


@inner
def _claim(sub: Substep, node: int, way: int, mesh: Mesh) -> float:
    """A cake's claim to the room in the pack that its filtrate enters.

    One that the walls hold follows that filtrate. One that travels goes along its front's normal, while the filtrate
    fans out from any thin place. That place would else feed the thick ones beside it, and the rim would grow teeth.
    """
    filtrate = max(through(sub.slurry, node, way, mesh.stride), 0.0)
    travels = filtrate > 0 and sub.thickness[node] <= sub.held_thickness
    return filtrate * facing(sub.capacity, node, way, mesh) ** 2 if travels else filtrate


@inner
def _add_claims(claims: Array, screens: Array, sub: Substep, mesh: Mesh) -> None:
    """Add up the claims to each cell, from those around it that have cakes. Else the first to come would take all."""
    for screen in screens:
        for way in range(4 if has_cake(sub, screen.node) else 0):
            if not at_inlet(screen.node, way, mesh.stride):
                claims[beyond(screen.node, way, mesh.stride)] += _claim(sub, screen.node, way, mesh)


@inner
def _turn_to_front(sand: Sand, sub: Substep, node: int, way: int, materials: Materials, mesh: Mesh) -> None:
    """Leave on the side of a step in the stair only the part of a pack that moves that way, and turn the rest out.

    All of a pack may lean there, since the filtrate finds a way. But the front moves out across its other face.
    What slid along would leave a pit and a heap, and a pack has no room in which to `_level` them.
    """
    left, right = (way + 1) % 4, (way + 3) % 4
    front = left if facing(sub.capacity, node, left, mesh) > facing(sub.capacity, node, right, mesh) else right
    if facing(sub.capacity, node, way, mesh) >= facing(sub.capacity, node, front, mesh):
        return
    side = (mesh.dz if way % 2 == EAST else mesh.dx) * normal_part(sub.capacity, node, way, mesh)
    due = sub.caked[node] * side / (side + line_length(sub, node, front, mesh))
    share = max(1 - due / total(sand.cakes[node], way), 0.0)
    for k in range(materials.grains.size):
        turned = share * sand.cakes[node, way, k]
        sand.cakes[node, way, k] -= turned
        sand.cakes[node, front, k] += turned


@inner
def _move_on(
    sand: Sand, sub: Substep, node: int, way: int, claims: Array, pumping: bool, materials: Materials, mesh: Mesh
) -> float:
    """Move one cake on. Returns how much of it has gone with a front."""
    inlet, flowing = (
        at_inlet(node, way, mesh.stride),
        materials.packing_limit * through(sub.slurry, node, way, mesh.stride),
    )
    cake, target, trace = (
        sand.cakes[node, way],
        node if inlet else beyond(node, way, mesh.stride),
        CLEAN * sub.capacity[node],
    )
    if not mesh.real[target] or not (total(sand.cakes[node], way) > trace or flowing > 0):
        return 0.0
    space = np.inf if inlet else room(sand, sub, target)
    if space <= 0:
        return 0.0
    packed, amount, travelled = is_pack(sub, target, materials), 0.0, 0.0
    makes_good = not inlet and (pumping or sub.closing[target] <= trace) and (packed or is_solid(sand, sub, target))
    if makes_good and flowing > 0:
        claim = _claim(sub, node, way, mesh)
        left, claims[target] = max(claims[target], claim, NO_GAP), claims[target] - claim
        flowing = min(flowing, space * claim / left)
        if is_pack(sub, node, materials) and _only_filters(sand, sub, node, way, materials, mesh):
            _gather(sand, sub, node, way, flowing, materials, mesh)
    held = total(sand.cakes[node], way)
    if held <= trace:
        return 0.0
    if is_free(sand, sub, node, way, materials, mesh):
        if not inlet and (is_solid(sand, sub, node) or is_pack(sub, node, materials)):
            _turn_to_front(sand, sub, node, way, materials, mesh)
        amount = held = total(sand.cakes[node], way)
        travelled = min(amount, space) * (not inlet)
    elif admits(sub, target, cake) and (makes_good or (inlet and not packed)):
        amount = min(flowing, held)
    amount = min(amount, space)
    if amount > 0:
        _receive(sand, sub, target, EAST if inlet else way, cake, amount / held, materials, mesh)
        owner, side, sign = face_owner(node, way, mesh.stride)
        sub.caked[node] -= amount
        sub.crossed[owner, side] += sign * amount * (not inlet)
    return travelled


@inner
def _cave_in(sand: Sand, sub: Substep, node: int, materials: Materials, mesh: Mesh) -> None:
    """Let a cell of a bank fall into a void in the pack below it, as a bed sinks.

    The bank's foot takes a whole cell at once when it moves on. Filtrate alone is too slow to make that good.
    """
    below, cake = node - 1, sand.cakes[node, SOUTH]
    if not (mesh.real[below] and sub.capacity[node] > sub.capacity[below] and is_full(sand, sub, node)):
        return
    if is_full(sand, sub, below) or not (is_pack(sub, node, materials) and is_pack(sub, below, materials)):
        return
    if not (is_full(sand, sub, below - 1) and sub.closing[below] <= CLEAN * sub.capacity[below]):
        return
    space = room(sand, sub, below)
    _gather(sand, sub, node, SOUTH, space, materials, mesh)
    held = total(sand.cakes[node], SOUTH)
    if held > 0 and admits(sub, below, cake):
        amount = min(space, held)
        _receive(sand, sub, below, SOUTH, cake, amount / held, materials, mesh)
        sub.caked[node] -= amount
        sub.crossed[below, NORTH] -= amount


@kernel
def push(screens: Array, sand: Sand, sub: Substep, materials: Materials, mesh: Mesh) -> None:
    """Move cakes on, into cells that admit them and have room.

    A free one goes at once, as far as there is room. By degrees, it would leave its row to be overtaken by the next,
    and the front would come unsealed in each cell that it crossed. Others go at the speed of the flow, to make good a
    pack or out of an inlet. There too the walls hold a pack, which may have propped its own cell open. After shut-in
    none goes where they are closing. They will pack that cell themselves, and the giver would be left as a speck.
    """
    travelled, claims = np.zeros((screens.size, 4)), np.zeros(sub.slurry.shape[0] + mesh.stride)
    pumping = is_pumping(sub, mesh)
    _add_claims(claims, screens, sub, mesh)
    for index, screen in enumerate(screens):
        for way in range(4 if has_cake(sub, screen.node) else 0):
            travelled[index, way] = _move_on(sand, sub, screen.node, way, claims, pumping, materials, mesh)
    for index, screen in enumerate(screens):
        if materials.sinks:
            _cave_in(sand, sub, screen.node, materials, mesh)
        for way in range(4):
            for turn in range(1, 4 if travelled[index, way] > 0 else 0, 2):
                _level(sand, sub, screen.node, way, (way + turn) % 4, travelled[index, way], materials, mesh)
