"""Carry the proppants and the fluids through one step, in sub-steps, on the step's slurry fluxes."""

from functools import cached_property
from math import ceil
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..case.pump import Pumped
from ..core.flow import Flow, InletBlocked
from ..core.materials import Materials
from ..core.mesh import EAST, NORTH, Mesh
from ..core.state import Sand, State
from ..core.widths import Grip
from ..physics import bridging
from . import bed, bedload, cake, proppant, slopes, travel
from .fluids import move_fluids, move_one_fluid
from .routes import TRACE, Rates, Substep, begin_substep, crossing_rates, make_routes
from .thickness import measure_seals
from .tops import Wake
from .values import face_values

_COURANT = 0.9
_MOST_SUBSTEPS = 24  # for the sake of advection. Cells that are faster still are flushed implicitly.


class Moved(NamedTuple):
    fluids: Array
    sand: Sand
    proppant_flux: Array
    outflow: Array
    lost: Array


class Transport:
    """The transport of one step, planned from its flow.

    From closure until the pump starts again, the walls hold all the sand, and only fluid moves. The slurry that is left
    lies in lenses that are thinner than a row, where the grid's stair would gather its clear fluid into holes.
    """

    def __init__(self, mesh: Mesh, materials: Materials, state: State, mix: Array, flow: Flow, pumped: Pumped) -> None:
        self._mesh, self._materials, self._mix, self._flow, self._pumped = mesh, materials, mix, flow, pumped
        self._well, self._sand_enters = pumped.proppants / (pumped.slurry or 1), pumped.proppants.any()
        closure = state.history.closure_time  # a frame within a step has the history of that step's end
        self.holds_sand = closure is not None and closure <= state.time and not pumped.slurry
        self._routes = make_routes(
            flow.faces, flow.cells, flow.width, state.slurry_flux, materials.grains.size > 0, mesh
        )

    @cached_property
    def rates(self) -> Rates:
        moving = self._materials._replace(grains=self._materials.grains[:0]) if self.holds_sand else self._materials
        return crossing_rates(self._routes, self._flow.cells, self._mix, self._well.sum(), moving, self._mesh)

    def _passage(self, grip: Grip, end: int) -> Array:
        materials, width = self._materials, grip.passing[:end, None]
        passage = np.asarray(bridging.passage(width, materials.grains["diameter"], materials.bridging_ratio))
        passage[~self._mesh.real[:end]] = 1
        return passage

    def _sandy_nodes(self, state: State, count: int) -> int:
        """How many nodes proppant can reach in this many sub-steps, in whole columns. 0 if there is none."""
        sandy, stride = np.flatnonzero(state.solids > TRACE * state.width), self._mesh.stride
        if self.holds_sand or not (sandy.size or self._sand_enters):
            return 0
        reach = sandy.max(initial=0) // stride + 2 * count + 4 if state.width.any() else self._flow.cells.size
        return min(reach * stride, self._flow.cells.size)

    def _substep(self, state: State, dt: float, count: int, end: int, grip: Grip) -> Substep:
        slurry, carried = dt / count * self._routes.slurry, dt / count * self._routes.carried[:end]
        live, stride = len(slurry), self._mesh.stride
        if end < live:
            carried[-stride:] = carried[-2 * stride :, EAST] = 0
        rewritten = np.zeros(end), np.zeros(end), np.zeros((live, 2)), *np.zeros((2, end), np.int64)
        leak = self._flow.leak[:live] / count
        closing = self._materials.packing_limit / count * np.maximum(state.width[:end] - self._flow.width[:end], 0)
        return Substep(
            dt / count,
            count,
            self._flow.cells,
            self._routes.slip,
            slurry,
            carried,
            leak,
            closing,
            self._mix,
            self._passage(grip, end),
            grip.held_thickness,
            np.zeros(end),
            *rewritten,
        )

    def _share_out(self, moved: Array, suspended: Array, capacity: Array, offered: Array) -> None:
        """Send the proppant that a full inlet cell turned away to the inlets that have room."""
        mesh = self._mesh
        taken = moved[mesh.well, EAST]
        left = offered.sum() * self._well.sum() - taken.sum()
        if left <= 1e-13 * offered.sum():
            return
        first = np.arange(1, mesh.nz + 1) + mesh.stride
        after = suspended[first] + taken - moved[first].sum(axis=1) + moved[first - 1, NORTH]
        packed = self._materials.packing_limit * offered - taken.sum(axis=1)
        spare = np.maximum(np.minimum(capacity[first] - after.sum(axis=1), packed), 0)
        if spare.sum() < left:
            raise InletBlocked
        taken += np.outer(spare * left / spare.sum(), self._well / self._well.sum())

    def _move_sand(self, sand: Sand, sub: Substep, screens: Array, gap: Array, most: Array, outflow: Array) -> Array:
        """One sub-step, with the `gap` and the `most` of `begin_substep`. Returns what it has laid on beds."""
        mesh, materials = self._mesh, self._materials
        values = face_values(sand.suspended, gap, sub, self._well, materials, mesh)
        moved = proppant.face_amounts(values, sub, materials, mesh)
        cake.seal(moved, screens, sand, sub, materials, mesh)
        proppant.limit_amounts(moved, sand.suspended, most, mesh)
        if self._sand_enters:
            self._share_out(moved, sand.suspended, most, sub.slurry[mesh.well, EAST])
        proppant.apply_amounts(moved, sand.suspended, mesh, sub.crossed, outflow)
        cake.grow(screens, values, moved, sand, sub, materials, mesh)
        travel.push(screens, sand, sub, materials, mesh)
        return bed.deposit(sand, sub, materials, mesh)

    def _move_fluids(self, fluids: Array, sub: Substep, ledger: Array) -> None:
        pumped, kinds = self._pumped.fluids, self._materials.fluids
        if kinds.size == 1:
            move_one_fluid(fluids[:, 0], sub.slurry - sub.crossed, sub.leak, self._mesh, ledger)
        else:
            shares = pumped / pumped.sum() if pumped.any() else np.eye(kinds.size)[0]
            move_fluids(fluids, sub.slurry - sub.crossed, sub.leak, shares, kinds, self._mesh, ledger)

    def run(self, state: State, fluids: Array, dt: float, grip: Grip) -> Moved:
        """From this state, with these `fluids` in the place of its own."""
        mesh, materials, flow, kinds = self._mesh, self._materials, self._flow, self._materials.fluids.size
        fluids, crossed = fluids.copy(), np.zeros((mesh.size, 2))
        ledger = np.zeros((2, kinds + materials.grains.size))  # outflow, and leak-off
        if not (self._sand_enters or state.has_sand or kinds > 1):
            move_one_fluid(fluids[:, 0], dt * self._routes.slurry, flow.leak[: flow.cells.size], mesh, ledger)
            return Moved(fluids, state.sand, crossed, *(ledger * mesh.area))
        sand = Sand(*(part.copy() for part in state.sand))
        count = ceil(
            max(min(dt * self.rates.fastest / _COURANT, _MOST_SUBSTEPS), dt * self.rates.settling / _COURANT, 1)
        )
        end = self._sandy_nodes(state, count)
        count = count if end or materials.mixes else 1
        sub, wake = self._substep(state, dt, count, end, grip), Wake(fluids, ledger[0])
        first, last = state.width[:end], flow.width[:end]
        sub.capacity[:] = materials.packing_limit * last
        measure_seals(sand, sub, grip.reach, materials, mesh)
        screens = cake.find_screens(sand, sub, flow.faces, materials, mesh)
        screens = screens.take(flow.pressure[screens["node"]].argsort(kind="stable"))  # so a pack moves on with no gap
        for left in range(count - 1, -1, -1):
            if end:
                gap, most = begin_substep(sand, sub, first, last, left, materials.packing_limit)
                laid = self._move_sand(sand, sub, screens, gap, most, ledger[0, kinds:])
            self._move_fluids(fluids, sub, ledger)
            if end and materials.sinks:
                slopes.shed(laid, sand, sub, wake, materials, mesh)
            if end and materials.erodes:
                bedload.erode(sand, sub, wake, materials, mesh)
                slopes.slide(sand, sub, wake, materials, mesh)
            crossed[:end] += sub.crossed[:end]
        return Moved(fluids, sand, crossed * (mesh.area / dt), *(ledger * mesh.area))
