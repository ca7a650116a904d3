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
_NEAR = 2  # values that a substitution has only just written. A vector that read them would stall.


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


@inner
def _eliminate(factors: Array, size: int, first: Array, second: Array) -> None:
    """Two pivots at a time, whose rows are scaled into `first` and `second`. Unsigned indices need no checks."""
    band, flat, one = factors.shape[1] // 2, factors.reshape(-1), np.uint64(1)
    for k in range(0, size, 2):
        upper, lower = factors[k, band:], factors[k + 1, band - 1 :]
        upper[0] = 1 / upper[0]
        between = upper[1] * upper[0]
        lower[1] = 1 / (lower[1] - lower[0] * between)
        for j in range(band - 1):
            first[j] = upper[j + 2] * upper[0]
            lower[j + 2] -= lower[0] * first[j]
            second[j] = lower[j + 2] * lower[1]
        for i in range(2, band + 1):
            at = np.uint64((k + i) * (2 * band + 1) + band - i)  # column k, in row k + i
            flat[at + one] -= flat[at] * between
            a, b, rest = flat[at], flat[at + one], at + one + one
            for j in range(np.uint64(band - 1)):
                flat[rest + j] -= a * first[j] + b * second[j]


@kernel
def _factors(matrix: FivePoint, split: _Split, place: Array, band: int) -> Array:
    """The LU factors of what is left, by rows. The middle of each is 1/pivot, and no entry has been divided by it."""
    band = max(band + 1, _NEAR)  # room for a pair of pivots
    factors = np.zeros((split.kept.size + band + 1, 2 * band + 1))
    factors[split.kept.size, band] = 1.0  # the last one's partner, if it has none
    for index, unknown in enumerate(split.kept):
        factors[index, band] = matrix.diagonal[unknown]
    for link in range(matrix.low.size):
        one, other = place[matrix.low[link]], place[matrix.high[link]]
        if min(one, other) >= 0:
            factors[one, band + other - one], factors[other, band + one - other] = (
                matrix.above[link],
                matrix.below[link],
            )
    for index, unknown in enumerate(split.gone):
        for a in range(4):
            one, column = np.int64(split.neighbours[index, a]), split.columns[index, a] * matrix.diagonal[unknown]
            for b in range(4):
                factors[one, band + np.int64(split.neighbours[index, b]) - one] -= column * split.rows[index, b]
    _eliminate(factors, split.kept.size, np.empty(band), np.empty(band))
    return factors


@inner
def _dot(first: Array, second: Array, count: int) -> float:
    total = 0.0
    for j in range(count):
        total += first[j] * second[j]
    return total


@kernel
def _substitute(factors: Array, split: _Split, diagonal: Array, right: Array) -> Array:
    size, band, found = split.kept.size, factors.shape[1] // 2, np.empty(right.size)
    padded, far = np.zeros(size + 2 * band), band - _NEAR
    values = padded[band:]  # a view, with zeros before it and after it
    for index, unknown in enumerate(split.kept):
        values[index] = right[unknown]
    for index, unknown in enumerate(split.gone):
        for a in range(4):
            values[split.neighbours[index, a]] -= split.columns[index, a] * right[unknown]
    for k in range(size):
        row, known = factors[k], padded[k:]
        total = _dot(row, known, far) + _dot(row[far:], known[far:], _NEAR)
        values[k] = (values[k] - total) * factors[k, band]
    for k in range(size - 1, -1, -1):
        row, known = factors[k, band + 1 :], values[k + 1 :]
        values[k] -= (_dot(row[_NEAR:], known[_NEAR:], far) + _dot(row, known, _NEAR)) * factors[k, band]
        found[split.kept[k]] = values[k]
    for index, unknown in enumerate(split.gone):
        found[unknown] = right[unknown] / diagonal[unknown]
        for a in range(4):
            found[unknown] -= split.rows[index, a] * values[split.neighbours[index, a]]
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
    factors = _factors(matrix, split, place, band)
    return lambda right: _substitute(factors, split, matrix.diagonal, right)
