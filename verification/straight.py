"""A cake that travels with a straight front, ahead of which the walls leak."""

import numpy as np
from scipy.optimize import root

from fracsim.physics.drag import pack_permeability

from .common import PACKED, Measure, cells, run, sand
from .planar import planar_job

MODULUS, TOUGHNESS, LEAKOFF = 30e9, 1.5e6, 1.2e-5  # the modulus is E'
DIAMETER, VISCOSITY = 1.5e-4, 2.5e-3
LENGTH, HEIGHT, RATE = 550.0, 1e4, 1.5  # so high that the strain is plane
PAD, SLUG, END = 3000.0, 300.0, 100_000.0
_POINTS = (np.arange(30) + 0.5) / 30  # of the midpoint rule
SLUGS = {"a thin cake": 3e-4, "a thick cake": 1e-3}  # m³ of grains per metre of the front


def _width(distance, steps, drop):
    """Behind the tip of a half-plane crack at its toughness. The pressure rises by `drop` in equal `steps` there."""
    ratio = np.sqrt(distance / steps) * (1 + 1e-9)
    dugdale = 8 / np.pi * drop * steps * (ratio + (ratio**2 - 1) / 2 * np.log(abs((1 + ratio) / (1 - ratio))))
    return (np.sqrt(32 / np.pi * distance) * TOUGHNESS + dugdale.mean()) / MODULUS


def intensity(section, speed):
    """What drives a tip at this speed, as the intensity that it has from afar."""

    def misfits(logarithms):
        gap, thickness, drop = np.exp(logarithms)
        steps = gap + thickness * _POINTS
        mean = np.mean([_width(distance, steps, drop) for distance in steps[1::3]])
        flux = mean * speed + 4 * LEAKOFF * np.sqrt((gap + thickness / 2) * speed)
        darcy = VISCOSITY * flux / mean * thickness / pack_permeability(DIAMETER, PACKED)
        ratios = _width(gap, steps, drop) / (3.5 * DIAMETER), PACKED * mean * thickness / section
        return np.log([*ratios, drop / darcy])

    found = root(misfits, np.log([1e4 * DIAMETER, section / (5 * PACKED * DIAMETER), 5e5]))
    if not found.success:
        raise AssertionError(found.message)
    gap, thickness, drop = np.exp(found.x)
    return TOUGHNESS + drop * np.sqrt(8 / np.pi * (gap + thickness * _POINTS)).mean()


def straight_job(section, nx):
    fraction = 2 * HEIGHT * section / (SLUG * RATE)
    stages = zip((PAD, SLUG, END - PAD - SLUG), (0, fraction, 0), strict=True)
    case = planar_job(
        {"length": LENGTH, "height": HEIGHT, "nx": nx, "nz": 1},
        HEIGHT / 2,
        {"viscosity": VISCOSITY},
        [{"duration": duration, "rate": RATE, "concentration": phi} for duration, phi in stages],
        youngs_modulus=MODULUS * (1 - 0.25**2),
        toughness=TOUGHNESS,
        leakoff=LEAKOFF,
    )
    more = {"physics": {"gravity": 0, "closure": "uniform"}, "output": {"interval": END / 60}}
    return case | more | {"inlets": [{"from": 0, "to": HEIGHT}], "proppants": sand(DIAMETER)}


def straight_cake(figure, columns=(50, 100, 200, 800), slugs=tuple(SLUGS)):
    """A cake on a straight front

    A slug of 0.15 mm sand reaches the tip of a `planar` fracture in plane strain, and travels on with it. What the
    walls ahead take by Carter's law must filter through it, so the pressure is 4 to 6 times that of the toughness
    alone. The cakes are about 0.7 and 1.7 m thick, in cells of 11, 5.5 and 0.7 m. The reference has no grid, and no
    friction but the cake's: a half-plane crack with Dugdale's widths, and a cake whose front is 3.5 diameters wide. It
    is given the run's length and speed, as a fitted power of the time. Errors are of the mean over the last half.

    **The [allowance for a cake thinner than its cell](model.md#packs) was worked out with this job in view,** and it
    shares Dugdale's width with the reference. In cells of 22 m the thick cake's pressure is 12% too low.
    """
    measures = []
    for name, axes in zip(slugs, figure.subplots(1, len(slugs), sharey=True, squeeze=False)[0], strict=True):
        for nx in columns:
            result = run(straight_job(SLUGS[name], nx)).sel(time=slice(END / 2, None))
            times = result.time.values
            power, logarithm = np.polyfit(np.log(times), np.log(result.half_length), 1)
            lengths = np.exp(logarithm) * times**power
            theirs = [intensity(SLUGS[name], speed) for speed in power * lengths / times] / np.sqrt(np.pi * lengths)
            (dots,) = axes.plot(times / 3600, result.net_pressure / 1e6, ".", ms=3, label=cells(result))
            axes.plot(times / 3600, theirs / 1e6, color=dots.get_color(), lw=0.8)
            error = float(result.net_pressure.mean()) / theirs.mean() - 1
            measures.append(Measure(f"{name}: net pressure", cells(result), error, 0.05))
        axes.set(xlabel="time (h)", title=name)
    figure.axes[0].set_ylabel("net pressure (MPa)")
    figure.axes[0].legend()
    return measures
