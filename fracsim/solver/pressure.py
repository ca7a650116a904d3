"""The implicit pressure of one step, from slurry continuity:

    (width − content)/dt + ∇·q^s + leak/dt = 0

Each pass refreshes the closures, linearises the faces, the widths and the leak-off, and solves.
The fluxes that are kept are those of the last linear solve, so they conserve volume whatever the
tolerance. One more unknown keeps the rate: the well's pressure, or else the factor on given widths.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..case.schema import Numerics
from ..fracture.protocol import Opening
from . import faces as kernels
from .boundaries import Boundaries
from .linear import factorise
from .materials import Materials
from .mesh import EAST, Mesh
from .slurry import CELL, close_cells, describe_cells
from .state import State

_MOST_PASSES = 50
_REFRESHED_PASSES = 12  # after these the closures are held, and Newton's method is exact
_SOFTNESS = 1e-16  # 1/Pa: damps the change of pressure in a pocket that nothing else holds
_DRIVES = ("drive_x", "drive_z", "sag", "seep_x", "seep_z")


class NotConverged(ArithmeticError):
    """A step that has to be taken again, shorter."""

    def __init__(self, message: str, node: int) -> None:
        super().__init__(message)
        self.node = node


class Flow(NamedTuple):
    """The solution of one step. The fluxes stand in the solver's `faces`."""

    pressure: Array
    well_pressure: float
    width: Array
    leak: Array
    cell_drive: Array
    solves: int
    held: bool  # whether the closures were held before they had converged


class PressureSolver:
    def __init__(self, mesh: Mesh, materials: Materials, boundaries: Boundaries, numerics: Numerics) -> None:
        self._mesh, self._materials, self._boundaries, self._numerics = mesh, materials, boundaries, numerics
        # Scratch space: `solve` fills in all that it reads.
        self.cells, self.faces = np.zeros(mesh.size, CELL), np.zeros((mesh.size, 2), kernels.FACE)

    def describe(self, state: State, flow_width: Array, mix: Array) -> None:
        """Fill in the cells from a state."""
        describe_cells(self.cells, flow_width, state.width, mix, state.suspended, state.settled, self._materials)
        for index, name in enumerate(_DRIVES):
            self.cells[name] = state.cell_drive[:, index]
        close_cells(self.cells, mix, self._materials)

    def solve(self, state: State, opening: Opening, mix: Array, dt: float, rate: float, weight: float) -> Flow:
        """Solve a step, in which `rate` of slurry enters from a well of this `weight`."""
        mesh, numerics, leak = self._mesh, self._numerics, opening.leak
        self.describe(state, opening.flow_width, mix)
        self.faces["flux"], self.faces["point"] = state.slurry_flux, state.face_drive
        live = opening.live.copy()
        live[mesh.well] = rate > 0
        live[(opening.columns + 1) * mesh.stride : -mesh.stride] = False
        kernels.open_faces(self.faces, self.cells, mesh, live)
        end = (opening.columns + 2) * mesh.stride
        cells, faces = self.cells[:end], self.faces[:end]

        system = _System(mesh, self.faces, opening, state, dt, rate)
        pressure = system.pressure
        self._boundaries.set_well(pressure, system.well_pressure, weight)
        self._boundaries.set_outlets(pressure, self.cells)
        # With the pump off, a flux that moves next to nothing within the step need not be exact.
        idle = 0.01 * mesh.area * state.width.max() / dt if rate == 0 else 0.0
        typical = np.sqrt(np.mean(faces["flux"] ** 2)) + idle
        for solves in range(_MOST_PASSES):
            refresh = solves <= _REFRESHED_PASSES
            moved = leak.respond(pressure) | opening.respond(pressure, system.factor_change)
            if solves == 0 or opening.blocks.size:
                kernels.set_widths(faces, cells, opening.flow_width, opening.give, mesh, opening.least_inlet)
            if solves == 0:
                kernels.set_laws(faces, cells, numerics.mobility_floor)
            overshoot = kernels.move_points(faces, pressure, mesh.stride, 0.03 * typical, solves == 0)
            if solves and refresh:
                kernels.gather_drives(faces, cells, mesh)
                close_cells(cells, mix, self._materials)
                kernels.set_laws(faces, cells, numerics.mobility_floor)
            mismatch, total, count = kernels.linearise(faces, cells, pressure, mesh.stride, dt * refresh, numerics.tolerance * typical, 0.3 * (solves > 8))
            mismatch += overshoot + system.check_valves(solves)
            typical = np.sqrt(total / max(count, 1)) + idle
            if not np.isfinite(mismatch):
                break
            if solves and not (moved or system.backflow) and mismatch <= count * (numerics.tolerance * typical) ** 2:
                system.check_balance()
                idle_pressure = self._boundaries.idle_pressure(pressure, self.cells) if rate == 0 else None
                return Flow(
                    pressure,
                    system.well_pressure if idle_pressure is None else idle_pressure,
                    opening.width,
                    leak.amount,
                    np.column_stack([self.cells[name] for name in _DRIVES]),
                    solves,
                    not refresh,
                )
            system.solve()
        errors = np.nan_to_num(np.abs(faces["trial"] - faces["flux"]), nan=np.inf).max(axis=1)
        raise NotConverged("the pressure did not converge", int(errors.argmax()))


