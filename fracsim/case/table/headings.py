"""What a column is, from the words and the unit in its heading."""

import re
from typing import NamedTuple

from .. import units
from ..numbers import tidy

_SYNONYMS = {
    word: group.split()[0]
    for group in (
        "proppant prop sand propp",
        "concentration conc concn con loading ppa ppg",
        "volume vol",
        "slurry dirty slur",
        "rate flowrate q",
        "duration dur",
        "time t clock timestamp datetime",
        "elapsed job cumulative cum cumul running",
        "mass weight wt amount",
        "start from begin initial",
        "end to final",
        "stage step stg",
        "name description label desc type system",
        "number no nr id num",
        "downhole bh bottomhole btm",
        "inject injection acq pump pumping flow treating surface surf blender average avg mean of the per date",
    )
    for word in group.split()
}
_ROLES = {
    frozenset(words.split()): role
    for role, spellings in {
        "name": "name; stage name; stage name number",
        "number": "stage; stage number; number",
        "time": "time",
        "elapsed": "elapsed; elapsed time; total time; end time; elapsed total time",
        "duration": "duration; stage duration; stage time; time duration",
        "rate": "rate; slurry rate; total rate; stage rate; total slurry rate",
        "clean rate": "clean rate; clean fluid rate; fluid rate",
        "slurry volume": "volume; slurry volume; stage volume; stage slurry volume; slurry; stage slurry",
        "clean volume": "clean volume; clean fluid volume; fluid volume; stage clean volume; clean; stage clean; "
        "stage fluid volume; clean fluid",
        "concentration": "concentration; proppant concentration; slurry proppant concentration; slurry concentration; "
        "start concentration; start proppant concentration; proppant volume fraction; volume fraction",
        "end concentration": "end concentration; end proppant concentration",
        "downhole concentration": "downhole concentration; downhole proppant concentration",
        "proppant mass": "proppant mass; stage proppant mass; mass",
        "fluid": "fluid; fluid name; stage fluid",
        "proppant": "proppant; proppant name; stage proppant; mesh; mesh size; proppant size; proppant mesh",
    }.items()
    for words in spellings.split(";")
}
LOADING = units.Kind("a concentration", "kg/m3", "ppa, lb/gal, % or fraction")
KINDS = {
    **dict.fromkeys(("time", "elapsed", "duration"), units.TIME),
    **dict.fromkeys(("rate", "clean rate"), units.RATE),
    **dict.fromkeys(("slurry volume", "clean volume"), units.VOLUME),
    **dict.fromkeys(("concentration", "end concentration", "downhole concentration"), LOADING),
    "proppant mass": units.MASS,
    **dict.fromkeys(("pressure", "surface pressure", "downhole pressure"), units.PRESSURE),
}
_JOINED = re.compile("slurry|clean|rate|proppant|prop|concentration|conc|volume|vol|stage|time|acq")  # as in SLURRYRATE
_CLOCKS = ("hh:mm:ss", "h:mm:ss", "hh:mm", "h:mm", "mm:ss", "m:ss", "min:sec", "hr:min")
_FRACTIONS = ("-", "1", "v/v", "vol/vol", "m3/m3", "volume fraction")


class Heading(NamedTuple):
    text: str
    role: str | None
    unit: str


def is_unit(unit: str, *kinds: units.Kind) -> bool:
    for kind in kinds if unit else ():
        try:
            units.unit_size(unit, kind)
        except ValueError:
            continue
        return True
    return unit.lower() in _CLOCKS and units.TIME in kinds


def _split(text: str) -> tuple[str, str]:
    """The name and the unit: in brackets, after a comma, or as the last word."""
    if match := re.fullmatch(r"(.*?)[(\[{]\s*(.*?)\s*[)\]}][^()]*", text):
        return match[1], match[2]
    spaced = re.sub(r"(?i)(m3|kg|bbl|gal|lb|l)_(?:per_)?(s|min|m3|gal)$", r"\1/\2", text)
    match = re.fullmatch(r"(.*[^,\s_])[,\s_]+(?:in )?(\S+)", spaced)
    if match and match[2].lower() != "t" and is_unit(match[2], units.NUMBER, units.PRESSURE, *KINDS.values()):
        return match[1], match[2]
    return text, text if text.lower() in ("ppa", "ppg") else ""


def read_heading(text: str, unit_below: str = "") -> Heading:
    """`unit_below` is the cell under the heading, where the table has a row of units."""
    name, unit = _split(tidy(text)[:200])
    if unit_below:
        unit = tidy(unit_below).strip("()[] ")
    words = re.findall("[a-z]+|#", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower().replace("bottom hole", "bh"))
    words = [part for word in words for part in (_JOINED.findall(word) if not _JOINED.sub("", word) else [word])]
    known = {_SYNONYMS.get(word, word) for word in words}
    role = _ROLES.get(frozenset({"number" if word == "#" else word for word in known} - {"inject"}))
    if role == "proppant" and re.search(r"\d", name) and is_unit(unit, units.MASS):
        role = None  # one of several, as in '100 Mesh (lb)'
    if role == "time" and "pump" in name.lower():
        role = "duration"
    if unit.lower() in _FRACTIONS or (not unit and "fraction" in known):
        unit = "fraction"
    # 'Proppant (lb)' and 'Fluid (gal)' hold amounts, not names.
    amounts = {"proppant": ("proppant mass", "concentration"), "fluid": ("clean volume",), "slurry volume": ("rate",)}
    if "volume" not in known:
        role = next((other for other in amounts.get(role or "", ()) if is_unit(unit, KINDS[other])), role)
    if role is None and not re.search("(?i)ann|net|fric|hydro|back|clos|isip|max|limit", name):
        if re.search("(?i)bh|bottom|down", name) and re.search("(?i)press|bh.?p", name):
            role = "downhole pressure"
        elif re.search(r"(?i)(treat|\btr|surf|head|tub|pump|cas).*press|\b(stp|whp|thp)\b", name):
            role = "surface pressure"
        elif re.fullmatch(r"(?i)\W*press(ure)?\W*", name):
            role = "pressure"
    return Heading(text, role, unit)


def may_be_proppant(heading: Heading) -> bool:
    """Whether a column that was not recognised looks like an amount of proppant."""
    text = heading.text.lower()
    return heading.unit.lower() in ("ppa", "ppga", "kgpa") or bool(
        re.search("(prop|sand).*(conc|load)", text)
        or (is_unit(heading.unit, units.MASS) and re.search(r"mesh|\d/\d", text))
    )
