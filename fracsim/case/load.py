"""From a case file to a `Case`."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from pydantic import ValidationError

from ..errors import CaseError
from ..paths import plain_text
from . import limits
from .depths import placed
from .doubts import doubts
from .fields import BadKey
from .log.read import read_log
from .pump import Pump, pump_from_stages
from .resolve import check_steps, frame_interval, overlap, resolve
from .schema import Grid, Keys
from .table.schedule import Measured, Table, read_table
from .table.source import TableSource, read_source
from .text import decode, read_bytes
from .widthfile import Widths, constant_width, read_widths
from .yamlfile import KeyPath, dotted, override, parse_yaml

Source = str | os.PathLike[str] | Mapping[str, Any]
_MENDS = {
    "missing": "is missing; add it",
    "bool_parsing": "write true or false",
    "bool_type": "write true or false",
    "string_type": "needs one word or name",
    "dict_type": "needs names, each with its keys, as in 'water: {density: 1000, viscosity: 1 cP}'",
    "tuple_type": "needs a list; start each item with '- ', or put the items in [ ]",
    "too_short": "is empty; add an item",
    "too_long": "has more than the limit of LIMIT items; use fewer",
}


@dataclass(frozen=True)
class Case:
    """A checked job in SI units, with the content of every file that it names. Its fields are private."""

    keys: Keys
    pump: Pump = field(repr=False)
    widths: Widths | None = field(repr=False)
    interval: float
    inputs: tuple[Path, ...]  # the case file, then the files that it names
    table: Table | None = field(repr=False)
    doubts: tuple[str, ...] = field(default=(), repr=False)  # about how it was typed
    chosen: tuple[str, ...] = ()  # the keys of the grid that were left out, and have been filled in

    def on_grid(self, grid: Grid) -> "Case":
        """The same case, with the keys that its file leaves out of the grid taken from this one."""
        chosen = self.chosen or self.keys.grid.left_out
        whole = self.keys.grid.model_copy(update={key: getattr(grid, key) for key in chosen})
        return replace(self, keys=placed(self.keys.model_copy(update={"grid": whole})), chosen=chosen)

    @property
    def name(self) -> str:
        return self.keys.name or plain_text(self.inputs[0].stem)

    @property
    def wings(self) -> int:
        return self.keys.fracture.wings or 1

    @property
    def measured(self) -> Measured | None:
        """The pressure in the schedule's record, if it has one."""
        return self.table and self.table.measured

    @property
    def stage_names(self) -> list[str]:
        if self.table and self.table.record:
            return list(self.table.stage_names)
        return [stage.name or f"stage {index + 1}" for index, stage in enumerate(self.keys.schedule)]

    def to_yaml(self) -> str:
        """The resolved case: a case file that gives the same run."""
        tree = self.keys.model_dump(mode="json", by_alias=True, exclude_none=True)
        tree = {"name": self.name} | tree | {"output": {"interval": self.interval}}
        if self.table and self.table.record:
            tree["schedule"] = self.table.source._replace(file=str(self.table.path)).as_written()
        return yaml.safe_dump(tree, sort_keys=False, allow_unicode=True, default_flow_style=None, width=120)


def _faults(error: ValidationError) -> list[tuple[KeyPath, str]]:
    faults: list[tuple[KeyPath, str]] = []
    for item in error.errors():
        path, context = item["loc"], item.get("ctx", {})
        if item["type"] == "too_short" and any(known[: len(path)] == path for known, _ in faults):
            continue  # it is short only because its items failed
        if "error" in context:
            faults.append(((*path, *getattr(context["error"], "path", ())), str(context["error"])))
        else:
            faults.append(
                (path, _MENDS.get(item["type"], item["msg"]).replace("LIMIT", str(context.get("max_length"))))
            )
    return faults


def _widths(keys: Keys, folder: Path) -> tuple[Keys, Widths | None, tuple[Path, ...]]:
    """Read the width file, and make its path absolute."""
    key = "file" if keys.fracture.model == "prescribed" else "width"
    value = getattr(keys.fracture, key)
    if not isinstance(value, str):
        return keys, None if value is None else constant_width(value, keys.grid), ()
    path = named_file(value, folder)
    try:
        widths = read_widths(path, keys.grid, history=key == "file")
    except ValueError as error:
        raise BadKey(("fracture", key), f"{path} {error}") from None
    grid = keys.grid
    rows = sum(overlap(inlet.start, inlet.end, grid.height, grid.nz) for inlet in keys.inlets or ())
    if not np.any(widths.along_x[0] @ widths.values @ widths.along_z.T * rows):
        raise BadKey(("inlets",), f"{path} is never open there; x starts at the well, and z at the bottom")
    fracture = keys.fracture.model_copy(update={key: str(path)})
    return keys.model_copy(update={"fracture": fracture}), widths, (path,)


def regridded(case: Case, keys: Keys) -> Case:
    """The case with these keys, which differ from its own in the cells and numerics alone. Raises BadKey."""
    resolve(keys)  # for its checks
    return replace(case, keys=keys, widths=_widths(keys, case.inputs[0].parent)[1])


def _names_table(tree: dict[str, Any]) -> bool:
    value = tree.get("schedule")
    return isinstance(value, str) or (isinstance(value, dict) and bool(value.keys() & set(TableSource._fields)))


