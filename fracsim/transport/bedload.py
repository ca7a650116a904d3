"""Grains move from the top of each bed to that of the next: as bed load, or down a slope that is too steep.

Fluid takes their place, so no cell changes its volume.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..core.flow import CLEAN, FULL, SHEAR_RATE
from ..core.materials import SPEED, Materials, settle
from ..core.mesh import EAST, NORTH, SOUTH, WEST, Mesh, beyond
from ..core.state import Sand
from ..jit import inner, kernel
from ..physics import erosion
from ..physics.bridging import ADMITS
from .routes import Substep, is_full, room, seals, total

_bed_load = inner(erosion.bed_load)
_OUTLET = -1


class Wake(NamedTuple):
    """What takes the place of the grains."""

    fluids: Array
    outflow: Array  # of each fluid, then of each proppant


class _Hop(NamedTuple):
    """From the top of one bed to the top of the next, or to the _OUTLET."""

    top: int
    target: int
    speed: float  # of the slurry above, towards larger x


@inner
def _is_open(sand: Sand, sub: Substep, node: int) -> bool:
    """Whether some grains can enter a cell, and have not filled it."""
    for k in range(sub.passage.shape[1]):
        if sub.passage[node, k] >= ADMITS:
            return not is_full(sand, sub, node)
    return False


@inner
def _is_bank(sand: Sand, sub: Substep, node: int) -> bool:
    return sub.capacity[node] > 0 and is_full(sand, sub, node)


@inner
def _joins_below(sand: Sand, sub: Substep, node: int, materials: Materials, mesh: Mesh) -> bool:
    """Whether an open cell is in one stream with the cell below it. A pack or a cake parts a column's streams."""
    parted = seals(sand, sub, node, SOUTH, materials, mesh) or seals(sand, sub, node - 1, NORTH, materials, mesh)
    return _is_open(sand, sub, node - 1) and not parted


@inner
def _landing(sand: Sand, sub: Substep, stream: range, way: int, materials: Materials, mesh: Mesh) -> int:
    """The bed in the next column that a stream of cells leads onto, or 0."""
    for node in stream:
        target = node + mesh.stride if way == EAST else node - mesh.stride
        if _is_open(sand, sub, target) and not seals(sand, sub, node, way, materials, mesh):
            while _joins_below(sand, sub, target, materials, mesh):
                target -= 1
            return target
    return 0


@inner
def _swap_fluid(wake: Wake, source: int, target: int, amount: float) -> None:
    """Fill the place of the grains that left `source` with fluid from where they went."""
    fluids, giver = wake.fluids, source if target == _OUTLET else target
    wet = total(fluids, giver)
    for f in range(fluids.shape[1] if wet > 0 else 0):
        swapped = amount * fluids[giver, f] / wet
        fluids[source, f] += swapped
        if target == _OUTLET:
            wake.outflow[f] -= swapped
        else:
            fluids[target, f] -= swapped


@inner
def _move(store: Array, source: int, target: int, k: int, amount: float, sand: Sand, wake: Wake) -> None:
    """Take proppant from a store of one cell to the bed of another, or to the _OUTLET."""
    store[source, k] -= amount
    _swap_fluid(wake, source, target, amount)
    if target == _OUTLET:
        wake.outflow[wake.fluids.shape[1] + k] += amount
    else:
        sand.settled[target, k] += amount


@inner
def _load(hop: _Hop, sub: Substep, k: int, materials: Materials) -> float:
    """The volume rate at which a bed of this one proppant would move."""
    cell, grain, width = sub.cells[hop.top], materials.grains[k], sub.capacity[hop.top] / materials.packing_limit
    fluid = erosion.Fluid(cell.density, cell.stress / SHEAR_RATE**cell.flow_index, cell.flow_index, cell.yield_stress)
    weight = (grain.density - cell.density) * materials.gravity
    passage = 1.0 if hop.target == _OUTLET else sub.passage[hop.target, k]
    return width * passage * _bed_load(abs(hop.speed), width, grain.diameter, weight, fluid)


