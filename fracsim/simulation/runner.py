"""A whole run: step the simulation, and write frames and checkpoints as they come."""

import os
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from threadpoolctl import threadpool_limits

from ..arrays import keep_freed_memory
from ..case.advice import cautions, opening_cautions, size_of_output
from ..case.load import Case, Source, load_case
from ..core.state import State
from ..core.widths import PhysicalStop
from ..display import show_bytes
from ..errors import CaseError, RunError
from ..output.checkpoint import Checkpoint, checkpoint_path, read_checkpoint, write_checkpoint
from ..output.files import Signals, sole_writer, target_path
from ..output.netcdf import Kept, OutputFile, read_series
from ..paths import plain_path
from . import edges, frames, sizing
from .step import Simulation
from .stepper import advance, within
from .warmup import compiling_aside

if TYPE_CHECKING:
    import xarray as xr

    from ..output.memory import OutputInMemory

Progress = Callable[[float], None]
_CHECKPOINT_SHARE = 0.03  # of the time of a run
_ROUNDING = 1e-12  # of a time
_ALWAYS_TRIED = 1e8  # bytes. Smaller frames are soon made, and a full disk stops the run without loss.
_MOST_RESTARTS = 4  # on ever longer grids


class _Outgrown(Exception):
    """The fracture has reached the far end of a chosen length. `case` has a longer one."""

    def __init__(self, case: Case) -> None:
        self.case = case


