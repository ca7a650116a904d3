"""The share of each cell that proppant covers at least one grain thick. Arrays are [column, row].

A cell is propped or bare by its mean. But a bed ends within its last cell, a cloud fades between two, and a rim is far
thinner than its own. Each edge is found along x and along z, and a cell has the lesser of its two shares.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..core.flow import CLEAN
from ..core.widths import HALF_CELL, WITHIN
from ..flow.wedge import PARALLEL, wedged_length

_STEEPENING = 2.0  # the most that a cloud's slope grows from one cell to the next. A steeper rise is a bed's.


class Cells(NamedTuple):
    """What a frame says of each cell."""

    pack: Array  # the propped width: 0 in a bare cell
    layers: Array  # the count of grains that its proppant would pack to, in a bare cell too
    bridging: Array  # the width at which those grains bridge; 0 unless the walls are sure to narrow to it
    rim: Array  # the mean width of its proppant, if that is a rim: see `rim_widths`
    width: Array
    wetted: Array


class Cover(NamedTuple):
    """A share is above 1 where a cloud goes on into a part of the bare cell beside it."""

    along: Array  # how far the proppant reaches in a cell along x
    up: Array  # the share of its height
    area: Array
    sand: Array  # the proppant on that area, over the cell's own


class _Ends(NamedTuple):
    """The propped cells that come before a bare one along the first axis, and what is known of the edge in each."""

    at: tuple[Array, ...]
    bed: Array  # the share that it covers, if it is a bed's
    cloud: Array  # and if it is a cloud's
    sudden: Array  # how far it is a bed's: the share of the fall between the two cells that a cloud does not explain
    outside: Array  # the grains just outside it, over the cell's own


def rim_widths(sand: Array, bridging: Array, widest: Array) -> Array:
    """The mean width of each cell's `sand` as a rim: a wedge, which begins where its grains bridge.

    It packed between the walls at their `widest`, and stays that thick as the rest of its cell closes.
    """
    found = bridging.copy()
    at = (sand > CLEAN * widest) & (bridging > 0) & (bridging < PARALLEL * widest)
    found[at] = sand[at] / wedged_length(sand[at] / widest[at], bridging[at] / widest[at], HALF_CELL)
    return found


def _beside(field: Array) -> Array:
    """The greater of each cell's two neighbours along the first axis. Those at the field's edges go on beyond them."""
    around = np.concatenate([field[:1], field, field[-1:]])
    return np.maximum(around[:-2], around[2:])


def _wedge_share(own: Array, before: Array, bridging: Array) -> Array:
    """That of a bank's foot, which rises evenly from the bridging width to the thickness of the cell `before`.

    It is the root of own = share·least + share²·(before − least)/(2·share + 1).
    """
    least = np.minimum(bridging, before)
    linear, square = 2 * own - least, before + least
    return (linear + np.sqrt(linear**2 + 4 * own * square)) / (2 * square)


def _ends(cells: Cells, downward: bool) -> _Ends:
    """A bed that ends within the fracture is as thick as it would go on, thinning at the gentler of its last two rates.

    A cloud is read from the bare side, where a bed leaves no slope to lead up to it. It covers no more of the bare cell
    than the sand there would at the last one's thickness, nor more than half of what is wetted there. The other half is
    left for a cloud along the other axis.
    """
    propped = cells.pack > 0
    index, line = at = np.nonzero(propped[:-1] & ~propped[1:])
    near = np.clip(np.add.outer(np.arange(-3, 3), index), 0, len(propped) - 1)

    def on(field: Array, offset: int) -> Array:
        return field[near[3 + offset], line]

    third, second, last, pack = (on(cells.pack, -back) + 1e-300 for back in (3, 2, 1, 0))
    whole = last * np.maximum(last / np.maximum(second, last), second / np.maximum(third, second))
    bed = pack / np.maximum(whole * (on(cells.wetted, 1) > WITHIN), pack)
    if downward:
        feet = on(propped, -1) & (on(cells.width, 1) < cells.bridging[at])
        bed[feet] = np.minimum(_wedge_share(pack[feet], last[feet], cells.bridging[at][feet]), 1)
    own, bare, further = cells.layers[at], on(cells.layers, 1), on(cells.layers, 2) * (index + 2 < len(propped))
    fall = np.maximum(own - bare, 1e-300)
    slope = np.clip(_STEEPENING * (bare - further), 1e-300, fall)
    cloud = np.clip(1.5 - (1 - bare) / slope, 0, 1 + np.minimum(bare / own, on(cells.wetted, 1) / 2))
    return _Ends(at, bed, cloud, 1 - slope / fall, (bare + (1 - bare) * slope / fall) / own)


def _shares(cells: Cells, upward: bool) -> tuple[Array, Array, Array, Array]:
    """Along the first axis: a pack's reach in its cell, its cover of that and of a bare one, and the sand outside it.

    The first two differ for a rim: a pack one cell across. It is a cake, and fills only a part of that cell.
    """
    pack = cells.pack
    cloud, bed, sudden, outside = 1.0 * (pack > 0), np.ones_like(pack), np.zeros_like(pack), np.zeros_like(pack)
    for step in (1, -1):
        ends = _ends(Cells(*(field[::step] for field in cells)), upward and step < 0)
        cloud[::step][ends.at] += ends.cloud - 1
        np.minimum.at(bed[::step], ends.at, ends.bed)
        np.maximum.at(sudden[::step], ends.at, ends.sudden)
        np.maximum.at(outside[::step], ends.at, ends.outside)
    reach = np.clip(cloud, 0, 1)
    covered, at = reach.copy(), sudden > 0
    rim = np.where(_beside(pack)[at] > 0, 1, pack[at] / np.maximum(cells.rim[at], pack[at]))
    for shares, sharp in ((reach, bed[at]), (covered, np.minimum(bed[at], rim))):
        shares[at] += sudden[at] * np.maximum(sharp - shares[at], 0)
    return np.minimum(reach, cells.wetted), np.minimum(covered, cells.wetted), np.maximum(cloud - 1, 0), outside


def cover(cells: Cells) -> Cover:
    reach, along, ahead, beyond = _shares(cells, False)
    _, up, above, over = (share.T for share in _shares(Cells(*(field.T for field in cells)), True))
    area = np.minimum(along, up) + np.maximum(ahead, above)
    return Cover(reach + ahead, up + above, area, 1 + (area - 1) * np.maximum(beyond, over))


def thin_rim_shares(sand: Array, width: Array) -> Array:
    """The share of each cell that a rim of this `width` covers, if it would spread to less than one grain there.

    The rim is the `sand`, as the width that it would pack to, that a cell holds beyond the two on either side of it.
    """
    rim = np.maximum(sand - np.minimum(_beside(sand), _beside(sand.T).T), 0)
    return np.divide(rim, width, out=np.zeros_like(rim), where=width > sand)
