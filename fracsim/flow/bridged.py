"""Grains that bridge where they are, as the walls close on them. The fluid has to seep past them.

They do not fill their cell, so it is no pack. But they resist several times as much as they did while the flow carried
them. Without that, a row that has just bridged would be a free channel behind the cake on the next one. The filtrate
would crowd into its end, and leave a lump wherever a step ended.

Only the passage that a cell has lost counts. Where the walls are opening, the grains that they stop are in a cake.
"""

from ..arrays import Array
from ..core.flow import CLEAN, JAMMED
from ..core.materials import Materials
from ..jit import inner, kernel
from ..physics import bridging, drag

_passage, _drag_law = inner(bridging.passage), inner(drag.drag_law)


@kernel
def add_bridged_drag(cells: Array, suspended: Array, widest: Array, materials: Materials) -> None:
    """After `close_cells`: stiffen each slurry by the drag on its held grains, which is that of hindered settling.

    The drag and the walls' friction go as the same power of the speed, so the two together are one stiffer slurry.
    """
    ratio = materials.bridging_ratio
    for node in range(cells.size):
        cell, loose = cells[node], 0.0
        if cell.phi <= CLEAN or cell.fluidity < JAMMED or cell.width >= widest[node]:
            continue
        for k in range(materials.grains.size):
            loose += max(suspended[node, k], 0.0)
        for k in range(materials.grains.size):
            diameter, n = materials.grains[k].diameter, cell.flow_index
            lost = _passage(widest[node], diameter, ratio) - _passage(cell.width, diameter, ratio)
            held = lost * max(suspended[node, k], 0.0)
            if held <= 0:
                continue
            hindrance, threshold, resistance = _drag_law(cell.phi, diameter, cell.stress, n, cell.yield_stress)
            per_wall = cell.phi * held / loose * cell.width / 2  # the volume of those grains, per area of one wall
            speed = cell.width * n / (4 * n + 2)  # the mean, per shear rate at the walls
            cell.slurry_stress += per_wall * resistance * (speed / hindrance) ** n
            cell.slurry_yield += per_wall * threshold
