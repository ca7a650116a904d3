"""Elasticity over the whole plane: the stress that the widths of both wings put on each cell.

Each cell is a rectangular displacement discontinuity. The sum over cells is a convolution, which is done by
transforms over the box that the fracture has reached. A cosine transform along x supplies the other wing.
"""

from functools import lru_cache

import numpy as np
from scipy import fft

from ..arrays import Array, Values
from ..core.state import State
from ..core.widths import HALF_CELL
from . import front
from .rock import Live, Rock


def influence(x: Values, z: Values, dx: float, dz: float) -> Values:
    """The stress at (x, z) from the centre of a cell that opens by a unit width, over E'."""
    total: Values = 0.0
    for along in (1, -1):
        for up in (1, -1):
            a, b = x + along * dx / 2, z + up * dz / 2
            total = total + along * up * np.hypot(a, b) / (a * b)
    return total / (8 * np.pi)


@lru_cache(maxsize=2)
def _spectrum(columns: int, rows: int, dx: float, dz: float) -> Array:
    """The transform of the influence, on a plane whose periods are 2·columns and rows."""
    apart = np.minimum(np.arange(rows), rows - np.arange(rows))
    table = influence(dx * np.arange(columns + 1)[:, None], dz * apart, dx, dz)
    return fft.dct(fft.rfft(table, axis=1).real, 1, axis=0)[:-1]


class Plane:
    """The Elasticity of a planar fracture. Only the perforations are broken before the front comes."""

    planar = True

    def __init__(self, rock: Rock, state: State, live: Live) -> None:
        mesh, columns, rows = rock.mesh, live.columns, live.rows
        self._at, self._rows = (columns, rows - rows.min()), int(np.ptp(rows)) + 1
        self._periods = [fft.next_fast_len(2 * size, real=True) for size in (int(columns[-1]) + 1, self._rows)]
        self._spectrum = live.modulus * _spectrum(*self._periods, mesh.dx, mesh.dz)
        self._edge, self._crossed = live.edge, state.footprint.crossed
        self.own = live.modulus * influence(0.0, 0.0, mesh.dx, mesh.dz) + self._edge
        facing = front.size_across(mesh.cells(state.width)[: columns[-1] + 2], mesh)[columns, rows]
        self.across = facing * ~((columns == 0) & rock.perforated[rows])
        self.filled_at, self.taper = np.full(rows.size, live.seed), HALF_CELL

    def stress(self, width: Array) -> Array:
        box = np.zeros((self._periods[0], self._rows))
        box[self._at] = width
        modes = fft.rfft(fft.dct(box, axis=0, overwrite_x=True), self._periods[1], axis=1)
        modes *= self._spectrum
        rows = fft.irfft(modes, self._periods[1], axis=1, overwrite_x=True)[:, : self._rows]
        return fft.idct(rows, axis=0)[self._at] + self._edge * width

    def coupling(self, change: Array) -> Array:
        return self.stress(change) - self.own * change

    def crossed(self, width: Array) -> Array:
        return self._crossed
