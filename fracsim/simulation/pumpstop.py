"""The pressures that stop the pump before its schedule ends."""

from typing import NamedTuple

import numpy as np

from ..core.state import State
from ..core.widths import PhysicalStop
from . import events
from .step import Simulation

_BEYOND_ANY_PUMP = 1e8  # Pa, of net pressure


class Limit(NamedTuple):
    """The well pressure that stops the pump. One that comes from the surface moves with what is in the well."""

    pressure: float  # at the end of a step
    at_start: float
    key: str  # of the case; empty where only proppant sets it


def limit(simulation: Simulation, before: State, after: State) -> Limit:
    """The lowest limit on a step of pumping."""
    keys = simulation.case.keys
    limits = [Limit(keys.max_pressure or np.inf, keys.max_pressure or np.inf, "max_pressure")]
    if keys.well and simulation.hydraulics and (most := keys.well.max_surface_pressure):
        first_rate = simulation.case.pump.at(before.time + 1e-6 * (after.time - before.time))[0]
        losses = simulation.losses(after), simulation.hydraulics.losses(before.time, first_rate)
        limits.append(Limit(most - losses[0].total, most - losses[1].total, "max_surface_pressure"))
    if before.sand.cakes.any() if simulation.elastic else events.inlets_are_screened(simulation, before):
        limits.append(Limit(simulation.model.datum + _BEYOND_ANY_PUMP, simulation.model.datum + _BEYOND_ANY_PUMP, ""))
    return min(limits, key=lambda one: one.pressure)


def pressure_to_judge(simulation: Simulation, before: State, after: State) -> float:
    """The well pressure after a step. In a start-up only the closure stress is sure, and the well's own losses."""
    if not events.is_starting_up(simulation, before, after):
        return simulation.well_pressure(after)
    if not (simulation.elastic and simulation.hydraulics):
        return -np.inf
    height = simulation.boundaries.well_height
    return simulation.model.closure_stress(height) + simulation.boundaries.offset(height)


def note(simulation: Simulation, state: State, reached: Limit | None) -> None:
    """Stop the pump at this state, for the pressure that it has `reached`, or else for want of room at the inlets."""
    history = state.history
    if not (simulation.elastic or (reached and reached.key)):
        pump = simulation.case.pump
        no_pad = simulation.starts_shut and pump.segments["fraction"][pump.pumping_times.astype(bool).argmax()].any()
        mend = ". It needs a pad of clean fluid first, to open the fracture" * bool(no_pad)
        raise PhysicalStop(f"screen-out at the well: proppant has packed every inlet{mend}")
    if reached:
        events.note_pressure(simulation, state, reached.pressure)
    if reached and reached.key:
        setattr(history, f"{reached.key}_time", state.time)
    if (well := simulation.case.keys.well) and history.max_surface_pressure_time is not None:
        history.peak_surface_pressure = max(history.peak_surface_pressure or 0.0, well.max_surface_pressure or 0.0)
    history.pump_stop_time = state.time
    if simulation.elastic:
        events.note_forced_screen_out(simulation, state, blocked=reached is None)
