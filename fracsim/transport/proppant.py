"""One explicit sub-step of ∂S/∂t + ∇·q^p = 0, on the slurry fluxes of the step.

    q^p = φ·(1 + lead·ξ)·q_noslip  −  (slump·φ²·ξ + w·φ·v(φ))·e_z,        ξ = 1 − φ/φ_rcp

The scheme is MUSCL-Hancock, with Godunov's flux for the two terms that sink. Amounts are per area
of a cell, and so are the amounts moved through faces.
"""

import numpy as np

from ..arrays import Array
from ..core.flow import FULL
from ..core.materials import DEMAND, SPEED, SUPPLY, Materials, settle
from ..core.mesh import EAST, NORTH, Mesh
from ..jit import indices, inner, kernel
from .advection import flush, foot_slope, leaving
from .routes import NO_GAP, Substep

TRACE = 1e-14  # a volume fraction that is left where it is
_ONE = indices(2)[1]
_STRICT_AFTER = 200  # cuts of one cell. Only proppant that circles through full cells needs so many


@inner
def _slumping(phi: float, limit: float) -> float:
    return phi * phi * (1 - phi / limit)


@inner
def _reconstruct(
    values: Array,
    phi: Array,
    groups: Array,
    total: Array,
    sloped: Array,
    gap: Array,
    thickness: Array,
    count: int,
    sub: Substep,
    materials: Materials,
    mesh: Mesh,
) -> None:
    routes, carried, leak, mix, dt = sub.routes, sub.carried, sub.leak, sub.mix, sub.dt
    stride, limit = mesh.stride, materials.packing_limit
    for node in range(gap.size):
        for k in range(count):
            along = up = shift = 0.0
            twin = materials.grains[k].twin if count > 1 else 0
            if sloped[node] and groups[node, twin] > 0:
                part = phi[node, k] / groups[node, twin]
                if mesh.real[node - stride] and mesh.real[node + stride]:
                    courant = 0.5 * (carried[node - stride, EAST] + carried[node, EAST]) / gap[node]
                    along = foot_slope(groups, gap, node, stride, twin, courant * (1 + routes[node, EAST].lead)) * part
                # On a pack, a slope would steepen Kynch's fan into a false shock.
                if max(total[node - 1], total[node + 1]) < 0.9 * limit:
                    up = foot_slope(groups, thickness, node, 1, twin, 0.0) * part
                # Half a sub-step of the cell's own waves, and of drying by leak-off.
                fullness = total[node] / limit
                waves = along * (carried[node - stride, EAST] + carried[node, EAST])
                waves += up * (carried[node - 1, NORTH] + carried[node, NORTH])
                change = phi[node, k] * leak[node] - 0.5 * waves * (1 + routes[node, EAST].lead * (1 - 2 * fullness))
                if up != 0:
                    rise = 0.5 * up / phi[node, k]
                    top = (1 + rise) * settle(materials.settling, mix, node, k, fullness * (1 + rise), SPEED)
                    bottom = (1 - rise) * settle(materials.settling, mix, node, k, fullness * (1 - rise), SPEED)
                    change += dt * phi[node, k] * routes[node, NORTH].settling * (top - bottom)
                shift = 0.5 * change / gap[node]
            for side in (EAST, NORTH):
                slope = up if side == NORTH else along
                values[node, side, 0, k] = max(phi[node, k] + shift - 0.5 * slope, 0.0)
                values[node, side, 1, k] = max(phi[node, k] + shift + 0.5 * slope, 0.0)


