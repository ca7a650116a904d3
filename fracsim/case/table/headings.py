"""What a column may be, from the unit and the words in its heading. Its data have the last word."""

import re
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from .. import units
from ..fields import mesh_diameter
from ..numbers import tidy

_WORDS = {
    word: group.split()[0]
    for group in (
        "proppant prop sand propp proppants ceramic resin rcs bauxite",
        "mesh size",
        "concentration conc concn con loading load ppa ppg",
        "fraction",
        "ratio",
        "density dens",
        "volume vol volumes",
        "slurry dirty slur slry discharge",
        "clean cln suction",
        "fluid liquid water",
        "rate flowrate q",
        "pressure press pres",
        "duration dur",
        "time t",
        "clock timestamp datetime stamp day utc gmt local epoch unix",
        "date",
        "job elapsed",
        "cumulative cum cumul cumm running accumulated accum",
        "total tot totals",
        "mass weight wt amount quantity qty",
        "start from begin initial",
        "end to final",
        "stage step stg",
        "name description label desc type system",
        "number no nr id num #",
        "downhole bh bottomhole btm bottom formation perfs",
        "design designed target planned plan setpoint scheduled",
        "sensor inline densometer densitometer calc calculated meter flowmeter auger screw wellhead wh event",
        "average avg mean",
        "pump pumping",
        "plain inject injection injected inj acq flow treating treatment surface surf blender of the per in at "
        "pumped actual measured meas added",
        # Neither the slurry nor its proppant, or not what is pumped.
        "other fr friction reducer biocide breaker crosslinker xl xlinker surfactant scale inhibitor clay additive "
        "add chem chemical polymer guar gel buffer la da annulus annular ann backside leakoff leak flowback return "
        "tank hopper silo remaining inventory max maximum minimum peak limit diesel fuel wellbore capacity isip "
        "closure cost price permeability diameter",
    )
    for word in group.split()
}
_JOINED = re.compile(
    "slurry|clean|rate|proppant|prop|sand|concentration|conc|volume|vol|stage|time|acq|total|cum|bh|job|pump|elapsed"
)  # as in SLURRYRATE
_MESH = re.compile(r"(?i)(?<!\d)(?:\d{1,3} ?[/_-] ?\d{2,3}(?!\d)|\d{2,3}(?=[ _-]?(?:mesh|m\b))|(?<=mesh )\d{2,3})")
_CLOCK = re.compile(r"(?i)(hh?|hr):(mm|min)(:ss)?|mm?:ss|min:sec")
_DATE = re.compile(r"(?i)date ?(time)?|[dmy]{1,4}([-/.:][dmy]{1,4}){2}.*")
_FRACTIONS = ("-", "1", "v/v", "vol/vol", "m3/m3", "volume fraction")
_NO_UNIT = ("", "-", "--", "—", "none", "n/a", "na", "unitless", "text")
_DOSES = re.compile(r"(?i)gpt|ppt|ppm|pptg|gptg|.*/ ?(mgal|kgal|1,?000 ?gal)|l/m3")

ADDED = ("ppa", "ppga", "kgpa")  # units of nothing but proppant
LOADING = units.Kind("a concentration", "kg/m3", "ppa, lb/gal, % or fraction")
SAND_RATE = units.Kind("a rate of mass", "kg/s", "lb/min")
KINDS = {
    **dict.fromkeys(("time", "duration"), units.TIME),
    **dict.fromkeys(("rate", "clean_rate"), units.RATE),
    **dict.fromkeys(("volume", "clean_volume"), units.VOLUME),
    "concentration": LOADING,
    "mass": units.MASS,
    "pressure": units.PRESSURE,
    "density": units.DENSITY,
}
_ALL_KINDS = (units.NUMBER, SAND_RATE, *dict.fromkeys(KINDS.values()))


class Rank(IntEnum):
    """Of the columns that could have one role, the first in this order is read."""

    NAMED = 0  # in the case file
    PLAIN = 1
    SENSOR = 2  # one instrument's reading
    DOWNHOLE = 3
    DESIGN = 4
    GUESSED = 5  # its heading has words that are not known
    DOUBTFUL = 6  # never read unless it is named


class Heading(NamedTuple):
    text: str
    name: str  # without the unit
    unit: str
    words: frozenset[str]  # each as the first of its synonyms; '?' for any that is not known
    role: str | None
    rank: Rank

    def has(self, *words: str) -> bool:
        return not self.words.isdisjoint(words)

    @property
    def mesh(self) -> str:
        """The mesh size in the heading, as in '40/70', if it has one."""
        return _mesh_in(self.name)


