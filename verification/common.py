"""What the comparisons share. Each is a function that draws on a figure and returns its measures."""

import tempfile
from pathlib import Path
from typing import NamedTuple

import yaml

import fracsim

ROOT = Path(__file__).parents[1]
PACKED = 0.64
GRAVITY = 9.81


class Measure(NamedTuple):
    name: str
    grid: str
    value: float
    limit: float | None = None  # on the size of the value
    form: str = "{:.2%}"
    at_least: bool = False  # whether the limit is a least value instead

    @property
    def met(self) -> bool:
        return self.limit is None or (self.value >= self.limit if self.at_least else abs(self.value) <= self.limit)


def run(case, **overrides):
    """Run a shipped case by its name, or a case given as a dict. Overrides have __ for a dot."""
    with tempfile.TemporaryDirectory() as folder:
        path = ROOT / "cases" / f"{case}.yaml" if isinstance(case, str) else Path(folder) / "case.yaml"
        if not isinstance(case, str):
            path.write_text(yaml.safe_dump(case, sort_keys=False))
        result = fracsim.run(fracsim.load_case(path, {key.replace("__", "."): v for key, v in overrides.items()}))
    if result.attrs["status"] != "finished":
        raise AssertionError(result.attrs["status"])
    return result


def cells(result):
    return f"{result.sizes['x']}×{result.sizes['z']}"


def slot(length, height, nx, nz, width, fluid, schedule, **more):
    grid = {"length": length, "height": height, "nx": nx, "nz": nz}
    fluids = {"fluid": {"density": 1000} | fluid}
    return {"grid": grid, "fracture": {"model": "slot", "width": width}, "fluids": fluids, "schedule": schedule, **more}


def sand(diameter, density=2650):
    return {"sand": {"density": density, "diameter": diameter}}


def clean_flux(n, yield_number):
    """The paper's Q_HB."""
    return 2 * n / (2 * n + 1) * (1 - yield_number) ** (1 + 1 / n) * (1 + n / (n + 1) * yield_number)
