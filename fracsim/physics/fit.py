"""The paper's polynomial fit to the flux functions (its Appendix B)."""

from functools import cache
from pathlib import Path

import numpy as np

from ..arrays import Array
from .rheology import Suspension

LAST_GRAVITY_NUMBER = 2.0
_LAST_YIELD_NUMBER = 0.75
_LEAST_FLOW_INDEX = 0.25


@cache
def _coefficients() -> Array:
    """C, indexed [i, k, j, m, l]."""
    printed = np.loadtxt(Path(__file__).with_name("fit_coefficients.txt"), encoding="utf-8")
    scales = np.array([1.0] * 4 + [1e3] * 4 + [1e2] * 2)
    return (printed.reshape(10, 81) / scales[:, None]).reshape(10, 3, 3, 3, 3)


def fitted_ratios(
    phi: Array, gravity: Array, angle: Array, flow_index: float, yield_number: Array
) -> tuple[Array, Array, Array, Array]:
    """Q1s/Q_HB, and the polynomials in Q1p, Q2s and Q2p, for flat arrays with G ≤ 2.

    The coefficients are held at the edge of the fitted range in T0 and n.
    """

    def powers(values: Array | float) -> Array:
        return np.power.outer(values, np.arange(3))

    p = np.einsum(
        "ikjml,m,al,aj,ak->ia",
        _coefficients(),
        powers(max(flow_index, _LEAST_FLOW_INDEX)),
        powers(np.minimum(yield_number, _LAST_YIELD_NUMBER)),
        powers(gravity),
        powers(np.cos(angle)),
        optimize=True,
    )
    full = phi / Suspension().packing_limit
    mobility = (1 - full) ** (p[0] + full * (p[1] + full * (p[2] + full * p[3])))
    return mobility, p[4] + p[5] * full, p[6] + p[7] * full, p[8] + p[9] * full
