"""What the pictures do to an Axes: make one, share its room with a second panel, and give it legends and ticks."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import Locator, MaxNLocator, NullFormatter
from matplotlib.transforms import Bbox, BboxTransformTo

from ..arrays import Array
from ..display import figure

RED, BLUE, SAND, PURPLE, INK = "#c0392b", "#2463a8", "#c77d0a", "#7b3f9e", "#333333"
INLET = "crimson"

Box = tuple[float, float, float, float]  # left, bottom, width and height, as shares of an Axes' room


def axes_for(ax: Axes | None, size: tuple[float, float] = (7, 4)) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        return plt.subplots(figsize=size, layout="constrained")[1]
    return ax


def split(ax: Axes, own: Box, other: Box, **shared: Any) -> Axes:
    """Shrink an Axes to one part of its room, and return a new one in another. Any layout still sees one Axes."""

    def place(axes: Any, _: Any) -> Bbox:
        return Bbox.from_bounds(*own).transformed(BboxTransformTo(axes.get_position(original=True)))

    ax.set_axes_locator(place)
    within = ((other[0] - own[0]) / own[2], (other[1] - own[1]) / own[3], other[2] / own[2], other[3] / own[3])
    return ax.inset_axes(within, **shared)


def mark_inlet(ax: Axes, span: Array, width: float) -> Line2D:
    """A bar on x = 0. It may overhang the frame, but not stray from it in a zoomed view."""
    (bar,) = ax.plot((0, 0), span, color=INLET, lw=width, solid_capstyle="butt", zorder=4)
    bar.set_clip_path(Rectangle((-0.02, 0), 1.02, 1, transform=ax.transAxes))
    return bar


def twin_of(ax: Axes, label: str, colour: str) -> Axes:
    """A second vertical axis, on the right."""
    twin = ax.twinx()
    twin.set_axes_locator(ax.get_axes_locator())
    twin.set_ylabel(label, color=colour)
    twin.tick_params(axis="y", colors=colour)
    return twin


def plain_legend(ax: Axes, handles: Sequence[Any], labels: Sequence[str]) -> None:
    """A legend whose labels are shown as they are, even with a dollar sign or a leading underscore."""
    legend = ax.legend(handles, ["."] * len(labels), frameon=False, fontsize="small")
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=False)


def legend_above(ax: Axes, handles: Sequence[Any], columns: int = 2, title: str | None = None) -> None:
    """A legend where no curve can run through it."""
    style: dict[str, Any] = {"frameon": False, "fontsize": "small", "title_fontsize": "small", "alignment": "left"}
    style |= {"borderaxespad": 0.1, "labelspacing": 0.25, "columnspacing": 1.2}
    ax.legend(handles=handles, loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, title=title, **style)


class _LogTicks(Locator):
    """From three to about eight round numbers, whether the axis spans a few percent or many decades."""

    def __call__(self) -> Any:
        assert self.axis
        low, high = sorted(self.axis.get_view_interval())
        if high < 4 * low:
            return [
                tick for tick in MaxNLocator(6, steps=(1, 2, 5, 10), min_n_ticks=4).tick_values(low, high) if tick > 0
            ]
        decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
        leads = (1, 2, 3, 5, 7) if high < 15 * low else (1, 2, 5) if high < 500 * low else (1,)
        return np.outer(decades[:: 1 + decades.size // 10], leads).ravel()


def readable_logs(ax: Axes) -> None:
    """Plain numbers on both log axes."""
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(_LogTicks())
        axis.set_major_formatter(lambda value, _: figure(value))
        axis.set_minor_formatter(NullFormatter())