class _System:
    """The unknowns of a step, and the linear solve that updates them."""

    def __init__(self, mesh: Mesh, faces: Array, opening: Opening, state: State, dt: float, rate: float) -> None:
        self._mesh, self._faces, self._opening, self._rate = mesh, faces, opening, rate
        self._scale = mesh.area / dt
        # What rounding has left in a cell is made good, unless the cell is shut and so cut off.
        self._content = (state.fluids.sum(axis=1) + state.solids) * (state.width > 0)
        self._leaked = state.leaked.sum()
        self._active = opening.live & mesh.real
        self._active[(opening.columns + 1) * mesh.stride :] = False
        self._softness = self._scale * _SOFTNESS * (state.width + 1e-4)
        self._inlets = faces[mesh.well, EAST]
        self._shut = np.zeros(mesh.nz, bool)
        self._outflow = np.zeros(mesh.size)
        self.pressure, self.well_pressure = state.pressure.copy(), state.well_pressure
        self.factor_change, self.backflow = 0.0, False
        self._anchor = None
        if opening.shape is not None:  # only differences of pressure count: hold the well, or one cell, at 0
            if rate == 0:
                self._anchor = int(np.argmax(self._active * (state.width - state.solids)))
            self.pressure -= self.well_pressure if self._anchor is None else self.pressure[self._anchor]
            self.well_pressure = 0.0

    def check_valves(self, solves: int) -> float:
        """Shut the inlets that would flow back into the well. Returns what that does to the mismatch."""
        inlets = self._inlets
        self.backflow = False
        if solves:
            self.backflow = bool((inlets["flux"] < 0).any())
            reopens = (inlets["point"] > 0) & (inlets["trial"] > 0) & (solves < 2 * _REFRESHED_PASSES)
            self._shut = (inlets["flux"] < 0) | (self._shut & ~reopens)
        shut = inlets[self._shut]
        inlets["trial"][self._shut] = inlets["push"][self._shut] = inlets["pull"][self._shut] = 0
        return -float(np.sum((shut["trial"] - shut["flux"]) ** 2))

    def _residual(self, width: Array, leak: Array) -> Array:
        return self._active * (self._scale * (self._content - width - leak) - self._outflow)

    def solve(self) -> None:
        mesh, opening, faces = self._mesh, self._opening, self._faces
        shape, first = opening.shape, slice(mesh.stride + 1, mesh.stride + 1 + mesh.nz)
        diagonal = self._scale * opening.leak.slope + self._softness
        push, pull = np.zeros(mesh.size), np.zeros(mesh.size)  # between the well and each cell
        push[first], pull[first] = self._inlets["push"], self._inlets["pull"]
        if self._anchor is not None:
            pull[self._anchor] = faces["push"].max() + 1e6 * self._softness[self._anchor]
            diagonal[self._anchor] += pull[self._anchor]
        solve = factorise(mesh, opening.columns, faces, diagonal, opening.blocks, self._scale)
        unit, gain = np.zeros(mesh.size), 0.0  # what one unit of the extra unknown does to pressure and rate
        if shape is not None:
            unit = solve(-self._scale * shape)
            gain = -pull @ unit
        elif self._rate > 0:
            unit = solve(push)
            gain = push.sum() - pull @ unit
            unit[mesh.well] = 1

        width, leak, self.factor_change = opening.width.copy(), opening.leak.amount.copy(), 0.0
        self._outflow = kernels.apply_change(faces, np.zeros(mesh.size), mesh.stride)
        for _ in range(4):  # once, and then again for what rounding left
            change = solve(self._residual(width, leak))
            extra = (self._rate - self._inlets["flux"].sum() + pull @ change) / gain if gain > 0 else 0.0
            change += extra * unit
            self.pressure += change
            self._outflow = kernels.apply_change(faces, change, mesh.stride)
            leak += opening.leak.slope * change
            if shape is not None:
                self.factor_change += extra
                width += extra * shape
            else:
                self.well_pressure += extra
            if opening.blocks.size:
                within = slice(opening.columns)
                rise = mesh.cells(change)[within, :, None]
                mesh.cells(width)[within] += (opening.blocks[within] @ rise)[..., 0]
            if self._error(width, leak) < 1e-12:
                break

    def _error(self, width: Array, leak: Array) -> float:
        """The volume that the step fails to place, as a share of all that the job has handled."""
        missed = np.abs(self._residual(width, leak)).sum() + abs(self._rate - self._inlets["flux"].sum())
        return float(missed / (self._scale * (self._content.sum() + self._leaked) + self._rate + 1e-300))

    def check_balance(self) -> None:
        width, leak = self._opening.width, self._opening.leak.amount
        if not self._error(width, leak) < 1e-10:
            raise NotConverged("the volume did not balance", int(np.abs(self._residual(width, leak)).argmax()))
