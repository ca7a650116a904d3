"""What the last frame's pack is worth in production, and the doubts about that."""

from typing import Any

import numpy as np

from ..case.schema import Keys
from ..display import show
from ..physics.production import FITTED, effective_radius
from .propped import stress_on_pack


def figures(keys: Keys, frame: dict[str, Any]) -> dict[str, float]:
    """C_fD, the skin and the effective well radius, of the pack that is connected. With none the well is as drilled."""
    production, length = keys.production, frame["connected_length"]
    if not (production and production.permeability):
        return {}
    ratio = frame["connected_conductivity"] / (production.permeability * length) if length else 0.0
    radius = max(effective_radius(ratio, length), production.well_radius)
    skin = float(np.log(production.well_radius / radius))
    return {"dimensionless_conductivity": float(ratio), "skin": skin, "effective_well_radius": radius}


def warnings(keys: Keys, frame: dict[str, Any]) -> list[str]:
    found, propped = [], frame["propped_width"].any(axis=1)
    if not propped.any():
        return []
    if keys.fracture.grows and not frame["connected_area"]:
        mend = (
            "the embedment takes the whole pack"
            if not frame["conductivity"].any()
            else "flush less, or carry the last sand in a thicker fluid"
        )
        found.append(f"No propped path reaches a perforation, so none of the pack is connected to the well: {mend}.")
    stress = stress_on_pack(keys)[propped].max()
    for name, grain in keys.proppants.items():
        if isinstance(grain.permeability, tuple) and stress > 1.001 * grain.permeability[-1][0]:
            found.append(
                f"The stress on the pack reaches {show(stress, 'pressure', 'si')}, and the permeability of '{name}' is "
                f"given only to {show(grain.permeability[-1][0], 'pressure', 'si')}. "
                "Its last value is used, which is too high."
            )
    if 0 < (ratio := figures(keys, frame).get("dimensionless_conductivity", 0)) < FITTED[0]:
        found.append(f"C_fD is {ratio:.2g}, and the skin's correlation ends at {FITTED[0]:g}. It is extrapolated.")
    return found
