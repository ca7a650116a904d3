"""The five suspension rheologies of Table 1 in Dontsov, Boronin and Osiptsov, with its parameters as defaults.

Each takes volume fractions, as a number or an array, up to the densest that the model allows.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array
from .physics import rheology as laws
from .physics.fluxes import require
from .physics.rheology import EINSTEIN, Suspension

__all__ = ["Rheology", "adopted", "boyer", "dagois_bohy", "lecampion_garagash", "morris_boulay"]


class Rheology(NamedTuple):
    """From the flowing limit on the viscosities are infinite, and the friction is that of a pack."""

    shear_viscosity: Array  # η_s, relative to the fluid's
    normal_viscosity: Array  # η_n
    friction: Array  # τ/p^p; infinite in clean fluid


def _fractions(concentration: ArrayLike, flowing_limit: float, densest: float) -> tuple[Array, Array]:
    """φ, and φ/(φ_m − φ) where the suspension flows."""
    require("concentration", concentration, 0, densest)
    phi = np.asarray(concentration, float)
    return phi, phi / np.where(phi < flowing_limit, flowing_limit - phi, np.inf)


def _rheology(flows: Array, shear: Array, normal: Array, pack_friction: Array | float) -> Rheology:
    with np.errstate(divide="ignore", invalid="ignore"):
        friction = np.where(flows, shear / normal, pack_friction)
    return Rheology(np.where(flows, shear, np.inf)[()], np.where(flows, normal, np.inf)[()], friction[()])


def adopted(
    concentration: ArrayLike,
    *,
    flowing_limit: float = Suspension().flowing_limit,
    packing_limit: float = Suspension().packing_limit,
    shear_coefficient: float = Suspension().shear_coefficient,
    normal_coefficient: float = Suspension().normal_coefficient,
) -> Rheology:
    """The model that the paper adopts and fracsim uses. It compacts from φ_m to φ_rcp."""
    model = Suspension(flowing_limit, packing_limit, shear_coefficient, normal_coefficient)
    phi, _ = _fractions(concentration, flowing_limit, packing_limit)
    flows = phi < flowing_limit
    viscosities = laws.shear_viscosity(phi * flows, model), laws.normal_viscosity(phi * flows, model)
    return _rheology(flows, *viscosities, laws.compaction_friction(phi, model))


def morris_boulay(
    concentration: ArrayLike,
    *,
    flowing_limit: float = 0.68,
    shear_coefficient: float = 0.1,
    normal_coefficient: float = 0.75,
) -> Rheology:
    """Morris and Boulay (1999): the form of the adopted model, with no compaction."""
    coefficients = {"shear_coefficient": shear_coefficient, "normal_coefficient": normal_coefficient}
    return adopted(concentration, flowing_limit=flowing_limit, packing_limit=flowing_limit, **coefficients)


def boyer(
    concentration: ArrayLike, *, flowing_limit: float = 0.585, mu_1: float = 0.32, mu_2: float = 0.7, i_0: float = 0.005
) -> Rheology:
    """Boyer, Guazzelli and Pouliquen (2011). No compaction."""
    phi, crowding = _fractions(concentration, flowing_limit, flowing_limit)
    contact = mu_1 + (mu_2 - mu_1) / (1 + i_0 * crowding**2)
    shear = 1 + EINSTEIN * flowing_limit * crowding + contact * crowding**2
    return _rheology(phi < flowing_limit, shear, crowding**2, mu_1)


def lecampion_garagash(
    concentration: ArrayLike, *, flowing_limit: float = 0.585, mu_1: float = 0.3, beta: float = 0.158
) -> Rheology:
    """Lecampion and Garagash (2014). It compacts until its friction vanishes, at φ_m + μ_1·β."""
    phi, crowding = _fractions(concentration, flowing_limit, flowing_limit + mu_1 * beta)
    contact, share = mu_1 + (flowing_limit - phi) / beta, phi / flowing_limit
    shear = 1 + EINSTEIN * phi * (1 - share) - share**2 + contact * crowding**2
    return _rheology(phi < flowing_limit, shear, crowding**2, contact)


def dagois_bohy(
    concentration: ArrayLike,
    *,
    flowing_limit: float = 0.585,
    alpha_0: float = 4.6,
    beta_0: float = 6.0,
    mu_0: float = 0.3,
    normal_coefficient: float = 0.75,
) -> Rheology:
    """Dagois-Bohy and others (2015), fitted for φ above 0.45. No compaction. φ_m is Boyer's: the table has none."""
    phi, crowding = _fractions(concentration, flowing_limit, flowing_limit)
    shear = normal_coefficient * (beta_0 + alpha_0 * crowding + mu_0 * crowding**2)
    return _rheology(phi < flowing_limit, shear, normal_coefficient * crowding**2, mu_0)
