"""The volume fractions at the faces of each cell, half a sub-step on: the MUSCL-Hancock step of `proppant`."""

import numpy as np

from ..arrays import Array
from ..core.flow import FULL
from ..core.materials import SPEED, Materials, settle
from ..core.mesh import EAST, NEXT_ROW, NORTH, Mesh
from ..jit import inner, kernel
from .advection import flush, leaving
from .routes import LEAD, NO_GAP, SETTLING, TRACE, Substep

_LEAST_LEFT = 0.1  # of a cell, after a sub-step
_ON_A_PACK = 0.9  # of the packing limit. Beside such a cell, a slope would steepen Kynch's fan into a false shock.


@inner
def _slopes(slopes: Array, phi: Array, volume: Array, courant: Array, step: int) -> None:
    """The change across each cell, along a flow of this signed Courant number, for a front whose foot must stay sharp.

    The first trace of sand at a tip starts a cake, so no trace may run ahead. The slope is the central one, bounded so
    that what leaves in a sub-step is not past the next cell's value. A cell that is nearly shut counts as clean, so
    the top row clears as its grains settle.

    With no branch and no signed index, the processor takes several cells at once.
    """
    for behind in range(np.uint64(max(phi.size - 2 * step, 0))):
        node, ahead = behind + np.uint64(step), behind + np.uint64(2 * step)
        scale = 2 / max(volume[node], NO_GAP)
        before = phi[node] - phi[behind] * min(scale * volume[behind], 1.0)
        after = phi[ahead] * min(scale * volume[ahead], 1.0) - phi[node]
        upwind, downwind = before if courant[node] > 0 else after, after if courant[node] > 0 else before
        bound = min(2 * abs(upwind), 2 * abs(downwind) / max(1 - abs(courant[node]), _LEAST_LEFT))
        slopes[node] = np.copysign(min(bound, 0.5 * abs(before + after)), before) * (before * after > 1e-40)


@inner
def _settling_change(sub: Substep, node: int, k: int, fullness: float, rise: float, materials: Materials) -> float:
    """What settles into a cell less what settles out, per φ, if φ is more by the share `rise` at its top."""
    top = (1 + rise) * settle(materials.settling, sub.mix, node, k, fullness * (1 + rise), SPEED)
    bottom = (1 - rise) * settle(materials.settling, sub.mix, node, k, fullness * (1 - rise), SPEED)
    return sub.dt * sub.slip[SETTLING, node] * (top - bottom)


@inner
def _shares(east: Array, north: Array, group: Array, fullness: Array, sloped: Array, mesh: Mesh) -> None:
    """Turn the slopes of a group of twins into shares of its φ. A cell has none across an edge, nor on a pack."""
    stride, one = np.uint64(mesh.stride), np.uint64(1)
    for node in range(stride, np.uint64(max(group.size - mesh.stride, 0))):
        per_group = sloped[node] / max(group[node], NO_GAP)
        east[node] *= per_group * (mesh.real[node - stride] & mesh.real[node + stride])
        north[node] *= per_group * (max(fullness[node - one], fullness[node + one]) < _ON_A_PACK)
    for node in range(group.size - mesh.stride, group.size):
        north[node] = 0.0


@kernel
def face_values(suspended: Array, gap: Array, sub: Substep, pumped: Array, materials: Materials, mesh: Mesh) -> Array:
    """The volume fraction of each proppant half a sub-step on, as [proppant, face, (behind, ahead), node].

    `gap` is the width that is not taken by packs, and `pumped` the volume fractions in the well.
    """
    size, count, limit, carried = gap.size, materials.grains.size, materials.packing_limit, sub.carried
    phi, groups, scratch = np.zeros((count, size)), np.zeros((count, size)), np.zeros((11, size))
    fullness, per_gap, thickness, courant, still = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4]
    east, north, sloped, along, up, change = scratch[5], scratch[6], scratch[7], scratch[8], scratch[9], scratch[10]
    fast, found, per_limit, lead = np.empty(size, np.int64), 0, 1 / limit, sub.slip[LEAD]
    stride, one = np.uint64(mesh.stride), np.uint64(1)
    for node in range(stride, np.uint64(size)):
        along[node] = 0.5 * (carried[node - stride, EAST] + carried[node, EAST])
        up[node] = 0.5 * (carried[node - one, NORTH] + carried[node, NORTH])
        if not mesh.real[node]:
            continue
        if gap[node] > NO_GAP:
            # Along z, the gap over a bed holds true slurry until the cell is full. Were it slighted as a thin cell is,
            # the row above a bank would be of first order, and would smear its sand on past the toe.
            thickness[node] = min(sub.capacity[node] * per_limit, gap[node] * (0.5 / (1 - FULL)))
            per_gap[node] = 1 / gap[node]
            courant[node] = along[node] * per_gap[node] * (1 + lead[node])
        if leaving(carried, np.int64(node), mesh.stride) * (1 + lead[node]) > gap[node]:  # type: ignore[arg-type]
            fast[found], found = node, found + 1
        else:  # the last column may hold a trace where it has shut, and has none beyond it here
            sloped[node] = node + stride < size
    for k in range(count):
        own, group = phi[k], groups[materials.grains[k].twin]
        for node in range(size):
            own[node] = min(max(suspended[node, k], 0.0) * per_gap[node], limit)
            group[node] += own[node]
            fullness[node] += own[node] * per_limit
        for row in range(min(mesh.stride, size)):
            own[row] = pumped[k]
    for node in range(size):
        sloped[node] *= fullness[node] > TRACE
    flush(phi.T, suspended, gap, carried, fast[:found], mesh.stride, 8)
    values = np.empty((count, 2, 2, size))
    for k in range(count):
        own, group = phi[k], groups[materials.grains[k].twin]
        _slopes(east, group, gap, courant, mesh.stride)
        _slopes(north, group, thickness, still, NEXT_ROW)
        _shares(east, north, group, fullness, sloped, mesh)
        for node in range(size):  # half a sub-step of the cell's own waves, and of drying by leak-off
            waves = (east[node] * along[node] + north[node] * up[node]) * (1 + lead[node] * (1 - 2 * fullness[node]))
            change[node] = (sub.leak[node] - waves) * sloped[node]
        for node in range(size if materials.sinks or materials.floats else 0):
            if north[node] != 0 and own[node] > 0:
                change[node] += _settling_change(sub, node, k, fullness[node], 0.5 * north[node], materials)
        for side, slope in ((EAST, east), (NORTH, north)):
            behind, ahead = values[k, side, 0], values[k, side, 1]
            for node in range(size):
                middle = 1 + 0.5 * change[node] * per_gap[node]
                behind[node] = max(own[node] * (middle - 0.5 * slope[node]), 0.0)
                ahead[node] = max(own[node] * (middle + 0.5 * slope[node]), 0.0)
    return values
