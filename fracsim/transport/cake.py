"""Filter cakes: proppant that the flow presses against a face which it cannot cross.

A few centimetres of pack stop a tip, a pinch or a perforation, which is far less than a cell. So the grains that such a
face filters out are kept apart from the cell's slurry, as a cake on that face, which resists the flow in series. The
cake crumbles when the flow no longer presses it, and moves on (`travel`) when the cell ahead has opened and has room.

A cake on the west face of the first column stands in the inlet, and is pressed by the flow that enters.
"""

import numpy as np

from ..arrays import Array, Record
from ..core.flow import CLEAN, JAMMED
from ..core.materials import DEMAND, Materials, settle
from ..core.mesh import EAST, SOUTH, WEST, Mesh, beyond
from ..core.state import Sand
from ..jit import inner, kernel
from ..physics.bridging import ADMITS, caked_share
from .holds import is_free, is_pack, is_solid, is_stranded
from .routes import NO_GAP, TRACE, Substep, is_pumping, overtaken, room, seals, total

_HOLDS = 3e4  # Pa/m of seepage, twice the buoyant weight of sand: it holds a cake to its face, or lifts a bed

# A cell that has a cake, or may get one in this step.
SCREEN = np.dtype([("node", "i8"), ("pressed", "u1", 4)])

_caked_share = inner(caked_share)


@inner
def face_owner(node: int, way: int, stride: int) -> tuple[int, int, float]:
    """The node that owns this face of a cell, which of its faces it is, and the sign of a flux that leaves."""
    return (node, way, 1.0) if way < WEST else (beyond(node, way, stride), way - WEST, -1.0)


@inner
def at_inlet(node: int, way: int, stride: int) -> bool:
    return way == WEST and node < 2 * stride


@inner
def through(slurry: Array, node: int, way: int, stride: int) -> float:
    """The slurry that passes through a cake on this face, from the side on which it was laid."""
    owner, side, sign = face_owner(node, way, stride)
    return slurry[owner, side] * (-sign if at_inlet(node, way, stride) else sign)


@inner
def lay(sand: Sand, sub: Substep, node: int, way: int, k: int, amount: float) -> None:
    """Move proppant from a cell's slurry to one of its cakes."""
    sand.suspended[node, k] -= amount
    sand.cakes[node, way, k] += amount
    sub.caked[node] += amount


@inner
def _passing(slurry: Array, node: int, mesh: Mesh) -> float:
    """The most slurry that crosses a face of the cells beside this one."""
    most = 0.0
    for way in range(4):
        other = beyond(node, way, mesh.stride)
        for onward in range(4 if mesh.real[other] else 0):
            most = max(most, abs(through(slurry, other, onward, mesh.stride)))
    return most


@inner
def _crumble(sand: Sand, sub: Substep, node: int, way: int, materials: Materials, mesh: Mesh) -> None:
    """Over one step, let a cake's face fall back at the speed at which its grains settle, and that of any backflow.

    One that is stranded in open space is washed away by the flow that goes round it.
    """
    held, size = total(sand.cakes[node], way), mesh.dx if way % 2 == EAST else mesh.dz
    washed = max(-through(sub.slurry, node, way, mesh.stride), 0.0)
    if is_stranded(sand, sub, node, way, mesh):
        washed = _passing(sub.slurry, node, mesh)
    washed *= materials.packing_limit
    for k in range(materials.grains.size):
        fallen = sub.capacity[node] * abs(settle(materials.settling, sub.mix, node, k, 0.0, DEMAND)) * sub.dt / size
        lay(sand, sub, node, way, k, -sand.cakes[node, way, k] * min(sub.per_step * (fallen + washed) / held, 1.0))


@inner
def _loosen_bed(sand: Sand, node: int) -> None:
    for k in range(sand.suspended.shape[1]):
        sand.suspended[node, k] += sand.settled[node, k]
        sand.settled[node, k] = 0.0


@inner
def _holding_flux(cell: Record) -> float:
    """The flux per length of a face whose seepage would hold a cake of the cell's grains."""
    if cell.pack_speed == 0 or cell.pack_yield >= _HOLDS:
        return 0.0
    stress = (_HOLDS - cell.pack_yield) / cell.pack_stress
    speed = cell.pack_speed * (stress if cell.flow_index == 1 else stress ** (1 / cell.flow_index))
    return speed * max(cell.width, cell.diameter)


@inner
def _inward_drop(faces: Array, node: int, way: int, stride: int) -> float:
    """The pressure that drives fluid into a cell through this face, with what the step's new cake takes of it."""
    owner, side, sign = face_owner(node, way, stride)
    face = faces[owner, side]
    return -sign * (face.drive + face.damping * face.flux + face.idle_drive - face.weight) * face.distance


