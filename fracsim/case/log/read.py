"""Which curve of a log is which property of the rock, and its values in SI units."""

import re
from pathlib import Path

import numpy as np

from ...arrays import Array
from ...errors import CaseError
from .. import units as u
from ..schema import LogContent, RockLog
from .curves import Curve, read_curves

_STANDARD_GRAVITY = 9.80665  # for a mud weight
# For each role: the names that mean it, from the likeliest; and the words that rule a name out.
_NAMES = {
    "depth": (("tvd|true vert", "^dept", "^md|measured"), r"tvdss|sub ?sea|\btop\b|bot|base|from|\bto\b"),
    "top": ((r"\btop\b|^from\b",), r"\bmd\b|measured"),
    "bottom": ((r"\bbot|\bbase\b|^to\b",), r"\bmd\b|measured|hole"),
    "stress": (
        (
            r"s ?h? ?min|^s ?h\b|closure|min.* (hor|stress)|least.*stress|sig\w* ?(h|3|min)|σ",
            r"stress|frac\w* ?grad|^fg\b",
        ),
        r"max|vert|overburden|eff|contrast",
    ),
    "pore_pressure": ((r"pore|^pp|^p ?res\b|(reservoir|formation) pressure",), "vol|size"),
    "youngs_modulus": ((r"young|^ym|^e\b|^e ?(mod|sta|dyn)", "modulus"), "shear|bulk|plane"),
    "poisson_ratio": ((r"pois|^pr(\b|s$|d$| ?sta| ?dyn)|^nu\b|ν",), "^$"),
    "toughness": ((r"tough|^k ?[i1] ?c\b",), "^$"),
    "leakoff": ((r"leak|^c ?l\b|fluid loss",), "spurt"),
    "spurt": (("spurt",), "^$"),
}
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
_WAY_OUT = "Name the columns, as in 'log: {{file: {file}, columns: {{depth: TVD, stress: Shmin}}}}'."


def _rank(role: str, name: str) -> int | None:
    """How unlikely a name is for a role; None if it is not one."""
    patterns, barred = _NAMES[role]
    words = re.sub(r"[\W_]+", " ", name.lower()).strip()
    found = next((rank for rank, pattern in enumerate(patterns) if re.search(pattern, words)), None)
    return None if found is None or re.search(barred, words) else 2 * found + ("dyn" in words)


def _is_gradient(curve: Curve) -> bool:
    return "/" in curve.unit or curve.unit.lower() in ("ppg", "sg")


