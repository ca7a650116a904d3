"""A cake that travels with a circular front, and one that the walls come to hold."""

import numpy as np
from scipy.optimize import brentq

from fracsim.physics.drag import pack_permeability

from .common import PACKED, Measure, cells, run, sand
from .planar import outline, planar_job

# The reference has no friction but the cake's, and goes by the viscosity over the diameter squared. So the job has
# that of water and 0.1 mm sand, with a ninth of the friction.
MODULUS, TOUGHNESS, VISCOSITY, RATE = 30e9, 1.5e6, 1e-3 / 9, 4e-4  # the modulus is E'
DIAMETER, FRACTION, SPURT = 1e-4 / 3, 0.003, 1e-3
PAD, END = 7200.0, 72_000.0
BRIDGING = 3.5e-4
RICH = 0.008  # a fraction whose cake is held: once it is 2% of the radius thick, at a width of 8 diameters
SIZE = 66.0  # of the grid, from the source
_POINTS = (np.arange(40) + 0.5) / 40  # of the midpoint rule


class _Crack:
    """Sneddon's crack at its toughness. Its pressure falls evenly across a cake, whose front is BRIDGING wide."""

    def __init__(self, radius, gap, thickness):
        self.radius, self.thickness = radius, thickness
        self.front, self.middle = radius - gap, radius - gap - thickness / 2
        self._rings = self.front - thickness * _POINTS
        laws = [self._loads(np.array([radius]))[:, 0], self._widths(self.front)]
        self._stresses = np.linalg.solve(laws, [TOUGHNESS * np.sqrt(np.pi * radius) / 2, BRIDGING])
        self.pressure, self.drop = self._stresses

    def _loads(self, radii):
        """Abel's transform of a unit pressure, and of a unit drop."""
        return np.array([radii, -np.sqrt(np.maximum(radii[:, None] ** 2 - self._rings**2, 0)).mean(axis=1)])

    def _widths(self, at):
        radii = np.hypot(at, _POINTS * (chord := np.sqrt(self.radius**2 - at**2)))
        return 8 / (np.pi * MODULUS) * chord * (self._loads(radii) / radii).mean(axis=1)

    def section(self):
        """Of the flow, in the middle of the cake."""
        return 2 * np.pi * self.middle * self._stresses @ self._widths(self.middle)

    def beyond(self, at):
        """The volume outside this radius, with all the spurt."""
        radii = at + (self.radius - at) * _POINTS
        each = 16 / MODULUS * (self.radius - at) * (self._loads(radii) * np.sqrt(radii**2 - at**2)).mean(axis=1)
        return self._stresses @ each + 2 * SPURT * np.pi * self.radius**2

    def volume(self):
        each = np.array([self.radius**3, -((self.radius**2 - self._rings**2) ** 1.5).mean()])
        return 16 / (3 * MODULUS) * self._stresses @ each + 2 * SPURT * np.pi * self.radius**2


def _holding(volume, gap, thickness):
    radius = brentq(lambda radius: _Crack(radius, gap, thickness).volume() - volume, 2 * gap, 2 * SIZE)
    return _Crack(radius, gap, thickness)


def _next(last, time, dt, fraction):
    """A step of backward Euler. The cake holds the sand of all the slurry that has passed it, and obeys Darcy's law."""
    passed = max(last.beyond(last.front) - RATE * PAD, 0)
    thickness = fraction / (PACKED - fraction) * passed / last.section()

    def misfit(gap):
        now = _holding(RATE * time, gap, thickness)
        speed = ((now.beyond(now.middle) - last.beyond(last.middle)) / now.section() + now.middle - last.middle) / dt
        return now.drop - VISCOSITY * speed * thickness / pack_permeability(DIAMETER, PACKED)

    gap = last.radius - last.front
    return _holding(RATE * time, brentq(misfit, 0.7 * gap, 1.3 * gap, rtol=1e-6), thickness)


def _cracks(fraction, count):
    """Each time and its crack, from the end of the pad."""
    gap = brentq(lambda gap: _holding(RATE * PAD, gap, 0.0).drop, 1, 8)
    crack = _holding(RATE * PAD, gap, 0.0)
    for time in np.linspace(PAD, END, count + 1)[1:]:
        yield time, (crack := _next(crack, time, (END - PAD) / count, fraction))


def reference():
    """Rows of time, radius and net pressure."""
    return np.array([(time, crack.radius, crack.pressure) for time, crack in _cracks(FRACTION, 200)])


def held_radius():
    """That of a rich cake's middle, when the walls take hold of it."""
    return next(
        crack.middle
        for _, crack in _cracks(RICH, 2000)
        if crack.thickness * crack.section() / (2 * np.pi * crack.middle * 8 * DIAMETER) > 0.02 * crack.radius
    )


