"""Fill in what a case leaves out of its grid, from a forecast of the fracture."""

from ..case.depths import inlet_depths
from ..case.gridchoice import Extent, choose_grid
from ..case.load import Case
from ..core.state import State
from .forecast import Forecast, forecast, growth_to_come, spanning
from .step import Simulation


def sized_by(case: Case, expected: Forecast | None) -> Case:
    """The case on a whole grid that suits this forecast."""
    if not case.keys.grid.left_out:
        return case
    if not case.keys.grid.height:
        case = spanning(case, *(expected.depths if expected else inlet_depths(case.keys)))
    if expected is None:  # nothing is pumped, so any grid will do
        return case.on_grid(choose_grid(case.keys, Extent(case.keys.grid.height, case.keys.grid.height)))
    screened = (expected.history.screen_out_time, expected.history.pump_stop_time) != (None, None)
    return case.on_grid(choose_grid(case.keys, expected.size, screened))


def sized(case: Case) -> Case:
    """The case on a whole grid. It costs nothing where the case gives one."""
    return sized_by(case, forecast(case)) if case.keys.grid.left_out else case


def lengthened(simulation: Simulation, state: State) -> Case:
    """The case on a longer grid, after its fracture has reached the far end of a chosen one."""
    case, measures = simulation.case, simulation.extent(state)
    size = Extent(case.keys.grid.length * growth_to_come(case, state), measures["fracture_height"])
    again = {key: 0 for key in case.chosen if key in ("length", "nx", "nz")}
    as_written = case.keys.model_copy(update={"grid": case.keys.grid.model_copy(update=again)})
    return case.on_grid(choose_grid(as_written, size))
