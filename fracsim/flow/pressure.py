"""The implicit pressure and widths of one step, by Newton's method.

    (width − content + leak)/dt + ∇·q^s = source          p = σ + C∗w + cohesion, where a cell is open

The closures are those of the last step's drive. Each pass solves the linear system, then moves each cell and each face
onto its own law, and linearises it there. The step has converged when those moves are within the tolerance. What
is kept is the last linear solution, which conserves volume whatever the tolerance.

Arrays by unknown have the well first, then the live cells, and last one that stands for all outlets.
"""

from math import isfinite

import numpy as np

from ..arrays import Array, copy_records, species_sum
from ..case.schema import Numerics
from ..core.flow import CELL, FACE, Flow, Injection, NotConverged
from ..core.materials import Materials
from ..core.mesh import EAST, Mesh
from ..core.state import State
from ..core.widths import RESPONSE, WET, Walls
from ..physics.bridging import bridging_width
from .balance import DRAINING, Volumes, apply_changes, describe_unknowns, largest_move, volume_residual
from .boundaries import Boundaries
from .bridged import add_bridged_drag
from .faces import add_cakes, gather_flow, set_laws
from .links import WELL, Accuracy, finish_faces, linearise_links, make_links
from .network import Network
from .newcake import foresee_cakes
from .slurry import close_cells, describe_fluid, describe_sand
from .thincake import scale_thin_cakes
from .wedge import wedge_packs

_MOST_PASSES = 60
# The least share of the way from one linear solution to the next. The share is halved whenever the error is not the
# least of late, which breaks the cycles that contact and yield can cause, and it grows again as the error falls.
_LEAST_SHARE, _RECOVERY = 0.1, 1.5
_FORGETTING = 1.5  # the factor by which that least error is let rise in each pass
_SLIGHT = 0.1  # of the error: smaller fluxes meet a smoothed law, so that yielded zones do not flicker meanwhile
_NEARBY = 0.7  # of the root of the tolerance: a tangent's error goes as the square of the move along it
_CELL_TOLERANCE = 5.0  # for the worst cell, over that for the root mean squares
_LINEAR_TOLERANCE = 0.6  # of what the step is allowed
_BALANCED = 1e-11  # of the volume that the job has handled
_ROUNDING = 1e-14  # of a pack's width: a scaled width that just rests on it can come out so much less
_SOFTNESS = 1e-17  # 1/Pa: damps the change of pressure in a pocket that nothing else holds
_LEAST_SOFT_WIDTH = 1e-4  # m
_IDLE = 0.1  # of the widest cell's volume. With the pump off, a flux that moves this in a step counts as typical.
_IDLE_GIVEN = 1e-5  # the same in given widths. No walls fix the pressure of a gel at rest there, but only its creep.


