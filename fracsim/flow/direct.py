"""The LU factors of a five-point matrix.

Every other unknown is eliminated first, as on a chequerboard. That leaves half as many, in a band of the same width.
The columns of these matrices are diagonally dominant, so no rows are swapped. It is over twice as fast as LAPACK's
banded LU or SuperLU, as `make benchmark` shows.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..core.lanes import LANES
from ..jit import kernel
from .band import eliminate, layout, sweep

Solver = Callable[[Array], Array]
_WIDEST_BAND = 200  # rows. Beyond it SuperLU is used, whose memory grows more slowly.


class FivePoint(NamedTuple):
    """A matrix whose links are in the order of their `low` ends. Unknown 0 may have many of them."""

    diagonal: Array
    low: Array
    high: Array
    entries: Array  # [link, 2]: those at (low, high) and at (high, low)


class Split(NamedTuple):
    """The unknowns that are kept, and those that go. It is the same for every matrix with the same links."""

    kept: Array
    gone: Array
    neighbours: Array  # [gone, 4]: their places among the kept. A missing one is 0, and has entries of 0
    slots: Array  # [gone, 4]: where the entry of its row is among all, or −1. The link's other entry is of its column
    rest: Array  # [link between two kept, 3]: the link, and the places of its ends
    band: int


class _Factors(NamedTuple):
    inverse: Array  # [gone]: 1 over the diagonal
    rows: Array  # [gone, 4]
    columns: Array
    banded: Array  # of the kept


@kernel
def split_unknowns(matrix: FivePoint) -> Split:
    low, high, size = matrix.low, matrix.high, matrix.diagonal.size
    goes, place = np.ones(size, np.bool_), np.empty(size, np.int64)
    goes[0] = False
    for link in range(low.size):  # each is decided before it is read
        goes[high[link]] &= not goes[low[link]]
    kept, gone, count = np.empty(size, np.uint32), np.empty(size, np.uint32), 0
    for unknown in range(size):
        place[unknown] = count if goes[unknown] else unknown - count
        gone[count] = kept[unknown - count] = unknown
        count += goes[unknown]
    neighbours, slots = np.zeros((count, 4), np.uint32), np.full((count, 4), -1)
    rest, filled, left, band = np.empty((low.size, 3), np.int64), np.zeros(count, np.uint8), 0, 0
    for link in range(low.size):
        one, other, slot = place[low[link]], place[high[link]], 2 * link
        if goes[high[link]]:
            one, other, slot = other, one, slot + 1
        elif not goes[low[link]]:
            rest[left, 0], rest[left, 1], rest[left, 2] = link, one, other
            left, band = left + 1, max(band, other - one)
            continue
        neighbours[one, filled[one]], slots[one, filled[one]], filled[one] = other, slot, filled[one] + 1
        band = max(band, abs(other - np.int64(neighbours[one, 0])))  # the first is the lowest, or one of two
    return Split(kept[: size - count], gone[:count], neighbours, slots, rest[:left], band)


@kernel
def _factors(matrix: FivePoint, split: Split) -> _Factors:
    (reach, skew), size, count = layout(split.band), split.kept.size, split.gone.size
    inverse, rows, columns = np.empty(count), np.zeros((count, 4)), np.zeros((count, 4))
    flat = np.zeros((size + split.band + 4) * (skew + 1) + LANES)
    banded, entries, down = flat[reach:], matrix.entries.reshape(-1), np.uint64(skew)
    for index in range(size + 3):
        banded[index * (skew + 1)] = matrix.diagonal[split.kept[index]] if index < size else 1.0
    for index in range(len(split.rest)):
        link, low, high = split.rest[index, 0], split.rest[index, 1], split.rest[index, 2]
        banded[low * skew + high], banded[high * skew + low] = matrix.entries[link, 0], matrix.entries[link, 1]
    for index in range(count):
        inverse[index] = 1 / matrix.diagonal[split.gone[index]]
        for a in range(4):
            slot = split.slots[index, a]
            if slot >= 0:
                rows[index, a], columns[index, a] = entries[slot], entries[slot ^ 1]
        for a in range(4):
            row, column = split.neighbours[index, a] * down, columns[index, a] * inverse[index]
            for b in range(4):
                banded[row + split.neighbours[index, b]] -= column * rows[index, b]
    eliminate(flat, size, split.band)
    return _Factors(inverse, rows, columns, flat)


@kernel
def _substitute(factors: _Factors, split: Split, right: Array) -> Array:
    reach = layout(split.band)[0]
    padded, found = np.zeros(split.kept.size + 2 * reach + LANES), np.empty(right.size)
    values = padded[reach:]
    for index in range(split.kept.size):
        values[index] = right[split.kept[index]]
    for index in range(split.gone.size):
        own = right[split.gone[index]] * factors.inverse[index]
        for a in range(4):
            values[split.neighbours[index, a]] -= factors.columns[index, a] * own
    sweep(factors.banded, split.kept.size, split.band, padded)
    for index in range(split.kept.size):
        found[split.kept[index]] = values[index]
    for index in range(split.gone.size):
        own = right[split.gone[index]]
        for a in range(4):
            own -= factors.rows[index, a] * values[split.neighbours[index, a]]
        found[split.gone[index]] = own * factors.inverse[index]
    return found


def factorise(matrix: FivePoint, split: Split) -> Solver:
    if split.band > _WIDEST_BAND:
        from scipy.sparse import csc_array, linalg

        own = np.arange(matrix.diagonal.size)
        places = (np.concatenate([own, matrix.low, matrix.high]), np.concatenate([own, matrix.high, matrix.low]))
        sparse = csc_array((np.concatenate([matrix.diagonal, *matrix.entries.T]), places))
        return linalg.splu(sparse, "MMD_AT_PLUS_A", options={"SymmetricMode": True}).solve
    return partial(_substitute, _factors(matrix, split), split)
