"""The share of each cell that proppant covers at least one grain thick. Arrays are [column, row].

A cell is propped or bare by its mean. But a bed ends within its last cell, a cloud fades between two, and a rim is far
thinner than its own. Each edge is found along x and along z, and a cell has the lesser of its two shares.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..core.widths import WITHIN

_STEEPENING = 2.0  # the most that a cloud's slope grows from one cell to the next. A steeper rise is a bed's.


class Cover(NamedTuple):
    """A share is above 1 where a cloud goes on into a part of the bare cell beside it."""

    along: Array  # how far the proppant reaches in a cell along x
    up: Array  # the share of its height
    area: Array
    sand: Array  # the proppant on that area, over the cell's own


def _extended(field: Array, before: int, after: int) -> Array:
    """A field whose edge values go on for so many cells along its first axis."""
    return field.take(np.arange(-before, len(field) + after), axis=0, mode="clip")


def _beside(field: Array) -> Array:
    """The greater of each cell's two neighbours along the first axis."""
    around = _extended(field, 1, 1)
    return np.maximum(around[:-2], around[2:])


def _continued(pack: Array) -> Array:
    """What each cell would hold if the pack before it went on, thinning at the gentler of its last two rates."""
    padded = _extended(pack, 3, 0) + 1e-300
    third, second, last = padded[:-3], padded[1:-2], padded[2:-1]
    return last * np.maximum(last / np.maximum(second, last), second / np.maximum(third, second))


def _bed_shares(pack: Array, wetted: Array) -> Array:
    """Where a pack ends within the fracture, the last cell is taken to hold it in part, as thick as it would go on."""
    bare = _extended((pack == 0) & (wetted > WITHIN), 1, 1)
    whole = np.maximum(_continued(pack) * bare[2:], _continued(pack[::-1])[::-1] * bare[:-2])
    return np.divide(pack, np.maximum(whole, pack), out=np.zeros_like(whole), where=pack > 0)


def _cloud_ends(pack: Array, layers: Array) -> Array:
    """Three fields, of each propped cell before a bare one. Other cells have 1, 0 and 0.

    - How far from its near face its sand fades through one grain. That is read from the bare side, where a bed leaves
      no slope to lead up to it. The bare cell is covered no further than its sand would go at this one's thickness.
    - The share of the fall between the two that this slope leaves to a bed.
    - The grains just outside the edge, over its own.
    """
    found, last = np.zeros((3, *pack.shape)), np.nonzero((pack[:-1] > 0) & (pack[1:] == 0))
    own, first, second = layers[last], layers[1:][last], np.pad(layers[2:], ((0, 1), (0, 0)))[last]
    fall = np.maximum(own - first, 1e-300)
    slope = np.clip(_STEEPENING * (first - second), 1e-300, fall)
    found[0] = 1
    found[0][last] = np.clip(1.5 - (1 - first) / slope, 0, 1 + first / own)
    found[1][last], found[2][last] = 1 - slope / fall, (first + (1 - first) * slope / fall) / own
    return found


def _shares(pack: Array, layers: Array, wetted: Array, bridging: Array) -> tuple[Array, Array, Array, Array]:
    """Along the first axis: a pack's reach in its cell, its cover of that and of a bare one, and the sand outside it.

    The first two differ for a rim: a pack one cell across. It is a cake, and lies where its grains bridge.
    """
    onward, back = _cloud_ends(pack, layers), _cloud_ends(pack[::-1], layers[::-1])[:, ::-1]
    cloud, (sudden, outside) = (onward[0] + back[0] - 1) * (pack > 0), np.maximum(onward[1:], back[1:])
    rim = np.divide(pack, bridging, out=np.ones_like(pack), where=(_beside(pack) == 0) & (pack < bridging))
    bed, within = _bed_shares(pack, wetted), np.clip(cloud, 0, 1)
    reach, covered = (within + sudden * np.maximum(share - within, 0) for share in (bed, np.minimum(bed, rim)))
    return np.minimum(reach, wetted), np.minimum(covered, wetted), np.maximum(cloud - 1, 0), outside


def cover(pack: Array, layers: Array, wetted: Array, bridging: Array) -> Cover:
    """`pack` is the propped width, and `layers` the count of grains that any cell's proppant would pack to."""
    reach, along, ahead, beyond = _shares(pack, layers, wetted, bridging)
    _, up, above, over = (share.T for share in _shares(pack.T, layers.T, wetted.T, bridging.T))
    area = np.minimum(along, up) + np.maximum(ahead, above)
    return Cover(reach + ahead, up + above, area, 1 + (area - 1) * np.maximum(beyond, over))


def thin_rim_shares(sand: Array, bridging: Array) -> Array:
    """The share of each cell that a rim covers, if its cell is so large that it would spread to less than one grain.

    The rim is the `sand`, as the width that it would pack to, that a cell holds beyond the two on either side of it.
    """
    rim = np.maximum(sand - np.minimum(_beside(sand), _beside(sand.T).T), 0)
    return np.divide(rim, bridging, out=np.zeros_like(rim), where=bridging > sand)
