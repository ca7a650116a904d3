"""Closure tables: the flux functions of one flow index, in the form that the solver reads.

A slurry flows much like a clean fluid with a larger yield stress and consistency, so a table
holds what is left when that is divided out. With ξ = 1 − φ/φ_rcp, and Y the T0 at which flow stops:

    Q1s = ease^(2/n) · Q_HB(T0/Y)
    Q1p = φ·(1 + lead·ξ) · Q1s                  grains ride in the fast middle of the gap
    Q2s = sag·φ·ξ · Q1s                         that heavy middle sinks
    Q2p = Q1p·Q2s/Q1s + slump·φ²·ξ · Q1s        and takes more grains than the slurry's share

The axes are stretched so that even spacing puts nodes where the functions bend.
"""

import hashlib
import os
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, Values
from ..cache import cache_folder
from ..jit import indices, inner, kernel
from . import fit
from .channel import solve_many
from .rheology import Suspension, clean_flux, shear_amplification, shear_viscosity

EASE, LEAD, SAG, SLUMP, THRESHOLD = range(5)
LAST_GRAVITY_NUMBER = {"table": 20.0, "fit": fit.LAST_GRAVITY_NUMBER, "uniform": 1.0}

_SHAPES = {"table": (49, 47, 25, 17), "fit": (97, 9, 13, 25), "uniform": (2049, 2, 2, 2)}
# Upward flow changes its nature at G* = 1/(φ_rcp − φ). The direct table's axis is G/G*, crowded
# round a node at 1. It ends at 1 + 3.6², which covers G = 20 for φ_rcp up to 0.698.
_LAST_BEND = 3.6
_LAST_YIELD_FRACTION = 0.98
_EVENING = 1.2  # far past the table, 1/(lead·φ·ξ) grows by this times G. It is read off the direct solution.
_FIRST = indices(1)[0]


class Tables(NamedTuple):
    """The tables of a job's fluids: values[fluid, φ, G, ψ, T0/Y, quantity]."""

    values: Array
    packing_limit: float
    last_gravity: float
    direct: bool
    migrates: bool  # whether grains move across the width


def _nodes(closure: str, yields: bool, packing_limit: float) -> list[Array]:
    """φ, G, ψ and T0/Y at every node: the inverse of the stretching in `look_up`."""
    counts = _SHAPES[closure] if yields else (*_SHAPES[closure][:3], 1)
    a, b, c, d = np.meshgrid(*(np.linspace(0, 1, count) for count in counts), indexing="ij")
    # The first node stands for the dilute end of its interval: the limit itself is singular in upward flow.
    phi = packing_limit * np.clip(1 - (1 - a) ** 1.5, 5e-3, 1 - 1e-4)
    gravity = b * LAST_GRAVITY_NUMBER[closure]
    if closure == "table":
        bend = b * (1 + _LAST_BEND) - 1
        gravity = (1 + bend * np.abs(bend)) / (packing_limit - phi)
    return [phi, gravity, 2 * np.arcsin(c**2), _LAST_YIELD_FRACTION * d**2]


@inner
def _bracket(position: float, count: int) -> tuple[int, float]:
    scaled = min(max(position, 0.0), 1.0) * (count - 1)
    index = max(min(int(scaled), count - 2), 0)
    return index, scaled - index


@inner
def _blend(flat: Array, corners: tuple[Any, ...], weights: tuple[float, ...], offset: int) -> float:
    total = 0.0
    for corner in range(8):
        total += weights[corner] * flat[corners[corner] + np.uint64(offset)]
    return total


@inner
def look_up(
    tables: Tables, flat: Array, fluid: int, phi: float, gravity: float, cosine: float, yield_number: float
) -> tuple[float, float, float, float, float]:
    """Interpolate (ease, lead, sag, slump, Y), for G ≥ 0. G is held at the last node. `flat` is the values in a row."""
    values, last = tables.values, tables.last_gravity
    room = max(1 - phi / tables.packing_limit, 0.0)
    i, a = _bracket(1 - np.cbrt(room * room), values.shape[1])
    position = min(gravity / last, 1.0)
    if tables.direct:
        bend = position * last * room * tables.packing_limit - 1
        position = (1 + np.copysign(np.sqrt(abs(bend)), bend)) / (1 + _LAST_BEND)
    j, b = _bracket(position, values.shape[2])
    k, c = _bracket(np.sqrt(np.sqrt(max(0.5 - 0.5 * cosine, 0.0))), values.shape[3])
    # The eight corners, as offsets into the flat table, and their weights.
    along_k = np.uint64(values.shape[4] * 5)
    along_j = along_k * np.uint64(values.shape[3])
    along_i = along_j * np.uint64(values.shape[2])
    o = np.uint64(fluid * values.shape[1] + i) * along_i + np.uint64(j) * along_j + np.uint64(k) * along_k
    p, q, r = o + along_j, o + along_i, o + along_i + along_j
    corners = (o, o + along_k, p, p + along_k, q, q + along_k, r, r + along_k)
    s, t, u, v = (1 - a) * (1 - b), (1 - a) * b, a * (1 - b), a * b
    weights = (s - s * c, s * c, t - t * c, t * c, u - u * c, u * c, v - v * c, v * c)
    threshold, m, d = _blend(flat, corners, weights, THRESHOLD), 0, 0.0
    if yield_number > 0:
        m, d = _bracket(np.sqrt(yield_number / (_LAST_YIELD_FRACTION * threshold + 1e-300)), values.shape[4])
    ease = lead = sag = slump = 0.0
    for upper in range(2 if d > 0 else 1):
        weight, row = d if upper else 1 - d, 5 * (m + upper)
        ease += weight * _blend(flat, corners, weights, row + EASE)
        lead += weight * _blend(flat, corners, weights, row + LEAD)
        sag += weight * _blend(flat, corners, weights, row + SAG)
        slump += weight * _blend(flat, corners, weights, row + SLUMP)
    return ease, lead, sag, slump, threshold


