"""Forecast a growing fracture by running its job on coarse cells.

It depends on the case alone, and not on its `grid.length`, `grid.nx` or `output`.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from ..case.advice import Channel
from ..case.depths import between_depths, inlet_depths
from ..case.gridchoice import Extent, aligned_rows, depth_bounds, first_zone, lined_up
from ..case.load import Case
from ..case.profile import depth_of, profile
from ..core.history import History
from ..core.state import State
from ..output.files import Signals
from . import edges
from .step import Simulation
from .stepper import advance

_COLUMNS = 20  # that a trial aims to have along the fracture
_FEWEST_COLUMNS = 12  # or the trial is made again on smaller cells
_ROOM = 3  # a trial grid's length over the length that is expected
_ZONE_ROWS, _FRACTURE_ROWS, _MOST_ROWS = 4, 8, 40  # half of what a chosen grid has
_STEP_SCALE = 2.0
_MOST_TRIALS = 6
_HEADROOM = 0.3  # of the fracture's height: what a chosen height leaves above it and below it
_LEAST_FILL = 0.3  # of a trial's height, or the trial is made again on a lower grid
_MOST_STEPS = 4000  # in a trial. A limit on the time would make the grid depend on the machine.
_TYPICAL_WIDTH = 3e-3  # m, for the first guess
# The fracture has ceased to grow once it gains less than this share while the clock runs on by this factor.
_STILL, _WAIT = 0.005, 1.25
_GROWTH_POWER = 0.8  # of the volume: the fastest that a contained fracture lengthens
_MOST_GROWTH = 5.0  # that is inferred from an unfinished run


class Forecast(NamedTuple):
    size: Extent  # the greatest
    channel: Channel  # at the well, before any screen-out
    history: History
    fault: str  # why the run ended early, if it did. The length is then extrapolated.
    depths: tuple[float, float]  # of the grid's top and bottom, where its height is to be chosen


def growth_to_come(case: Case, state: State) -> float:
    """The factor by which the rest of the schedule may lengthen the fracture."""
    total = case.pump.between(0, case.pump.duration).slurry / case.wings
    return float(min((total / max(state.injected.sum(), 1e-9 * total)) ** _GROWTH_POWER, _MOST_GROWTH))


def _first_area(case: Case) -> float:
    """That of a wing which holds the volume at a typical width, less what the rock at the inlets takes."""
    rock, pump = profile(between_depths(case.keys, *inlet_depths(case.keys))), case.pump
    lost = np.pi * rock.rows("leakoff", 1) * pump.pumping_times.sum() ** 0.5 + 2 * rock.rows("spurt", 1)
    return pump.between(0, pump.duration).slurry / case.wings / (_TYPICAL_WIDTH + lost.item())


def _first_guess(case: Case, area: float) -> Extent:
    height = min(case.keys.grid.height, 1.5 * first_zone(case.keys))
    if case.keys.fracture.model == "planar":
        height = min(height, 1.6 * area**0.5)  # that of a half circle
    return Extent(area / height, height)


def spanning(case: Case, top: float, bottom: float) -> Case:
    """A case whose height is to be chosen, on a grid between these depths or as near as it may be."""
    least, most = depth_bounds(case.keys, "top" not in (case.chosen or case.keys.grid.left_out))
    top = least if "top" not in (case.chosen or case.keys.grid.left_out) else max(top, least)
    return case.on_grid(case.keys.grid.model_copy(update={"top": top, "height": min(bottom, most) - top}))


def _depths_around(simulation: Simulation, state: State) -> tuple[float, float]:
    """The depths that leave this fracture room. An edge that it has reached moves out by the grid's height."""
    keys, mesh = simulation.case.keys, simulation.mesh
    rows = np.flatnonzero(mesh.cells(state.footprint.exposure).max(axis=0) > 0.1)
    first, last = inlet_depths(keys)
    top = min(float(depth_of(keys, mesh.dz * (rows.max(initial=0) + 1))), first)
    bottom = max(float(depth_of(keys, mesh.dz * rows.min(initial=mesh.nz))), last)
    room = _HEADROOM * (bottom - top)
    above, below = (keys.grid.height if row in rows else room for row in (mesh.nz - 1, 0))
    return lined_up(keys, top - above, bottom + below)


