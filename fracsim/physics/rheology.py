"""The paper's adopted suspension rheology, and the flow of clean Herschel-Bulkley fluid.

Plain arithmetic on floats or arrays, so that the kernels compile these same functions.
"""

from typing import NamedTuple

from ..arrays import Values

EINSTEIN = 2.5


class Suspension(NamedTuple):
    """Parameters of the adopted model: φ_m, φ_rcp, K_s and K_n."""

    flowing_limit: float = 0.585
    packing_limit: float = 0.64
    shear_coefficient: float = 0.6
    normal_coefficient: float = 1.0


SUSPENSION_RANGES = {
    "flowing_limit": (0.4, 0.69),
    "packing_limit": (0.4, 0.695),
    "shear_coefficient": (0.05, 5),
    "normal_coefficient": (0.05, 20),
}


def shear_viscosity(phi: Values, model: Suspension) -> Values:
    """η_s, for φ < φ_m."""
    crowding = phi / (model.flowing_limit - phi)
    return 1 + EINSTEIN * model.flowing_limit * crowding + model.shear_coefficient * crowding**2


def normal_viscosity(phi: Values, model: Suspension) -> Values:
    """η_n, for φ < φ_m."""
    return model.normal_coefficient * (phi / (model.flowing_limit - phi)) ** 2


def compaction_friction(phi: Values, model: Suspension) -> Values:
    """μ_c = τ/p^p, for φ_m ≤ φ ≤ φ_rcp."""
    return (model.shear_coefficient + EINSTEIN * (model.flowing_limit - phi)) / model.normal_coefficient


def shear_amplification(phi: Values, viscosity: Values) -> Values:
    """F: the shear rate between the grains over that of the slurry, given η_s."""
    return (viscosity / (1 - phi) ** 3) ** 0.5


def concentration_at(friction: float, model: Suspension) -> tuple[float, float]:
    """Φ(τ/p^p), the inverse of the friction law, and its derivative.

    With u = (φ_m − φ)/φ, the flowing branch is the quadratic K_n·μ = u² + 2.5·φ_m·u + K_s.
    """
    excess = model.normal_coefficient * friction - model.shear_coefficient
    if excess <= 0:
        phi = model.flowing_limit - excess / EINSTEIN
        if phi >= model.packing_limit:
            return model.packing_limit, 0.0
        return phi, -model.normal_coefficient / EINSTEIN
    half = 0.5 * EINSTEIN * model.flowing_limit
    root = (half * half + excess) ** 0.5
    phi = model.flowing_limit / (1 + root - half)
    return phi, -model.normal_coefficient * phi * phi / (2 * root * model.flowing_limit)


def plug_factor(flow_index: Values, yield_number: Values) -> Values:
    """Q_HB/(1 − T0)^(1/n): the flux of clean fluid per unit of shear rate at the wall, for T0 ≤ 1."""
    n = flow_index
    return 2 * n / (2 * n + 1) * (1 - yield_number) * (1 + n / (n + 1) * yield_number)


def clean_flux(flow_index: Values, yield_number: Values) -> Values:
    """Q_HB, the dimensionless flux of clean fluid, for T0 ≤ 1."""
    return plug_factor(flow_index, yield_number) * (1 - yield_number) ** (1 / flow_index)
