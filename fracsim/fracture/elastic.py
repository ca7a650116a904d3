"""A fracture that grows, inflates and closes. The models `elastic` and `planar` differ only in their Elasticity."""

from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..case.load import Case
from ..core.flow import Injection
from ..core.mesh import Mesh
from ..core.state import State
from ..core.widths import Grip, PhysicalStop
from ..jit import kernel
from .columns import Columns
from .grip import grip
from .plane import Plane
from .rock import Elasticity, Live, Rock
from .walls import FIRST_OPENING, ElasticWalls, live_cells

# The change in one step of a cell's exposure, or of its width over the widest nearby. Either moves the front by a
# little over half a cell.
_COLUMNS_CHANGE, _PLANE_CHANGE = 0.6, 0.3
_CLEAN_COLUMNS_CHANGE = 0.85  # columns need the shorter step only to date the arrival of sand
_MODELS: dict[str, tuple[Callable[[Rock, State, Live], Elasticity], float, float]] = {
    "elastic": (Columns, _COLUMNS_CHANGE, _CLEAN_COLUMNS_CHANGE),
    "planar": (Plane, _PLANE_CHANGE, _PLANE_CHANGE),
}
_AHEAD, _CLEAN = 0.2, 1e-6  # a tip is clean if this last share of the length has less than this volume fraction
_TIP_TRAVEL = 0.7  # columns in one step. With sand about, a faster tip would outrun the cake that should stop it.
# In a pad, the tip of `elastic` leaps by whole columns, once they are a small share of its length. Each step is then
# the last one over again, a little further on, so its iteration starts almost at its end.
_LEAP_SHARE, _MOST_LEAP = 0.03, 3
_LEAKY = 5.0  # leaked volume over held. Beyond it the new walls take nearly all, and a leap often fails to converge.
_VOLUME_CHANGE = 0.04  # in one step, of the largest volume so far
_FIRST_WALLS = (
    1.5  # what the first step brings, over what the perforated cells leak. The cells round them take the rest.
)
_THIN = 0.1  # of the greatest width: changes in thinner cells count for less
_FEW_CELLS = 20  # while the fracture holds less than so many, the cells' own limits are the ones that count


class ElasticWidths:
    def __init__(self, case: Case, mesh: Mesh) -> None:
        self.mesh, self.rock = mesh, Rock(case.keys, mesh)
        self.datum, self.dry_pressure = self.rock.datum, self.rock.dry_pressure
        self._elasticity, front_change, clean = _MODELS[case.keys.fracture.model]
        self._scale = scale = case.keys.numerics.step_scale
        # No change can be more than 1, so a limit that the step's scale lifted above that would hold nothing.
        self._clean_limits = _TIP_TRAVEL, float(np.clip(clean / scale, front_change, clean))
        # Nor may it let a tip outrun its cake.
        self._sandy_limits = _TIP_TRAVEL / max(scale, 1), min(front_change, _COLUMNS_CHANGE / scale)

    def closure_stress(self, z: float) -> float:
        return self.rock.closure_stress(z)

    def stress_field(self) -> Array:
        return self.mesh.field(self.rock.stress)

    def pull(self, state: State, floor: Array) -> Array:
        pull = np.zeros(self.mesh.size)
        if floor.any():
            live = live_cells(self.rock, state, state.footprint.seed, 0)
            pull[live.nodes] = np.maximum(-self._elasticity(self.rock, state, live).stress(floor[live.nodes]), 0)
        return pull

    def start(self) -> Array:
        return np.zeros(self.mesh.size)

    def first_step(self, step: Injection) -> float:
        """Long enough to open the perforated cells part of the way, and to feed their walls with some to spare."""
        rock, area = self.rock, self.mesh.area * self.rock.perforated / step.rate
        filling = area @ (FIRST_OPENING * rock.seed_width(step.rate) + _FIRST_WALLS * 2 * rock.leaky.spurt)
        leaking = _FIRST_WALLS * 4 / 3 * step.leakoff_factor * area @ rock.leaky.coefficient
        # t = filling + 2·leaking·√t
        return float((leaking + np.sqrt(leaking**2 + filling)) ** 2)

    def _most_leap(self, state: State) -> int:
        """The whole columns that the tip may cross in the next step, or 0 if it is not to leap."""
        if self._elasticity is not Columns or state.has_sand or state.leaked.sum() > _LEAKY * state.width.sum():
            return 0
        return min(int(_LEAP_SHARE * self._scale * state.footprint.broken_columns), _MOST_LEAP)

    def begin(self, state: State, step: Injection, floor: Array) -> ElasticWalls:
        return ElasticWalls(self.rock, self._elasticity, state, step, floor, self._most_leap(state) * (step.rate > 0))

    def grip(self, state: State, width: Array) -> Grip:
        return grip(state.sand.cakes, width, self.mesh.dx * state.footprint.broken_columns, self.mesh)

    def change(self, before: State, after: State) -> float:
        if not before.width.any():
            return 0.0
        widest = max(before.width.max(), after.width.max(), after.footprint.seed)
        change, local = _width_changes(before.width, after.width, _THIN * widest, self.mesh.stride)
        start, end, leap = before.footprint.broken_columns, after.footprint.broken_columns, self._most_leap(before)
        tip = np.s_[int((1 - _AHEAD) * start) :]
        clean = self.mesh.cells(before.solids)[tip].sum() <= _CLEAN * self.mesh.cells(before.width)[tip].sum()
        travel, front_change = self._clean_limits if clean else self._sandy_limits
        was, now = before.footprint.exposure, after.footprint.exposure
        exposed = min(_typical(now - self.mesh.moved_on(was, columns)) for columns in range(leap + 1))
        leapt = self._scale * after.footprint.crossing * (after.time - before.time)
        return max(
            leapt / leap if leap else (end - start) / travel,
            change / (after.footprint.largest + _FEW_CELLS * widest) / _VOLUME_CHANGE,
            max(0.0 if leap else _typical(local), exposed) / front_change,
        )

    def check(self, state: State) -> None:
        if state.footprint.broken_columns >= self.mesh.nx - 0.5:
            raise PhysicalStop("the fracture reached the far end of the grid; lengthen the grid (grid.length)")


@kernel
def _width_changes(before: Array, after: Array, thin: float, stride: int) -> tuple[float, Array]:
    """The sum of the changes, and each over `thin` plus the widest of the nine cells around it."""
    total, local, wider = 0.0, np.zeros(before.size), np.maximum(before, after)
    for node in range(stride + 1, before.size - stride - 1):
        if after[node] != before[node]:
            widest, change = 0.0, abs(after[node] - before[node])
            for middle in (node - stride, node, node + stride):
                widest = max(widest, wider[middle - 1], wider[middle], wider[middle + 1])
            total, local[node] = total + change, change / (widest + thin)
    return total, local


def _typical(changes: Array) -> float:
    """The size of the larger changes: near the greatest, but not set by one cell among many."""
    squares = changes * changes
    return float(np.sqrt(squares @ squares / (squares.sum() + 1e-300)))
