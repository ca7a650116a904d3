"""The commands that take a case: run, check and examples."""

import shutil
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import CaseError, RunError
from . import common
from .common import CaseFile, Overwrite, Quiet, Settings, System, Units, print_rows, warn

if TYPE_CHECKING:
    from ..case.advice import Channel
    from ..case.load import Case


def run(
    case_file: CaseFile,
    output: Annotated[Path | None, typer.Option("-o", "--output", help="[default: CASE.nc, here]")] = None,
    settings: Settings = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on from the output's checkpoint.")] = False,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    units: Units = System.si,
) -> None:
    """Run a case, and write its frames to a netCDF file."""
    from ..case.advice import opening_cautions
    from ..case.load import load_case
    from ..output.files import target_path

    began, case = time.monotonic(), load_case(case_file, common.read_settings(settings))
    output = output or Path(f"{case_file.stem}.nc")
    target_path(output, overwrite or resume, case.inputs)
    warn(opening_cautions(case), System.si, "")
    if not quiet:
        common.announce_compiling()
    try:
        from ..output.netcdf import read_series
        from ..postprocess.metrics import summary_rows
        from ..simulation.runner import run_to_file

        with common.progress_bar(case.pump.duration, quiet) as progress:
            path = run_to_file(case, output, overwrite, resume, progress)
    except KeyboardInterrupt:
        kept = f". {output} keeps the frames so far; go on with --resume" if output.exists() else ""
        raise RunError(f"interrupted{kept}") from None
    series, attrs = read_series(path)
    if not quiet:
        written = f"{output}: {series['time'].size} frames, {attrs['steps']} steps, {time.monotonic() - began:.1f} s"
        print_rows(case.name, [*summary_rows(series, attrs, units), ("output", written)])
    warn(attrs["warnings"].splitlines(), units, attrs["case"])
    if attrs["status"] != "finished":
        reason = attrs["status"].removeprefix("stopped: ")
        raise RunError(f"{reason}. {output} keeps the frames up to t = {series['time'][-1]:.6g} s")


def check(
    case_file: CaseFile,
    settings: Settings = None,
    units: Units = System.si,
    forecast: Annotated[
        bool, typer.Option(help="Forecast a growing fracture, by a coarse run of some seconds.")
    ] = True,
) -> None:
    """Check a case. Print the job as it was understood, a forecast of the fracture, and its flow regime."""
    from ..case import advice
    from ..case.load import load_case
    from . import describe

    case = load_case(case_file, common.read_settings(settings))
    print_rows(case.name, describe.job_rows(case, units))
    if (log := case.keys.rock.log) and log.content:
        print_rows(f"Columns of {Path(log.file).name}", list(log.content.reading))
    if case.table:
        print_rows(f"Columns of {case.table.path.name}", case.table.reading)
    print_rows("Schedule", describe.stage_rows(case, units))
    print_rows("Totals", describe.total_rows(case, units))
    channel = None if case.keys.fracture.grows else advice.given_channel(case)
    doubts: list[str] = []
    if case.keys.fracture.grows and forecast:
        case, channel, doubts = _forecast(case, units)
    if case.keys.fracture.grows and case.keys.grid.height and (case.keys.rock.layers or log):
        print_rows("Closure stress", describe.stress_rows(case, units))
    print_rows("Flow regime, estimated at the well", describe.regime_rows(case, channel, units) or [("at rest",)])
    warn(advice.opening_cautions(case) + advice.cautions(case) + doubts, units, case.to_yaml())


def _forecast(case: "Case", units: str) -> tuple["Case", "Channel | None", list[str]]:
    """Print the forecast. Returns the case on a whole grid, the opening at the well, and doubts about the grid."""
    sys.stdout.flush()
    common.announce_compiling()
    from ..case import advice
    from ..display import show_grid
    from ..simulation import edges, forecast, sizing
    from . import describe

    expected = forecast.forecast(case)
    case, doubts = sizing.sized_by(case, expected), []
    rows = describe.forecast_rows(expected, units) if expected else []
    if case.chosen:
        rows.append(("grid", show_grid(case.keys.grid.model_dump(), case.chosen, units)))
    if rows:
        print_rows("Forecast, from a coarse run", rows)
    if expected and not expected.fault:
        doubts = advice.length_cautions(case.keys, expected.size.length, units)
        doubts += advice.size_cautions(case.keys, expected.size) + edges.warnings(case.keys, expected.history)
    return case, expected.channel if expected else None, doubts


def _shipped() -> dict[str, Path]:
    """The cases: in the package when it is installed, and beside it in a checkout."""
    package = Path(__file__).parents[1]
    folder = package / "cases" if (package / "cases").is_dir() else package.parent / "cases"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def examples(
    name: Annotated[str | None, typer.Argument(help="The case to write out, with the files that it needs.")] = None,
    output: Annotated[Path, typer.Option("-o", "--output", help="A folder, or the name of the case file.")] = Path(),
    overwrite: Overwrite = False,
) -> None:
    """List the shipped cases, or write one out."""
    from ..case.fields import suggest
    from ..output.files import target_path

    cases = _shipped()
    if name is None:
        for key, path in cases.items():
            print(f"{key:22} {path.read_text('utf-8').partition(chr(10))[0].lstrip('# ')}")
        return
    key = name.lower().removesuffix(".yaml").replace("-", "_")
    if key not in cases:
        raise CaseError(f"there is no example '{name}'; {suggest(key, list(cases))}")
    first = output if output.suffix.lower() in (".yaml", ".yml") else output / cases[key].name
    copies = {path: first.with_name(path.name) for path in cases[key].parent.glob(f"{key}.*")} | {cases[key]: first}
    for source, target in copies.items():
        target_path(target, overwrite or (target.is_file() and target.read_bytes() == source.read_bytes()), [source])
    for source, target in copies.items():
        shutil.copyfile(source, target)
    print(f"Wrote {', '.join(map(str, copies.values()))}. Next: fracsim run {first}")
