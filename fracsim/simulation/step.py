"""One step of a given length: an implicit pressure, then explicit transport."""

from copy import copy
from dataclasses import replace

import numpy as np

from ..arrays import Array, Values
from ..case.load import Case
from ..case.pump import Pumped
from ..core.flow import DRIVE, Flow, Injection
from ..core.history import History
from ..core.materials import build_materials
from ..core.mesh import Mesh, build_mesh
from ..core.state import Footprint, Sand, State
from ..core.widths import WET, WidthModel
from ..errors import RunError
from ..flow.boundaries import Boundaries
from ..flow.pressure import PressureSolver
from ..flow.slurry import mix_fluids
from ..transport.breaking import Breaking
from ..transport.step import Transport
from ..well.hydraulics import Hydraulics, Losses
from ..well.tubing import Tubing
from .propped import pack_permeabilities

# Cells that may be crossed in one step: by the fronts in the slurry, and by the slurry as a whole.
_FRONT_COURANT = 1.5
_BULK_COURANT = 10.0
# Fronts may cross more in a steady flow: as long as the last step's flow would have taken them to within _DRIFT cells.
_STEADY_COURANT, _DRIFT = 3.0, 0.15
_SQUEEZE = 0.012  # the rise of φ in one step, as the walls close
_SLIGHT_SQUEEZE = 0.1  # of that rise, and of the proppant: less of either counts for less
_TRACE_LAYER = 0.1  # of a layer of the finest grains


def _width_model(case: Case, mesh: Mesh) -> WidthModel:
    """Each is imported when it is asked for, so that a slot starts without the elastic models' libraries."""
    if case.keys.fracture.grows:
        from ..fracture.elastic import ElasticWidths

        return ElasticWidths(case, mesh)
    from ..fracture.given import GivenWidths

    return GivenWidths(case, mesh)


def _squeeze(state: State, width: Array) -> float:
    """How far the closing walls raise φ in a step: a root mean square over the proppant that they squeeze.

    A cell that went from mobile to packed in one step would draw in slurry whose sand it has no room for.
    """
    if not state.has_sand:
        return 0.0
    solids = np.maximum(state.solids, 0)  # a cell that rounding has left in debt can shut, and has no φ
    rise = solids * np.maximum(state.width - width, 0) / (state.width * width + 1e-300)
    squeezed = solids @ np.minimum(rise / (_SLIGHT_SQUEEZE * _SQUEEZE), 1)
    return float(np.sqrt(solids @ rise**2 / (squeezed + _SLIGHT_SQUEEZE * solids.sum() + 1e-300)))


