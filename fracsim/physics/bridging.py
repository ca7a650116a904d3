"""Where the walls are too close for grains to pass."""

import numpy as np

from ..arrays import Values

ADMITS = 0.5  # the passage from which a cell lets a pack of grains in

OUTRUN = 0.25  # a cake that grows at less than this share of the closing walls' pace is not laid


def passage(width: Values, diameter: Values, ratio: float) -> Values:
    """0 where grains bridge, below `ratio` diameters, rising to 1 over one diameter more. At a ratio of 0 none do."""
    clearance = np.minimum(np.maximum(width / diameter - ratio, 0.0), 1.0)
    return clearance**2 * (3 - 2 * clearance) if ratio else np.ceil(clearance)


def bridging_width(diameter: float, ratio: float) -> float:
    """The width at which the passage is ADMITS: half way through its rise."""
    return (ratio + 0.5) * diameter


def caked_share(growth: float, overtaken: float) -> float:
    """The share of a cake's `growth` that counts as cake, if closing walls have `overtaken` so much slurry meanwhile.

    Where they are the faster, they spread its grains through that slurry. The cake stands for the drag which that adds,
    and which rises steeply as the slurry nears a pack. A trace of cake would add little, but seal its face.
    """
    return max(growth / overtaken - OUTRUN, 0.0) / (1 - OUTRUN) if growth < overtaken else 1.0
