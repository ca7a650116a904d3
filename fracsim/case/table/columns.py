"""A table's columns, by their roles, with their numbers in SI units."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice, zip_longest
from pathlib import Path

import numpy as np

from ...arrays import Array
from ...errors import CaseError
from .. import limits, units
from ..numbers import clock_seconds, decimal_mark, either_way, is_two_faced, split_number, to_float
from .headings import KINDS, LOADING, Heading, is_unit, may_be_proppant, read_heading
from .sheets import NO_VALUE, Exact, Row, Sheet, read_sheets

_SEARCHED_ROWS = 100
_EMPTY = ("", "-", "--", "–", "—", "n/a", "na", "none", "null", "nan", "-999.25")
_TOTALS = re.compile(r"(?i)\W*((grand|job|sub) ?-?)?(totals?|sum|summe|gesamt|totaux)\b")
_STAMP = re.compile(r"(?i)(?:\d+[-/.]\w+[-/.]\d+[ T]+)?(\d+:\d+:[\d.,]+) ?([ap]m)?(?:z|[-+]\d\d:?\d\d)?")
_RAMP = re.compile(r"\[?([\d.,]+) ?(?:-|–|to|->|→|\.\.) ?([\d.,]+.*?)\]?")


def _starts_with_number(text: str) -> bool:
    return bool(re.match(r"[-+−]?[.,]?\d", text))


def _is_new(header: list[str], row: Row) -> bool:
    """False for a blank row, and for the headings once more."""
    return any(row[1]) and row[1] != header


def _find_header(sheet: Sheet) -> tuple[list[Heading], Iterator[Row]] | None:
    """The first row that names a rate and one more thing, and the rows below it."""
    for _, cells in islice(sheet.rows, _SEARCHED_ROWS):
        headings = [read_heading(cell) for cell in cells[: limits.TABLE_COLUMNS]]
        roles = {heading.role for heading in headings} - {None}
        if roles & {"rate", "clean rate"} and len(roles) > 1:
            rows = filter(partial(_is_new, cells), sheet.rows)
            below = list(islice(rows, 1))
            if below and {cell.lower() for cell in below[0][1] if cell} == {"start", "end"}:  # under a merged heading
                parts = enumerate(zip_longest(cells, below[0][1], fillvalue=""))
                cells = [f"{part} {cell or cells[i - 1]}" if part else cell for i, (cell, part) in parts]
                headings, below = [read_heading(cell) for cell in cells], list(islice(rows, 1))
            under = [*(below[0][1] if below else ()), *[""] * len(cells)]
            is_units = any(is_unit(cell.strip("()[] "), *KINDS.values()) for cell in under)
            if is_units and not any(map(_starts_with_number, under)):
                return list(map(read_heading, cells[: limits.TABLE_COLUMNS], under)), rows
            return headings, chain(below, rows)
    return None


class Columns:
    """Raises CaseError for a table that cannot be read in one way only."""

    def __init__(self, path: Path) -> None:
        self.path = path
        found = [(sheet, header) for sheet in read_sheets(path) if (header := _find_header(sheet))]
        if not found:
            raise CaseError(
                f"{path}: has no row of headings with a rate. Head the columns as in "
                "'Slurry Rate (bpm)', 'Clean Vol (bbl)' and 'Prop Conc (ppa)'."
            )
        self._sheet, (self._headings, rows) = max(found, key=lambda one: sum(h.role is not None for h in one[1][0]))
        if not self._sheet.delimiter:
            self._sheet, (self._headings, rows) = found[0]
        self._index = self._pick_columns()
        self.rows = [row for row in islice(rows, limits.TABLE_ROWS + 1) if self._is_data(row[1])]
        if next(rows, None) or not self.rows:
            raise CaseError(f"{path}: needs from 1 to {limits.TABLE_ROWS:,} rows under its headings.")
        self._check_shape()
        self._mark = self._find_mark()
        self.used: dict[str, str] = {}  # how each role was read

    def _pick_columns(self) -> dict[str, int]:
        index: dict[str, int] = {}
        for position, heading in enumerate(self._headings):
            if (
                heading.role in index
                and heading.role not in ("name", "number", "time", "elapsed", "proppant")
                and "pressure" not in heading.role
            ):
                raise CaseError(
                    f"{self.path}: '{self._headings[index[heading.role]].text}' and '{heading.text}' "
                    f"could both be the {heading.role}. Rename the one that is not meant."
                )
            if heading.role:
                index.setdefault(heading.role, position)
        if "concentration" not in index and "downhole concentration" in index:
            index["concentration"] = index["downhole concentration"]
        for heading in self._headings if "concentration" not in index else ():
            if may_be_proppant(heading):
                raise CaseError(
                    f"{self.path}: is '{heading.text}' the concentration, or an amount of proppant? Give each row's "
                    "proppant in one column, 'Prop Conc (ppa)' or 'Prop Mass (lb)', and its name under 'Proppant'."
                )
        return index

    def _is_data(self, cells: list[str]) -> bool:
        """False for totals, and for notes."""
        filled = [cell for cell in cells if cell]
        if any(map(_TOTALS.match, filled[:2])) or re.match(r"#\s*[^\W\d]", filled[0]):
            return False
        return len(filled) > 1 or _starts_with_number(filled[0])

    def _check_shape(self) -> None:
        """A comma within a number shifts the rest of its row."""
        width, usual = len(self._headings), min(len(cells) for _, cells in self.rows)
        for number, cells in self.rows if self._sheet.delimiter == "," else ():
            split = len(cells) > max(width, usual) and re.search(r"(^|,)\d+,\d", ",".join(cells))
            if any(map(_starts_with_number, cells[width:])) or (split and not any(cells[width:])):
                raise CaseError(
                    f"{self.path}, row {number}: has {len(cells)} cells under {width} headings. "
                    "A comma may have split a number: write 1500 or 1.5, or put the number in quotes."
                )

    def _find_mark(self) -> str | None:
        """The decimal mark, if any number gives it away."""
        seen: dict[str, str] = {}
        for role in (role for role in self._index.keys() & KINDS.keys() if "pressure" not in role):
            for cell in set(self.texts(role)):
                if not isinstance(cell, Exact) and _starts_with_number(cell) and not _STAMP.fullmatch(cell):
                    seen.setdefault(decimal_mark(split_number(cell)[0]) or "", cell)
        seen.pop("", None)
        if len(seen) > 1:
            raise CaseError(f"{self.path}: has both '{seen['.']}' and '{seen[',']}'. Use one decimal mark throughout.")
        # Spreadsheets separate by commas only where the decimal mark is a point.
        return next(iter(seen), "." if self._sheet.delimiter == "," else None)

    def __contains__(self, role: str) -> bool:
        return role in self._index

    def fault(self, row: int | None, role: str, message: str) -> CaseError:
        """The error for a cell, or with no `row` for a column."""
        place = "" if row is None else f", row {self.rows[row][0]}"
        column = f"'{self._headings[self._index[role]].text}'" if role in self else role
        return CaseError(f"{self.path}{place}: {column}: {message}{'' if message.endswith('?') else '.'}")

    def texts(self, role: str) -> list[str]:
        """The cells of a column, all empty if the table has none."""
        index = self._index.get(role, limits.TABLE_COLUMNS + 1)
        cells = (row[index] if index < len(row) else "" for _, row in self.rows)
        return ["" if cell.lower() in _EMPTY else cell for cell in cells]

    def _value(self, cell: str, role: str, exact: bool) -> tuple[float, bool]:
        """A cell in SI units, and whether it is a mass per volume."""
        kind, heading = KINDS[role], self._headings[self._index[role]]
        if cell == NO_VALUE:
            raise ValueError(f"is {NO_VALUE}; open the file in a spreadsheet and save it")
        if kind is units.TIME and (stamp := _STAMP.fullmatch(cell)):
            seconds = clock_seconds(stamp[1])
            return seconds % 43200 + 43200 * (stamp[2].lower() == "pm") if stamp[2] else seconds, False
        number, unit = split_number(cell)
        unit, mark = unit or heading.unit, "." if exact else self._mark
        if kind is units.TIME and ":" in number:
            return clock_seconds(number, unit), False
        if mark is None and self._sheet.delimiter == ";" and is_two_faced(number):
            raise either_way(number)
        value = to_float(number, mark)
        if not unit and value:
            example = re.split(",| or", kind.others)[0]
            raise ValueError(f"has no unit; add it to the heading, as in '{heading.text} ({example})'")
        by_mass = kind is LOADING and not is_unit(unit, units.NUMBER)
        return value * units.unit_size(unit, kind if by_mass or kind is not LOADING else units.NUMBER), by_mass

    def ramps(self, role: str) -> tuple[Array, Array]:
        """Each row's two ends in SI units, NaN where it is empty; and whether they are masses per volume."""
        known: dict[str, tuple[float, float, bool]] = {"": (np.nan, np.nan, True)}
        cells = self.texts(role)
        for row, cell in enumerate(cells):
            if cell in known:
                continue
            ramp = _RAMP.fullmatch(cell) if KINDS[role] in (LOADING, units.RATE) else None
            try:
                ends = (f"{ramp[1]} {split_number(ramp[2])[1]}", ramp[2]) if ramp else (cell, cell)
                (first, _), (last, by_mass) = (self._value(end, role, isinstance(cell, Exact)) for end in ends)
            except ValueError as error:
                raise self.fault(row, role, str(error)) from None
            known[cell] = first, last, by_mass
        table = np.array([known[cell] for cell in cells])
        return table[:, :2], table[:, 2] > 0

    def numbers(self, role: str) -> Array:
        return self.ramps(role)[0][:, 0]

    def reading(self, kind: str) -> list[tuple[str, ...]]:
        """How the table was read, column by column."""
        mark = {".": ", decimal points", ",": ", decimal commas"}.get(self._mark or "", "") * bool(
            self._sheet.delimiter
        )
        rows: list[tuple[str, ...]] = [
            ("(file)", f"{kind} in {len(self.rows):,} row(s), {self._sheet.description}{mark}")
        ]
        for position, heading in enumerate(self._headings):
            role = next((role for role, index in self._index.items() if index == position and role in self.used), None)
            unit = f", in {heading.unit}" if heading.unit and role in KINDS else ""
            if heading.text:
                rows.append((heading.text, f"{self.used[role]}{unit}" if role else "not used"))
        return rows
