"""One HTML file with everything in it: it loads nothing else."""

import base64
import io
import json
import os
from collections.abc import Sequence
from html import escape
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from PIL import Image

from ..arrays import Array
from .falloff import last_fall_off
from .fields import FieldView
from .job import Table, job_tables, schedule_tables
from .metrics import summary_rows
from .painter import Painter, field_names
from .saving import MAKER, saving
from .sheets import CHARTS, sheet
from .timeline import spread_frames
from .treatment import has_gauges
from .vertical import closure_stress
from .wording import in_units

_FIELDS = ("concentration", "width", "pressure", "proppant_mass_per_area", "conductivity")
_MOST_FRAMES = 150
_MOST_PIXELS = (600, 200)  # along x and z
_MOST_ROWS = 40  # of a table that is not folded
_TITLES = {
    "treatment": "Treatment",
    "rock": "Closure stress, and what is created and propped",
    "nolte-smith": "Nolte-Smith",
    "g-function": "G-function of the fall-off",
    "propped": "Propped width and conductivity",
    "balance": "Volume balance",
}


def _address(picture: Figure | Image.Image) -> str:
    buffer = io.BytesIO()
    if isinstance(picture, Figure):
        picture.savefig(buffer, format="png", dpi=110, metadata={"Software": None})
    else:
        picture.save(buffer, "PNG")
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


def _outlines(result: xr.Dataset) -> list[str]:
    """The outline in each frame, as an SVG path in a box of side 1."""
    ax = Figure().subplots()
    view = FieldView(result, ax, Painter(result, "width", "si"), "si", bars=False)
    length, (bottom, top) = ax.get_xlim()[1], ax.get_ylim()

    def path(line: Array) -> str:
        return "M" + " ".join(f"{x / length:.4f},{(z - top) / (bottom - top):.4f}" for x, z in line) + "Z" * view.grows

    return ["".join(map(path, view.outline(index))) for index in spread_frames(result, _MOST_FRAMES)]


def _slides(result: xr.Dataset, field: str, units: str) -> dict[str, Any]:
    """Empty axes, where their box lies, and the cells' colours to lay over it in each frame."""
    figure, painter, indices = (sheet((11, 3.8)), Painter(result, field, units), spread_frames(result, _MOST_FRAMES))
    ax = figure.subplots()
    view = FieldView(result, ax, painter, units)
    view.moving[-2].set_visible(False)
    axes, box = _address(figure), ax.get_position()
    images = (Image.fromarray(np.ascontiguousarray(view.colours(i)[::-1])) for i in indices)
    size = (min(view.columns, _MOST_PIXELS[0]), min(result.sizes["z"], _MOST_PIXELS[1]))
    return {
        "label": painter.label,
        "axes": axes,
        "cut": view.grows,
        "box": {"left": box.x0, "bottom": box.y0, "width": box.width, "height": box.height},
        "frames": [_address(image.resize(size, Image.Resampling.NEAREST)) for image in images],
        "captions": [view.caption(index) for index in indices],
    }


def _chart(result: xr.Dataset, kind: str, units: str) -> str:
    wide = kind in ("treatment", "rock")
    figure = sheet((11, 5.8 if kind == "treatment" and has_gauges(result) else 4) if wide else (6.4, 4))
    CHARTS[kind](result, figure.subplots(), units=units)
    image = f'<img alt="{_TITLES[kind]}" src="{_address(figure)}">'
    return f'<figure class="{"wide" if wide else "half"}"><h3>{_TITLES[kind]}</h3>{image}</figure>'


def _chart_kinds(result: xr.Dataset) -> list[str]:
    """Those that have something to show."""
    shown = {
        "rock": closure_stress(result) is not None,
        "g-function": last_fall_off(result) is not None,
        "propped": bool(result["proppant_volume"].any()),
    }
    return [kind for kind in _TITLES if shown.get(kind, True)]


def _table(table: Table) -> str:
    """All its text is escaped. A long one is folded."""

    def row(cells: Sequence[str], tag: str) -> str:
        return f"<tr><th>{escape(cells[0])}</th>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells[1:])}</tr>"

    head = f"<thead>{row(table.headings, 'th')}</thead>" if table.headings else ""
    body = "".join(row(cells, "td") for cells in table.rows)
    html = f'<table class="{"columns" if head else "pairs"}">{head}<tbody>{body}</tbody></table>'
    if len(table.rows) > _MOST_ROWS:
        html = f"<details><summary>{len(table.rows):,} rows</summary>{html}</details>"
    title = f"<h3>{escape(table.title)}</h3>" if table.title else ""
    note = f'<p class="note">{escape(table.note)}</p>' if table.note else ""
    return f"<section>{title}{html}{note}</section>"


def write_report(
    result: xr.Dataset, path: str | os.PathLike[str], *, units: str = "si", overwrite: bool = False
) -> None:
    """Write the job, its key figures and warnings, its charts, and its fields on a time slider."""
    with saving(path, (".html", ".htm"), overwrite) as partial:
        several = [f"concentration_by_{kind}" for kind in ("fluid", "proppant") if result.sizes.get(kind, 0) > 1]
        plain = _FIELDS if result["proppant_volume"].any() else ("width", "pressure")
        fields = [*plain, *(name for name, data in field_names(result).items() if data.name in several)]
        slides = json.dumps([_slides(result, field, units) for field in fields])
        lines = in_units(result.attrs.get("warnings", ""), units, result.attrs["case"]).splitlines()
        warnings = "".join(f"<li>{escape(line)}</li>" for line in lines)
        page = Template(Path(__file__).with_name("report.html").read_text("utf-8")).substitute(
            maker=f"{MAKER} {escape(result.attrs['fracsim_version'])}",
            title=escape(result.attrs["title"]),
            figures=_table(Table("", list(map(list, summary_rows(result, result.attrs, units))))),
            warnings=f'<h2>Warnings</h2><ul class="warnings">{warnings}</ul>' if warnings else "",
            charts="".join(_chart(result, kind, units) for kind in _chart_kinds(result)),
            schedule="".join(map(_table, schedule_tables(result, units))),
            job="".join(map(_table, job_tables(result, units))),
            outlines=json.dumps(_outlines(result)),
            slides=slides.replace("<", "\\u003c"),
        )
        partial.write_text(page, "utf-8")
