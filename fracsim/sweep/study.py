"""The three runs of a convergence study, and the folder that keeps them."""

from collections.abc import Iterator
from pathlib import Path

from ..cache import cache_folder, is_compiled
from ..case.load import Case
from ..errors import CaseError
from ..machine import cores
from ..output.checkpoint import checkpoint_path
from ..output.files import replacing
from . import cluster
from .variants import Variant

FACTORS = {"coarse": 0.5, "given": 1.0, "fine": 2.0}
PICTURE = "converge.png"
STAMP = "converge.key"  # tells which case the outputs beside it are of


def outputs(folder: Path) -> dict[str, Path]:
    return {name: folder / f"{name}.nc" for name in FACTORS}


def claim(folder: Path, case: Case, overwrite: bool) -> None:
    """Make the folder this case's. Raises CaseError if that would lose another's results, unless `overwrite`."""
    stamp, key = folder / STAMP, Variant({}, case, "").key.encode()
    ours = stamp.is_file() and stamp.read_bytes() == key
    for path in (*outputs(folder).values(), folder / PICTURE):
        if overwrite:
            path.unlink(missing_ok=True)
            checkpoint_path(path).unlink(missing_ok=True)
        elif path.exists() and not ours:
            raise CaseError(
                f"{path}: exists, and is not of this case with these settings and this version of fracsim. "
                "Give another folder with -o, or replace it with --overwrite."
            )
    with replacing(stamp) as partial:
        partial.write_bytes(key)


def run_all(cases: dict[Path, Case], workers: int | None) -> Iterator[tuple[Path, str]]:
    """Run cases, listed from coarse to fine, with the finest first. Yields the path and any fault as each ends."""
    waiting = list(cases.items())
    side_by_side = (workers or cores()) > 1
    if side_by_side and waiting and cache_folder() and not is_compiled():
        path, case = waiting.pop(0)  # the quickest run fills the cache, or each worker would compile for itself
        yield path, cluster.run_here(case, path)
    if side_by_side and len(waiting) > 1:
        yield from cluster.run_cases(dict(reversed(waiting)), None, workers)
    else:
        for path, case in reversed(waiting):
            yield path, cluster.run_here(case, path)
