"""What proppant and fluids share: limited slopes, and cells that are flushed within a sub-step."""

import numpy as np

from ..arrays import Array
from ..core.mesh import EAST, NORTH
from ..jit import inner


@inner
def limited_slope(values: Array, volume: Array, node: int, step: int, kind: int) -> float:
    """The change across a cell, by van Leer's monotonised central limiter.

    The values of a neighbour that holds next to no `volume` are the ratio of two rounding errors. So the
    slope fades to nothing as either neighbour empties, from where it holds half as much as this cell.
    """
    before = values[node, kind] - values[node - step, kind]
    after = values[node + step, kind] - values[node, kind]
    least = min(volume[node - step], volume[node + step])
    if before * after <= 1e-40 or least <= 0:
        return 0.0
    slope = np.copysign(min(2 * abs(before), 2 * abs(after), 0.5 * abs(before + after)), before)
    return slope if 2 * least >= volume[node] else slope * 2 * least / volume[node]


@inner
def flush(values: Array, amounts: Array, volume: Array, moved: Array, nodes: Array, stride: int, sweeps: int) -> None:
    """Set `values` at `nodes` to the mix of what they hold and what enters, which is backward Euler.

    For cells that pass on more than their `volume` in a sub-step. `moved` is the volume through each
    face. Such cells are thin or near an inlet, and do not set the length of the sub-step.
    """
    for sweep in range(sweeps):
        change = 0.0
        for index in range(nodes.size):
            node = nodes[index if sweep % 2 == 0 else nodes.size - 1 - index]
            west, south = max(moved[node - stride, EAST], 0.0), max(moved[node - 1, NORTH], 0.0)
            east, north = max(-moved[node, EAST], 0.0), max(-moved[node, NORTH], 0.0)
            total = volume[node] + west + south + east + north
            for kind in range(values.shape[1] if total > 0 else 0):
                entering = west * values[node - stride, kind] + east * values[node + stride, kind]
                entering += south * values[node - 1, kind] + north * values[node + 1, kind]
                value = min(max(amounts[node, kind], 0.0) + entering, total) / total
                change = max(change, abs(value - values[node, kind]))
                values[node, kind] = value
        if change < 1e-13:
            break


@inner
def leaving(moved: Array, node: int, stride: int) -> float:
    """All that leaves a node through its four faces."""
    out = max(moved[node, EAST], 0.0) + max(moved[node, NORTH], 0.0)
    return out + max(-moved[node - stride, EAST], 0.0) + max(-moved[node - 1, NORTH], 0.0)
