"""Quantities as people read them, in SI or in oilfield units."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from .case.units import BARREL, DARCY, FOOT, GALLON, POUND, PSI

_INCH = FOOT / 12
_TIMES = {"s": 1.0, "min": 60, "h": 3600}

# For each kind of quantity: its SI units, then its field units, each from small to large.
_UNITS: dict[str, tuple[dict[str, float], dict[str, float]]] = {
    "number": ({"": 1}, {"": 1}),
    "share": ({"%": 0.01}, {"%": 0.01}),
    "time": (_TIMES, _TIMES),
    "length": ({"m": 1}, {"ft": FOOT}),
    "width": ({"mm": 1e-3}, {"in": _INCH}),
    "area": ({"m²": 1}, {"ft²": FOOT**2}),
    "volume": ({"L": 1e-3, "m³": 1}, {"gal": GALLON, "bbl": BARREL}),
    "mass": ({"kg": 1}, {"lb": POUND}),
    "rate": ({"L/s": 1e-3}, {"bpm": BARREL / 60}),
    "speed": ({"mm/s": 1e-3}, {"ft/min": FOOT / 60}),
    "acceleration": ({"m/s²": 1}, {"ft/s²": FOOT}),
    "flux": ({"m²/s": 1}, {"ft²/min": FOOT**2 / 60}),
    "pressure": ({"Pa": 1, "kPa": 1e3, "MPa": 1e6}, {"psi": PSI}),
    "modulus": ({"GPa": 1e9}, {"MMpsi": 1e6 * PSI}),
    "gradient": ({"kPa/m": 1e3}, {"psi/ft": PSI / FOOT}),
    "toughness": ({"MPa·m^0.5": 1e6}, {"psi·in^0.5": PSI * _INCH**0.5}),
    "permeability": ({"md": 1e-3 * DARCY, "D": DARCY}, {"md": 1e-3 * DARCY, "D": DARCY}),
    "power": ({"W": 1, "kW": 1e3, "MW": 1e6}, {"hp": 550 * PSI * _INCH**2 * FOOT}),
    "density": ({"kg/m³": 1}, {"lb/gal": POUND / GALLON}),
    "loading": ({"kg/m³": 1}, {"ppa": POUND / GALLON}),
    "per area": ({"kg/m²": 1}, {"lb/ft²": POUND / FOOT**2}),
    "conductivity": ({"md·m": 1e-3 * DARCY}, {"md·ft": 1e-3 * DARCY * FOOT}),
    "leak-off": ({"m/s^0.5": 1}, {"ft/min^0.5": FOOT / 60**0.5}),
    "viscosity": ({"mPa·s": 1e-3}, {"cP": 1e-3}),
    "consistency": ({"Pa·s^n": 1}, {"lbf·s^n/ft²": PSI / 144}),
    "yield stress": ({"Pa": 1}, {"lbf/100ft²": PSI / 14400}),
}
_KINDS = {
    "1": "number", "s": "time", "m": "length", "m2": "area", "m3": "volume", "kg": "mass", "m3 s-1": "rate",
    "m2 s-1": "flux", "Pa": "pressure", "kg m-3": "loading", "kg m-2": "per area", "W": "power",
}  # fmt: skip


class Unit(NamedTuple):
    name: str
    size: float  # in SI units

    def label(self, what: str) -> str:
        return f"{what} ({self.name})" if self.name else what


def kind_of(name: str, si_units: str) -> str:
    """The kind of an output variable."""
    if name.endswith(("width", "conductivity")):
        return name.rpartition("_")[2]
    return _KINDS[si_units]


def unit_for(kind: str, magnitude: float, system: str) -> Unit:
    """The largest unit in which this magnitude is a few or more."""
    if system not in ("si", "field"):
        raise ValueError(f"units must be 'si' or 'field'; got {system!r}")
    units = [Unit(*item) for item in _UNITS[kind][system == "field"].items()]
    least = 5 if kind == "time" else 1
    return next((unit for unit in reversed(units) if abs(magnitude) >= least * unit.size), units[0])


def figure(value: float) -> str:
    """Four significant digits, or all of a whole number's."""
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e12 and math.isfinite(value) else f"{value + 0.0:.4g}"


def show_bytes(size: float) -> str:
    power = min(int(math.log10(max(size, 1)) // 3), 4)
    return f"{size / 1000**power:.3g} {('bytes', 'kB', 'MB', 'GB', 'TB')[power]}"


def show_grid(grid: Mapping[str, Any], chosen: Sequence[str], system: str) -> str:
    """The keys of a grid, and which of them were chosen."""
    length, height = (show(grid[key], "length", system) for key in ("length", "height"))
    text = f"{length} × {height}, {grid['nx']} × {grid['nz']} cells"
    if grid.get("top") is not None:
        text += f", from {show(grid['top'], 'length', system)} deep"
    return f"{text} (chosen: {', '.join(chosen)})" if chosen else text


def show(value: float, kind: str, system: str) -> str:
    """A quantity with its unit."""
    unit = unit_for(kind, value, system)
    return f"{figure(value / unit.size)} {unit.name}".strip()


def show_both(value: float, kind: str) -> str:
    """For an error, whose reader may work in either system."""
    return f"{show(value, kind, 'si')} ({show(value, kind, 'field')})"


def show_typed(value: float, kind: str, system: str) -> str:
    """Like `show`, with all the digits of a number that was typed in this unit."""
    unit = unit_for(kind, value, system)
    number = value / unit.size
    if abs(number) < 1e6 and math.isclose(number, float(f"{number:.6g}"), rel_tol=1e-11):
        return f"{number + 0.0:,.6g} {unit.name}".strip()
    if kind == "length" and abs(number) >= 1e3:  # or a thin layer's two depths would read the same
        return f"{round(number, 2):,.10g} {unit.name}"
    return show(value, kind, system)
