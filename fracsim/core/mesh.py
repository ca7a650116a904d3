"""The grid, with a ring of ghost nodes round it.

Fields are flat arrays, column by column. The ghosts on the left are the well; those on the right
and on top stand behind the outlets. Each node owns the face to its east (0) and to its north (1):

        n + 1
       ┌──1──┐
       │  n  0   n + stride
       └─────┘
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..case.resolve import overlap
from ..case.schema import Keys
from ..jit import indices, inner
from .fan import inlet_spans

# The ways out of a cell. The first two are also the faces that it owns.
EAST, NORTH, WEST, SOUTH = indices(4)
NEXT_ROW = indices(2)[1]  # the step to it, as `stride` is that to the next column


class Mesh(NamedTuple):
    nx: int
    nz: int
    dx: float
    dz: float
    area: float  # of a cell
    stride: int
    span: Array  # [node, face]: the length of the face that is open to flow
    real: Array  # whether a node is a cell, and not a ghost

    @property
    def size(self) -> int:
        return self.real.size

    @property
    def x(self) -> Array:
        return (np.arange(self.nx) + 0.5) * self.dx

    @property
    def z(self) -> Array:
        return (np.arange(self.nz) + 0.5) * self.dz

    @property
    def well(self) -> slice:
        """The ghosts of the well. Their east faces are the inlets."""
        return slice(1, self.nz + 1)

    def columns(self, field: Array) -> Array:
        """A view of a field as [column, row, ...], ghosts included."""
        return field.reshape(self.nx + 2, self.stride, *field.shape[1:])

    def cells(self, field: Array) -> Array:
        """A view of a field as [column, row, ...], without the ghosts."""
        return self.columns(field)[1:-1, 1:-1]

    def moved_on(self, field: Array, columns: int) -> Array:
        """A field moved away from the well by whole columns. Those that it leaves keep their values."""
        nodes = columns * self.stride
        return (
            np.concatenate([field[: self.stride + nodes], field[self.stride : self.size - nodes]]) if nodes else field
        )

    def field(self, values: Array | float) -> Array:
        """A new field, from values that broadcast to [column, row]. The ghosts are zero."""
        field = np.zeros(self.size)
        self.cells(field)[:] = values
        return field


@inner
def beyond(node: int, way: int, stride: int) -> int:
    """The neighbour of a node."""
    step = stride if way % 2 == EAST else 1
    return node + step if way < WEST else node - step


def build_mesh(keys: Keys) -> Mesh:
    """The mesh of a resolved case."""
    nx, nz, length, height = keys.grid.nx, keys.grid.nz, keys.grid.length, keys.grid.height
    span, real = np.zeros((nx + 2, nz + 2, 2)), np.zeros((nx + 2, nz + 2), bool)
    real[1:-1, 1:-1] = True
    span[1:-2, 1:-1, EAST] = height / nz
    span[1:-1, 1:-2, NORTH] = length / nx
    if keys.inlets:
        span[0, 1:-1, EAST] = inlet_spans(keys.inlets, keys.grid)
    for outlet in keys.outlets or ():
        if outlet.side == "right":
            span[-2, 1:-1, EAST] += overlap(outlet.start, outlet.end or height, height, nz)
        else:
            span[1:-1, -2, NORTH] += overlap(outlet.start, outlet.end or length, length, nx)
    dx, dz = length / nx, height / nz
    return Mesh(nx, nz, dx, dz, dx * dz, nz + 2, span.reshape(-1, 2), real.ravel())
