"""The top of each bed, and the way from it to the top of the next.

Fluid takes the place of grains that go that way, so no cell changes its volume.
"""

from typing import NamedTuple

from ..arrays import Array
from ..core.materials import Materials
from ..core.mesh import EAST, NORTH, SOUTH, Mesh
from ..core.state import Sand
from ..jit import inner
from ..physics.bridging import ADMITS
from .routes import Substep, is_full, seals, total

OUTLET = -1


class Wake(NamedTuple):
    """What takes the place of the grains."""

    fluids: Array
    outflow: Array  # of each fluid, then of each proppant


@inner
def is_open(sand: Sand, sub: Substep, node: int) -> bool:
    """Whether some grains can enter a cell, and have not filled it."""
    for k in range(sub.passage.shape[1]):
        if sub.passage[node, k] >= ADMITS:
            return not is_full(sand, sub, node)
    return False


@inner
def is_bank(sand: Sand, sub: Substep, node: int) -> bool:
    return sub.capacity[node] > 0 and is_full(sand, sub, node)


@inner
def joins_below(sand: Sand, sub: Substep, node: int, materials: Materials, mesh: Mesh) -> bool:
    """Whether an open cell is in one stream with the cell below it. A pack or a cake parts a column's streams."""
    parted = seals(sand, sub, node, SOUTH, materials, mesh) or seals(sand, sub, node - 1, NORTH, materials, mesh)
    return is_open(sand, sub, node - 1) and not parted


@inner
def landing(sand: Sand, sub: Substep, stream: range, way: int, materials: Materials, mesh: Mesh) -> int:
    """The bed in the next column that a stream of cells leads onto, or 0."""
    for node in stream:
        target = node + mesh.stride if way == EAST else node - mesh.stride
        if is_open(sand, sub, target) and not seals(sand, sub, node, way, materials, mesh):
            while joins_below(sand, sub, target, materials, mesh):
                target -= 1
            return target
    return 0


@inner
def _swap_fluid(wake: Wake, source: int, target: int, amount: float) -> None:
    """Fill the place of the grains that left `source` with fluid from where they went."""
    fluids, giver = wake.fluids, source if target == OUTLET else target
    wet = total(fluids, giver)
    for f in range(fluids.shape[1] if wet > 0 else 0):
        swapped = amount * fluids[giver, f] / wet
        fluids[source, f] += swapped
        if target == OUTLET:
            wake.outflow[f] -= swapped
        else:
            fluids[target, f] -= swapped


@inner
def move_grains(store: Array, source: int, target: int, k: int, amount: float, sand: Sand, wake: Wake) -> None:
    """Take proppant from a store of one cell to the bed of another, or to the OUTLET."""
    store[source, k] -= amount
    _swap_fluid(wake, source, target, amount)
    if target == OUTLET:
        wake.outflow[wake.fluids.shape[1] + k] += amount
    else:
        sand.settled[target, k] += amount
