"""Steady flow across the width, solved directly.

With s from the mid-plane (0) to the wall (1) and B(s) = ∫(φ − ⟨φ⟩) ds, the shear stress is the vector

    (s·sinψ, s·cosψ − G·B),     of length T,     and φ = Φ(T/Π).

Divided by the particle pressure Π, nothing depends on Π any more. So the profile is an initial
value problem in σ = s/Π, and the wall is where B comes back to zero: no shooting is needed.
"""

import numpy as np

from ..arrays import Array
from ..jit import inner, kernel
from . import rheology
from .rheology import Suspension

_concentration_at = inner(rheology.concentration_at)
_compaction_friction = inner(rheology.compaction_friction)
_shear_viscosity = inner(rheology.shear_viscosity)
_shear_amplification = inner(rheology.shear_amplification)

# Rows of a profile. STRESS is F·T/η_s, the stress in the fluid between the grains; FLUIDITY is 1/η_s.
POSITION, CONCENTRATION, EXCESS, STRESS, FLUIDITY = range(5)

# Straight up, Π is zero past G*, and σ has no end. That regime is the limit of small angles.
_LEAST_SINE = 1e-9
_LEAST_CONCENTRATION = 1e-6


@kernel
def _march(
    mean: float, gravity: float, angle: float, model: Suspension, fineness: float, longest: float, out: Array
) -> int:
    """Integrate from the mid-plane to the wall, into rows of σ, φ, B/Π and T/Π. Returns their length."""
    sine, cosine = max(np.sin(angle), _LEAST_SINE), np.cos(angle)
    phi = model.packing_limit
    lean = cosine - gravity * (phi - mean)
    sigma = _compaction_friction(phi, model) / (sine * sine + lean * lean) ** 0.5  # edge of the packed core
    along, excess, rate = sigma * lean, sigma * (phi - mean), 0.0
    out[0, 0], out[1, 0], out[2, 0], out[3, 0] = 0.0, phi, 0.0, 0.0
    out[0, 1], out[1, 1], out[2, 1], out[3, 1] = sigma, phi, excess, _compaction_friction(phi, model)
    count, step = 2, 0.1 * fineness * sigma
    for _ in range(4 * out.shape[1]):
        step = min(step, longest)
        # The trapezoidal rule, leaning to backward Euler where the stress relaxes within a step.
        stiffness = max(rate * step, 0.0)
        late = 0.5 + 0.5 * stiffness / (stiffness + 6)
        base = along + step * (cosine - gravity * (phi - mean))
        new_along, new_phi, new_rate, converged = along, phi, rate, False
        for _ in range(12):
            across = (sigma + step) * sine
            friction = (across * across + new_along * new_along) ** 0.5
            new_phi, derivative = _concentration_at(friction, model)
            new_rate = gravity * derivative * new_along / friction
            if late * step * new_rate < -0.5:
                break
            residual = new_along - base + late * step * gravity * (new_phi - phi)
            change = residual / (1 + late * step * new_rate)
            new_along -= change
            if abs(change) <= 1e-10 * friction:
                converged = True
                break
        allowed = fineness * min(0.3 * phi, 0.3 * (model.packing_limit - mean) + 0.3 * abs(phi - mean))
        if not converged or abs(new_phi - phi) > 2 * allowed:
            step *= 0.4
            continue
        new_excess = excess + step * ((1 - late) * phi + late * new_phi - mean)
        share = 1.0 if new_excess > 0 else excess / (excess - new_excess)
        if share < 0.98 and step > 1e-3 * fineness * sigma:
            step *= max(1.01 * share, 0.05)  # aim just past the wall
            continue
        out[0, count] = sigma + share * step
        out[1, count] = phi + share * (new_phi - phi)
        out[2, count] = max(new_excess, 0.0)
        out[3, count] = friction if new_excess > 0 else out[0, count]
        count += 1
        if new_excess <= 0:
            return count
        if count == out.shape[1]:
            break
        sigma += step
        step *= min(1.5, allowed / max(abs(new_phi - phi), 1e-300))
        along, phi, excess, rate = new_along, new_phi, new_excess, new_rate
    raise ArithmeticError("the profile across the width did not converge")


