"""The LU factors of a five-point matrix.

Every other unknown is eliminated first, as on a chequerboard. That leaves half as many, in a band of the same width.
The columns of these matrices are diagonally dominant, so no rows are swapped. It is over twice as fast as LAPACK's
banded LU or SuperLU, as `make benchmark` shows.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..jit import inner, kernel

Solver = Callable[[Array], Array]
_WIDEST_BAND = 200  # rows. Beyond it SuperLU is used, whose memory grows more slowly.
_LINE = 8  # values in a line of the cache. Vectors that straddle two take a third longer.


class FivePoint(NamedTuple):
    """A matrix with the entries `above` at (low, high) and `below` at (high, low). Unknown 0 may have many of them."""

    diagonal: Array
    low: Array
    high: Array
    above: Array
    below: Array


class _Split(NamedTuple):
    """The unknowns that are kept, and the rows and columns of those that go. A missing neighbour has entries of 0."""

    kept: Array
    gone: Array
    neighbours: Array  # [gone, 4]: their places among the kept
    rows: Array  # [gone, 4], divided by the diagonal
    columns: Array  # and so are these


@kernel
def _split(matrix: FivePoint) -> tuple[_Split, Array, int]:
    """Also gives each unknown's place among the kept, or ~place among the gone, and the width of the band."""
    diagonal, low, high, above, below = matrix
    goes, place, counts = np.ones(diagonal.size, np.bool_), np.empty(diagonal.size, np.int64), np.zeros(2, np.int64)
    goes[0] = False
    for link in range(low.size):  # in the order of `low`, so that each is decided before it is read
        goes[high[link]] &= not goes[low[link]]
    kept, gone = np.empty(diagonal.size, np.uint32), np.empty(diagonal.size, np.uint32)
    for unknown in range(diagonal.size):
        if goes[unknown]:
            gone[counts[1]], place[unknown] = unknown, ~counts[1]
        else:
            kept[counts[0]], place[unknown] = unknown, counts[0]
        counts[int(goes[unknown])] += 1
    neighbours, rows, columns = np.zeros((counts[1], 4), np.uint32), np.zeros((counts[1], 4)), np.zeros((counts[1], 4))
    filled, band = np.zeros(counts[1], np.int64), 0
    for link in range(low.size):
        one, other, row, column = place[low[link]], place[high[link]], above[link], below[link]
        if other < 0:
            one, other, row, column = other, one, column, row
        if one >= 0:
            band = max(band, other - one)
            continue
        at, pivot = filled[~one], diagonal[gone[~one]]
        for earlier in range(at):
            band = max(band, abs(other - np.int64(neighbours[~one, earlier])))
        for later in range(at, 4):  # a missing neighbour repeats a real one, and so lies within the band
            neighbours[~one, later] = other
        rows[~one, at], columns[~one, at], filled[~one] = row / pivot, column / pivot, at + 1
    return _Split(kept[: counts[0]], gone[: counts[1]], neighbours, rows, columns), place, band


def _whole(count: int, unit: int) -> int:
    return (count + unit - 1) // unit * unit


