"""The command that runs many variants of a case."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from ..errors import CaseError, RunError
from ..paths import plain_text
from . import common
from .common import CaseFile, Quiet, Settings, System, Units

_MOST_DOUBTS = 10


def sweep(
    case_file: CaseFile,
    vary: Annotated[
        list[str] | None, typer.Option(metavar="KEY.PATH=A,B,C", help="A key and its values. May repeat.")
    ] = None,
    cases: Annotated[
        Path | None, typer.Option(help="A CSV or xlsx table: a key in each column, a case in each row.")
    ] = None,
    output: Annotated[Path | None, typer.Option("-o", "--output", help="A folder. [default: CASE_sweep]")] = None,
    settings: Settings = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="A dask scheduler to use.")] = None,
    workers: Annotated[int | None, typer.Option(min=1, help="Local workers. [default: one for each core]")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Run again even what is done.")] = False,
    quiet: Quiet = False,
    units: Units = System.si,
) -> None:
    """Run variants of a case in parallel, into one summary. A repeated command skips what is done."""
    from ..output.files import Signals, sole_writer, target_path
    from ..sweep import cluster, variants

    pairs = [common.split_setting(text, "--vary") for text in vary or ()]
    grid = {key: variants.split_values(key, text) for key, text in pairs}
    if len(grid) < len(pairs) or not (grid or cases):
        raise CaseError("a sweep needs --vary key.path=a,b,c, once for each key, or --cases TABLE.csv.")
    every = variants.build_variants(
        case_file, common.read_settings(settings), grid, variants.read_cases(cases) if cases else [{}]
    )
    valid = [one.case for one in every if one.case]
    common.warn(list(dict.fromkeys(doubt for case in valid for doubt in case.doubts))[:_MOST_DOUBTS], System.si, "")
    folder = output or Path(f"{case_file.stem}_sweep")
    for name in ("summary.csv", "summary.nc", "summary.png"):
        runs = target_path(folder / name, overwrite or (folder / "runs").is_dir(), [cases] if cases else []).with_name(
            "runs"
        )
    runs.mkdir(exist_ok=True)
    paths = [runs / f"{variant.key}.nc" if variant.case else None for variant in every]
    faults: dict[Path | None, str] = {}
    with sole_writer(runs.with_name("summary.nc")):
        for path in filter(None, paths if overwrite else ()):
            path.unlink(missing_ok=True)
        waiting = {
            path: one.case
            for path, one in zip(paths, every, strict=True)
            if path and one.case and not cluster.is_done(path)
        }
        if not quiet:
            print(f"{len(every)} cases, {len(waiting)} to run", file=sys.stderr, flush=True)
        with suppress(KeyboardInterrupt), Signals(), common.progress_bar(len(waiting), quiet) as progress:
            for path, fault in cluster.run_cases(waiting, scheduler, workers) if waiting else ():
                faults[path] = fault
                if progress:
                    progress(len(faults))

        from ..sweep.summary import summarise, write_summary

        table = summarise(
            every, paths, [one.fault or faults.get(path, "") for path, one in zip(paths, every, strict=True)]
        )
        named_alike = not any("name" in one.values for one in every)
        write_summary(table, runs.parent, valid[0].name if named_alike else plain_text(case_file.stem), units)
    if not quiet:
        rows = [
            (
                ", ".join(f"{key}={text}" for key, text in one.values.items()),
                status,
                f"screen-out at the {kind}" * (kind not in ("", "none")),
            )
            for one, status, kind in zip(every, table["status"].values, table["screen_out"].values, strict=True)
        ]
        common.print_rows(f"Wrote summary.csv, summary.nc and summary.png in {folder}", rows)
    if unfinished := int((table["status"] != "finished").sum()):
        again = ". Repeat the command to go on" * (len(faults) < len(waiting))
        raise RunError(f"{unfinished} of {len(every)} cases did not finish; {folder / 'summary.csv'} says why{again}")
