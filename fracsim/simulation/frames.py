"""From the solver's state to the variables and the attributes of the output."""

import json
from typing import Any

import numpy as np

from .. import __version__
from ..arrays import Array
from ..core.mesh import EAST, NORTH
from ..core.state import State
from ..core.widths import WET
from ..errors import RunError
from ..output.variables import FORMAT_VERSION
from ..physics.drag import pack_permeability
from . import edges, validity
from .propped import propped_size
from .step import Simulation

Frame = dict[str, Any]
_EVENTS = ("screen_out_time", "screen_out_x", "screen_out_z", "closure_time", "pump_stop_time", "max_pressure_time")
_EXTREMES = ("shut_in_time", "efficiency_at_shut_in", "peak_well_pressure", "peak_time", "start_up_time")
_COUNTS = ("steps", "rejected_steps", "linear_solves")


def coordinates(simulation: Simulation) -> dict[str, Array]:
    keys, mesh = simulation.case.keys, simulation.mesh
    names = {"fluid": list(keys.fluids), "proppant": list(keys.proppants)}
    return {"z": mesh.z, "x": mesh.x} | {key: np.array(known) for key, known in names.items() if known}


def _ratio(above: Array, below: Array) -> Array:
    return np.divide(above, below, out=np.zeros_like(above), where=below > 0)


def _flow_fields(simulation: Simulation, state: State) -> Frame:
    mesh, width = simulation.mesh, simulation.mesh.cells(state.width)
    pressure = mesh.cells(state.pressure) + simulation.offset(state, mesh.z)
    if simulation.elastic:  # a shut cell holds no fluid, and its pressure in the solver is only a device
        pressure = np.where(width > WET, pressure, simulation.model.dry_pressure)
    else:
        pressure = np.where(width > 0, pressure, 0.0)
    fields = {"width": width, "wetted": mesh.cells(state.footprint.exposure), "pressure": pressure}
    for name, flux in (("slurry", state.slurry_flux), ("proppant", state.proppant_flux)):
        faces = mesh.columns(flux)
        fields[f"{name}_flux_x"] = (faces[:-2, 1:-1, EAST] + faces[1:-1, 1:-1, EAST]) / (2 * mesh.dz)
        fields[f"{name}_flux_z"] = (faces[1:-1, :-2, NORTH] + faces[1:-1, 1:-1, NORTH]) / (2 * mesh.dx)
    return fields


def _content_fields(simulation: Simulation, state: State) -> Frame:
    """What each cell holds. A cell is propped where its proppant would pack at least one grain thick."""
    mesh, grains, limit = simulation.mesh, simulation.materials.grains, simulation.materials.packing_limit
    width, each, fluids = mesh.cells(state.width), mesh.cells(state.proppants), mesh.cells(state.fluids)
    # A cell that has drained keeps the rounding of all that it held, so the scale is not its present width.
    rounding = 1e-9 * max(width.max(), state.leaked.max())
    for name, amounts in (("proppant", each), ("fluid", fluids)):
        if amounts.min(initial=0) < -rounding:
            raise RunError(f"an amount of {name} is negative at t = {state.time:.6g} s; this is a fault of fracsim")
    each, fluids = np.maximum(each, 0), np.maximum(fluids, 0)  # rounding alone
    solids = each.sum(axis=-1)
    phi = _ratio(solids, width)
    if phi.max() > limit * (1 + 1e-9):
        raise RunError(f"the proppant exceeds its packing limit at t = {state.time:.6g} s; this is a fault of fracsim")
    phi = np.minimum(phi, limit)  # rounding alone
    proppants = simulation.case.keys.proppants.values()
    permeability = np.array([grain.permeability or pack_permeability(grain.diameter, limit) for grain in proppants])
    pack = solids / limit * (each @ (1 / grains["diameter"]) >= limit)
    fields = {
        "concentration": phi,
        "proppant_mass_per_area": each @ grains["density"],
        "propped_width": pack,
        # Permeability goes as d², so this is the mix of Sauter's mean diameter.
        "conductivity": pack * _ratio(solids, each @ permeability**-0.5) ** 2,
        "concentration_by_fluid": _ratio(fluids, fluids.sum(axis=-1, keepdims=True))
        * ((1 - phi) * (width > 0))[..., None],
    }
    if grains.size:
        fields["concentration_by_proppant"] = _ratio(each, solids[..., None]) * phi[..., None]
    return fields


