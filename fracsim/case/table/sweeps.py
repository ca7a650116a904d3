"""A sweep's table: a key path at the head of each column, and a case in each row."""

import re
from difflib import get_close_matches
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ...errors import CaseError
from .. import limits
from ..numbers import split_number
from ..schema import Keys
from .columns import Notation, marks_in, starts_with_number
from .headings import is_unit
from .sheets import NO_VALUE, Exact, Row, Sheet, read_sheets

_SEARCHED_ROWS = 100
_HEADING = re.compile(r"([A-Za-z_]+(?:\.[^()\[\],;\t|]+?|\[\d+\])*)\s*(?:[(\[]([^\d(\[].*)[)\]])?")
_TEXTS = re.compile(r"(?:^|\.)(?:name|file|sheet|log|schedule|fluid|proppant|breaks_to|mesh)$|\.columns\.")
_REMARK = "(?i)remark|note|comment|desc"
_QUANTITY = re.compile(r"[-+−]?[\d.,' ’]*\d(?:[eE][-+]?\d+)?\s*(?:[^\W\d_].*|%)?")


class _Key(NamedTuple):
    path: str
    unit: str


def _key(heading: str) -> _Key | None:
    """The key that a heading names. Spreadsheets put a capital first, and people in every word."""
    if not (match := _HEADING.fullmatch(heading)):
        return None
    parts = match[1].split(".")
    own = 1 if parts[0].lower() in ("fluids", "proppants", "schedule") else -1  # a name keeps its case
    lowered = [part if at == own else part.lower() for at, part in enumerate(parts)]
    path = ".".join(parts if parts[0].islower() else lowered)
    return _Key(path, match[2] or "") if re.split(r"[.\[]", path)[0] in Keys.model_fields else None


def _is_group(key: _Key, cells: list[str]) -> bool:
    """Whether a heading such as 'Well' or 'Rock' only happens to be the name of a group of keys."""
    is_bare = key.path in Keys.model_fields and key.path not in ("name", "schedule", "max_pressure")
    return is_bare and not any(cell.startswith(("{", "[", "null", "~")) for cell in cells)


def _check_spare(path: Path, heading: str, cells: list[str]) -> None:
    """A column of remarks is left out. One that seems meant to change the case is an error."""
    match = _HEADING.fullmatch(heading)
    like_path = bool(match and "." in match[1].rstrip(".") and " " not in match[1])
    has_unit = re.search(r"[(\[].*[a-zA-Z%].*[)\]]", heading) or any(
        starts_with_number(cell) and is_unit(split_number(cell)[1]) for cell in cells
    )
    close = get_close_matches(re.split(r"[.\[ ]", heading.lower())[0], list(Keys.model_fields), 1, 0.75)
    numeric = bool(cells) and all(map(starts_with_number, cells))
    counts = re.search(r"(?i)case|run|#|\b(no|nr|id|index|number|date|remarks?|notes?|comments?)\b", heading)
    if not heading.startswith("#") and cells and (like_path or (numeric and (has_unit or not counts))):
        mend = f"Did you mean to start it with '{close[0]}.'?" if close else "Write one, such as 'rock.leakoff'."
        raise CaseError(f"{path}: '{heading}' is not a key path. {mend} To leave the column out, start it with #.")


def _is_typed(key: _Key, cell: str) -> bool:
    """Whether a cell is a number whose marks have to be understood."""
    return not isinstance(cell, Exact) and not _TEXTS.search(key.path) and bool(_QUANTITY.fullmatch(cell))


def _value(key: _Key, cell: str, notation: Notation) -> str:
    """The cell as it would be typed after --set. Raises ValueError."""
    if cell == NO_VALUE:
        raise ValueError(f"is {NO_VALUE}; open the file in a spreadsheet and save it")
    if _is_typed(key, cell) and re.search("[.,]", (parts := split_number(cell))[0]):
        value = notation.value(parts[0])
        if "," in parts[0] or notation.mark == "," or parts[0].count(".") > 1:
            cell = f"{value:.15g} {parts[1]}".strip()
    return f"{cell} {key.unit}".strip() if cell[-1].isdigit() else str(cell)


def _cases(path: Path, sheet: Sheet, headings: list[str], rows: list[Row]) -> list[dict[str, str]]:
    keys: dict[int, _Key] = {}
    for at, heading in enumerate(headings):
        cells = [row[at] for _, row in rows if row[at : at + 1] > [""]]
        if (key := _key(heading)) and not _is_group(key, cells):
            keys[at] = key
        elif heading:
            _check_spare(path, heading, cells)
    if len({key.path for key in keys.values()}) < len(keys):
        raise CaseError(f"{path}: two columns have the same key. Keep one.")
    typed = [cell for _, row in rows for at, cell in enumerate(row) if at in keys and _is_typed(keys[at], cell)]
    try:
        notation = Notation.of(sheet.delimiter, marks_in(typed))
    except ValueError as error:
        raise CaseError(f"{path}: {error}.") from None
    remarks = [
        at for at, heading in enumerate(headings) if at - 1 in keys and at not in keys and re.match(_REMARK, heading)
    ]
    cases = []
    for number, row in rows:
        if any(cell and not "".join(headings[at : at + 1]) for at, cell in enumerate(row)):
            raise CaseError(f"{path}, row {number}: has a cell with no heading. Has a comma split a number?")
        if sheet.delimiter == "," and any(
            row[at : at + 1] > [""] and row[at - 1].isdigit() and row[at].isdigit() for at in remarks
        ):
            raise CaseError(f"{path}, row {number}: has a bare number as its remark. Has a comma split a number?")
        case = {}
        for at in (at for at in keys if row[at : at + 1] > [""]):
            try:
                case[keys[at].path] = _value(keys[at], row[at], notation)
            except ValueError as error:
                raise CaseError(f"{path}, row {number}: '{headings[at]}': {error}.") from None
        cases.append(case)
    return cases if keys else []


def read_case_table(path: Path) -> list[dict[str, str]]:
    """The values of each case by key path. An empty cell changes nothing. Raises CaseError."""
    heads = [(sheet, list(islice(sheet.rows, _SEARCHED_ROWS))) for sheet in read_sheets(path)]

    def worth(cells: list[str]) -> tuple[bool, int]:
        keys = [key.path for key in map(_key, cells) if key]
        return any("." in key for key in keys), len(keys)

    found = [(sheet, head, at) for sheet, head in heads for at, (_, cells) in enumerate(head) if worth(cells)[1]]
    if found:
        best = max(found, key=lambda one: worth(one[1][one[2]][1])[: 2 if one[0].delimiter else 1])
        sheet, head, at = best
        filled = (row for rows in (head[at + 1 :], sheet.rows) for row in rows if any(row[1]))
        if cases := _cases(path, sheet, head[at][1], list(islice(filled, limits.VARIANTS + 1))):
            return cases
    raise CaseError(
        f"{path}: holds no cases. Head each column with a key path, such as 'rock.leakoff', with rows below."
    )
