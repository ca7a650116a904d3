"""The LU factors of a banded matrix, by blocks of four pivots. No rows are swapped.

The matrix is a flat array, in which entry (i, j) is at reach + i·skew + j. Each block is factorised where it lies. The
entries to its right are divided by it, and those below it are left undivided.
"""

import numpy as np

from ..arrays import Array, Values
from ..core.lanes import LANES, lane_sum, less, load, store, times
from ..jit import inner


@inner
def layout(band: int) -> tuple[int, int]:
    """The reach of a row on each side of its block, in whole lanes, and the skew."""
    reach = (band + LANES - 1) // LANES * LANES
    return reach, 2 * reach + 4


@inner
def _four(flat: Array, first: int) -> tuple[float, float, float, float]:
    at = np.uint64(first)  # unsigned indices need no checks
    return flat[at], flat[at + np.uint64(1)], flat[at + np.uint64(2)], flat[at + np.uint64(3)]


@inner
def _factor_block(flat: Array, pivot: int, skew: int) -> None:
    """The diagonal becomes 1 over U's. L's is 1."""
    for m in range(4):
        top = np.uint64(pivot + m * skew)
        inverse = flat[top + np.uint64(m)] = 1 / flat[top + np.uint64(m)]
        for below in range(m + 1, 4):
            row = np.uint64(pivot + below * skew)
            flat[row + np.uint64(m)] *= inverse
            for j in range(m + 1, 4):
                flat[row + np.uint64(j)] -= flat[row + np.uint64(m)] * flat[top + np.uint64(j)]


@inner
def _divide(flat: Array, pivot: int, skew: int, four: tuple[Values, ...]) -> tuple[Values, ...]:
    """Four floats, or four lanes, by the block at `pivot`. That can be all but singular, so it is not inverted."""
    a, b = _four(flat, pivot), _four(flat, pivot + skew)
    c, d = _four(flat, pivot + 2 * skew), _four(flat, pivot + 3 * skew)
    p, q, r, s = four
    q = less(q, b[0], p)
    r = less(less(r, c[0], p), c[1], q)
    s = times(d[3], less(less(less(s, d[0], p), d[1], q), d[2], r))
    r = times(c[2], less(r, c[3], s))
    q = times(b[1], less(less(q, b[3], s), b[2], r))
    return times(a[0], less(less(less(p, a[3], s), a[2], r), a[1], q)), q, r, s


@inner
def eliminate(flat: Array, size: int, band: int) -> None:
    """The last block must be filled up with ones on the diagonal, and `band` rows of zeros must follow it."""
    reach, skew = layout(band)
    for pivot in range(reach, reach + size * (skew + 1), 4 * (skew + 1)):
        _factor_block(flat, pivot, skew)
        for top in range(pivot + 4, pivot + 4 + reach, LANES):
            rows = load(flat, top), load(flat, top + skew), load(flat, top + 2 * skew), load(flat, top + 3 * skew)
            p, q, r, s = divided = _divide(flat, pivot, skew, rows)
            for m in range(4):
                store(flat, top + m * skew, divided[m])
            for down in range(4, 4 + band):
                a, b, c, d = _four(flat, pivot + down * skew)
                row = load(flat, top + down * skew)
                store(flat, top + down * skew, less(less(less(less(row, a, p), b, q), c, r), d, s))


@inner
def _take_off(flat: Array, band: int, padded: Array, k: int, apart: int, step: int) -> tuple[float, ...]:
    """The four values from `k`, less their rows' products with those from k + `apart`, a `step` of lanes at a time."""
    reach, skew = layout(band)
    p = q = r = s = times(0.0, load(padded, 0))
    for turn in range(reach // LANES):
        known = reach + k + apart + turn * step
        entry, values = known + k * skew, load(padded, known)
        p, q = less(p, load(flat, entry), values), less(q, load(flat, entry + skew), values)
        r, s = less(r, load(flat, entry + 2 * skew), values), less(s, load(flat, entry + 3 * skew), values)
    a, b, c, d = _four(padded, reach + k)
    return a + lane_sum(p), b + lane_sum(q), c + lane_sum(r), d + lane_sum(s)


@inner
def sweep(flat: Array, size: int, band: int, padded: Array) -> None:
    """Solve with L and then U. The right side has `reach` zeros before it, and a lane more than that after it.

    A block takes its nearest values last, since it must wait for those.
    """
    reach, skew = layout(band)
    for k in range(0, size, 4):
        found = _divide(flat, reach + k * (skew + 1), skew, _take_off(flat, band, padded, k, -reach, LANES))
        for m in range(4):
            padded[np.uint64(reach + k + m)] = found[m]
    for k in range((size - 1) // 4 * 4, -1, -4):
        found = _take_off(flat, band, padded, k, 4 + reach - LANES, -LANES)
        for m in range(4):
            padded[np.uint64(reach + k + m)] = found[m]
