"""One explicit sub-step of ∂S/∂t + ∇·q^p = 0, on the slurry fluxes of the step.

    q^p = φ·(1 + lead·ξ)·q_noslip  −  (slump·φ²·ξ + w·φ·v(φ))·e_z,        ξ = 1 − φ/φ_rcp

The scheme is MUSCL-Hancock (`values`), with Godunov's flux for the two terms that sink. Amounts are per area
of a cell, and so are the amounts moved through faces.
"""

import numpy as np

from ..arrays import Array
from ..core.materials import DEMAND, SUPPLY, Materials, settle
from ..core.mesh import EAST, NORTH, Mesh
from ..jit import indices, inner, kernel
from .routes import TRACE, Substep

_ONE = indices(2)[1]
_STRICT_AFTER = 200  # cuts of one cell. Only proppant that circles through full cells needs so many


@inner
def _slumping(fullness: float) -> float:
    return fullness * fullness * (1 - fullness)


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
    limit, per_limit, stride = materials.packing_limit, 1 / materials.packing_limit, np.uint64(mesh.stride)
    for low in range(np.uint64(max(values.shape[0] - mesh.stride, 0))):
        for side, high in ((EAST, int(low + stride)), (NORTH, int(low + np.uint64(1)))):
            route, first, second = routes[low, side], 0.0, 0.0  # the fullness on its two sides
            for k in range(count):
                first += values[low, side, 1, k] * per_limit
                second += values[high, side, 0, k] * per_limit
            if first + second <= TRACE:
                continue
            if low < stride:  # the well
                for k in range(count):
                    moved[low, side, k] = dt * route.slurry * values[low, side, 1, k]
                continue
            forward = carried[low, side] > 0
            donor, fullness = (low, first) if forward else (high, second)
            speed = carried[low, side] * (
                1 + routes[donor, EAST].lead * (1 - fullness) if fullness < 1 else 1 / fullness
            )
            slump = 0.0
            if route.slump != 0:
                giver, taker = (second, first) if route.slump > 0 else (first, second)
                most = min(_slumping(min(giver, 2 / 3)), _slumping(min(max(taker, 2 / 3), 1.0)))
                slump = dt * route.slump * limit * most / (giver + 1e-300)
            for k in range(count):
                below, above = values[low, side, 1, k], values[high, side, 0, k]
                amount = speed * (below if forward else above) - slump * (above if slump > 0 else below)
                if route.settling > 0 and above > 0 and materials.sinks:
                    demand = max(settle(materials.settling, mix, high, k, second, DEMAND), 0.0)
                    supply = abs(settle(materials.settling, mix, low, k, first, SUPPLY))
                    amount -= dt * route.settling * above * min(demand, supply * per_limit / second)
                if route.settling > 0 and below > 0 and materials.floats:
                    demand = max(-settle(materials.settling, mix, low, k, first, DEMAND), 0.0)
                    supply = abs(settle(materials.settling, mix, high, k, second, SUPPLY))
                    amount += dt * route.settling * below * min(demand, supply * per_limit / first)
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
    what passes through it, and that ends the search. Nothing passes through one that its packs fill.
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
            trust = 1.0 if visits[node] < _STRICT_AFTER and most[node] > 0 else 0.0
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
