"""The variants of a sweep, from a grid of values or from a table of cases."""

import hashlib
import json
import math
import re
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from .. import __version__
from ..case import limits
from ..case.load import Case, load_case
from ..case.table.sweeps import read_case_table
from ..case.yamlfile import parse_value
from ..errors import CaseError


class Variant(NamedTuple):
    values: dict[str, str]  # as typed
    case: Case | None
    fault: str  # why there is no case

    @property
    def key(self) -> str:
        """A name that changes with anything that the run depends on."""
        assert self.case
        tree = self.case.keys.model_dump(mode="json", exclude={"fracture": {"file"}})
        digest = hashlib.sha256(
            json.dumps([__version__, self.case.name, tree]).encode() + self.case.pump.segments.tobytes()
        )
        digest.update(self.case.widths.digest() if self.case.widths else b"")
        if (log := self.case.keys.rock.log) and log.content:
            digest.update(log.content.digest().encode())
        digest.update(self.case.measured.pressure.tobytes() if self.case.measured else b"")
        return digest.hexdigest()[:12]


def split_values(key: str, text: str) -> list[str]:
    """The values after --vary. Commas within brackets belong to their value."""
    values = [value.strip() for value in re.findall(r"(?:\[[^\]]*\]|\{[^}]*\}|[^,])+", text)]
    if not (values and all(values)):
        raise CaseError(f"--vary {key}: needs values, as in --vary {key}=1,2,3.")
    bare = [value for value in values if re.fullmatch(r"[-+\d.eE]+", value) and re.search("[1-9]", value)]
    if bare and any(re.fullmatch(r"[-+\d.]+(?:[eE][-+]?\d+)? ?(?![eE][-+\d])[^\W\d].*", value) for value in values):
        raise CaseError(
            f"--vary {key}: {bare[0]} has no unit, and others have. Give each its unit, with no thousands separator."
        )
    return values


def read_cases(path: Path) -> list[dict[str, str]]:
    """A table with a key path, and maybe a unit, at the head of each column. An empty cell changes nothing."""
    return read_case_table(path)


def build_variants(
    path: Path, fixed: dict[str, Any], grid: dict[str, list[str]], rows: list[dict[str, str]]
) -> list[Variant]:
    """Every row with every point of the grid. Raises CaseError if none of them is a valid case."""
    if len(rows) * math.prod(map(len, grid.values())) > limits.VARIANTS:
        raise CaseError(f"the sweep has more than the limit of {limits.VARIANTS:,} cases. Use fewer values.")
    variants = []
    for row, point in product(rows, product(*grid.values())):
        values = row | dict(zip(grid, point, strict=True))
        try:
            overrides = fixed | {key: text if key == "name" else parse_value(text, key) for key, text in values.items()}
            variants.append(Variant(values, load_case(path, overrides), ""))
        except CaseError as error:
            variants.append(Variant(values, None, " ".join(str(error).splitlines())))
    if not any(variant.case for variant in variants):
        raise CaseError(variants[0].fault)
    return variants