@inner
def _wash(hop: _Hop, sand: Sand, sub: Substep, wake: Wake, materials: Materials, mesh: Mesh) -> None:
    """Wash away the bed, and with the time that is left, the pack under it, unless the flow holds that as a cake."""
    time, face = sub.dt, hop.top if hop.speed > 0 else hop.top - mesh.stride
    under = sand.settled if total(sand.settled, hop.top - 1) > total(sand.suspended, hop.top - 1) else sand.suspended
    for source, store in ((hop.top, sand.settled), (hop.top - 1, under)):
        bed, rate = total(store, source), 0.0  # the rate is a share of the store per second
        caked = sub.caked[source] > (1 - FULL) * sub.capacity[source]
        if bed <= 0 or (source < hop.top and (caked or not is_full(sand, sub, source))):
            continue
        on_a_bank = _is_bank(sand, sub, source - 1)
        most = 1.0 if hop.target == _OUTLET else min(max(room(sand, sub, hop.target), 0.0) / bed, 1.0)
        for k in range(materials.grains.size):
            # Less than a layer covers only a part of the floor, and moves no faster than its grains do.
            layer = 0.0 if on_a_bank else sub.capacity[source] * materials.grains[k].diameter / mesh.dz
            own = _load(hop, sub, k, materials) * sub.passage[source, k] / (mesh.area * max(bed, layer))
            rate += own * store[source, k] / bed
            amount = store[source, k] * min(own * time, most)
            _move(store, source, hop.target, k, amount, sand, wake)
            sub.crossed[face, EAST] += amount if hop.speed > 0 else -amount
        for k in range(materials.grains.size if source < hop.top and rate > 0 else 0):  # what is left is the bed now
            sand.settled[source, k] += sand.suspended[source, k]
            sand.suspended[source, k] = 0.0
        if rate * time <= 1:
            break
        time -= 1 / rate


@kernel
def erode(sand: Sand, sub: Substep, wake: Wake, materials: Materials, mesh: Mesh) -> None:
    stride, end, section, discharge = mesh.stride, 0, 0.0, 0.0
    # Down each column, and against the flow, so that each load comes from the old bed.
    for node in range(sub.capacity.size - stride - 1, stride, -1):
        if not (end or _is_open(sand, sub, node)):  # within a stream, `_joins_below` has just asked
            continue
        end, section = end or node + 1, section + sub.capacity[node]
        discharge += 0.5 * (sub.carried[node - stride, EAST] + sub.carried[node, EAST])
        if _joins_below(sand, sub, node, materials, mesh):
            continue
        speed = discharge * mesh.dx * materials.packing_limit / (sub.dt * (section - total(sand.settled, node)))
        target = _landing(sand, sub, range(node, end), EAST if speed > 0 else WEST, materials, mesh)
        if speed > 0 and mesh.span[node, EAST] > 0 and not mesh.real[node + stride]:
            target = _OUTLET
        if target != 0:
            _wash(_Hop(node, target, speed), sand, sub, wake, materials, mesh)
        end, section, discharge = 0, 0.0, 0.0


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

    A bed passes on what comes from above, and itself falls no faster than its grains settle. One on a narrow cell
    stays, since the steps of that floor are the grid's.
    """
    tops, count = np.empty(sub.capacity.size, np.int64), 0
    for node in range(mesh.stride, sub.capacity.size - mesh.stride):
        has_bed = total(sand.settled, node) > CLEAN * sub.capacity[node]
        if has_bed and (_is_bank(sand, sub, node - 1) or not mesh.real[node - 1]):
            tops[count], count = node, count + 1
    for way in (EAST, WEST):
        arrived = np.zeros((sub.capacity.size if count else 0, materials.grains.size))
        for top in tops[:count][:: 1 if way == EAST else -1]:
            bed = total(sand.settled, top)
            if bed <= 0 or not _is_open(sand, sub, top):
                continue
            target = _landing(sand, sub, range(top, top + 1), way, materials, mesh)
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
                _move(sand.settled, top, target, k, amount, sand, wake)
                sub.crossed[top if way == EAST else top - mesh.stride, EAST] += amount if way == EAST else -amount
