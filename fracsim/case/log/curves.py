"""The columns of a log file, as numbers with the names and units that the file gives them."""

import io
import logging
import re
import warnings
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import CaseError
from .. import limits
from ..numbers import decimal_mark, split_number, tidy
from ..table.columns import Notation, starts_with_number
from ..table.sheets import Exact, Row, Sheet, sheets_in
from ..text import decode, read_bytes

_SEARCHED_ROWS = 100
_NULLS = (-999.25, -999.0, -9999.0, -9999.25, -99999.0)
_EMPTY = ("", "-", "--", "–", "—", "n/a", "#n/a", "na", "none", "null", "nan")


class Curve(NamedTuple):
    heading: str  # as the file has it
    name: str
    description: str
    unit: str
    read: Callable[[], Array]  # NaN for a null. Only the curves that are used need be numbers.
    rows: list[int]  # the number of each value's row in the file; empty for LAS


def _without_nulls(values: Array) -> Array:
    return np.where(np.isin(values, _NULLS) | np.isinf(values), np.nan, values)


def _las_curves(text: str, path: Path) -> list[Curve]:
    import lasio

    logging.getLogger("lasio").setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore"):
            curves = lasio.read(io.StringIO(text), ignore_header_errors=True).curves
    except Exception as error:  # lasio raises many kinds
        reason = str(error).strip().splitlines()[-1:]
        raise CaseError(
            f"{path}: cannot be read as LAS ({''.join(reason)[:200]}). Export it again, as LAS 2.0."
        ) from None

    def reader(name: str, data: Array) -> Callable[[], Array]:
        def read() -> Array:
            try:
                return _without_nulls(np.asarray(data, float))
            except ValueError as error:
                raise CaseError(f"{path}: '{name}': holds text ({error}). Write a number, or the null.") from None

        return read

    return [Curve(c.mnemonic, c.original_mnemonic, c.descr, c.unit, reader(c.mnemonic, c.data), []) for c in curves]


def _name_and_unit(heading: str) -> tuple[str, str]:
    """The unit stands in brackets, after a comma, or as the last word."""
    heading = heading.replace("½", "^0.5")
    heading = re.sub(r"(?i)(psi|kpa|mpa|bar)_(?:per_)?(ft|m)$", r"\1/\2", tidy(heading))
    last_word = r"(?i)(.+?)[ _]+(ft|feet|m|ppg|sg|\S*(?:psi|pa|bar)\b\S*|\S+/\S+)"
    for pattern in (r"(.*?)[(\[](.*)[)\]]", r"(.*?),(.*)", last_word):
        if match := re.fullmatch(pattern, heading):
            return match[1].strip(), match[2].strip()
    return heading, ""


class _Table:
    """The rows under a row of headings."""

    def __init__(self, path: Path, sheet: Sheet, headings: list[str]) -> None:
        self._path, self._delimiter, self._headings = path, sheet.delimiter, headings
        rows = [row for row in islice(sheet.rows, limits.TABLE_ROWS + 1) if any(row[1]) and row[1] != headings]
        if len(rows) > limits.TABLE_ROWS:
            raise CaseError(f"{path}: has more than the limit of {limits.TABLE_ROWS:,} rows. Keep those near the pay.")
        has_units = bool(rows) and not any(
            starts_with_number(cell) and "psi" not in cell.lower() for cell in rows[0][1]
        )
        self._units = rows[0][1] if has_units else []
        self._rows: list[Row] = [
            row for row in rows[has_units:] if sum(bool(starts_with_number(c)) for c in row[1]) > 0
        ]
        for number, cells in self._rows if sheet.delimiter == "," else ():
            if any(map(starts_with_number, cells[len(headings) :])):
                mend = "A comma may have split a number: write 1500 or 1.5, or put the number in quotes"
                raise CaseError(f"{path}, row {number}: has {len(cells)} cells under {len(headings)} headings. {mend}.")
        typed = (
            cell
            for _, cells in self._rows
            for cell in cells
            if not isinstance(cell, Exact) and starts_with_number(cell)
        )
        marks = (decimal_mark(split_number(cell)[0]) for cell in typed)
        self._mark = next(filter(None, marks), "." if sheet.delimiter == "," else None)

    def _number(self, cell: str) -> float:
        if cell.lower() in _EMPTY:
            return np.nan
        mark = "." if isinstance(cell, Exact) else self._mark
        if mark == "." and re.fullmatch(r"-?\d+\.?\d*", cell):
            return float(cell)
        number, rest = split_number(cell)
        if rest:
            raise ValueError(f"'{cell}' is not a number; put its unit in the heading")
        return Notation(self._delimiter, mark).value(number)

    def _read(self, column: int) -> Array:
        values = np.full(len(self._rows), np.nan)
        for index, (number, cells) in enumerate(self._rows):
            try:
                values[index] = self._number(cells[column]) if column < len(cells) else np.nan
            except ValueError as error:
                raise CaseError(f"{self._path}, row {number}: '{self._headings[column]}': {error}.") from None
        return _without_nulls(values)

    def _curve(self, column: int) -> Curve:
        (name, unit), below = _name_and_unit(self._headings[column]), "".join(self._units[column : column + 1])
        unit = unit if below.lower() in _EMPTY else below.strip("()[] ")
        return Curve(self._headings[column], name, "", unit, lambda: self._read(column), [row[0] for row in self._rows])

    def curves(self) -> list[Curve]:
        return [self._curve(column) for column, heading in enumerate(self._headings) if heading]


def read_curves(path: Path, sheet: str | None, is_header: Callable[[list[str]], bool]) -> list[Curve]:
    """The curves of the first table whose row of headings, without their units, passes `is_header`."""
    data = read_bytes(path, limits.TABLE_BYTES)
    if not data.startswith((b"PK", b"\xd0\xcf")) and re.match(r"(?:\s*#.*\n)*\s*~[Vv]", text := decode(data, path)):
        return _las_curves(text, path)
    sheets = sheets_in(data, path)
    chosen = [one for one in sheets if sheet is None or (one.name and one.name.lower() == sheet.lower())]
    if not chosen:
        known = ", ".join(one.description for one in sheets if not one.delimiter) or "no sheets"
        raise CaseError(f"{path}: has no sheet '{sheet}'; it has {known}. Mend rock.log.sheet.")
    for one in chosen:
        for _, cells in islice(one.rows, _SEARCHED_ROWS):
            headings = cells[: limits.TABLE_COLUMNS]
            if is_header([_name_and_unit(cell)[0] for cell in headings]):
                return _Table(path, one, headings).curves()
    return []
