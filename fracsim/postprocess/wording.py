"""A run's warnings, which are kept as text in SI units, in the units that the reader chose."""

import re
from collections.abc import Iterator
from pathlib import PureWindowsPath
from typing import Any

import yaml

from ..display import show

# Times read the same in both systems.
_UNITS = {
    "m": ("length", 1), "mm": ("width", 1e-3), "m²": ("area", 1), "m³": ("volume", 1), "kg": ("mass", 1),
    "Pa": ("pressure", 1), "kPa": ("pressure", 1e3), "MPa": ("pressure", 1e6), "Pa·s": ("viscosity", 1),
}  # fmt: skip
_QUANTITY = rf"(?<![\w.,])(\d+(?:,\d{{3}})*(?:\.\d+)?(?:e[-+]?\d+)?) ({'|'.join(_UNITS)})(?![\w/·^])"
_QUOTED = r"(?<!\w)'.*?'(?!\w)"


def file_name(path: str) -> str:
    """Without its folders, whichever system wrote it."""
    return PureWindowsPath(path).name


def _names(case: dict[str, Any]) -> Iterator[str]:
    """The user's own words, as a warning would hold them."""
    yield from (f"'{name}'" for name in (*case["fluids"], *case["proppants"]))
    for source in (case["rock"].get("log"), case["schedule"], case["fracture"], case["fracture"].get("width")):
        path = source.get("file") if isinstance(source, dict) else source
        if isinstance(path, str):
            yield from (path, file_name(path))


def in_units(text: str, units: str, case: str) -> str:
    """Convert the quantities in a text about this resolved case. Its names, its files and all in quotes stay."""
    if units == "si" or not re.search(_QUANTITY, text):
        return text
    names = sorted(_names(yaml.load(case, getattr(yaml, "CSafeLoader", yaml.SafeLoader))), key=len, reverse=True)

    def convert(match: re.Match[str]) -> str:
        if not match[1]:
            return match[0]
        kind, size = _UNITS[match[2]]
        shown = show(float(match[1].replace(",", "")) * size, kind, units)
        return f"{match[0]} ({shown})" if kind == "viscosity" else shown  # that warning is about the unit itself

    return re.sub("|".join([*map(re.escape, names), _QUOTED, _QUANTITY]), convert, text)
