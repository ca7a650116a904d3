"""What the kernels of the transport read: the routes through the faces, and one sub-step."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..core.flow import CLEAN, FULL
from ..core.materials import DEMAND, Materials, settle
from ..core.mesh import EAST, NEXT_ROW, NORTH, Mesh
from ..core.state import Sand
from ..jit import indices, inner, kernel

SLUMP, SETTLING, LEAD = indices(3)  # the rows of `slip`: two rates through a cell's north face, and its closure's lead
NO_GAP = 1e-30  # m. A shut cell's width dwindles with its trace of sand, and a ratio to less could overflow
TRACE = 1e-14  # a volume fraction that is left where it is

_THIN = 0.2  # of the greatest width. Thinner cells are flushed implicitly, and do not set the sub-step.
_LEAST_OPEN = 0.5  # nor does the gap over a bed, where it is less than this share of the cell
_FLUID_CONTRAST = 0.1  # a change of fluid counts as this change of φ
_SLIGHT_CONTRAST = 1e-5  # of φ: fronts below this size count for less


class Routes(NamedTuple):
    """Rates through the faces, per area of a cell."""

    slurry: Array  # [node, face]
    carried: Array
    change: Array  # [node]: the size of the slurry's change since the last step, in both of its faces
    slip: Array  # [row, node]: how grains part from their slurry


class Rates(NamedTuple):
    """Cells crossed per second."""

    fronts: float  # by changes in the slurry: a root mean square, weighted by their size
    drift: float  # by those, at the difference between this step's flow and the last one's
    bulk: float  # by the slurry: a root mean square over its volume
    fastest: float  # in any cell that is not thin
    settling: float  # by the fastest grains, relative to the slurry


class Substep(NamedTuple):
    """One sub-step, up to the last node that proppant can reach. Amounts are per area of a cell."""

    dt: float
    per_step: int  # how many there are
    cells: Array
    slip: Array  # that of the Routes
    slurry: Array  # [node, face]: the amount that crosses
    carried: Array  # the part of it that flows without slip
    leak: Array
    closing: Array  # the capacity that a cell loses as its walls close
    mix: Array  # [node, fluid]
    passage: Array  # [node, proppant]: 0 where it bridges, and 1 where it passes freely
    held_thickness: float  # m: the thickness from which the walls hold a pack
    thickness: Array  # m: that of the seal near each node, at the start of the step
    # These are rewritten for each sub-step.
    capacity: Array  # the proppant that a cell can hold at its end
    caked: Array  # the part of that which cakes take
    crossed: Array  # [node, face]: the proppant that has crossed in it
    openings: Array  # the number of the opening that a cell is in, negative if its seal is held; or 0, if not surveyed
    queue: Array  # scratch space for that


@inner
def total(amounts: Array, node: int) -> float:
    """The sum over the species at a node. There must be one, and with no more the loop costs nothing."""
    found = amounts[np.uint64(node), 0]
    for k in range(1, amounts.shape[1]):
        found += amounts[node, k]
    return found


@inner
def room(sand: Sand, sub: Substep, node: int) -> float:
    """The proppant that a cell can still take."""
    return sub.capacity[node] - sub.caked[node] - total(sand.suspended, node) - total(sand.settled, node)


@inner
def is_full(sand: Sand, sub: Substep, node: int) -> bool:
    return room(sand, sub, node) <= (1 - FULL) * sub.capacity[node]


@inner
def is_pumping(sub: Substep, mesh: Mesh) -> bool:
    pumping = False
    for well in range(1, mesh.nz + 1):
        pumping |= sub.slurry[well, EAST] > 0
    return pumping


@inner
def has_cake(sub: Substep, node: int) -> bool:
    """Whether a cell has more of one than rounding leaves when it moves on."""
    return sub.caked[node] > CLEAN * sub.capacity[node]


@inner
def seals(sand: Sand, sub: Substep, node: int, way: int, materials: Materials, mesh: Mesh) -> bool:
    """Whether the cake on a face is one grain thick or more, so that no grain gets past it."""
    if sub.caked[node] <= 0:
        return False
    layers = 0.0
    for k in range(materials.grains.size):
        layers += sand.cakes[node, way, k] / materials.grains[k].diameter
    return layers * (mesh.dx if way % 2 == EAST else mesh.dz) > sub.capacity[node]


@inner
def overtaken(sub: Substep, node: int, narrow: int) -> float:
    """The part of a sub-step's pack, against a `narrow` neighbour, that the closing walls overtake.

    The line on which grains bridge moves into the slurry, and holds them where they are. A pack that it outruns grows
    by less. One that runs along a row would otherwise leave a dam wherever a step ended.
    """
    crossed = min(sub.closing[node], sub.closing[narrow]) / max(sub.capacity[node] - sub.capacity[narrow], NO_GAP)
    return crossed * sub.capacity[node]


@kernel
def begin_substep(sand: Sand, sub: Substep, first: Array, last: Array, left: int, limit: float) -> tuple[Array, Array]:
    """Rewrite `sub` for the sub-step with so many `left` after it, in a step from the `first` widths to the `last`.

    Returns the width that is not taken by packs at its start, and the most proppant that this can hold at its end.
    """
    gap, most = np.empty(last.size), np.empty(last.size)
    for node in range(last.size):
        closing, packs = first[node] - last[node], sub.caked[node] + total(sand.settled, node)
        width = last[node] + (left + 1) / sub.per_step * closing
        sub.capacity[node] = limit * (last[node] + left / sub.per_step * min(closing, 0.0))
        sub.crossed[node, EAST] = sub.crossed[node, NORTH] = sub.openings[node] = 0
        free, holds = width - packs / limit, sub.capacity[node] - packs
        gap[node] = 0.0 if free < CLEAN * width else free  # or the slurry's φ would be the ratio of two rounding errors
        most[node] = 0.0 if holds < CLEAN * width else holds
    return gap, most


@kernel
def make_routes(faces: Array, cells: Array, width: Array, last_flux: Array, sandy: bool, mesh: Mesh) -> Routes:
    size, per_area = cells.size, 1 / mesh.area
    slurry, carried, change, slip = np.zeros((size, 2)), np.zeros((size, 2)), np.zeros(size), np.zeros((3, size))
    for low in range(size - mesh.stride):
        slip[LEAD, low] = cells[low].lead if sandy else 0.0
        if width[low] > 0 and width[low + 1] > 0:
            slip[SETTLING, low] = 2 * width[low] * width[low + 1] / ((width[low] + width[low + 1]) * mesh.dz)
        for side in (EAST, NORTH):
            face = faces[low, side]
            if face.span == 0:
                continue
            slurry[low, side] = face.flux * per_area
            carried[low, side] = (face.flux if low < mesh.stride else face.carried) * per_area
            change[low] += abs(face.flux - last_flux[low, side]) * per_area
            if side == NORTH and slip[SETTLING, low] > 0:
                slip[SLUMP, low] = face.mobility * 0.5 * (cells[low].slump + cells[low + 1].slump) * per_area
    return Routes(slurry, carried, change, slip)


@inner
def _leaving(routes: Routes, cells: Array, mix: Array, pumped: float, mesh: Mesh, sums: Array) -> None:
    """Add up the rate at which slurry leaves each cell, and how much that slurry differs from its neighbours'."""
    out, contrast = sums[0], sums[1]
    for side, step in ((EAST, mesh.stride), (NORTH, NEXT_ROW)):
        for low in range(np.uint64(max(cells.size - mesh.stride, 0))):
            high, from_well = low + np.uint64(step), low < mesh.stride
            a, b, carried, slump = cells[low], cells[high], routes.carried[low, side], routes.slip[SLUMP, low] * side
            if routes.slurry[low, side] == 0 and slump == 0:
                continue
            slump *= 0.5 * (a.phi + b.phi)
            out[low] += max(carried, 0.0) + max(-slump, 0.0)
            out[high] += max(-carried, 0.0) + max(slump, 0.0)
            if mesh.real[high] and b.width > 0 and (a.width > 0 or from_well):
                difference = abs((pumped if from_well else a.phi) - b.phi) if carried else 0.0
                for f in range(mix.shape[1] if mix.shape[1] > 1 else 0):
                    difference += _FLUID_CONTRAST * abs(mix[low, f] - mix[high, f])
                contrast[low] += difference
                contrast[high] += difference


