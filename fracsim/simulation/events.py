"""Watch the steps for the peak of pressure, a screen-out and closure. This only keeps notes: it changes no flow."""

import numpy as np

from ..arrays import Array, species_sum
from ..case.pump import Pumped
from ..core.history import History
from ..core.mesh import EAST, WEST
from ..core.state import State
from . import edges, validity
from .step import Simulation

_START_UP = 0.05  # of the time of pumping
_RESOLVED = 5  # columns. Until a fracture spans so many, its pressure rises and falls with the cells.
_TIP_ZONE = 0.2  # of the open length
_SCREENED = 0.5  # of the flow
_BORNE = 0.1  # of the net pressure: cakes that take less of it are not what stops a tip
_ALL_INLETS = 0.95  # of what they conduct
_PACKED = 0.9  # of the packing limit
_FREE_GROWTH = 0.5  # a free tip between barriers lengthens at least as this power of the volume pumped
_TREND = 0.2  # the share of the volume over which a tip's own power is averaged. It is less if the height grows.
_LEAST_GROWTH = 0.1  # one that creeps behind its cake does as about the 0.2 power. Below this one it has stopped.
_GROWN_ON = 0.1  # of its length: a tip that creeps on so far, and its cakes too, has not stopped
_UNSEEN = 2.0  # columns. A cake bears little while it moves to the next cell, so a tip stays screened for so far.
_STALL = 0.02  # the share of its length by which a screened tip falls behind: about the step of one cell
_NEAR_WELL = 0.1  # of the length
_EMPTIED = 0.1  # of the volume at shut-in: given widths that hold less start up again
_DRAINED = 0.005  # of the fracture's volume at shut-in


def _reopens(simulation: Simulation, before: State) -> bool:
    """Whether a step of pumping from this state opens the fracture, for the first time or after it has shut."""
    history = before.history
    if history.opened_at is None or simulation.elastic:
        return history.opened_at is None or history.closure_time is not None
    return before.width.sum() < _EMPTIED * (history.held_at_shut_in or 0.0)


def _in_start_up(simulation: Simulation, before: State, after: State) -> bool:
    """Whether a step lies in the first moments of a fracture, in which no proppant has yet stuck."""
    opened = before.time if _reopens(simulation, before) else before.history.opened_at or 0.0
    window = _START_UP * simulation.case.pump.pumping_times.sum()
    return simulation.starts_shut and after.time < opened + window and not before.sand.cakes.any()


def is_starting_up(simulation: Simulation, before: State, after: State) -> bool:
    """Whether a step's pressure is that of a fracture that has only begun, which has no bound as the cells shrink."""
    unresolved = simulation.half_length(after) < _RESOLVED * simulation.mesh.dx
    if not simulation.elastic and before.injected.any():  # given widths that open again are long, but hardly wide
        unresolved |= _reopens(simulation, before) or before.history.opened_at != before.history.first_pumped_at
    return _in_start_up(simulation, before, after) and (unresolved or after.well_pressure < before.well_pressure)


def note_pressure(simulation: Simulation, state: State, pressure: float, time: float | None = None) -> None:
    """Keep the peaks, given a well pressure at this state or at a `time` in the step before it."""
    history = state.history
    if simulation.hydraulics:
        losses = simulation.losses(state)
        surface, peak = pressure + losses.total, history.peak_surface_pressure
        history.peak_surface_pressure = surface if peak is None else max(surface, peak)
        history.peak_hydraulic_power = max(surface * losses.rate, history.peak_hydraulic_power or 0.0)
    if history.peak_well_pressure is None or pressure > history.peak_well_pressure:
        history.peak_well_pressure, history.peak_time = pressure, time or state.time


def _watch_pressure(simulation: Simulation, before: State, after: State) -> None:
    """The peak leaves out the start-up. A pressure that is still falling is read at its very end."""
    if _in_start_up(simulation, before, after):
        return
    history, end = (
        after.history,
        (after.history.opened_at or 0.0) + _START_UP * simulation.case.pump.pumping_times.sum(),
    )
    pressures = [simulation.well_pressure(state) for state in (before, after)]
    note_pressure(simulation, after, pressures[1])
    if simulation.starts_shut and history.start_up_time is None:
        history.start_up_time = min(end, after.time)
    if simulation.starts_shut and before.time < end <= after.time and before.width.any():
        note_pressure(simulation, after, float(np.interp(end, [before.time, after.time], pressures)), end)