def is_mesh(text: str) -> bool:
    try:
        return bool(mesh_diameter(text))
    except ValueError:
        return False


def _mesh_in(name: str) -> str:
    sizes = (re.sub(" ?[_/-] ?", "/", size) for size in _MESH.findall(name))
    return next(filter(is_mesh, sizes), "")


@lru_cache(maxsize=4096)
def is_unit(unit: str, *kinds: units.Kind) -> bool:
    """Whether it is a unit of one of these kinds, or of any that a table may hold."""
    for kind in (kinds or _ALL_KINDS) if unit and unit.lower() != "cum" else ():  # short for cumulative
        try:
            units.unit_size(unit, kind)
        except ValueError:
            continue
        return True
    return (not kinds or units.TIME in kinds) and bool(_CLOCK.fullmatch(unit) or _DATE.fullmatch(unit))


def _split(text: str) -> tuple[str, str]:
    """The name and the unit: in brackets, after a comma or a slash, or as the last word."""
    if brackets := list(re.finditer(r"[(\[{]\s*(.*?)\s*[)\]}]", text)):
        known = [one for one in brackets if is_unit(one[1])]
        unknown = [one for one in brackets if one[1].lower() not in _WORDS and not _MESH.search(one[1])]
        if match := next(iter(known or unknown), None):
            return f"{text[: match.start()]} {text[match.end() :]}".strip(), match[1]
    spaced = re.sub(r"(?i)(?<![a-z])(m3|kg|bbl|gal|lbs?|l)_(?:per_)?(s|min|m3|gal)$", r"\1/\2", text)
    for pattern in (r"(.*[^,\s_])[,\s_]+(?:in )?(\S+)", r"(.*?\w)\s*[/.]\s*(\S+)"):
        match = re.fullmatch(pattern, spaced)
        if match and match[2].lower() not in ("t", "day", "date", "datetime", "frac") and is_unit(match[2]):
            return match[1], match[2]
    alone = text.lower() in ("ppa", "ppg") or (text.lower() not in _WORDS and len(text) > 2 and is_unit(text))
    return text, text if alone else ""