@kernel
def crossing_rates(routes: Routes, cells: Array, mix: Array, pumped: float, materials: Materials, mesh: Mesh) -> Rates:
    """`pumped` is the volume fraction in the well."""
    sums = np.zeros((2, cells.size))
    _leaving(routes, cells, mix, pumped, mesh, sums)
    out, contrast, per_row = sums[0], sums[1], 1 / mesh.dz
    fronts = drift = bulk = fastest = settling = weights = volume = thin = 0.0
    for node in range(cells.size):
        thin = max(thin, _THIN * cells[node].width)
    for node in range(cells.size):
        cell, sinking = cells[node], 0.0
        if cell.width <= 0:
            continue
        if CLEAN < cell.phi < FULL * materials.packing_limit or (contrast[node] > CLEAN and cell.phi < CLEAN):
            for k in range(materials.grains.size):
                sinking = max(sinking, abs(settle(materials.settling, mix, node, k, 0.0, DEMAND)) * per_row)
        share = cell.open_x * cell.open_z
        gap, weight = max(cell.width, thin) * max(share, _LEAST_OPEN), cell.width * share
        rate = out[node] * (1 + routes.slip[LEAD, node]) / gap + sinking
        drift += weight * contrast[node] * (routes.change[node] / gap) ** 2
        fronts += weight * contrast[node] * rate**2
        weights += weight * (contrast[node] + _SLIGHT_CONTRAST)
        bulk += weight * rate**2
        volume += weight
        settling = max(settling, sinking)
        if cell.width > thin:
            fastest = max(fastest, rate)
    weights, volume = weights + 1e-300, volume + 1e-300
    return Rates(np.sqrt(fronts / weights), np.sqrt(drift / weights), np.sqrt(bulk / volume), fastest, settling)
