"""A log's curves as properties of the rock, by depth and in SI units."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from ...arrays import Array
from ...errors import CaseError
from .. import units as u
from ..schema import LogContent, RockLog
from .curves import Curve, read_curves
from .names import ROLES, is_dynamic, is_measured_depth, role_of

_STANDARD_GRAVITY = 9.80665  # for a mud weight
_DEPTHS = ("depth", "top", "bottom")
_RANGES = {
    **dict.fromkeys(_DEPTHS, (u.LENGTH, 0, 2e4)),
    "stress": (u.PRESSURE, 1e3, 1e9),
    "pore_pressure": (u.PRESSURE, 0, 1e9),
    "youngs_modulus": (u.PRESSURE, 1e6, 2e12),
    "poisson_ratio": (u.NUMBER, 0, 0.5),
    "toughness": (u.TOUGHNESS, 0, 1e8),
    "leakoff": (u.LEAKOFF, 0, 0.1),
    "spurt": (u.LENGTH, 0, 0.5),
}
_MILLION_PSI = (
    r"(?i)^(m{1,2} ?psi|(x ?)?(10\^?6|1?e\+?0?6) ?psi|psi ?[x*×] ?(10\^?6|1e6))$"  # no rock is 1,000 times softer
)
_NO_UNIT = ("-", "v/v", "dec", "none", "unitless", "dimensionless", "ratio", "1")


def _is_gradient(curve: Curve) -> bool:
    return "/" in curve.unit or curve.unit.lower() in ("ppg", "sg")


def _size(role: str, curve: Curve, depth: Array) -> float | Array:
    """What turns a curve into SI units. A gradient is the mean from the surface. Raises ValueError."""
    kind, unit = _RANGES[role][0], re.sub(r"(?i)(^|/)f$", r"\1ft", re.sub(r"(?i)\W+(md|tvd|r?kb)\b", "", curve.unit))
    if kind is u.NUMBER:
        return 1.0 if unit.lower() in _NO_UNIT else u.unit_size(unit, kind)
    if not unit:
        raise ValueError(f"has no unit; add it, as in '{curve.name} ({re.split(',| or', kind.others)[1].strip()})'")
    if role == "youngs_modulus":
        return u.unit_size(re.sub(_MILLION_PSI, "MMpsi", unit), kind)
    for other, factor in ((u.GRADIENT, depth), (u.DENSITY, _STANDARD_GRAVITY * depth)) if kind is u.PRESSURE else ():
        with suppress(ValueError):
            return factor * u.unit_size(unit, other)
    return u.unit_size(unit, kind)


def _is_something_else(role: str, curve: Curve) -> bool:
    """Whether its values belie its name: a share of shale called SH, the names of formations, or nothing at all."""
    if curve.unit.lower() in (*_NO_UNIT, "%", "frac") and _RANGES[role][0] is not u.NUMBER:
        return True
    try:
        return bool(np.isnan(curve.read()).all())
    except CaseError:
        return not curve.unit and _RANGES[role][0] is not u.NUMBER


class _Reader:
    def __init__(self, source: RockLog, path: Path) -> None:
        self._path, self._file, self._named = path, source.file, source.columns.model_dump(exclude_unset=True)
        self.curves = read_curves(path, source.sheet, self._is_header)
        self.chosen = {role: curve for role in ROLES if (curve := self._pick(role))}
        if not self.chosen.keys() & set(_DEPTHS) or self.chosen.keys() <= set(_DEPTHS):
            wanted = "a true vertical depth and a property of the rock, such as 'TVD (ft)' and 'Shmin (psi)'"
            raise CaseError(f"{path}: has no row of headings with {wanted}. {self._way_out('depth: TVD, stress: S3')}")

    def _way_out(self, columns: str) -> str:
        return f"Name the columns as in 'log: {{file: {self._file}, columns: {{{columns}}}}}'."

    def _is_header(self, names: list[str]) -> bool:
        named = [text.casefold() for text in self._named.values() if text]
        short = (name for name in names if 0 < len(name) < 60)
        return sum(bool(role_of(name)) or any(text.startswith(name.casefold()) for text in named) for name in short) > 1

    def _pick(self, role: str) -> Curve | None:
        if role in self._named:
            wanted = (self._named[role] or "").casefold()
            found = [curve for curve in self.curves if wanted in (curve.heading.casefold(), curve.name.casefold())]
            if wanted and not found:
                known = ", ".join(curve.heading for curve in self.curves) or "none that were found"
                raise CaseError(f"{self._path}: has no column '{self._named[role]}' for the {role}; it has {known}.")
            return found[0] if wanted else None
        ranked = []
        for curve in self.curves:
            if (
                (guess := role_of(curve.name, curve.description))
                and guess[0] == role
                and not _is_something_else(role, curve)
            ):
                doubtful = is_dynamic(*curve[1:3]) or (role == "depth" and is_measured_depth(*curve[1:4]))
                ranked.append(((guess[1], doubtful, _is_gradient(curve)), curve))
        ranked.sort(key=lambda item: item[0])
        if ranked[1:] and ranked[0][0] == ranked[1][0]:
            first, second = ranked[0][1].heading, ranked[1][1].heading
            both = f"'{first}' and '{second}' could both be the {role}"
            raise CaseError(f"{self._path}: {both}. {self._way_out(f'{role}: {first}')}")
        return ranked[0][1] if ranked else None

    def fault(self, role: str, index: int | None, message: str) -> CaseError:
        curve = self.chosen[role]
        place = "" if index is None else f", row {curve.rows[index]}" if curve.rows else f", sample {index + 1}"
        return CaseError(f"{self._path}{place}: '{curve.heading}': {message}")

    def values(self, role: str, depth: Array) -> Array:
        """In SI units, with NaN for a null."""
        curve, (kind, low, high) = self.chosen[role], _RANGES[role]
        typed = curve.read()
        try:
            values = typed * _size(role, curve, depth)
        except ValueError as error:
            raise self.fault(role, None, f"{error}. Is it the {role}? {self._way_out(f'{role}: null')}") from None
        if np.isnan(values).all():
            raise self.fault(role, None, "holds only nulls. Fill it, or do not name it.")
        if (wrong := np.flatnonzero(((values < low) | (values > high)) & (depth != 0))).size:
            raise self.fault(
                role,
                wrong[0],
                f"{typed[wrong[0]]:g} {curve.unit} is out of range: use {low:g} to {high:g} {kind.si}. Check the unit, "
                "and leave a missing value empty or write -999.25.",
            )
        return values


def _next_along(values: Array, side: int) -> Array:
    """For each value, the next greater (side 1) or smaller (−1) among them; or itself, where there is none."""
    known = np.unique(side * values[~np.isnan(values)])
    return np.where(
        np.isnan(values), np.nan, side * known[np.minimum(known.searchsorted(side * values, "right"), known.size - 1)]
    )


def _spans(reader: _Reader) -> tuple[Array, Array]:
    """The top and the bottom of each row. A sample's are the same, and a zone with one end reaches the next zone's."""
    ends = {role: reader.values(role, np.ones(1)) for role in _DEPTHS if role in reader.chosen}
    first = next((ends[role] for role in ("top", "bottom") if role in ends), np.zeros(2))
    if "depth" in ends and np.unique(first).size < first.size:  # samples, each with the zone that it lies in
        steps = np.diff(ends["depth"][read := np.flatnonzero(~np.isnan(ends["depth"]))])
        if (turns := np.flatnonzero(steps * np.sign(np.median(steps) if steps.size else 0) < 0)).size:
            raise reader.fault("depth", read[turns[0] + 1], "turns back. Sort the rows, and keep those of one well.")
        reader.chosen = {role: curve for role, curve in reader.chosen.items() if role not in ("top", "bottom")}
        return ends["depth"], ends["depth"]
    tops = ends["top"] if "top" in ends else ends["depth"] if "depth" in ends else _next_along(ends["bottom"], -1)
    bottoms = np.where(np.isnan(given := ends.get("bottom", np.nan * tops)), _next_along(tops, 1), given)
    order, role = np.lexsort((bottoms, tops)), "top" if "top" in ends else "bottom"
    if (swapped := np.flatnonzero(bottoms < tops)).size:
        raise reader.fault(role, swapped[0], "the zone's top is deeper than its bottom; swap them.")
    if (over := np.flatnonzero(bottoms[order][:-1] > tops[order][1:] * (1 + 1e-9))).size:
        raise reader.fault(role, order[over[0] + 1], "the zone overlaps the one above it; split that one around it.")
    if "top" in ends:
        reader.chosen.pop("depth", None)
    return tops, bottoms


def _cautions(chosen: dict[str, Curve], path: Path) -> tuple[str, ...]:
    found = []
    if (curve := chosen.get("depth")) and is_measured_depth(*curve[1:4]) and "tvd" not in curve.name.lower():
        found.append(f"{path.name} has only a measured depth, which is taken as the true vertical one.")
    if (curve := chosen.get("youngs_modulus")) and is_dynamic(curve.name, curve.description):
        found.append(
            f"'{curve.heading}' of {path.name} is a dynamic modulus. A fracture feels the static one, which is lower."
        )
    if (curve := chosen.get("stress")) and curve.name == "SH":
        found.append(f"'{curve.heading}' of {path.name} is taken as the least stress, though SH is often the greatest.")
    return tuple(found)


def read_log(source: RockLog, path: Path) -> LogContent:
    """Nulls are bridged by straight lines, and past a curve's ends its last value holds. Raises CaseError."""
    reader = _Reader(source, path)
    tops, bottoms = _spans(reader)
    middles = (tops + bottoms) / 2
    order = np.argsort(middles, kind="stable")[: np.count_nonzero(~np.isnan(middles))]
    depth, values, reading = middles[order], {}, {}
    for role, curve in reader.chosen.items():
        reading[curve.heading] = role.replace("_", " ") + (f", in {curve.unit}" if curve.unit else "")
        if role not in _DEPTHS:
            found = reader.values(role, middles)[order]
            known = ~np.isnan(found)
            if not known.any():
                raise CaseError(f"{path}: '{curve.heading}': has no value at any depth. Fill it, or remove it.")
            values[role] = np.where(known, found, np.interp(depth, depth[known], found[known]))
            reading[curve.heading] += f"; {(~known).sum():,} null(s) bridged" * (not known.all())
    rows = [
        ("(file)", f"{depth.size:,} rows"),
        *((c.heading, reading.get(c.heading, "not used")) for c in reader.curves),
    ]
    between, span = (bottoms[order][:-1] + tops[order][1:]) / 2, (float(tops[order][0]), float(bottoms[order][-1]))
    return LogContent(depth, np.maximum.accumulate(between), values, span, tuple(rows), _cautions(reader.chosen, path))
