"""Concentration and velocity across the width."""

from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

from ..arrays import Array
from .channel import CONCENTRATION, EXCESS, FLUIDITY, POSITION, STRESS, solve_profile
from .fluxes import DIRECT_POINTS, checked_suspension, flux_functions, folded_angle, require
from .rheology import Suspension


class ChannelProfile(NamedTuple):
    """The paper's dimensionless solution. Velocities are in units of (w/2)·(|∇p̃|·w/2k)^(1/n)."""

    position: Array  # s, from the mid-plane (0) to the wall (1)
    concentration: Array
    velocity_x: Array
    velocity_z: Array
    particle_pressure: float  # Π, in units of |∇p̃|·w/2
    q1s: float
    q2s: float
    q1p: float
    q2p: float


def channel_profile(
    concentration: float,
    gravity_number: float = 0.0,
    angle: float = np.pi / 2,
    flow_index: float = 1.0,
    yield_number: float = 0.0,
    *,
    points: int = 101,
    suspension: Suspension | None = None,
) -> ChannelProfile:
    """Solve the steady flow across the width, and sample it at evenly spaced `points`.

    The arguments are those of `flux_functions`, as single numbers.
    """
    model = checked_suspension(suspension)
    q = flux_functions(concentration, gravity_number, angle, flow_index, yield_number, "direct", suspension=model)
    require("points", points, 2, 1e6)
    psi = float(folded_angle(np.asarray(gravity_number), np.asarray(angle)))
    profile, pressure = solve_profile(float(concentration), abs(float(gravity_number)), psi, model, DIRECT_POINTS)
    s, stress, position = profile[POSITION], profile[STRESS], np.linspace(0, 1, points)
    phi, rate = profile[CONCENTRATION], np.maximum(stress - yield_number, 0) ** (1 / flow_index)
    rate_per_stress = rate * profile[FLUIDITY] / np.where(stress > 0, stress, 1)

    def from_wall(values: Array) -> Array:
        integral = cumulative_trapezoid(values, s, initial=0)
        return np.interp(position, s, integral[-1] - integral)

    pushed, sunk = from_wall(rate_per_stress * s), from_wall(rate_per_stress * profile[EXCESS])
    if concentration == 0:
        power = 1 + 1 / flow_index
        sheared = np.maximum(position - yield_number, 0) ** power / power
        pushed, sunk, phi, pressure = sheared[-1] - sheared, 0 * position, 0 * s, 0.0
    return ChannelProfile(
        position,
        np.interp(np.maximum(position, 1e-5), s, phi),  # with no particle pressure, the packed core has no width
        pushed * np.sin(angle),
        pushed * np.cos(angle) - gravity_number * sunk,
        pressure,
        *map(float, q),
    )
