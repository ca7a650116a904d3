"""A job in words, as `fracsim check` prints it."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Array
from ..case.advice import Channel, size_of_output
from ..case.depths import between_depths, inlet_depths
from ..case.load import Case
from ..case.profile import PROPERTIES, depth_of, profile
from ..case.route import route
from ..display import show, show_bytes, show_grid
from ..physics.erosion import LAMINAR_REYNOLDS
from ..physics.regime import flow_regime, grain_regime, migration_length

if TYPE_CHECKING:
    from ..simulation.forecast import Forecast

Rows = list[tuple[str, ...]]
_MOST_STAGES = 60
_BANDS = 20


def _rock_rows(case: Case, units: str) -> Rows:
    """The rock at the inlets."""
    keys, q = case.keys, partial(show, system=units)
    at_inlets = (
        between_depths(keys, *inlet_depths(keys))
        if keys.rock.log or keys.grid.top is not None or not keys.grid.height
        else None
    )
    rock = {name: getattr(keys.rock, name) or 0.0 for name in PROPERTIES}
    if at_inlets:
        rock = {name: profile(at_inlets).rows(name, 1).item() for name in PROPERTIES}
    where, rows = " at the inlets" * bool(at_inlets), []
    if keys.fracture.grows:
        stresses = f"stress {q(rock['stress'], 'pressure')}, pore pressure {q(rock['pore_pressure'], 'pressure')}"
        source = "from a log" if keys.rock.log else f"{len(keys.rock.layers)} layer(s)"
        strength = f"modulus {q(rock['youngs_modulus'], 'modulus')}, toughness {q(rock['toughness'], 'toughness')}"
        rows.append((f"rock{where}", f"{strength}, {stresses}, {source}"))
    return [*rows, (f"leak-off{where}", f"{q(rock['leakoff'], 'leak-off')}, spurt {q(rock['spurt'], 'width')}")]


def _material_rows(case: Case, units: str) -> Rows:
    q, rows = partial(show, system=units), Rows()
    for name, fluid in case.keys.fluids.items():
        law = f"k = {q(fluid.consistency, 'consistency')}, n = {fluid.flow_index:g}"
        law = q(fluid.consistency, "viscosity") if fluid.flow_index == 1 else law
        law += f", yield stress {q(fluid.yield_stress, 'yield stress')}" * (fluid.yield_stress > 0)
        law += f", drag reduction {q(fluid.drag_reduction, 'share')}" * (fluid.drag_reduction > 0)
        law += f", leak-off × {fluid.leakoff_factor:g}" * (fluid.leakoff_factor != 1)
        law += (
            f", breaks to {fluid.breaks_to} with a half-life of {q(fluid.half_life, 'time')}" if fluid.half_life else ""
        )
        rows.append((f"fluid {name}", f"{q(fluid.density, 'density')}, {law}"))
    for name, grain in case.keys.proppants.items():
        text = f"{q(grain.density, 'density')}, {q(grain.diameter, 'width')}"
        if isinstance(grain.permeability, tuple):
            text += "".join(
                f", {q(each, 'permeability')} at {q(stress, 'pressure')}" for stress, each in grain.permeability
            )
        elif grain.permeability:
            text += f", {q(grain.permeability, 'permeability')}"
        rows.append((f"proppant {name}", text + f", {q(grain.retained, 'share')} retained" * (grain.retained < 1)))
    return rows


def _well_rows(case: Case, units: str) -> Rows:
    q, rows, well, production = partial(show, system=units), Rows(), case.keys.well, case.keys.production
    if well:
        pipes = ", then ".join(f"{q(one.length, 'length')} of {q(one.diameter, 'width')}" for one in well.tubing)
        rows.append(("well", f"{pipes}; it holds {q(route(case.keys).volumes.sum(), 'volume')}"))
    if well and (holes := well.perforations):
        rows.append(
            ("perforations", f"{holes.count} of {q(holes.diameter, 'width')}, C_d = {holes.discharge_coefficient:g}")
        )
    if well and well.max_surface_pressure:
        rows.append(("limit at the surface", q(well.max_surface_pressure, "pressure")))
    if production:
        rock = f", permeability {q(production.permeability, 'permeability')}" if production.permeability else ""
        rows.append(("production", f"flowing pressure {q(production.flowing_pressure, 'pressure')}{rock}"))
    if case.keys.rock.embedment:
        rows.append(("embedment", f"{q(case.keys.rock.embedment, 'width')} into each wall"))
    return rows


def job_rows(case: Case, units: str) -> Rows:
    keys, q = case.keys, partial(show, system=units)
    grid = "to be chosen" if keys.grid.left_out else show_grid(keys.grid.model_dump(), case.chosen, units)
    rows: Rows = [("grid", grid), ("fracture", f"{keys.fracture.model}, {case.wings} wing{'s' * (case.wings > 1)}")]
    if case.widths is not None:
        rows.append(("greatest width", q(case.widths.values.max(), "width")))
    spans = [
        (one.start, one.end, "") if one.top is None else (one.top, one.bottom or 0, " deep")
        for one in keys.inlets or ()
    ]
    rows += _rock_rows(case, units)
    rows.append(
        ("inlets", ", ".join(f"{q(start, 'length')} to {q(end, 'length')}{kind}" for start, end, kind in spans))
    )
    rows.append(("outlets", ", ".join(outlet.side for outlet in keys.outlets or ()) or "none"))
    rows += _material_rows(case, units) + _well_rows(case, units)
    switches = (f"{name} {'on' if getattr(keys.physics, name) else 'off'}" for name in ("inertia", "bed_erosion"))
    rows.append(("physics", f"{keys.physics.closure} closure, {', '.join(switches)}"))
    size = "" if keys.grid.left_out else f", about {show_bytes(size_of_output(case))} in all"
    rows.append(("frames", f"every {q(case.interval, 'time')}{size}"))
    return rows


def stress_rows(case: Case, units: str) -> Rows:
    """The closure stress from the top of the grid down: of each layer, or of some bands of a log or of many layers."""
    keys, q = case.keys, partial(show, system=units)
    (edges, values), height = profile(keys), keys.grid.height
    level = values["stress"]
    if keys.rock.log or level.size > _MOST_STAGES:
        edges, level = np.linspace(0, height, _BANDS + 1), profile(keys).rows("stress", _BANDS)
    there = level + (keys.rock.stress_gradient or 0) * (height - edges[1:] - edges[:-1]) / 2
    pieces = [
        piece for piece in zip(edges[:-1], edges[1:], level, there, strict=True) if piece[1] - piece[0] > 1e-6 * height
    ]
    if keys.rock.log or any(layer.top is not None for layer in keys.rock.layers):
        depths = [(float(depth_of(keys, upper)), float(depth_of(keys, lower)), own) for lower, upper, _, own in pieces]
        return [
            ("top", "bottom", "mean"),
            *((q(a, "length"), q(b, "length"), q(c, "pressure")) for a, b, c in depths[::-1]),
        ]
    rows = [(q(a, "length"), q(b, "length"), q(typed, "pressure"), q(own, "pressure")) for a, b, typed, own in pieces]
    return [("from", "to", "as typed", "at its own middle"), *rows[::-1]]


def _present(names: list[str], volumes: Array) -> str:
    """The materials that make a hundredth or more of a stage. A record's may have several."""
    return ", ".join(name for name, volume in zip(names, volumes, strict=True) if volume > 0.01 * volumes.sum())


