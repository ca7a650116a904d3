"""The length of a pack that is wedged into a narrowing fracture.

A cell has one width, but towards a front the walls close in as the root of the distance, and a cake lies where they
are a few grains apart. So it is longer than the cell's width would make it, and more so in a larger cell.

A cake holds a front back by the work ∫w·dp across it, and by Darcy's law that is μ·q·L/k whatever its widths. So it is
given its length L and the cell's own width. Behind a planar front, `thincake` then allows for the size of the cell.
"""

import numpy as np

from ..arrays import Array, Record, Values
from ..core.mesh import Mesh, beyond
from ..core.widths import Tapers
from ..jit import inner, kernel

PARALLEL = 0.999  # a ratio of widths above which there is no wedge to speak of


@inner
def narrow_end(cell: Record, beyond_it: Record, bridges: float) -> float:
    """The width at a pack's face, in widths of its cell. Its grains stop where it `bridges`, if not before."""
    return max(beyond_it.width, bridges) / cell.width


@inner
def wedge_width(distance: float, narrowest: float, taper: float) -> float:
    """The width so many cells from a wedge's face, in widths of its cell.

    From the `narrowest`, its square rises to 1 over `taper` cells.
    """
    return np.sqrt(min(narrowest**2 + (1 - narrowest**2) * distance / taper, 1.0))


def wedged_length(share: Values, narrowest: Values, taper: float) -> Values:
    """The length of a pack that fills this share of its cell, in cells: the inverse of `wedge_width`'s integral."""
    slope = (1 - narrowest**2) / taper
    within = np.minimum(share, (1 - narrowest**3) / (1.5 * slope))
    return (np.cbrt(narrowest**3 + 1.5 * slope * within) ** 2 - narrowest**2) / slope + share - within


_wedged_length = inner(wedged_length)


@kernel
def wedge_packs(cells: Array, tapers: Tapers, bridging: float, mesh: Mesh) -> None:
    """Lengthen each `plug` that lies against a narrower cell. Grains bridge at `bridging` diameters."""
    for node in range(cells.size):
        cell = cells[node]
        for way in range(4 if cell.diameter > 0 else 0):
            other = beyond(node, way, mesh.stride)
            if cell.plug[way] > 0 and other < cells.size and mesh.real[other]:
                narrowest = narrow_end(cell, cells[other], bridging * cell.diameter)
                if narrowest < PARALLEL:
                    cell.plug[way] = _wedged_length(cell.plug[way], narrowest, tapers[way % 2])