class _Run:
    def __init__(
        self, case: Case, output: "OutputFile | OutputInMemory", start: Checkpoint | None, may_restart: bool
    ) -> None:
        self._may_restart = may_restart and "length" in case.chosen
        self._case, self._output, self._signals = case, output, Signals()
        self._simulation = Simulation(case)
        self._state, self._frames = start[:2] if start else (self._simulation.initial_state(), 0)
        self._events, self._next_checkpoint = frames.events(self._state), 0.0

    def _checkpoint(self) -> None:
        if isinstance(self._output, OutputFile):
            began = time.monotonic()
            checkpoint = Checkpoint(self._state, self._frames, self._case.interval, self._case.keys.grid)
            write_checkpoint(self._output.path, checkpoint, self._case)
            self._next_checkpoint = began + (time.monotonic() - began) / _CHECKPOINT_SHARE

    def _annotate(self, attrs: dict[str, Any]) -> None:
        events = frames.events(self._state)
        self._output.annotate(dict.fromkeys(self._events) | events | attrs)
        self._events = events

    def _begin(self) -> None:
        simulation, state = self._simulation, self._state
        attrs = frames.job_attributes(simulation) | self._events | {"status": "running"}
        if isinstance(self._output, OutputFile) and not self._frames:
            checkpoint_path(self._output.path).unlink(missing_ok=True)
        if not isinstance(self._output, OutputFile):
            self._output.expect(int(self._case.pump.duration // self._case.interval) + 3)
        kept = Kept(self._frames, partial(frames.completed, simulation))
        self._output.create(frames.constants(simulation), attrs, frames.frame(simulation, state), kept)
        self._frames = self._written = max(self._frames, 1)  # as of the present state, and in all
        self._checkpoint()

    def _write_frames(self, after: State) -> None:
        """Write the frames that fall within the step from the present state to this one."""
        state = self._state
        while (due := self._written * self._case.interval) <= after.time * (1 + _ROUNDING):
            state = within(self._simulation, self._state, after, due, state)
            frame = frames.frame(self._simulation, state)
            with self._signals.held():
                self._output.append(frame)
                self._written += 1
            self._signals.check()

    def _steps(self, progress: Progress | None) -> None:
        while self._state.time < self._case.pump.duration * (1 - _ROUNDING):
            state = advance(self._simulation, self._state)
            self._write_frames(state)
            with self._signals.held():
                self._state, self._frames, framed = state, self._written, self._written > self._frames
                if framed and frames.events(state) != self._events:
                    self._annotate({})
                if time.monotonic() >= self._next_checkpoint:
                    self._checkpoint()
            self._signals.check()
            if progress:
                progress(state.time)

    def _end(self, status: str) -> None:
        """Record the status. The last state becomes a frame, unless the run is to be resumed from it."""
        if status != "interrupted" and self._state.time * (1 - _ROUNDING) > (self._written - 1) * self._case.interval:
            self._output.append(frames.frame(self._simulation, self._state))
        self._checkpoint()
        self._annotate(
            frames.closing_attributes(self._simulation, self._state, cautions(self._case)) | {"status": status}
        )

    def _go(self, progress: Progress | None) -> None:
        status = "interrupted"
        try:
            self._signals.check()
            self._steps(progress)
            status = "finished"
        except PhysicalStop as stop:
            outgrown = edges.at_far_end(self._simulation, self._state)
            if outgrown and self._may_restart:  # until the new run replaces it, this one can be resumed
                raise _Outgrown(sizing.lengthened(self._simulation, self._state)) from None
            status = f"stopped: {stop}" + ", or leave it out to have it chosen" * (
                outgrown and "length" not in self._case.chosen
            )
        except RunError as error:
            status = f"failed: {error}"
            raise
        except Exception:
            self._signals.check()  # an interrupt inside a kernel comes out as another error
            status = "failed: an unexpected error"
            raise
        finally:
            with self._signals.held():
                self._end(status)

    def go(self, progress: Progress | None) -> None:
        with self._signals, threadpool_limits(1):
            try:
                with self._signals.held():
                    self._begin()
            except OSError as error:
                raise RunError(f"the output cannot be written ({error.strerror or error}). Make room for it") from None
            try:
                self._go(progress)
            except OSError as error:
                reason = f"the output could not be written at t = {self._state.time:.6g} s ({error.strerror or error})"
                with suppress(OSError, RuntimeError), self._signals.held():
                    self._annotate({"status": f"failed: {reason}"})
                raise RunError(f"{reason}. Make room, and go on with --resume") from None


def _check_room(case: Case, output: "OutputFile | OutputInMemory", start: Checkpoint | None) -> None:
    """Refuse a job whose frames cannot fit. One that is resumed goes as far as it can."""
    needed, (room, where) = size_of_output(case), output.room()
    if needed > max(room, _ALWAYS_TRIED) and not start:
        raise CaseError(
            f"{case.inputs[0]}: output.interval: the frames would take {show_bytes(needed)}, and {where} has "
            f"{show_bytes(room)}. Raise it to {1.5 * case.interval * needed / max(room, _ALWAYS_TRIED):.2g} s or more, "
            "use fewer cells, or make room."
        )


def _run(
    case: Case, output: "OutputFile | OutputInMemory", start: Checkpoint | None, progress: Progress | None
) -> None:
    """Run on the checkpoint's grid, or on a chosen one. If a chosen length proves too short, start again."""
    keep_freed_memory()
    with compiling_aside():
        case = replace(case.on_grid(start.grid), interval=start.interval) if start else sizing.sized(case)
        for restarts in range(_MOST_RESTARTS + 1):
            _check_room(case, output, start)
            try:
                return _Run(case, output, start, restarts < _MOST_RESTARTS).go(progress)
            except _Outgrown as outgrown:
                case, start = outgrown.case, None


def _check_frames(path: Path, start: Checkpoint) -> None:
    try:
        times = read_series(path)[0]["time"]
        whole = times.size >= start.frames and times[start.frames - 1] == (start.frames - 1) * start.interval
    except (OSError, KeyError):
        whole = False
    if not whole:
        raise CaseError(f"{path}: lacks the frames that its checkpoint follows. Start again with --overwrite.")


def run_to_file(
    case: Case, output: str | os.PathLike[str], overwrite: bool, resume: bool, progress: Progress | None = None
) -> Path:
    """Run a case into a file, and return its real path."""
    if resume and overwrite:
        raise CaseError(f"{output}: --resume keeps it, and --overwrite replaces it. Give one of them.")
    path = target_path(output, True, case.inputs)
    with sole_writer(path):
        start = None
        if resume and path.exists():
            # A run that was killed between its first frame and its first checkpoint has nothing to lose.
            if checkpoint_path(path).exists() or not _only_begun(path):
                start = read_checkpoint(path, case)
                _check_frames(path, start)
        else:
            target_path(output, overwrite)
        _run(case, OutputFile(path), start, progress)
    return path


def _only_begun(path: Path) -> bool:
    with suppress(OSError, KeyError):
        series, attrs = read_series(path)
        return attrs["status"] == "running" and series["time"].size == 1
    return False


def _run_in_memory(case: Case, progress: Progress | None) -> "xr.Dataset":
    from ..output.memory import OutputInMemory

    memory = OutputInMemory()
    try:
        _run(case, memory, None, progress)
    except RunError as error:
        error.result = memory.dataset()
        raise
    return memory.dataset()


def run(
    case: Case | Source,
    output: str | os.PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    resume: bool = False,
    progress: Progress | None = None,
) -> "xr.Dataset":
    """Run a case, and return its frames.

    A job that stops for a physical reason is a result: `attrs["status"]` gives the reason. That, and
    each line of `attrs["warnings"]`, is also issued as a UserWarning.

    What the case leaves out of its grid is chosen by a coarse run. If the fracture still reaches the
    end of a chosen length, the run starts again on a longer grid, and `progress` goes back to 0.

    Args:
        case: from `load_case`, or the path of a case file, or a dict of its keys.
        output: a netCDF file to write as the frames come.
        overwrite: replace that file if it exists.
        resume: go on from that file's checkpoint.
        progress: called after each step with the time reached, in seconds.

    Raises:
        CaseError: for bad input, before any work.
        RunError: if a step does not converge or the output cannot be written. The file keeps its
            frames; without a file they are in the error's `result`.
    """
    import xarray as xr

    case = case if isinstance(case, Case) else load_case(case)
    for line in opening_cautions(case):
        warnings.warn(f"fracsim: {line}", stacklevel=2)
    if output is not None:
        result = xr.load_dataset(plain_path(run_to_file(case, output, overwrite, resume, progress)), engine="netcdf4")
    elif resume:
        raise CaseError("resume needs the output file of the run; give it as output.")
    else:
        result = _run_in_memory(case, progress)
    for line in [*result.attrs["warnings"].splitlines(), result.attrs["status"]]:
        if line != "finished":
            warnings.warn(f"fracsim: {line}", stacklevel=2)
    return result
