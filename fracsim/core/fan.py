"""The flow that fans out from an inlet.

The face of an inlet conducts as a channel of half a cell. But the flow from a short inlet has spread before it
comes to the cell's centre. So the face takes what the cells leave out of the true resistance of an even slot. Both are
sums over the cosines that fit its height.
"""

import numpy as np

from ..case.resolve import overlap
from ..case.schema import Grid, Interval

_POINT = 1e-4  # of the height. An inlet that is shorter adds the resistance of a radial flow.
_SLIGHT = 0.05  # of the resistance of a square. A long inlet differs by less, and keeps its own section for any cake.
_WAVES = 10  # half waves along the inlet, at which the sum ends


def fan_gain(inlet: Interval, grid: Grid) -> float:
    """How many times as well as that channel an inlet's faces conduct."""
    dx, dz, length = grid.length / grid.nx, grid.height / grid.nz, inlet.end - inlet.start
    middle, spread = (inlet.start + inlet.end) / 2, max(length, _POINT * grid.height)
    waves = np.pi / grid.height * np.arange(1, grid.nz + _WAVES * grid.height / spread)
    true = np.sum((np.cos(waves * middle) * np.sinc(waves * spread / (2 * np.pi))) ** 2 / waves)

    shares, waves = overlap(inlet.start, inlet.end, grid.height, grid.nz) / length, waves[: grid.nz - 1]
    amounts = (np.fft.rfft(shares, 2 * grid.nz)[1:-1] * np.exp(-0.5j * waves * dz)).real
    decay = 2 * np.arcsinh(dx / dz * np.sin(waves * dz / 2))  # from column to column
    of_cells = dx * np.sum(amounts**2 / np.expm1(decay))

    left = (dx / 2 + 2 * (true - of_cells)) / grid.height + np.log(spread / length) / np.pi
    channel = dx / (2 * length)
    left = max(left, min(channel, _SLIGHT))  # a few tall rows can overstate the whole, and no face can give that back
    return channel / left if abs(left - channel) > _SLIGHT else 1.0