def _caked(simulation: Simulation, state: State, way: int, columns: slice) -> Array:
    """Whether each cell of these columns has a cake on this face that is a grain thick or more."""
    mesh, materials = simulation.mesh, simulation.materials
    layers = mesh.cells(state.sand.cakes)[columns, :, way] @ (mesh.dx / materials.grains["diameter"])
    return layers > materials.packing_limit * mesh.cells(state.width)[columns]


def inlets_are_screened(simulation: Simulation, state: State) -> bool:
    """Whether a cake or a pack stands in nearly all of the inlets that are left."""
    mesh, limit = simulation.mesh, simulation.materials.packing_limit
    width = mesh.cells(state.width)[0]
    stuck = _caked(simulation, state, WEST, slice(1))[0] | (mesh.cells(state.solids)[0] > _PACKED * limit * width)
    weights = mesh.span[mesh.well, EAST] * width**3 * ~state.sealed
    return bool(weights @ stuck > _ALL_INLETS * weights.sum())


def _stopped_at(simulation: Simulation, state: State) -> tuple[float, float] | None:
    """Where cakes hold back most of the flow to the lateral tip, if they do."""
    mesh, width = simulation.mesh, simulation.mesh.cells(state.width)
    if inlets_are_screened(simulation, state):
        return 0.0, simulation.boundaries.well_height
    if not (caked := _caked(simulation, state, EAST, slice(None))).any():
        return None
    columns = np.flatnonzero(width.any(axis=1)).max(initial=0) + 1
    rows = width[int((1 - _TIP_ZONE) * columns) : columns].max(axis=0) ** 3
    drops = (mesh.cells(state.pressure) - mesh.columns(state.pressure)[2:, 1:-1]) * caked
    net = state.well_pressure - simulation.model.closure_stress(simulation.boundaries.well_height)
    weights = rows * (drops.sum(axis=0) > _BORNE * abs(net))
    if weights.sum() <= _SCREENED * rows.sum():
        return None
    bearing = mesh.x[drops.argmax(axis=0)]  # a trace that has run on with the filtrate is a cake too, and bears nothing
    return float(np.average(bearing, weights=weights)), float(np.average(mesh.z, weights=weights))


def _note_screen_out(simulation: Simulation, state: State, place: tuple[float, float], time: float | None) -> None:
    history, length = state.history, simulation.half_length(state)
    history.screen_out_time = time or state.time
    history.screen_out_x, history.screen_out_z = place
    history.at_well = place[0] <= min(0.5 * length, max(_NEAR_WELL * length, 2 * simulation.mesh.dx))


def note_forced_screen_out(simulation: Simulation, state: State, blocked: bool) -> None:
    """The pump has had to stop. If proppant is the cause, that is a screen-out, though no tip had time to stall."""
    place = (0.0, simulation.boundaries.well_height) if blocked else _stopped_at(simulation, state)
    if place and state.history.screen_out_time is None:
        _note_screen_out(simulation, state, place, state.history.best_time)


def _lag(history: History, state: State, length: float) -> float:
    """The share of its length by which a tip has fallen behind free growth, since it last kept up with that."""
    if not (history.best_volume and history.best_length):
        return 0.0
    power = _LEAST_GROWTH if history.creeps else min(max(history.growth_power, _LEAST_GROWTH), _FREE_GROWTH)
    return float(np.log(history.best_length / length) + power * np.log(state.injected.sum() / history.best_volume))


def _follow_growth(simulation: Simulation, before: State, after: State, length: float) -> None:
    """Keep the power of the volume as which the tip lengthens, until cakes screen it."""
    history, was = after.history, simulation.half_length(before)
    if history.screened_length is None and was > 0:
        pumped = np.log(after.injected.sum() / before.injected.sum())
        history.growth_power += float((np.log(length / was) - history.growth_power * pumped) / max(_TREND, pumped))


