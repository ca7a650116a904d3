"""A table's columns, once the rows that are notes or totals have been set aside."""

import re

import numpy as np

from .. import limits
from .blocks import Block, is_value
from .columns import Column, Notation, starts_with_number
from .headings import KINDS, Rank, is_unit, read_heading
from .sheets import Row
from .source import Origin
from .timing import FEW_ROWS

_TOTAL = r"(?:(?:grand|job|sub) ?-?)?(?:totals?|sum|summe|gesamt|totaux)"
_STATISTIC = r"(?:average|avg|mean|max|maximum|min|minimum)"
# In a row's cells, joined by tabs: a comment, or a label among the first two.
_LABELLED = re.compile(rf"(?i)\t*(?:#\s*[^\W\d]|(?:[^\t]+\t+)?[^\w\t]*(?:{_TOTAL}|{_STATISTIC})\b)")
_FOOTER_ROWS = 10  # a record's summary is among its last rows
_LENGTHS = ("time", "duration", "volume", "clean_volume")


def _check_shape(block: Block, rows: list[Row], origin: Origin) -> None:
    """A comma within a number shifts the rest of its row."""
    width, usual = len(block.headings), min(len(cells) for _, cells in rows)
    for number, cells in (row for row in rows if len(row[1]) > width):
        split = len(cells) > usual and re.search(r"(^|,)\d+,\d", ",".join(cells))
        if any(map(starts_with_number, cells[width:])) or (split and not any(cells[width:])):
            mend = "A comma may have split a number: write 1500 or 1.5, or put the number in quotes"
            raise origin.fault(number, "", f"has {len(cells)} cells under {width} headings. {mend}")


def _columns(block: Block, rows: list[Row], origin: Origin) -> list[Column]:
    """The columns, with the decimal mark that their numbers give away. Those that surely are read come first."""
    delimiter = block.sheet.delimiter
    columns = [Column(heading, at, rows, origin, delimiter) for at, heading in enumerate(block.headings)]
    numeric = [one for one in columns if one.heading.role in KINDS]
    sure = [one for one in numeric if one.heading.rank <= Rank.PLAIN and one.heading.role != "pressure"]
    marks = {mark: cell for one in reversed(sure) for mark, cell in one.marks.items()}
    if not marks and delimiter != ",":
        marks = {mark: cell for one in numeric if one.heading.role != "pressure" for mark, cell in one.marks.items()}
        marks = marks if len(marks) == 1 else {}
    try:
        notation = Notation.of(delimiter, marks)
    except ValueError as error:
        raise origin.fault(None, "", str(error)) from None
    for one in columns:
        one.notation = notation
    return columns


def _is_footer(cells: list[str]) -> bool:
    """Whether a row is one figure of a summary, as in 'ISIP (psi), 4500'."""
    filled = [cell for cell in cells if cell]
    named = filled[0].endswith(":") or is_unit(read_heading(filled[0]).unit) or is_unit(filled[-1])
    return len(filled) <= 2 + is_unit(filled[-1]) and not is_value(filled[0]) and named


def _is_labelled(cells: list[str], label: str) -> bool:
    return any(re.fullmatch(rf"(?i)\W*{label}\W*", cell) for cell in [cell for cell in cells if cell][:2])


def _has_own_rate(block: Block, cells: list[str]) -> bool:
    """Whether a row has a rate and a length, as a stage does, with no label in the place of a number."""
    filled = [(one.role, cell) for one, cell in zip(block.headings, cells, strict=False) if cell]
    roles = {role for role, cell in filled if is_value(cell)}
    if not filled or (filled[0][0] in (*KINDS, "date") and not re.search(r"\d", filled[0][1])):
        return False
    return bool(roles & {"rate", "clean_rate"} and roles.intersection(_LENGTHS))


def _stages_among(block: Block, rows: list[Row], labelled: list[int], origin: Origin) -> set[int]:
    """A row with its own rate is a stage, whatever its name, unless it sums up the rows above."""
    rated = [i for i in labelled if _has_own_rate(block, rows[i][1])]
    if not rated:
        return set()
    lengths = [one for one in _columns(block, rows, origin) if one.heading.role in _LENGTHS]
    values = np.nan_to_num(np.column_stack([one.legible for one in lengths]))
    counted = values.copy()
    counted[labelled] = 0
    sums, stages, since = counted.cumsum(axis=0), set(), 0
    is_record = len(rows) > FEW_ROWS and "time" in block.roles and "duration" not in block.roles
    for i in rated:
        number, cells = rows[i]
        is_total = _is_labelled(cells, _TOTAL)
        above = [sums[i], sums[i] - sums[since] * (since > 0), *([values[i - 1]] if is_total else [])]
        if is_record and i < len(rows) - _FOOTER_ROWS:
            stages.add(i)
        elif (is_total or i > 1) and any((np.isclose(values[i], one, rtol=0.01) & (one > 0)).any() for one in above):
            since = i
        elif _is_labelled(cells, _STATISTIC) or next(filter(None, cells)).startswith("#"):
            origin.warn(f"row {number} has a rate, but is taken for a note or a summary. If it is a stage, rename it")
        else:
            stages.add(i)
            if len(rows) <= limits.STAGES:
                sums[i:] += values[i]
            if is_total:
                origin.warn(f"row {number} has its own rate and is not the sum of those above, so it is pumped")
    return stages


def read_columns(block: Block, origin: Origin) -> tuple[list[Column], list[Column]]:
    """The columns of the data, and those of the row of totals under them, if there is one. Raises CaseError."""
    rows = [row for row in block.rows if len(row[1]) - row[1].count("") > 1 or starts_with_number("".join(row[1]))]
    labelled = [i for i, (_, cells) in enumerate(rows) if _LABELLED.match("\t".join(cells))]
    aside = set(labelled) - _stages_among(block, rows, labelled, origin)
    end = len(rows) - 1
    while end > 0 and (end in aside or _is_footer(rows[end][1])):
        aside.add(end)
        end -= 1
    totals = [rows[i] for i in sorted(aside) if _is_labelled(rows[i][1], _TOTAL)]
    rows = [row for i, row in enumerate(rows) if i not in aside] if aside else rows
    if not 0 < len(rows) <= limits.TABLE_ROWS:
        raise origin.fault(
            None, "", f"has {len(rows):,} rows under its headings; give from 1 to the limit of {limits.TABLE_ROWS:,}"
        )
    if block.sheet.delimiter == ",":
        _check_shape(block, rows, origin)
    columns = _columns(block, rows, origin)
    if len(totals) != 1 or totals[0][0] < rows[-1][0]:
        return columns, []
    below = [Column(one.heading, one.position, totals, origin, one.notation.delimiter) for one in columns]
    for one in below:
        one.notation = columns[0].notation
    return columns, below
