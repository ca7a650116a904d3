"""The job as it was typed, as tables of plain text in the reader's units."""

import json
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..case.fields import Loading, read_loading
from ..display import Unit, figure, show, show_typed, unit_for
from .result import case_of
from .schedule import injections, planned_stages
from .wording import file_name

_KEYS = {
    "length": "length height top bottom from to reference_depth",
    "width": "width diameter spurt embedment well_radius",
    "pressure": "stress pore_pressure pressure max_pressure max_surface_pressure flowing_pressure",
    "modulus": "youngs_modulus",
    "gradient": "stress_gradient",
    "toughness": "toughness",
    "leak-off": "leakoff",
    "density": "density",
    "viscosity": "viscosity",
    "consistency": "consistency",
    "yield stress": "yield_stress",
    "permeability": "permeability",
    "share": "drag_reduction retained",
    "time": "half_life interval max_step",
    "acceleration": "gravity",
}
_KINDS = {key: kind for kind, keys in _KEYS.items() for key in keys.split()}
_WORDS = {
    "youngs_modulus": "Young's modulus",
    "poisson_ratio": "Poisson's ratio",
    "leakoff": "leak-off",
    "leakoff_factor": "leak-off factor",
    "half_life": "half-life",
    "nx": "columns",
    "nz": "rows",
    "interval": "time between frames",
}
# Values that say that there is no such thing.
_NOTHING = dict.fromkeys(("toughness", "pore_pressure", "leakoff", "spurt", "embedment", "yield_stress"), 0)
_NOTHING |= {"drag_reduction": 0, "leakoff_factor": 1, "retained": 1}


class Table(NamedTuple):
    title: str
    rows: list[list[str]]
    headings: list[str] | None = None  # with none, each row is a name and its value
    note: str = ""


def _word(key: str) -> str:
    return _WORDS.get(key, key.replace("_", " "))


def _loading(loading: Loading, units: str) -> str:
    text = show_typed(loading.amount, "loading" if loading.by_mass else "share", units)
    return text + " by volume" * (not loading.by_mass)


def _value(key: str, value: Any, units: str) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if key == "concentration":
        return _loading(read_loading(value), units)
    if isinstance(value, str):
        return file_name(value) if key in ("file", "width") else value
    if isinstance(value, list):
        return "; ".join(_value(key, item, units) for item in value)
    if key == "permeability" and isinstance(value, dict):
        stresses = (show_typed(float(stress.split()[0]), "pressure", units) for stress in value)
        return ", ".join(f"{_value(key, k, units)} at {at}" for k, at in zip(value.values(), stresses, strict=True))
    if isinstance(value, dict):
        return ", ".join(" ".join(row) for row in _pairs(value, units))
    return show_typed(value, _KINDS.get(key, "number"), units)


def _given(section: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in section.items() if value not in ([], {}, "", _NOTHING.get(key))}


def _pairs(section: Mapping[str, Any], units: str) -> list[list[str]]:
    return [[_word(key), _value(key, value, units)] for key, value in _given(section).items()]


def _span(interval: Mapping[str, Any], units: str) -> str:
    keys = ("top", "bottom") if "top" in interval else ("from", "to")
    ends = " to ".join(_value(key, interval[key], units) for key in keys)
    return f"{ends} deep" if "top" in interval else f"z = {ends}"


def _listed(title: str, first: str, items: list[tuple[str, dict[str, Any]]], units: str, note: str = "") -> Table:
    """A row for each item, and a column for each key that one of them has."""
    keys = list(dict.fromkeys(key for _, item in items for key in item))
    rows = [[name, *(_value(key, item[key], units) if key in item else "" for key in keys)] for name, item in items]
    return Table(title, rows, [first, *map(_word, keys)], note)


def _fluid(fluid: dict[str, Any]) -> dict[str, Any]:
    if fluid["flow_index"] != 1:
        return _given(fluid)
    return {{"consistency": "viscosity"}.get(key, key): v for key, v in _given(fluid).items() if key != "flow_index"}


def _rock(case: dict[str, Any], units: str) -> list[Table]:
    rock = dict(case["rock"])
    layers, log = rock.pop("layers"), rock.pop("log", {})
    ends = ("top", "bottom", "from", "to")
    layers = sorted(layers, key=lambda layer: layer["top"] if "top" in layer else -layer["to"])
    items = [(_span(layer, units), {key: v for key, v in layer.items() if key not in ends}) for layer in layers]
    holds = {
        "A stress by depth holds at the layer's own middle." if "top" in layer
        else "A stress by height holds at the grid's mid-height, and follows the gradient from there."
        for layer in layers
        if "stress" in layer
    }  # fmt: skip
    source = [["log", _value("log", log, units).removeprefix("file ")]] if log else []
    return [
        Table("Rock", source + _pairs(rock, units)),
        _listed("Layers", "layer", items, units, " ".join(sorted(holds))),
    ]


