"""When the pump ran, and what each stage holds, from a result alone."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from ..arrays import Array
from ..case.pump import pump_from_stages
from ..case.schema import Proppant, Stage
from .result import case_of


class Planned(NamedTuple):
    """A stage as the case gives it, with what follows from that."""

    stage: Stage
    start: float
    end: float
    slurry: float
    clean: float
    mass: float


def planned_stages(result: xr.Dataset) -> list[Planned]:
    """A record has none: the result holds only its name."""
    case = case_of(result)
    if not isinstance(case["schedule"], list):
        return []
    stages = tuple(Stage.model_validate(stage) for stage in case["schedule"])
    grains = {name: Proppant.model_validate(grain) for name, grain in case["proppants"].items()}
    pump = pump_from_stages(stages, list(case["fluids"]), grains)
    edges = np.append(0, pump.landings)
    fluids, solids = (np.diff(totals, axis=0) for totals in pump.totals_at(edges))
    clean, mass = fluids.sum(axis=1), solids @ np.array([grain.density for grain in grains.values()])
    return [
        Planned(*row)
        for row in zip(stages, edges[:-1], edges[1:], clean + solids.sum(axis=1), clean, mass, strict=True)
    ]


def injections(result: xr.Dataset) -> Array:
    """The start and the end of each spell of pumping. Between two frames, they are placed by the volume pumped."""
    times, rate = result["time"].values, result["rate"].values
    volumes = np.diff(result["injected_volume"].values)
    on = volumes > 1e-9 * volumes.max(initial=0)
    spells = []
    for first, last in np.flatnonzero(np.diff(on, prepend=False, append=False)).reshape(-1, 2):
        start, end = times[first], times[last]
        if rate[first + 1] > 0 and rate[first] == 0:
            start = max(start, times[first + 1] - volumes[first] / rate[first + 1])
        if rate[last - 1] > 0 and rate[last] == 0:
            end = min(end, times[last - 1] + volumes[last - 1] / rate[last - 1])
        if times[last - 1] < result.attrs.get("shut_in_time", 0) <= times[last]:
            end = result.attrs["shut_in_time"]
        spells.append((start, end))
    return np.array(spells).reshape(-1, 2)
