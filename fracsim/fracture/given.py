"""Widths that the case gives: a slot, or a prescribed history. A pack holds them open.

With no outlet, given widths and a given rate over-determine an incompressible fluid. All widths
are then scaled by one factor, which the pressure solve finds.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..case.load import Case
from ..core.flow import Flow, Injection
from ..core.mesh import Mesh
from ..core.state import Footprint, State
from ..core.widths import Front, Grip, PhysicalStop, Tapers
from .leaking import LeakyRock

# These models know no pore pressure. Leak-off fades between these pressures, in Pa from the outlet's or the well's.
_FULL_LEAK, _NO_LEAK = -10e6, -20e6
_WIDTH_CHANGE = 0.04  # in one step, of the volume: as in a growing fracture, since pressure goes as its cube
_LEAST_FACTOR = 0.02  # leak-off does not close the given widths further
_DRAIN_TIME = 0.03  # of the time since the start: leak-off does not empty them faster
# A cell is wholly exposed once it has this share of the width that it will have at this multiple of the time. A file
# opens its cells in jumps, and leak-off would follow them.
_EXPOSED_AT, _LATER = 0.5, 1.2


class GivenWidths:
    datum, dry_pressure = 0.0, np.zeros(1)

    def __init__(self, case: Case, mesh: Mesh) -> None:
        assert case.widths is not None
        self.mesh, self.widths = mesh, case.widths
        self.rock = LeakyRock(case.keys, mesh)
        self.inlet_cells = np.flatnonzero(mesh.span[: mesh.stride, 0]) + mesh.stride
        behind = np.column_stack([np.roll(~mesh.real, -step) for step in (mesh.stride, 1)])
        self.outlet_cells = np.flatnonzero((behind & (mesh.span > 0)).any(axis=1) & mesh.real)
        self._last = self._interpolate(self.widths.times[-1])
        if case.keys.outlets:
            self.datum = case.keys.outlets[0].pressure

    def _interpolate(self, time: float) -> Array:
        return self.mesh.field(self.widths.at(time).reshape(self.mesh.nx, self.mesh.nz))

    def at(self, time: float) -> Array:
        return self._last if time >= self.widths.times[-1] else self._interpolate(time)

    def closure_stress(self, z: float) -> float:
        return 0.0

    def stress_field(self) -> Array:
        return np.zeros(self.mesh.size)

    def pull(self, state: State, floor: Array) -> Array:
        return np.zeros(self.mesh.size)

    def start(self) -> Array:
        return self.at(0.0)

    def first_step(self, step: Injection) -> float:
        """Straight to the file's first widths. Before them, all proppant would bridge."""
        return float(self.widths.times[0])

    def begin(self, state: State, step: Injection, floor: Array) -> "GivenWalls":
        return GivenWalls(self, state, step, floor)

    def grip(self, state: State, width: Array) -> Grip:
        """A pack that the cells resolve is held. A file's front jumps, and would scatter one that followed it."""
        return Grip(width, min(self.mesh.dx, self.mesh.dz) / 2, 0.0)

    def change(self, before: State, after: State) -> float:
        if before.width.sum() == 0:
            return 0.0
        scale = max(before.width.sum(), after.width.sum()) + 1e-3 * after.leaked.sum()
        return float(np.abs(after.width - before.width).sum() / scale) / _WIDTH_CHANGE

    def check(self, state: State) -> None:
        """Given widths set no end of their own."""

    def wanted(self, state: State, step: Injection) -> Array:
        """The given widths at the end of a step. If the pump starts before they open, their first open shape."""
        given = self.at(state.time + step.dt)
        if step.rate == 0 or (given + state.width)[self.inlet_cells].any():
            return given
        for time in self.widths.times[self.widths.times > state.time]:
            if (given := self.at(time))[self.inlet_cells].any():
                return given
        raise PhysicalStop("the given widths are shut at every inlet")

    def joined(self, wet: Array, seeds: Array) -> Array:
        """The wet nodes that a path of wet nodes joins to a seed."""
        if np.count_nonzero(wet) == self.mesh.nx * self.mesh.nz:
            return wet
        from scipy import ndimage  # here, so that a slot starts without it

        labels = ndimage.label(self.mesh.columns(wet))[0].ravel()
        return np.isin(labels, labels[seeds]) & wet


