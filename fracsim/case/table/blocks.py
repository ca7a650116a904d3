"""Where a table lies in a file: its headings, which may be stacked, and the rows that belong to them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice, pairwise, zip_longest

from .. import limits
from ..units import RATE
from .headings import KINDS, Heading, Rank, is_unit, read_heading, with_names, words_in
from .sheets import Row, Sheet
from .source import UNKNOWN, Origin

_SEARCHED_ROWS = 300  # of a sheet, for its first headings
_STACK = 4  # rows of headings, with that of the units
_SPARE_ROWS = 20_000  # beside those of the table: titles, summaries and other tables
_LENGTHS = {"time", "date", "duration", "volume", "clean_volume"}
_PARTS = {"start", "end", "stage", "cumulative", "total", "design", "plain", "mesh"}  # under a merged heading

# A number, a ramp or a time. '100 Mesh (lb)' and '40/70' are not.
is_value = re.compile(r"(?i)[-+−\[]?[.,]?\d(?!\d*/\d+(?:[ _]|$))(?!.*(?:mesh|[(\[]))").match


@dataclass
class Block:
    """One table."""

    sheet: Sheet
    number: int  # of its first row of headings
    headings: list[Heading]
    rows: list[Row] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    @property
    def roles(self) -> set[str]:
        return {one.role for one in self.headings if one.role}

    @property
    def merit(self) -> tuple[bool, bool]:
        """Whether it could be a schedule, and whether it is more than a summary of one."""
        summary = len(self.rows) == 1 and any(one.has("average", "total") for one in self.headings)
        return bool(self.rows and self.roles & _LENGTHS), not summary

    @property
    def place(self) -> str:
        return f"row {self.number}" + (f" of sheet '{self.sheet.name}'" if self.sheet.name else "")


def _is_units(cells: list[str]) -> bool:
    filled = [cell.strip("()[] ") for cell in cells if cell]
    units = sum(is_unit(cell) and cell.lower() not in ("day", "date") for cell in filled)
    named = sum(bool(set(words_in(cell)) - {"?"}) and not is_unit(cell) for cell in filled)
    return units > named or (units > 0 and not named) or all(cell in ("-", "--") for cell in filled)


def _wordiness(cells: list[str]) -> int:
    """Whether a row is a storey of headings, and no title or note: 2 if surely, 1 if it may be, else 0."""
    filled = [cell for cell in cells if cell]
    if any(re.search(r"(?i):$|: |stage \d", cell) for cell in filled) or (len(filled) == 1 and cells[0]):
        return 0
    known = sum("?" not in (heading := read_heading(cell)).words or is_unit(heading.unit) for cell in filled)
    return 2 if known > 0.6 * len(filled) else int(known > 2)


def _joined(upper: list[str], lower: list[str], units: list[str]) -> list[str]:
    """Two storeys as one. A merged cell stands only over its first column.

    It is taken to reach over the next, if that could not stand alone: it is a part such as 'End', or it stands twice.
    """
    joined: list[str] = []
    above, group, measured = "", [""], False
    for top, cell, unit in zip_longest(upper, lower, units[: max(len(upper), len(lower))], fillvalue=""):
        has_unit = is_unit(unit.strip("()[] "))
        is_part = all(read_heading(one).words <= _PARTS for one in (cell, group[-1]))
        if top or not cell or cell in group or has_unit != measured or not (is_part or lower.count(cell) > 1):
            above, group = top, []
        group, measured = [*group, cell], has_unit
        joined.append(f"{above} {cell}".strip())
    return joined


def _stacked(storeys: list[list[str]], origin: Origin) -> list[Heading]:
    has_units = len(storeys) > 1 and _is_units(storeys[-1])
    names, below = storeys[0], storeys[-1] if has_units else []
    for lower in storeys[1 : len(storeys) - has_units]:
        names = _joined(names, lower, below)
    below = below if any(below[len(names) :]) else below[: len(names)]
    return with_names([read_heading(*pair) for pair in zip_longest(names, below, fillvalue="")], origin.named)


def _score(headings: list[Heading]) -> int:
    """0 unless they head a rate and one more thing, or a column that the case names."""
    roles = {one.role for one in headings} - {None, "pressure"}
    named = {one.text for one in headings if one.rank is Rank.NAMED}
    if not (roles & {"rate", "clean_rate"} or named):
        return 0
    if len(roles) < 2:  # the data may yet show a clock under a heading that is not known
        rates = [one for one in headings if one.role in roles and one.rank is Rank.PLAIN and is_unit(one.unit, RATE)]
        return int(bool(rates or named) and sum(bool(one.text) for one in headings) > 1)
    with_unit = {one.role for one in headings if one.role in roles & KINDS.keys() and one.unit}
    return 100 * len(named) + len(roles) + len(with_unit)


def _header(run: list[Row], origin: Origin) -> tuple[int, int, list[Heading]] | None:
    """The best stack of headings among these rows of text: where it starts and ends, and what it says."""
    storeys = [cells[: limits.TABLE_COLUMNS] for _, cells in run]
    best, found = (0, 0, 0, 0), None
    for first, top in enumerate(storeys):
        for end in range(first + 1, min(first + _STACK, len(run)) + 1):
            units = end > first + 1 and _is_units(storeys[end - 1])
            if end > first + 1 and not units:
                leads = _wordiness(top) or _score(_stacked([top], origin))
                if not (leads and _wordiness(storeys[end - 1])) or storeys[end - 1] == top:
                    break
            headings = _stacked(storeys[first:end], origin)
            score, sure = _score(headings), sum(_wordiness(one) == 2 for one in storeys[first : end - units])
            merit = score // 100, 0 if _is_units(top) else 1 + sure, score, end - first
            if score and merit >= best:
                best, found = merit, (first, end, headings)
            if units:
                break
    return found


def _has_stray_number(cells: list[str], text_below: list[str]) -> bool:
    """Whether a row is one of headings although it holds a number."""
    named = [read_heading(cell) for cell in cells if cell and not is_value(cell)]
    measures = [one for one in named if one.role in KINDS]
    numbers = sum(bool(is_value(cell)) for cell in cells)
    if text_below and _is_units(text_below):
        return numbers < len(named) and bool(measures)
    return numbers < len(measures) and sum(is_unit(one.unit) for one in measures) > 1


def _runs(rows: list[Row]) -> Iterator[tuple[bool, list[Row]]]:
    """The rows in turn, as runs of text and runs that hold values."""
    text = [not any(map(is_value, cells)) for _, cells in rows]
    for i, ((_, cells), (_, below)) in enumerate(pairwise(rows[:_SEARCHED_ROWS])):
        text[i] = text[i] or _has_stray_number(cells[: limits.TABLE_COLUMNS], below if text[i + 1] else [])
    edges = [0, *(i for i in range(1, len(rows)) if text[i] != text[i - 1]), len(rows)]
    for start, end in pairwise(edges) if rows else ():
        yield text[start], rows[start:end]


def _heads_another(row: Row, last: int) -> bool:
    """Whether a row of text, after a blank one, heads a table of something else."""
    filled = [cell for cell in row[1] if cell]
    return (
        row[0] > last + 1 and len(filled) > 1 and (any(read_heading(c).unit for c in filled) or _wordiness(row[1]) > 0)
    )


def _blocks(sheet: Sheet, rows: list[Row], origin: Origin) -> list[Block]:
    blocks: list[Block] = []
    into: list[Row] = []
    ended = 0  # the row at which a table of something else has ended the last block
    for is_text, run in _runs(rows):
        if not is_text:
            into += run
            if ended and len(run[0][1]) == len(blocks[-1].headings) and all(run[0][1]):
                blocks[-1].doubts.append(f"the rows from {ended} on are taken for another table, and are not read")
            ended = 0
            continue
        run, early = run[-_SEARCHED_ROWS:], run[:-_SEARCHED_ROWS]
        into += early
        if header := _header(run, origin):
            first, end, headings = header
            if not blocks or [one for one in headings if one.text] != [one for one in blocks[-1].headings if one.text]:
                blocks.append(Block(sheet, run[first][0], headings))
            elif first:
                blocks[-1].doubts.append(
                    f"the headings stand again in row {run[first][0]}, under a title. "
                    "The tables are pumped one after the other: remove any that is not meant"
                )
            into = blocks[-1].rows
            into += run[end:]
        elif into and run[-1] is not rows[-1] and any(_heads_another(row, into[-1][0]) for row in run):
            into, ended = [], run[0][0] if blocks and into is blocks[-1].rows else 0
        else:
            into += run
    return blocks


def _filled(rows: Iterator[Row], most: int) -> list[Row]:
    return list(islice((row for row in rows if any(row[1])), most))


def _pick_sheets(sheets: list[Sheet], origin: Origin) -> list[Sheet]:
    if (wanted := origin.source.sheet) is None:
        return sheets
    if chosen := [one for one in sheets if one.name.strip().casefold() == wanted.strip().casefold()]:
        return chosen
    known = ", ".join(f"'{one.name}'" for one in sheets if one.name) or "no sheets"
    raise origin.fault(None, "", f"has no sheet '{wanted}'; it has {known}. Mend schedule.sheet")


def _no_table(heads: list[tuple[Sheet, list[Row]]], origin: Origin) -> str:
    """Say what the file has, in the place of headings that are known."""
    rows = [cells for _, head in heads for _, cells in head if not any(map(is_value, cells))]
    widest = [cell for cell in max(rows, key=lambda cells: sum(map(bool, cells)), default=[]) if cell][:20]
    origin.guesses = {one.role: (one.text,) for one in map(read_heading, reversed(widest)) if one.role}
    has = f" Its headings seem to be {', '.join(repr(cell[:60]) for cell in widest)}." if widest else ""
    return (
        f"has no row of headings with a rate.{has} "
        "Head the columns as in 'Slurry Rate (bpm)', 'Clean Vol (bbl)' and 'Prop Conc (ppa)'"
    )


def _check_names(block: Block, origin: Origin) -> None:
    for role, name in ((role, name) for role, names in origin.named.items() for name in names):
        count = sum(one.rank is Rank.NAMED and (one.role, one.text) == (role, name) for one in block.headings)
        if count != 1:
            known = ", ".join(f"'{one.text}'" for one in block.headings if one.text)
            what = f"has {count} columns '{name}'; give each its own heading" if count else f"has no column '{name}'"
            mend = f"Put one in the place of {UNKNOWN} in" if name == UNKNOWN else "Mend"
            raise origin.fault(None, "", f"{what}. Its headings are {known}. {mend} schedule.columns.{role}")


def find_block(sheets: list[Sheet], origin: Origin) -> Block:
    """The schedule: the longest table in the first sheet that has one. Raises CaseError."""
    heads = [(sheet, _filled(sheet.rows, _SEARCHED_ROWS)) for sheet in _pick_sheets(sheets, origin)]
    found = [(block, head) for sheet, head in heads for block in _blocks(sheet, head, origin)]
    if not found:
        raise origin.fault(None, "", _no_table(heads, origin))

    def worth(block: Block) -> tuple[int, ...]:
        return sum(one.rank is Rank.NAMED for one in block.headings), *block.merit

    def fit(block: Block) -> tuple[int, int]:
        """Of a delimiter: a wrong one leaves the right one within the headings."""
        unsplit = sum(len(re.findall("[;|\t]", one.text)) for one in block.headings)
        return (-unsplit, len(block.roles)) if block.sheet.delimiter else (0, 0)

    first, head = max(found, key=lambda one: (*worth(one[0]), *fit(one[0])))
    sheet, origin.sheet = first.sheet, first.sheet.name or None
    rows = head + _filled(sheet.rows, limits.TABLE_ROWS + _SPARE_ROWS)
    blocks = _blocks(sheet, rows, origin)
    block = max(blocks, key=lambda one: (*worth(one), len(one.rows)))
    if any(any(cells) for _, cells in sheet.rows):
        raise origin.fault(None, "", f"has more than the limit of {limits.TABLE_ROWS:,} rows. Keep fewer")
    _check_names(block, origin)
    others = blocks + [one for one, _ in found if one.sheet is not sheet and not sheet.delimiter]
    if rivals := [one.place for one in others if one is not block and worth(one) >= worth(block)]:
        origin.warn(
            f"the table at {block.place} is read, and not that at {' or '.join(rivals[:3])}. "
            "Choose with schedule.sheet or schedule.columns, or keep one table"
        )
    for doubt in block.doubts[:2]:
        origin.warn(doubt)
    return block
