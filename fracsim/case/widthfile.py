"""Widths from a netCDF file, interpolated to the centres of a grid."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..paths import plain_path
from . import limits, units
from .schema import Grid

_DEPTHS = ("depth", "tvd")
_SHUT = 1e-3  # interpolated widths below this share of the widest count as shut


@dataclass(frozen=True)
class Widths:
    """values[time, x, z] on the file's own grid, and the matrices that take a frame to ours."""

    times: Array
    values: Array
    along_x: Array
    along_z: Array
    cropped: bool = False  # whether the file is open beyond our grid

    def digest(self) -> bytes:
        """Changes with the widths, and not with the place of their file."""
        return hashlib.sha256(
            b"".join(a.tobytes() for a in (self.times, self.values, self.along_x, self.along_z))
        ).digest()

    def at(self, time: float) -> Array:
        """The width of every cell, column by column. It is held after the last time."""
        after = min(int(self.times.searchsorted(time)), self.times.size - 1)
        frame = self.values[after]
        if time < self.times[after]:
            start, before = (self.times[after - 1], self.values[after - 1]) if after else (0.0, 0.0)
            frame = before + (frame - before) * ((time - start) / (self.times[after] - start))
        width = (self.along_x @ frame @ self.along_z.T).ravel()
        return np.where(width > _SHUT * width.max(), width, 0.0)


def constant_width(width: float, grid: Grid) -> Widths:
    """The same width everywhere and always."""
    return Widths(np.zeros(1), np.full((1, 1, 1), width), np.ones((grid.nx, 1)), np.ones((grid.nz, 1)))


def _interpolation(nodes: Array, extent: float, count: int) -> Array:
    """Linear weights. End values hold for half a spacing more; beyond that the weights are zero."""
    centres = (np.arange(count) + 0.5) * extent / count
    if nodes.size == 1:
        return np.ones((count, 1))
    position = np.interp(centres, nodes, np.arange(nodes.size))
    weights = np.maximum(1 - np.abs(position[:, None] - np.arange(nodes.size)), 0)
    reach = 0.501 * np.diff(nodes)
    return weights * ((centres >= nodes[0] - reach[0]) & (centres <= nodes[-1] + reach[-1]))[:, None]


def _in_si(variable: Any, kind: units.Kind) -> Array:
    unit = str(getattr(variable, "units", "")).split(" since ")[0]
    try:
        size = units.unit_size({"days": "day"}.get(unit, unit), kind)
        values = np.ma.filled(variable[...].astype(float), np.nan) * size
    except (ValueError, TypeError) as error:
        raise ValueError(f"'{variable.name}': {error}") from None
    if not np.isfinite(values).all():
        raise ValueError(f"'{variable.name}' has missing values; fill them (a shut cell has width 0)")
    return values


def _heights(variable: Any, grid: Grid) -> Array:
    """The vertical coordinate as heights in the grid. A depth is a true one, or else counts from the grid's top."""
    nodes, names = _in_si(variable, units.LENGTH), {variable.name.lower(), getattr(variable, "standard_name", "")}
    positive = str(getattr(variable, "positive", "down" if names & set(_DEPTHS) else "up")).strip().lower()
    if positive != "down":
        return nodes
    for top in (grid.top or 0.0, 0.0):
        if nodes.min() < top + grid.height and nodes.max() >= top:
            return top + grid.height - nodes
    raise ValueError(
        f"has depths from {nodes.min():g} to {nodes.max():g} m, which are not in the grid; set grid.top to the depth "
        "of the grid's top"
    )


def _read(file: Any, dimensions: tuple[str, ...], grid: Grid) -> tuple[Array, list[Array]]:
    """The widths and their coordinates, in the order of `dimensions` and rising along each."""
    layout = f"width({', '.join(sorted(dimensions, key=('time', 'z', 'x').index))})"
    variables = {name.lower(): variable for name, variable in file.variables.items()}
    if "width" not in variables:
        raise ValueError(f"has no variable 'width' (only {', '.join(file.variables)}); name one {layout}")
    found = [name.lower() for name in variables["width"].dimensions]
    if "z" not in found and (depth := next((name for name in found if name in _DEPTHS), None)):
        found[found.index(depth)] = "z"
        variables |= {"z": variables[depth]} if depth in variables else {}
    if sorted(found) != sorted(dimensions):
        raise ValueError(
            f"holds width({', '.join(found)}), and this model needs {layout}; "
            "a slot takes one field, and the prescribed model a history"
        )
    if variables["width"].size > limits.WIDTH_VALUES or variables["width"].size == 0:
        raise ValueError(f"must hold from 1 to {limits.WIDTH_VALUES:,} widths; use fewer times or cells")
    values = _in_si(variables["width"], units.LENGTH).transpose([found.index(name) for name in dimensions])
    coordinates = []
    for axis, name in enumerate(dimensions):
        if name not in variables or variables[name].shape != (values.shape[axis],):
            raise ValueError(f"has no coordinate '{name}'; add it as a variable along its own dimension")
        kind = units.TIME if name == "time" else units.LENGTH
        nodes = _heights(variables[name], grid) if name == "z" else _in_si(variables[name], kind)
        if np.unique(nodes).size < nodes.size:
            raise ValueError(f"repeats a value of '{name}'; keep one of each")
        values = values.take(nodes.argsort(), axis)
        coordinates.append(np.sort(nodes))
    return values, coordinates


def read_widths(path: Path, grid: Grid, history: bool) -> Widths:
    """Read width(time, z, x), or width(z, x) without `history`. Raises ValueError with the mend."""
    import netCDF4

    try:
        with netCDF4.Dataset(plain_path(path)) as file:
            values, coordinates = _read(file, ("time", "x", "z") if history else ("x", "z"), grid)
    except (OSError, RuntimeError) as error:
        reason = getattr(error, "strerror", error)
        raise ValueError(f"cannot be read as netCDF ({reason}); paths start from the case file") from None
    times, (x, z) = coordinates[0] if history else np.zeros(1), coordinates[-2:]
    values = values.reshape(times.size, x.size, z.size)
    if times[0] < 0:
        raise ValueError("has negative times; count them from the start of the job")
    if values.min() < -1e-9:
        raise ValueError("has negative widths; give a shut cell width 0")
    if values.max() > 0.5:
        raise ValueError(f"has widths up to {values.max():g} m; give 'width' a units attribute, such as 'mm'")
    along_x, along_z = _interpolation(x, grid.length, grid.nx), _interpolation(z, grid.height, grid.nz)
    if not history and not (along_x.any(axis=1).all() and along_z.any(axis=1).all()):
        raise ValueError(
            f"covers x = {x[0]:g} to {x[-1]:g} m and z = {z[0]:g} to {z[-1]:g} m, less than the grid; "
            "make the two match"
        )
    beyond = (x > 1.001 * grid.length)[:, None] | (z > 1.001 * grid.height) | (z < -1e-3 * grid.height)
    return Widths(times, np.maximum(values, 0), along_x, along_z, bool(values[:, beyond].any()))
