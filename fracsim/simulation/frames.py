"""From the solver's state to the variables and the attributes of the output."""

import json
from contextlib import suppress
from typing import Any

import numpy as np

from .. import __version__
from ..arrays import Array
from ..case.profile import closure_stress, depth_of
from ..core.mesh import EAST, NORTH
from ..core.state import State
from ..core.widths import WET
from ..errors import RunError
from ..output.variables import FORMAT_VERSION
from ..paths import plain_text
from . import edges, production, validity
from .propped import propped_sizes
from .step import Simulation

Frame = dict[str, Any]
_EVENTS = (
    "screen_out_time",
    "screen_out_x",
    "screen_out_z",
    "closure_time",
    "pump_stop_time",
    "max_pressure_time",
    "max_surface_pressure_time",
)
_EXTREMES = (
    "shut_in_time",
    "efficiency_at_shut_in",
    "peak_well_pressure",
    "peak_time",
    "start_up_time",
    "peak_surface_pressure",
    "peak_hydraulic_power",
)
_LEAST_NORMAL = np.finfo(float).tiny  # m. A shut cell's width dwindles with its trace of sand. Less loses digits.
_MOST_SAMPLES = 20_000  # of a record's pressure
_COUNTS = ("steps", "rejected_steps", "linear_solves")