@kernel
def face_values(suspended: Array, gap: Array, sub: Substep, pumped: Array, materials: Materials, mesh: Mesh) -> Array:
    """The volume fraction of each proppant half a sub-step on, as [node, face, (behind, ahead), proppant].

    `gap` is the width that is not taken by packs, and `pumped` the volume fractions in the well.
    """
    routes, carried = sub.routes, sub.carried
    size, count, stride, limit = gap.size, materials.grains.size, mesh.stride, materials.packing_limit
    phi, groups, total = np.zeros((size, count)), np.zeros((size, count)), np.zeros(size)
    sloped, fast, found = np.zeros(size, np.bool_), np.empty(size, np.int64), 0
    # Along z, a cell is thin only as its walls are close, or as it becomes full. The gap over a bed holds true slurry.
    # Were that slighted, the row above a bank would be of first order, and would smear its sand on past the toe.
    thickness = np.zeros(size)
    for node in range(size):
        if mesh.real[node] and gap[node] > NO_GAP:
            thickness[node] = max(min(sub.capacity[node] / limit, gap[node] / (2 * (1 - FULL))), NO_GAP)
            for k in range(count):
                phi[node, k] = min(max(suspended[node, k], 0.0) / gap[node], limit)
                groups[node, materials.grains[k].twin] += phi[node, k]
                total[node] += phi[node, k]
        if mesh.real[node] and leaving(carried, node, stride) * (1 + routes[node, EAST].lead) > gap[node]:
            fast[found] = node
            found += 1
        elif mesh.real[node]:  # the last column may hold a trace where it has shut, and has none beyond it here
            sloped[node] = total[node] > TRACE and node + stride < size
        elif node < stride:
            for k in range(count):
                phi[node, k] = pumped[k]
    flush(phi, suspended, gap, carried, fast[:found], stride, 8)
    values = np.empty((size, 2, 2, count))
    if count == 1:
        _reconstruct(values, phi, groups, total, sloped, gap, thickness, _ONE, sub, materials, mesh)
    else:
        _reconstruct(values, phi, groups, total, sloped, gap, thickness, count, sub, materials, mesh)
    return values


@inner
def _net_twins(moved: Array, k: int, other: int) -> None:
    """Cancel twins that cross a face in opposite ways, since a full cell would turn away only the one that enters."""
    for low in range(moved.shape[0]):
        for side in (EAST, NORTH):
            one, two = moved[low, side, k], moved[low, side, other]
            if one * two < 0:
                moved[low, side, k], moved[low, side, other] = (
                    (one + two, 0.0) if abs(one) > abs(two) else (0.0, one + two)
                )


@inner
def _fill_amounts(moved: Array, values: Array, count: int, sub: Substep, materials: Materials, mesh: Mesh) -> None:
    routes, carried, passage, mix, dt = sub.routes, sub.carried, sub.passage, sub.mix, sub.dt
    size, limit = values.shape[0], materials.packing_limit
    for low in range(size - mesh.stride):
        for side in (EAST, NORTH):
            route, high = routes[low, side], low + (1 if side == NORTH else mesh.stride)
            first = second = 0.0
            for k in range(count):
                first += values[low, side, 1, k]
                second += values[high, side, 0, k]
            if first + second <= TRACE:
                continue
            if low < mesh.stride:  # the well
                for k in range(count):
                    moved[low, side, k] = dt * route.slurry * values[low, side, 1, k]
                continue
            forward = carried[low, side] > 0
            donor, phi = (low, first) if forward else (high, second)
            speed = carried[low, side] * (1 + routes[donor, EAST].lead * max(1 - phi / limit, 0.0))
            speed *= min(limit / (phi + 1e-300), 1.0)
            slump = 0.0
            if route.slump != 0:
                giver, taker = (second, first) if route.slump > 0 else (first, second)
                most = _slumping(min(giver, 2 * limit / 3), limit)
                most = min(most, _slumping(min(max(taker, 2 * limit / 3), limit), limit))
                slump = dt * route.slump * most / (giver + 1e-300)
            for k in range(count):
                below, above = values[low, side, 1, k], values[high, side, 0, k]
                amount = speed * (below if forward else above) - slump * (above if slump > 0 else below)
                if route.settling > 0 and above > 0:
                    demand = max(settle(materials.settling, mix, high, k, second / limit, DEMAND), 0.0)
                    supply = abs(settle(materials.settling, mix, low, k, first / limit, SUPPLY))
                    amount -= dt * route.settling * above * min(demand, supply / second)
                if route.settling > 0 and below > 0 and materials.floats:
                    demand = max(-settle(materials.settling, mix, low, k, first / limit, DEMAND), 0.0)
                    supply = abs(settle(materials.settling, mix, high, k, second / limit, SUPPLY))
                    amount += dt * route.settling * below * min(demand, supply / first)
                moved[low, side, k] = amount * min(passage[low, k], passage[high, k])


