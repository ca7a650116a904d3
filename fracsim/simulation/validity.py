"""Keep count of how much of a job lies outside the range of the model, and say so."""

from typing import Any

import numpy as np

from ..case.advice import size_cautions
from ..case.gridchoice import Extent
from ..case.pump import Pumped
from ..core.history import History
from ..core.mesh import EAST
from ..core.state import State
from ..core.widths import FRONT
from ..physics import regime
from ..physics.erosion import LAMINAR_REYNOLDS
from ..physics.fit import LAST_GRAVITY_NUMBER
from . import edges
from .step import Simulation

_SHARE = 0.1  # of the volume pumped. Every elastic fracture starts out short and thin.
_WEAKER = 0.3  # of the peak net pressure: a fall of stress beyond a barrier that upsets independent columns
_CREPT = 0.1  # of the length or area. The jobs of the verification that gain less behind a cake hold on a finer grid.
_THIN_BANK = 4  # rows. A bank's height can be out by a fifth of a row, which is 5% of so many.


def tally(simulation: Simulation, state: State, pumped: Pumped, dt: float, length: float) -> None:
    """Add a step of pumping to the history, judged by the mean flow in the column at the well."""
    keys, mesh, history = simulation.case.keys, simulation.mesh, state.history
    column, solids = mesh.cells(state.width)[0], pumped.proppants.sum()
    if not column.any():
        return
    width = column @ column / column.sum()
    fluid = list(keys.fluids.values())[pumped.fluids.argmax()]
    flow = regime.flow_regime(pumped.slurry / (dt * mesh.dz * column.sum()), width, fluid)
    checks = [("reynolds", flow.reynolds, LAMINAR_REYNOLDS, pumped.slurry)]
    if solids > 0:
        grain = list(keys.proppants.values())[pumped.proppants.argmax()]
        weight = abs(grain.density - fluid.density) * keys.physics.gravity
        checks.append(("migration", regime.migration_length(width, grain.diameter), length, solids))
        checks.append(("gravity", weight / flow.gradient, LAST_GRAVITY_NUMBER, solids))
    for name, value, limit, volume in checks:
        if value > limit:
            setattr(history, f"{name}_volume", getattr(history, f"{name}_volume") + volume)
            setattr(history, f"{name}_sum", getattr(history, f"{name}_sum") + volume * value)


def _runs_away(simulation: Simulation, state: State) -> bool:
    """A column grows ever more easily as it gets higher, and its neighbours cannot hold it back."""
    mesh, size = simulation.mesh, simulation.extent(state)
    heights = mesh.dz * mesh.cells(state.footprint.exposure).sum(axis=1)
    return mesh.dx * (heights > heights.max() / 2).sum() < heights.max() / 2 < size["half_length"] / 2


def _breaks_through(simulation: Simulation, state: State) -> bool:
    """Beyond a barrier, in weaker rock, a column needs less pressure as it grows. So each robs its neighbours."""
    mesh, model, height = simulation.mesh, simulation.model, simulation.boundaries.well_height
    stress, reached = mesh.cells(model.stress_field())[0], mesh.cells(state.footprint.exposure).max(axis=0) > FRONT
    closure = simulation.boundaries.offset(height) + model.closure_stress(height)
    net = (state.history.peak_well_pressure or np.inf) - closure
    row = int(np.where(mesh.span[mesh.well, EAST] > 0, stress, np.inf).argmin())
    return any(
        ((np.maximum.accumulate(stress[way]) - stress[way])[reached[way]] > _WEAKER * net).any()
        for way in (np.s_[row:], np.s_[row::-1])
    )


def _growth_behind_cakes(history: History, measures: dict[str, float], model: str) -> list[str]:
    """The area counts too. A front that rises behind a cake can break out along a layer, though the tip stands."""
    then = {"length": history.first_screened_length, "area": history.first_screened_area}
    now = {"length": measures["half_length"], "area": measures["created_area"]}
    shares = {name: 1 - size / now[name] for name, size in then.items() if size}
    if not (gains := [f"{share:.0%} of its {name}" for name, share in shares.items() if share > _CREPT]):
        return []
    said = (
        f"The fracture gained {' and '.join(gains)} after proppant first held back its tip. "
        "Such growth can depend on the grid; fracsim converge shows how much."
    )
    if model == "elastic" and shares["length"] > _CREPT:
        said += " Independent columns can let the tip run too far: use fracture.model: planar."
    return [said]


