"""Grains that the flow washes from the top of each bed to that of the next."""

from typing import NamedTuple

from ..core.flow import FULL, SHEAR_RATE
from ..core.materials import Materials
from ..core.mesh import EAST, WEST, Mesh
from ..core.state import Sand
from ..jit import inner, kernel
from ..physics import erosion
from .routes import Substep, is_full, room, total
from .tops import OUTLET, Wake, is_bank, is_open, joins_below, landing, move_grains

_bed_load = inner(erosion.bed_load)


class _Hop(NamedTuple):
    """From the top of one bed to the top of the next, or to the OUTLET."""

    top: int
    target: int
    speed: float  # of the slurry above, towards larger x


@inner
def _load(hop: _Hop, sub: Substep, k: int, materials: Materials) -> float:
    """The volume rate at which a bed of this one proppant would move."""
    cell, grain, width = sub.cells[hop.top], materials.grains[k], sub.capacity[hop.top] / materials.packing_limit
    fluid = erosion.Fluid(cell.density, cell.stress / SHEAR_RATE**cell.flow_index, cell.flow_index, cell.yield_stress)
    weight = (grain.density - cell.density) * materials.gravity
    passage = 1.0 if hop.target == OUTLET else sub.passage[hop.target, k]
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
        on_a_bank = is_bank(sand, sub, source - 1)
        most = 1.0 if hop.target == OUTLET else min(max(room(sand, sub, hop.target), 0.0) / bed, 1.0)
        for k in range(materials.grains.size):
            # Less than a layer covers only a part of the floor, and moves no faster than its grains do.
            layer = 0.0 if on_a_bank else sub.capacity[source] * materials.grains[k].diameter / mesh.dz
            own = _load(hop, sub, k, materials) * sub.passage[source, k] / (mesh.area * max(bed, layer))
            rate += own * store[source, k] / bed
            amount = store[source, k] * min(own * time, most)
            move_grains(store, source, hop.target, k, amount, sand, wake)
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
        if not (end or is_open(sand, sub, node)):  # within a stream, `joins_below` has just asked
            continue
        end, section = end or node + 1, section + sub.capacity[node]
        discharge += 0.5 * (sub.carried[node - stride, EAST] + sub.carried[node, EAST])
        if joins_below(sand, sub, node, materials, mesh):
            continue
        speed = discharge * mesh.dx * materials.packing_limit / (sub.dt * (section - total(sand.settled, node)))
        target = landing(sand, sub, range(node, end), EAST if speed > 0 else WEST, materials, mesh)
        if speed > 0 and mesh.span[node, EAST] > 0 and not mesh.real[node + stride]:
            target = OUTLET
        if target != 0:
            _wash(_Hop(node, target, speed), sand, sub, wake, materials, mesh)
        end, section, discharge = 0, 0.0, 0.0
