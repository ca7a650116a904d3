"""The cells under a heading, as numbers in SI units."""

import re
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import CaseError
from .. import units
from ..numbers import clock_seconds, decimal_mark, either_way, is_two_faced, split_number, to_float
from .headings import KINDS, LOADING, Heading, is_unit
from .sheets import NO_VALUE, Exact, Row
from .source import Origin

_EMPTY = {"", "-", "--", "–", "—", "n/a", "#n/a", "na", "none", "null", "nan", "-999.25", "-999,25", "-9999", "-999"}
_RAMP = re.compile(r"\[?([\d.,]+) ?(?:-|–|to|->|→|\.\.) ?([\d.,]+.*?)\]?")
_ONES = str.maketrans("023456789", "111111111")
starts_with_number = re.compile(r"[-+−]?[.,]?\d").match


def shapes_of(cells: Iterable[str]) -> set[str]:
    """The cells with every digit as 1, but for a leading 0. A long column has few shapes, and they tell much."""
    text = "\0" + "\0".join(cells)
    text = text.replace("\0" + "0", "\0\1").replace("\0-0", "\0-\1").translate(_ONES).replace("\1", "0")
    return set(text[1:].split("\0"))


def _mark_of(cell: str) -> str | None:
    return decimal_mark(split_number(cell)[0]) if starts_with_number(cell) and ":" not in cell else None


def marks_in(cells: list[str], shapes: set[str] | None = None) -> dict[str, str]:
    """Each decimal mark that a typed number gives away, with such a number."""
    marks = {_mark_of(shape) for shape in shapes or shapes_of(cells)}
    return {mark: cell for mark in marks if mark for cell in [next((c for c in cells if _mark_of(c) == mark), "")]}


class Notation(NamedTuple):
    """How a file writes its numbers."""

    delimiter: str
    mark: str | None

    @classmethod
    def of(cls, delimiter: str, marks: dict[str, str]) -> "Notation":
        """From the marks that its numbers give away. Raises ValueError if they disagree."""
        if len(marks) > 1:
            raise ValueError(f"has both '{marks['.']}' and '{marks[',']}'. Use one decimal mark throughout")
        # Spreadsheets separate by commas only where the decimal mark is a point.
        return cls(delimiter, next(iter(marks), "." if delimiter == "," else None))

    def value(self, number: str) -> float:
        if self.mark is None and self.delimiter == ";" and is_two_faced(number):
            raise either_way(number)
        return to_float(number, self.mark)