def _lined_up(rows: int, length: int, first: int) -> Array:
    """Zeros, whose element `first` begins a line of the cache."""
    space = np.zeros(rows * length + _LINE)
    start = -(space.__array_interface__["data"][0] // space.itemsize + first) % _LINE
    return space[start : start + rows * length].reshape(rows, length)


@inner
def _eliminate(factors: Array, size: int, band: int, scaled: Array) -> None:
    """Four pivots at a time, whose rows are divided by them into `scaled`. Unsigned indices need no checks.

    Each row is updated in whole lines of the cache, so those rows have zeros before the pivot and beyond the band.
    """
    flat, skew, window = factors.reshape(-1), factors.shape[1] - 1, np.uint64(scaled.shape[1])
    p, q, r, s = scaled[0], scaled[1], scaled[2], scaled[3]
    for k in range(0, size, 4):
        lead = k % _LINE  # the first pivot's place in the window
        top = k * skew + k - lead + skew // 2  # the window's start, in row k
        for m in range(4):
            at = top + m * skew
            for earlier in range(m):
                entry = flat[at + lead + earlier]
                for j in range(window):
                    flat[np.uint64(at) + j] -= entry * scaled[earlier, j]
            inverse = flat[at + lead + m] = 1 / flat[at + lead + m]
            for j in range(window):
                scaled[m, j] = flat[np.uint64(at) + j] * inverse * (j > lead + m)
        p1, p2, p3, q2, q3, r3 = p[lead + 1], p[lead + 2], p[lead + 3], q[lead + 2], q[lead + 3], r[lead + 3]
        for at in range(top + 4 * skew, top + (band + 4) * skew, skew):
            a = flat[np.uint64(at + lead)]
            b = flat[np.uint64(at + lead + 1)] - a * p1
            c = flat[np.uint64(at + lead + 2)] - a * p2 - b * q2
            d = flat[np.uint64(at + lead + 3)] - a * p3 - b * q3 - c * r3
            for j in range(window):
                flat[np.uint64(at) + j] -= a * p[j] + b * q[j] + c * r[j] + d * s[j]


@kernel
def _factors(matrix: FivePoint, split: _Split, place: Array, factors: Array, band: int, scaled: Array) -> None:
    """The LU factors of what is left, by rows. The middle of each is 1/pivot, and no entry has been divided by it."""
    middle = factors.shape[1] // 2
    factors[split.kept.size :, middle] = 1.0  # partners for the last pivots
    for index, unknown in enumerate(split.kept):
        factors[index, middle] = matrix.diagonal[unknown]
    for link in range(matrix.low.size):
        one, other = place[matrix.low[link]], place[matrix.high[link]]
        if min(one, other) >= 0:
            factors[one, middle + other - one] = matrix.above[link]
            factors[other, middle + one - other] = matrix.below[link]
    for index, unknown in enumerate(split.gone):
        for a in range(4):
            one, column = np.int64(split.neighbours[index, a]), split.columns[index, a] * matrix.diagonal[unknown]
            for b in range(4):
                factors[one, middle + np.int64(split.neighbours[index, b]) - one] -= column * split.rows[index, b]
    _eliminate(factors, split.kept.size, band, scaled)


@inner
def _take_off(values: Array, flat: Array, first: int, skew: int, known: Array, count: int) -> None:
    """Take from four `values` the products of their rows with those that are `known`. The rows begin at `first`."""
    a = b = c = d = 0.0
    p, q, r, s = flat[first:], flat[first + skew :], flat[first + 2 * skew :], flat[first + 3 * skew :]
    for j in range(np.uint64(count)):
        a, b, c, d = a + p[j] * known[j], b + q[j] * known[j], c + r[j] * known[j], d + s[j] * known[j]
    values[0], values[1], values[2], values[3] = values[0] - a, values[1] - b, values[2] - c, values[3] - d


@inner
def _sweep(factors: Array, size: int, band: int, padded: Array) -> None:
    """Solve with L and then U, four rows at a time. The right side has `band` zeros before it, and more after it."""
    flat, skew = factors.reshape(-1), factors.shape[1] - 1
    for k in range(0, size, 4):
        pivot, values = k * (skew + 1) + skew // 2, padded[band + k :]
        _take_off(values, flat, pivot - band, skew, padded[k:], band)
        for m in range(4):
            row = flat[pivot + m * skew :]
            for earlier in range(m):
                values[m] -= row[earlier] * values[earlier]
            values[m] *= row[m]
    for k in range((size - 1) // 4 * 4, -1, -4):
        pivot, values = k * (skew + 1) + skew // 2, padded[band + k :]
        for m in range(4):
            values[m] /= flat[pivot + m * (skew + 1)]  # the rows of U have not been divided by their pivots
        _take_off(values, flat, pivot + 4, skew, values[4:], band)
        for m in range(3, -1, -1):
            row = flat[pivot + m * skew :]
            for later in range(m + 1, 4):
                values[m] -= row[later] * values[later]
            values[m] *= row[m]


@kernel
def _substitute(factors: Array, band: int, split: _Split, diagonal: Array, right: Array) -> Array:
    padded, found = np.zeros(split.kept.size + 2 * band + 4), np.empty(right.size)
    values = padded[band:]
    for index, unknown in enumerate(split.kept):
        values[index] = right[unknown]
    for index, unknown in enumerate(split.gone):
        for a in range(4):
            values[split.neighbours[index, a]] -= split.columns[index, a] * right[unknown]
    _sweep(factors, split.kept.size, band, padded)
    for index, unknown in enumerate(split.kept):
        found[unknown] = values[index]
    for index, unknown in enumerate(split.gone):
        own = right[unknown] / diagonal[unknown]
        for a in range(4):
            own -= split.rows[index, a] * values[split.neighbours[index, a]]
        found[unknown] = own
    return found


def factorise(matrix: FivePoint) -> Solver:
    """The solver of a matrix whose links are in the order of their `low` ends."""
    split, place, band = _split(matrix)
    if band > _WIDEST_BAND:
        from scipy.sparse import csc_array, linalg

        own = np.arange(place.size)
        places = (np.concatenate([own, matrix.low, matrix.high]), np.concatenate([own, matrix.high, matrix.low]))
        sparse = csc_array((np.concatenate([matrix.diagonal, matrix.above, matrix.below]), places))
        return linalg.splu(sparse, "MMD_AT_PLUS_A", options={"SymmetricMode": True}).solve
    window = _whole(band + _LINE, _LINE)
    middle = _whole(window + band, _LINE) // 2  # so that a column has the same place in a line in every row
    factors, reach = _lined_up(split.kept.size + band + 4, 2 * middle + 1, middle), _whole(band, _LINE)
    _factors(matrix, split, place, factors, band, _lined_up(4, window, 0))
    return lambda right: _substitute(factors, reach, split, matrix.diagonal, right)
