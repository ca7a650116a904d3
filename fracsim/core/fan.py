"""The flow that fans out from the inlets.

The face of an inlet conducts as a channel of half a cell. But the flow from a short inlet has spread before it
comes to the cell's centre. So the face takes what the cells leave out of the true resistance of an even slot. Both are
sums over the cosines that fit its height. Inlets that lie close together share one fan.
"""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..case.resolve import overlap
from ..case.schema import Grid, Interval

_POINT = 1e-4  # of the height. An inlet that is shorter adds the resistance of a radial flow.
_SLIGHT = 0.05  # of the resistance of a square. A long inlet differs by less, and keeps its own section for any cake.
_WAVES = 10  # half waves along the inlet, at which the sum ends


def _true(middles: Array, lengths: Array, grid: Grid) -> Array:
    """The pressure at each inlet from a unit flow through each, in squares, above that of an even flow."""
    spreads = np.maximum(lengths, _POINT * grid.height)
    waves = np.pi / grid.height * np.arange(1, grid.nz + _WAVES * grid.height / spreads.min())
    amounts = np.cos(np.outer(middles, waves)) * np.sinc(np.outer(spreads, waves / (2 * np.pi)))
    return 2 / grid.height * (amounts / waves) @ amounts.T + np.diag(np.log(spreads / lengths) / np.pi)


def _of_cells(shares: Array, grid: Grid) -> Array:
    """The same for the first column of cells, whose rows take these shares of each inlet's flow."""
    dx, dz = grid.length / grid.nx, grid.height / grid.nz
    waves = np.pi / grid.height * np.arange(1, grid.nz)
    amounts = (np.fft.rfft(shares, 2 * grid.nz)[:, 1:-1] * np.exp(-0.5j * waves * dz)).real
    decay = 2 * np.arcsinh(dx / dz * np.sin(waves * dz / 2))  # from column to column
    return (2 * dx * (amounts / np.expm1(decay)) @ amounts.T - dx / 2) / grid.height


def inlet_spans(inlets: Sequence[Interval], grid: Grid) -> Array:
    """The length of face in each row that conducts as the inlets do."""
    starts, ends = np.array([(inlet.start, inlet.end) for inlet in inlets]).T
    spans = np.array([overlap(inlet.start, inlet.end, grid.height, grid.nz) for inlet in inlets])
    lengths = ends - starts
    true = _true((starts + ends) / 2, lengths, grid)
    flows = np.abs(np.linalg.solve(true + 1, np.ones(lengths.size)))  # at one pressure. The 1 is a square of slot.
    left = (true - _of_cells(spans / lengths[:, None], grid)) @ flows / flows
    channel, slight = grid.length / grid.nx / (2 * lengths), _SLIGHT * flows.sum() / flows
    left = np.maximum(left, np.minimum(channel, slight))  # a few tall rows can overstate the whole
    return np.where(np.abs(left - channel) > slight, channel / left, 1.0) @ spans
