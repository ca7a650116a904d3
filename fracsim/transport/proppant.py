"""One explicit sub-step of ∂S/∂t + ∇·q^p = 0, on the slurry fluxes of the step.

    q^p = φ·(1 + lead·ξ)·q_noslip  −  (slump·φ²·ξ + w·φ·v(φ))·e_z,        ξ = 1 − φ/φ_rcp

The scheme is MUSCL-Hancock (`values`), with Godunov's flux for the two terms that sink. Amounts are per area
of a cell, and so are the amounts moved through faces.
"""

import numpy as np

from ..arrays import Array
from ..core.materials import DEMAND, SUPPLY, Materials, settle
from ..core.mesh import EAST, NEXT_ROW, NORTH, Mesh
from ..jit import inner, kernel
from .routes import LEAD, NO_GAP, SETTLING, SLUMP, TRACE, Substep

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
def _carry(amounts: Array, values: Array, fullness: Array, side: int, step: int, sub: Substep) -> None:
    """What flows with the slurry. With no branch, the processor takes several faces at once."""
    below, above, first, second = values[side, 1], values[side, 0, step:], fullness[side, 1], fullness[side, 0, step:]
    lead, next_lead, carried = sub.slip[LEAD], sub.slip[LEAD, step:], sub.carried.reshape(-1)[side:]
    for low in range(amounts.size):
        behind, ahead = (below[low], first[low], lead[low]), (above[low], second[low], next_lead[low])
        flow = carried[2 * low]
        phi, full, leads = behind if flow > 0 else ahead
        amounts[low] = flow * phi * (1 + leads * max(1 - full, 0.0)) / max(full, 1.0)


@inner
def _slump(amounts: Array, values: Array, fullness: Array, sub: Substep, limit: float) -> None:
    below, above, first, second = values[NORTH, 1], values[NORTH, 0, 1:], fullness[NORTH, 1], fullness[NORTH, 0, 1:]
    slump = sub.slip[SLUMP]
    for low in range(amounts.size):
        down, up = (above[low], second[low], first[low]), (below[low], first[low], second[low])
        phi, giver, taker = down if slump[low] > 0 else up
        most = min(_slumping(min(giver, 2 / 3)), _slumping(min(max(taker, 2 / 3), 1.0)))
        amounts[low] -= sub.dt * slump[low] * limit * most / max(giver, NO_GAP) * phi


@inner
def _settle(amounts: Array, values: Array, fullness: Array, k: int, sub: Substep, materials: Materials) -> None:
    below, above, first, second = values[NORTH, 1], values[NORTH, 0, 1:], fullness[NORTH, 1], fullness[NORTH, 0, 1:]
    table, mix, rate, per_limit = materials.settling, sub.mix, sub.slip[SETTLING], 1 / materials.packing_limit
    for low in range(amounts.size if materials.sinks else 0):
        if rate[low] > 0 and above[low] > 0:
            demand = max(settle(table, mix, low + 1, k, second[low], DEMAND), 0.0)
            supply = abs(settle(table, mix, low, k, first[low], SUPPLY))
            amounts[low] -= sub.dt * rate[low] * above[low] * min(demand, supply * per_limit / second[low])
    for low in range(amounts.size if materials.floats else 0):
        if rate[low] > 0 and below[low] > 0:
            demand = max(-settle(table, mix, low, k, first[low], DEMAND), 0.0)
            supply = abs(settle(table, mix, low + 1, k, second[low], SUPPLY))
            amounts[low] += sub.dt * rate[low] * below[low] * min(demand, supply * per_limit / first[low])


@kernel
def face_amounts(values: Array, sub: Substep, materials: Materials, mesh: Mesh) -> Array:
    """What would pass each face in a sub-step, as [node, face, proppant], if every cell had room."""
    count, size, per_limit = values.shape[0], values.shape[3], 1 / materials.packing_limit
    moved, fullness, amounts = np.zeros((size, 2, count)), np.zeros(values.shape[1:]), np.empty(size - mesh.stride)
    for k in range(count):
        total, own = fullness.reshape(-1), values[k].reshape(-1)
        for i in range(total.size):
            total[i] += own[i] * per_limit
    for k in range(count):
        for side, step in ((EAST, mesh.stride), (NORTH, NEXT_ROW)):
            _carry(amounts, values[k], fullness, side, step, sub)
            if side == NORTH:
                _slump(amounts, values[k], fullness, sub, materials.packing_limit)
                _settle(amounts, values[k], fullness, k, sub, materials)
            first, second, beyond = fullness[side, 1], fullness[side, 0, step:], sub.passage[step:]
            for low in range(amounts.size):
                passage = min(sub.passage[low, k], beyond[low, k]) * (first[low] + second[low] > TRACE)
                moved[low, side, k] = amounts[low] * passage
        for well in range(mesh.stride):
            moved[well, EAST, k], moved[well, NORTH, k] = sub.slurry[well, EAST] * values[k, EAST, 1, well], 0.0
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
    stride, one = np.uint64(mesh.stride), np.uint64(1)
    for k in range(suspended.shape[1]):
        out = 0.0
        for node in range(moved.shape[0]):
            total[node, EAST] += moved[node, EAST, k]
            total[node, NORTH] += moved[node, NORTH, k]
        for node in range(stride, np.uint64(moved.shape[0])):
            entering = moved[node - stride, EAST, k] + moved[node - one, NORTH, k]
            if mesh.real[node]:
                suspended[node, k] += entering - moved[node, EAST, k] - moved[node, NORTH, k]
            else:
                out += entering
        outflow[k] += out