@kernel
def face_amounts(values: Array, sub: Substep, materials: Materials, mesh: Mesh) -> Array:
    """What would pass each face in a sub-step, as [node, face, proppant], if every cell had room."""
    count = materials.grains.size
    moved = np.zeros((values.shape[0], 2, count))
    if count == 1:  # compiled without its loops, it takes a third less time
        _fill_amounts(moved, values, _ONE, sub, materials, mesh)
    else:
        _fill_amounts(moved, values, count, sub, materials, mesh)
    for k in range(count):
        for other in range(materials.grains[k].twin, k):
            if materials.grains[other].twin == materials.grains[k].twin:
                _net_twins(moved, k, other)
    return moved


@inner
def _scale(moved: Array, node: int, stride: int, kind: int, outward: float, factor: float) -> None:
    """Scale what leaves a node (outward = 1), or what enters it (−1)."""
    for side in (EAST, NORTH):
        behind = node - (1 if side == NORTH else stride)
        if outward * moved[node, side, kind] > 0:
            moved[node, side, kind] *= factor
        if outward * moved[behind, side, kind] < 0:
            moved[behind, side, kind] *= factor


@kernel
def limit_amounts(moved: Array, suspended: Array, most: Array, mesh: Mesh) -> None:
    """Cut the amounts until no cell gives more than it has, or ends with more than `most`.

    A cut upsets only the cells next to it, which are then visited again, in sweeps that alternate so that
    a cut runs up a chain of full cells at once. Where cuts go round and round, a cell stops counting on
    what passes through it, and that ends the search.
    """
    size, stride = most.size, mesh.stride
    visits, waiting = np.zeros(size, np.int32), mesh.real[:size].copy()
    pending, backward = True, False
    while pending:
        pending, backward = False, not backward
        for index in range(size):
            node = size - 1 - index if backward else index
            if not waiting[node]:
                continue
            waiting[node], cut = False, False
            trust = 1.0 if visits[node] < _STRICT_AFTER else 0.0
            held = gained = given = 0.0
            for k in range(suspended.shape[1]):
                east, west = moved[node, EAST, k], moved[node - stride, EAST, k]
                north, south = moved[node, NORTH, k], moved[node - 1, NORTH, k]
                out = max(east, 0.0) + max(north, 0.0) + max(-west, 0.0) + max(-south, 0.0)
                entering = max(-east, 0.0) + max(-north, 0.0) + max(west, 0.0) + max(south, 0.0)
                if out > max(suspended[node, k], 0.0) + entering:
                    factor = (1 - 1e-14) * (max(suspended[node, k], 0.0) + trust * entering) / out
                    _scale(moved, node, stride, k, 1.0, factor)
                    out, cut = out * factor, True
                held, gained, given = held + suspended[node, k], gained + entering, given + out
            room = max(most[node] - held, 0.0)
            if gained > room + given:
                for k in range(suspended.shape[1]):
                    _scale(moved, node, stride, k, -1.0, (1 - 1e-14) * (room + trust * given) / gained)
                cut = True
            if cut:
                visits[node] += 1
                pending = True
                for other in (node - stride, node - 1, node, node + 1, node + stride):
                    waiting[other] = mesh.real[other]


@kernel
def apply_amounts(moved: Array, suspended: Array, mesh: Mesh, total: Array, outflow: Array) -> None:
    """Move the amounts. Adds them up by face in `total`, and by proppant at the outlets in `outflow`."""
    for low in range(moved.shape[0] - mesh.stride):
        for side in (EAST, NORTH):
            high = low + (1 if side == NORTH else mesh.stride)
            for k in range(suspended.shape[1]):
                amount = moved[low, side, k]
                if amount != 0:
                    total[low, side] += amount
                    if mesh.real[low]:
                        suspended[low, k] -= amount
                    if mesh.real[high]:
                        suspended[high, k] += amount
                    else:
                        outflow[k] += amount