class PressureSolver:
    def __init__(self, mesh: Mesh, materials: Materials, boundaries: Boundaries, numerics: Numerics) -> None:
        self.mesh, self.materials, self.boundaries, self.numerics = mesh, materials, boundaries, numerics
        # Scratch space: nothing in it passes from one step's state to the next.
        self.cells, self.faces = np.zeros(mesh.size, CELL), np.zeros((mesh.size, 2), FACE)

    def solve(self, state: State, walls: Walls, mix: Array, step: Injection) -> Flow:
        """The flow of one step from this state, whose nodes hold this `mix` of fluids."""
        mesh, materials = self.mesh, self.materials
        end = (walls.nodes[-1] // mesh.stride + 2) * mesh.stride
        cells, faces = self.cells[:end], self.faces[:end]
        if materials.fluids.size > 1 or not cells[-1]["stress"]:  # one fluid stays as it is
            describe_fluid(cells, mix, materials)
        describe_sand(cells, state.width, state.sand, materials, mesh)
        if walls.tapers:
            wedge_packs(cells, walls.tapers, bridging_width(1.0, materials.bridging_ratio), mesh)
        close_cells(cells, state.cell_drive, mix, materials.tables)
        add_bridged_drag(cells, state.sand.suspended, state.widest, materials)
        live, sealed = ~mesh.real, self.boundaries.sealed_inlets(cells, state, step)
        live[walls.nodes], live[mesh.well] = True, ~sealed & (step.rate > 0)
        set_laws(faces, cells, state.cell_drive, live, mesh, step.dt, self.numerics.mobility_floor)
        if walls.tapers:
            foresee_cakes(faces, cells, step.dt * state.footprint.growth[:end], walls.tapers, step.dt, materials, mesh)
            if walls.front:
                scale_thin_cakes(cells, state.sand, state.pressure, walls.front, walls.tapers, materials, mesh)
        add_cakes(faces, cells, walls.least_inlet, mesh)
        pressure = state.pressure.copy()
        self.boundaries.set_well(pressure, step.weight)
        self.faces[max(end, mesh.size - 2 * mesh.stride) :]["span"] = 0  # the outlets read the last column
        self.boundaries.set_outlets(pressure, self.cells, self.faces)
        unknown = np.full(mesh.size, walls.nodes.size + 1)
        unknown[mesh.well], unknown[walls.nodes] = WELL, np.arange(walls.nodes.size) + 1
        links = make_links(live, end, unknown, pressure, mesh.moved_on(state.slurry_flux, walls.leap), mesh)

        with np.errstate(invalid="ignore", over="ignore"):  # a pass that diverges raises NotConverged
            unknowns, solves = _Newton(self, state, walls, links, step).iterate()

        width, leak, drives = state.width.copy(), np.zeros(mesh.size), copy_records(state.cell_drive)
        solved, flux = unknowns[1:-1], np.zeros((mesh.size, 2))
        pressure[walls.nodes], leak[walls.nodes] = solved["pressure"], solved["leak"]
        width[walls.nodes] = walls.floor + solved["opening"]
        gather_flow(faces, cells, np.maximum(width, DRAINING * state.width), mesh.stride, flux, drives)
        well = (
            unknowns["pressure"][WELL] if step.rate > 0 else self.boundaries.idle_pressure(pressure, self.cells, state)
        )
        return Flow(pressure, float(well), width, leak, flux, drives, cells, faces, sealed, solves)


class _Newton:
    def __init__(self, solver: PressureSolver, state: State, walls: Walls, links: Array, step: Injection) -> None:
        self._mesh, self._faces, self._tolerance = solver.mesh, solver.faces, solver.numerics.tolerance
        self._walls, self._links = walls, links
        self._inlets = np.flatnonzero(links["low"][: solver.mesh.nz] == WELL)  # the well's links come first
        old, scale = state.width[walls.nodes], solver.mesh.area / step.dt
        # What rounding has left in a cell is made good, unless the cell is shut and so cut off.
        content = (species_sum(state.fluids) + state.solids)[walls.nodes] * (old > 0)
        softness = _SOFTNESS * (old + _LEAST_SOFT_WIDTH)
        self._volumes = Volumes(old, walls.floor, content, softness, scale, step.rate, walls.least_inlet)
        self._idle = (_IDLE if walls.tapers else _IDLE_GIVEN) * scale * max(old.max(), WET) if step.rate == 0 else 0.0
        self._unbalanced = _BALANCED * (scale * (content.sum() + np.abs(state.leaked).sum() + WET) + step.rate)
        self._network = Network(links, walls.nodes, solver.mesh, _LINEAR_TOLERANCE * self._unbalanced)
        self._unknowns = np.zeros(walls.nodes.size + 2, RESPONSE)
        self._cells = self._unknowns[1:-1]
        self._slight = self._tolerance  # of the typical flux: one that is not worth resolving in this pass
        self._guess(state)

    def _guess(self, state: State) -> None:
        """Start from the widths that the model expects, and from the last step's pressures and fluxes."""
        links, nodes, pressure = self._links, self._walls.nodes, self._unknowns["pressure"]
        pressure[WELL], pressure[1:-1] = state.well_pressure, state.pressure[nodes]
        # Fluid is about to reach the dry cells, but for those that have shut again. Their walls are starved.
        dry = np.flatnonzero((self._volumes.old <= WET) & (state.footprint.exposure[nodes] < 1))
        around = nodes[dry, None] + [-1, 1, -self._mesh.stride, self._mesh.stride]
        beside = np.where(state.width[around] > WET, state.pressure[around], -np.inf).max(axis=1)
        pressure[dry + 1] = np.where(np.isinf(beside), pressure[dry + 1], beside)
        # Where a factor on the widths keeps the volume, only differences of pressure count. One is held at 0.
        self._anchor = WELL if self._volumes.rate > 0 else 1 + int(np.argmax(self._volumes.old - self._walls.floor))
        if self._walls.width_per_factor is not None:
            pressure[:-1] -= pressure[self._anchor]
        self._walls.start(self._cells)
        inflow = links["flux"][self._inlets]
        shares = inflow if inflow.any() else self._faces["span"][links["node"][self._inlets], EAST]
        links["flux"][self._inlets] = self._volumes.rate * shares / shares.sum()

    def _linearise(self, flux: Array, conductances: Array) -> tuple[float, int]:
        """Linearise the cells, and the faces that have this flux. Returns the worse error of the two, and its node."""
        walls, links = self._walls, self._links
        self._stress_norm = walls.linearise(self._cells) + 1e-300
        self._storage, self._nodes = describe_unknowns(self._unknowns, self._volumes, conductances)
        count, misfit = np.sqrt(max(links.size, 1)), self._storage.misfit[1:-1]
        typical = float(np.sqrt(flux @ flux) / count + self._idle + 1e-300)
        accuracy = Accuracy(typical, self._slight * typical, _NEARBY * np.sqrt(self._tolerance))
        self._fluxes, squares, worst = linearise_links(links, self._faces, self._nodes, accuracy)
        of_flux, of_stress = np.sqrt(squares) / (count * typical), np.sqrt(misfit @ misfit) / self._stress_norm
        if of_flux <= of_stress:
            return of_stress, walls.nodes[np.abs(misfit).argmax()]
        return of_flux, links["node"][worst]

    def _solve_linear(self) -> tuple[Array, Array]:
        """The changes of pressure and of width."""
        walls, links, storage, network = self._walls, self._links, self._storage, self._network
        scaled = walls.width_per_factor is not None and walls.width_per_factor.any()  # not if all rest on packs
        if scaled:
            storage.per_pressure[self._anchor] += links["conductance"].max(initial=0) + self._volumes.scale
        network.begin_pass(storage)
        tolerance = _LINEAR_TOLERANCE * self._tolerance * self._stress_norm
        unplaced = volume_residual(self._unknowns, self._volumes, links, self._fluxes)
        pressure, width = network.solve(unplaced, walls.coupling, tolerance)
        if scaled:  # change the factor so that the anchor's pressure stays, and it takes nothing
            assert walls.width_per_factor is not None
            shape = np.pad(walls.width_per_factor, 1)
            per_factor = network.pressures(-self._volumes.scale * shape)
            factor = -pressure[self._anchor] / per_factor[self._anchor]
            pressure, width = pressure + factor * per_factor, factor * shape
        return pressure, width

    def _is_admissible(self, linear: Array, flux: Array) -> bool:
        """Whether a linear solution could be kept: it crushes no pack, sends nothing up the well, and balances."""
        return bool(
            (linear["opening"][1:-1] >= -_ROUNDING * self._walls.floor).all()
            and (flux[self._inlets] >= 0).all()
            and np.abs(volume_residual(linear, self._volumes, self._links, flux)).sum() <= self._unbalanced
        )

    def _move_to_laws(self, linear: Array, flux: Array, conductances: Array) -> tuple[float, int]:
        """Leave the `linear` solution for the laws themselves. Returns how far that is, and the worst node."""
        self._walls.relax(self._cells, self._volumes.softness + conductances[1:-1] / self._volumes.scale)
        error, node = self._linearise(flux, conductances)
        move, cell, size = largest_move(linear, self._unknowns, self._volumes)
        of_cell = move / (_CELL_TOLERANCE * max(size, WET))
        return (of_cell, self._walls.nodes[cell]) if of_cell > error else (error, node)

    def iterate(self) -> tuple[Array, int]:
        """The unknowns at the solution, and the count of linear solves."""
        linear, flux = self._unknowns, self._links["flux"].copy()
        (_, node), share, least = self._linearise(flux, np.zeros(self._unknowns.size)), 1.0, np.inf
        for solves in range(1, _MOST_PASSES + 1):
            last, (pressure, width) = flux, self._solve_linear()
            flux, conductances = apply_changes(self._unknowns, self._links, pressure, width)
            if not isfinite(pressure.sum()):
                break
            if share < 1:
                self._links["flux"] = flux = flux + (1 - share) * (last - flux)
                for name in ("pressure", "opening", "leak"):
                    self._unknowns[name] += (1 - share) * (linear[name] - self._unknowns[name])
            linear = copy_records(self._unknowns)
            error, node = self._move_to_laws(linear, flux, conductances)
            if error <= self._tolerance and self._is_admissible(linear, flux):
                finish_faces(self._links, self._faces, self._nodes, flux)
                return linear, solves
            self._slight = max(self._tolerance, _SLIGHT * min(error, 1.0))
            share = min(_RECOVERY * share, 1) if error < least else max(share / 2, _LEAST_SHARE)
            if error <= self._tolerance:  # only a whole step can be admissible
                share = 1.0
            least = min(error, _FORGETTING * least)
        raise NotConverged("the pressure did not converge", int(node))
