"""A column of times, in seconds: elapsed, of the day, with dates, or as a computer counts them."""

import datetime
import re
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...display import show
from .columns import Column

DAY = 86400.0
_STAMP = re.compile(
    r"(?i)(?:(\d+:\d+:\d{4}|\d{4}:\d+:\d+|[^:]*[^\s:,_])(?:[\sT,_]+|(?<=\d{4}):))??"  # the date
    r"(\d+):(\d\d?)(?::(\d\d?(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?\s*"
    r"(?:z|utc|gmt|[a-z]{1,2}[sd]?t\b)?\s*([-+]\d\d(?::?\d\d)?)?,?\s*([^:]*\d{4}|\d+[-/.]\d+[-/.]\d+)?"  # or here
)
_NUMERIC_DATE = re.compile(r"(\d\d?)[-/.:](\d\d?)[-/.:](\d\d|\d{4})")
_ORDERS = {"month first": (0, 1), "day first": (1, 0), "year first": (1, 2)}  # the places of the month and the day
_SERIALS = (20_000, 80_000)  # a spreadsheet's days, from 1954 to 2119
_EPOCH = (3e8, 5e9)  # seconds since 1970, from 1979 to 2128


class Clock(NamedTuple):
    column: Column
    times: Array  # NaN where it is empty
    is_wall: bool = False  # it tells the time of day, so it cannot be a duration
    date: Column | None = None  # where that stands apart
    doubt: str = ""


def has_stamps(column: Column) -> bool:
    """Whether its first cell is a date with a time, or a time with its seconds."""
    cells = (row[column.position] for _, row in column.rows[:5] if column.position < len(row))
    match = _STAMP.fullmatch(next(filter(None, cells), "")[:60])
    return bool(match and (match[4] or match[5] or re.search(r"\d{4}|\d[-/.]\d", match[1] or "")))


def _day(text: str, order: str) -> float:
    """The start of a date. NaN if it is no date when it is read in this order."""
    from dateutil import parser

    if re.fullmatch(r"\d{5}(\.0*)?", text):  # a spreadsheet's serial
        return float(text) * DAY
    numeric = _NUMERIC_DATE.fullmatch(text)
    dayfirst, yearfirst = bool(numeric) and order == "day first", bool(numeric) and order == "year first"
    try:
        date = parser.parse(
            text.replace(":", "/"), default=datetime.datetime(2000, 1, 1), dayfirst=dayfirst, yearfirst=yearfirst
        )
    except (ValueError, OverflowError):
        return np.nan
    if numeric and [date.month, date.day] != [int(numeric[at + 1]) for at in _ORDERS[order]]:
        return np.nan
    return date.toordinal() * DAY


def usual_step(times: Array) -> float:
    """The median of the steps forward; 0 if there are none."""
    steps = np.diff(times[~np.isnan(times)])
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0


def _with_dates(column: Column, dates: list[str], times: Array) -> tuple[Array, str]:
    """The times on their days, and a doubt if the order of day and month is unclear and it matters."""
    texts = [text for text in dict.fromkeys(dates) if text]
    code = {text: at for at, text in enumerate(texts)}
    index = np.array([code.get(text, -1) for text in dates])
    index = index[np.maximum.accumulate(np.where(index >= 0, np.arange(index.size), (index >= 0).argmax()))]
    said = re.search(r"(?i)\b(dd?|mm?|yy)[-/.:][dm]+[-/.:][dy]+", f"{column.heading.text} {column.heading.unit}")
    orders = [order for order in _ORDERS if said and order[0] == said[1][0].lower()] or list(_ORDERS)
    days = {order: np.array([_day(text, order) for text in texts]) for order in orders}
    readings = {order: (day - day[0])[index] + times for order, day in days.items() if not np.isnan(day).any()}
    if not readings:
        text = texts[int(np.isnan(min(days.values(), key=lambda day: np.isnan(day).sum())).argmax())]
        raise column.fault(dates.index(text), f"'{text}' is not a date like those above; write it as 2024-03-31")
    spans = {order: float(np.nanmax(one) - np.nanmin(one)) for order, one in readings.items()}
    best = min(readings, key=lambda order: (bool((np.diff(readings[order]) < -DAY / 2).any()), spans[order]))
    rival = next((order for order in spans if spans[order] != spans[best] and order != "year first"), None)
    # A clock that runs through midnight without a pause has shown the order.
    if rival is None or (np.diff(readings[best])[np.diff(index) != 0] <= 3600).all():
        return readings[best], ""
    return readings[best], (
        f"the dates in '{column.heading.text}' are read {best}, and span {show(spans[best], 'time', 'si')}. Read "
        f"{rival}, they span {show(spans[rival], 'time', 'si')}. To be sure, write them as 2024-03-31"
    )


def _past_midnight(times: Array) -> Array:
    read = ~np.isnan(times)
    times[read] += DAY * np.cumsum(np.diff(times[read], prepend=0) < -DAY / 2)
    return times


