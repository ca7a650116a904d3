"""Choose the steps. They land on the ends of stages, and take no notice of the frames."""

from contextlib import suppress
from dataclasses import replace
from math import ceil

import numpy as np

from ..core.flow import InletBlocked, NotConverged
from ..core.state import State
from ..errors import RunError
from . import events, pumpstop
from .step import Simulation, Step

_GROWTH = 1.5  # from one step to the next
_REJECT = 2.0  # a step that is this many times too long is taken again
_CUT = 3.0  # and one that fails, this many times shorter
_MOST_CUT = 10.0
_MOST_ATTEMPTS = 25
_MOST_CREEPING = 300  # steps in a row that are cut below the least. At that pace a run would never end.
_MOST_BLOCKED = 4  # attempts in which the inlets have no room
_FIRST_STEP, _LONGEST_STEP = 1 / 256, 1 / 16  # of the stage
_LONGEST_LATER = 0.05  # of the job's age, where that is more
_LEAST_STEP = 1e-4  # of the job's age. No shorter step is asked for, since some changes are sudden however short it is.
_DRAINING = 0.3  # of the free volume, in a step before closure. So the steps shorten towards it, and date it well.
# A step is short within these shares of the time since its stage began, and of the job's age. A fall-off then has a
# smooth slope, and leak-off that is linear in the step is within 5e-5 of Carter's.
_SHORT_IN_STAGE, _SHORT_IN_JOB = 0.15, 0.04
_ROUNDING = 1e-12  # of a time
_PRESSURE_MARGIN = 0.01  # of the net pressure at the limit: how far the step that stops the pump may pass it
_MOST_APPROACHES = 4  # to that limit


def _stage(simulation: Simulation, time: float) -> tuple[float, float]:
    """The last time that steps had to land on, and the next."""
    landings = simulation.tubing.landings
    index = min(int(landings.searchsorted(time * (1 + _ROUNDING), "right")), landings.size - 1)
    return float(landings[index - 1]) if index else 0.0, float(landings[index])


def _age(state: State) -> float:
    return state.time - (state.history.first_pumped_at or 0.0)


def _bounds(simulation: Simulation, state: State) -> tuple[float, float]:
    """The shortest step that is asked for, and the longest that is allowed."""
    numerics, (start, end) = simulation.case.keys.numerics, _stage(simulation, state.time)
    age = _age(state)
    longest = numerics.step_scale * max(_LONGEST_STEP * (end - start), _LONGEST_LATER * age)
    return numerics.step_scale * _LEAST_STEP * min(age, end - start), min(longest, numerics.max_step or np.inf)


def _first_try(simulation: Simulation, state: State) -> float:
    start, end = _stage(simulation, state.time)
    if not state.width.any() and not state.leaked.any():
        injection = simulation.injection(simulation.pumped(state, end), end - state.time)
        if opening := injection.rate and simulation.model.first_step(injection):
            return opening
    fresh = not state.step or (state.time <= start * (1 + _ROUNDING) and not state.injected.any())
    step = _FIRST_STEP * (end - start) * simulation.case.keys.numerics.step_scale if fresh else state.step
    least, longest = _bounds(simulation, state)
    closing = _DRAINING * simulation.case.keys.numerics.step_scale * (state.history.time_to_drain or np.inf)
    return min(step, longest, max(closing, least))


def _take(simulation: Simulation, state: State, until: float, step: float) -> State:
    """Try steps towards `until`, each shorter than the last, until one is accepted."""
    (least, longest), trouble, blocked = _bounds(simulation, state), None, 0
    for rejected in range(_MOST_ATTEMPTS):
        count = ceil((until - state.time) / step * (1 - 1e-9))
        end = until if count <= 1 else state.time + (until - state.time) / count
        dt = end - state.time
        if dt <= _ROUNDING * end:
            break
        try:
            attempt = Step(simulation, state, end)
            excess = attempt.excess()
            if excess > _REJECT and dt > 1.001 * least:
                step = max(dt / min(excess, _MOST_CUT), least)
                continue
            after = attempt.finish()
        except NotConverged as error:
            trouble, step = error, dt / _CUT
            continue
        except InletBlocked:
            blocked, step = blocked + 1, dt / _CUT
            if blocked > _MOST_BLOCKED:
                raise
            continue
        after.history.creeping_steps = (state.history.creeping_steps + 1) * (dt < min(least, longest) / _CUT)
        if trouble and after.history.creeping_steps > _MOST_CREEPING:
            break
        after.history.rejected_steps += rejected
        after.history.forced_time += dt * (excess > _REJECT)
        return replace(after, step=min(step * _GROWTH, max(dt / max(excess, 1e-9), least)))
    if blocked or (simulation.pumped(state, until).slurry > 0 and events.inlets_are_screened(simulation, state)):
        raise InletBlocked
    raise RunError(_explain(simulation, state, trouble))