@inner
def _is_backed(sub: Substep, faces: Array, node: int, way: int, mesh: Mesh) -> bool:
    """Whether the highest pressure that feeds a cell holds its cake to this face, whichever way the fluid seeps there.

    A cell within a seal sucks fluid in on every side as its walls are drawn apart. Its cakes have not come loose for
    that, and a seal that lost one would let the slurry burst out.
    """
    backing = 0.0
    for other in range(4):
        owner, side, sign = face_owner(node, other, mesh.stride)
        if other != way and sign * sub.slurry[owner, side] < 0:
            backing = max(backing, _inward_drop(faces, node, other, mesh.stride))
    size = mesh.dx if way % 2 == EAST else mesh.dz
    return backing > max(_inward_drop(faces, node, way, mesh.stride), 0.0) + _HOLDS * size


@inner
def _press_whole(screen: Record, sand: Sand, sub: Substep, materials: Materials, mesh: Mesh) -> None:
    """In a cell that is all pack, the loose grains lean on each face by the filtrate that leaves there.

    Deep in a pack its cakes do too. They make good the cells downstream as the walls open, and one that ran out would
    leave a void. At the rim they stay on their faces, or a moving seal would gather in lumps.
    """
    node, stride, leaving, deep = screen.node, mesh.stride, 0.0, True
    for way in range(4):
        other = beyond(node, way, stride)
        deep &= not mesh.real[other] or is_pack(sub, other, materials)
        leaving += screen.pressed[way] * through(sub.slurry, node, way, stride) * (not at_inlet(node, way, stride))
    if leaving <= 0:
        return
    _loosen_bed(sand, node)
    for k in range(sand.suspended.shape[1]):
        for way in range(4 if deep else 0):
            lay(sand, sub, node, way, k, -sand.cakes[node, way, k] * (not at_inlet(node, way, stride)))
        per_filtrate = sand.suspended[node, k] / leaving
        for way in range(4):
            if screen.pressed[way] and not at_inlet(node, way, stride):
                amount = per_filtrate * through(sub.slurry, node, way, stride)
                lay(sand, sub, node, way, k, min(amount, sand.suspended[node, k]))


@inner
def _mark_barred(sand: Sand, sub: Substep, mesh: Mesh, barred: Array) -> None:
    """Mark the cells that some grains cannot enter."""
    for node in range(barred.size):
        for k in range(sand.suspended.shape[1]):
            barred[node] |= sub.passage[node, k] < ADMITS
        barred[node] = mesh.real[node] and (barred[node] or is_solid(sand, sub, node))


@kernel
def find_screens(sand: Sand, sub: Substep, faces: Array, materials: Materials, mesh: Mesh) -> Array:
    """After `measure_seals`: let go of the packs that the step's flow does not hold, and list where cakes can be."""
    barred, stride = np.zeros(sub.capacity.size, np.bool_), mesh.stride
    _mark_barred(sand, sub, mesh, barred)
    screens, found, pumping = np.zeros(barred.size, SCREEN), 0, is_pumping(sub, mesh)
    for node in range(barred.size - stride - 1, stride, -1):
        near = barred[node] or barred[node - 1] or barred[node + 1] or barred[node - stride] or barred[node + stride]
        packs = sub.caked[node] + total(sand.settled, node)
        if sub.capacity[node] <= 0 or not (near or packs > CLEAN * sub.capacity[node]):
            continue
        screen, pressed, holding = screens[found], False, _holding_flux(sub.cells[node])
        screen.node = node
        # The walls' hold outlasts the seepage. A rim that fell from it after shut-in would do so cell by cell.
        lasts = not pumping and sub.thickness[node] > sub.held_thickness and is_pack(sub, node, materials)
        for way in range(4):
            owner, side, _ = face_owner(node, way, stride)
            flux = through(sub.slurry, node, way, stride) * mesh.area / sub.dt
            # Such a flux can be less than the solver resolves, so the drive must bear it out. A pack takes half a cell.
            share, face = min(total(sand.cakes[node], way) / sub.capacity[node], 0.5), faces[owner, side]
            if share > TRACE and is_stranded(sand, sub, node, way, mesh):  # it may be an island, bearing no pressure
                share = 0.5
            strong = abs(flux) > holding * face.span and abs(face.drive) >= _HOLDS * share
            screen.pressed[way] = flux > 0 and strong
            if total(sand.cakes[node], way) > 0 and not screen.pressed[way]:
                if seals(sand, sub, node, way, materials, mesh) and is_free(sand, sub, node, way, materials, mesh):
                    # It goes on with the front, even if the flow has already got round it.
                    screen.pressed[way], pressed = flux > 0, True
                elif not (lasts or _is_backed(sub, faces, node, way, mesh)):
                    _crumble(sand, sub, node, way, materials, mesh)
            pressed |= screen.pressed[way] > 0
            if way == SOUTH and strong and flux < 0:
                _loosen_bed(sand, node)
        if sub.cells[node].fluidity < JAMMED:
            _press_whole(screen, sand, sub, materials, mesh)
        found += pressed
    return screens[:found]


