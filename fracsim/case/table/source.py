"""Which table a case means, and how to point at a place in it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from ...errors import CaseError
from ..fields import BadKey, suggest

# Each role, and how many columns it may take: a date and a time, the ends of a ramp, or one for each proppant.
ROLES = {
    "time": 2, "rate": 2, "clean_rate": 2, "duration": 1, "volume": 1, "clean_volume": 1, "concentration": 20,
    "mass": 20, "fluid": 1, "proppant": 1, "name": 1, "pressure": 1,
}  # fmt: skip
UNKNOWN = "HEADING"  # stands in the way out for a column that the user has to find


class TableSource(NamedTuple):
    """The key `schedule`, where it names a file. A role with no headings is one that the table does not have."""

    file: str
    sheet: str | None = None
    columns: tuple[tuple[str, tuple[str, ...]], ...] = ()

    def as_written(self) -> str | dict[str, Any]:
        columns = {role: list(names) if len(names) > 1 else (*names, None)[0] for role, names in self.columns}
        more = {key: value for key, value in (("sheet", self.sheet), ("columns", columns)) if value}
        return {"file": self.file} | more if more else self.file


def _headings(role: str, value: Any) -> tuple[str, ...]:
    key = ("schedule", "columns", role)
    if role not in ROLES:
        raise BadKey(key, f"unknown key; {suggest(role, list(ROLES))}")
    names = value if isinstance(value, list) else [] if value is None else [value]
    if len(names) > ROLES[role] or not all(name and isinstance(name, str) for name in names):
        raise BadKey(key, "needs the heading of a column, or null; put a heading with commas or brackets in quotes")
    return tuple(names)


def read_source(value: str | dict[str, Any]) -> TableSource:
    """Raises BadKey."""
    if isinstance(value, str):
        return TableSource(value)
    for key in value:
        if key not in TableSource._fields:
            raise BadKey(("schedule", key), f"unknown key; {suggest(key, list(TableSource._fields))}")
    file, sheet, columns = value.get("file"), value.get("sheet"), value.get("columns") or {}
    if not isinstance(file, str):
        raise BadKey(("schedule", "file"), "needs the path of a table, as in job.csv")
    if not isinstance(sheet, str | None):
        raise BadKey(("schedule", "sheet"), "needs the name of one sheet")
    if not isinstance(columns, dict):
        raise BadKey(("schedule", "columns"), "needs roles with their headings, as in {rate: Displacement}")
    return TableSource(file, sheet, tuple((role, _headings(role, names)) for role, names in columns.items()))


@dataclass
class Origin:
    """What has been learnt of a table so far, for its messages."""

    path: Path
    source: TableSource
    sheet: str | None = None
    guesses: dict[str, tuple[str, ...]] = field(default_factory=dict)  # the headings of each role
    cautions: list[str] = field(default_factory=list)

    @property
    def named(self) -> dict[str, tuple[str, ...]]:
        return dict(self.source.columns)

    def fault(self, row: int | None, heading: str, message: str) -> CaseError:
        """The error for a cell, a column or a row. `row` is its number in the file."""
        place = ("" if row is None else f", row {row}") + (f": '{heading}'" if heading else "")
        return CaseError(f"{self.path}{place}: {message}{'' if message.endswith('?') else '.'}")

    def warn(self, message: str) -> None:
        self.cautions.append(f"{self.path.name}: {message}.")

    def way_out(self) -> str:
        """The line of a case file that names the columns, filled in as far as they are known."""
        known = self.guesses | self.named
        if not (known.get("rate") or known.get("clean_rate")):
            known["rate"] = (UNKNOWN,)
        columns = tuple((role, known[role]) for role in ROLES if role in known)
        tree = TableSource(self.source.file, self.sheet or self.source.sheet, columns).as_written()
        line = yaml.safe_dump(tree, default_flow_style=True, sort_keys=False, allow_unicode=True, width=10_000)
        return f"To name the columns yourself (null for none), write in the case file:\n  schedule: {line.strip()}"
