"""The cake that a face's own flux lays within the step.

The transport lays cakes after the pressure has been solved. But the first millimetres of one all but stop the flow
through it. Left to the next step, a gap in a seal would let the tip burst out, and closing walls would pile up dams in
stripes. So a face resists with half of what it will lay, which is exact for filtration at a constant pressure.
"""

import numpy as np

from ..arrays import Array, Record
from ..core.flow import JAMMED
from ..core.materials import Materials
from ..core.mesh import WEST, Mesh, beyond
from ..core.widths import Tapers
from ..jit import inner, kernel
from ..physics import bridging
from ..physics.bridging import ADMITS

_passage = inner(bridging.passage)


@inner
def _arrived(cell: Record, behind: Record) -> float:
    """As in the transport, the middle of a front of sand reaches the far face when the cell is three quarters full."""
    return max(4 * cell.phi / behind.phi - 3, 0.0) if behind.phi > cell.phi else 1.0


@kernel
def foresee_dams(
    faces: Array,
    cells: Array,
    widening: Array,
    tapers: Tapers,
    dt: float,
    materials: Materials,
    mesh: Mesh,
) -> None:
    """Give a law to each face that will filter grains out, if the cells' widths change by `widening` in the step."""
    ratio, limit = materials.bridging_ratio, materials.packing_limit
    for node in range(mesh.stride, cells.size - mesh.stride):
        cell, width = cells[node], cells[node].width + widening[node]
        bridges = (ratio + ADMITS) * cell.diameter
        if cell.phi == 0 or cell.fluidity < JAMMED or width < bridges:
            continue
        for way in range(4):
            other = beyond(node, way, mesh.stride)
            gap = cells[other].width + widening[other]
            if gap >= bridges or not mesh.real[other]:
                continue
            face, filtered = faces[min(node, other), way % 2], 1.0
            if cell.plug[way] * face.distance <= cell.diameter:  # no cake seals it yet
                filtered = max(1 - _passage(gap, cell.diameter, ratio) / ADMITS, 0.0)
                filtered *= _arrived(cell, cells[2 * node - other])
            # The cake grows at its wide end. Half of it counts.
            taper, narrowest = tapers[way % 2], (bridges / width) ** 2
            length = 0.5 / np.sqrt(min(narrowest + (1 - narrowest) * cell.plug[way] / taper, 1.0))
            gain = length * filtered * cell.phi / (limit - cell.phi) * dt / (mesh.area * width)
            face.dam_gain = gain if way < WEST else -gain
            face.dam_lead = length * max(-max(widening[node], widening[other]), 0.0) / (width - gap)
            face.dam_stress = cell.pack_stress / (face.span * width * cell.pack_speed) ** face.flow_index
            face.dam_yield = cell.pack_yield


@inner
def dam_drive(face: Record, flux: float) -> tuple[float, float]:
    """The drive that the step's new cake takes at this flux, and its slope."""
    thickness = face.dam_gain * flux - face.dam_lead
    if thickness <= 0:
        return 0.0, 0.0
    viscous = face.dam_stress * abs(flux) ** face.flow_index
    slope = abs(face.dam_gain) * (face.dam_yield + viscous) + thickness * face.flow_index * viscous / abs(flux)
    return np.copysign(thickness * (face.dam_yield + viscous), flux), slope
