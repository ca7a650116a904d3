"""The rock from the bottom of the grid to its top, whether the case gives it as layers or as a log."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .schema import Keys

PROPERTIES = ("stress", "pore_pressure", "toughness", "leakoff", "spurt", "youngs_modulus", "poisson_ratio")
_SLIVER = 1e-9  # of a row, as where 100 ft meets 30.48 m


class Profile(NamedTuple):
    """Pieces of rock between rising heights, each uniform but for the gradients of stress and of pore pressure.

    `stress` and `pore_pressure` are carried along those gradients to the grid's mid-height. `shown_pore_pressure` is as
    it was given, and `compliance` is 1/E'.
    """

    edges: Array
    values: dict[str, Array]

    def rows(self, name: str, count: int) -> Array:
        """The mean of a property in each of `count` equal rows."""
        faces = np.linspace(0, self.edges[-1], count + 1)
        cuts = np.union1d(self.edges, faces)
        real = np.diff(cuts) > _SLIVER * faces[1]
        heights, middles = np.diff(cuts)[real], (cuts[1:] + cuts[:-1])[real] / 2
        row, piece = faces.searchsorted(middles) - 1, self.edges.searchsorted(middles) - 1
        return np.bincount(row, heights / np.bincount(row, heights)[row] * self.values[name][piece])


def depth_of(keys: Keys, z: float | Array) -> float | Array:
    """The depth at a height in the grid. With no `grid.top` it counts from the grid's top."""
    return (keys.grid.top or 0.0) + keys.grid.height - z


def well_height(keys: Keys) -> float:
    """The inlets' mid-height."""
    return (min(inlet.start for inlet in keys.inlets or ()) + max(inlet.end for inlet in keys.inlets or ())) / 2


def closure_stress(keys: Keys) -> Array:
    """The true closure stress in each row."""
    grid = keys.grid
    below_middle = grid.height * (0.5 - (np.arange(grid.nz) + 0.5) / grid.nz)
    return profile(keys).rows("stress", grid.nz) + (keys.rock.stress_gradient or 0) * below_middle


def _from_layers(keys: Keys) -> tuple[Array, dict[str, Array], Array]:
    """The depths between the pieces, what each gives (NaN for nothing), and the depth at which that holds."""
    layers, height = keys.rock.layers, keys.grid.height
    spans = np.array([(depth_of(keys, one.end), depth_of(keys, one.start)) for one in layers]).reshape(-1, 2)
    by_depth = np.array([layer.top is not None for layer in layers], bool)
    holds_at = np.where(by_depth, spans.mean(axis=1), depth_of(keys, height / 2))
    order = np.argsort(spans[:, 0])
    between = np.maximum.accumulate(spans[order].ravel())

    def with_gaps(values: Array) -> Array:
        pieces = np.full(2 * order.size + 1, np.nan)
        pieces[1::2] = values[order]
        return pieces

    given = {name: with_gaps(np.array([getattr(layer, name) for layer in layers], float)) for name in PROPERTIES}
    holds_at = with_gaps(holds_at)
    for name in ("stress", "youngs_modulus", "poisson_ratio") if layers else ():
        if getattr(keys.rock, name) is None:  # each layer goes on as far as the next, and the first also upward
            given[name][::2] = np.append(given[name][1], given[name][1::2])
    holds_at[::2] = np.append(holds_at[1:2], holds_at[1::2]) if layers else np.nan
    return between, given, holds_at


def profile(keys: Keys) -> Profile:
    """That of a resolved case whose grid has its height."""
    rock, height, middle = keys.rock, keys.grid.height, depth_of(keys, keys.grid.height / 2)
    log = rock.log and rock.log.content
    between, given, holds_at = (log.between, log.values, log.depth) if log else _from_layers(keys)
    edges = np.clip(depth_of(keys, np.concatenate([[np.inf], between[::-1], [-np.inf]])), 0, height)
    inside = np.diff(edges) > 0
    hydrostatic = next(iter(keys.fluids.values())).density * keys.physics.gravity
    gradients = {"stress": rock.stress_gradient or 0.0, "pore_pressure": hydrostatic}
    reference = middle if rock.reference_depth is None else rock.reference_depth
    values = {}
    for name in PROPERTIES:
        own = given.get(name, np.full(holds_at.size, np.nan))[::-1][inside]
        values[name] = np.where(np.isnan(own), getattr(rock, name) or 0.0, own)
        if name == "pore_pressure":
            values["shown_pore_pressure"] = values[name].copy()
        values[name] += gradients.get(name, 0.0) * (middle - np.where(np.isnan(own), reference, holds_at[::-1][inside]))
    values["compliance"] = (1 - values["poisson_ratio"] ** 2) / np.maximum(values["youngs_modulus"], 1.0)
    return Profile(np.append(0, edges[1:][inside]), values)
