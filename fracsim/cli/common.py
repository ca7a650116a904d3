"""Options and printing that the commands share."""

import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import CaseError


class System(StrEnum):
    si = "si"
    field = "field"


CaseFile = Annotated[Path, typer.Argument(metavar="CASE.yaml", help="The case file.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY.PATH=VALUE", help="Change a key. List items count from 0, or go by name."),
]
Units = Annotated[System, typer.Option(case_sensitive=False, help="The units to show.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the output if it exists.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Print only errors and warnings.")]


def split_setting(text: str, flag: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (equals and key.strip()):
        raise CaseError(f"{flag} {text}: needs a key and a value, as in {flag} grid.nx=100.")
    return key.strip(), value


def read_settings(settings: list[str] | None) -> dict[str, Any]:
    from ..case.yamlfile import parse_value

    pairs = (split_setting(text, "--set") for text in settings or ())
    return {key: parse_value(value, f"--set {key}") for key, value in pairs}


def read_quantity(text: str, kind: str, flag: str) -> float:
    """A value with an optional unit. `kind` names one of the kinds in `case.units`."""
    from ..case import units

    try:
        return units.to_si(text, getattr(units, kind))
    except ValueError as error:
        raise CaseError(f"{flag}: {error}.") from None


def _printable(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def print_rows(title: str, rows: Sequence[Sequence[str]]) -> None:
    """A heading, and rows in aligned columns."""
    print(_printable(title))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  " + _printable("  ".join(map(str.ljust, row, widths))).rstrip())


def announce_compiling() -> None:
    from ..cache import is_compiled

    if not is_compiled():
        print("Compiling the solver. This happens once, and takes about a minute.", file=sys.stderr)


def warn(lines: Sequence[str], units: str, case: str) -> None:
    """Print the warnings about a case, which is given as its resolved YAML."""
    from ..postprocess.wording import in_units

    sys.stdout.flush()
    for line in lines:
        print(f"warning: {_printable(in_units(line, units, case))}", file=sys.stderr)


@contextmanager
def progress_bar(total: float, quiet: bool) -> Iterator[Callable[[float], None] | None]:
    """A function to call with how much is done. There is no bar unless a terminal is there to show it."""
    if quiet or not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns = (progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeElapsedColumn())
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=total)
        yield lambda done: bar.update(task, completed=done)