def _coarse(case: Case, size: Extent) -> Case:
    keys = case.keys
    wanted = keys.grid.height / min(first_zone(keys) / _ZONE_ROWS, size.height / _FRACTURE_ROWS)
    nz = min(aligned_rows(keys, wanted, _MOST_ROWS), keys.grid.nz or _MOST_ROWS)
    changes = {
        "grid": keys.grid.model_copy(update={"length": _ROOM * size.length, "nx": _ROOM * _COLUMNS, "nz": nz}),
        "numerics": keys.numerics.model_copy(update={"step_scale": _STEP_SCALE, "max_step": None}),
    }
    return replace(case, keys=keys.model_copy(update=changes))


def _trial(case: Case, signals: Signals) -> tuple[Forecast, bool]:
    """Run until the fracture has ceased to grow. Also tells whether it ran out of grid first."""
    simulation, pump = Simulation(case), case.pump
    mesh, state, fault = simulation.mesh, simulation.initial_state(), f"it took more than {_MOST_STEPS:,} steps"
    last_pumping = pump.segments["end"][pump.pumping_times > 0][-1]
    channel, grown_to, grown_at = Channel(first_zone(case.keys), _TYPICAL_WIDTH), 0.0, 0.0
    for _ in range(_MOST_STEPS):
        try:
            state = advance(simulation, state)
        except Exception as error:  # the real run may yet succeed, and it reports its own faults
            signals.check()  # an interrupt inside a kernel comes out as another error
            fault = str(error).partition(". ")[0] or type(error).__name__
            break
        signals.check()
        history, column = state.history, mesh.cells(state.width)[0]
        advancing = history.screen_out_time is None and history.best_time in (None, state.time)
        if history.shut_in_time == state.time and advancing and column.any():
            width = float(column @ column / column.sum())
            channel = Channel(mesh.dz * float(column.sum()) / width, width)
        length = simulation.half_length(state)
        stopped_at = last_pumping if history.pump_stop_time is None else history.pump_stop_time
        if length > (1 + _STILL) * grown_to or state.time <= stopped_at:
            grown_to, grown_at = length, state.time
        closed = history.closure_time is not None and state.time > stopped_at
        if closed or state.time >= min(_WAIT * grown_at, pump.duration * (1 - 1e-12)):
            fault = ""
            break
    measures = simulation.extent(state)
    length = measures["half_length"] * (growth_to_come(case, state) if fault else 1)
    size = Extent(float(length) or _COLUMNS * mesh.dx, float(measures["fracture_height"]) or channel.height)
    return Forecast(size, channel, state.history, fault, _depths_around(simulation, state)), edges.at_far_end(
        simulation, state
    )


def forecast(case: Case) -> Forecast | None:
    """What a coarse run of an `elastic` or a `planar` case comes to. None if nothing is pumped."""
    if not case.pump.pumping_times.any():
        return None
    area, chooses_height = _first_area(case), not case.keys.grid.height
    if chooses_height:
        top, bottom = inlet_depths(case.keys)
        reach = max(0.8 * area**0.5, _HEADROOM * (bottom - top))
        case = spanning(case, top - reach, bottom + reach)
    size = _first_guess(case, area)
    with Signals() as signals, threadpool_limits(1):
        for _ in range(_MOST_TRIALS):
            found, again = _trial(_coarse(case, size), signals)
            again |= not found.fault and found.size.length * _COLUMNS < _FEWEST_COLUMNS * size.length
            if chooses_height:
                tried, case = case.keys.grid.height, spanning(case, *found.depths)
                reached = found.history.top_reached_time or found.history.bottom_reached_time
                again |= case.keys.grid.height > tried * 1.01 if reached else found.size.height < _LEAST_FILL * tried
            if not again:
                break
            size = found.size
    return found