def job_tables(result: xr.Dataset, units: str) -> list[Table]:
    """All of the case but its schedule."""
    case, chosen = case_of(result), result.attrs.get("chosen_grid_keys", "").split()
    fracture = [*_pairs(case["fracture"], units), ["inlets", "; ".join(_span(one, units) for one in case["inlets"])]]
    fracture += _pairs({"outlets": case["outlets"], "max_pressure": case.get("max_pressure")}, units)
    if read_loading(case["initial"]["concentration"]).amount:
        fracture += [["initial " + name, text] for name, text in _pairs(case["initial"], units)]
    grid = [
        [_word(key), _value(key, value, units) + " (chosen)" * (key in chosen)] for key, value in case["grid"].items()
    ]
    tables = [
        Table("Fracture", fracture),
        Table("Well", _pairs(case.get("well", {}), units)),
        *_rock(case, units),
        _listed("Fluids", "fluid", [(name, _fluid(fluid)) for name, fluid in case["fluids"].items()], units),
        _listed("Proppants", "proppant", [(name, _given(grain)) for name, grain in case["proppants"].items()], units),
        Table("Production", _pairs(case.get("production", {}), units)),
        Table("Grid", grid),
        Table("Settings", _pairs(case["physics"] | case["numerics"] | case["output"], units)),
    ]
    return [table for table in tables if table.rows]


def _time(time: float, unit: Unit) -> str:
    return f"{figure(time / unit.size)} {unit.name}"


def _ramp(ends: list[str]) -> str:
    return " to ".join(dict.fromkeys(ends))


def _record(result: xr.Dataset, units: str) -> list[Table]:
    """What was pumped, from the frames."""
    q, source, times = partial(show, system=units), case_of(result)["schedule"], result["time"].values
    slurry = result["injected_volume"].values
    mass = result["pumped_proppant_mass" if "pumped_proppant_mass" in result else "injected_proppant_mass"].values
    pumping = float(np.diff(injections(result)).sum())
    rows = [
        ["record", file_name(source if isinstance(source, str) else source["file"])],
        ["time", f"{q(times[-1], 'time')}, with about {q(pumping, 'time')} of pumping"],
        ["slurry", q(slurry[-1], "volume")],
        ["mean rate while pumping", q(slurry[-1] / (pumping or 1), "rate")],
        ["proppant", q(mass[-1], "mass")],
    ]
    names, stage = json.loads(result.attrs["stage_names"]), result["stage"].values
    clock, ends = unit_for("time", pumping or times[-1], units), np.flatnonzero(np.diff(stage, append=-1))
    stages = [
        [names[int(stage[first]) - 1], *(_time(times[index], clock) for index in (max(first - 1, 0), last))]
        for first, last in zip([0, *(ends + 1)], ends, strict=False)
    ]
    note = "Each time is that of the frame at or before it. A stage that falls between two frames is missing."
    return [Table("", rows), *([Table("Its stages", stages, ["stage", "from", "to"], note)] if stages[1:] else [])]


def schedule_tables(result: xr.Dataset, units: str) -> list[Table]:
    """The stages with their totals, or what a record came to."""
    if not (stages := planned_stages(result)):
        return _record(result, units)
    q, rows = partial(show_typed, system=units), []
    clock = unit_for("time", sum(one.end - one.start for one in stages if one.slurry) or stages[-1].end, units)
    for name, (stage, start, end, slurry, clean, mass) in zip(
        json.loads(result.attrs["stage_names"]), stages, strict=True
    ):
        row = [name, _time(start, clock), _time(end - start, clock), _ramp([q(rate, "rate") for rate in stage.rate])]
        row += [stage.fluid or "", q(clean, "volume"), q(slurry, "volume")] if any(stage.rate) else [""] * 3
        loadings = [_loading(each, units) if each.amount else "0" for each in stage.concentration]
        loaded = any(stage.rate) and any(each.amount for each in stage.concentration)
        rows.append(row + ([stage.proppant or "", _ramp(loadings), q(mass, "mass")] if loaded else [""] * 3))
    slurry, clean, mass = np.sum([stage[3:] for stage in stages], axis=0)
    volumes = [q(clean, "volume"), q(slurry, "volume")]
    rows.append(["total", "", _time(stages[-1].end, clock), "", "", *volumes, "", "", q(mass, "mass")])
    headings = ["stage", "start", "duration", "slurry rate", "fluid", "clean volume", "slurry volume"]
    headings += ["proppant", "concentration", "mass"] * bool(mass)
    note = "As pumped at the surface. " * ("well" in case_of(result))
    if "pump_stop_time" in result.attrs:
        note += (
            f"The pump stopped at {show(result.attrs['pump_stop_time'], 'time', units)}, before the end of this plan."
        )
    return [Table("", [row[: len(headings)] for row in rows], headings, note.strip())]