@kernel
def seal(moved: Array, screens: Array, sand: Sand, sub: Substep, materials: Materials, mesh: Mesh) -> None:
    """Stop the grains that would cross a cake. Those from the well have nowhere else to go."""
    for screen in screens:
        for way in range(4 if sub.caked[screen.node] > 0 else 0):
            if not at_inlet(screen.node, way, mesh.stride) and seals(sand, sub, screen.node, way, materials, mesh):
                owner, side, _ = face_owner(screen.node, way, mesh.stride)
                for k in range(moved.shape[2]):
                    moved[owner, side, k] = 0.0


@inner
def _filtered(screen: Record, way: int, k: int, sand: Sand, sub: Substep, materials: Materials, mesh: Mesh) -> float:
    """The slurry that leaves its grains of one kind on a face."""
    node, other = screen.node, beyond(screen.node, way, mesh.stride)
    if not (screen.pressed[way] and mesh.real[other]):
        return 0.0
    flux = through(sub.slurry, node, way, mesh.stride)
    # The step's flow still enters a cell that a bed has just filled. It stands for the flow over that bed.
    bed = total(sand.settled, other) - CLEAN * sub.capacity[other]
    buried = sub.cells[other].fluidity >= JAMMED and bed > total(sand.suspended, other)
    if seals(sand, sub, node, way, materials, mesh) or (is_solid(sand, sub, other) and not buried):
        return flux
    return flux * max(1 - sub.passage[other, k] / ADMITS, 0.0)


@inner
def _arrived(at_face: float, mean: float) -> float:
    """How far a front of sand within a cell has arrived at a face, from the volume fractions there and on the whole.

    The cells smear it, and a trace at its foot would stop a tip early. So it counts from its middle on: the
    cell is then three quarters as rich as the one behind it, and the face two thirds as rich as the cell.
    A cell that its cakes have swept clean has no front, whatever rounding has left in it.
    """
    return min(max(3 * at_face / mean - 2, 0.0), 1.0) if mean > CLEAN else 1.0


@inner
def _overtaken_filtrate(sand: Sand, sub: Substep, node: int, narrow: int, materials: Materials, mesh: Mesh) -> float:
    """The filtrate whose grains the closing walls overtake.

    Those that they have overtaken enrich the cell, and arrive no more. So the leaner slurry behind it counts.
    """
    behind, room_per_grain = 2 * node - narrow, 0.0
    for cell in (node, behind if mesh.real[behind] else node):
        room_per_grain = max(room_per_grain, room(sand, sub, cell) / max(total(sand.suspended, cell), NO_GAP))
    return room_per_grain / materials.packing_limit * overtaken(sub, node, narrow)


@inner
def _grow_at_inlets(moved: Array, sand: Sand, sub: Substep, mesh: Mesh) -> None:
    """Keep in each inlet the grains that have entered a cell too narrow for them."""
    for well in range(1, mesh.nz + 1):
        for k in range(moved.shape[2]):
            node = well + mesh.stride
            if sub.passage[node, k] < ADMITS:
                lay(sand, sub, node, WEST, k, min(moved[well, EAST, k], sand.suspended[node, k]))


@kernel
def grow(
    screens: Array, values: Array, moved: Array, sand: Sand, sub: Substep, materials: Materials, mesh: Mesh
) -> None:
    """Lay on each screened face the grains of the slurry whose fluid has gone through it.

    `values` are the volume fractions of `values.face_values`, and `moved` is what has passed each face.
    """
    _grow_at_inlets(moved, sand, sub, mesh)
    filtrate = np.zeros(4)
    for screen in screens:
        node, free = screen.node, max(room(sand, sub, screen.node), 0.0)
        for k in range(materials.grains.size):
            if sub.passage[node, k] < ADMITS or sand.suspended[node, k] <= 0:  # grains that bridge do not move
                continue
            for way in range(4):
                ends = values[k, way % 2, 0, node] + values[k, way % 2, 1, node]
                arrived = _arrived(values[k, way % 2, int(way < WEST), node], ends / 2)
                passed, other = _filtered(screen, way, k, sand, sub, materials, mesh), beyond(node, way, mesh.stride)
                if passed > 0 and sub.passage[other, k] < ADMITS:
                    passed *= _caked_share(passed, _overtaken_filtrate(sand, sub, node, other, materials, mesh))
                filtrate[way] = materials.packing_limit * arrived * passed
            # Grains and room are used up in the same ratio, which leaves the rest of the slurry as dilute as it was.
            share = sand.suspended[node, k] / max(free + filtrate[0] + filtrate[1] + filtrate[2] + filtrate[3], 1e-300)
            for way in range(4):
                lay(sand, sub, node, way, k, min(share * filtrate[way], sand.suspended[node, k]))