class Simulation:
    """The parts of a case's solver. All that passes from step to step is in the State; here is only scratch space."""

    def __init__(self, case: Case) -> None:
        self.case, keys = case, case.keys
        self.mesh, self.materials, self.elastic = build_mesh(keys), build_materials(keys), keys.fracture.grows
        self.model = _width_model(case, self.mesh)
        self.starts_shut = not self.model.start().any()
        self.boundaries = Boundaries(keys, self.mesh, self.model.datum)
        self.solver = PressureSolver(self.mesh, self.materials, self.boundaries, keys.numerics)
        self.breaking, self.tubing = Breaking(keys), Tubing(case)
        self.hydraulics = Hydraulics(case, self.tubing) if keys.well else None
        self.permeabilities = pack_permeabilities(keys)
        self.last_step: Step | None = None  # whose flow the solver still holds, for the frames within it

    def initial_state(self) -> State:
        mesh, keys, materials, width = self.mesh, self.case.keys, self.materials, self.model.start()
        fluids, suspended = np.zeros((mesh.size, materials.fluids.size)), np.zeros((mesh.size, materials.grains.size))
        weight = 0.0
        if keys.initial.concentration.amount:
            density = materials.grains["density"][0]
            phi = keys.initial.concentration.fraction(density)
            suspended[:, 0] = phi * width
            weight = phi * (density - materials.fluids["density"][0]) * materials.gravity
        fluids[:, 0] = width - suspended.sum(axis=1)
        species = fluids.shape[1] + suspended.shape[1]
        pressure = weight * (keys.grid.height / 2 - mesh.z)
        return State(
            time=0.0,
            step=0.0,
            width=width,
            widest=width,
            fluids=fluids,
            sand=Sand(suspended, np.zeros_like(suspended), np.zeros((mesh.size, 4, materials.grains.size))),
            sealed=np.zeros(mesh.nz, bool),
            leaked=np.zeros(mesh.size),
            footprint=Footprint.at_start(mesh, 1.0 * (width > 0)),
            pressure=mesh.field(self.model.dry_pressure - self.boundaries.offset(mesh.z) if self.elastic else pressure),
            well_pressure=self.model.closure_stress(self.boundaries.well_height),
            slurry_flux=np.zeros((mesh.size, 2)),
            proppant_flux=np.zeros((mesh.size, 2)),
            cell_drive=np.zeros(mesh.size, DRIVE),
            injected=np.zeros(species),
            outflow=np.zeros(species),
            lost=np.zeros(species),
            broken=np.zeros(fluids.shape[1]),
        )

    def offset(self, state: State, z: Values) -> Values:
        """What turns the solver's pressure at a height into the true one.

        Given widths with no outlet fix only differences of pressure. Its median, by volume, is then taken as 0. A mean
        would follow the suction in a few thin cells at the tip.
        """
        if self.elastic or self.case.keys.outlets or not state.width.any():
            return self.boundaries.offset(z)
        order = np.flatnonzero(state.width)[np.argsort(state.pressure[state.width > 0], kind="stable")]
        volume = np.cumsum(state.width[order]) - state.width[order] / 2
        return self.boundaries.offset(z) - np.interp(state.width.sum() / 2, volume, state.pressure[order])

    def well_pressure(self, state: State) -> float:
        """The true pressure in the well, at the inlets' mid-height."""
        return float(state.well_pressure + self.offset(state, self.boundaries.well_height))

    def half_length(self, state: State) -> float:
        return self.mesh.dx * state.footprint.wetted_columns

    def extent(self, state: State) -> dict[str, float]:
        """The size of one wing, by the names in the output."""
        wetted = self.mesh.cells(state.footprint.wetted)
        return {
            "half_length": self.half_length(state),
            "fracture_height": self.mesh.dz * float(wetted[0].sum()),
            "created_area": self.mesh.area * float(wetted.sum()),
        }

    def pumped(self, state: State, end: float) -> Pumped:
        """What goes into one wing between this state and the time `end`."""
        pumped, stop = self.tubing.delivered(state.time, end), state.history.pump_stop_time
        share = 0 if stop is not None and state.time >= stop else 1 / self.case.wings
        return Pumped(share * pumped.fluids, share * pumped.proppants)

    def injection(self, pumped: Pumped, dt: float) -> Injection:
        """This slurry, as the pressure solve needs it."""
        fluids, weight, factor = self.materials.fluids, 0.0, 1.0
        if pumped.slurry > 0:
            mass = pumped.fluids @ fluids["density"] + pumped.proppants @ self.materials.grains["density"]
            weight = (mass / pumped.slurry - fluids["density"][0]) * self.materials.gravity
            factors = [fluid.leakoff_factor for fluid in self.case.keys.fluids.values()]
            factor = float(pumped.fluids @ factors / pumped.fluids.sum())
        return Injection(dt, pumped.slurry / dt, weight, bool(pumped.proppants.any()), factor)

    def pump_clock(self, state: State) -> float:
        """The time in the schedule that the pump has reached. It stands still once the pump has had to stop."""
        return state.time if state.history.pump_stop_time is None else min(state.time, state.history.pump_stop_time)

    def rate(self, state: State) -> float:
        """Of all wings, just before this state."""
        return self.case.pump.at(state.time)[0] if state.time <= self.pump_clock(state) else 0.0

    def losses(self, state: State) -> Losses:
        """Those of the well just before this state. The case must have one."""
        assert self.hydraulics
        return self.hydraulics.losses(self.pump_clock(state), self.rate(state) * (state.time > 0))

    def first_guess(self, state: State, pumping: bool) -> State:
        """The state whose flow a step starts from. Given widths store no pressure, so theirs stops with the pump.

        A gel at rest bears any gradient up to its yield, and would keep what the iteration left of the pump's.
        """
        if self.elastic or pumping or not state.slurry_flux[self.mesh.well].any():
            return state
        still = {name: np.zeros_like(getattr(state, name)) for name in ("pressure", "slurry_flux", "cell_drive")}
        return replace(state, well_pressure=0.0, **still)

    def floor(self, state: State) -> Array:
        """The width at which each cell rests on its proppant.

        A trace of proppant holds its cell a little wider than a pack would, so that it does not read as one.
        """
        if not state.has_sand:
            return np.zeros(self.mesh.size)
        pack = np.maximum(state.solids, 0) / self.materials.packing_limit
        trace = _TRACE_LAYER * self.materials.grains["diameter"].min(initial=1.0)
        return np.maximum(pack, np.minimum(np.sqrt(pack * trace) * (pack < trace), state.width))