def stage_rows(case: Case, units: str) -> Rows:
    """The stages, under a row of headings."""
    pump, q = case.pump, partial(show, system=units)
    fluids, grains = list(case.keys.fluids), list(case.keys.proppants)
    densities = np.array([grain.density for grain in case.keys.proppants.values()])
    rows: Rows = [("stage", "duration", "mean rate", "slurry", "fluid", "proppant", "mass")]
    start = 0.0
    for index, name in enumerate(case.stage_names[:_MOST_STAGES]):
        end = float(pump.segments["end"][pump.segments["stage"] == index][-1])
        pumped = pump.between(start, end)
        fluid = _present(fluids, pumped.fluids)
        mass = pumped.proppants @ densities
        sand = (_present(grains, pumped.proppants), q(mass, "mass")) if mass else ("", "")
        rate = q(pumped.slurry / (end - start), "rate")
        rows.append((name, q(end - start, "time"), rate, q(pumped.slurry, "volume"), fluid, *sand))
        start = end
    if len(case.stage_names) > _MOST_STAGES:
        rows.append((f"and {len(case.stage_names) - _MOST_STAGES} more", *[""] * 6))
    return rows


def total_rows(case: Case, units: str) -> Rows:
    total, q = case.pump.between(0, case.pump.duration), partial(show, system=units)
    rows: Rows = [("time", q(case.pump.duration, "time")), ("slurry", q(total.slurry, "volume"))]
    rows += [
        (f"fluid {name}", q(volume, "volume")) for name, volume in zip(case.keys.fluids, total.fluids, strict=True)
    ]
    for (name, grain), volume in zip(case.keys.proppants.items(), total.proppants, strict=True):
        rows.append((f"proppant {name}", q(volume * grain.density, "mass")))
    return rows


