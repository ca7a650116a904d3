"""Units, SI and oilfield.

pint is not used: its import alone takes a quarter of a short run, and it would still need our own
definitions (bbl, md, cp, Mgal) and our own reading of `lbf/100ft²` and `Pa·s^n`.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from .numbers import clock_seconds, split_number, tidy, to_float

Dimension = tuple[float, float, float]  # powers of kg, m and s

FOOT, POUND = 0.3048, 0.45359237
GALLON = 231 * 0.0254**3
BARREL = 42 * GALLON
POUND_FORCE = POUND * 9.80665
PSI = POUND_FORCE / 0.0254**2
DARCY = 9.869233e-13

_DEFINITIONS: dict[Dimension, dict[str, float]] = {
    (0, 0, 0): {"% percent": 0.01, "fraction frac": 1},
    (0, 1, 0): {
        "m meter metre": 1, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "um μm micron": 1e-6,
        "ft foot feet": FOOT, "in inch inches": 0.0254,
    },
    (0, 0, 1): {"s sec second": 1, "ms": 1e-3, "min minute": 60, "h hr hour": 3600, "day": 86400},
    (1, 0, 0): {"kg": 1, "g": 1e-3, "t tonne": 1e3, "lb lbm pound": POUND, "klb Mlb": 1e3 * POUND},
    (0, 2, 0): {"D darcy": DARCY, "md millidarcy": 1e-3 * DARCY, "ud μd": 1e-6 * DARCY, "nd nanodarcy": 1e-9 * DARCY},
    (0, 3, 0): {
        "L liter litre": 1e-3, "mL cc": 1e-6, "gal gallon": GALLON, "Mgal kgal": 1e3 * GALLON,
        "bbl barrel": BARREL, "Mbbl": 1e3 * BARREL,
    },
    (0, 3, -1): {"bpm": BARREL / 60, "gpm": GALLON / 60, "lpm": 1e-3 / 60, "bpd": BARREL / 86400, "bph": BARREL / 3600},
    (1, -3, 0): {"ppa ppg ppga": POUND / GALLON, "kgPA": 1, "sg": 1e3},
    (1, 1, -2): {"N": 1, "lbf": POUND_FORCE, "kgf": 9.80665, "dyn dyne": 1e-5},
    (1, -1, -2): {
        "Pa": 1, "kPa": 1e3, "mPa": 1e-3, "MPa": 1e6, "GPa": 1e9, "bar barg bara": 1e5, "atm": 101325,
        "kPag kPaa": 1e3, "MPag MPaa": 1e6, "psi psig psia": PSI, "ksi kpsi": 1e3 * PSI, "MMpsi": 1e6 * PSI,
    },
    (1, -1, -1): {"cP centipoise": 1e-3, "P poise": 0.1, "Pas": 1, "mPas": 1e-3},
}  # fmt: skip
_UNITS = {
    name: (size, dimension)
    for dimension, group in _DEFINITIONS.items()
    for names, size in group.items()
    for name in names.split()
}
_ANY_CASE = {name.lower(): unit for name, unit in _UNITS.items()}  # 'mpa' is MPa, the later of the two
_AMBIGUOUS = {
    "ton": "a metric ton or a US one of 2,000 lb; write tonne, or give it in lb",
    "mpsi": "a thousand psi or a million; write ksi or MMpsi",
    "ML": "millilitres or megalitres; write mL, or give it in m3",
}
# Spellings of printed reports, and what each is in ours.
_SPELLINGS = (
    (r"(?i)\b(?:cu\.?|cubic) ?(ft|feet|foot|in|inch|m|meters?|metres?)\b\.?", r"\g<1>3"),
    (r"(?i)(?<![a-z])(?:sq\.?|square) ?(ft|feet|foot|in|inch|m|cm|meters?|metres?)\b\.?", r"\g<1>2"),
    (r"^# ?(?=/)", "lb"),
    (r"(?i)(/| per ) ?d$", "/day"),
    (r"(?i)(?<![a-z])(s|sec)(n'?)(?![a-z])", r"\1^\2"),  # sⁿ has lost its height by here
    (r"\^ ?\( ?(-?[\d.]+|[nN]'?) ?\)", r"^\1"),
)
_FACTOR = re.compile(r"(\d+(?:\.\d+)?)? ?([^\W\d_]+|%)(?:\^(-?[\d.]+|[nN]'?)|(-?\d+(?:\.\d+)?))? ?")


class Kind(NamedTuple):
    """A kind of quantity: what to call it, its SI unit, and other units to suggest."""

    name: str
    si: str
    others: str


NUMBER = Kind("a plain number", "", "")
LENGTH = Kind("a length", "m", "mm, ft or in")
TIME = Kind("a time", "s", "min or h")
VOLUME = Kind("a volume", "m3", "bbl, gal or Mgal")
MASS = Kind("a mass", "kg", "t or lb")
RATE = Kind("a rate", "m3/s", "m3/min, L/s, bpm or gpm")
DENSITY = Kind("a density", "kg/m3", "g/cm3, lb/gal or sg")
PRESSURE = Kind("a pressure", "Pa", "MPa, psi or lbf/100ft2")
GRADIENT = Kind("a pressure gradient", "Pa/m", "kPa/m or psi/ft")
VISCOSITY = Kind("a viscosity", "Pa s", "cP")
CONSISTENCY = Kind("a consistency", "Pa s^n", "lbf s^n/ft2")
TOUGHNESS = Kind("a toughness", "Pa m^0.5", "MPa m^0.5 or psi in^0.5")
LEAKOFF = Kind("a leak-off coefficient", "m/s^0.5", "ft/min^0.5")
PERMEABILITY = Kind("a permeability", "m2", "D or md")
ACCELERATION = Kind("an acceleration", "m/s2", "ft/s2")


def _find(name: str) -> tuple[float, Dimension]:
    lower = name.lower()
    singular = lower[:-1] if len(lower) > 2 and lower[-1] == "s" else lower
    if meanings := _AMBIGUOUS.get(name) or _AMBIGUOUS.get(singular):
        raise ValueError(f"'{name}' could be {meanings}")
    unit = _UNITS.get(name) or _ANY_CASE.get(lower) or _ANY_CASE.get(singular)
    if unit is None:
        raise ValueError(f"'{name}' is not a unit that fracsim knows")
    return unit


def _parse(unit: str, flow_index: float) -> tuple[float, Dimension]:
    """Size and dimension of a unit. All that follows a slash divides."""
    text = re.sub(r" ?(\*\*|\^) ?", "^", unit)
    for spelling, ours in _SPELLINGS:
        text = re.sub(spelling, ours, text)
    text = re.sub(r"\^?\(?1/2\)?", "^0.5", text)
    text = re.sub(r"(?:sqrt|√) ?\(?([a-z]+)\)?", r" \1^0.5", text, flags=re.IGNORECASE)
    text = re.sub(r"[·⋅*×()]|(?<=[^\W\d])\.(?!\d)|-(?=[^\W\d])|(?<=\d)\.(?!\d)", " ", text)
    size, powers = 1.0, [0.0, 0.0, 0.0]
    for position, part in enumerate(text.replace(" per ", "/").split("/")):
        part, sign = " ".join(part.split()), -1 if position else 1
        while part:
            match = _FACTOR.match(part)
            if not match or (match[1] and not (position and float(match[1]))):
                raise ValueError(f"'{unit}' is not a unit that fracsim knows")
            factor, dimension = _find(match[2])
            exponent = match[3] or match[4] or "1"
            power = sign * (flow_index if exponent[0] in "nN" else to_float(exponent))
            if abs(power) > 4:
                raise ValueError(f"'{unit}' is not a unit that fracsim knows")
            size *= float(match[1] or 1) ** sign * factor**power
            powers = [old + power * new for old, new in zip(powers, dimension, strict=True)]
            part = part[match.end() :]
    return size, (round(powers[0], 9), round(powers[1], 9), round(powers[2], 9))


@lru_cache(maxsize=256)
def unit_size(unit: str, kind: Kind, flow_index: float = 1.0) -> float:
    """How many SI units one of `unit` is. Raises ValueError, with the mend, if it is of another kind."""
    unit = tidy(unit)
    if not unit:
        return 1.0
    mend = f"write {kind.name}" + (f", in {kind.si}, {kind.others}" if kind.si else "")
    if kind in (VISCOSITY, CONSISTENCY):
        unit = re.sub("^(mpa|MPA)", "mPa", unit)
    wanted = _parse(kind.si, flow_index)[1]
    # Rheology sheets write lb for pounds of force, and gauges kg for kilograms of it.
    for spelling in (unit, re.sub(r"(?i)\b(lb|kg(?= ?/ ?cm))s?\b", r"\1f", unit)):
        try:
            size, dimension = _parse(spelling, flow_index)
        except ValueError as error:
            raise ValueError(f"{error}" if "could be" in str(error) else f"{error}; {mend}") from None
        if dimension == wanted:
            return size
    raise ValueError(f"'{unit}' is the wrong kind of unit; {mend}")


def to_si(value: object, kind: Kind, flow_index: float = 1.0) -> float:
    """A number with an optional unit, in SI units."""
    example = f"write {kind.name}" + (f", such as '1 {kind.si}'" if kind.si else "")
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f"needs one value; {example}")
    try:
        number, unit = split_number(str(value))
    except ValueError as error:
        raise ValueError(f"{error}; {example}") from None
    if mixed := re.fullmatch(r"-? ?(\d+/[1-9]\d*) ?(.*)", unit):
        raise ValueError(
            f"'{value}' has a fraction; write {to_float(number) + to_float(mixed[1]):g} {mixed[2]}".strip()
        )
    if span := re.fullmatch(r"(?:-|to) ?([\d.]+) ?(.*)", unit):
        ends = ", ".join(f"{end} {span[2]}".strip() for end in (number, span[1]))
        raise ValueError(f"'{value}' is a range; give one value, or for a stage's ramp write [{ends}]")
    if kind is TIME and ":" in number:
        return clock_seconds(number, unit)
    return to_float(number) * unit_size(unit, kind, flow_index)
