"""The commands that take a result: plot, animate, report and export."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .. import postprocess
from ..errors import CaseError
from .common import System, Units, read_quantity

if TYPE_CHECKING:
    import xarray as xr

Result = Annotated[Path, typer.Argument(metavar="OUT.nc", help="The output of a run.")]
Target = Annotated[Path | None, typer.Option("-o", "--output", help="[default: named after the result, here]")]
Field = Annotated[str, typer.Option(help="A field of the result, or the name of a fluid or a proppant.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace even a file that fracsim did not make.")]


class Kind(StrEnum):
    overview = "overview"
    snapshot = "snapshot"
    treatment = "treatment"
    nolte_smith = "nolte-smith"
    propped = "propped"
    balance = "balance"
    rock = "rock"
    g_function = "g-function"


@contextmanager
def _opened(path: Path) -> Iterator["xr.Dataset"]:
    """A result, whose name is put before any error about its content."""
    with postprocess.open_result(path) as result:
        try:
            yield result
        except CaseError as error:
            raise CaseError(str(error).replace("the result has", f"{path}: has")) from None


def _read_time(text: str) -> float | str:
    return text if text == "last" else read_quantity(text, "TIME", "--time")


def plot(
    results: Annotated[list[Path], typer.Argument(metavar="OUT.nc...", help="One result, or several to compare.")],
    output: Target = None,
    kind: Annotated[Kind, typer.Option(case_sensitive=False, help="What to draw.")] = Kind.overview,
    field: Field = "concentration",
    time: Annotated[
        list[str] | None, typer.Option(help="When to show the field, as '10 min' or 'last'. May repeat.")
    ] = None,
    units: Units = System.si,
    overwrite: Overwrite = False,
) -> None:
    """Draw a result, or several side by side, as .png, .pdf or .svg."""
    from ..postprocess import sheets

    times = [_read_time(text) for text in time or ()]
    output, first = output or Path(f"{results[0].stem}.png"), next(iter(times), None)
    with ExitStack() as stack:
        opened = {str(path): stack.enter_context(_opened(path)) for path in results}
        result = opened[str(results[0])]
        if len(opened) > 1:
            if kind != Kind.overview or times[1:]:
                raise CaseError("several results are compared in one way only. Leave out --kind, and give one --time.")
            figure = sheets.comparison_sheet(opened, field, first, units)
        elif kind in sheets.CHARTS:
            figure = sheets.chart_sheet(result, kind, units, first)
        elif kind == Kind.snapshot or times[1:]:
            figure = sheets.snapshot_sheet(result, field, times or ["last"], units)
        else:
            figure = sheets.plot_overview(result, field=field, time=first, units=units)
        sheets.save_figure(figure, output, overwrite)
    print(f"Wrote {output}")


def animate(
    result: Result,
    output: Target = None,
    field: Field = "concentration",
    fps: Annotated[float, typer.Option(help="Frames a second.")] = 12,
    max_frames: Annotated[int, typer.Option(help="Skip frames, to keep this many.")] = 300,
    units: Units = System.si,
    overwrite: Overwrite = False,
) -> None:
    """Animate a field, as .gif or .mp4."""
    output = output or Path(f"{result.stem}.gif")
    with _opened(result) as data:
        postprocess.animate(data, output, field=field, units=units, fps=fps, max_frames=max_frames, overwrite=overwrite)
    print(f"Wrote {output}")


def report(result: Result, output: Target = None, units: Units = System.si, overwrite: Overwrite = False) -> None:
    """Write one HTML page that works offline, with the figures, the charts and a time slider."""
    output = output or Path(f"{result.stem}.html")
    with _opened(result) as data:
        postprocess.write_report(data, output, units=units, overwrite=overwrite)
    print(f"Wrote {output}")


def export(
    result: Result,
    output: Target = None,
    time: Annotated[str | None, typer.Option(help="Write the frame nearest to this time, or 'last'.")] = None,
    units: Units = System.si,
    overwrite: Overwrite = False,
) -> None:
    """Write the time series, or one frame, as CSV."""
    output = output or Path(f"{result.stem}.csv")
    with _opened(result) as data:
        when = None if time is None else _read_time(time)
        postprocess.export_csv(data, output, time=when, units=units, overwrite=overwrite)
    print(f"Wrote {output}")
