"""The key figures of a run, from its time series and attributes."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import yaml

from ..display import kind_of, show, show_grid
from ..output.variables import VARIABLES
from .wording import in_units

if TYPE_CHECKING:
    import xarray as xr


class KeyFigure(NamedTuple):
    units: str
    long_name: str
    kind: str


def _like(name: str) -> KeyFigure:
    variable = VARIABLES[name]
    return KeyFigure(variable.units, variable.long_name, kind_of(name, variable.units))


FIGURES = {
    "end_time": KeyFigure("s", "time reached", "time"),
    "screen_out_time": KeyFigure("s", "screen-out time", "time"),
    "screen_out_x": KeyFigure("m", "x of the screen-out", "length"),
    "screen_out_z": KeyFigure("m", "z of the screen-out", "length"),
    "closure_time": KeyFigure("s", "closure time", "time"),
    "peak_well_pressure": KeyFigure("Pa", "peak well pressure", "pressure"),
    "peak_net_pressure": KeyFigure("Pa", "peak net pressure", "pressure"),
    "efficiency": KeyFigure("1", "efficiency at the end of pumping", "share"),
    **{name: _like(name) for name in ("half_length", "fracture_height", "created_area")},
    **{name: _like(name) for name in ("propped_length", "propped_height", "propped_area")},
    **{name: _like(name) for name in ("mean_proppant_per_area", "mean_conductivity")},
    **{name: _like(name) for name in ("injected_volume", "injected_proppant_mass")},
    "slurry_balance": KeyFigure("1", "greatest error in the slurry's balance", "number"),
    "proppant_balance": KeyFigure("1", "greatest error in the proppant's balance", "number"),
    "top_reached_time": KeyFigure("s", "time at which the top of the grid was reached", "time"),
    "bottom_reached_time": KeyFigure("s", "time at which the bottom of the grid was reached", "time"),
    **{name: _like(name) for name in ("connected_length", "connected_area", "connected_conductivity")},
    "dimensionless_conductivity": KeyFigure("1", "dimensionless conductivity", "number"),
    "skin": KeyFigure("1", "skin", "number"),
    "effective_well_radius": KeyFigure("m", "effective well radius", "length"),
    "peak_surface_pressure": KeyFigure("Pa", "peak surface pressure", "pressure"),
    "peak_hydraulic_power": KeyFigure("W", "peak hydraulic power", "power"),
    **{name: _like(name) for name in ("well_proppant_mass", "overflush")},
    "pressure_misfit": KeyFigure("Pa", "RMS of the computed pressure less the measured", "pressure"),
    "pressure_bias": KeyFigure("Pa", "mean of the computed pressure less the measured", "pressure"),
}


def peak_pressure(series: Mapping[Any, Any], attrs: Mapping[Any, Any], name: str) -> tuple[float, float]:
    """The time and the value of the highest `well_pressure` or `net_pressure`, in a frame or between two.

    The frames of the start-up, and that at t = 0, count only if there are no others. The time is NaN for a
    peak between frames in an output that has no `peak_time`.
    """
    times, values, well = (np.asarray(series[key], float) for key in ("time", name, "well_pressure"))
    first = min(max(int(times.searchsorted(attrs.get("start_up_time", 0))), 1), times.size - 1)
    top = first + int(values[first:].argmax())
    time = attrs.get("peak_time", np.nan)
    datum = np.interp(times[top] if np.isnan(time) else time, times[first:], (well - values)[first:])
    between = attrs.get("peak_well_pressure", -np.inf) - datum
    return (float(time), float(between)) if between > values[top] else (float(times[top]), float(values[top]))


def like_measured(series: Mapping[Any, Any], attrs: Mapping[Any, Any]) -> Any:
    """The computed pressure at the record's gauge, in each frame. None if there is no gauge, or no well up to it."""
    if attrs.get("measured_at") == "bottomhole":
        return np.asarray(series["well_pressure"]) + np.asarray(series.get("perforation_friction", 0.0))
    return np.asarray(series["surface_pressure"]) if "measured_at" in attrs and "surface_pressure" in series else None


def _misfit(series: Mapping[Any, Any], attrs: Mapping[Any, Any]) -> dict[str, float]:
    """Over the frames from the start-up to closure, as far as the gauge was read."""
    if (computed := like_measured(series, attrs)) is None:
        return {}
    times, (first, last) = np.asarray(series["time"]), attrs["measured_times"]
    counted = (times > 0) & (times >= max(first, attrs.get("start_up_time", 0)))
    error = (computed - np.asarray(series["measured_pressure"]))[
        counted & (times <= min(last, attrs.get("closure_time", last)))
    ]
    return {"pressure_misfit": np.sqrt(np.mean(error**2)), "pressure_bias": error.mean()} if error.size else {}


def figures(series: Mapping[Any, Any], attrs: Mapping[Any, Any]) -> dict[str, float]:
    """`key_figures`, from any mapping of names to time series."""

    def get(name: str) -> Any:
        return np.asarray(series[name])

    def imbalance(held: str, injected: str, *gone: str) -> float:
        given = get(held)[0] + get(injected)
        return float(np.abs(get(held) + sum(map(get, gone)) - given).max() / (given[-1] or 1))

    found = {name: get(name)[-1] if name in series else attrs.get(name, np.nan) for name in FIGURES}
    found["end_time"] = get("time")[-1]
    found["efficiency"] = attrs.get("efficiency_at_shut_in", found["efficiency"])
    found["peak_well_pressure"] = peak_pressure(series, attrs, "well_pressure")[1]
    if "net_pressure" in series:
        found["peak_net_pressure"] = peak_pressure(series, attrs, "net_pressure")[1]
    found["slurry_balance"] = imbalance("fracture_volume", "injected_volume", "leaked_volume", "outflow_volume")
    found["proppant_balance"] = imbalance("proppant_volume", "injected_proppant", "outflow_proppant")
    if "surface_pressure" in series:
        in_well = np.abs(get("pumped_proppant") - get("well_proppant") - get("injected_proppant")).max()
        found["proppant_balance"] = max(found["proppant_balance"], in_well / (get("pumped_proppant")[-1] or 1))
        if np.isnan(found["peak_surface_pressure"]):  # the run has not ended, or has not passed its start-up
            found["peak_surface_pressure"] = get("surface_pressure").max()
            found["peak_hydraulic_power"] = (get("surface_pressure") * get("rate")).max()
    return {name: float(value) for name, value in (found | _misfit(series, attrs)).items()}


