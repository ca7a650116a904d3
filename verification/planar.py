"""The planar fracture."""

from typing import NamedTuple

import numpy as np
from contourpy import contour_generator

from .common import ROOT, Measure, cells, run


class Circle(NamedTuple):
    name: str
    youngs_modulus: float
    toughness: float
    consistency: float
    leakoff: float
    rate: float
    time: float
    radius: float
    width: float
    flow_index: float = 1


def _power_law(n=0.6, consistency=0.75, youngs_modulus=30e9, rate=0.05, time=1800):
    modulus, friction = youngs_modulus / (1 - 0.25**2), 2 ** (n + 1) * ((2 * n + 1) / n) ** n * consistency
    scale = (modulus * rate ** (n + 2) * time ** (2 * n + 2) / friction) ** (1 / (3 * n + 6))
    width = 1.19 * scale * (friction / (modulus * time**n)) ** (1 / (n + 2))
    return Circle("power law", youngs_modulus, 0, consistency, 0, rate, time, 0.7155 * scale, width, n)


CIRCLES = (
    Circle("viscosity", 30e9, 0.5e6, 0.2, 0, 0.05, 1800, 95.43, 5.671e-3),
    Circle("toughness", 10e9, 6e6, 0.001, 0, 0.002, 3600, 23.60, 6.167e-3),
    Circle("leak-off, viscosity", 30e9, 0.3e6, 0.2, 2e-3, 0.05, 3600, 12.30, 3.364e-3),
    Circle("leak-off, toughness", 10e9, 6e6, 0.001, 5e-4, 0.002, 7200, 5.825, 3.064e-3),
    _power_law(),
)


def planar_job(grid, source, fluid, schedule, **rock):
    """Clean fluid from a point at the height `source`, with no gravity."""
    gap = 1e-3 * grid["height"] / grid["nz"]
    return {
        "grid": grid,
        "fracture": {"model": "planar"},
        "rock": {"poisson_ratio": 0.25, "stress": 60e6, **rock},
        "fluids": {"fluid": {"density": 1000} | fluid},
        "inlets": [{"from": source - gap, "to": source + gap}],
        "schedule": schedule,
        "physics": {"gravity": 0},
    }


def circle_job(circle, count=20, aspect=1):
    """`count` rows lie in the radius, and the cells are `aspect` times as long as high."""
    dz, nx, nz = circle.radius / count, int(1.25 * count / aspect) + 2, 2 * int(1.25 * count) + 2
    case = planar_job(
        {"length": nx * aspect * dz, "height": nz * dz, "nx": nx, "nz": nz},
        nz * dz / 2,
        {"consistency": circle.consistency, "flow_index": circle.flow_index},
        [{"duration": circle.time, "rate": circle.rate}],
        **{name: getattr(circle, name) for name in ("youngs_modulus", "toughness", "leakoff")},
    )
    return case | {"output": {"interval": circle.time / 10}}


def outline(frame, source):
    """The front, as points [x, z − source]."""
    wetted = frame.wetted.values
    x = np.append(0, frame.x)
    lines = contour_generator(x, frame.z.values - source, np.column_stack([wetted[:, 0], wetted])).lines(0.5)
    return max(lines, key=len)


def circle_errors(circle, result):
    """Of the radius by its area and of the width at the centre; then the radii's range, in the larger cell size."""
    last, source = result.isel(time=-1), float(result.z.mean())
    radii = np.hypot(*outline(last, source).T)
    return (
        np.sqrt(float(last.created_area) / np.pi) / circle.radius - 1,
        float(last.width.max()) / circle.width - 1,
        np.ptp(radii) / (2 * float(max(result.x[0], result.z[0]))),
    )


def radial(figure):
    """Radial fractures

    The four limits of a circular fracture, against Dontsov's solver (2016, *R. Soc. Open Sci.* 3, 160737), and a
    power-law fluid (n = 0.6) against its similarity solution as PyFrac gives it. The radius is that of the created
    area, and the width is at the centre. Roundness is the range of the outline's distance from the source. Each
    is run with 20 square cells in the radius, and with cells twice as long. The cohesion's slope and the distance
    at which the tip asymptote is taken were chosen on circles like these.
    """
    measures = []
    for ax, circle in zip(figure.subplots(1, len(CIRCLES), sharey=True), CIRCLES, strict=True):
        angle = np.linspace(-np.pi / 2, np.pi / 2, 100)
        ax.plot(np.cos(angle), np.sin(angle), "k", lw=0.8)
        for aspect, limits in ((1, (0.02, 0.02, 0.5)), (2, (0.02, 0.02, None))):
            result = run(circle_job(circle, aspect=aspect))
            ax.plot(*outline(result.isel(time=-1), float(result.z.mean())).T / circle.radius, ".", ms=3)
            rows = zip(("radius", "width", "roundness"), circle_errors(circle, result), limits, strict=True)
            for name, error, limit in rows:
                form = "{:.2f} cells" if name == "roundness" else "{:.2%}"
                measures.append(Measure(f"{circle.name}: {name}", cells(result), error, limit, form))
        ax.set(title=circle.name, aspect=1, xlabel="x/R")
    return measures


