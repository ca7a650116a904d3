"""The pressure that the well takes: surface = well_pressure + perforation friction + pipe friction − head."""

from typing import NamedTuple

import numpy as np

from ..case.load import Case
from ..case.route import route
from ..physics import pipe
from .tubing import Tubing

_SLICES = 40  # of the well. The head is exact; the friction of each is that of its mean concentration.
_MOST_CUTS = 100  # between stages, in a well


class Losses(NamedTuple):
    rate: float  # of all wings
    head: float
    pipe_friction: float
    perforation_friction: float

    @property
    def total(self) -> float:
        """The surface pressure, less that in the fracture."""
        return self.pipe_friction + self.perforation_friction - self.head


class Hydraulics:
    """Of a case with a `well`."""

    def __init__(self, case: Case, tubing: Tubing) -> None:
        self._keys, self._tubing, self._route = case.keys, tubing, route(case.keys)
        self._below = np.append(0, np.cumsum(self._route.volumes))  # the volume above each run's top
        self._changes = case.pump.volume_at(np.append(0, case.pump.landings))
        fluids = case.keys.fluids.values()
        self._fluids = pipe.PipeFluid(
            *np.array([[getattr(f, key) for key in pipe.PipeFluid._fields] for f in fluids]).T
        )
        self._grain_density = np.array([grain.density for grain in case.keys.proppants.values()])

    def _perforation_friction(self, time: float, rate: float) -> float:
        holes = self._keys.well and self._keys.well.perforations
        if not holes:
            return 0.0
        phi, fluid, grain = self._tubing.at_inlet(time)
        density = (1 - phi) * self._fluids.density[fluid] + (phi and phi * self._grain_density[grain])
        return pipe.perforation_drop(rate, density, holes.count, holes.diameter, holes.discharge_coefficient)

    def losses(self, time: float, rate: float) -> Losses:
        """With the slurry that the well holds at this time, flowing at this rate."""
        top, whole, (length, diameter, drop, _) = self._tubing.at_surface(time), self._below[-1], self._route
        changes = top - self._changes[(self._changes < top) & (self._changes > top - whole)][:_MOST_CUTS]
        cuts = np.union1d(np.append(self._below, changes), np.linspace(0, whole, _SLICES + 1))[::-1]
        cuts = cuts[np.append(True, -np.diff(cuts) > 1e-9 * whole)]
        run = self._below.searchsorted((cuts[1:] + cuts[:-1]) / 2) - 1
        share, (fluids, grains) = -np.diff(cuts) / self._route.volumes[run], self._tubing.slices(top - cuts)
        volume = fluids.sum(axis=1) + grains.sum(axis=1)
        phi, sand = (grains.sum(axis=1) / volume)[:, None], (grains @ self._grain_density / volume)[:, None]
        mix, density = fluids / fluids.sum(axis=1, keepdims=True), sand + (1 - phi) * self._fluids.density
        head = self._keys.physics.gravity * (share * drop[run]) @ (mix * density).sum(axis=1)
        if rate == 0:
            return Losses(0.0, float(head), 0.0, 0.0)
        thickening, bore = pipe.thickening(phi, self._keys.physics.suspension.packing_limit), diameter[run, None]
        slurry = self._fluids._replace(
            density=density,
            consistency=thickening * self._fluids.consistency,
            yield_stress=thickening * self._fluids.yield_stress,
        )
        gradient = (mix * pipe.friction_gradient(rate / (np.pi / 4 * bore**2), bore, slurry)).sum(axis=1)
        return Losses(
            rate, float(head), float((share * length[run]) @ gradient), self._perforation_friction(time, rate)
        )