def _within_minutes(times: Array) -> Array:
    """A spreadsheet may save a clock without its seconds. The rows of each minute are then spread over it."""
    starts = np.flatnonzero(np.diff(times, prepend=-np.inf) != 0)
    counts = np.diff(starts, append=times.size)
    if np.median(counts) < 3:
        return times
    places, whole = np.arange(times.size) - np.repeat(starts, counts), counts.astype(float)
    whole[[0, -1]] = np.maximum(counts[[0, -1]], np.median(counts[1:-1]) if counts.size > 2 else counts.max())
    places[: counts[0]] += int(whole[0]) - counts[0]
    return times + 60 * places / np.repeat(whole, counts)


def _offset(text: str) -> float:
    digits = text[1:].replace(":", "").ljust(4, "0")
    return (3600 * int(digits[:2]) + 60 * int(digits[2:])) * (-1 if text[0] == "-" else 1)


def _stamps(column: Column) -> tuple[Array, list[str]]:
    """Each cell's time of day, and its date if it has one."""
    times, dates = [], []
    for row, cell in enumerate(column.cells):
        if not (match := _STAMP.fullmatch(cell[:60])):
            if cell and np.isnan(_day(cell, "month first")) and np.isnan(_day(cell, "day first")):
                raise column.fault(row, f"'{cell}' is not a time; write it as 14:30:00 or 2024-03-31 14:30:00")
            times.append(0.0 if cell else np.nan)  # spreadsheets leave the time out at midnight
            dates.append(cell)
            continue
        before, hours, minutes, seconds, half, zone, after = match.groups("")
        hour = int(hours) % 12 + 12 * (half in "pP") if half else int(hours)
        time = 3600 * hour + 60 * int(minutes) + float(seconds.replace(",", ".") or 0)
        times.append(time - _offset(zone) if zone else time)
        dates.append(f"{before} {after}".strip() if after else before)
    return np.array(times), dates


def _counted(column: Column) -> Clock:
    """Numbers. With no unit, their size may show them to be a spreadsheet's days, or seconds since 1970."""
    if not column.heading.unit or re.search("(?i)date|utc|epoch|unix|serial|yy", column.heading.unit):
        read = column.bare[~np.isnan(column.bare)]
        if read.size == len(column.cells) - column.cells.count("") > 0:
            if _SERIALS[0] < read.min() and read.max() < _SERIALS[1] and 0 < usual_step(read) < 0.05:
                return Clock(column, np.round((column.bare - np.floor(read[0])) * DAY, 3), True)
            for per_second in (1, 1e3, 1e6, 1e9):
                if _EPOCH[0] < read.min() / per_second and read.max() / per_second < _EPOCH[1]:
                    return Clock(column, (column.bare - read[0]) / per_second, True)
    return Clock(column, column.numbers)


def _two_parts(column: Column, runs_on: bool) -> Clock:
    """Times such as '9:10'. With no unit, they are taken for a time of day only where they run as one does."""
    if not (column.heading.unit or runs_on) and all(re.fullmatch(r"\d\d?:\d\d", shape) for shape in column.shapes):
        times = _stamps(column)[0]
        is_of_day = times.size > 5 and times[0] >= 3600 and times.max() < DAY
        if is_of_day and (np.diff(times := _past_midnight(times)) >= 0).all():
            name = column.heading.text
            doubt = f"'{name}' is read as hours and minutes. To be sure, head it '{name} (hh:mm)' or '{name} (mm:ss)'"
            return Clock(column, _within_minutes(times), True, None, doubt)
    return Clock(column, _past_midnight(column.numbers))


def read_clock(column: Column, date: Column | None) -> Clock:
    """`date` is the table's column of dates, if it has one. Raises CaseError."""
    if not any(":" in shape for shape in column.shapes):
        return _counted(column)
    heading, matches = column.heading, [_STAMP.fullmatch(shape[:60]) for shape in column.shapes]
    dated = any(match and (match[1] or match[7]) for match in matches)
    seconds = any(match and match[4] for match in matches)
    of_day = dated or heading.has("clock") or any(match and match[5] for match in matches)
    runs_on = heading.has("job", "cumulative", "total") or heading.role == "duration"
    if not dated and not all(match and match[4] for match in matches):
        in_minutes = re.match("(?i)m(in|m?:ss)", heading.unit)
        if in_minutes or not (of_day or (date and not runs_on)):  # '9:10' needs a unit, or a date
            return _two_parts(column, runs_on)
    times, dates = _stamps(column)
    elapsed = (runs_on or times[0] == 0) and not (np.diff(times) < 0).any()
    if date is None or dated or elapsed or heading.role == "duration":
        date = None
    else:
        dates = [re.sub(r"[ T]\d+:\d\d.*", "", cell) if " " in cell or "T" in cell else cell for cell in date.cells]
    if len(set(dates) - {""}) > 1:
        times, doubt = _with_dates(date or column, dates, times)
    else:
        times, doubt = times if heading.role == "duration" else _past_midnight(times), ""
    late = heading.has("start", "end") and times[0] > max(3600, 5 * np.nanmax(np.diff(times), initial=0))
    is_wall = of_day or date is not None or bool(late)
    return Clock(column, times if seconds else _within_minutes(times), is_wall, date, doubt)
