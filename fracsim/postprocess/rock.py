"""The rock, and how far the fracture and its pack reach in it."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from ..errors import CaseError
from .outline import front_rings
from .panels import INLET, SAND, axes_for, legend_above, mark_inlet, split
from .result import Time, case_of, frame_index
from .vertical import Vertical, closure_stress, draw_stress

_CREATED = "#cfe0f2"


def plot_rock(result: xr.Dataset, ax: Axes | None = None, *, time: Time | None = None, units: str = "si") -> Axes:
    """The closure stress by depth or height, beside what is created and propped at `time`, or in the last frame."""
    stress, index = closure_stress(result), frame_index(result, time)
    if stress is None:
        raise CaseError("the result has no closure stress, since its widths are given. Use an elastic or planar run.")
    ax, vertical, case = axes_for(ax, (8, 4.5)), Vertical(result, units), case_of(result)
    plane = split(ax, (0, 0, 0.33, 1), (0.37, 0, 0.63, 1), sharey=ax)
    unit, grid = draw_stress(ax, stress, vertical, units), case["grid"]
    ax.set(xlabel=unit.label("closure stress"), ylabel=vertical.label)
    ax.xaxis.set_major_locator(MaxNLocator(3, steps=(1, 2, 2.5, 5, 10)))

    rings = front_rings(result["wetted"][index].values, grid["length"] / grid["nx"], grid["height"] / grid["nz"])
    front = Path.make_compound_path(*(Path(vertical.placed(ring), closed=True) for ring in rings))
    shown = [Patch(fc=_CREATED, ec="0.1", label="created")]
    if rings:
        created = plane.add_patch(PathPatch(front, fc=_CREATED, lw=0))
        plane.add_patch(PathPatch(front, fill=False, ec="0.1", zorder=3))
        if (propped := result["propped_width"][index].values > 0).any():
            colours = np.where(propped[..., None], (*bytes.fromhex(SAND[1:]), 255), 0).astype(np.uint8)
            extent = (0, grid["length"] / vertical.unit.size, *vertical.limits)
            image = plane.imshow(colours, origin="lower", extent=extent, aspect="auto", interpolation="nearest")
            image.set(clip_path=created, zorder=2)
            shown.append(Patch(fc=SAND, label="propped"))
    for inlet in case["inlets"]:
        span = vertical.at(vertical.heights(inlet))
        ax.axhspan(*span, color=INLET, alpha=0.15, lw=0)
        bar = mark_inlet(plane, span, 4)
    bar.set_label("inlets")
    reach = min(1.08 * max((ring[:, 0].max() for ring in rings), default=0), grid["length"]) or grid["length"]
    plane.set(xlim=(0, reach / vertical.unit.size), ylim=vertical.limits, xlabel=vertical.unit.label("x"))
    plane.tick_params(labelleft=False)
    for axes in (ax, plane):
        axes.grid(alpha=0.25)
    legend_above(plane, [*shown, bar], 3)
    return ax