class Step:
    """A step whose pressure has been solved. Raises NotConverged."""

    def __init__(self, simulation: Simulation, state: State, end: float) -> None:
        self._simulation, self._before, self._dt = simulation, state, end - state.time
        self._pumped = pumped = simulation.pumped(state, end)
        materials, floor = simulation.materials, simulation.floor(state)
        injection = simulation.injection(pumped, self._dt)
        dry_mix = pumped.fluids / pumped.fluids.sum() if pumped.slurry > 0 else np.eye(materials.fluids.size)[0]
        self._fluids = simulation.breaking.after(state.fluids, self._dt / 2)  # the other half is after the transport
        walls = simulation.model.begin(state, injection, floor)
        self._mix, self.leaps = mix_fluids(self._fluids, materials.fluids, dry_mix), walls.leap > 0
        simulation.last_step = None
        flow = simulation.solver.solve(simulation.first_guess(state, injection.rate > 0), walls, self._mix, injection)
        flow = flow._replace(width=np.maximum(flow.width, floor))
        self._set_flow(flow, end, walls.finish(flow))
        simulation.last_step = self

    def _set_flow(self, flow: Flow, end: float, footprint: Footprint) -> None:
        simulation, before, history = self._simulation, self._before, History(**vars(self._before.history))
        history.steps, history.linear_solves = history.steps + 1, history.linear_solves + flow.solves
        self._flow = flow
        self._transport = Transport(simulation.mesh, simulation.materials, before, self._mix, flow, self._pumped)
        self._after = replace(
            before,
            time=end,
            width=flow.width,
            widest=np.maximum(before.widest, flow.width),
            sealed=flow.sealed,
            leaked=before.leaked + flow.leak,
            footprint=footprint,
            pressure=flow.pressure,
            well_pressure=flow.well_pressure,
            slurry_flux=flow.flux,
            cell_drive=flow.cell_drive,
            injected=before.injected + np.concatenate(self._pumped),
            history=history,
        )

    def joins(self, before: State, after: State) -> bool:
        return before is self._before and after.time == self._after.time

    def part(self, end: float) -> "Step":
        """The first part of this step, on the same flow. Widths and pressures go linearly with the volume pumped."""
        part, before, flow, footprint = copy(self), self._before, self._flow, self._after.footprint
        part._pumped = self._simulation.pumped(before, end)
        share = part._pumped.slurry / self._pumped.slurry if self._pumped.slurry else (end - before.time) / self._dt
        part._dt = share * self._dt
        part._fluids = self._simulation.breaking.after(before.fluids, part._dt / 2)

        def between(first: Values, last: Values) -> Values:
            return first + share * (last - first)

        # A shut cell's pressure is only a device.
        first = np.where(before.width > WET, before.pressure, flow.pressure)
        flow = flow._replace(
            pressure=between(first, np.where(flow.width > WET, flow.pressure, first)),
            well_pressure=between(before.well_pressure, flow.well_pressure),
            width=between(before.width, flow.width),
            leak=share * flow.leak,
        )
        names = ("exposure", "entered", "factor")
        footprint = replace(
            footprint, **{n: between(getattr(before.footprint, n), getattr(footprint, n)) for n in names}
        )
        part._set_flow(flow, end, footprint)
        return part

    def excess(self) -> float:
        """Its length over the length that it should have had."""
        simulation, before = self._simulation, self._before
        excess = max(simulation.model.change(before, self._after), _squeeze(before, self._after.width) / _SQUEEZE)
        excess = max(excess, simulation.breaking.excess(before.fluids, self._dt))
        sand_moves = self._pumped.proppants.any() or (before.sand.suspended.any() and not self._transport.holds_sand)
        if (simulation.materials.mixes or sand_moves) and before.width.any():
            rates = self._transport.rates
            fronts, bulk = self._dt * rates.fronts, self._dt * max(rates.bulk, rates.settling)
            unsteady = np.sqrt(self._dt * rates.drift / _DRIFT)  # the drift goes as the step squared
            if not before.has_sand:  # the last flow tells nothing of what the first sand will do
                unsteady = np.inf
            excess = max(
                excess, np.clip(unsteady, fronts / _STEADY_COURANT, fronts / _FRONT_COURANT), bulk / _BULK_COURANT
            )
        return excess / simulation.case.keys.numerics.step_scale

    def finish(self) -> State:
        """Carry the proppant and the fluids. Raises InletBlocked."""
        before = self._before
        moved = self._transport.run(
            before, self._fluids, self._dt, self._simulation.model.grip(before, self._flow.width)
        )
        if not np.isfinite(moved.proppant_flux).all():
            raise RunError(f"the proppant is not finite after t = {before.time:.6g} s; this is a fault of fracsim")
        fluids = self._simulation.breaking.after(moved.fluids, self._dt / 2)
        broken = 0.0 if fluids is moved.fluids else (before.fluids - self._fluids + moved.fluids - fluids).sum(axis=0)
        return replace(
            self._after,
            fluids=fluids,
            broken=before.broken + self._simulation.mesh.area * broken,
            sand=moved.sand,
            proppant_flux=moved.proppant_flux,
            outflow=before.outflow + moved.outflow,
            lost=before.lost + moved.lost,
        )
