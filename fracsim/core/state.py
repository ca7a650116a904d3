"""All that one step hands to the next. A step never changes the state that it starts from.

One wing, in SI units. Amounts at a node are volumes per area of the fracture's plane.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array, species_sum
from ..jit import kernel
from .history import History
from .mesh import Mesh


class Sand(NamedTuple):
    """The proppant in each cell, by where in the cell it lies."""

    suspended: Array  # [node, proppant]
    settled: Array  # [node, proppant]: the bed
    cakes: Array  # [node, way, proppant]: packed against each of its faces


@kernel
def _in_all(sand: Sand) -> Array:
    found, cakes = np.empty_like(sand.suspended), sand.cakes
    for k in range(found.shape[1]):
        for node in range(found.shape[0]):
            caked = cakes[node, 0, k] + cakes[node, 1, k] + cakes[node, 2, k] + cakes[node, 3, k]
            found[node, k] = sand.suspended[node, k] + sand.settled[node, k] + caked
    return found


@kernel
def columns_crossed(shares: Array, columns: int) -> float:
    """How many of the grid's `columns` a front has crossed in its longest row, from its share of each node."""
    stride = shares.size // (columns + 2)
    most, crossed = np.zeros(stride), np.zeros(stride)
    for column in range(columns, 0, -1):
        for row, share in enumerate(shares[column * stride : (column + 1) * stride]):
            most[row] = max(most[row], share)
            crossed[row] += most[row]
    longest = 0.0
    for row in range(1, stride - 1):
        longest = max(longest, crossed[row])
    return longest


@dataclass(frozen=True)
class Footprint:
    """What the walls remember."""

    exposure: Array  # the share of a cell that the front has broken
    entered: Array  # the share of a barrier's cell that the crack entered while that was still shut
    starved: Array  # s: the leak-off that those walls have missed, as a time
    withheld: Array  # the leak-off that the fluids' factors have kept back
    last_pressure: Array  # when the cell was last open
    speed: Array  # of the front nearby
    across: Array  # the cell's size across the front when that came; 0 where the rock was broken for it
    growth: Array  # of the width, per time, over the last step
    crossed: Array  # [column]: how far the lateral tip of independent columns has crossed each
    crossing: float = 0.0  # the columns that the tip has crossed per time, over the last few steps
    largest: float = 0.0  # the greatest sum of the widths so far
    seed: float = 0.0  # the width with which the fracture began
    factor: float = 1.0  # on given widths

    @classmethod
    def at_start(cls, mesh: Mesh, exposure: Array) -> "Footprint":
        entered, starved, withheld, last_pressure, speed, across, growth = np.zeros((7, mesh.size))
        return cls(exposure, entered, starved, withheld, last_pressure, speed, across, growth, np.zeros(mesh.nx))

    @cached_property
    def wetted(self) -> Array:
        """The share of a cell's walls that fluid has reached."""
        return self.exposure + self.entered * (1 - self.exposure)

    @cached_property
    def broken_columns(self) -> float:
        return columns_crossed(self.exposure, self.crossed.size)

    @cached_property
    def wetted_columns(self) -> float:
        return columns_crossed(self.wetted, self.crossed.size)


@dataclass(frozen=True)
class State:
    time: float
    step: float  # the length to try next; 0 before the first
    width: Array
    widest: Array  # the greatest width that each node has had
    fluids: Array  # [node, fluid]
    sand: Sand
    sealed: Array  # [row]: whether proppant has sealed its inlet
    leaked: Array
    footprint: Footprint

    # Pressures leave out a datum and the first fluid's hydrostatic part.
    pressure: Array
    well_pressure: float
    slurry_flux: Array  # [node, face], m³/s
    proppant_flux: Array  # [node, face], m³/s
    cell_drive: Array  # DRIVE

    # Volumes since the start: of each fluid, then of each proppant.
    injected: Array
    outflow: Array
    lost: Array
    broken: Array  # of each fluid alone: what has broken from it, less what has broken into it

    history: History = field(default_factory=History)

    @cached_property
    def proppants(self) -> Array:
        """The amount of each proppant at each node."""
        return _in_all(self.sand)

    @cached_property
    def solids(self) -> Array:
        """The amount of all proppant at each node."""
        return species_sum(self.proppants)

    @cached_property
    def has_sand(self) -> bool:
        return bool(self.solids.any())