def bank_warnings(simulation: Simulation, last: dict[str, Any]) -> list[str]:
    """From the last frame of a growing fracture, whose floor moves by whole rows. That of given widths does not."""
    mesh, length = simulation.mesh, last["propped_length"]
    height = last["propped_area"] / (simulation.case.wings * length) if length else 0.0
    if not (simulation.elastic and height < min(_THIN_BANK * mesh.dz, last["fracture_height"] / 2, length)):
        return []
    return [
        f"The proppant lies in a bank that is only {height / mesh.dz:.1f} rows high on average, so its area and "
        "conductivity can depend on the grid. Raise grid.nz, or let fracsim converge show how much."
    ]


def warnings(simulation: Simulation, state: State) -> list[str]:
    """What the user should know about the run so far."""
    keys, history, measures, found = simulation.case.keys, state.history, simulation.extent(state), []
    solids = state.injected[len(keys.fluids) :].sum()

    def mean_beyond(name: str, total: float) -> float:
        volume = getattr(history, f"{name}_volume")
        return getattr(history, f"{name}_sum") / volume if volume > _SHARE * total else 0.0

    if reynolds := mean_beyond("reynolds", state.injected.sum()):
        found.append(
            f"The flow near the well is not laminar (Reynolds number about {reynolds:,.0f}). The model is "
            "laminar, so it gives too little friction there, and no turbulent mixing."
        )
    if (distance := mean_beyond("migration", solids)) and keys.physics.closure != "uniform":
        found.append(
            f"Grains need about {distance:.3g} m to reach equilibrium across the width, which is more than "
            "the fracture's length. Compare with physics.closure: uniform."
        )
    if (gravity := mean_beyond("gravity", solids)) and keys.physics.closure == "fit":
        found.append(f"The gravity number is about {gravity:.3g}, and the fit ends at 2. Use physics.closure: table.")
    if keys.fracture.grows:
        found += size_cautions(keys, Extent(measures["half_length"], measures["fracture_height"]))
    if keys.fracture.model == "elastic" and (_runs_away(simulation, state) or _breaks_through(simulation, state)):
        found.append(
            "Some columns have run away in height, or into weaker rock, which the rock beside them would prevent. "
            "Steps and teeth in the outline are not real. Use fracture.model: planar."
        )
    if keys.fracture.grows and simulation.tubing.delivered(0.0, history.opened_at or 0.0).proppants.any():
        found.append(
            f"From {history.opened_at:.5g} s the pump reopens a fracture that had closed on proppant. The model drives "
            "the old pack ahead in lumps, where real fluid may pass beside it. From then on the pressure and the "
            "proppant depend on the grid."
        )
    found += _growth_behind_cakes(history, measures, keys.fracture.model)
    found += edges.warnings(keys, history)
    if abs(state.footprint.factor - 1) > 0.2:
        found.append(
            f"The given widths end up scaled by {state.footprint.factor:.3g}, to hold the volume that was "
            "pumped and did not leak off. Check the rate, fracture.wings and the leak-off."
        )
    if history.forced_time > 0.02 * state.time:
        found.append(
            f"For {history.forced_time:.3g} s the flow changed faster than the shortest step could follow. "
            "Compare with a smaller numerics.step_scale."
        )
    if history.max_pressure_time is not None:
        found.append(f"The pump stopped at {history.max_pressure_time:.5g} s, on reaching max_pressure.")
    elif history.max_surface_pressure_time is not None:
        found.append(
            f"The pump stopped at {history.max_surface_pressure_time:.5g} s, on reaching max_surface_pressure."
        )
    elif history.pump_stop_time is not None:
        found.append(f"The pump stopped at {history.pump_stop_time:.5g} s: proppant had blocked the flow.")
    if history.pump_stop_time is not None:
        found[-1] += " It does not start again, for any later stage."
    return found
