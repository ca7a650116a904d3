"""The command that tells whether a case's grid is fine enough."""

import sys
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import CaseError, RunError
from . import common
from .common import CaseFile, Quiet, Settings, System, Units

if TYPE_CHECKING:
    from ..case.load import Case


def _run(waiting: "dict[Path, Case]", workers: int | None, quiet: bool) -> dict[Path, str]:
    """The fault, if any, of each run."""
    from ..output.files import Signals
    from ..sweep.study import run_all

    faults: dict[Path, str] = {}
    with Signals(), common.progress_bar(len(waiting), quiet) as progress:
        for path, fault in run_all(waiting, workers):
            faults[path] = fault
            if progress:
                progress(len(faults))
    return faults


def _conclude(
    cases: "dict[str, Case]", chosen: Sequence[str], folder: Path, faults: dict[Path, str], quiet: bool, units: str
) -> None:
    """Draw the runs and print the findings. Raises RunError if a run did not finish."""
    from ..postprocess.refinement import refinement_sheet
    from ..postprocess.result import open_result
    from ..postprocess.sheets import save_figure
    from ..sweep import findings, study
    from ..sweep.converge import compare, headline

    results, statuses, title = {}, {}, cases["given"].name
    with ExitStack() as stack:
        for name, path in study.outputs(folder).items():
            statuses[name] = f"failed: {faults.get(path) or 'it left no output'}"
            with suppress(CaseError):
                results[name] = stack.enter_context(open_result(path))
                if faults.get(path):
                    results[name].attrs["status"] = statuses[name]
                statuses[name] = results[name].attrs["status"]
        found = {name: headline(result) for name, result in results.items()}
        changes = compare(results["given"], results["fine"]) if {"given", "fine"} <= results.keys() else {}
        if results:
            labelled = {f"{name}, {run.sizes['x']} × {run.sizes['z']}": run for name, run in results.items()}
            save_figure(refinement_sheet(labelled, title, units), folder / study.PICTURE, overwrite=True)
    if "given" in results:
        common.warn(results["given"].attrs.get("warnings", "").splitlines(), units, results["given"].attrs["case"])
    rows = findings.run_rows(cases, statuses, units)
    if not quiet:
        common.print_rows(title, rows)
        for line in findings.notes(cases, chosen):
            print(f"  {line}")
        if changes:
            heading = "Figures, and their change from the given grid to the fine one"
            common.print_rows(heading, findings.figure_rows(found, changes, units))
        if results:
            print(f"{folder} holds {', '.join(f'{name}.nc' for name in results)} and {study.PICTURE}")
        print(findings.advice(changes, statuses, cases["fine"]), flush=True)
    if unfinished := [f"the {name} run did not finish ({status})" for name, *_, status in rows if status != "finished"]:
        raise RunError("; ".join(unfinished))


def converge(
    case_file: CaseFile,
    output: Annotated[Path | None, typer.Option("-o", "--output", help="A folder. [default: CASE_converge]")] = None,
    settings: Settings = None,
    workers: Annotated[int | None, typer.Option(min=1, help="Runs at a time. [default: one for each core]")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the runs that the folder holds.")] = False,
    quiet: Quiet = False,
    units: Units = System.si,
) -> None:
    """Run a case as given, twice as coarse and twice as fine, and tell which figures have settled."""
    from ..case.load import load_case
    from ..output.files import sole_writer, target_path
    from ..sweep import cluster, study
    from ..sweep.converge import refined

    case = load_case(case_file, common.read_settings(settings))
    folder, chosen = (output or Path(f"{case_file.stem}_converge")).expanduser(), case.keys.grid.left_out
    if not chosen:
        refined(case, study.FACTORS["fine"])  # a grid past the limits is refused before the folder is touched
    paths = study.outputs(folder)
    for path in (*paths.values(), folder / study.PICTURE, folder / study.STAMP):
        target_path(path, True, case.inputs)
    try:
        with sole_writer(folder / study.STAMP):
            if not overwrite:
                study.claim(folder, case, overwrite=False)
            if not quiet:
                common.announce_compiling()
            given = refined(case, 1)
            cases = {name: refined(given, factor) for name, factor in study.FACTORS.items()}
            if overwrite:  # only now, since a chosen grid may have been refused
                study.claim(folder, case, overwrite=True)
            waiting = {paths[name]: one for name, one in cases.items() if not cluster.is_done(paths[name])}
            if not quiet:
                print(f"{len(cases)} grids, {len(waiting)} to run", file=sys.stderr, flush=True)
            _conclude(cases, chosen, folder, _run(waiting, workers, quiet), quiet, units)
    except KeyboardInterrupt:
        again = "repeat the command" + " without --overwrite" * overwrite
        raise RunError(f"interrupted. {folder} keeps what is done; {again} to go on") from None