def _goes_on(history: History, place: tuple[float, float] | None, length: float, lag: float, free: bool) -> bool:
    """Whether a tip that screened out has made the ground up, or has crept far on, and its sand with it.

    Filtrate that runs on ahead of a pack does not count. It starts from close to the pack, so the gap cannot tell it.
    """
    if history.at_well or not history.best_length:
        return False
    if lag < 0 and not (place and place[0] < (1 - _TIP_ZONE) * length):
        return True
    far = _GROWN_ON * history.best_length
    follows = place[0] > (history.screen_out_x or 0.0) + far if place else free
    return follows and length > history.best_length + far


def _watch_tip(simulation: Simulation, before: State, after: State, length: float) -> None:
    """A tip has screened out once it has fallen behind free growth, with cakes across most of its flow.

    That is taken back if it goes on. A screen-out in the inlets is dated to when they were last open, and that of a
    tip that crept to when it last did.
    """
    history, place = after.history, _stopped_at(simulation, after)
    lag = _lag(history, after, length)
    if place and place[0] > 0 and history.first_screened_area is None:
        history.first_screened_length, history.first_screened_area = length, simulation.extent(after)["created_area"]
    if place:
        history.screened_length = length
    free = history.screened_length is None or length > history.screened_length + _UNSEEN * simulation.mesh.dx
    if history.screen_out_time is not None:
        if not _goes_on(history, place, length, lag, free):
            return
        history.screen_out_time = history.screen_out_x = history.screen_out_z = None
        history.creeps, lag = True, 0.0
    at_inlets = place and place[0] == 0
    if free or not history.best_length or (lag <= 0 and not at_inlets):
        history.best_time, history.best_length, history.best_volume = after.time, length, float(after.injected.sum())
    elif place and lag > _STALL:
        lags = [_lag(history, before, simulation.half_length(before)), lag]
        time = float(np.interp(_STALL, lags, [before.time, after.time]))
        _note_screen_out(simulation, after, place, history.best_time if at_inlets or history.creeps else time)


def _watch_closure(simulation: Simulation, before: State, after: State) -> None:
    """The walls rest on the pack once the free volume has drained, but for the voids that the pack holds open.

    A cell's free volume counts as far as its pressure holds it open, and not the pack, or as far as the sand that
    is still suspended there fills it. A bed or a cake in a part of the cell bears the walls already.
    """
    history, floor, dt = after.history, simulation.floor(before), after.time - before.time
    stress, limit = simulation.model.stress_field(), simulation.materials.packing_limit
    pull, loose = simulation.model.pull(before, floor), np.maximum(species_sum(before.sand.suspended), 0) / limit

    def free(state: State) -> Array:
        gap, net = np.maximum(state.width - floor, 0), np.maximum(state.pressure - stress, 0)
        return gap * np.maximum(net / (net + pull + 1e-300), loose / (loose + gap + 1e-300))

    was, now, drained = float(free(before).sum()), float(free(after).sum()), _DRAINED * (history.held_at_shut_in or 0)
    history.time_to_drain = now * dt / (was - now) if was > now > drained else None
    if now <= drained:
        history.closure_time = before.time + dt * max(was - drained, 0) / max(was - now, 1e-300)


def observe(simulation: Simulation, before: State, after: State) -> None:
    """Add to the history of a state that has just been accepted."""
    history, pumped = after.history, after.injected - before.injected
    edges.watch(simulation, before, after)
    if not pumped.any():
        history.best_length = history.screened_length = None  # a later injection is watched afresh
        history.creeps = False
        if history.held_at_shut_in is None:
            history.held_at_shut_in = float(before.width.sum())
        if simulation.elastic and history.closure_time is None and after.injected.any():
            _watch_closure(simulation, before, after)
        return
    if history.first_pumped_at is None:
        history.first_pumped_at = before.time
    if _reopens(simulation, before):
        history.opened_at = before.time
    history.shut_in_time, history.efficiency_at_shut_in = (
        after.time,
        max(1 - after.lost.sum() / after.injected.sum(), 0),
    )
    history.closure_time, history.held_at_shut_in, history.time_to_drain = None, None, None
    _watch_pressure(simulation, before, after)
    length = simulation.half_length(after)
    kinds = simulation.materials.fluids.size
    validity.tally(simulation, after, Pumped(pumped[:kinds], pumped[kinds:]), after.time - before.time, length)
    if simulation.elastic and after.has_sand and length > 0:
        _watch_tip(simulation, before, after, length)
    if simulation.elastic:
        _follow_growth(simulation, before, after, length)
