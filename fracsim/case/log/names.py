"""Which property of the rock a curve holds, from its name, and failing that from its description."""

import re

_NOT_TRUE_DEPTH = r"tvd ?ss|ss ?tvd|\bss\b|msl|sub ?sea|elev"
# For each role: the names that mean it, from the likeliest; and the words that rule a name out. A curve has the first
# role that fits it.
_NAMES = {
    "top": ((r"\btop\b|^from\b",), rf"\bmd\b|measured|{_NOT_TRUE_DEPTH}|stress"),
    "bottom": ((r"\bbot|\bbase\b|^to\b",), rf"\bmd\b|measured|hole|{_NOT_TRUE_DEPTH}|stress"),
    "depth": (("tvd|true vert", "^dept", r"\bmd\b|measured"), rf"{_NOT_TRUE_DEPTH}|\btop\b|\bbot|\bbase\b"),
    "stress": (
        (
            r"s ?h ?min|^s ?min|closure|min.* (hor|stress)|least.*stress|sig\w* ?(h|3|min)|σ",
            r"stress|frac\w* ?grad|^fg\b",
            r"^s ?h\b",
        ),
        r"max|^vert|vertical stress|overburden|\beff|contrast|\bnet\b|process zone|tensile",
    ),
    "pore_pressure": ((r"pore.* (pres|grad)|^pore$|^pp|^p ?res\b|(reservoir|formation) pressure",), "^$"),
    "youngs_modulus": ((r"young|^ym|^e[sd]?\b|^e ?(mod|sta|dyn)", "modulus"), "shear|bulk|plane"),
    "poisson_ratio": ((r"pois|^pr([sd]?\b| ?sta| ?dyn)|^nu\b|ν",), "^$"),
    "toughness": ((r"tough|^k ?[i1] ?c\b",), "^$"),
    "spurt": (("spurt",), "^$"),
    "leakoff": ((r"leak|^c ?l\b|fluid loss",), "^$"),
}
ROLES = tuple(_NAMES)


def _words(text: str) -> str:
    return re.sub(r"[\W_]+", " ", text.lower()).strip()


def is_dynamic(name: str, description: str) -> bool:
    return bool(re.search(r"dyn|^(ym|e|pr) ?d\b", _words(f"{name} {description}")))


def is_measured_depth(name: str, description: str, unit: str) -> bool:
    return bool(re.search(r"\bmd\b|measured", _words(f"{name} {description} {unit}")))


def _role(text: str) -> tuple[str, int] | None:
    for role, (patterns, barred) in _NAMES.items():
        ranks = [rank for rank, pattern in enumerate(patterns) if re.search(pattern, _words(text))]
        if ranks and not re.search(barred, _words(text)):
            return role, ranks[0]
    return None


def role_of(name: str, description: str = "") -> tuple[str, int] | None:
    """The role, and how unlikely the curve is for it. A description may yet say that a depth is a true vertical one."""
    if not (found := _role(name)):
        is_barred = re.search(_NOT_TRUE_DEPTH + "|max|^sv", _words(name))
        return None if is_barred else _role(re.sub(r"(?i)(\bfrom\b|\bto\b|,|\().*", "", description))
    if found[0] == "depth" and re.search("(?i)tvd|true vert", description):
        return "depth", 0
    return found
