"""The picture of one job on several grids."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..display import unit_for
from .charts import OVER_HEIGHT, along_fracture, plot_comparison
from .fields import FieldView
from .painter import Painter
from .panels import plain_legend
from .sheets import halves, sheet

_FIELD_HEIGHT, _CHART_HEIGHT = 1.9, 3.4  # inches


def _propped_widths(results: Mapping[str, xr.Dataset], ax: Axes, units: str) -> None:
    length, unit = unit_for("length", 1, units), unit_for("width", 1, units)
    lines = [
        ax.plot(run["x"] / length.size, along_fracture(run, "propped_width", -1) / unit.size, drawstyle="steps-mid")[0]
        for run in results.values()
    ]
    ax.set(xlabel=length.label("x"), ylabel=f"{unit.label('final propped width')},\n{OVER_HEIGHT}", ylim=(0, None))
    ax.grid(alpha=0.25)
    plain_legend(ax, lines, list(results))


def refinement_sheet(results: Mapping[str, xr.Dataset], title: str, units: str) -> Figure:
    """Pressure, half-length and propped width of all the runs, above each one's final proppant on one scale."""
    figure = sheet((12, _CHART_HEIGHT + 0.6 + _FIELD_HEIGHT * len(results)), title)
    top, bottom = halves(figure, _CHART_HEIGHT, _FIELD_HEIGHT * len(results))
    pressure, length, width = top.subplots(1, 3)
    net = all("net_pressure" in run for run in results.values())
    plot_comparison(results, pressure, variable="net_pressure" if net else "well_pressure", units=units)
    plot_comparison(results, length, variable="half_length", units=units)
    _propped_widths(results, width, units)
    highest = max(np.max(run["proppant_mass_per_area"][-1].values) for run in results.values())
    axes = bottom.subplots(len(results), squeeze=False)[:, 0]
    for ax, (name, run) in zip(axes, results.items(), strict=True):
        painter = Painter(run, "proppant_mass_per_area", units)
        painter.scale.set_clim(0, highest / unit_for("per area", highest, units).size or 1)
        view = FieldView(run, ax, painter, units, bars=False)
        view.show(run.sizes["time"] - 1)
        ax.set_title(name, loc="right", size="medium", parse_math=False)
        view.label_outer()
    view.add_bars(axes)
    reach = max(ax.get_xlim()[1] for ax in axes)
    for ax in (*axes, width):
        ax.set_xlim(0, reach)
    return figure
