"""Bed load: grains that roll and hop along the top of a bank.

Wong and Parker (2006), "Reanalysis and correction of bed-load relation of Meyer-Peter and Müller
using their own database", J. Hydraul. Eng. 132, 1159. The stress on the bed is Blasius's.
"""

CRITICAL_SHIELDS = 0.0495
_COEFFICIENT = 3.97
LAMINAR_REYNOLDS = 2000.0


def bed_load(
    speed: float,
    width: float,
    diameter: float,
    grain_density: float,
    density: float,
    consistency: float,
    flow_index: float,
    yield_stress: float,
    gravity: float,
) -> float:
    """Volume of grains per time and per width of the bed, under a flow of this mean speed.

    The law is one of turbulent flow. In slower flow the friction factor is held at that of Re = 2000.
    """
    weight = (grain_density - density) * gravity * diameter
    if weight <= 0 or speed <= 0:
        return 0.0
    wall_stress = consistency * (6 * speed / width) ** flow_index + yield_stress
    reynolds = max(12 * density * speed**2 / wall_stress, LAMINAR_REYNOLDS)  # on the hydraulic diameter, 2·width
    stress = 0.3164 / reynolds**0.25 * density * speed**2 / 8
    excess = max((stress - yield_stress) / weight - CRITICAL_SHIELDS, 0.0)
    return _COEFFICIENT * diameter * (weight / density) ** 0.5 * excess**1.5
