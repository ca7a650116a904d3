"""Numbers as people type them."""

import math
import re
import unicodedata

_GROUPING = re.compile(r"(?<=\d)[ '’_](?=\d{3}(?!\d))")
_LEADING = re.compile(r"[-+]?(?:\d+(?::\d+)+(?:[.,]\d+)?|\d+/\d+|[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?)")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def tidy(text: str) -> str:
    """Plain spaces, digits and minus signs in place of their typographic forms."""
    text = re.sub(r"(?<=\d)([⁻⁰¹²³⁴-⁹]+)", r"^\1", text)  # or 10³ would become 103
    text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-").replace("⁄", "/")
    return " ".join(text.split())


def split_number(text: str) -> tuple[str, str]:
    """The number that starts a text, and the rest."""
    text = _GROUPING.sub("", tidy(text))
    match = _LEADING.match(text)
    if not match:
        raise ValueError(f"'{text}' does not start with a number")
    return match.group(), text[match.end() :].strip()


def is_two_faced(number: str) -> bool:
    """Whether the one mark in a number could be a decimal mark or a thousands separator."""
    return bool(_EITHER.fullmatch(number))


def either_way(number: str) -> ValueError:
    """The error for such a number."""
    whole, decimal = re.sub("[.,]", "", number), number.replace(",", ".").rstrip("0").rstrip(".")
    return ValueError(f"'{number}' could mean {whole} or {decimal}; write one of those")


def decimal_mark(number: str) -> str | None:
    """The decimal mark that a number gives away, if it does. '1,500' does not."""
    digits = re.split("[eE]", number)[0].rpartition(":")[2]
    marks = re.findall("[.,]", digits)
    if not marks or is_two_faced(number):
        return None
    if len(marks) > 1 and len(set(marks)) == 1:
        return "." if marks[0] == "," else ","
    return marks[-1]


def to_float(number: str, mark: str | None = None) -> float:
    """The value of a number from `split_number`. `mark` is the decimal mark, where the file shows it."""
    if ":" in number:
        raise ValueError(f"'{number}' is a time of the clock; write a number")
    if "/" in number:
        above, below = map(float, number.split("/"))
        if below == 0:
            raise ValueError(f"'{number}' divides by zero")
        return above / below
    mark = decimal_mark(number) or mark
    if mark is None and "," in number:
        raise either_way(number)
    mark = mark or "."
    group = re.escape("," if mark == "." else ".")
    pattern = rf"[-+]?(\d*|[1-9]\d{{0,2}}({group}\d{{3}})+)({re.escape(mark)}\d*)?([eE][-+]?\d+)?"
    if not re.fullmatch(pattern, number):
        raise ValueError(f"'{number}' is not a number")
    value = float(re.sub(group, "", number).replace(mark, "."))
    if not math.isfinite(value):
        raise ValueError(f"'{number}' is too large")
    return value


def clock_seconds(number: str, unit: str = "") -> float:
    """Seconds in h:mm:ss. With two parts, the unit has to say which they are."""
    parts = [float(part.replace(",", ".")) for part in number.split(":")]
    if len(parts) == 2:
        unit = unit.lower()
        if unit in ("h", "hr", "hh:mm", "h:mm", "hr:min"):
            parts.append(0)
        elif unit in ("min", "mm:ss", "m:ss", "min:sec"):
            parts.insert(0, 0)
        else:
            raise ValueError(f"'{number}' could be hours or minutes; write {number}:00 or 0:{number}")
    if len(parts) != 3 or number[0] == "-" or parts[2] >= 60 or (parts[0] and parts[1] >= 60):
        raise ValueError(f"'{number}' is not a time; write hours:minutes:seconds")
    return 3600 * parts[0] + 60 * parts[1] + parts[2]
