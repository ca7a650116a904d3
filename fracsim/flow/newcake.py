"""The cake that a face's own flux lays within the step, against a cell that is too narrow for its grains.

The transport lays cakes after the pressure has been solved. But the first millimetres of one all but stop the flow
through it. Left to the next step, a gap in a seal would let the tip burst out, and closing walls would pile up dams in
stripes. So a face resists with half of what it will lay, which is exact for filtration at a constant pressure.

It is a forecast of `transport.cake.grow`, from one size of grain and the last step's widening. It moves no sand.
"""

import numpy as np

from ..arrays import Array, Record
from ..core.facing import facing
from ..core.flow import JAMMED
from ..core.materials import Materials
from ..core.mesh import WEST, Mesh, beyond
from ..core.widths import Tapers
from ..jit import inner, kernel
from ..physics import bridging
from .wedge import wedge_width

_NO_SAND = 1e-30  # a volume fraction to divide by

_passage, _bridging_width = inner(bridging.passage), inner(bridging.bridging_width)
_caked_share = inner(bridging.caked_share)


@inner
def _arrived(cell: Record, behind: Record) -> float:
    """A front of sand reaches the far face of a cell when that is three quarters as rich as the one behind it."""
    return max(4 * cell.phi / behind.phi - 3, 0.0) if behind.phi > cell.phi else 1.0


@kernel
def foresee_cakes(
    faces: Array, cells: Array, widening: Array, tapers: Tapers, dt: float, materials: Materials, mesh: Mesh
) -> None:
    """Give a law to each face that will filter grains out, if the cells' widths change by `widening` in the step."""
    ratio, limit = materials.bridging_ratio, materials.packing_limit
    for node in range(mesh.stride, cells.size - mesh.stride):
        cell, width = cells[node], cells[node].width + widening[node]
        bridges = _bridging_width(cell.diameter, ratio)
        if not 0 < cell.phi < limit or cell.fluidity < JAMMED or width < bridges:
            continue
        for way in range(4):
            other = beyond(node, way, mesh.stride)
            gap = cells[other].width + widening[other]
            if gap >= bridges or not mesh.real[other]:
                continue
            face, filtered, behind = faces[min(node, other), way % 2], 1.0, 2 * node - other
            if cell.plug[way] * face.distance <= cell.diameter:  # no pack seals it yet, so it may stop only some
                filtered = max(1 - _passage(gap, cell.diameter, ratio) / bridging.ADMITS, 0.0)
                filtered *= _arrived(cell, cells[behind])
            wide_end = wedge_width(cell.plug[way], bridges / width, tapers[way % 2])  # where a wedge grows
            share_per_flux = filtered * cell.phi / (limit - cell.phi) * dt / (mesh.area * width)
            share_per_flux /= facing(cells["width"], node, way, mesh) ** 2
            overtaken = max(-max(widening[node], widening[other]), 0.0) / (width - gap)
            if mesh.real[behind] and cells[behind].phi < cell.phi:  # it is that leaner slurry which arrives
                overtaken *= (limit / max(cells[behind].phi, _NO_SAND) - 1) / (limit / cell.phi - 1)
            face.new_per_flux = (share_per_flux if way < WEST else -share_per_flux) / (2 * wide_end)
            face.new_overtaken, face.new_yield = overtaken / (2 * wide_end), cell.pack_yield
            face.new_stress = cell.pack_stress / (face.span * width * cell.pack_speed) ** face.flow_index


@inner
def new_cake_drive(face: Record, flux: float) -> tuple[float, float]:
    """The drive that the step's new cake takes at this flux, and its slope."""
    growth = face.new_per_flux * flux
    if growth <= bridging.OUTRUN * face.new_overtaken:
        return 0.0, 0.0
    share = _caked_share(growth, face.new_overtaken)
    rise = growth / face.new_overtaken / (1 - bridging.OUTRUN) if share < 1 else 0.0  # growth·∂share/∂growth
    length, per_flux = share * growth, (share + rise) * abs(face.new_per_flux)
    viscous = face.new_stress * abs(flux) ** face.flow_index
    slope = per_flux * (face.new_yield + viscous) + length * face.flow_index * viscous / abs(flux)
    return np.copysign(length * (face.new_yield + viscous), flux), slope