def ring_job(nx, nz, fraction=FRACTION, end=END):
    case = planar_job(
        {"length": SIZE, "height": 2 * SIZE, "nx": nx, "nz": nz},
        SIZE,
        {"viscosity": VISCOSITY},
        [{"duration": PAD, "rate": RATE}, {"duration": end - PAD, "rate": RATE, "concentration": fraction}],
        youngs_modulus=MODULUS * (1 - 0.25**2),
        toughness=TOUGHNESS,
        spurt=SPURT,
    )
    physics = {"gravity": 0, "closure": "uniform", "bridging_ratio": BRIDGING / DIAMETER - 0.5}
    return case | {"proppants": sand(DIAMETER), "physics": physics, "output": {"interval": END / 48}}


def travelling_cake(figure, grids=((20, 40), (60, 40), (40, 80))):
    """A cake on a circular front

    A thin fluid with fine sand at φ = 0.003 opens a `planar` circle, with no gravity, and loses most of itself as spurt
    at the front. The sand forms a ring, which travels on and ends by taking as much pressure as the fracture holds. The
    reference has the same laws, with no grid and no friction but the cake's: Sneddon's crack at its toughness, with a
    ring whose front is 0.35 mm wide. Errors are the largest from twice the time of the pad on.

    The cake resists as one of 0.1 mm sand in water would, but the fluid has a ninth of the viscosity, so that its own
    friction is slight. With water itself, the pressure starts 5 to 7% above this reference.
    **The stencil of a front's normal and the cap on a slanted cake's length were chosen with circles in view.**
    """
    (left, right), (times, radii, pressures), measures = figure.subplots(1, 2), reference().T, []
    angle = np.linspace(-np.pi / 2, np.pi / 2, 100)
    left.plot(times / 3600, pressures / 1e6, "k", lw=0.8)
    right.plot(radii[-1] * np.cos(angle), radii[-1] * np.sin(angle), "k", lw=0.8)
    for grid in grids:
        result = run(ring_job(*grid)).sel(time=slice(2 * PAD, None))
        left.plot(result.time / 3600, result.net_pressure / 1e6, ".", ms=3, label=cells(result))
        right.plot(*(front := outline(result.isel(time=-1), SIZE)).T, ".", ms=3)
        for name, ours, theirs, limit in (
            ("radius", np.sqrt(result.created_area / np.pi), radii, 0.02),
            ("net pressure", result.net_pressure, pressures, 0.05),
        ):
            errors = ours.values / np.interp(result.time, times, theirs) - 1
            measures.append(Measure(name, cells(result), errors[abs(errors).argmax()], limit))
        roundness = np.ptp(np.hypot(*front.T)) * grid[1] / (2 * SIZE)
        measures.append(Measure("roundness", cells(result), roundness, form="{:.2f} rows"))
    left.set(xlabel="time (h)", ylabel="net pressure (MPa)")
    right.set(aspect=1, xlabel="x (m)", ylabel="z (m)")
    left.legend()
    return measures


def held_cake(figure, grids=((20, 40), (60, 40), (40, 80), (140, 280), (200, 400))):
    """A cake that the walls take hold of

    The same circle, with sand at φ = 0.008. Its ring grows until [the walls hold it](model.md#packs), and the filtrate
    goes on alone. The reference is the radius at which the solution with no grid reaches that thickness. The ring must
    stop there on every side: the measure is the greatest distance of a cell of it from that circle, less one cell, over
    the radius. On 60×40 its top and bottom stop a row short.
    **The way in which a seal's thickness is averaged was worked out with this job in view.**
    """
    radius, measures, angle = held_radius(), [], np.linspace(-np.pi / 2, np.pi / 2, 100)
    for ax, grid in zip(figure.subplots(1, len(grids), sharey=True, squeeze=False)[0], grids, strict=True):
        result = run(ring_job(*grid, RICH, 2.5 * PAD))
        phi, z = result.concentration[-1], result.z - SIZE
        packed = np.hypot(result.x, z).where(phi > 5 * RICH)
        off = max(float(abs(packed - radius).max()) - max(SIZE / grid[0], 2 * SIZE / grid[1]), 0)
        measures.append(Measure("the ring's farthest cell", cells(result), off / radius, 0.05))
        ax.pcolormesh(result.x, z, phi.where(result.width[-1] > 0), vmin=0)
        ax.plot(radius * np.cos(angle), radius * np.sin(angle), "w", lw=0.5)
        ax.set(aspect=1, xlim=(0, 32), ylim=(-32, 32), xlabel="x (m)", title=cells(result))
    return measures
