"""The slurry and proppant fluxes in SI units, with the conductivities and the hatted functions."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from . import drag
from .fluxes import checked_suspension, flux_functions, require
from .rheology import Suspension


class Fluxes(NamedTuple):
    """With z upward, q^s = H_flow·(−Q̂1s·∇p̃ − Q̂2s·Δρ·g·e_z) and q^p = Q̂1p·q^s − H_settl·Ĝp·Δρ·g·e_z.

    The fluxes are always finite. A hatted function is a ratio, and is not where its divisor is 0.
    """

    slurry_x: Array  # m²/s
    slurry_z: Array
    proppant_x: Array
    proppant_z: Array
    h_flow: Array  # m³/(Pa·s)
    h_filt: Array
    h_settl: Array
    q1s_hat: Array
    q2s_hat: Array
    q1p_hat: Array
    q2p_hat: Array
    gp_hat: Array
    gravity_number: Array
    angle: Array
    yield_number: Array


def fluxes(
    width: ArrayLike,
    concentration: ArrayLike,
    gradient_x: ArrayLike,
    gradient_z: ArrayLike,
    *,
    diameter: ArrayLike,
    consistency: ArrayLike,
    flow_index: float = 1.0,
    yield_stress: ArrayLike = 0.0,
    fluid_density: ArrayLike = 1000.0,
    proppant_density: ArrayLike = 2650.0,
    gravity: float = 9.81,
    method: str = "table",
    suspension: Suspension | None = None,
) -> Fluxes:
    """The paper's fluxes, in creeping flow and without bridging. Arrays broadcast, except for the flow index.

    The gradient is that of the true fluid pressure, in Pa/m, with z upward: still slurry has
    gradient_z = −ρ·g. The other arguments are in SI units too; `method` is that of `flux_functions`.
    """
    given = (
        width,
        concentration,
        gradient_x,
        gradient_z,
        diameter,
        consistency,
        yield_stress,
        fluid_density,
        proppant_density,
    )
    w, phi, px, pz, d, k, tau, light, heavy = np.broadcast_arrays(*(np.asarray(values, float) for values in given))
    least = {"width": (w, 0), "yield_stress": (tau, 0), "diameter": (d, 1e-12), "consistency": (k, 1e-12)}
    least |= {"the gradient": (px + pz, -np.inf), "fluid_density": (light, 0), "proppant_density": (heavy, 0)}
    for name, (values, low) in least.items():
        require(name, values, low)
    limit, weight, n = checked_suspension(suspension).packing_limit, (heavy - light) * gravity, flow_index
    seep_z = -pz - light * gravity
    drive_x, drive_z = -px, seep_z - phi * weight  # −∇p̃
    # What is left when the weights cancel is rounding, and has no direction.
    drive_z = np.where(np.abs(drive_z) > 1e-13 * np.abs(pz), drive_z, 0.0)
    drive, seep = np.hypot(drive_x, drive_z), np.hypot(drive_x, seep_z)
    moves = (drive > 0) & (w > 0)
    size = np.where(moves, drive, 1.0)
    state = (weight / size * moves, np.arctan2(np.abs(drive_x), drive_z), 2 * tau / (size * np.where(moves, w, 1.0)))
    q = flux_functions(phi, state[0], state[1], n, state[2], method, suspension=suspension)

    law = (d, k, n, tau)
    h_flow = w**2 / (4 * size) * (size * w / (2 * k)) ** (1 / n) * (moves | ((n == 1) & (tau == 0)))
    seep = np.maximum(seep, 1e-100)
    h_filt = w * drag.slip_speed(seep / limit, limit, *law) / seep
    force = np.maximum(np.abs(weight), 1e-100)
    h_settl = w * phi * drag.slip_speed(force, phi, *law) / force
    lead = np.divide(q.q1p, phi * q.q1s, out=np.ones(w.shape), where=phi * q.q1s > 0)
    free = np.maximum(1 - lead * drag.wall_support(force, phi, limit, *law), 0)  # G^p
    seepage = phi / limit * h_filt
    with np.errstate(divide="ignore", invalid="ignore"):
        q1s_hat, q2s_hat = q.q1s + seepage / h_flow, q.q2s - phi * seepage / h_flow
        q1p_hat = q.q1p / q1s_hat
        q2p_hat = q.q2p - q1p_hat * q2s_hat
        gp_hat = free + h_flow / h_settl * q2p_hat
    results = (
        (h_flow * q.q1s + seepage) * drive_x,
        h_flow * moves * (q.q1s * drive_z - q.q2s * weight) + seepage * seep_z,
        h_flow * q.q1p * drive_x,
        h_flow * moves * (q.q1p * drive_z - q.q2p * weight) - h_settl * free * weight,
        *(h_flow, h_filt, h_settl, q1s_hat, q2s_hat, q1p_hat, q2p_hat, gp_hat),
        np.where(moves | (weight == 0), state[0], np.copysign(np.inf, weight)),
        state[1],
        np.where(moves | (tau == 0), state[2], np.inf),
    )
    return Fluxes(*(np.asarray(values)[()] for values in results))