@kernel
def solve_profile(mean: float, gravity: float, angle: float, model: Suspension, points: int) -> tuple[Array, float]:
    """The profile, on some multiple of `points` nodes, and the particle pressure Π. Needs G ≥ 0."""
    mean = min(max(mean, _LEAST_CONCENTRATION), model.packing_limit * (1 - 1e-9))
    out = np.empty((5, 400 + 120 * points))
    count = _march(mean, gravity, angle, model, 0.5, np.inf, out)
    count = _march(mean, gravity, angle, model, 6 / points, out[0, count - 1] / points, out)
    pressure = 1 / out[0, count - 1]
    for i in range(count):
        phi, stress = out[CONCENTRATION, i], out[STRESS, i] * pressure
        out[POSITION, i] *= pressure
        out[EXCESS, i] *= pressure
        out[STRESS, i] = out[FLUIDITY, i] = 0.0
        if phi < model.flowing_limit:
            viscosity = _shear_viscosity(phi, model)
            amplification = _shear_amplification(phi, viscosity)
            out[STRESS, i] = amplification * stress / viscosity
            out[FLUIDITY, i] = 1 / viscosity
    return out[:, :count], pressure


@kernel
def flux_integrals(profile: Array, flow_index: float, yield_number: float) -> tuple[float, float, float]:
    """2∫(Γ/T)·{s², s·B, B²} ds. They are Q1s, Q2s and Q2p − ⟨φ⟩·Q2s; and Q1p = ⟨φ⟩·Q1s + Q2s.

    The power of the excess stress is integrated exactly over each interval, which keeps
    the result accurate when only a sliver of the width has yielded.
    """
    power = 1 / flow_index + 1
    first = second = third = 0.0
    high, high_power = -yield_number, 0.0
    for i in range(1, profile.shape[1]):
        low, low_power = high, high_power
        high = profile[STRESS, i] - yield_number
        high_power = high**power if high > 0 else 0.0
        if low <= 0 and high <= 0:
            continue
        rise = high - low
        if abs(rise) > 1e-4 * abs(high):
            rate = (high_power - low_power) / (power * rise)
            centre = ((high * high_power - low * low_power) / ((power + 1) * rise * rate) - low) / rise
        else:
            rate, centre = 0.5 * (high_power / high + low_power / low), 0.5
        before, after = profile[:, i - 1], profile[:, i]
        s = before[POSITION] + centre * (after[POSITION] - before[POSITION])
        excess = before[EXCESS] + centre * (after[EXCESS] - before[EXCESS])
        fluidity = before[FLUIDITY] + centre * (after[FLUIDITY] - before[FLUIDITY])
        stress = low + centre * rise + yield_number
        weight = 2 * rate * fluidity / stress * (after[POSITION] - before[POSITION])  # 1/(F·T) = 1/(η_s·stress)
        first += weight * s * s
        second += weight * s * excess
        third += weight * excess * excess
    return first, second, third


@kernel
def solve_many(
    mean: Array,
    gravity: Array,
    angle: Array,
    flow_index: float,
    yield_number: Array,
    relative: bool,
    model: Suspension,
    points: int,
) -> tuple[Array, Array]:
    """The three integrals for each state (axis 0) at each of its yield numbers (axis 1).

    Also returns each state's threshold: the T0 at which its flow stops. With `relative`, the
    yield numbers are fractions of that threshold.
    """
    integrals = np.empty((mean.size, yield_number.shape[1], 3))
    thresholds = np.zeros(mean.size)
    for i in range(mean.size):
        profile, _ = solve_profile(mean[i], gravity[i], angle[i], model, points)
        for stress in profile[STRESS]:
            thresholds[i] = max(thresholds[i], stress)
        for j in range(yield_number.shape[1]):
            number = yield_number[i, j] * (thresholds[i] if relative else 1.0)
            integrals[i, j, 0], integrals[i, j, 1], integrals[i, j, 2] = flux_integrals(profile, flow_index, number)
    return integrals, thresholds
