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
    force: Values, phi: Values, diameter: Values, consistency: Values, flow_index: Values, yield_stress: Values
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


def inertial_speed(
    force: Values,
    phi: Values,
    diameter: float,
    consistency: float,
    flow_index: float,
    yield_stress: float,
    density: float,
) -> Values:
    """`slip_speed` at a finite particle Reynolds number.

    The creeping drag is multiplied by Schiller and Naumann's 1 + 0.15·Re^0.687, or by Newton's
    0.44·Re/24 where that is larger. Re is formed with the hindered speed, and with the apparent
    viscosity at the shear rate speed/diameter.
    """
    law = (phi, diameter, consistency, flow_index, yield_stress)
    high = slip_speed(force, *law)
    low = 0 * high
    for _ in range(60):
        speed = (low + high) / 2
        reynolds = particle_reynolds(speed, diameter, consistency, flow_index, yield_stress, density)
        excess = np.maximum(1 + 0.15 * reynolds**0.687, 0.44 * reynolds / 24)
        too_fast = speed > slip_speed(force / excess, *law)
        low, high = np.where(too_fast, low, speed), np.where(too_fast, speed, high)
    return high


def settling_speed(
    weight: Values,
    phi: Values,
    diameter: float,
    consistency: float,
    flow_index: float,
    yield_stress: float,
    density: float,
    inertia: bool,
) -> Values:
    """The speed that a case's physics gives. The solver and `fracsim check` both take it from here."""
    grain_in_fluid = (diameter, consistency, flow_index, yield_stress)
    return (
        inertial_speed(weight, phi, *grain_in_fluid, density) if inertia else slip_speed(weight, phi, *grain_in_fluid)
    )


def particle_reynolds(
    speed: Values, diameter: float, consistency: float, flow_index: float, yield_stress: float, density: float
) -> Values:
    """ρ·v·d over the apparent viscosity at the shear rate v/d."""
    return density * speed**2 / (consistency * (speed / diameter) ** flow_index + yield_stress + 1e-300)


def pack_permeability(diameter: Values, packing_limit: float) -> Values:
    """The permeability that the filtration law gives a pack, for a Newtonian fluid."""
    return slip_speed(1 / packing_limit, packing_limit, diameter, 1.0, 1.0, 0.0)
