"""Grains that run down the top of a bank: where it is too steep, and where the grid has made a cliff in it."""

import numpy as np

from ..arrays import Array
from ..core.flow import CLEAN
from ..core.materials import SPEED, Materials, settle
from ..core.mesh import EAST, SOUTH, WEST, Mesh, beyond
from ..core.state import Sand
from ..jit import inner, kernel
from ..physics import erosion
from .routes import Substep, room, total
from .tops import Wake, is_bank, is_open, landing, move_grains

_SHED = 0.5  # of what settles at the edge of a cliff one row high: the beds above and below it then share that evenly


@inner
def _can_run(sand: Sand, sub: Substep, node: int, mesh: Mesh) -> bool:
    """Whether a cell has a bed on a bank or on the floor. One on a narrow cell stays: those steps are the grid's."""
    has_bed = total(sand.settled, node) > CLEAN * sub.capacity[node]
    return has_bed and (is_bank(sand, sub, node - 1) or not mesh.real[node - 1])


@inner
def _run_down(top: int, target: int, k: int, amount: float, sand: Sand, sub: Substep, wake: Wake, mesh: Mesh) -> None:
    move_grains(sand.settled, top, target, k, amount, sand, wake)
    sub.crossed[top if target > top else top - mesh.stride, EAST] += amount if target > top else -amount


@inner
def _sliding_amount(sand: Sand, sub: Substep, top: int, target: int, rows: int, mesh: Mesh) -> float:
    """What must slide from a bed to leave it at the angle of repose above one that lies so many `rows` lower."""
    upper, lower = sub.capacity[top], sub.capacity[target]
    drop = rows + total(sand.settled, top) / upper - total(sand.settled, target) / lower
    levelling = drop * upper * lower / (upper + lower)  # any more would leave the lower bed the higher
    return min((drop - erosion.REPOSE * mesh.dx / mesh.dz) * upper, levelling, room(sand, sub, target))


@kernel
def slide(sand: Sand, sub: Substep, wake: Wake, materials: Materials, mesh: Mesh) -> None:
    """Let a bed on a bank or on the floor run down to where it can rest.

    A bed passes on what comes from above, and itself falls no faster than its grains settle.
    """
    tops, count = np.empty(sub.capacity.size, np.int64), 0
    for node in range(mesh.stride, sub.capacity.size - mesh.stride):
        if _can_run(sand, sub, node, mesh):
            tops[count], count = node, count + 1
    for way in (EAST, WEST):
        arrived = np.zeros((sub.capacity.size if count else 0, materials.grains.size))
        for top in tops[:count][:: 1 if way == EAST else -1]:
            bed = total(sand.settled, top)
            if bed <= 0 or not is_open(sand, sub, top):
                continue
            target = landing(sand, sub, range(top, top + 1), way, materials, mesh)
            if target == 0:
                continue
            share = min(
                _sliding_amount(sand, sub, top, target, beyond(top, way, mesh.stride) - target, mesh) / bed, 1.0
            )
            for k in range(materials.grains.size if share > 0 else 0):
                speed = settle(materials.settling, sub.mix, top, k, sub.cells[top].loose_fullness, SPEED)
                falls = max(speed, 0.0) * sub.dt / mesh.dz * sub.capacity[top] * sand.settled[top, k] / bed
                amount = min(share * sand.settled[top, k], falls + arrived[top, k])
                amount *= sub.passage[top, k] * sub.passage[target, k]
                arrived[target, k] += amount
                _run_down(top, target, k, amount, sand, sub, wake, mesh)


@inner
def _height(sand: Sand, sub: Substep, top: int, mesh: Mesh) -> float:
    """That of a bed, in rows, with the cake that the filtrate lays in it."""
    return top % mesh.stride + (total(sand.settled, top) + total(sand.cakes[top], SOUTH)) / sub.capacity[top]


@inner
def _fall(sand: Sand, sub: Substep, top: int, way: int, materials: Materials, mesh: Mesh) -> float:
    """The rows by which the next bed lies lower, or NaN if there is none within a row above this one."""
    within = top + mesh.stride + 1 < sub.capacity.size
    target = landing(sand, sub, range(top, top + 2 * within), way, materials, mesh)
    return _height(sand, sub, top, mesh) - _height(sand, sub, target, mesh) if target else np.nan


@inner
def _cliff(sand: Sand, sub: Substep, top: int, target: int, way: int, materials: Materials, mesh: Mesh) -> float:
    """The rows between two beds where they meet, if each slopes as it does on its other side. An even slope has 0."""
    drop = cliff = _height(sand, sub, top, mesh) - _height(sand, sub, target, mesh)
    if drop <= 0:
        return 0.0
    behind = -_fall(sand, sub, top, (way + 2) % 4, materials, mesh)
    for slope in (behind, _fall(sand, sub, target, way, materials, mesh)):
        cliff -= 0.5 * (max(slope, 0.0) if slope < drop else drop)
    return cliff


@kernel
def shed(laid: Array, sand: Sand, sub: Substep, wake: Wake, materials: Materials, mesh: Mesh) -> None:
    """Let a cliff in a bank's top shed a part of what has just been `laid` on it, by node and proppant.

    The grid's floor is a stair, and a bank inherits its steps. The slurry that climbs one within a single column leaves
    too little at its foot and too much on its edge, so the step would grow into a spike. This is no law of the sand's.
    """
    for top in range(mesh.stride, sub.capacity.size - mesh.stride):
        if total(laid, top) <= 0 or not (_can_run(sand, sub, top, mesh) and is_open(sand, sub, top)):
            continue
        for way in (EAST, WEST):
            target = landing(sand, sub, range(top, top + 1), way, materials, mesh)
            if target == 0:
                continue
            share = _SHED * min(_cliff(sand, sub, top, target, way, materials, mesh), 1.0)
            share = min(share, room(sand, sub, target) / total(laid, top))
            for k in range(materials.grains.size if share > 0 else 0):
                amount = min(share * laid[top, k], sand.settled[top, k]) * sub.passage[target, k]
                _run_down(top, target, k, amount, sand, sub, wake, mesh)
