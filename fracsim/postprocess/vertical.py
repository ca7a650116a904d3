"""The vertical axis of a picture, and the closure stress along it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from ..arrays import Array
from ..display import Unit, unit_for
from .panels import INK
from .result import case_of


class Vertical:
    """True vertical depth where the grid has a `top`, and else the height above the grid's bottom."""

    def __init__(self, result: xr.Dataset, units: str) -> None:
        grid = case_of(result)["grid"]
        self.unit, self.height, self.by_depth = unit_for("length", 1, units), grid["height"], "top" in grid
        self._bottom = grid.get("top", 0) + self.height
        self.label = self.unit.label("true vertical depth" if self.by_depth else "z")
        self.limits = (self.at(0.0), self.at(self.height))  # the bottom, then the top
        self.faces = np.linspace(*self.limits, grid["nz"] + 1)

    def at(self, z: Any) -> Any:
        """The place on the axis of a height in metres."""
        return (self._bottom - z if self.by_depth else z) / self.unit.size

    def heights(self, interval: Mapping[str, Any]) -> Array:
        """The ends of an inlet or a layer, in metres above the bottom, as far as it lies within the grid."""
        if "top" in interval:
            return np.clip([self._bottom - interval["bottom"], self._bottom - interval["top"]], 0, self.height)
        return np.clip([interval["from"], interval["to"]], 0, self.height)

    def placed(self, line: Array) -> Array:
        """Points of (x, z) in metres, on the axes."""
        return np.column_stack([line[:, 0] / self.unit.size, self.at(line[:, 1])])


def closure_stress(result: xr.Dataset) -> Array | None:
    """That of each row. Given widths have none."""
    if "closure_stress" in result:
        return result["closure_stress"].values
    if "net_pressure" not in result:
        return None
    # The first release wrote none. Its stresses all hold at the grid's mid-height, and its layers are by height.
    rock, height = case_of(result)["rock"], case_of(result)["grid"]["height"]
    faces = np.linspace(0, height, result.sizes["z"] + 1)
    stress = rock["stress"] + rock.get("stress_gradient", 0) * (height / 2 - result["z"].values)
    for layer in rock["layers"]:
        share = np.diff(np.clip(faces, layer["from"], layer["to"])) / faces[1]
        stress = stress + share * (layer.get("stress", rock["stress"]) - rock["stress"])
    return stress


def draw_stress(ax: Axes, stress: Array, vertical: Vertical, units: str) -> Unit:
    """The stress of each row, against the vertical axis. Returns its unit."""
    unit = unit_for("pressure", stress.max(), units)
    values, places = np.repeat(stress, 2) / unit.size, np.repeat(vertical.faces, 2)[1:-1]
    margin = max(0.12 * np.ptp(values), 0.002 * values.max())
    ax.plot(values, places, color=INK, lw=1.2)
    ax.fill_betweenx(places, values.min() - margin, values, color="0.87", lw=0, zorder=0)
    ax.set(xlim=(values.min() - margin, values.max() + margin), ylim=vertical.limits)
    ax.ticklabel_format(useOffset=False, style="plain")
    return unit
