"""The cells that suit a fracture of a known size. Whatever the case gives of its grid is kept."""

from math import ceil, floor, isqrt, log10
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from . import limits
from .depths import inlet_depths
from .profile import Profile, depth_of, profile
from .schema import Grid, Keys

COLUMNS = 60  # along a long fracture
LENGTH_MARGIN = 1.5  # the grid's length over the fracture's. Dry columns cost little but room in the output.
_SCREENED_MARGIN = 2.0  # on finer cells the tip may screen out later, or not at all
_MOST_COLUMNS = 100  # along a planar fracture, to keep its cells from being oblong
_FEWEST_COLUMNS = 16  # along a planar fracture that is much higher than long
_MOST_NX = 400  # where a given length is far more than the fracture needs
_ZONE_ROWS = 8  # across the zone that opens first
_SCREENED_ROWS = 16  # across it, where sand reaches the tip. On fewer, the round nose of a cake creeps too little.
_FRACTURE_ROWS = 14  # across the fracture, to show the proppant's settling
_ROUND_ROWS = 30  # across a planar fracture that is as high as long, and so has a front all round
_MOST_NZ = 80  # more would take a run past seconds
_ALIGNING = 1.4  # the factor on nz that may be spent to line rows up with layers
_LOG_ROWS, _LOG_CONTRAST = 100, 1e6  # a log, or more layers, is averaged on so many rows; its zone ends at this rise
_ZONE_PARTS = 4  # a chosen height is a whole number of such parts of the first zone
_SMALL_GAP = 0.1  # of a row
_LONGEST_CELL, _SHORTEST_CELL = 4.0, 0.6  # dx/dz. Only a planar fracture needs the first.


class Extent(NamedTuple):
    """Of one wing of a fracture."""

    length: float
    height: float


def _first_pieces(keys: Keys) -> tuple[Array, Array]:
    """The lower and upper ends of the pieces of rock that `first_zone` counts."""
    rock, inlets = profile(keys), keys.inlets or ()
    logged = keys.rock.log or rock.edges.size > _LOG_ROWS
    if logged:
        rock = Profile(np.linspace(0, keys.grid.height, _LOG_ROWS + 1), {"stress": rock.rows("stress", _LOG_ROWS)})
    edges = np.union1d(rock.edges, np.clip([(inlet.start, inlet.end) for inlet in inlets], 0, keys.grid.height))
    real = np.diff(edges) > 1e-9 * min(inlet.end - inlet.start for inlet in inlets) + 1e-12 * keys.grid.height
    lower, upper = edges[:-1][real], edges[1:][real]
    middles = (lower + upper) / 2
    stress = rock.values["stress"][rock.edges.searchsorted(middles) - 1]
    fed = np.any([(inlet.start <= middles) & (middles <= inlet.end) for inlet in inlets], axis=0)
    weak = stress <= stress[fed].min(initial=np.inf) + (_LOG_CONTRAST if logged else 1.0)
    zone = np.cumsum(~weak)
    joined = weak & np.isin(zone, zone[weak & fed])
    return lower[joined], upper[joined]


def first_zone(keys: Keys) -> float:
    """The height of the rock, joined to the inlets, whose stress is no more than the least at the inlets."""
    lower, upper = _first_pieces(keys)
    return float((upper - lower).sum()) or keys.grid.height


def depth_bounds(keys: Keys, top_is_given: bool) -> tuple[float, float]:
    """The depths within which a chosen height stays: below the surface, and within a log."""
    top, bottom = keys.rock.log.content.span if keys.rock.log and keys.rock.log.content else (0.0, np.inf)
    first, last = inlet_depths(keys)
    return (keys.grid.top or 0.0) if top_is_given else min(top, first), max(bottom, last)


def lined_up(keys: Keys, top: float, bottom: float) -> tuple[float, float]:
    """These depths, moved outward so that rows can line up with the zone that opens first, or else to round metres."""
    lower, upper = _first_pieces(keys)
    start, unit = 0.0, 10.0 ** floor(log10((bottom - top) / 20))
    if keys.rock.layers and lower.size and lower[0] > 0 and upper[-1] < keys.grid.height:
        start, unit = float(depth_of(keys, upper[-1])), float(upper[-1] - lower[0]) / _ZONE_PARTS
    return start + unit * floor((top - start) / unit + 1e-9), start + unit * ceil((bottom - start) / unit - 1e-9)


def aligned_rows(keys: Keys, wanted: float, most: int) -> int:
    """The nz, of `wanted` or somewhat more and at most `most`, whose rows best line up with the layers."""
    ends = np.array([end for layer in keys.rock.layers for end in (layer.start, layer.end)]) / keys.grid.height
    ends = ends[(ends >= 0) & (ends <= 1)]
    first = ceil(min(wanted, most / _ALIGNING**0.5) - 1e-6)

    def misfit(nz: int) -> float:
        """The mean gap from a layer's end to a row's, in rows. Small gaps rank alike, behind none at all."""
        gap = np.abs(ends * nz - np.round(ends * nz)).sum() / max(ends.size, 1)
        return ceil(gap / _SMALL_GAP - 1e-6)

    return min(range(first, max(min(floor(_ALIGNING * first), most), first) + 1), key=misfit)


def _rows(keys: Keys, size: Extent, screened: bool) -> int:
    grid, across = keys.grid, float(_FRACTURE_ROWS)
    if keys.fracture.model == "planar":
        across = max(across, _ROUND_ROWS * min(size.height / size.length, 1))
    wanted = grid.height / min(first_zone(keys) / (_SCREENED_ROWS if screened else _ZONE_ROWS), size.height / across)
    for_layers = (grid.height / (layer.end - layer.start) for layer in keys.rock.layers)
    wanted = max([wanted, *(rows for rows in for_layers if rows <= _MOST_NZ / _ALIGNING**0.5)])
    nx = grid.nx or 1
    allowed = isqrt(limits.ELASTIC_ENTRIES // nx) if keys.fracture.model == "elastic" else _MOST_NZ
    return aligned_rows(keys, wanted, min(_MOST_NZ, allowed, limits.CELLS // nx))


def _column_width(keys: Keys, size: Extent, dz: float) -> float:
    dx = size.length / COLUMNS
    if keys.fracture.model != "planar":
        return min(max(dx, _SHORTEST_CELL * dz), 2 * dx)  # half the columns do for a short one
    dx = min(max(dx, _SHORTEST_CELL * dz), _LONGEST_CELL * dz)
    return min(max(dx, size.length / _MOST_COLUMNS), size.length / _FEWEST_COLUMNS)


def _round_up(length: float) -> float:
    """To two digits, and within what a case file may give."""
    digits = 1 - floor(log10(length))
    return min(max(round(ceil(length * 10.0**digits) / 10.0**digits, digits), limits.LEAST_EXTENT), limits.EXTENT)


def choose_grid(keys: Keys, size: Extent, screened: bool = False) -> Grid:
    """The case's grid, with what it leaves out filled in for a fracture of this size, which may have `screened` out."""
    grid, margin = keys.grid, _SCREENED_MARGIN if screened else LENGTH_MARGIN
    length, nz = grid.length or _round_up(margin * size.length), grid.nz or _rows(keys, size, screened)
    size = size._replace(length=min(size.length, length))
    allowed = limits.ELASTIC_ENTRIES // nz**2 if keys.fracture.model == "elastic" else _MOST_NX
    columns = min(ceil(length / _column_width(keys, size, grid.height / nz)), _MOST_NX, allowed, limits.CELLS // nz)
    return grid.model_copy(update={"length": length, "nx": grid.nx or max(columns, 3), "nz": nz})
