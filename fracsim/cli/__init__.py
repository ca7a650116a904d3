"""The command line. Each command imports what it needs, so that `--help` loads no solver."""

import sys
import warnings
from typing import Annotated

import typer

from .. import __version__
from ..errors import CaseError, RunError
from ..machine import collect_seldom
from . import channel, converge, jobs, pictures, sweep

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    *(jobs.run, jobs.check, jobs.examples),
    *(pictures.plot, pictures.animate, pictures.report, pictures.export),
    *(channel.channel, sweep.sweep, converge.converge),
):
    app.command()(command)


def _version(asked: bool) -> None:
    if asked:
        print(f"fracsim {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Proppant transport in a hydraulic fracture. Start with 'fracsim examples'."""


def main() -> None:
    """Exit status 0 when done, 2 for bad input, and 1 for a run that could not finish."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    collect_seldom()
    warnings.filterwarnings("ignore", "Glyph .* missing")  # the picture shows a box, which says as much
    try:
        app(prog_name="fracsim")
    except CaseError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except (RunError, MemoryError) as error:
        reason = error if isinstance(error, RunError) else "out of memory. Use fewer cells"
        print(f"error: {reason}.", file=sys.stderr)
        sys.exit(1)
