"""The types of values in a case file: each reads text, and checks what is physically possible."""

import re
from difflib import get_close_matches
from typing import Any, NamedTuple

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainValidator, model_validator

from . import units
from .numbers import split_number
from .yamlfile import KeyPath


class BadKey(ValueError):
    """A fault at a key below the group that is being checked."""

    def __init__(self, path: KeyPath, message: str) -> None:
        super().__init__(message)
        self.path = path


def suggest(word: str, options: list[str]) -> str:
    """The mend for a word that is not among the options."""
    close = get_close_matches(word.lower(), options, n=1, cutoff=0.55)
    return f"did you mean '{close[0]}'?" if close else f"use one of: {', '.join(options)}"


class Section(BaseModel):
    """A group of keys. A key with nothing after it counts as left out."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        keys = [field.alias or name for name, field in cls.model_fields.items()]
        if not isinstance(data, dict):
            raise ValueError(f"needs keys with values, from: {', '.join(keys)}")
        for key, value in data.items():
            if key in keys:
                continue
            if value is None and key[:1].isdigit():
                raise BadKey((key,), "a comma has split a number; write it without one, as in 1500 or 1.5")
            raise BadKey((key,), f"unknown key; {suggest(key, keys)}")
        return {key: value for key, value in data.items() if value is not None}


def bounded(value: object, kind: units.Kind, low: float, high: float, flow_index: float = 1.0) -> float:
    """A quantity in SI units, within what is possible."""
    number = units.to_si(value, kind, flow_index)
    if low <= number <= high:
        return number
    bare = kind.si and number > 0 and not split_number(str(value))[1]
    hint = f"; a bare number is in {kind.si}, so add its unit ({kind.others})" if bare else ""
    raise ValueError(f"'{value}' is out of range: use {low:g} to {high:g} {kind.si}".rstrip() + hint)


def quantity(kind: units.Kind, low: float, high: float) -> BeforeValidator:
    """Annotation for a number with an optional unit."""
    return BeforeValidator(lambda value: bounded(value, kind, low, high))


def count(low: int, high: int) -> BeforeValidator:
    """Annotation for a whole number."""

    def read(value: object) -> int:
        number = bounded(value, units.NUMBER, low, high)
        if number != int(number):
            raise ValueError(f"'{value}' is not a whole number; write {round(number)}")
        return int(number)

    return BeforeValidator(read)


def choice(*options: str) -> BeforeValidator:
    """Annotation for one of a few words, in any letter case."""

    def read(value: object) -> str:
        if str(value).lower() not in options:
            raise ValueError(f"'{value}' is not a choice; {suggest(str(value), list(options))}")
        return str(value).lower()

    return BeforeValidator(read)


class Loading(NamedTuple):
    """Proppant in slurry: a volume fraction, or kg added to each m³ of clean fluid."""

    amount: float = 0.0
    by_mass: bool = False

    def fraction(self, density: float) -> float:
        """The volume fraction, for proppant of this density."""
        return self.amount / (self.amount + density) if self.by_mass else self.amount

    def as_written(self) -> str | float:
        """The value for a resolved case file."""
        return f"{self.amount!r} kg/m3" if self.by_mass else self.amount


def read_loading(value: object) -> Loading:
    """A concentration, bare, in % or as added mass."""
    if isinstance(value, str) and split_number(value)[1] not in ("", "%"):
        kind = units.Kind("a concentration", "kg/m3", "ppa or lb/gal, or as a volume fraction, bare or in %")
        return Loading(bounded(value, kind, 0, 1e5), True)
    fraction = units.to_si(value, units.NUMBER)
    if not 0 <= fraction < 1:
        raise ValueError(f"'{value}' is not a volume fraction; use 0 to 0.6, or add a unit (ppa, kg/m3 or %)")
    return Loading(fraction)


def ramp(read: Any) -> PlainValidator:
    """Annotation for a value, or a ramp [start, end]. Gives a pair either way."""

    def read_pair(value: object) -> tuple[Any, Any]:
        ends = value if isinstance(value, list | tuple) else [value, value]
        if len(ends) != 2:
            raise ValueError("a ramp has two values, [start, end]; write decimals with a point")
        has_unit = [bool(split_number(str(end))[1]) for end in ends]
        bare = ends[has_unit.index(False)] if has_unit[0] != has_unit[1] else 0
        if units.to_si(bare, units.NUMBER) != 0:
            raise ValueError("give both ends of the ramp a unit")
        return read(ends[0]), read(ends[1])

    return PlainValidator(read_pair)


# Openings of the US sieve series (ASTM E11), in mm.
_SIEVES = {
    4: 4.75, 5: 4.0, 6: 3.35, 7: 2.8, 8: 2.36, 10: 2.0, 12: 1.7, 14: 1.4, 16: 1.18, 18: 1.0, 20: 0.85,
    25: 0.71, 30: 0.6, 35: 0.5, 40: 0.425, 45: 0.355, 50: 0.3, 60: 0.25, 70: 0.212, 80: 0.18, 100: 0.15,
    120: 0.125, 140: 0.106, 170: 0.09, 200: 0.075, 230: 0.063, 270: 0.053, 325: 0.045, 400: 0.038,
}  # fmt: skip


def mesh_diameter(value: object) -> float:
    """The opening of one sieve, or the mean of two, as in 20/40."""
    match = re.fullmatch(r"#?(\d+)(?: ?[-/–] ?(\d+))?[ -]?(?:mesh)?", str(value).lower())
    sizes = [int(size) for size in match.groups() if size] if match else []
    if not sizes or any(size not in _SIEVES for size in sizes):
        raise ValueError(f"'{value}' is not a US mesh size; write it as 20/40 or 100, or give 'diameter'")
    return 1e-3 * sum(_SIEVES[size] for size in sizes) / len(sizes)
