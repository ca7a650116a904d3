"""Doubts about a case and its grid, in words that say the mend. No result depends on them."""

from math import ceil
from typing import NamedTuple

import numpy as np

from ..display import show
from ..physics.bridging import bridging_width
from .depths import between_depths, inlet_depths
from .gridchoice import COLUMNS, LENGTH_MARGIN, Extent, first_zone
from .load import Case
from .profile import profile
from .route import route
from .schema import Keys

_LEAST_COLUMNS = 15  # along a fracture
_LEAST_STUBBY_COLUMNS = 8  # along a planar one that is higher than long: its rows resolve it, if its front fits
_LEAST_ROWS = 6
_MOVED = 0.03  # of a layer's stress, by the gradient between its middle and the grid
_GAP = 15.0  # m, between the tubing and the inlets
_FIELDS = 11  # in a frame, besides those of each material
_MANY_STEPS = 100_000
_FORECAST_ERROR = 1.05  # a run is seldom longer than its forecast by more than this


class Channel(NamedTuple):
    """The opening through which slurry leaves the well."""

    height: float
    width: float


def given_channel(case: Case) -> Channel | None:
    """That of a case with given widths. None if nothing is pumped."""
    assert case.widths is not None
    if not case.pump.pumping_times.any():
        return None
    width = max((case.widths.at(time) for time in (0, case.pump.duration)), key=np.sum)
    return Channel(case.keys.grid.height, float(width @ width / (width.sum() or 1)) or 1e-3)


def _zone_rows(keys: Keys) -> int:
    return round(first_zone(keys) * keys.grid.nz / keys.grid.height)


def _log_cautions(keys: Keys) -> list[str]:
    if not (keys.rock.log and (log := keys.rock.log.content)):
        return []
    top, row = keys.grid.top or 0.0, keys.grid.height / (keys.grid.nz or 100)
    if not row or (log.span[0] - row <= top and top + keys.grid.height <= log.span[1] + row):
        return [*log.cautions]
    span = f"{show(log.span[0], 'length', 'si')} to {show(log.span[1], 'length', 'si')}"
    return [*log.cautions, f"The grid reaches beyond the log, which runs from {span}. Its end values go on there."]


def _rock_cautions(keys: Keys) -> list[str]:
    rock, found = keys.rock, []
    if 0 < abs(rock.stress_gradient or 0) < 100 and keys.physics.gravity > 1:
        found.append(
            "rock.stress_gradient is below 0.1 kPa/m. A bare number is in Pa/m: add its unit (kPa/m or psi/ft)."
        )
    if not (keys.grid.height and keys.grid.top is not None and keys.fracture.grows):
        return found
    log, top, bottom = rock.log and rock.log.content, keys.grid.top, keys.grid.top + keys.grid.height
    given = [
        ((layer.top + (layer.bottom or 0)) / 2, layer.stress)
        for layer in rock.layers
        if layer.top is not None and layer.stress and layer.end > 0 and layer.start < keys.grid.height
    ]
    if log and "stress" in log.values:
        ends = log.between.searchsorted([top, bottom])
        given = list(zip(log.depth[ends], log.values["stress"][ends], strict=True))
    for middle, stress in given:
        if abs(moved := (rock.stress_gradient or 0) * (np.clip(middle, top, bottom) - middle)) > _MOVED * stress:
            typed, there = (show(value, "pressure", "si") for value in (stress, stress + moved))
            found.append(
                f"A stress of {typed} holds at its layer's middle, {show(middle, 'length', 'si')} deep, so at the grid "
                f"it is {there}. If it is meant for the rock beside the pay, make that layer thinner."
            )
    return found


def _well_cautions(keys: Keys) -> list[str]:
    found, flowing = [], keys.production.flowing_pressure if keys.production else 0.0
    pore = profile(between_depths(keys, *inlet_depths(keys))).rows("shown_pore_pressure", 1).item()
    if keys.well and abs(gap := route(keys).gap) > _GAP:
        found.append(
            f"well.tubing ends {show(abs(gap), 'length', 'si')} {'above' if gap > 0 else 'below'} the inlets. That "
            "counts in the head, but not in the volume or the friction. List the pipe right down to them."
        )
    if keys.well and not keys.fracture.grows and not any(outlet.pressure for outlet in keys.outlets or ()):
        found.append("Given widths count their pressure from 0, so the surface pressure lacks the stress of the rock.")
    if keys.well and keys.fracture.grows and not pore:
        found.append("There is no rock.pore_pressure, so after closure the well's pressure falls towards 0. Add it.")
    if 0 < flowing < 5e4:
        found.append("production.flowing_pressure is below an atmosphere. A bare number is in Pa: add its unit.")
    if 0 < pore < flowing:
        found.append("production.flowing_pressure is above the pore pressure, so the well would not produce.")
    return found


