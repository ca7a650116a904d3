"""A picture of the fracture's plane: one field, the outline, the layers and the flow."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import TransformedPath

from ..arrays import Array
from ..display import show
from .outline import FRONT, bleed, cell_edges, front_rings
from .painter import Painter
from .panels import axes_for, mark_inlet, split
from .result import Time, case_of, frame_index, stage_names
from .timeline import Timeline, spread_frames
from .vertical import Vertical, closure_stress, draw_stress

_ARROWS = (22, 8)  # along x and z
_OPENED = 0.02  # the least `wetted` within the outline of given widths
_MOST_LAYERS = 10  # in view, for each to be drawn. The stress beside the field shows any number.
_TRACK, _TRACK_GAP = 0.125, 0.015  # of the width, for that stress


class FieldView:
    """Draws what stays the same, and keeps in `moving` the artists that `show` changes."""

    def __init__(self, result: xr.Dataset, ax: Axes, painter: Painter, units: str, bars: bool = True) -> None:
        self._result, self._painter, self._units, self._stages = result, painter, units, stage_names(result)
        case, self._vertical, self._ax = case_of(result), Vertical(result, units), ax
        self._time_unit = Timeline(result, units).unit
        grid, self.grows = case["grid"], case["fracture"]["model"] in ("elastic", "planar")
        self._dx, self._dz = grid["length"] / grid["nx"], grid["height"] / grid["nz"]
        reach = 1.08 * float(result["half_length"].max()) * grid["nx"] / grid["length"]
        self.columns = min(int(reach) + 2, grid["nx"])
        extent = (0, self.columns * self._dx / self._vertical.unit.size, *self._vertical.limits)
        blank = np.zeros((grid["nz"], self.columns, 4), np.uint8)
        self._image = ax.imshow(blank, origin="lower", extent=extent, aspect="auto", interpolation="nearest", zorder=1)
        self._outline = LineCollection([], colors="0.1", linewidths=1.0, zorder=3)
        ax.add_collection(self._outline, autolim=False)
        self._arrows = self._make_arrows(ax)
        self._clock = ax.set_title(" ", loc="left", fontsize="medium", parse_math=False)
        self.moving: list[Any] = [self._image, *self._draw_rock(ax, case), self._outline, self._arrows, self._clock]
        ax.set(xlim=extent[:2], ylim=extent[2:], xlabel=self._vertical.unit.label("x"), ylabel=self._vertical.label)
        ax.ticklabel_format(axis="y", useOffset=False)
        stress, layered = closure_stress(result), self._vertical.by_depth or case["rock"]["layers"]
        self._track = self._draw_track(ax, stress) if stress is not None and layered else None
        if bars:
            self.add_bars(ax)

    def add_bars(self, axes: Any) -> None:
        painter, figure = self._painter, np.ravel(axes)[0].figure
        style = {"ax": axes, "pad": 0.012, "fraction": 0.05, "aspect": 22}
        if painter.pack_scale is not None:
            figure.colorbar(painter.pack_scale, label=painter.pack_label, **style)
        figure.colorbar(painter.scale, extend=painter.extend, **style).set_label(painter.label, parse_math=False)

    def label_outer(self) -> None:
        """Keep the labels along x only in the lowest of a column of views."""
        self._ax.label_outer()
        if self._track and not self._ax.get_xlabel():
            self._track.set_xlabel("")
            self._track.tick_params(labelbottom=False)

    def _draw_track(self, ax: Axes, stress: Array) -> Axes:
        """The closure stress, between the vertical axis and the well."""
        room = _TRACK + _TRACK_GAP
        track = split(ax, (room, 0, 1 - room, 1), (0, 0, _TRACK, 1), sharey=ax)
        unit = draw_stress(track, stress, self._vertical, self._units)
        track.set_xlabel(unit.label("closure\nstress"), size="small")
        low, high = track.get_xlim()
        high -= 0.1 * (high - low)  # clear of the field's own 0
        ticks = MaxNLocator(2, steps=(1, 2, 5, 10), min_n_ticks=2).tick_values(low, high)
        ticks = [tick for tick in ticks if low <= tick <= high]
        track.set_xticks(ticks[:: max(len(ticks) - 1, 1)])
        track.tick_params(left=False, labelleft=False, labelsize="x-small")
        ax.spines["left"].set_position(("axes", -room / (1 - room)))
        ax.add_artist(Line2D((0, 0), (0, 1), color="k", lw=0.8, transform=ax.transAxes, clip_on=False))
        return track

    def _draw_rock(self, ax: Axes, case: dict[str, Any]) -> list[Any]:
        """Layers of higher stress are darker. Returns the lines that lie over the field."""
        ax.set_facecolor("0.92")
        lines: list[Any] = []
        rock, vertical = case["rock"], self._vertical
        layers = [(layer, ends) for layer in rock["layers"] if np.ptp(ends := vertical.heights(layer)) > 0]
        layers = layers if len(layers) <= _MOST_LAYERS else []
        usual = rock.get("stress") or min((layer.get("stress", np.inf) for layer, _ in layers), default=np.inf)
        for layer, ends in layers:
            ax.axhspan(*vertical.at(ends), color="0.78" if layer.get("stress", 0) > usual else "0.87", zorder=0, lw=0)
        for z in np.unique(np.round([ends for _, ends in layers], 6)):
            if 1e-6 < z < vertical.height - 1e-6:
                lines.append(ax.axhline(vertical.at(z), color="0.6", lw=0.8, ls="--", zorder=2))
        return lines + [mark_inlet(ax, vertical.at(vertical.heights(inlet)), 3) for inlet in case["inlets"]]

    def _make_arrows(self, ax: Axes) -> Any:
        counts = zip((self.columns, self._result.sizes["z"]), _ARROWS, strict=True)
        x, z = ((np.arange(min(most, count)) + 0.5) * count / min(most, count) for count, most in counts)
        self._at = np.ix_(z.astype(int), x.astype(int))
        speeds = np.concatenate([np.hypot(*self._flux(index)).ravel() for index in spread_frames(self._result, 12)])
        # Flow that would not move a thousandth of the fracture's volume in the whole run gets no arrow.
        still = (
            1e-3
            * float(self._result["fracture_volume"].max() / self._result["z"][-1])
            / (float(self._result["time"][-1]) or 1)
        )
        self._brisk = max(np.percentile(speeds[speeds > 0], 97) if speeds.any() else 1.0, still)
        grid = np.meshgrid(x * self._dx / self._vertical.unit.size, self._vertical.at(z * self._dz))
        style: dict[str, Any] = {
            "color": "white",
            "edgecolor": "0.15",
            "linewidth": 0.3,
            "width": 0.003,
            "pivot": "mid",
            "zorder": 4,
        }
        return ax.quiver(
            *grid, 0 * grid[0], 0 * grid[0], angles="uv", scale=1.3 * _ARROWS[0], scale_units="width", **style
        )

    def _flux(self, index: int) -> list[Array]:
        return [self._result[f"slurry_flux_{axis}"].variable[index].values[self._at] for axis in "xz"]

    def caption(self, index: int) -> str:
        times, unit = self._result["time"].values, self._time_unit
        clock = f"{times[index] / unit.size:.1f} {unit.name}" if times[-1] >= 5 else show(times[index], "time", "si")
        return f"t = {clock}    {self._stages[index][:60]}"

    def _wetted(self, index: int) -> Array:
        return self._result["wetted"].variable[index].values[:, : self.columns]

    def colours(self, index: int) -> Array:
        """RGBA bytes of the cells in view. Those of a growing fracture are to be cut off at its outline."""
        image = self._painter.paint(index)[:, : self.columns]
        return bleed(image, self._wetted(index)) if self.grows else image

    def outline(self, index: int) -> list[Array]:
        """Lines of (x, z), in the units of the axes. Those of a growing fracture are closed."""
        wetted = self._wetted(index)
        cell = (self._dx, self._dz)
        lines = front_rings(wetted, *cell) if self.grows else cell_edges(wetted > _OPENED, *cell)
        return [self._vertical.placed(line) for line in lines]

    def show(self, index: int) -> None:
        lines = self.outline(index)
        self._image.set_data(self.colours(index))
        self._outline.set_segments(lines)
        if self.grows:
            self._image.set_visible(bool(lines))
            inside = Path.make_compound_path(*(Path(ring, closed=True) for ring in lines))
            self._image.set_clip_path(TransformedPath(inside, self._image.get_transform()))
        # An arrow's length goes as the root of the flux, so that slow flow still shows.
        along, up = self._flux(index)
        size = np.ma.masked_less(np.hypot(along, up) / self._brisk, 0.01)
        if self.grows:
            size = np.ma.masked_where(self._wetted(index)[self._at] <= FRONT, size)
        stretch = np.ma.sqrt(np.ma.minimum(size, 1)) / (size * self._brisk)
        self._arrows.set_UVC(along * stretch, up * stretch)
        self._clock.set_text(self.caption(index))


def plot_field(
    result: xr.Dataset,
    ax: Axes | None = None,
    *,
    field: str = "concentration",
    time: Time | None = None,
    units: str = "si",
) -> Axes:
    """Draw one field in the frame nearest to `time` (in seconds, or as "3 min"), or in the last one.

    `field` is a variable on (time, z, x), or the name of a fluid or a proppant. Where the depth is known, it is
    the vertical coordinate. The closure stress of a layered rock takes a strip of the Axes' own room.
    """
    painter, index = Painter(result, field, units), frame_index(result, time)
    ax = axes_for(ax, (10, 3.6))
    FieldView(result, ax, painter, units).show(index)
    return ax
