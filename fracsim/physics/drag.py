"""Drag between grains and a Herschel-Bulkley fluid: settling and filtration (the paper's Appendix A)."""

import numpy as np

from ..arrays import Values

YIELD_DRAG = 0.823  # c
FORCE_HINDRANCE = 0.6  # h1 = (1 − φ)^0.6
SLIP_HINDRANCE = 3.5  # h2 = (1 − φ)^3.5


def drag_law(
    phi: Values, diameter: Values, consistency: Values, flow_index: Values, yield_stress: Values
) -> tuple[Values, Values, Values]:
    """The drag f_v, solved for the speed of the grains relative to the slurry.

    Returns (hindrance, threshold, resistance), such that a force f per volume of grains gives

        speed = hindrance · ((f − threshold) / resistance)^(1/n)
    """
    n = flow_index
    shape = -1.1492 * n * n + 0.8734 * n + 1.2778  # X(n)
    scale = 18 * shape / ((1 - phi) ** FORCE_HINDRANCE * diameter)
    hindrance = (1 - phi) ** (1 + SLIP_HINDRANCE)
    return hindrance, scale * YIELD_DRAG * yield_stress, scale * consistency / diameter**n


def slip_speed(
    force: Values,
    phi: Values,
    diameter: Values,
    consistency: Values,
    flow_index: Values,
    yield_stress: Values,
) -> Values:
    """Speed of grains relative to the slurry in creeping flow, under a force per volume of grains.

    The force is |Δρ|·g in settling, and |−∇p + ρf·g|/φ_rcp in filtration through a pack.
    """
    hindrance, threshold, resistance = drag_law(phi, diameter, consistency, flow_index, yield_stress)
    return hindrance * (np.maximum(force - threshold, 0) / resistance) ** (1 / flow_index)


def wall_support(
    weight: Values,
    phi: Values,
    packing_limit: float,
    diameter: Values,
    consistency: Values,
    flow_index: Values,
    yield_stress: Values,
) -> Values:
    """W in G^p = 1 − W·Q1p/(φ·Q1s): how much of the settling the walls hold back. 1 in a pack.

    H_settl and H_filt are taken in the still state, |−∇p + ρf·g| = φ·weight, with weight = |Δρ|·g.
    """
    law = (diameter, consistency, flow_index, yield_stress)
    fullness = phi / packing_limit
    filtration = fullness * slip_speed(fullness * weight, packing_limit, *law)
    settling = slip_speed(weight, phi, *law)
    return filtration / np.where(settling > 0, settling, 1.0)