def forecast_rows(expected: "Forecast", units: str) -> Rows:
    history, q = expected.history, partial(show, system=units)
    if expected.fault:
        return [("none", f"the coarse run did not finish: {expected.fault}")]
    length, height = (q(value, "length") for value in expected.size)
    rows: Rows = [("fracture", f"about {length} long, {height} high and {q(expected.channel.width, 'width')} wide")]
    screen_out = "none"
    if history.screen_out_time is not None:
        screen_out = f"at the {'well' if history.at_well else 'tip'}, after about {q(history.screen_out_time, 'time')}"
    rows.append(("screen-out", screen_out))
    if history.peak_surface_pressure is not None:
        rows.append(("surface pressure", f"up to about {q(history.peak_surface_pressure, 'pressure')}"))
    if history.pump_stop_time is not None:
        limits = (
            key for key in ("max_pressure", "max_surface_pressure") if getattr(history, f"{key}_time") is not None
        )
        reason = next((f"at {key}" for key in limits), "with its inlets packed")
        rows.append(("pump", f"stops {reason}, after about {q(history.pump_stop_time, 'time')}"))
    return rows


def regime_rows(case: Case, size: Channel | None, units: str) -> Rows:
    """Estimates at the well, at each fluid's highest rate."""
    keys, segments, q = case.keys, case.pump.segments, partial(show, system=units)
    rows: Rows = []
    for index, (name, fluid) in enumerate(keys.fluids.items()):
        rate, flow = segments["rate"][segments["fluid"] == index].max(initial=0) / case.wings, None
        if size and rate:
            flow = flow_regime(rate / (size.height * size.width), size.width, fluid)
            kind = "laminar" if flow.reynolds <= LAMINAR_REYNOLDS else "not laminar: outside the model"
            rows.append((name, f"Reynolds number {q(flow.reynolds, 'number')} ({kind}), T0 = {flow.yield_number:.2g}"))
        for grain_name, grain in keys.proppants.items():
            alone = grain_regime(grain, fluid, keys.physics.gravity, keys.physics.inertia)
            verb = "settles" if grain.density > fluid.density else "rises"
            text = f"{verb} at {q(alone.speed, 'speed')} (Re = {alone.reynolds:.2g})" if alone.speed else "stays put"
            if flow:
                text += f", G = {abs(grain.density - fluid.density) * keys.physics.gravity / flow.gradient:.3g}"
            rows.append((f"{grain_name} in {name}", text))
    for name, grain in keys.proppants.items() if size else ():
        assert size
        distance = q(migration_length(size.width, grain.diameter), "length")
        rows.append((name, f"width/diameter = {size.width / grain.diameter:.3g}, profile develops over {distance}"))
    return rows
