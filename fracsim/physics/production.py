"""What a propped fracture is worth to a vertical well, in pseudo-radial Darcy flow."""

import numpy as np

FITTED = (0.1, 1000.0)  # the range of C_fD


def effective_radius(dimensionless_conductivity: float, half_length: float) -> float:
    """The radius of the unfractured well that would produce as much: a fit of Cinco-Ley and Samaniego's (1981) curve.

    Above its range the conductivity is as good as infinite. Below it the radius goes as the conductivity alone.
    """
    u = np.log(np.clip(dimensionless_conductivity, *FITTED))
    exponent = (1.65 - 0.328 * u + 0.116 * u**2) / (1 + 0.18 * u + 0.064 * u**2 + 0.005 * u**3)
    return float(half_length * np.exp(-exponent) * min(dimensionless_conductivity / FITTED[0], 1))