def words_in(name: str) -> list[str]:
    """The words of a name, each as the first of its synonyms, or '?'."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower().replace("bottom hole", "bh")
    words = re.findall(r"[^\W\d_]+|#", re.sub(r"(?<=\d)m\b", " mesh", spaced))
    words = [part for word in words for part in (_JOINED.findall(word) if not _JOINED.sub("", word) else [word])]
    return [_WORDS.get(word, "?") for word in words]


def _pressure_role(name: str) -> str | None:
    if re.search("(?i)ann|net|fric|hydro|back|clos|isip|max|limit|suct|pore|reserv|offset", name):
        return None
    known = r"(?i)press|(?<![a-z])(bh.?p|stp|thp|wht?p|pres)(?![a-z])"
    return "pressure" if re.search(known, name) else None


def _sand_role(words: set[str], unit: str, mesh: bool) -> tuple[str | None, bool]:
    """The role of a column that speaks of proppant, and whether it is too doubtful to read."""
    if is_unit(unit, LOADING):
        return (None if "density" in words and "concentration" not in words else "concentration"), False
    if "ratio" in words:
        return "concentration", True
    if is_unit(unit, units.MASS):
        return "mass", False
    if words & {"concentration", "fraction"}:
        return "concentration", False
    if is_unit(unit, units.VOLUME, units.RATE, SAND_RATE) or words & {"volume", "rate"}:
        return "mass", True
    if is_unit(unit, units.NUMBER) and unit:
        return "concentration", True
    if words & {"mass", "total", "cumulative"} or re.fullmatch(r"(?i)sacks?|sks?|sx|cwt|\w* ?tons?|mt|#", unit):
        return "mass", False
    named = words <= {"proppant", "mesh", "name", "stage", "plain"} and not mesh
    return ("proppant", False) if named else (None, False) if words & {"number", "name", "density"} else ("mass", True)


def _measure(words: set[str], unit: str) -> str | None:
    """What is measured, in a column that does not speak of proppant. The unit says so, or else the words."""
    for measure in ("rate", "volume", "time", "mass", "concentration"):
        if is_unit(unit, KINDS[measure]):
            return measure
    if "?" in words and unit and not is_unit(unit, units.NUMBER):
        return None
    for word in ("concentration", "fraction", "rate", "volume", "duration", "time", "clock", "date", "mass"):
        if word in words:
            return {"fraction": "concentration", "duration": "time", "clock": "time", "date": "time"}.get(word, word)
    if words & {"slurry", "clean"} and "?" not in words and not words & {"name", "density"}:
        return "volume"
    return "time" if words == {"job"} and not unit else None


def _label_role(words: set[str]) -> str | None:
    words = words - {"plain", "pump"}
    if "fluid" in words and words <= {"fluid", "name", "stage"}:
        return "fluid"
    if words and words <= {"stage", "name", "number"}:
        return "name" if "name" in words else "number"
    return None


def _role(name: str, words: set[str], unit: str) -> tuple[str | None, bool]:
    """The role, and whether it is too doubtful to read."""
    if "pressure" in words or (is_unit(unit, units.PRESSURE) and "rate" not in words) or _pressure_role(name):
        return _pressure_role(name), False
    if "other" in words or (unit.lower() == "sg" and "slurry" not in words):
        return None, False
    mesh = bool(_mesh_in(name)) and bool(unit or words & {"proppant", "mesh"} or not words)
    liquid = words & {"slurry", "clean", "fluid"} and is_unit(unit, units.VOLUME, units.RATE)
    if (words & {"proppant", "mesh"} or mesh) and not liquid and not is_unit(unit, units.TIME, units.LENGTH):
        return _sand_role(words, unit, mesh)
    measure = _measure(words, unit)
    if measure in ("rate", "volume"):
        clean = "clean" in words or ("fluid" in words and "slurry" not in words)
        return f"clean_{measure}" if clean else measure, False
    if measure == "time":
        if "date" in words and not words & {"time", "clock"}:
            return "date", False
        runs_on = words & {"job", "cumulative", "total", "start", "end", "clock", "date"}
        return "duration" if not runs_on and words & {"duration", "stage", "pump"} else "time", False
    if measure == "concentration" and not _DOSES.fullmatch(unit):
        if words & {"concentration", "fraction"}:
            return (None if "?" in words and unit == "%" else measure), "?" in words
        if words & {"density", "mass", "fluid", "clean", "slurry"} and unit.lower() not in ADDED:
            return "density" if "slurry" in words else None, True
        return measure, True
    if measure == "mass":
        return (None if words & {"slurry", "fluid", "clean"} else measure), "?" in words
    return _label_role(words), False


@lru_cache(maxsize=4096)
def read_heading(text: str, unit_below: str = "") -> Heading:
    """`unit_below` is the cell under the heading, where the table has a row of units."""
    name, unit = _split(tidy(text)[:200])
    below = tidy(unit_below)[:200].strip("()[] ")
    if below.lower() not in _NO_UNIT or (below == "-" and not unit):
        unit = below
    unit = re.sub(r"(?i)(?<=gal|/m3) (added|clean)$", "", unit)
    words = set() if name == unit and name.lower() not in _WORDS else set(words_in(name))
    role, doubtful = _role(name, words, "" if unit.lower() in _NO_UNIT else unit)
    if role == "concentration" and (unit.lower() in _FRACTIONS or (not unit and "fraction" in words)):
        unit = "fraction"
    elif unit.lower() in _NO_UNIT:
        unit = ""
    ranks = {"?": Rank.GUESSED, "design": Rank.DESIGN, "downhole": Rank.DOWNHOLE, "sensor": Rank.SENSOR}
    rank = next((rank for word, rank in ranks.items() if word in words), Rank.PLAIN if words else Rank.GUESSED)
    return Heading(text, name, unit, frozenset(words), role, Rank.DOUBTFUL if doubtful else rank)


def _letters(text: str) -> str:
    return re.sub(r"[\s_]+", " ", tidy(text)).casefold().strip()


def with_names(headings: list[Heading], named: dict[str, tuple[str, ...]]) -> list[Heading]:
    """The headings with the roles that the case gives them. A name may add the unit that its heading lacks."""
    found = [one._replace(role=None) if named.get(one.role or "") == () else one for one in headings]
    for role, name in ((role, name) for role, names in named.items() for name in names):
        given = read_heading(name)
        exact = [i for i, one in enumerate(headings) if _letters(one.text) == _letters(name)]
        for i in exact or [i for i, one in enumerate(headings) if _letters(one.name) == _letters(given.name) != ""]:
            one = headings[i]
            if exact or not (one.unit and given.unit) or _letters(one.unit) == _letters(given.unit):
                found[i] = one._replace(role=role, rank=Rank.NAMED, unit=one.unit or given.unit, text=name)
    return found
