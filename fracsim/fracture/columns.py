"""Plane-strain elasticity in each column of cells, with contact and with toughness at the lateral tip.

A cell is open, with p − σ = Σ E·w, or rests on its pack. E is the displacement-discontinuity matrix.

A column that has not yet broken is held shut by a cohesion that falls as the column fills, so that it
fills at an almost constant pressure, `plateau`. That stands for a tip that crosses the column.
"""

import numpy as np

from ..arrays import Array
from ..jit import kernel
from ..solver.dense import invert, multiply

PLATEAU_SLOPE = 0.002  # the pressure rises by this share while a column fills
_MOST_CLOSINGS = 5  # in one step. Then the cell stays shut, which ends any cycle.


def stiffness_matrix(rows: int, dz: float, modulus: float) -> Array:
    """E, with the correction for a crack that ends at the top or the bottom of the grid."""
    apart = np.subtract.outer(np.arange(rows), np.arange(rows))
    matrix = -modulus / (4 * np.pi * dz) / (apart**2 - 0.25)
    matrix[0, 0] += modulus / (12 * dz)
    matrix[-1, -1] += modulus / (12 * dz)
    return matrix


@kernel
def respond_columns(
    stiffness: Array,
    excess: Array,
    plateau: Array,
    wet: Array,
    is_open: Array,
    filling: Array,
    closings: Array,
    inverted: Array,
    compliance: Array,
    blocks: Array,
    opening: Array,
    flowing: Array,
    give: Array,
    revise: bool,
) -> int:
    """Set each column's `opening` above its packs, its derivative `blocks` and their row sums
    `give`, at the pressures given.

    `excess` is the pressure less all that closes a cell that rests on its pack. With `revise`, cells open
    and shut, and columns leave or join the plateau (`filling`); the count of those changes is returned.
    `flowing` is the opening before those changes, which unlike the one after holds a true volume.
    `compliance` is kept from call to call, for the open cells in `inverted`.
    """
    rows, changes = stiffness.shape[0], 0
    spread, stress, ones = np.zeros(rows), np.empty(rows), np.ones(rows)
    for i in range(excess.shape[0]):
        for attempt in range(2):
            stale = False
            for k in range(rows):
                stale |= inverted[i, k] != is_open[i, k]
                inverted[i, k] = is_open[i, k]
            if stale:
                for k in range(rows):
                    for j in range(rows):
                        compliance[i, k, j] = stiffness[k, j] if is_open[i, k] and is_open[i, j] else 1.0 * (k == j)
                invert(compliance[i])
                for k in range(rows):
                    compliance[i, k, k] *= is_open[i, k]
            multiply(compliance[i], excess[i], opening[i])
            cohesion, softness, flips = plateau[i], 0.0, 0
            if plateau[i] > 0:
                multiply(compliance[i], ones, spread)
                volume = per_pressure = 0.0
                for k in range(rows):
                    volume += opening[i, k]
                    per_pressure += spread[k]
                was = filling[i]
                if per_pressure > 0:
                    cohesion = (plateau[i] - (1 - PLATEAU_SLOPE) * volume / per_pressure) / PLATEAU_SLOPE
                    if revise and attempt == 0 and closings[i, rows] < _MOST_CLOSINGS:
                        filling[i] = cohesion > 0
                    cohesion *= was
                    softness = was * (1 / PLATEAU_SLOPE - 1) / per_pressure
                else:
                    filling[i] = True
                closings[i, rows] += was and not filling[i]
                flips += was != filling[i]
                for k in range(rows):
                    opening[i, k] -= cohesion * spread[k]
            for k in range(rows if revise and attempt == 0 else 0):
                flowing[i, k] = max(opening[i, k], 0.0)
            if revise and attempt == 0 and flips == 0:
                multiply(stiffness, opening[i], stress)
                for k in range(rows):
                    if is_open[i, k] and opening[i, k] < -1e-16:
                        is_open[i, k] = False
                        closings[i, k] += 1
                        flips += 1
                    elif not is_open[i, k] and wet[i, k] and closings[i, k] < _MOST_CLOSINGS:
                        is_open[i, k] = excess[i, k] - cohesion - stress[k] > 1.0  # Pa
                        flips += is_open[i, k]
            changes += flips
            if flips == 0:
                break
        for k in range(rows):
            total = 0.0
            for j in range(rows):
                blocks[i, k, j] = compliance[i, k, j] + softness * spread[k] * spread[j]
                total += compliance[i, k, j]
            give[i, k] = total if attempt == 0 and softness == 0 else 0.0
    return changes