class Column:
    """Nothing is parsed until it is asked for."""

    def __init__(self, heading: Heading, position: int, rows: list[Row], origin: Origin, delimiter: str) -> None:
        self.heading, self.position, self.rows, self.origin = heading, position, rows, origin
        self.notation = Notation(delimiter, None)
        self.use = ""  # how it was read, in words

    def fault(self, row: int | None, message: str) -> CaseError:
        return self.origin.fault(None if row is None else self.rows[row][0], self.heading.text, message)

    @cached_property
    def _content(self) -> tuple[list[str], set[str]]:
        at = self.position
        cells = [row[at] if at < len(row) else "" for _, row in self.rows]
        shapes = shapes_of(cells) - {""}
        if shapes_of(_EMPTY).isdisjoint(map(str.lower, shapes)):
            return cells, shapes
        cells = ["" if cell.lower() in _EMPTY else cell for cell in cells]
        return cells, shapes_of(cells) - {""}

    @property
    def cells(self) -> list[str]:
        """Empty where the file marks a lack of value."""
        return self._content[0]

    @property
    def shapes(self) -> set[str]:
        return self._content[1]

    @cached_property
    def _typed(self) -> list[str]:
        return self.cells if self.notation.delimiter else [cell for cell in self.cells if not isinstance(cell, Exact)]

    @property
    def marks(self) -> dict[str, str]:
        return marks_in(self._typed, self.shapes if self.notation.delimiter else None)

    @cached_property
    def is_zero(self) -> bool:
        """Whether it holds nothing but 0 and empty cells."""
        return not any(cell.strip("0.,-+ %") for cell in self.cells)

    def _unit(self, unit: str) -> tuple[float, bool]:
        """Its size, and whether it is a mass per volume."""
        kind = KINDS[self.heading.role or ""]
        by_mass = kind is LOADING and not is_unit(unit, units.NUMBER)
        return units.unit_size(unit, kind if by_mass or kind is not LOADING else units.NUMBER), by_mass

    def _value(self, cell: str, exact: bool) -> tuple[float, bool]:
        kind = KINDS[self.heading.role or ""]
        if cell == NO_VALUE:
            raise ValueError(f"is {NO_VALUE}; open the file in a spreadsheet and save it")
        number, unit = split_number(cell)
        unit = unit or self.heading.unit
        if kind is units.TIME and ":" in number:
            return clock_seconds(number, unit), False
        value = to_float(number, ".") if exact else self.notation.value(number)
        if not unit and value:
            example = re.split(",| or", kind.others)[0]
            raise ValueError(f"has no unit; add it to the heading, as in '{self.heading.text} ({example})'")
        size, by_mass = self._unit(unit)
        return value * size, by_mass

    def _ends(self, cell: str) -> tuple[float, float, bool]:
        ramp = _RAMP.fullmatch(cell) if KINDS[self.heading.role or ""] in (LOADING, units.RATE) else None
        ends = (f"{ramp[1]} {split_number(ramp[2])[1]}", ramp[2]) if ramp else (cell,)
        values = [self._value(end, isinstance(cell, Exact)) for end in ends]
        return values[0][0], *values[-1]

    @cached_property
    def bare(self) -> Array:
        """The cells that are plain numbers, read all at once and without their unit. NaN for the others."""
        mark = self.notation.mark if self._typed else "."
        if mark == "," and not self.notation.delimiter:
            return np.array([float(c) if isinstance(c, Exact) and _is_plain(c, ".") else np.nan for c in self.cells])
        cells = self.cells
        odd = {s for s in self.shapes if not _is_plain(s, mark or ".") or (mark is None and is_two_faced(s))}
        if odd:
            ones = {shape.replace("0", "1") for shape in odd}
            cells = ["" if cell.translate(_ONES) in ones else cell for cell in cells]
        if mark == ",":
            cells = "\0".join(cells).replace(",", ".").split("\0")
        return np.array([float(cell or "nan") for cell in cells])

    def _parse(self, strict: bool) -> Array:
        table = np.full((len(self.rows), 3), [np.nan, np.nan, 1.0])
        try:
            size, by_mass = self._unit(self.heading.unit)
            if self.heading.unit:
                table[:, :2], table[:, 2] = size * self.bare[:, None], by_mass | np.isnan(self.bare)
        except ValueError:
            pass  # the first cell that needs this unit will say so
        known: dict[str, tuple[float, float, bool]] = {}
        cells = self.cells
        rows = [row for row in np.flatnonzero(~np.isfinite(table[:, 0])).tolist() if cells[row]]
        for row in rows:
            if (cell := cells[row]) not in known:
                try:
                    known[cell] = self._ends(cell)
                except ValueError as error:
                    if strict:
                        raise self.fault(row, str(error)) from None
                    known[cell] = np.nan, np.nan, True
        if rows:
            table[rows] = [known[cells[row]] for row in rows]
        return table

    @cached_property
    def _table(self) -> Array:
        return self._parse(strict=True)

    @property
    def ends(self) -> Array:
        """Each row's two ends, which differ for a ramp. NaN where it is empty. Raises CaseError."""
        return self._table[:, :2].copy()

    @property
    def by_mass(self) -> Array:
        return self._table[:, 2] > 0

    @property
    def numbers(self) -> Array:
        return self._table[:, 0].copy()

    @cached_property
    def legible(self) -> Array:
        """The numbers, with NaN for any that cannot be read: for a column on which the job does not depend."""
        first = next((cell for cell in self.cells if starts_with_number(cell)), "0")
        if not is_unit(self.heading.unit) and not is_unit(split_number(first)[1]) and ":" not in first:
            return np.full(len(self.rows), np.nan)
        return self._parse(strict=False)[:, 0]


def _is_plain(cell: str, mark: str) -> bool:
    return bool(re.fullmatch(rf"[-+]?(?:[0-9]+[{mark}]?[0-9]*|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?", cell))
