"""What the solver asks of a width model."""

from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Array
from .flow import Flow, Injection
from .state import Footprint, State

WET = 1e-7  # m. A cell that is narrower than this is shut.
FRONT = 0.5  # how far a cell at the front is broken, or wetted
WITHIN = 0.7  # a cell that is wetted further has been open. One that a crack has only entered is wetted less.
Tapers = tuple[float, float]  # the cells over which the width of the last one falls to a front, along x and z
HALF_CELL = 0.5  # the taper of a front that the cells resolve: a cell's width is that at its centre

# A cell in a pass of Newton's method. Amounts are per area, and over the step.
RESPONSE = np.dtype(
    [
        (name, "f8")
        for name in (
            "pressure",
            "opening",  # the width above the pack's
            "leak",
            "leak_per_opening",
            "leak_per_pressure",
            "compliance",  # ∂opening/∂pressure, with the other cells held; 0 if it is shut
            "misfit",  # the pressure that its opening needs, less the one that it has
        )
    ]
)


class Grip(NamedTuple):
    """What stops the proppant in a step."""

    passing: Array  # the width that grains must pass to enter each node
    held_thickness: float  # from which the walls hold a pack. A thinner one travels with the front.
    reach: float  # the distance over which that thickness is averaged


class Front(NamedTuple):
    """What a cake needs to know of the planar front that it travels with."""

    wetted: Array  # by node
    speed: Array  # by node
    modulus: float
    nodes: Array  # of the live cells, by which the rest go
    toughness: Array
    leakoff: Array
    spurt: Array


class PhysicalStop(Exception):
    """The job cannot go on, for the physical reason in the message."""


class Walls(Protocol):
    """How the widths and the leak-off of one step answer the pressure. `cells` is RESPONSE, by live cell."""

    nodes: Array  # of the live cells, in rising order
    floor: Array  # the widths at which they rest on their packs
    least_inlet: float  # the least width that an inlet conducts with
    tapers: Tapers | None  # None where widths are given, and may fall in a step
    front: Front | None  # None unless it is a crack's tip in every direction
    leap: int  # whole columns that the tip should cross. The step starts from the last one's flow, moved on so far.
    width_per_factor: Array | None  # where one factor on all widths balances the volume

    def start(self, cells: Array) -> None:
        """Guess the openings, and give the cells the pressures that suit them."""

    def relax(self, cells: Array, drain: Array) -> None:
        """Move each cell onto its own law. A rise of its pressure drives out `drain` times as much."""

    def linearise(self, cells: Array) -> float:
        """Fill in the rest of each cell. Returns the norm of the elastic stress, against which the misfit is judged."""

    def coupling(self, width: Array) -> Array:
        """The change of stress on each cell from these changes of the others' widths."""

    def finish(self, flow: Flow) -> Footprint:
        """The footprint after a step that ended with this flow."""


class WidthModel(Protocol):
    datum: float  # the pressure that the solver's are counted from
    dry_pressure: Array  # by row: what to report where no fluid has been

    def closure_stress(self, z: float) -> float:
        """The solver's pressure in the well before the job starts. Net pressure is counted from it."""

    def stress_field(self) -> Array:
        """The closure stress at each node."""

    def pull(self, state: State, floor: Array) -> Array:
        """The tension on each wet node if the walls rested on this `floor`: it is how a pack holds a void open."""

    def start(self) -> Array:
        """The widths at time 0."""

    def first_step(self, step: Injection) -> float:
        """A length for the step that opens the fracture with this slurry; 0 if it starts open."""

    def begin(self, state: State, step: Injection, floor: Array) -> Walls:
        """Set up a step, in which the proppant holds the widths at `floor` or more."""

    def grip(self, state: State, width: Array) -> Grip:
        """In a step from this state that ends with these widths."""

    def change(self, before: State, after: State) -> float:
        """How much a step changed the fracture, where 1 is as much as one step should."""

    def check(self, state: State) -> None:
        """Raise PhysicalStop if the run cannot go on from this state."""
