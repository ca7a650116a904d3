"""Writing files so that a kill, a full disk or a second run loses nothing."""

import os
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import FrameType

from ..errors import CaseError


def target_path(path: str | os.PathLike[str], overwrite: bool, inputs: Iterable[Path] = ()) -> Path:
    """The real path of a file to write, with its folder made. Raises CaseError if writing would lose a file."""
    real = Path(os.path.realpath(os.path.expanduser(path)))
    if os.path.exists(real):
        if not real.is_file():
            raise CaseError(f"{path}: is not a plain file. Give the name of a file to write.")
        if any(source.exists() and real.samefile(source) for source in inputs):
            raise CaseError(f"{path}: is one of the inputs. Give the output another name.")
        if not overwrite:
            raise CaseError(f"{path}: exists. Give another name with -o, or replace it with --overwrite.")
    try:
        real.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CaseError(f"{path}: its folder cannot be made ({error.strerror}). Choose another.") from None
    if not os.access(real.parent, os.W_OK):
        raise CaseError(f"{path}: its folder cannot be written. Choose another.")
    return real


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write in place of `path`, which it replaces in one step if all goes well."""
    partial = path.with_name(f".{path.stem}.partial{path.suffix}")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def sole_writer(path: Path) -> Iterator[None]:
    """Hold a lock that the system lets go when this process ends, however it ends."""
    from filelock import FileLock, Timeout

    name = path.with_name(f".{path.name}.lock")
    try:
        held = FileLock(name, timeout=0).acquire()
    except Timeout:
        raise CaseError(f"{path}: another run is writing it. Wait for that run, or give another name.") from None
    except OSError as error:
        raise CaseError(f"{path}: cannot be written ({error.strerror}). Choose another place.") from None
    with held:
        try:
            yield
        finally:
            with suppress(OSError):
                name.unlink()


def _in_kernel(frame: FrameType | None) -> bool:
    """Whether a kernel has called this code to build its result. numba expects no error from that, and would crash."""
    while frame and not frame.f_globals.get("__name__", "").startswith(("numba.core.serialize", "namedtuple_")):
        frame = frame.f_back
    return frame is not None


class Signals:
    """Turns Ctrl-C and SIGTERM into KeyboardInterrupt, but not while a file or a kernel's result is being written."""

    def __init__(self) -> None:
        self._caught = self._held = self._raised = False
        self._theirs: dict[int, object] = {}

    def __enter__(self) -> "Signals":
        if threading.current_thread() is threading.main_thread():
            self._theirs = {kind: signal.signal(kind, self._catch) for kind in (signal.SIGINT, signal.SIGTERM)}
        return self

    def __exit__(self, *error: object) -> None:
        for kind, handler in self._theirs.items():
            signal.signal(kind, handler or signal.SIG_DFL)  # type: ignore[arg-type]

    def _catch(self, kind: int, frame: FrameType | None) -> None:
        self._caught = True
        if not (self._raised or self._held or _in_kernel(frame)):
            self.check()

    def check(self) -> None:
        """Raise an interrupt that was held back, or that the compiler swallowed."""
        if self._caught:
            self._raised = True
            raise KeyboardInterrupt

    @contextmanager
    def held(self) -> Iterator[None]:
        was, self._held = self._held, True
        try:
            yield
        finally:
            self._held = was