def wu_job(nx=32, nz=52):
    stages = [(22, 0.9), (9, 0.9), (29, 6.5), (84, 6.5), (7, 6.5), (225, 2.3), (289, 2.3)]
    return planar_job(
        {"length": 0.16, "height": 0.26, "nx": nx, "nz": nz},
        0.2,
        {"viscosity": "30 Pa s"},
        [{"duration": duration, "rate": 1e-9 * rate} for duration, rate in stages],
        youngs_modulus=3.3e9,
        poisson_ratio=0.4,
        stress=7e6,
        layers=[{"from": 0, "to": 0.175, "stress": 5e6}, {"from": 0.225, "to": 0.26, "stress": 11.2e6}],
    )


def _distances(points, line):
    """From each point to the nearest piece of a line."""
    start, along = line[:-1], np.diff(line, axis=0)
    apart = points[:, None] - start
    share = np.clip((apart * along).sum(-1) / np.maximum((along**2).sum(-1), 1e-30), 0, 1)
    return np.linalg.norm(apart - share[..., None] * along, axis=-1).min(axis=1)


def wu(figure, grids=((32, 52), (64, 104))):
    """Wu's test

    Fronts measured in PMMA by Wu, Bunger, Jeffrey and Siebrits (2008), as Zia and Lecampion give them with PyFrac.
    The source lies in a layer at 7 MPa, between 11.2 MPa above and 5 MPa below. The measure is the mean distance
    from the measured points, of both wings, to the computed front. Over the last four fronts, PyFrac has 4.4 mm.
    Here the dots are the measurements.
    """
    measured, measures = np.loadtxt(ROOT / "verification/wu_footprints.csv", delimiter=",", skiprows=2), []
    for ax, grid in zip(np.ravel(figure.subplots(1, len(grids))), grids, strict=True):
        means = {}
        for time in (22, 60, 144, 376, 665):
            case = wu_job(*grid)
            ends = np.cumsum([stage["duration"] for stage in case["schedule"]])
            case["schedule"] = case["schedule"][: ends.searchsorted(time) + 1]
            result = run(case, output__interval=665)
            front, points = 1e3 * outline(result.isel(time=-1), 0.2), measured[measured[:, 0] == time, 1:]
            colour = ax.plot(*points.T, ".", ms=4, label=f"{time} s")[0].get_color()
            ax.plot(*front.T, -front[:, 0], front[:, 1], color=colour, lw=1)
            means[time] = _distances(np.column_stack([abs(points[:, 0]), points[:, 1]]), front).mean()
        ax.set(title=cells(result), aspect=1, xlabel="x (mm)", ylabel="z (mm)")
        measures += [Measure(f"at {time} s", cells(result), mean, form="{:.1f} mm") for time, mean in means.items()]
        measures.append(Measure("mean of the last four", cells(result), np.mean([*means.values()][1:]), 4, "{:.1f} mm"))
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return measures


def contained(figure):
    """A contained planar fracture

    A fracture 20 m high between barriers of 50 MPa, against the PKN solution with no leak-off and no toughness
    (arXiv:2110.13088), which is the limit of a long fracture. The width is the mean over the height at the well.
    The coarsest grid has 8 rows across it.
    """
    modulus, layers = 20e9 / (1 - 0.25**2), [{"from": start, "to": start + 5, "stress": 110e6} for start in (0, 25)]
    (left, right), measures = figure.subplots(1, 2), []
    for nx, nz in ((50, 12), (100, 24), (150, 36)):
        grid, schedule = {"length": 250, "height": 30, "nx": nx, "nz": nz}, [{"duration": 600, "rate": 0.05}]
        result = run(planar_job(grid, 15, {"viscosity": 0.1}, schedule, youngs_modulus=20e9, layers=layers))
        result = result.isel(time=slice(1, None))
        length = 0.38 * (modulus * 0.05**3 * result.time**4 / (0.1 * 20**4)) ** 0.2
        width = 1.76 * (0.1 * 0.05**2 * result.time / (modulus * 20)) ** 0.2
        computed = result.width[:, :, 0].sum("z") * 30 / nz / 20
        for name, ax, ours, theirs in (("length", left, result.half_length, length), ("width", right, computed, width)):
            ax.plot(result.time, theirs, "k", lw=0.8)
            ax.plot(result.time, ours, ".", ms=3, label=cells(result))
            for heights, limit in ((5, None), (10, 0.05)):
                error = np.interp(20 * heights, length, ours / theirs - 1)
                measures.append(Measure(f"{name}, at a half-length of {heights} heights", cells(result), error, limit))
    left.set(xlabel="time (s)", ylabel="half-length (m)")
    right.set(xlabel="time (s)", ylabel="width (m)")
    left.legend()
    return measures