@kernel
def look_up_many(tables: Tables, phi: Array, gravity: Array, cosine: Array, yield_number: Array) -> Array:
    """`look_up` in the first table, for flat arrays. One row for each quantity."""
    out, flat = np.empty((5, phi.size)), tables.values.reshape(-1)
    for i in range(phi.size):
        found = look_up(tables, flat, _FIRST, phi[i], gravity[i], cosine[i], yield_number[i])
        for quantity in range(5):
            out[quantity, i] = found[quantity]
    return out


def evened_lead(lead: Values, migrating: Values, gravity: Values, last_gravity: float) -> Values:
    """The lead at any G, from that in the table and φ·ξ. Past the table its own weight evens the profile out.

    A lead that outlasted the weight of its profile would stir a slow, stable slurry into spots.
    """
    return lead / (1 + _EVENING * np.abs(lead) * migrating * np.maximum(gravity - last_gravity, 0.0))


def uniform_shape(phi: Array, flow_index: float, model: Suspension) -> Array:
    """The five quantities for grains that stay evenly spread. Such slurry jams at φ_m."""
    flowing = phi < model.flowing_limit
    phi = np.where(flowing, phi, 0.0)
    viscosity = shear_viscosity(phi, model)
    amplification = shear_amplification(phi, viscosity)
    shape = np.zeros((5, *phi.shape))
    shape[THRESHOLD] = flowing * amplification / viscosity
    shape[EASE] = np.sqrt(shape[THRESHOLD] / amplification**flow_index)
    return shape


def fitted_shape(phi: Array, gravity: Array, angle: Array, flow_index: float, yield_number: Array) -> Array:
    """The five quantities from the paper's fit, for flat arrays."""
    mobility, lead, sag, sinking_lead = fit.fitted_ratios(phi, gravity, angle, flow_index, yield_number)
    room = 1 - phi / Suspension().packing_limit
    slump = sag * room * (sinking_lead - lead)
    return np.array([mobility ** (flow_index / 2), lead, sag, slump, np.ones_like(phi)])


def _direct_shape(nodes: list[Array], flow_index: float, model: Suspension) -> Array:
    phi, gravity, angle = (axis[..., 0].flatten() for axis in nodes[:3])
    fractions = nodes[3].reshape(phi.size, -1)
    integrals, threshold = solve_many(phi, gravity, angle, flow_index, fractions, True, model, 48)
    first, second, third = np.moveaxis(integrals, -1, 0)
    phi = phi[:, None]
    room = 1 - phi / model.packing_limit
    divisor = np.where(first > 0, first, np.inf)
    lead = second / divisor / (phi * room)
    slump = (third / divisor - (second / divisor) ** 2) / (phi**2 * room)
    ease = (first / clean_flux(flow_index, fractions)) ** (flow_index / 2)
    return np.array([ease, lead, lead, slump, np.broadcast_to(threshold[:, None], ease.shape)])


def _build(closure: str, flow_index: float, yields: bool, model: Suspension) -> Array:
    nodes = _nodes(closure, yields, model.packing_limit)
    phi, gravity, angle, fraction = (axis.ravel() for axis in nodes)
    if closure == "table":
        shape = _direct_shape(nodes, flow_index, model)
    elif closure == "fit":
        shape = fitted_shape(phi, gravity, angle, flow_index, fraction)
    else:
        shape = uniform_shape(phi, flow_index, model)
    values = np.moveaxis(shape.reshape(5, *nodes[0].shape), 0, -1).astype(np.float32, order="C")
    values[0, ..., EASE] = values[0, ..., THRESHOLD] = 1  # clean fluid, exactly
    values[-1, ..., EASE] = 0  # a pack, exactly
    return values


@lru_cache(maxsize=8)
def _table(closure: str, flow_index: float, yields: bool, model: Suspension) -> Array:
    """One table, from the cache folder if it is there."""
    key = (closure, flow_index, yields, model)
    folder = cache_folder()
    if folder is None or closure != "table":
        return _build(*key)
    path = folder / f"table-{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}.npz"
    with suppress(Exception), path.open("rb") as file:  # the archive's checksum finds any damage
        return np.load(file)["values"]
    values = _build(*key)
    partial = path.with_suffix(f".{os.getpid()}.npz")
    with suppress(OSError):  # without room to keep it, it is built again next time
        try:
            np.savez(partial, values=values)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    return values


def closure_tables(closure: str, flow_indices: list[float], yields: bool, model: Suspension) -> Tables:
    """Build or fetch a table for each flow index. Without `yields` they hold T0 = 0 alone."""
    values = [_table(closure, float(n), yields, model) for n in flow_indices]
    stacked = values[0][None] if len(values) == 1 else np.stack(values)
    return Tables(stacked, model.packing_limit, LAST_GRAVITY_NUMBER[closure], closure == "table", closure != "uniform")