class _Reader:
    def __init__(self, source: RockLog, path: Path) -> None:
        self._path, self._named = path, source.columns.model_dump(exclude_unset=True)
        self._way_out = _WAY_OUT.format(file=source.file)
        self.curves = read_curves(path, source.sheet, self._is_header)
        self.chosen = {role: curve for role in _NAMES if (curve := self._pick(role))}
        if not self.chosen.keys() & {"depth", "top"} or self.chosen.keys() <= set(_DEPTHS):
            raise CaseError(
                f"{path}: has no row of headings with a depth and a property of the rock, such as 'TVD (ft)' and "
                f"'Shmin (psi)'. {self._way_out}"
            )

    def _is_header(self, names: list[str]) -> bool:
        named = [text.casefold() for text in self._named.values() if text]
        count = sum(
            any(_rank(role, name) is not None for role in _NAMES)
            or any(text.startswith(name.casefold()) for text in named)
            for name in names
            if 0 < len(name) < 60
        )
        return count > 1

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
            ranks = [
                _rank(role, text) for text in (f"{curve.name} {curve.description}", f"{curve.description} {curve.name}")
            ]
            if (rank := next((rank for rank in ranks if rank is not None), None)) is not None:
                ranked.append((rank, _is_gradient(curve), curve))
        ranked = sorted((item for item in ranked if not np.isnan(item[2].read()).all()), key=lambda item: item[:2])
        if ranked[1:] and ranked[0][:2] == ranked[1][:2]:
            both = f"'{ranked[0][2].heading}' and '{ranked[1][2].heading}'"
            raise CaseError(f"{self._path}: {both} could both be the {role}. {self._way_out}")
        return ranked[0][2] if ranked else None

    def _size(self, role: str, depth: Array) -> float | Array:
        """What turns a curve into SI units. A gradient is the mean from the surface."""
        curve, kind = self.chosen[role], _RANGES[role][0]
        unit = re.sub(r"(?i)(^|/)f$", r"\1ft", curve.unit)
        if kind is u.NUMBER:
            return 1.0 if unit.lower() in _NO_UNIT else u.unit_size(unit, kind)
        if not unit:
            raise ValueError(f"has no unit; add it, as in '{curve.name} ({re.split(',| or', kind.others)[1].strip()})'")
        if role == "youngs_modulus":
            return u.unit_size(re.sub(_MILLION_PSI, "MMpsi", unit), kind)
        for other, factor in (
            ((u.GRADIENT, depth), (u.DENSITY, _STANDARD_GRAVITY * depth)) if kind is u.PRESSURE else ()
        ):
            try:
                return factor * u.unit_size(unit, other)
            except ValueError:
                continue
        return u.unit_size(unit, kind)

    def values(self, role: str, depth: Array) -> Array:
        """In SI units, with NaN for a null."""
        curve, (kind, low, high) = self.chosen[role], _RANGES[role]
        try:
            typed = curve.read()
            values = typed * self._size(role, depth)
        except CaseError:
            raise
        except ValueError as error:
            raise CaseError(f"{self._path}: '{curve.heading}': {error}.") from None
        if np.isnan(values).all():
            raise CaseError(f"{self._path}: '{curve.heading}': holds only nulls. Fill it, or do not name it.")
        if (wrong := np.flatnonzero(((values < low) | (values > high)) & (depth != 0))).size:
            place = f"row {curve.rows[wrong[0]]}" if curve.rows else f"sample {wrong[0] + 1}"
            raise CaseError(
                f"{self._path}, {place}: '{curve.heading}': {typed[wrong[0]]:g} {curve.unit} is out of range: use "
                f"{low:g} to {high:g} {kind.si}. Check the unit, and leave a missing value empty or write -999.25."
            )
        return values


def _pieces(reader: _Reader) -> tuple[Array, Array, Array]:
    """Each row's middle depth, top and bottom. A sample reaches half way to the next, and a zone to the next top."""
    depths = {role: reader.values(role, np.ones(1)) for role in _DEPTHS if role in reader.chosen}
    if "top" not in depths:
        return depths["depth"], depths["depth"], depths["depth"]
    tops = np.append(np.sort(depths["top"][~np.isnan(depths["top"])]), np.nan)
    bottoms = depths.get(
        "bottom", np.fmax(tops[np.minimum(tops.searchsorted(depths["top"], "right"), tops.size - 1)], depths["top"])
    )
    return (depths["top"] + bottoms) / 2, depths["top"], bottoms


def _cautions(chosen: dict[str, Curve], path: Path) -> tuple[str, ...]:
    found = []
    if "top" not in chosen and re.search(r"(?i)^md|measured", f"{chosen['depth'].name} {chosen['depth'].description}"):
        found.append(f"{path.name} has only a measured depth, which is taken as the true vertical one.")
    if (curve := chosen.get("youngs_modulus")) and "dyn" in f"{curve.name} {curve.description}".lower():
        found.append(
            f"'{curve.heading}' of {path.name} is a dynamic modulus. A fracture feels the static one, which is lower."
        )
    return tuple(found)


def read_log(source: RockLog, path: Path) -> LogContent:
    """Nulls are bridged by straight lines, and past a curve's ends its last value holds. Raises CaseError."""
    reader = _Reader(source, path)
    middles, tops, bottoms = _pieces(reader)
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