def _is_of_a_stage(key: str) -> bool:
    """Whether a key path goes to a stage, and not to what names the table of them."""
    parts = key.strip().replace("[", ".").split(".")
    return parts[0] == "schedule" and len(parts) > 1 and parts[1] not in TableSource._fields


def _schedule(tree: dict[str, Any], folder: Path) -> tuple[Keys, Table | None]:
    """Check the keys, and read the table that `schedule` may name. A record stands in them as one idle stage."""
    if not _names_table(tree):
        return Keys.model_validate(tree), None
    keys, source = Keys.model_validate(tree | {"schedule": [{"duration": 1, "rate": 0}]}), read_source(tree["schedule"])
    path = named_file(source.file, folder)
    if not os.path.isfile(path):
        raise BadKey(("schedule",), f"there is no file {path}; paths start from the case file")
    table = read_table(path, source, keys)
    return keys.model_copy(update={"schedule": table.stages or keys.schedule}), table


def _with_log(keys: Keys, folder: Path) -> tuple[Keys, tuple[Path, ...]]:
    """Read the log, and make its path absolute."""
    if keys.rock.log is None:
        return keys, ()
    path = named_file(keys.rock.log.file, folder)
    if not os.path.isfile(path):
        raise BadKey(("rock", "log"), f"there is no file {path}; paths start from the case file")
    log = keys.rock.log.holding(str(path), read_log(keys.rock.log, path))
    return keys.model_copy(update={"rock": keys.rock.model_copy(update={"log": log})}), (path,)


def named_file(name: str, folder: Path) -> Path:
    """The absolute path of a file that a case names. Windows separators work everywhere."""
    path = folder / os.path.expanduser(name)
    return Path(os.path.abspath(path if os.path.exists(path) else str(path).replace("\\", "/")))


def _plain(value: Any) -> Any:
    """An override as a tree of the kind that the YAML reader gives."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    return None if value is None else str(value)


def _read_tree(source: Source) -> tuple[Path, Any, dict[KeyPath, int]]:
    """The path that stands for the case, its keys, and their lines."""
    if isinstance(source, Mapping):
        return Path("case"), _plain(source), {}
    if not isinstance(source, str | os.PathLike):
        raise CaseError(f"a case is the path of a file, or a dict of its keys; got {type(source).__name__}.")
    path = Path(source)
    return path, *parse_yaml(decode(read_bytes(path, limits.CASE_BYTES), path), str(path))


def load_case(path: Source, overrides: Mapping[str, Any] | None = None) -> Case:
    """Read and check a case file.

    Args:
        path: the YAML file; or a dict of the same keys, whose paths then start from the working folder.
        overrides: values to set first, by key path, as in ``{"schedule.0.rate": "20 bpm"}``.

    Raises:
        CaseError: naming the file, the key and the mend.
    """
    path, tree, lines = _read_tree(path)
    if not isinstance(tree, dict):
        raise CaseError(f"{path}: holds no case. Start from one that 'fracsim examples' lists.")
    changed: list[KeyPath] = []
    of_table: dict[str, Any] = {}  # those that must wait until its stages have been read

    def change(within: dict[str, Any], key: str, value: Any) -> None:
        try:
            changed.append(override(within, key, _plain(value)))
        except CaseError as error:
            raise CaseError(f"{path}: {error}") from None

    for key, value in (overrides or {}).items():
        if _names_table(tree) and _is_of_a_stage(key):
            of_table[key] = value
        else:
            change(tree, key, value)

    def explain(key: KeyPath, message: str) -> str:
        known = [key[:size] for size in range(len(key), 0, -1) if key[:size] in lines]
        place = f", line {lines[known[0]]}" if known else ""
        if any(key[: len(other)] == other or (key not in lines and other[: len(key)] == key) for other in changed):
            place = " (as overridden)"
        return f"{path}{place}: {dotted(key)}: {message}{'' if message.endswith('?') else '.'}"

    try:
        keys, table = _schedule(tree, path.parent)
        typed: dict[KeyPath, Any] = {(): tree}
        if table and of_table:
            if table.record:
                raise CaseError(f"{path}: cannot set {min(of_table)}: {table.path.name} is a record; edit that file.")
            staged = {"schedule": [stage.model_dump(mode="json", exclude_none=True) for stage in table.stages]}
            for key, value in of_table.items():
                change(staged, key, value)
                typed[changed[-1]] = _plain(value)
            keys = Keys.model_validate(tree | staged)
        keys, logs = _with_log(keys, path.parent)
        keys, widths, files = _widths(resolve(keys), path.parent)
        pump = (table and table.record) or pump_from_stages(keys.schedule, list(keys.fluids), keys.proppants)
        inputs = (path.absolute(), *files, *logs, *([table.path] if table else []))
        check_steps(keys, pump.duration)
        interval = frame_interval(keys, pump.duration, pump.pumping_times.sum())
        return Case(keys, pump, widths, interval, inputs, table, doubts(typed, keys))
    except ValidationError as error:
        raise CaseError("\n".join(explain(*fault) for fault in _faults(error)[:10])) from None
    except BadKey as error:
        raise CaseError(explain(error.path, str(error))) from None
