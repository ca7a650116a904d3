"""What is valid as typed, but may not be what was meant."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from . import units as u
from .numbers import split_number, to_float
from .profile import PROPERTIES
from .schema import Keys
from .yamlfile import KeyPath, dotted

_BARRELS = re.compile("(?i)bpm|gpm|bpd|bbl|barrel|gal")
_FEET_OR_PSI = re.compile(r"(?i)psi|ksi|\b(ft|feet|foot)\b")
# Densities are left out: the two systems' values are too far apart to pass for each other.
_KEYS = {
    u.LENGTH: "length height top bottom from to reference_depth width diameter spurt embedment well_radius",
    u.PRESSURE: "stress pore_pressure pressure max_pressure max_surface_pressure flowing_pressure youngs_modulus"
    " yield_stress",
    u.GRADIENT: "stress_gradient",
    u.TOUGHNESS: "toughness",
    u.LEAKOFF: "leakoff",
    u.VISCOSITY: "viscosity",
    u.CONSISTENCY: "consistency",
    u.PERMEABILITY: "permeability",
    u.TIME: "duration half_life",
    u.VOLUME: "volume clean_volume",
    u.RATE: "rate",
}
_SI = {key: kind.si for kind, keys in _KEYS.items() for key in keys.split()}
_MOST_NAMED = 5


def _numbers(tree: Any, path: KeyPath = ()) -> Iterator[tuple[KeyPath, str, str]]:
    """The key, the digits and the unit of each quantity that is not 0. The ends of a ramp share its key."""
    if isinstance(tree, dict):
        for key, value in tree.items():
            yield from _numbers(value, (*path, key))
    elif isinstance(tree, list):
        for index, value in enumerate(tree):
            yield from _numbers(value, (*path, index) if isinstance(value, dict) else path)
    elif path[-1] in (*_SI, "concentration") and "columns" not in path:
        with suppress(ValueError):  # the name of a file, or a time of the clock
            number, unit = split_number(str(tree))
            if to_float(number):
                yield path, number, unit


def _bare_numbers(typed: dict[KeyPath, Any]) -> Iterator[str]:
    """Beside oilfield units, a number with none may well be meant in those."""
    numbers = [number for path, tree in typed.items() for number in _numbers(tree, path)]
    bare = {path: number for path, number, unit in numbers if not unit}
    if any(_BARRELS.search(unit) for path, _, unit in numbers if path[-1] in ("rate", "volume", "clean_volume")):
        for path in [path for path in bare if path[0] == "schedule" and path[-1] == "concentration"][:1]:
            yield (
                f"{dotted(path)} is {bare[path]} with no unit, which is a volume fraction of "
                f"{100 * to_float(bare[path]):g}%. If ppa was meant, add that unit; if not, write it in %."
            )
    read = [f"{dotted(path)} is '{number} {_SI[str(path[-1])]}'" for path, number in bare.items() if path[-1] in _SI]
    if read and any(_FEET_OR_PSI.search(unit) for _, _, unit in numbers):
        more = f", and so on for {len(read) - _MOST_NAMED} more" * (len(read) > _MOST_NAMED)
        listed = ", ".join(read[:_MOST_NAMED])
        yield f"The case has feet or psi, but a bare number is in SI units: {listed}{more}. Add the unit that is meant."


def _unused_rock(keys: Keys) -> Iterator[str]:
    log = keys.rock.log and keys.rock.log.content
    for name in PROPERTIES:
        if log and name in log.values and getattr(keys.rock, name):
            yield f"rock.{name} is not used, since the log gives it. Remove it, or set rock.log.columns.{name} to null."


def doubts(typed: dict[KeyPath, Any], keys: Keys) -> tuple[str, ...]:
    """About a valid case, from what was `typed` at each path: the whole file, and any changes to a table's stages."""
    return (*_bare_numbers(typed), *_unused_rock(keys))
