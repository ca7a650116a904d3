"""The flux functions Q1s, Q2s, Q1p and Q2p, by any of the closures."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from . import table
from .channel import solve_many
from .rheology import SUSPENSION_RANGES, Suspension, clean_flux, compaction_friction

METHODS = ("direct", "table", "fit", "uniform")
DIRECT_POINTS = 600


class FluxFunctions(NamedTuple):
    """Dimensionless slurry (s) and proppant (p) fluxes, driven by pressure (1) and by gravity (2)."""

    q1s: Array
    q2s: Array
    q1p: Array
    q2p: Array


def require(name: str, values: ArrayLike, low: float, high: float = np.inf) -> None:
    """Raise ValueError unless every value is finite and within the bounds."""
    values = np.asarray(values, dtype=float)
    wrong = ~(np.isfinite(values) & (values >= low) & (values <= high))
    if wrong.any():
        raise ValueError(f"{name} must be finite and lie from {low:g} to {high:g}; got {values[wrong][0]:g}")


def checked_suspension(suspension: Suspension | None) -> Suspension:
    """The paper's parameters, or these if they are within the range that the tables cover."""
    model = Suspension(*map(float, suspension or Suspension()))
    for name, (low, high) in SUSPENSION_RANGES.items():
        require(name, getattr(model, name), low, high)
    if model.packing_limit <= model.flowing_limit or compaction_friction(model.packing_limit, model) <= 0:
        raise ValueError("packing_limit must lie above flowing_limit, and leave a pack some friction")
    return model


def folded_angle(gravity_number: Array, angle: Array) -> Array:
    """ψ from 0 to π. Floating grains are sinking grains upside down."""
    return np.abs(np.arctan2(np.sin(angle), np.where(gravity_number < 0, -1, 1) * np.cos(angle)))


def flux_functions(
    concentration: ArrayLike,
    gravity_number: ArrayLike,
    angle: ArrayLike,
    flow_index: float = 1.0,
    yield_number: ArrayLike = 0.0,
    method: str = "table",
    *,
    suspension: Suspension | None = None,
) -> FluxFunctions:
    """The paper's Q1s, Q2s, Q1p and Q2p. Arrays broadcast, except for the flow index.

    Args:
        concentration: mean volume fraction ⟨φ⟩, from 0 to the packing limit.
        gravity_number: G = Δρ·g/|∇p̃|. Negative for proppant that floats.
        angle: ψ in radians, between −∇p̃ and the upward vertical.
        flow_index: n, from 0.2 to 1.
        yield_number: T0 = 2·τ0/(|∇p̃|·w).
        method: "direct", "table", "fit" or "uniform". Past their last G (20 and 2), the table
            and the fit hold Q1s and the product G·Q2s, and Q1p tends to φ·Q1s.
        suspension: parameters of the adopted rheology, if not the paper's.
    """
    model = checked_suspension(suspension)
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}; got {method!r}")
    if method == "fit" and model != Suspension():
        raise ValueError("the fit holds only for the paper's own suspension parameters")
    if np.ndim(flow_index):
        raise ValueError("flow_index must be a single number")
    require("flow_index", flow_index, 0.2, 1)
    require("concentration", concentration, 0, model.packing_limit)
    require("gravity_number", gravity_number, -np.inf)
    require("angle", angle, -np.inf)
    require("yield_number", yield_number, 0)

    given = np.broadcast_arrays(concentration, gravity_number, angle, yield_number)
    phi, gravity, psi, number = (np.array(values, dtype=float).ravel() for values in given)
    psi = folded_angle(gravity, psi)
    solve = _direct if method == "direct" else _from_shape
    fluxes = solve(phi, np.abs(gravity), psi, float(flow_index), number, method, model)
    return FluxFunctions(*(flux.reshape(given[0].shape)[()] for flux in fluxes))


def _direct(
    phi: Array, gravity: Array, psi: Array, n: float, number: Array, _method: str, model: Suspension
) -> FluxFunctions:
    integrals, _ = solve_many(phi, gravity, psi, n, number[:, None].copy(), False, model, DIRECT_POINTS)
    first, second, third = integrals[:, 0].T
    first = np.where(phi > 0, first, clean_flux(n, np.minimum(number, 1)))
    second, third = second * (phi > 0), third * (phi > 0)
    return FluxFunctions(first, second, phi * first + second, phi * second + third)


def _from_shape(
    phi: Array, gravity: Array, psi: Array, n: float, number: Array, method: str, model: Suspension
) -> FluxFunctions:
    last = table.LAST_GRAVITY_NUMBER[method]
    if method == "table":
        tables = table.closure_tables(method, [n], bool(number.any()), model)
        shape = table.look_up_many(tables, phi, gravity, np.cos(psi), number)
    elif method == "fit":
        shape = table.fitted_shape(phi, np.minimum(gravity, last), psi, n, number)
    else:
        shape = table.uniform_shape(phi, n, model)
    ease, lead, sag, slump, threshold = shape
    room = 1 - phi / model.packing_limit
    held = last / np.maximum(gravity, last)
    q1s = ease ** (2 / n) * clean_flux(n, np.minimum(number, threshold) / np.maximum(threshold, 1e-300))
    q2s = held * sag * phi * room * q1s
    carried = phi * (1 + table.evened_lead(lead, phi * room, gravity, last) * room)
    return FluxFunctions(q1s, q2s, carried * q1s, carried * q2s + held * slump * phi**2 * room * q1s)
