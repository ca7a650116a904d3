"""The pressures of the well and of the outlets."""

import numpy as np

from ..arrays import Array, Values
from ..case.profile import well_height
from ..case.resolve import overlap
from ..case.schema import Keys
from ..core.flow import JAMMED, PACK, SHEAR_RATE, Injection
from ..core.mesh import EAST, NORTH, SOUTH, WEST, Mesh
from ..core.state import State

_NEARLY_JAMMED = 1e-7  # a fluidity
_PACK_FLUIDITY = 1e-4  # about what a pack passes, beside clean fluid in its place
_ROUGHNESS = 2e-5  # m: the width by which an idle well feels walls that have shut


class Boundaries:
    def __init__(self, keys: Keys, mesh: Mesh, datum: float) -> None:
        self._mesh, self._keys, self._datum = mesh, keys, datum
        self._fluid_weight = next(iter(keys.fluids.values())).density * keys.physics.gravity
        self.well_height = well_height(keys)

    def offset(self, z: Values) -> Values:
        """What turns the solver's pressure at a height into the true one."""
        return self._datum - self._fluid_weight * (z - self._keys.grid.height / 2)

    def head(self, column: Array, z: float) -> Array:
        """The pressure in each row of a column of cells at rest, less that at the height z."""
        mesh = self._mesh
        borne = column["fluidity"] / (column["fluidity"] + _NEARLY_JAMMED)  # the walls carry a jammed pack
        weight = column["fluid_weight"] + borne * column["phi"] * column["buoyancy"]
        at_faces = np.append(0, -mesh.dz * np.cumsum(weight))
        return (at_faces[1:] + at_faces[:-1]) / 2 - np.interp(z, mesh.dz * np.arange(mesh.nz + 1), at_faces)

    def _resting_head(self, column: Array, faces: Array, z: float) -> Array:
        """`head`, by the laws of the column's north faces: fluid that filters up between grains bears some weight."""
        mesh, head, width = self._mesh, self.head(column, z), (column["width"][1:] + column["width"][:-1]) / 2
        flowing = faces["open"] * width**2 * SHEAR_RATE / (12 * np.maximum(faces["slurry_stress"], 1e-300))
        filtering = faces["pack_speed"] / np.maximum(faces["pack_stress"], 1e-300) * (faces["pack_speed"] > 0)
        borne = filtering * faces["seepage_offset"] / np.maximum(flowing + filtering * faces["seepage_scale"], 1e-300)
        rises = np.where(faces["span"] > 0, mesh.dz * (borne - faces["weight"]) - np.diff(head), 0.0)
        correction = np.append(0, np.cumsum(rises))
        return head + correction - np.interp(z, mesh.z, correction)

    def sealed_inlets(self, cells: Array, state: State, step: Injection) -> Array:
        """The rows whose inlets take nothing.

        Slurry seals an inlet that lies in a pack, by the cake that its first filtrate leaves in the well. It stays so
        until clean fluid is pumped. The last inlets are left to filter, until the pump has to stop.

        A pack has reached an inlet once it covers the middle of its cell. That cell need never jam, since it widens as
        it fills. Its inlet would go on to pump filtrate into the pack, and hollow it out.

        An inlet that is too narrow for the grains is sealed by the first layer of them, if the clear ones conduct more.
        Left to fill its cell, it would feed filtrate past the fracture's seal, and the more so the larger the cell.
        """
        if step.rate == 0 or not step.sandy:
            return state.sealed & (step.rate == 0)
        mesh, first = self._mesh, slice(self._mesh.stride + 1, 2 * self._mesh.stride - 1)
        span, width, cakes = mesh.span[mesh.well, EAST], state.width[first], state.sand.cakes[first].sum(axis=2)
        capacity = self._keys.physics.suspension.packing_limit * width
        covered = cakes[:, [EAST, NORTH, SOUTH]].sum(axis=1) > PACK * capacity
        sealed = state.sealed | covered | (cells["fluidity"][first] < JAMMED)
        screened = cakes[:, WEST] * mesh.dx > capacity * cells["diameter"][first]
        conductance = span * width**3 * ~sealed
        if conductance @ screened < conductance @ ~screened:
            sealed |= screened
        return sealed if span @ ~sealed > 0 else state.sealed

    def set_well(self, pressure: Array, weight: float) -> None:
        """Set the inlets' pressures, less the well's. Its slurry has this weight above the first fluid's."""
        pressure[self._mesh.well] = -weight * (self._mesh.z - self.well_height)

    def set_outlets(self, pressure: Array, cells: Array, faces: Array) -> None:
        """An outlet has its pressure at its mid-height, and weighs what the column beside it does."""
        mesh, grid, ghosts = self._mesh, self._keys.grid, self._mesh.columns(pressure)
        ghosts[-1], ghosts[1:, -1] = 0, 0
        for outlet in self._keys.outlets or ():
            assert outlet.end is not None
            if outlet.side == "right":
                middle = (outlet.start + outlet.end) / 2
                head = self._resting_head(mesh.cells(cells)[-1], mesh.cells(faces)[-1, :-1, NORTH], middle)
                level = outlet.pressure - self.offset(middle) + head
                span = overlap(outlet.start, outlet.end, grid.height, mesh.nz)
                ghosts[-1, 1:-1] += level * span / (mesh.cells(mesh.span)[-1, :, 0] + 1e-300)
            else:
                span = overlap(outlet.start, outlet.end, grid.length, mesh.nx)
                level = outlet.pressure - self.offset(grid.height)
                ghosts[1:-1, -1] += level * span / (mesh.cells(mesh.span)[:, -1, 1] + 1e-300)

    def idle_pressure(self, pressure: Array, cells: Array, state: State) -> float:
        """The pressure of a well that takes and gives nothing: that of its inlets, by what each conducts."""
        mesh, column = self._mesh, self._mesh.cells(cells)[0]
        pack = mesh.cells(state.solids)[0] / self._keys.physics.suspension.packing_limit
        free = np.maximum(1 - pack / np.maximum(column["width"], 1e-300), 0) * ~state.sealed
        conductance = column["width"] ** 3 * (free**2 + _PACK_FLUIDITY)
        conductance += _ROUGHNESS**3 * mesh.cells(state.footprint.exposure)[0]
        weights = mesh.span[mesh.well, EAST] * conductance
        if weights.sum() == 0:
            return state.well_pressure
        return float(np.average(mesh.cells(pressure)[0] - self.head(column, self.well_height), weights=weights))