def _sizes(simulation: Simulation, state: State, fields: Frame) -> Frame:
    mesh, wings, created = simulation.mesh, simulation.case.wings, simulation.extent(state)
    length, height, area = propped_size(fields["propped_width"], fields["wetted"], mesh)
    per_area = mesh.area / area if area else 0.0
    sizes = created | {
        "created_area": wings * created["created_area"],
        "propped_length": min(length, created["half_length"]),
        "propped_height": height,
        "propped_area": wings * area,
        "mean_proppant_per_area": per_area * fields["proppant_mass_per_area"][fields["propped_width"] > 0].sum(),
        "mean_conductivity": per_area * fields["conductivity"].sum(),
    }
    return sizes if simulation.elastic else sizes | {"width_factor": state.footprint.factor}


def _budgets(simulation: Simulation, state: State) -> Frame:
    wings, count = simulation.case.wings, simulation.materials.fluids.size
    area = wings * simulation.mesh.area
    injected, outflow, lost = wings * state.injected, wings * state.outflow, wings * state.lost
    held = area * state.proppants.sum(axis=0)
    series = {
        "fracture_volume": area * state.width.sum(),
        "injected_volume": injected.sum(),
        "leaked_volume": area * state.leaked.sum(),
        "outflow_volume": outflow.sum(),
        "efficiency": max(1 - lost.sum() / injected.sum(), 0) if injected.any() else 1.0,
        "proppant_volume": held.sum(),
        "injected_proppant": injected[count:].sum(),
        "outflow_proppant": outflow[count:].sum(),
        "injected_proppant_mass": injected[count:] @ simulation.materials.grains["density"],
        "volume_by_fluid": area * state.fluids.sum(axis=0),
        "injected_by_fluid": injected[:count],
        "leaked_by_fluid": lost[:count],
        "outflow_by_fluid": outflow[:count],
    }
    if held.size:
        series.update(
            volume_by_proppant=held, injected_by_proppant=injected[count:], outflow_by_proppant=outflow[count:]
        )
    return series


def _well(simulation: Simulation, state: State) -> Frame:
    rate, fraction, segment = simulation.case.pump.at(state.time)
    stop = state.history.pump_stop_time
    if (stop is not None and state.time > stop) or rate == 0:
        rate = fraction = 0.0
    density = simulation.materials.grains["density"][segment["proppant"]] if fraction else 0.0
    series = {
        "stage": segment["stage"] + 1,
        "rate": rate,
        "inlet_concentration": fraction,
        "inlet_loading": density * fraction / (1 - fraction),
        "well_pressure": simulation.well_pressure(state),
    }
    if simulation.elastic:
        series["net_pressure"] = state.well_pressure - simulation.model.closure_stress(
            simulation.boundaries.well_height
        )
    return series


def frame(simulation: Simulation, state: State) -> Frame:
    """The values of every variable at one time. `time` comes last."""
    fields = _flow_fields(simulation, state) | _content_fields(simulation, state)
    values = {name: field.T for name, field in fields.items()} | _sizes(simulation, state, fields)
    values |= _well(simulation, state) | _budgets(simulation, state) | {"time": state.time}
    for name, value in values.items():
        if not np.isfinite(value).all():
            raise RunError(f"{name} is not finite at t = {state.time:.6g} s; this is a fault of fracsim")
    return values


def job_attributes(simulation: Simulation) -> dict[str, Any]:
    """The attributes that do not change during a run."""
    case = simulation.case
    return {
        "title": case.name,
        "format_version": FORMAT_VERSION,
        "fracsim_version": __version__,
        "wings": case.wings,
        "case": case.to_yaml(),
        "stage_names": json.dumps(case.stage_names),
    } | ({"chosen_grid_keys": " ".join(case.chosen)} if case.chosen else {})


def _noted(state: State, *names: str) -> dict[str, Any]:
    return {name: float(value) for name in names if (value := getattr(state.history, name)) is not None}


def events(state: State) -> dict[str, Any]:
    """The attributes of what has happened so far."""
    history, found = state.history, _noted(state, *_EVENTS, *edges.TIMES.values())
    if history.closure_time is not None:
        found["shut_in_time"] = history.shut_in_time
    found["screen_out"] = "none" if history.screen_out_time is None else "well" if history.at_well else "tip"
    return found


def closing_attributes(simulation: Simulation, state: State, cautions: list[str]) -> dict[str, Any]:
    """The attributes that are added when a run ends."""
    counts = {name: int(getattr(state.history, name)) for name in _COUNTS} | {"steps_with_held_closure": 0}
    return counts | _noted(state, *_EXTREMES) | {"warnings": "\n".join(cautions + validity.warnings(simulation, state))}
