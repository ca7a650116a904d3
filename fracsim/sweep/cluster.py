"""Run variants on dask.distributed. A case carries all that it needs, so the workers read no input."""

import logging
import signal
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from .. import __version__
from ..case.load import Case
from ..errors import CaseError, RunError
from ..machine import collect_seldom, cores
from ..output.files import replacing

_WAITING = "Waiting for one: start it with 'dask worker ADDRESS', or stop with Ctrl-C."
_ONE_AT_A_TIME = threading.Lock()  # netCDF is not safe in threads


def _run_case(case: Case, path: Path | None, version: str) -> tuple[str, bytes | None]:
    """On a worker. Returns why the run failed, if it did; and without a `path`, the content of its output."""
    from ..simulation.runner import run_to_file

    if version != __version__:
        return f"the worker has fracsim {__version__}, and not {version}", None
    with _ONE_AT_A_TIME, tempfile.TemporaryDirectory() as folder:
        target, fault = path or Path(folder) / "out.nc", ""
        try:
            try:
                run_to_file(case, target, overwrite=False, resume=True)
            except CaseError:  # what an earlier attempt left cannot be resumed
                run_to_file(case, target, overwrite=True, resume=False)
        except RunError as error:
            fault = str(error)
        return fault, target.read_bytes() if path is None and target.exists() else None


def run_here(case: Case, path: Path) -> str:
    """Run a case in this process, going on from what an earlier attempt left. Returns the fault, if any."""
    return _run_case(case, path, __version__)[0]


def is_done(path: Path) -> bool:
    """Whether an output is of a run that finished, or that stopped for a physical reason."""
    from ..output.netcdf import read_series

    with suppress(OSError, KeyError):
        return read_series(path)[1]["status"].startswith(("finished", "stopped"))
    return False


def dask_setup(worker: object) -> None:
    """dask calls this in each local worker. Ctrl-C reaches them all, and is left to the command that started them."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    collect_seldom()


@contextmanager
def _client(scheduler: str | None, workers: int) -> Iterator[Any]:
    import dask.config
    import distributed

    with ExitStack() as stack:
        cluster: Any = scheduler
        if scheduler is None:
            options = {
                "threads_per_worker": 1,
                "memory_limit": 0,
                "silence_logs": logging.CRITICAL,
                "host": "127.0.0.1",
                "preload": [__name__],
            }
            # dask has its workers hand freed memory back at once, which costs a run page faults at every step.
            stack.enter_context(dask.config.set({"distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None}))
            private = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
            cluster = distributed.LocalCluster(n_workers=workers, processes=True, scheduler_kwargs=private, **options)
            stack.enter_context(cluster)
        try:
            client = distributed.Client(cluster, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise CaseError(f"--scheduler {scheduler}: cannot be reached ({error}). Check the address.") from None
        yield stack.enter_context(client)


def run_cases(cases: dict[Path, Case], scheduler: str | None, workers: int | None) -> Iterator[tuple[Path, str]]:
    """Run each case into its file, starting them in order. Yields the path and the fault, if any, as each ends."""
    import distributed

    with _client(scheduler, min(workers or cores(), len(cases))) as client:
        if scheduler and not client.nthreads():
            print(f"warning: the scheduler at {scheduler} has no workers. {_WAITING}", file=sys.stderr, flush=True)
        paths = {
            client.submit(_run_case, case, None if scheduler else path, __version__, pure=False, priority=-rank): path
            for rank, (path, case) in enumerate(cases.items())
        }
        for future in distributed.as_completed(paths, loop=client.loop):
            try:
                fault, content = future.result()
            except Exception as error:  # such as a worker that dies each time, or that lacks fracsim
                fault, content = f"{type(error).__name__}: {error}", None
            path = paths.pop(future)
            with suppress(Exception):
                future.release()
            if content is not None:
                with replacing(path) as partial:
                    partial.write_bytes(content)
            yield path, fault
