"""The volume fractions at the faces of each cell, half a sub-step on: the MUSCL-Hancock step of `proppant`."""

import numpy as np

from ..arrays import Array
from ..core.flow import FULL
from ..core.materials import SPEED, Materials, settle
from ..core.mesh import EAST, NORTH, Mesh
from ..jit import indices, inner, kernel
from .advection import flush, leaving
from .routes import NO_GAP, TRACE, Substep

_NEXT_ROW = indices(2)[1]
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
    return sub.dt * sub.routes[node, NORTH].settling * (top - bottom)


@kernel
def face_values(suspended: Array, gap: Array, sub: Substep, pumped: Array, materials: Materials, mesh: Mesh) -> Array:
    """The volume fraction of each proppant half a sub-step on, as [node, face, (behind, ahead), proppant].

    `gap` is the width that is not taken by packs, and `pumped` the volume fractions in the well.
    """
    size, count, limit, carried = gap.size, materials.grains.size, materials.packing_limit, sub.carried
    phi, groups, scratch = np.zeros((size, count)), np.zeros((count, size)), np.zeros((8, size))
    fullness, per_gap, thickness, courant, still = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4]
    along, up, sloped = scratch[5], scratch[6], scratch[7]
    fast, found, per_limit = np.empty(size, np.int64), 0, 1 / limit
    stride, one = np.uint64(mesh.stride), np.uint64(1)
    for row in range(min(mesh.stride, size)):
        for k in range(count):
            phi[row, k] = pumped[k]
    for node in range(stride, np.uint64(size)):
        if not mesh.real[node]:
            continue
        speed_up = 1 + sub.routes[node, EAST].lead
        if gap[node] > NO_GAP:
            # Along z, the gap over a bed holds true slurry until the cell is full. Were it slighted as a thin cell is,
            # the row above a bank would be of first order, and would smear its sand on past the toe.
            thickness[node] = min(sub.capacity[node] * per_limit, gap[node] * (0.5 / (1 - FULL)))
            per_gap[node] = 1 / gap[node]
            courant[node] = 0.5 * (carried[node - stride, EAST] + carried[node, EAST]) * per_gap[node] * speed_up
            for k in range(np.uint64(count)):
                phi[node, k] = min(max(suspended[node, k], 0.0) * per_gap[node], limit)
                groups[np.uint64(materials.grains[k].twin), node] += phi[node, k]
                fullness[node] += phi[node, k] * per_limit
        if leaving(carried, np.int64(node), mesh.stride) * speed_up > gap[node]:  # type: ignore[arg-type]
            fast[found], found = node, found + 1
        else:  # the last column may hold a trace where it has shut, and has none beyond it here
            sloped[node] = fullness[node] > TRACE and node + stride < size
    flush(phi, suspended, gap, carried, fast[:found], mesh.stride, 8)
    values = np.empty((size, 2, 2, count))
    for k in range(np.uint64(count)):
        group = groups[materials.grains[k].twin]
        _slopes(along, group, gap, courant, mesh.stride)
        _slopes(up, group, thickness, still, _NEXT_ROW)
        for node in range(np.uint64(size)):
            middle, east, north = phi[node, k], 0.0, 0.0
            if sloped[node] and middle > 0:
                per_group = 1 / max(group[node], NO_GAP)
                east = along[node] * per_group * (mesh.real[node - stride] & mesh.real[node + stride])
                north = up[node] * per_group * (max(fullness[node - one], fullness[node + one]) < _ON_A_PACK)
                # Half a sub-step of the cell's own waves, and of drying by leak-off. All are shares of its φ.
                waves = east * (carried[node - stride, EAST] + carried[node, EAST])
                waves += north * (carried[node - one, NORTH] + carried[node, NORTH])
                change = sub.leak[node] - 0.5 * waves * (1 + sub.routes[node, EAST].lead * (1 - 2 * fullness[node]))
                if north != 0 and (materials.sinks or materials.floats):
                    change += _settling_change(sub, node, k, fullness[node], 0.5 * north, materials)
                east, north, middle = east * middle, north * middle, middle * (1 + 0.5 * change * per_gap[node])
            for side, slope in ((EAST, east), (NORTH, north)):
                values[node, side, 0, k] = max(middle - 0.5 * slope, 0.0)
                values[node, side, 1, k] = max(middle + 0.5 * slope, 0.0)
    return values
