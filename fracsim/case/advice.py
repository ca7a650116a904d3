"""What can be told about a job before it runs. No result depends on these estimates."""

from typing import NamedTuple

import numpy as np

from ..display import show
from ..physics.regime import flow_regime, grain_regime
from .load import Case
from .resolve import layered, overlap
from .schema import Fluid

LEAST_COLUMNS = 15  # along an elastic fracture
_LEAST_ROWS = 6


class Forecast(NamedTuple):
    length: float
    height: float
    width: float  # at the well
    pad_spent: float | None = None  # when proppant should reach the tip


def _height(case: Case, net_pressure: float) -> float:
    """The height of the rows, joined to the inlets, whose stress this net pressure overcomes."""
    keys, grid = case.keys, case.keys.grid
    stress = layered(keys, "stress")
    inlets = sum(overlap(inlet.start, inlet.end, grid.height, grid.nz) for inlet in keys.inlets or ()) > 0
    weak = stress <= stress[inlets].min() + net_pressure + 1
    zone = np.cumsum(~weak)
    return float((weak & np.isin(zone, zone[weak & inlets])).sum() * grid.height / grid.nz)


def _pkn(case: Case, fluid: Fluid, volume: float, time: float) -> tuple[Forecast, float]:
    """A PKN fracture that has taken this volume in this time, and its efficiency."""
    rock, grid = case.keys.rock, case.keys.grid
    modulus = (rock.youngs_modulus or 0) / (1 - (rock.poisson_ratio or 0) ** 2)
    height, width, length = _height(case, 0), 3e-3, grid.length
    for step in range(40):
        gradient = flow_regime(volume / (time * height * width), width, fluid).gradient
        viscous = 4.2 * gradient * width**3 * length * height / modulus  # w⁴ = 25·μ·Q·L/E' if Newtonian
        width = (viscous + (rock.toughness / modulus) ** 4 * (np.pi * height) ** 2) ** 0.25 * 0.7 + 0.3 * width
        rows = np.argsort(layered(case.keys, "stress"), kind="stable")[: round(height * grid.nz / grid.height)]
        lost = (np.pi * layered(case.keys, "leakoff") * time**0.5 + 2 * layered(case.keys, "spurt"))[rows].mean()
        length = volume / (height * (0.77 * width + lost))
        if step == 20:
            height = _height(case, 2 * modulus * width / (np.pi * height))
    return Forecast(length, height, width), 0.77 * width / (0.77 * width + lost)


def forecast(case: Case) -> Forecast | None:
    """The size of the fracture at the end, or when its pad is spent. None if nothing is pumped."""
    keys, pump = case.keys, case.pump
    total = pump.between(0, pump.duration)
    if total.slurry == 0:
        return None
    if case.widths is not None:
        width = max((case.widths.at(time) for time in (0, pump.duration)), key=np.sum)
        return Forecast(keys.grid.length, keys.grid.height, float(width @ width / (width.sum() or 1)) or 1e-3)
    segments, spans = pump.segments, pump.pumping_times
    volumes = spans * segments["rate"].mean(axis=1) / case.wings
    pad = volumes[np.cumsum(segments["fraction"].sum(axis=1) * volumes) == 0].sum()
    fluid = list(keys.fluids.values())[total.fluids.argmax()]
    grains = [grain for grain, volume in zip(keys.proppants.values(), total.proppants, strict=True) if volume]
    sinking = min((grain_regime(grain, fluid, keys.physics.gravity, True).speed for grain in grains), default=np.inf)
    for time in spans.sum() * np.linspace(0.05, 1, 20):
        volume = float(np.interp(time, np.cumsum(np.append(0, spans)), np.cumsum(np.append(0, volumes))))
        size, efficiency = _pkn(case, fluid, volume, time)
        # The volume behind the pad fills the fracture and feeds its walls.
        if pad / volume < (1 - efficiency) / (1 + efficiency) and sinking * time < size.height:
            return size._replace(pad_spent=time)
    # An efficient fracture goes on growing after shut-in.
    return size._replace(length=size.length * (1 + 0.6 * efficiency**2)) if spans[-1] == 0 else size


def cautions(case: Case) -> list[str]:
    """Doubts about the grid and the proppant that hold whatever the run gives."""
    keys, grid, found = case.keys, case.keys.grid, []
    dz = grid.height / grid.nz
    for name, fluid in keys.fluids.items():
        if fluid.flow_index == 1 and fluid.consistency > 5:
            found.append(
                f"The fluid '{name}' has a viscosity of {fluid.consistency:g} Pa·s. If cP was meant, add that unit."
            )
    if any(layer.end - layer.start < 0.999 * dz for layer in keys.rock.layers):
        found.append("The grid is too coarse for the thinnest of rock.layers, which is averaged away. Raise grid.nz.")
    if case.widths is None:
        if (keys.rock.stress or 0) < 1e5:
            found.append("rock.stress is below 0.1 MPa. A bare number is in Pa: add its unit (MPa or psi).")
        if (rows := round(_height(case, 0) / dz)) < _LEAST_ROWS:
            found.append(f"The grid is too coarse: {rows} rows span the zone that opens first. Raise grid.nz.")
        return found
    if case.widths.cropped:
        found.append("The width file is open beyond the grid, and that part is left out. Enlarge the grid.")
    for name, grain in keys.proppants.items():
        if case.widths.values.max() < (keys.physics.bridging_ratio + 0.5) * grain.diameter:
            found.append(f"The proppant '{name}' bridges in every given width. Use a finer one, or a wider fracture.")
    return found


def forecast_cautions(case: Case, size: Forecast | None) -> list[str]:
    """Doubts about the grid that rest on the forecast."""
    grid = case.keys.grid
    if size is None or case.widths is not None:
        return []
    if size.length > grid.length:
        return [
            f"The grid is likely too short: the fracture may reach {show(size.length, 'length', 'si')}. "
            f"Raise grid.length to about {1.3 * size.length:,.0f} m."
        ]
    if (columns := size.length * grid.nx / grid.length) < LEAST_COLUMNS:
        return [
            f"The grid is too coarse: about {columns:.0f} columns will span a fracture of {size.length:.3g} m. "
            "Raise grid.nx, or lower grid.length."
        ]
    return []
