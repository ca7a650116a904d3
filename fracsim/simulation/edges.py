"""Watch for a growing fracture that reaches an edge of its grid. This only keeps notes."""

from ..case.schema import Keys
from ..core.history import History
from ..core.state import State
from ..core.widths import FRONT
from ..display import show
from .step import Simulation

TIMES = {"top": "top_reached_time", "bottom": "bottom_reached_time"}
_TOUCH = 1e-6  # of the height, so that 100 ft touches the top of 30.48 m
_MENDS = {  # with heights, and with depths
    "top": ("Raise grid.height", "Give a shallower grid.top and a larger grid.height"),
    "bottom": ("Raise grid.height and move the inlets and the layers up by as much", "Give a larger grid.height"),
}


def watch(simulation: Simulation, before: State, after: State) -> None:
    """Note when the top or the bottom is first reached. An edge that an inlet touches is meant as a barrier."""
    keys, mesh = simulation.case.keys, simulation.mesh
    if not keys.fracture.grows:
        return
    inlets, height = keys.inlets or (), keys.grid.height
    gaps = {"top": height - max(inlet.end for inlet in inlets), "bottom": min(inlet.start for inlet in inlets)}
    for edge, row in (("top", -1), ("bottom", 0)):
        was, now = (mesh.cells(state.footprint.wetted)[:, row].max() for state in (before, after))
        if gaps[edge] > _TOUCH * height and was <= FRONT < now:
            setattr(after.history, TIMES[edge], before.time + (after.time - before.time) * (FRONT - was) / (now - was))


def warnings(keys: Keys, history: History) -> list[str]:
    by_depth = any(inlet.top is not None for inlet in keys.inlets or ())
    return [
        f"The fracture reaches the {edge} of the grid at t = {show(time, 'time', 'si')}, and is held there as "
        f"by a perfect barrier. {_MENDS[edge][by_depth]}, unless the rock has such a barrier."
        for edge, name in TIMES.items()
        if (time := getattr(history, name))
    ]


def at_far_end(simulation: Simulation, state: State) -> bool:
    """Whether a growing fracture is in the last column."""
    mesh = simulation.mesh
    return simulation.elastic and simulation.half_length(state) > (mesh.nx - 1) * mesh.dx
