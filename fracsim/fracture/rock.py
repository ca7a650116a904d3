"""The rock, row by row, and what a step needs of its elasticity."""

from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Array, Values
from ..case.profile import profile
from ..case.schema import Keys
from ..core.mesh import EAST, Mesh
from ..jit import inner, kernel
from .leaking import LeakyRock

_INTENSITY = 3 / 8 * np.sqrt(np.pi / 2)  # K·√dz/(E'·w), for the mean width w of a crack's last cell
# The next three were read off a crack of even cells under one pressure, on 4 to 200 rows.
_OVERSTATED = 0.25  # of a row: what such cells add to each end of a crack
_WIDENING = 4 / 3  # the share by which its last cell is wider for the same K, for each row that it acts longer
_ROUNDED = 1 / 3  # over the count of its rows: the share by which that cell is narrower than in a crack without end
_PASSES = 6  # of Newton's method


@inner
def _lengthening(apparent: float, toughness: float, rise: float) -> float:
    """The rows by which a crack that enters a barrier acts longer, up to _OVERSTATED.

    Its `apparent` intensity was read as if it ended at the barrier's face.
    """
    longer = 0.0
    for _ in range(_PASSES):  # they rise to the root
        intensity = apparent / (1 + _WIDENING * longer)
        if intensity > toughness and longer < _OVERSTATED:
            found = np.pi / 8 * ((intensity - toughness) / rise) ** 2 * (1 + 2 * toughness / intensity) / 3
            falling = 2 * found / (intensity - toughness) * intensity**2 / apparent * _WIDENING
            longer += (found - longer) / (1 + falling)
    return min(longer, _OVERSTATED)


@kernel
def _ends(rises: Array, toughness: Array, rows: Array, intensity: Array) -> Array:
    """How far a crack ends in each cell: 1 at a barrier that it cannot enter, and 0 once it acts a quarter row longer.

    `rises` are those of the stress to the row above and to the one below. `intensity` is K/√dz, and `toughness` is
    K_Ic/√dz. A rise that is less than that is hardly a barrier: the cohesion holds the crack there.
    """
    ends = np.zeros(rows.size)
    for i, row in enumerate(rows):
        for rise in rises[row]:
            if rise > 0:
                longer = _lengthening(intensity[i], toughness[row], rise)
                left = (1 - longer / _OVERSTATED) / (1 + _WIDENING * longer)
                ends[i] += left * ((rise / toughness[row]) ** 2 if rise < toughness[row] else 1.0)
    return ends


class Rock:
    """Pressures and stresses leave out `datum` and the first fluid's hydrostatic part."""

    def __init__(self, keys: Keys, mesh: Mesh) -> None:
        rock, self.mesh, self.fluids = profile(keys), mesh, list(keys.fluids.values())
        self.inlets, self.leaky = mesh.span[mesh.well, EAST] > 0, LeakyRock(keys, mesh)
        self.toughness, self._compliance = rock.rows("toughness", mesh.nz), rock.rows("compliance", mesh.nz)
        self._layered = bool(np.ptp(self._compliance))
        self.dry_pressure, level = rock.rows("shown_pore_pressure", mesh.nz), rock.rows("stress", mesh.nz)
        self.datum = keys.rock.stress or float(level[self.inlets].min())
        self._tilt = self.fluids[0].density * keys.physics.gravity - (keys.rock.stress_gradient or 0)
        self._middle, contrast = keys.grid.height / 2, level - self.datum
        self.stress = contrast + self._tilt * (mesh.z - self._middle)
        self.pore = np.minimum(rock.rows("pore_pressure", mesh.nz) - self.datum, self.stress)
        self._rises = np.column_stack([np.diff(level, append=np.inf), -np.diff(level, prepend=np.inf)])
        self._least_contrast = contrast[self.inlets].min()
        self.level, self.rise = level, np.maximum(-self._rises.min(axis=1), 0)  # from the row beside it that has less
        self.perforated = self.inlets & (contrast <= self._least_contrast + 1.0)  # Pa, for rounding

    def modulus(self, exposure: Array | None = None) -> float:
        """E' for the whole fracture: its harmonic mean over the area that has opened, or at first over the inlets."""
        if not self._layered:
            return float(1 / self._compliance[0])
        weights = 1e-9 * self.perforated
        if exposure is not None:
            weights += self.mesh.cells(exposure).sum(axis=0)
        return float(weights.sum() / (weights @ self._compliance))

    def closure_stress(self, z: float) -> float:
        """What net pressure is counted from: the least stress at the inlets, at the height z."""
        return float(self._least_contrast + self._tilt * (z - self._middle))

    def seed_width(self, rate: float) -> float:
        """The width at which the pressure that drives this rate across one cell would hold that cell open."""
        height = self.perforated.sum() * self.mesh.dz
        per_friction = self.mesh.dx * height * np.pi / 2 / self.modulus()
        return max(
            float((2 * k * ((4 + 2 / n) * rate / height) ** n * per_friction) ** (1 / (2 * n + 2)))
            for k, n in ((fluid.consistency, fluid.flow_index) for fluid in self.fluids)
        )

    def edge_stiffness(self, rows: Array, width: Array, count: Values, modulus: float) -> Array:
        """Pa/m: what takes back the quarter of a cell by which even widths overstate a crack that ends at a barrier.

        The grid's edges are barriers without end. A crack enters a real one by π/8·((K − K_Ic)/Δσ)², where K is read
        from the `width` of the cell before it, in a crack of `count` rows. Seen from afar, it is longer by
        (1 + 2·K_Ic/K)/3 of that.
        """
        dz = self.mesh.dz
        intensity = width * (1 + _ROUNDED / np.maximum(count, 1)) * (_INTENSITY * modulus / dz)
        return _ends(self._rises, self.toughness / np.sqrt(dz), rows, intensity) * (modulus / (12 * dz))


class Live(NamedTuple):
    """The cells that take part in a step. All others are shut."""

    columns: Array
    rows: Array
    nodes: Array
    seed: float  # the width with which the fracture began
    modulus: float  # E'
    edge: Array  # Pa/m: `Rock.edge_stiffness`


class Elasticity(Protocol):
    """How the live cells bear on one another in a step. It is built from the Rock, the State and the Live cells."""

    own: Array  # Pa/m: the stress on each from its own width
    across: Array  # its size across the front, if the front comes now; 0 where the rock is already broken for it
    filled_at: Array  # the width at which a cell of that kind is wholly exposed
    planar: bool  # whether the front is a crack's tip along x too
    taper: float  # cells along x, over which the width of the last one falls to nothing

    def stress(self, width: Array) -> Array:
        """The stress on each, above the rock's own."""

    def coupling(self, change: Array) -> Array:
        """The change of stress on each from these changes of the others' widths, near the last widths given."""

    def crossed(self, width: Array) -> Array:
        """`Footprint.crossed`, after a step that ends with these widths."""
