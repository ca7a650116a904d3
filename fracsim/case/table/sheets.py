"""The cells of a CSV or xlsx file, as text."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import CaseError
from .. import limits
from ..text import decode, read_bytes

Row = tuple[int, list[str]]  # its number in the file, and its cells
NO_VALUE = "a formula that was never computed"
_UNCOMPUTED = re.compile(rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^>]*/>)(?!\s*<(?:\w+:)?v>[^<])")
_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}


class Exact(str):
    """The text of a number that the file holds as a number, so that its decimal mark is not in doubt."""


class Sheet(NamedTuple):
    """One way to read a file: a worksheet, or a delimiter."""

    description: str
    delimiter: str  # empty for a worksheet
    rows: Iterator[Row]
    name: str = ""  # of a worksheet


def _lines(text: str) -> Iterator[str]:
    """A piece at a time, since most delimiters are given up after a few rows."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + 1_000_000) + 1 or len(text)
        yield from io.StringIO(text[start:end])
        start = end


def _csv_rows(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, list(map(str.strip, cells))
    except csv.Error as error:
        raise CaseError(f"{path}, row {reader.line_num}: is not CSV ({error}). Look for an unclosed quote.") from None


def _cell_text(cell: Any, source: Any) -> str:
    value = cell.value
    if value is None:
        return NO_VALUE if source.data_type == "f" and cell.data_type == "n" else ""
    if isinstance(value, datetime.datetime) and value.year <= 1900:  # a day or more, counted from Excel's epoch
        value = value - datetime.datetime(1899, 12, 31)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return Exact(f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}")
    if isinstance(value, datetime.datetime | datetime.time):
        return Exact(value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        percent = "%" in (style := cell.number_format or "") and "%" in re.sub(r'".*?"|\\.', "", style)
        return Exact(f"{100 * value:.15g}%" if percent else value)
    return str(value).strip()


def _xlsx_rows(values: Any, sources: Any, path: Path) -> Iterator[Row]:
    for sheet in (values, sources):
        sheet.reset_dimensions()
    try:
        rows = values.iter_rows()
        pairs = ((row, row) for row in rows) if sources is values else zip_longest(rows, sources.iter_rows())
        for number, (cells, formulas) in enumerate(pairs, start=1):
            yield number, list(islice(map(_cell_text, cells, formulas), limits.TABLE_COLUMNS + 1))
    except Exception as error:  # openpyxl has no error of its own for a damaged sheet
        raise CaseError(f"{path}: is damaged ({error}). Save it again from the spreadsheet.") from None


def _worksheets(data: bytes, path: Path) -> list[Sheet]:
    import openpyxl

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > limits.WORKBOOK_BYTES:
            raise CaseError(
                f"{path}: unpacks to more than the limit of {limits.WORKBOOK_BYTES / 1e6:g} MB. Save it as CSV."
            )
        # Only a second reading, of the formulas, tells one that was never computed from an empty cell.
        parts = (archive.read(name) for name in archive.namelist() if "sheet" in name.lower())
        ways = (True, False) if any(map(_UNCOMPUTED.search, parts)) else (True,)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            books = [openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in ways]
    except CaseError:
        raise
    except Exception as error:
        raise CaseError(f"{path}: cannot be read as a workbook ({error}). Save it as .xlsx or CSV.") from None
    pairs = zip(books[0].worksheets, books[-1].worksheets, strict=True)
    visible = [(a, b) for a, b in pairs if a.sheet_state == "visible"]
    return [Sheet(f"sheet '{a.title}'", "", _xlsx_rows(a, b, path), a.title) for a, b in visible]


def read_sheets(path: Path) -> list[Sheet]:
    """Every way to read the file."""
    return sheets_in(read_bytes(path, limits.TABLE_BYTES), path)


def sheets_in(data: bytes, path: Path) -> list[Sheet]:
    """The content decides between CSV and xlsx, and not the name."""
    if data.startswith(b"PK\x03\x04"):
        return _worksheets(data, path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise CaseError(f"{path}: is an old or a locked Excel file. Save it as .xlsx or CSV, with no password.")
    text = decode(data, path)
    if text.count("\n") > 2 * limits.TABLE_ROWS:
        raise CaseError(f"{path}: has more than the limit of {limits.TABLE_ROWS:,} rows. Keep one row a second.")
    return [Sheet(f"separated by {name}", mark, _csv_rows(text, mark, path)) for mark, name in _DELIMITERS.items()]
