"""The surface of a settled bed, within the cell that holds it.

Averaged over that cell, a bed under clear fluid would read as a dense slurry, and would flow away
at a rate that depends on the grid. So the cell keeps its bed apart, in `settled`, and only the gap
above it flows. Once the cell is full it is a packed cell like any other.
"""

import numpy as np

from ..arrays import Array
from ..core.flow import JAMMED
from ..core.materials import DEPOSIT, Materials, settle
from ..core.mesh import NORTH, SOUTH, Mesh
from ..core.state import Sand
from ..jit import inner, kernel
from ..physics.bridging import ADMITS
from .routes import SLUMP, TRACE, Substep, is_full, overtaken, room, seals, total

_PASSES = 4  # of the implicit deposit
_LEAST_GAP = 1e-3  # of a cell, or of its gap at the start of a sub-step


@inner
def _stops(sand: Sand, sub: Substep, node: int, k: int) -> bool:
    """Whether grains of this kind come to rest on top of a cell."""
    return sub.passage[node, k] < ADMITS or is_full(sand, sub, node)


@inner
def _sink(sand: Sand, sub: Substep, node: int, materials: Materials, mesh: Mesh) -> None:
    """Let a bed sink into any room below it.

    It stays a bed if a cake bears it there. As a dense slurry it would be slow to pack, and leave a pit in the bank.
    """
    below = node - 1
    on_a_cake = seals(sand, sub, below, SOUTH, materials, mesh)
    share = min(max(room(sand, sub, below), 0.0) / total(sand.settled, node), 1.0)
    for k in range(sand.settled.shape[1] if share > 0 else 0):
        if sub.passage[below, k] >= ADMITS:
            amount = share * sand.settled[node, k]
            sand.settled[node, k] -= amount
            (sand.settled if on_a_cake or _stops(sand, sub, below - 1, k) else sand.suspended)[below, k] += amount
            sub.crossed[below, NORTH] -= amount


@inner
def _gap(sand: Sand, sub: Substep, node: int) -> float:
    """The proppant that the part of a cell outside its packs could hold."""
    return max(
        sub.capacity[node] - sub.caked[node] - total(sand.settled, node), _LEAST_GAP * sub.capacity[node], 1e-300
    )


@inner
def _settling(sand: Sand, sub: Substep, node: int, laid: Array, materials: Materials, dz: float) -> None:
    """What settles onto the bed, at the concentration that is left: an explicit rate would sweep a thin gap clean.

    Grains that slump onto it join it too, if they can settle. They would form a layer so dense that it hardly flows.
    """
    gap, fullness, lost = _gap(sand, sub, node), 0.0, 0.0
    slump = max(sub.slip[SLUMP, node], 0.0) * materials.packing_limit**2
    for _ in range(_PASSES):
        left, lost, remaining = max(gap - lost, _LEAST_GAP * gap), 0.0, 0.0
        for k in range(laid.size):
            swept = 0.0
            if _stops(sand, sub, node - 1, k):
                speed = max(settle(materials.settling, sub.mix, node, k, fullness, DEPOSIT), 0.0)
                swept = sub.dt * (speed * sub.capacity[node] / dz + slump * fullness * (speed > 0))
            laid[k] = sand.suspended[node, k] * swept / (left + swept)
            remaining += sand.suspended[node, k] / (left + swept)
            lost += laid[k]
        fullness = remaining


@inner
def _spare(sand: Sand, sub: Substep, node: int) -> float:
    """The most that a cell's slurry can lose to the bed, and to the last room in the pack below it.

    Settling alone never leaves slurry thinner than both it and the slurry above it were. The least such dip would
    overturn a stable column.
    """
    loose, gap, free = total(sand.suspended, node), _gap(sand, sub, node), max(room(sand, sub, node - 1), 0.0)
    before = (loose + min(sub.crossed[node, NORTH], 0.0) - min(sub.crossed[node - 1, NORTH], 0.0)) / gap
    least = max(min(before, total(sand.suspended, node + 1) / _gap(sand, sub, node + 1)), 0.0)
    excess, sinks = loose - least * gap, free * is_full(sand, sub, node - 1)
    # What joins the bed also narrows the gap.
    return max(excess, 0.0) if excess <= sinks else sinks + (excess - sinks) / max(1 - least, _LEAST_GAP)


@inner
def _settle_onto(sand: Sand, sub: Substep, node: int, laid: Array, materials: Materials, dz: float) -> None:
    _settling(sand, sub, node, laid, materials, dz)
    amount = 0.0
    for k in range(laid.size):
        amount += laid[k]
    # In the sub-step that fills the cell below, some have fallen into that. Counted twice, they would roughen the bank.
    due = amount + min(sub.crossed[node - 1, NORTH], 0.0)
    if not is_full(sand, sub, node - 1):
        due -= overtaken(sub, node, node - 1)
    share = min(_spare(sand, sub, node), due) / amount if due > 0 else 0.0
    for k in range(laid.size):
        laid[k] *= share
        sand.suspended[node, k] -= laid[k]
        sand.settled[node, k] += laid[k]


@kernel
def deposit(sand: Sand, sub: Substep, materials: Materials, mesh: Mesh) -> Array:
    """Lay down what settles onto a support, and let beds sink. Returns what was laid, by node and proppant."""
    count = materials.grains.size
    laid = np.zeros((sub.capacity.size, count))
    for node in range(sub.capacity.size):
        if (
            total(sand.suspended, node) + total(sand.settled, node) <= TRACE * sub.capacity[node]
            or sub.capacity[node] <= 0
        ):
            continue
        if is_full(sand, sub, node):
            # The step's flow still runs through a gap that has just closed, and would carry the whole pack off.
            for k in range(count if sub.cells[node].fluidity < JAMMED else 0):
                sand.suspended[node, k] += sand.settled[node, k]
                sand.settled[node, k] = 0.0
            continue
        for k in range(count if materials.sinks else 0):
            if _stops(sand, sub, node - 1, k):
                _settle_onto(sand, sub, node, laid[node], materials, mesh.dz)
                break
        if total(sand.settled, node) > 0 and not seals(sand, sub, node, SOUTH, materials, mesh):
            _sink(sand, sub, node, materials, mesh)
    return laid