def _explain(simulation: Simulation, state: State, trouble: NotConverged | None) -> str:
    what, where, mesh = "the time step shrank to nothing", "", simulation.mesh
    if trouble is not None:
        column, row = divmod(trouble.node, mesh.stride)
        x, z = max(column - 0.5, 0) * mesh.dx, max(row - 0.5, 0) * mesh.dz
        what, where = str(trouble), f", near x = {x:.4g} m, z = {z:.4g} m"
    return (
        f"{what} at t = {state.time:.6g} s{where}. Try a larger numerics.mobility_floor or "
        "numerics.tolerance, a smaller numerics.step_scale, or another grid"
    )


def _pump(simulation: Simulation, state: State, until: float) -> State:
    """A step that ends no more than just above the limit of pressure. If none does, the pump stops at once."""
    after = _take(simulation, state, until, _first_try(simulation, state))
    if (after.injected == state.injected).all():
        return after
    limit = pumpstop.limit(simulation, state, after)
    if pumpstop.pressure_to_judge(simulation, state, after) <= limit.pressure:
        return after
    start, margin = simulation.well_pressure(state), _PRESSURE_MARGIN * abs(limit.pressure - simulation.model.datum)
    for _ in range(_MOST_APPROACHES):
        end = simulation.well_pressure(after)
        if end <= limit.pressure + margin or start >= limit.at_start:
            break
        below, above = limit.at_start + margin / 2 - start, end - limit.pressure - margin / 2
        after = _take(simulation, state, until, min(max(below / (below + above), 0.1), 0.9) * (after.time - state.time))
        limit = pumpstop.limit(simulation, state, after)
    if simulation.well_pressure(after) > limit.pressure + margin:  # a new cake, or a new rate, raises it at once
        return _shut_in(simulation, state, until, limit._replace(pressure=max(limit.at_start, start)))
    if simulation.well_pressure(after) > limit.pressure:
        pumpstop.note(simulation, after, limit._replace(pressure=simulation.well_pressure(after)))
    return after


def _shut_in(simulation: Simulation, state: State, until: float, limit: pumpstop.Limit | None) -> State:
    """The steps may have shrunk to nothing as the inlets filled. The fall-off owes them nothing."""
    step = state.step and max(state.step, _bounds(simulation, state)[0])
    state = replace(state, step=step, history=replace(state.history, creeping_steps=0))
    pumpstop.note(simulation, state, limit)
    return _take(simulation, state, until, _first_try(simulation, state))


def advance(simulation: Simulation, state: State) -> State:
    """One accepted step. Raises PhysicalStop, or RunError if no step converges."""
    simulation.model.check(state)
    until = _stage(simulation, state.time)[1]
    try:
        after = _pump(simulation, state, until)
    except InletBlocked:
        after = _shut_in(simulation, state, until, None)
    events.observe(simulation, state, after)
    return after


def within(simulation: Simulation, before: State, after: State, time: float, earlier: State) -> State:
    """The state at a time within the step between these two. The run does not go on from it.

    `earlier` is the last such state in this step, or the one before the step.

    It is a part of that step, if the step is short. A long one, or the first at a new rate, would draw a straight line
    where the pressure has a curve. So there it is a step of its own. A leap only repeats the step before it, so
    only the start of a stage makes it long.
    """
    if time >= after.time * (1 - _ROUNDING):
        return replace(after, time=time)
    began = max(_stage(simulation, before.time)[0], before.history.pump_stop_time or 0.0)
    step = last if (last := simulation.last_step) and last.joins(before, after) else None
    leaps, short = bool(step and step.leaps), _SHORT_IN_STAGE * (before.time - began)
    if after.lost.any() and not leaps:
        short = min(short, _SHORT_IN_JOB * _age(before))
    if step and after.time - before.time <= short:
        with suppress(InletBlocked):
            return replace(step.part(time).finish(), history=after.history)
    guess = replace(before.footprint, growth=after.footprint.growth)
    state = simulation.first_guess(before, bool(after.slurry_flux[simulation.mesh.well].any()))
    state = replace(state, history=after.history, footprint=guess, slurry_flux=after.slurry_flux)
    try:
        while state.time < time * (1 - _ROUNDING):
            state = _take(simulation, state, time, time - state.time)
    except (RunError, InletBlocked):  # the run itself got through, so a frame must not end it
        try:
            state = Step(simulation, replace(before, history=after.history), after.time).part(time).finish()
        except InletBlocked:
            raise RunError(f"the inlets have no room at the frame t = {time:.6g} s. Change output.interval") from None
    # A shorter step can take the front a little further, and the fracture would then shrink by the next frame.
    reached = {
        name: np.clip(*(getattr(one.footprint, name) for one in (state, earlier, after)))
        for name in ("exposure", "entered")
    }
    return replace(state, time=time, footprint=replace(state.footprint, **reached))