class GivenWalls:
    """Cells that are cut off from the inlets, or with the pump off from the rest, keep what they hold."""

    least_inlet = 0.0
    tapers: Tapers | None = None
    front: Front | None = None
    leap = 0
    width_per_factor: Array | None = None

    def __init__(self, model: GivenWidths, state: State, step: Injection, floor: Array) -> None:
        given = model.wanted(state, step)
        wet, seeds = (given > 0) | (state.width > 0), model.inlet_cells
        if step.rate == 0:
            vented = wet[model.outlet_cells].any()
            seeds = model.outlet_cells if vented else np.argmax(state.width - floor, keepdims=True)
        joined = model.joined(wet, seeds)
        self.nodes = nodes = np.flatnonzero(joined) if joined.any() else model.inlet_cells[:1]
        self.floor, self._given, self._old = floor[nodes], given[nodes], state.width[nodes]
        self._past, self._factor, self._exposure = state.footprint, 1.0, state.footprint.exposure.copy()
        if (self._exposure[nodes] < 1).any():
            crossed = np.maximum(_EXPOSED_AT * model.at(_LATER * (state.time + step.dt))[nodes], 1e-300)
            self._exposure[nodes] = np.clip(self._given / crossed, self._exposure[nodes], 1)
        law = self._law = model.rock.law(state, nodes, step.leakoff_factor)
        self._dt = step.dt
        self._capacity = law.capacity(step.dt) + law.fresh(step.dt) * (self._exposure[nodes] - law.wetted)
        if not joined[model.outlet_cells].any():
            self._balance(step.rate * step.dt / model.mesh.area, step.dt / (1.05 * step.dt + _DRAIN_TIME * state.time))

    def _balance(self, added: float, drainable: float) -> None:
        """Guess the factor. The walls can take half of what is `added`, and the share `drainable` of what is held."""
        if not self._given.any():
            self._given = self._old
        spare = np.maximum(self._old - np.maximum(self.floor, _LEAST_FACTOR * self._given), 0).sum()
        self._capacity *= min(1.0, (0.5 * added + drainable * spare) / (self._capacity.sum() + 1e-300))
        volume = max(self._old.sum(), self.floor.sum()) + added - self._capacity.sum()
        scaled = self._given > 0
        while scaled.any():  # Newton's method, from above
            self._factor = max(float((volume - self.floor[~scaled].sum()) / self._given[scaled].sum()), 0.0)
            still = scaled & (self._factor * self._given >= self.floor)
            scaled = still if still.sum() < scaled.sum() else still & False
        self.width_per_factor = self._given

    def start(self, cells: Array) -> None:
        cells["opening"] = np.maximum(self._factor * self._given - self.floor, 0)
        if self.width_per_factor is not None:
            self.width_per_factor = self._given * (self._factor * self._given >= self.floor)

    def relax(self, cells: Array, drain: Array) -> None:
        """Take the factor that the linear solve found, and let the packs hold the cells that it would crush."""
        if self.width_per_factor is not None and self.width_per_factor.any():
            shape = self.width_per_factor
            self._factor = float((self.floor + cells["opening"]) @ shape / (shape @ shape))
            self.start(cells)

    def linearise(self, cells: Array) -> float:
        if self._capacity.any():
            below = cells["pressure"] - _FULL_LEAK
            cells["leak_per_pressure"] = slope = self._capacity / (_FULL_LEAK - _NO_LEAK) * (below < 0)
            cells["leak"] = self._capacity + slope * below
        return 0.0

    def coupling(self, width: Array) -> Array:
        return np.zeros_like(width)

    def finish(self, flow: Flow) -> Footprint:
        withheld, uncovered = self._past.withheld.copy(), self._exposure[self.nodes] - self._law.wetted
        withheld[self.nodes] += self._law.withheld(self._dt, uncovered, flow.leak[self.nodes])
        return replace(self._past, exposure=self._exposure, withheld=withheld, factor=self._factor)