def size_of_output(case: Case) -> float:
    """In bytes, nearly. The grid must be whole."""
    fields = _FIELDS + len(case.keys.fluids) + len(case.keys.proppants)
    return 8.0 * fields * case.keys.grid.nx * case.keys.grid.nz * (case.pump.duration // case.interval + 2)


def opening_cautions(case: Case) -> list[str]:
    """What the user should hear before a run, and not only after it."""
    steps = case.pump.duration / (case.keys.numerics.max_step or np.inf)
    if steps <= _MANY_STEPS:
        return []
    return [f"numerics.max_step means {steps:,.0f} steps or more, where a job usually takes some hundreds. Raise it."]


def _record_cautions(case: Case) -> list[str]:
    if case.measured and case.measured.at_surface and not case.keys.well:
        return [
            "The record's pressure is from the surface. Add 'well' to the case, to compare it with the computed one."
        ]
    return []


def cautions(case: Case) -> list[str]:
    """Doubts about the grid and the proppant that hold whatever the run gives."""
    keys, grid, found = case.keys, case.keys.grid, [*case.doubts]
    dz = grid.height / (grid.nz or np.inf)
    for name, fluid in keys.fluids.items():
        if fluid.flow_index == 1 and fluid.consistency > 5:
            found.append(
                f"The fluid '{name}' has a viscosity of {fluid.consistency:g} Pa·s. If cP was meant, add that unit."
            )
    found += _rock_cautions(keys) + _well_cautions(keys)
    found += _log_cautions(keys) + list(case.table.cautions if case.table else ()) + _record_cautions(case)
    if any(one.end - one.start < 0.999 * dz and one.end > 0 and one.start < grid.height for one in keys.rock.layers):
        found.append("The grid is too coarse for the thinnest of rock.layers, which is averaged away. Raise grid.nz.")
    if case.widths is None:
        if (keys.rock.stress or np.inf) < 1e5:
            found.append("rock.stress is below 0.1 MPa. A bare number is in Pa: add its unit (MPa or psi).")
        if grid.nz and grid.height and (rows := _zone_rows(keys)) < _LEAST_ROWS:
            found.append(f"The grid is too coarse: {rows} rows span the zone that opens first. Raise grid.nz.")
        return found
    if case.widths.cropped:
        found.append("The width file is open beyond the grid, and that part is left out. Enlarge the grid.")
    for name, grain in keys.proppants.items():
        if case.widths.values.max() < bridging_width(grain.diameter, keys.physics.bridging_ratio):
            found.append(f"The proppant '{name}' bridges in every given width. Use a finer one, or a wider fracture.")
    return found


def size_cautions(keys: Keys, size: Extent) -> list[str]:
    """Doubts about the model and the cells for a fracture of this size, whether forecast or reached.

    None of them advises a shorter grid: on finer cells the fracture may well be longer.
    """
    grid, planar, found = keys.grid, keys.fracture.model == "planar", []
    stubby = size.length < size.height
    if stubby and not planar:
        found.append(
            "The fracture is higher than its half-length, and independent elastic columns hold only for a "
            "long one. Expect too much width for the net pressure. Use fracture.model: planar."
        )
    least = _LEAST_STUBBY_COLUMNS if stubby and planar else _LEAST_COLUMNS
    if 0 < (columns := size.length * grid.nx / grid.length) < least - 0.5:
        enough = ceil(grid.nx * min(2 * least, COLUMNS) / max(columns, 1))
        found.append(
            f"The grid is too coarse: {columns:.0f} columns span the fracture. Raise grid.nx to about {enough}."
        )
    if 0 < (rows := size.height * grid.nz / grid.height) < _LEAST_ROWS - 0.5 <= _zone_rows(keys):
        found.append(f"The grid is too coarse: {rows:.0f} rows span the fracture. Raise grid.nz.")
    return found


def length_cautions(keys: Keys, length: float, units: str) -> list[str]:
    """Doubts about the grid's length, for a fracture that is forecast to be this long."""
    if _FORECAST_ERROR * length <= keys.grid.length:
        return []
    verdict = "is likely" if length > keys.grid.length else "may be"
    return [
        f"The grid {verdict} too short: the fracture may reach {show(length, 'length', units)}. Raise grid.length "
        f"to about {show(LENGTH_MARGIN * length, 'length', units)}, or leave it out to have it chosen."
    ]