def constants(simulation: Simulation) -> dict[str, Array]:
    """The coordinates, and the variables that do not change with time."""
    keys, mesh, measured = simulation.case.keys, simulation.mesh, simulation.case.measured
    names = {"fluid": list(keys.fluids), "proppant": list(keys.proppants)}
    found = {"z": mesh.z, "x": mesh.x} | {key: np.array(known) for key, known in names.items() if known}
    if keys.fracture.grows:
        found["closure_stress"] = closure_stress(keys)
    if keys.grid.top is not None:
        found["depth"] = np.asarray(depth_of(keys, mesh.z))
    if measured:
        times, kept = np.unique(measured.time, return_index=True)
        every = -(-times.size // _MOST_SAMPLES)
        found |= {"record_time": times[::every], "recorded_pressure": measured.pressure[kept[::every]]}
    return found


def _ratio(above: Array, below: Array) -> Array:
    return np.divide(above, below, out=np.zeros_like(above), where=below > 0)


def _flow_fields(simulation: Simulation, state: State) -> Frame:
    mesh, width = simulation.mesh, simulation.mesh.cells(state.width)
    pressure = mesh.cells(state.pressure) + simulation.offset(state, mesh.z)
    if simulation.elastic:  # a shut cell holds no fluid, and its pressure in the solver is only a device
        pressure = np.where(width > WET, pressure, simulation.model.dry_pressure)
    else:
        pressure = np.where(width > 0, pressure, 0.0)
    fields = {"width": width, "wetted": mesh.cells(state.footprint.wetted), "pressure": pressure}
    for name, flux in (("slurry", state.slurry_flux), ("proppant", state.proppant_flux)):
        faces = mesh.columns(flux)
        fields[f"{name}_flux_x"] = (faces[:-2, 1:-1, EAST] + faces[1:-1, 1:-1, EAST]) / (2 * mesh.dz)
        fields[f"{name}_flux_z"] = (faces[1:-1, :-2, NORTH] + faces[1:-1, 1:-1, NORTH]) / (2 * mesh.dx)
    return fields


def _content_fields(simulation: Simulation, state: State) -> Frame:
    """What each cell holds. A cell is propped where its proppant would pack at least one grain thick."""
    mesh, grains, limit = simulation.mesh, simulation.materials.grains, simulation.materials.packing_limit
    width, each, fluids = mesh.cells(state.width), mesh.cells(state.proppants), mesh.cells(state.fluids)
    # A shut cell keeps what the linear solves leave unplaced, which goes with the whole volume and not with its own.
    rounding = 1e-9 * (width.sum() + np.abs(state.leaked).sum() + WET)
    for name, amounts in (("proppant", each), ("fluid", fluids)):
        if amounts.min(initial=0) < -rounding:
            raise RunError(f"an amount of {name} is negative at t = {state.time:.6g} s; this is a fault of fracsim")
    each, fluids = np.maximum(each, 0), np.maximum(fluids, 0)  # rounding alone
    solids = each.sum(axis=-1)
    phi = _ratio(solids, width)
    if phi[width >= _LEAST_NORMAL].max(initial=0) > limit * (1 + 1e-9):
        raise RunError(f"the proppant exceeds its packing limit at t = {state.time:.6g} s; this is a fault of fracsim")
    phi = np.minimum(phi, limit)  # rounding alone
    permeability, embedment = simulation.permeabilities, simulation.case.keys.rock.embedment
    pack = solids / limit * (each @ (1 / grains["diameter"]) >= limit)
    fields = {
        "concentration": phi,
        "proppant_mass_per_area": each @ grains["density"],
        "propped_width": pack,
        # Permeability goes as d², so this is the mix of Sauter's mean diameter.
        "conductivity": np.maximum(pack - 2 * embedment, 0)
        * _ratio(solids, (each / np.sqrt(permeability)).sum(axis=-1)) ** 2,
        "concentration_by_fluid": _ratio(fluids, fluids.sum(axis=-1, keepdims=True))
        * ((1 - phi) * (width > 0))[..., None],
    }
    if grains.size:
        fields["concentration_by_proppant"] = _ratio(each, solids[..., None]) * phi[..., None]
    return fields


def _sizes(simulation: Simulation, state: State, fields: Frame) -> Frame:
    mesh, wings, created = simulation.mesh, simulation.case.wings, simulation.extent(state)
    sizes = created | {"created_area": wings * created["created_area"]}
    sizes |= propped_sizes(fields, mesh.cells(state.widest), created["half_length"], mesh, simulation.case)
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
    if any(fluid.breaks_to for fluid in simulation.case.keys.fluids.values()):
        series["broken_by_fluid"] = wings * state.broken
    if held.size:
        series.update(
            volume_by_proppant=held, injected_by_proppant=injected[count:], outflow_by_proppant=outflow[count:]
        )
    return series


def _loading(simulation: Simulation, fraction: float, proppant: int) -> float:
    return fraction and simulation.materials.grains["density"][proppant] * fraction / (1 - fraction)


def _inlet(simulation: Simulation, state: State) -> Frame:
    rate, (fraction, _, proppant) = simulation.rate(state), simulation.tubing.at_inlet(state.time)
    series = {
        "stage": simulation.case.pump.at(state.time)[2]["stage"] + 1,
        "rate": rate,
        "inlet_concentration": fraction * (rate > 0),
        "inlet_loading": _loading(simulation, fraction * (rate > 0), proppant),
        "well_pressure": simulation.well_pressure(state),
    }
    if simulation.elastic:
        closure = simulation.model.closure_stress(simulation.boundaries.well_height)
        series["net_pressure"] = state.well_pressure - closure
    if measured := simulation.case.measured:
        series["measured_pressure"] = np.interp(state.time, measured.time, measured.pressure)
    return series


def _well(simulation: Simulation, state: State) -> Frame:
    if not simulation.hydraulics:
        return {}
    clock, losses, density = (
        simulation.pump_clock(state),
        simulation.losses(state),
        simulation.materials.grains["density"],
    )
    pumped, held = simulation.case.pump.between(0, clock), simulation.tubing.contents(clock)
    _, fraction, segment = simulation.case.pump.at(state.time)
    return {
        "surface_pressure": simulation.well_pressure(state) + losses.total,
        "pipe_friction": losses.pipe_friction,
        "perforation_friction": losses.perforation_friction,
        "hydrostatic_head": losses.head,
        "surface_loading": _loading(simulation, fraction * (simulation.rate(state) > 0), segment["proppant"]),
        "pumped_proppant": pumped.proppants.sum(),
        "pumped_proppant_mass": pumped.proppants @ density,
        "well_proppant": held.proppants.sum(),
        "well_proppant_mass": held.proppants @ density,
        "overflush": simulation.tubing.overflush(clock),
        "pumped_by_fluid": pumped.fluids,
        "well_by_fluid": held.fluids,
    }


def frame(simulation: Simulation, state: State) -> Frame:
    """The values of every variable at one time. `time` comes last."""
    fields = _flow_fields(simulation, state) | _content_fields(simulation, state)
    values = {name: field.T for name, field in fields.items()} | _sizes(simulation, state, fields)
    values |= _inlet(simulation, state) | _well(simulation, state) | _budgets(simulation, state) | {"time": state.time}
    for name, value in values.items():
        if not np.isfinite(value).all():
            raise RunError(f"{name} is not finite at t = {state.time:.6g} s; this is a fault of fracsim")
    return values


def completed(simulation: Simulation, old: Frame) -> Frame:
    """A frame of an earlier release, with the series that it lacks."""
    fields = {name: values.T for name, values in old.items() if np.ndim(values) >= 2}
    sizes = propped_sizes(fields, fields["width"], float(old["half_length"]), simulation.mesh, simulation.case)
    if measured := simulation.case.measured:
        sizes["measured_pressure"] = float(np.interp(old["time"], measured.time, measured.pressure))
    return sizes | old


def job_attributes(simulation: Simulation) -> dict[str, Any]:
    """The attributes that do not change during a run."""
    case = simulation.case
    attrs = {
        "title": case.name,
        "format_version": FORMAT_VERSION,
        "fracsim_version": __version__,
        "wings": case.wings,
        "case": plain_text(case.to_yaml()),
        "stage_names": json.dumps(case.stage_names),
    }
    if case.chosen:
        attrs["chosen_grid_keys"] = " ".join(case.chosen)
    if case.keys.well:
        attrs["well_volume"] = simulation.tubing.volume
    if case.measured:
        attrs["measured_at"] = "surface" if case.measured.at_surface else "bottomhole"
        attrs["measured_times"] = case.measured.time[[0, -1]]
    return attrs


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
    found, warnings = counts | _noted(state, *_EXTREMES), cautions + validity.warnings(simulation, state)
    with suppress(RunError):  # a run that failed on its last frame has said so
        last = frame(simulation, state)
        found |= production.figures(simulation.case.keys, last)
        warnings += validity.bank_warnings(simulation, last)
        warnings += production.warnings(simulation.case.keys, last)
    return found | {"warnings": plain_text("\n".join(warnings))}
