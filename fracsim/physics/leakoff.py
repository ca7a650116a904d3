"""Carter's leak-off with spurt, through both walls. Amounts are per area of the fracture's plane.

A wall that has been wet for a time t has taken 2·C·√t + spurt. Its clock is the volume taken so far, not the time
since it opened: the two agree while the wall gets all that it can take, and the volume stays right where it does not,
as behind a pack. So C must not change with time, since that would change the wall's age too. What does change goes in
`factor`, which multiplies Carter's rate and leaves the clock alone.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Values

_NO_RATE = 1e-100  # m/√s


class Leakoff(NamedTuple):
    """The rock's side of the law, and what the walls have done so far."""

    coefficient: Values
    spurt: Values
    factor: Values
    wetted: Values  # the share of the walls that is wet
    leaked: Values  # as it would have been with a factor of 1

    def capacity(self, dt: float) -> Values:
        """What the wet walls can take in a step. It is exact for any dt."""
        spurt, growth = 2 * self.spurt * self.wetted, (4 * self.coefficient * self.wetted) ** 2 * dt
        taken, owed = np.maximum(self.leaked - spurt, 0.0), np.minimum(np.maximum(spurt - self.leaked, 0.0), spurt)
        return owed + self.factor * growth / (np.sqrt(taken**2 + growth) + taken + 1e-300)

    def fresh(self, dt: float) -> Values:
        """What dry walls take in a step, in which they are uncovered at a steady rate."""
        return 8 / 3 * self.factor * self.coefficient * np.sqrt(dt) + 2 * self.spurt

    def withheld(self, dt: float, uncovered: Array, leak: Array) -> Array:
        """What the factor has kept back in a step, in which this share was `uncovered` and the walls took `leak`."""
        if (self.factor == 1).all():
            return np.zeros_like(leak)
        ours, plain = (law.capacity(dt) + law.fresh(dt) * uncovered for law in (self, self._replace(factor=np.ones(1))))
        return (plain - ours) * np.divide(leak, ours, out=np.ones_like(leak), where=ours > 0)

    def clock(self) -> Values:
        """How long the wet walls would have needed to take what they have."""
        rate, taken = 4 * self.coefficient * self.wetted, np.maximum(self.leaked - 2 * self.spurt * self.wetted, 0.0)
        return (taken * (rate > _NO_RATE) / np.maximum(rate, _NO_RATE)) ** 2


def pressure_share(fed: Values, starved: Values) -> Values:
    """The share of its excess over the pore pressure that a wall keeps, when fed for one time and starved for another.

    This is linear diffusion into the rock, held at one pressure and then sealed: (2/π)·asin(√(fed/(fed + starved))).
    """
    return 2 / np.pi * np.arctan2(np.sqrt(fed), np.sqrt(starved))