def key_figures(result: "xr.Dataset") -> dict[str, float]:
    """What a run came to, in SI units. An event that did not happen is NaN."""
    return figures(result, result.attrs)


def _production_rows(found: dict[str, float], say: Callable[[str], str]) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = []
    if found["connected_area"] > 0:
        size = f"length {say('connected_length')}, area {say('connected_area')}"
        rows.append(("connected", f"{size}, mean conductivity {say('connected_conductivity')} over it"))
    elif found["connected_area"] == 0:
        rows.append(("connected", "none"))
    if not np.isnan(found["skin"]):
        worth = f"C_fD {say('dimensionless_conductivity')}, skin {say('skin')}"
        rows.append(("production", f"{worth}, effective well radius {say('effective_well_radius')}"))
        rows.append(("", "for a vertical well in pseudo-radial Darcy flow, with the connected pack even over the pay"))
    return rows


def summary_rows(series: Mapping[Any, Any], attrs: Mapping[Any, Any], units: str) -> list[tuple[str, ...]]:
    """The key figures in words."""
    f, q = figures(series, attrs), partial(show, system=units)

    def say(name: str) -> str:
        return q(f[name], FIGURES[name].kind)

    def last(name: str) -> str:
        return q(float(np.asarray(series[name])[-1]), "volume")

    rows: list[tuple[str, ...]] = [
        ("status", f"{in_units(attrs['status'], units, attrs['case'])} (t = {say('end_time')})")
    ]
    grid = yaml.load(attrs["case"], getattr(yaml, "CSafeLoader", yaml.SafeLoader))["grid"]
    if "chosen_grid_keys" in attrs:
        rows.append(("grid", show_grid(grid, attrs["chosen_grid_keys"].split(), units)))
    if "net_pressure" in series:
        screen_out, closure = "none", "not yet"
        if attrs["screen_out"] != "none":
            place = f"x = {say('screen_out_x')}, z = {say('screen_out_z')}"
            if "top" in grid:
                depth = q(grid["top"] + grid["height"] - f["screen_out_z"], "length")
                place = f"x = {say('screen_out_x')}, {depth} deep"
            screen_out = f"at the {attrs['screen_out']}, at t = {say('screen_out_time')}, {place}"
        if "closure_time" in attrs:
            wait = q(f["closure_time"] - attrs["shut_in_time"], "time")
            closure = f"at t = {say('closure_time')}, {wait} after shut-in"
        rows += [("screen-out", screen_out), ("closure", closure), ("peak net pressure", say("peak_net_pressure"))]
    rows.append(("peak well pressure", say("peak_well_pressure")))
    if "surface_pressure" in series:
        rows.append(
            ("peak at the surface", f"{say('peak_surface_pressure')}, {say('peak_hydraulic_power')} of hydraulic power")
        )
        rows.append(("well", f"{say('well_proppant_mass')} of proppant left in it, overflush {say('overflush')}"))
    if not np.isnan(f["pressure_misfit"]):
        rows.append(
            ("computed less measured", f"{say('pressure_misfit')} RMS, mean {say('pressure_bias')}, up to closure")
        )
    if f["injected_volume"]:
        rows.append(("efficiency", f"{say('efficiency')} at the end of pumping"))
    rows.append(
        ("created", f"length {say('half_length')}, height {say('fracture_height')}, area {say('created_area')}")
    )
    reached = [
        f"the {edge} at t = {say(name)}" for edge in ("top", "bottom") if (name := f"{edge}_reached_time") in attrs
    ]
    if reached:
        rows.append(("grid's edge", f"reached {' and '.join(reached)}"))
    if "width_factor" in series and abs((factor := float(np.asarray(series["width_factor"])[-1])) - 1) > 1e-6:
        rows.append(("width factor", f"{factor:.4g} at the end"))
    if "volume_by_proppant" in series or np.any(series["proppant_volume"]):
        size = f"length {say('propped_length')}, height {say('propped_height')}, area {say('propped_area')}"
        rows.append(("propped", size))
        rows.append(("proppant per area", f"{say('mean_proppant_per_area')} where propped"))
        rows.append(("conductivity", f"{say('mean_conductivity')} where propped"))
        rows += _production_rows(f, say)
    slurry = f"{last('injected_volume')} injected, {last('fracture_volume')} held, {last('leaked_volume')} leaked off"
    solids = f"{last('injected_proppant')} ({say('injected_proppant_mass')}) injected, {last('proppant_volume')} held"
    rows.append(("slurry", f"{slurry}, {last('outflow_volume')} out"))
    rows.append(("proppant", f"{solids}, {last('outflow_proppant')} out"))
    rows.append(("mass balance error", f"slurry {f['slurry_balance']:.1e}, proppant {f['proppant_balance']:.1e}"))
    return rows
