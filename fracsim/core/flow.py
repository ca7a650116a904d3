"""The flow of one step, as the pressure solve hands it to the transport."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array

SHEAR_RATE = 10.0  # 1/s. Consistencies are compared as stresses at this rate, which has one unit for every n.
FULL = 0.98  # of the packing limit: a cell with this much proppant is a pack
PACK = 0.5  # of a cell: cakes that fill so much are a part of any pack beside them
CLEAN = 1e-9  # a share of a cell that counts as no proppant, so that what rounding leaves there decides nothing
CROWDED = 0.8  # of a cell: cakes that fill more of it begin to close it on every side
JAMMED = 1e-12  # a fluidity: slurry below it only filters


def _record(*names: str) -> list[tuple[str, str]]:
    return [(name, "f8") for name in names]


# What drives a cell's slurry, in Pa/m. One step hands it to the next, whose closures it sets.
DRIVE = np.dtype(
    _record(
        "x",  # −∇p̃, less the segregation weight
        "z",
        "segregation_weight",  # (Q2s/Q1s)·Δρ·g: the heavy middle of the gap sinks
        "seepage_x",  # −∇p + ρf·g
        "seepage_z",
        "shear_x",  # the stress on the walls, over the slurry's at SHEAR_RATE
        "shear_z",
    )
)

# The slurry in a cell, over one step.
CELL = np.dtype(
    [
        *_record(
            "width",
            "open_x",  # the share of the cell that packs leave open to flow along x
            "open_z",
            "phi",  # outside those packs
            "fullness",  # φ/φ_rcp of all but the cakes
            "loose_fullness",  # and of all but the bed too
            "diameter",
            # The fluid.
            "flow_index",
            "stress",  # k·SHEAR_RATE^n
            "yield_stress",
            "density",
            "fluid_weight",  # per volume, less the first fluid's
            "buoyancy",  # Δρ·g
            # Filtration speed = pack_speed·((gradient − pack_yield)/pack_stress)^(1/n)
            "pack_speed",
            "pack_yield",
            "pack_stress",
            # From the closure.
            "fluidity",  # the fluid's consistency over the slurry's
            "slurry_stress",
            "slurry_yield",
            "segregation_weight",
            "lead",  # grains are faster than their slurry by lead·ξ
            "slump",
        ),
        ("plug", "f8", 4),  # the length of pack before each of its faces, in cells
    ]
)

# The law of a face, and its flow. Fluxes are in m³/s, and drives in Pa/m.
FACE = np.dtype(
    [
        ("low", "i4"),  # the cells that lend their slurry: twice the same, beside a dry node
        ("high", "i4"),
        *_record(
            "span",  # 0 where the face takes no part
            "distance",
            "low_share",  # of the pressure drop
            "weight",
            "overturn",  # the damping, times the face's section
            "flow_index",
            # The path without slip, in series with any cake.
            "open",
            "slurry_stress",
            "slurry_yield",
            "cake_stress",  # the drive that the cake takes at unit flux per width, above that which its yield takes
            "cake_yield",
            "cross_stress",  # on the walls, from the flow along the face
            "least_mobility",
            # The path of filtration, whose drive is seepage_scale·drive + seepage_offset.
            "seepage_scale",
            "seepage_offset",
            "pack_speed",
            "pack_yield",
            "pack_stress",
            "cross_seepage",
            # The step's new cake would be new_per_flux·flux cells long, while the walls overtake new_overtaken.
            "new_per_flux",
            "new_overtaken",
            "new_stress",
            "new_yield",
            # Newton's iterate.
            "width",
            "stress",  # of the slurry and the cake together, at that width
            "yield_stress",
            "damping",  # drive = −∂p/∂n − idle_drive − damping·flux
            "idle_drive",  # the weight, and the part of a growing cake's drive that is not in the damping
            "drive",  # at which the law is linearised
            "flux",  # conservative, from the last linear solve
            "carried",  # the part of it that flows without slip
            "carried_share",  # of a change of the flux
            "mobility",  # the flux without slip, per drive
        ),
    ]
)


class NotConverged(ArithmeticError):
    """A step that has to be taken again, shorter."""

    def __init__(self, message: str, node: int) -> None:
        super().__init__(message)
        self.node = node


class InletBlocked(Exception):
    """The cells at the inlets have no room for the proppant that is pumped, or no pump could filter through them."""


class Injection(NamedTuple):
    """What one step takes from the well."""

    dt: float
    rate: float  # into this wing
    weight: float  # of the slurry per volume, less the first fluid's
    sandy: bool
    leakoff_factor: float  # of its fluid


class Flow(NamedTuple):
    """The solution of one step. `cells` and `faces` end after the last live column, and last until the next solve."""

    pressure: Array
    well_pressure: float
    width: Array
    leak: Array
    flux: Array
    cell_drive: Array
    cells: Array
    faces: Array
    sealed: Array
    solves: int
