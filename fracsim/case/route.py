"""The path of the tubing, from the surface to the inlets."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..display import show_both
from .depths import inlet_depths
from .fields import BadKey
from .schema import Keys

_SHORTFALL = 0.05  # of the depth: tubing that ends this little above the inlets is taken to reach them


class Route(NamedTuple):
    """Straight runs of pipe, from the surface down."""

    length: Array
    diameter: Array
    drop: Array  # in depth
    gap: float  # from the pipe's end down to the inlets. It adds its head to the last run, and nothing else.

    @property
    def volumes(self) -> Array:
        return np.pi / 4 * self.diameter**2 * self.length


def route(keys: Keys) -> Route:
    """A section with a `bottom` runs straight to it. One without is vertical to the inlets' depth, and then level."""
    assert keys.well
    runs, depth, target = [], 0.0, sum(inlet_depths(keys)) / 2
    for index, section in enumerate(keys.well.tubing):
        if section.bottom is None:
            drop = min(section.length, max(target - depth, 0.0))
            runs += [[drop, section.diameter, drop], [section.length - drop, section.diameter, 0.0]]
        elif abs(drop := section.bottom - depth) > section.length * (1 + 1e-9):
            mend = f"is {show_both(abs(drop), 'length')} from the section's first depth, which is more than its length"
            raise BadKey(("well", "tubing", index, "bottom"), f"{mend}; mend one of them")
        else:
            runs.append([section.length, section.diameter, drop])
        depth += drop
    if abs(target - depth) > _SHORTFALL * target:
        mend = "list all the pipe down to them, casing too" if depth < target else "a 'bottom' is a true vertical depth"
        ends, inlets = show_both(depth, "length"), show_both(target, "length")
        raise BadKey(("well", "tubing"), f"ends {ends} deep, and the inlets lie at {inlets}; {mend}")
    runs = [run for run in runs if run[0] > 0]
    runs[-1][2] += target - depth
    length, diameter, drops = np.array(runs).T
    return Route(length, diameter, drops, target - depth)
