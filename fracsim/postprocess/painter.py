"""The colours of one field, on a scale that is the same in every frame."""

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize

from ..arrays import Array
from ..core.widths import FRONT, WET
from ..display import kind_of, unit_for
from ..errors import CaseError
from .result import case_of
from .timeline import spread_frames

_PACKED = 0.96  # of the packing limit
_AMOUNTS = ("width", "proppant_mass_per_area", "propped_width", "conductivity")
_PACK_COLOURS = ListedColormap(mpl.colormaps["Oranges"](np.linspace(0.3, 1, 256)))


def field_names(result: xr.Dataset) -> dict[str, xr.DataArray]:
    """What can be drawn: every field, and each fluid and proppant by its name."""
    fields = {str(name): data for name, data in result.data_vars.items() if data.dims == ("time", "z", "x")}
    for kind in ("proppant", "fluid"):
        for name in result[kind].values if kind in result.coords else ():
            data = result[f"concentration_by_{kind}"].sel({kind: name})
            fields[f"{kind} {name}" if name in fields else str(name)] = data.assign_attrs(
                long_name=f"volume fraction of {name}"
            )
    return fields


class Painter:
    def __init__(self, result: xr.Dataset, field: str, units: str) -> None:
        fields = field_names(result)
        if field not in fields:
            raise CaseError(f"the result has no field '{field}'. Use one of: {', '.join(fields)}.")
        self._result, self._data, self._field = result, fields[field], field
        self._packed = _PACKED * case_of(result)["physics"]["suspension"]["packing_limit"]
        self._sample = spread_frames(result, 24)
        low, high, self.extend = self._range()
        self._unit = unit_for(kind_of(str(self._data.name), self._data.attrs["units"]), max(-low, high), units)
        colours = "RdBu_r" if "flux" in str(self._data.name) else "viridis"
        self.scale = ScalarMappable(Normalize(low / self._unit.size, high / self._unit.size), colours)
        self.label = self._unit.label(self._data.attrs["long_name"])
        self.pack_scale, self._pack_unit = None, unit_for("width", 1, units)
        self.pack_label = self._pack_unit.label("pack: its width")
        if field == "concentration":
            thickest = max(float(np.max(self._pack(index))) for index in self._sample)
            self.pack_scale = ScalarMappable(Normalize(0, thickest), _PACK_COLOURS) if thickest else None

    def _frame(self, name: str, index: int) -> Array:
        return self._result[name].variable[index].values

    def _pack(self, index: int) -> Array:
        packed = self._frame("concentration", index) >= self._packed
        return self._frame("propped_width", index) * packed / self._pack_unit.size

    def _range(self) -> tuple[float, float, str]:
        """The ends of the scale, and which of them values may pass."""
        result, name = self._result, self._data.name
        frames = (self._data.variable[index].values[self._frame("width", index) > WET] for index in self._sample)
        values = np.concatenate([frame[:: 1 + frame.size // 20_000] for frame in frames] + [np.zeros(0)])
        if not values.any():
            return 0.0, 1.0, "neither"
        if name in ("concentration", "concentration_by_proppant"):
            pumped = max(result["inlet_concentration"].values.max(), self._frame("concentration", 0).max())
            common = np.percentile(values[values < self._packed], 97) if values.min() < self._packed else 0
            return 0.0, min(max(2.5 * pumped, common) or 1.0, self._packed / _PACKED), "max"
        if name == "pressure":  # packs are drained to the pore pressure, which would flatten all the rest
            flowing = values[values >= case_of(result)["rock"].get("stress", -np.inf) - np.ptp(values) / 20]
            low, high = np.percentile(flowing if flowing.size else values, [1, 99.9])
            return low, max(high, low + 1e-6 * abs(low) + 1e-9), "both"
        if "flux" in str(name):
            high = np.percentile(np.abs(values[values != 0]), 99)
            return -high, high, "both"
        return 0.0, values.max(), "neither"

    def paint(self, index: int) -> Array:
        """RGBA bytes as [z, x, 4]. Shut cells are clear, but for an amount, which is 0 in all that has opened."""
        values, width = self._data.variable[index].values, self._frame("width", index)
        image = self.scale.to_rgba(values / self._unit.size, bytes=True)
        shut = width <= WET
        if self._field in _AMOUNTS:
            shut &= self._frame("wetted", index) <= FRONT
        if str(self._data.name).startswith("concentration"):  # closed on less than one layer of grains
            shut |= (self._frame("concentration", index) >= self._packed) & (self._frame("propped_width", index) == 0)
            shut |= width < 0.1 * min((g["diameter"] for g in case_of(self._result)["proppants"].values()), default=0)
        if self.pack_scale is not None:
            pack = self._pack(index)
            image[pack > 0] = self.pack_scale.to_rgba(pack[pack > 0], bytes=True)
        image[shut, 3] = 0
        return image
