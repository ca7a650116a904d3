"""Where the walls are too close for grains to pass."""

import numpy as np

from ..arrays import Values

ADMITS = 0.5  # the passage from which a cell lets a pack of grains in


def passage(width: Values, diameter: Values, ratio: float) -> Values:
    """0 where grains bridge, below `ratio` diameters, rising to 1 over one diameter more. At a ratio of 0 none do."""
    clearance = np.minimum(np.maximum(width / diameter - ratio, 0.0), 1.0)
    return clearance**2 * (3 - 2 * clearance) if ratio else np.ceil(clearance)


def bridging_width(diameter: float, ratio: float) -> float:
    """The width at which the passage is ADMITS: half way through its rise."""
    return (ratio + 0.5) * diameter
