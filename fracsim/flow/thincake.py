"""A cake that travels with a planar front, and is thinner than its cell.

It holds that front back by the work ∫w·dp = μ·q·L/k, whatever its widths. The grid would get that wrong twice:

- The drop of pressure goes by the cell's width, but it acts on the mean of that and the width ahead.
- The cake stands on a face, and not where its grains bridge. So it passes the filtrate of that face.

Its length is scaled to undo both. Behind a front of the speed V, the flux at the distance s is
(w + 2·spurt)·V + 4·C·√(s·V). The factor tends to 1 as the cells shrink.
"""

import numpy as np

from ..arrays import Array
from ..core.facing import facing
from ..core.flow import PACK
from ..core.materials import Materials
from ..core.mesh import EAST, SOUTH, Mesh, beyond
from ..core.state import Sand
from ..core.widths import Front, Tapers
from ..jit import inner, kernel
from ..physics import bridging
from .wedge import PARALLEL, narrow_end, wedge_width

_LEAST_GAP = 0.3  # cells from a cake to the front. That is a zone, whose walls leak before its middle has passed.
_LEAST_SPEED = 1e-9  # m/s. At rest the ratio of two fluxes is its limit, and not 0/0.
_TRACE = 1e-6  # of a cell. A crowded one has a `plug` on every face, and rounding must not make a cake of that.

_bridging_width = inner(bridging.bridging_width)


@inner
def _travelling(sand: Sand, node: int, way: int, capacity: float) -> float:
    """The share of the pack on a face that is a thin cake. A bed is none. It fades as cakes come to fill the cell."""
    own = bed = cakes = 0.0
    for k in range(sand.settled.shape[1]):
        own, bed = own + sand.cakes[node, way, k], bed + sand.settled[node, k] * (way == SOUTH)
        for face in range(4):
            cakes += sand.cakes[node, face, k]
    return max(own, 0.0) / (own + bed + _TRACE * capacity) * min(max((1 - cakes / capacity) / (1 - PACK), 0.0), 1.0)


@inner
def _look_ahead(front: Front, node: int, way: int, mesh: Mesh) -> tuple[float, float]:
    """The cells from a face to the front, and the speed of that."""
    cells, speed, node = 0.0, max(front.speed[node], _LEAST_SPEED), beyond(node, way, mesh.stride)
    while mesh.real[node] and front.wetted[node] > 0:
        cells, speed, node = cells + front.wetted[node], max(front.speed[node], speed), beyond(node, way, mesh.stride)
    return max(cells, _LEAST_GAP), speed


@inner
def _gap_to_front(width: float, work: float, toughness: float, modulus: float) -> float:
    """How far behind a front the walls have this width, if a step of pressure there does this work (Dugdale)."""
    return np.pi / 8 * (width * modulus / (toughness + np.sqrt(toughness**2 + modulus * work) + 1e-30)) ** 2


@inner
def _filtrate(front: Front, index: int, width: float, distance: float, speed: float) -> float:
    return (width + 2 * front.spurt[index]) * speed + 4 * front.leakoff[index] * np.sqrt(distance * speed)


@kernel
def scale_thin_cakes(
    cells: Array, sand: Sand, pressure: Array, front: Front, tapers: Tapers, materials: Materials, mesh: Mesh
) -> None:
    """Scale each `plug` that `wedge.wedge_packs` has lengthened."""
    for index, node in enumerate(front.nodes):
        cell = cells[node]
        for way in range(4 if cell.diameter > 0 else 0):
            other, bridges = beyond(node, way, mesh.stride), _bridging_width(cell.diameter, materials.bridging_ratio)
            if cell.plug[way] <= 0 or not mesh.real[other]:
                continue
            narrowest, at_face = narrow_end(cell, cells[other], bridges), (cell.width + cells[other].width) / 2
            share = _travelling(sand, node, way, materials.packing_limit * cell.width)
            if narrowest >= PARALLEL or share == 0:
                continue
            size = (mesh.dx if way % 2 == EAST else mesh.dz) * facing(cells["width"], node, way, mesh)
            ahead, speed = _look_ahead(front, node, way, mesh)
            work = at_face * max(pressure[node] - pressure[other], 0.0)
            # A cake lags by no more than its cell. At a barrier it is nearer to the front than the toughness says.
            gap = min(max(_gap_to_front(bridges, work, front.toughness[index], front.modulus) / size, ahead - 1), ahead)
            middle = cell.plug[way] / 2
            width = cell.width * wedge_width(middle, narrowest, tapers[way % 2])
            true = _filtrate(front, index, width, size * (gap + middle), speed)
            factor = cell.width / at_face * true / _filtrate(front, index, at_face, size * ahead, speed)
            cell.plug[way] *= 1 + share * (factor - 1)
