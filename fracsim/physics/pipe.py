"""Friction in a smooth round pipe, and through perforations.

A Herschel-Bulkley fluid stands in for a power law with the same laminar wall stress and slope (Metzner and Reed,
1955). Slurry is one fluid, with the density of the mixture and the stresses of Krieger and Dougherty.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Values
from .rheology import EINSTEIN

_LAMINAR, _TURBULENT = 2100.0, 3000.0  # Reynolds numbers. Between them the friction passes from one law to the other.
_LEAST_INDEX = 0.2  # near its yield stress a fluid's slope goes to 0, far outside Dodge and Metzner's data
_PASSES = 12  # of Newton's method


class PipeFluid(NamedTuple):
    density: Values
    consistency: Values
    flow_index: Values
    yield_stress: Values
    drag_reduction: Values


def thickening(phi: Values, packing_limit: float) -> Values:
    """The factor by which grains raise a fluid's stresses (Krieger and Dougherty, 1959)."""
    return (1 - phi / packing_limit) ** (-EINSTEIN * packing_limit)


def laminar_stress(speed: Values, diameter: Values, fluid: PipeFluid) -> tuple[Array, Array]:
    """The wall stress of laminar flow at this mean speed, and its slope d ln τ/d ln v."""
    n, yielding = fluid.flow_index, fluid.yield_stress
    excess = fluid.consistency * ((6 + 2 / n) * speed / diameter) ** n  # over the yield stress; exact with none
    for _ in range(_PASSES):
        plug = yielding / (yielding + excess)
        sheared = excess / (yielding + excess)
        shape = n * sheared * (sheared**2 / (1 + 3 * n) + 2 * plug * sheared / (1 + 2 * n) + plug**2 / (1 + n))
        slope = shape / (1 - 3 * shape)  # Rabinowitsch's relation
        error = np.log(diameter / 2 * (excess / fluid.consistency) ** (1 / n) * shape / speed)
        excess = excess * np.exp(-error * slope / sheared)
        if np.abs(error).max() < 1e-10:
            break
    return yielding + excess, slope


def _log_law(factor: Values, reynolds: Values, power: Values, offset: Values) -> Array:
    """The f for which 1/√f = factor·log10(Re·f^power) − offset."""
    log_x = np.full(np.shape(reynolds), 4.0)  # of 1/√f, from above
    for _ in range(_PASSES):
        x, slope = np.exp(log_x), 2 * power * factor / np.log(10)
        log_x = log_x - (x + slope * log_x + offset - factor * np.log10(reynolds)) / (x + slope)
    return np.exp(-2 * log_x)


def turbulent_factor(reynolds: Values, flow_index: Values, drag_reduction: Values) -> Array:
    """Fanning's factor by Dodge and Metzner (1959), less the drag reduction, which ends at Virk's asymptote."""
    n = np.maximum(flow_index, _LEAST_INDEX)
    plain = _log_law(4 / n**0.75, reynolds, 1 - n / 2, 0.4 / n**1.2)
    return np.clip((1 - drag_reduction) * plain, np.minimum(_log_law(19.0, reynolds, 0.5, 32.4), plain), plain)


def friction_gradient(speed: Values, diameter: Values, fluid: PipeFluid) -> Array:
    """−dp/dx = 2·f·ρ·v²/D, for a speed above 0."""
    stress, slope = laminar_stress(speed, diameter, fluid)
    inertia = fluid.density * speed**2 / 2
    reynolds = 16 * inertia / stress
    turbulent = inertia * turbulent_factor(np.maximum(reynolds, _LAMINAR), slope, fluid.drag_reduction)
    share = np.clip((reynolds - _LAMINAR) / (_TURBULENT - _LAMINAR), 0, 1)
    return 4 / diameter * (stress + share * np.maximum(turbulent - stress, 0))


def perforation_drop(rate: float, density: float, count: int, diameter: float, discharge_coefficient: float) -> float:
    """Through equal orifices that share the rate."""
    return 8 * density * (rate / (np.pi * count * diameter**2 * discharge_coefficient)) ** 2
