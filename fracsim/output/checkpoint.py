"""Checkpoints: the solver's whole state, and enough of the case to tell whether its past has changed.

The file is a NumPy .npz archive without pickles. Its `header` is JSON, and holds the `format_version`.
"""

import json
import zipfile
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..case.load import Case
from ..case.schema import Grid
from ..core.history import History
from ..core.state import Footprint, Sand, State
from ..errors import CaseError
from .files import replacing
from .migration import MIGRATIONS

FORMAT_VERSION = 2


class Checkpoint(NamedTuple):
    state: State
    frames: int  # written so far at 0 and at multiples of the interval
    interval: float
    grid: Grid


def checkpoint_path(output: Path) -> Path:
    return output.with_name(output.name + ".checkpoint")


def _settings(case: Case, with_defaults: bool = True) -> dict[str, Any]:
    """All that shapes a run, but for its schedule. The order of the materials counts."""
    skipped = {"name", "schedule", "output"}
    tree = case.keys.model_dump(mode="json", by_alias=True, exclude=skipped, exclude_defaults=not with_defaults)
    tree |= {name: list(tree.get(name, {}).items()) for name in ("fluids", "proppants")}
    if case.widths is not None:
        tree["fracture"] |= {"file": None, "width": case.widths.digest().hex()}
    if (log := case.keys.rock.log) and log.content:
        tree["rock"]["log"] = log.content.digest()
    return json.loads(json.dumps(tree))


def write_checkpoint(output: Path, checkpoint: Checkpoint, case: Case) -> None:
    state = checkpoint.state
    values = {field.name: getattr(state, field.name) for field in fields(state)}
    arrays = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
    header = {
        "format_version": FORMAT_VERSION,
        "frames": checkpoint.frames,
        "interval": checkpoint.interval,
        "settings": _settings(case),
        "state": {name: values[name] for name in ("time", "step", "well_pressure")}
        | {"history": asdict(state.history)},
    }
    for part, named in (("sand", state.sand._asdict()), ("footprint", asdict(state.footprint))):
        arrays |= {f"{part}.{name}": value for name, value in named.items()}
    arrays |= {"pumped": case.pump.history(state.time), "header": np.array(json.dumps(header, default=np.generic.item))}
    with replacing(checkpoint_path(output)) as partial, partial.open("wb") as file:
        np.savez(file, **arrays)  # type: ignore[arg-type]


def _differences(old: Any, new: Any, set_now: Any, key: str) -> list[str]:
    """The keys whose values have changed. `set_now` is `new` without its defaults, which an older release may lack."""
    if isinstance(old, dict) and isinstance(new, dict):
        set_now = set_now or {}
        added = [f"{key}.{name}" for name in set_now if name not in old]
        return added + [found for n in old for found in _differences(old[n], new.get(n), set_now.get(n), f"{key}.{n}")]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [key] * any(_differences(*items, key) for items in zip(old, new, set_now or new, strict=True))
    return [key] * (old != new)


def _check_past(case: Case, header: dict[str, Any], pumped: Array) -> None:
    time = header["state"]["time"]
    changed = [key[1:] for key in _differences(header["settings"], _settings(case), _settings(case, False), "")]
    if case.keys.output.interval not in (None, header["interval"]):
        changed.append("output.interval")
    now = case.pump.history(time)
    if case.pump.duration < time * (1 - 1e-12) or now.shape != pumped.shape or not np.allclose(now, pumped, 1e-12, 0):
        changed.append("schedule")
    if changed:
        raise CaseError(
            f"{case.inputs[0]}: {', '.join(changed)}: differs from the run that is to be resumed, which stands "
            f"at t = {time:.6g} s. Only the schedule after that time may change. Put it back, or start again "
            "with --overwrite."
        )


def _state(numbers: dict[str, Any], arrays: dict[str, Array]) -> State:
    def part(prefix: str) -> dict[str, Any]:
        named = {name.removeprefix(prefix): arrays.pop(name) for name in list(arrays) if name.startswith(prefix)}
        return {name: value if value.ndim else value.item() for name, value in named.items()}

    arrays.setdefault("footprint.entered", np.zeros(arrays["width"].size))  # not every checkpoint has these
    arrays.setdefault("widest", arrays["width"])
    parts: dict[str, Any] = {  # a note that is no longer kept is dropped
        "history": History(**{name: value for name, value in numbers["history"].items() if hasattr(History, name)}),
        "sand": Sand(**part("sand.")),
        "footprint": Footprint(**part("footprint.")),
    }
    fields: dict[str, Any] = numbers | arrays | parts
    return State(**fields)


def read_checkpoint(output: Path, case: Case) -> Checkpoint:
    """The checkpoint beside an output. Raises CaseError unless this case can go on from it.

    What the case leaves out of its grid is as in the checkpoint.
    """
    path = checkpoint_path(output)
    try:
        with path.open("rb") as file, np.load(file) as archive:
            arrays = dict(archive)
        header = json.loads(arrays.pop("header").item())
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        reason = getattr(error, "strerror", None) or "it is damaged"
        raise CaseError(f"{path}: cannot be read ({reason}). Start again with --overwrite.") from None
    if header["format_version"] > FORMAT_VERSION:
        raise CaseError(f"{path}: was written by a later fracsim. Upgrade to resume it.")
    grid = Grid.model_construct(**header["settings"]["grid"])
    _check_past(case.on_grid(grid), header, arrays.pop("pumped"))
    for version in range(header["format_version"], FORMAT_VERSION):
        MIGRATIONS[version](header, arrays)
    return Checkpoint(_state(header["state"], arrays), header["frames"], header["interval"], grid)
