"""Flow and settling in a slot, against theory."""

import numpy as np
from matplotlib.colors import CenteredNorm
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from .common import GRAVITY, PACKED, Measure, cells, clean_flux, run, sand, slot


def _shape_factor(n):
    return -1.1492 * n**2 + 0.8734 * n + 1.2778


def _slip(force, phi, diameter, k, n, yield_stress):
    """The speed of grains relative to the slurry, from the paper's drag."""
    bracket = (1 - phi) ** 0.6 * diameter ** (n + 1) / (
        18 * k * _shape_factor(n)
    ) * force - 0.823 * yield_stress * diameter**n / k
    return (1 - phi) ** 4.5 * np.maximum(bracket, 0) ** (1 / n)


def _gradient(flux_at, flux):
    return np.exp(brentq(lambda log: flux_at(np.exp(log)) - flux, -5, 25, xtol=1e-12))


def pressure_drop(figure):
    """Pressure drop of clean fluid, and through a pack

    A slot 10 m long and 5 mm wide. Clean fluid follows the paper's Q_HB, and a full pack its filtration law.
    """
    width, diameter, k, measures = 5e-3, 6e-4, 0.5, []
    for ax, packed in zip(figure.subplots(1, 2), (False, True), strict=True):
        errors, flux = [], 1e-5 if packed else 1e-3
        for n, stress in ((1, 0), (1, 5), (0.5, 0), (0.5, 5), (0.3, 0), (0.3, 5)):

            def flux_at(gradient, n=n, stress=stress, packed=packed):
                if packed:
                    return width * _slip(gradient / PACKED, PACKED, diameter, k, n, stress)
                wall = gradient * width / 2
                return width**2 / 4 * (wall / k) ** (1 / n) * clean_flux(n, min(stress / wall, 1))

            fluid = {"consistency": k, "flow_index": n, "yield_stress": stress}
            more = {"proppants": sand(diameter), "initial": {"concentration": PACKED}} if packed else {}
            result = run(
                slot(10, 1, 20, 4, width, fluid, [{"duration": 10, "rate": flux}], output={"interval": 5}, **more)
            )
            exact = _gradient(flux_at, flux)
            errors.append(float(result.well_pressure[-1]) / (10 * exact) - 1)
            line = ax.plot([0, 10], [10 * exact / 1e6, 0], lw=1, label=f"n = {n}, τ0 = {stress} Pa")[0]
            ax.plot(result.x, result.pressure[-1].mean("z") / 1e6, ".", color=line.get_color())
        name = "a full pack" if packed else "clean fluid"
        ax.set(title=name, xlabel="x (m)", ylabel="pressure (MPa)")
        measures.append(
            Measure(
                f"{name}: largest error of six fluids",
                cells(result),
                max(errors, key=abs),
                0.01 if packed else 0.005,
                "{:.1e}",
            )
        )
    ax.legend()
    return measures


def kynch_profile(z, time, height, start, flux):
    """Kynch's solution before its waves meet, by Osher's formula. `flux` is downward, and a bed has none."""
    phi = np.linspace(start, PACKED, 4001)
    upward = np.append(-flux(phi[:-1]), 0)
    below = phi[np.argmax(upward - np.outer(z / time, phi), axis=1)]
    return np.where(z < height - time * flux(start) / start, below, 0)


def batch_settling(figure):
    """Batch settling

    The case `batch_settling`, against Kynch's construction on the flux φ·v(φ) of the paper's hindered settling.
    """
    result, ax = run("batch_settling"), figure.subplots()
    fine, errors = np.linspace(0, 1, 2000, endpoint=False) + 0.25e-3, []
    for time in (120, 240, 360):
        exact = kynch_profile(fine, time, 1, 0.2, lambda phi: phi * _slip(1650 * GRAVITY, phi, 6e-4, 0.1, 1, 0))
        found = result.concentration.sel(time=time).mean("x").values
        errors.append(np.abs(found - exact.reshape(found.size, -1).mean(axis=1)).mean() / 0.2)
        ax.plot(result.z, found, ".", color=ax.plot(fine, exact, lw=1, label=f"{time} s")[0].get_color())
    last = result.concentration[-1].mean("x").values
    ax.plot(result.z, last, "k.", label="at the end")
    ax.set(xlabel="z (m)", ylabel="φ")
    ax.legend()
    return [
        Measure("share of the sand out of place, at worst", cells(result), max(errors), 0.02),
        Measure(
            "φ of the final bed, against φ_rcp", cells(result), last[result.z < 0.3].min() / PACKED - 1, 0.001, "{:.1e}"
        ),
        Measure("sand left above the bed", cells(result), last[result.z > 0.33].sum() / last.sum(), 0.001, "{:.1e}"),
    ]


def _thin_current(length, height, rate, shut_in, time, spreading, viscosity_ratio):
    """The thickness of a current that is thin beside its length, by the method of lines."""
    count = 800
    dx = length / count

    def change(now, thickness):
        middle, total = (thickness[1:] + thickness[:-1]) / 2, rate * (now < shut_in)
        share = middle / (middle + viscosity_ratio * (height - middle))
        flux = total * share - spreading * middle * (1 - share) * np.diff(thickness) / dx
        return -np.diff(flux, prepend=total, append=0) / dx

    options = {"method": "LSODA", "lband": 1, "uband": 1, "rtol": 1e-7, "atol": 1e-9}
    return (np.arange(count) + 0.5) * dx, solve_ivp(change, (0, time), np.zeros(count), **options).y[:, -1]


def gravity_current(figure):
    """Gravity current

    Slurry of grains too fine to settle (φ = 0.2, closure `uniform`) is pumped along the floor of a slot 1 m high
    and 40 m long, and then left to spread. Where it is thin the pressure is hydrostatic, and Darcy's law in each
    layer gives ∂h/∂t + ∂/∂x [q·f − K·h·(1 − f)·∂h/∂x] = 0 for its thickness h. Here f = h/(h + M·(H − h)), M is the
    ratio of the viscosities, q the flow per width, and K = φ·Δρ·g·w²/(12·μ·M). That equation is solved on 800
    cells.
    """
    width, rate, phi, measures, ax = 6e-3, 2.5e-5, 0.2, [], figure.subplots()
    ratio = 1 + 2.5 * phi / (1 - phi / 0.585) + 0.6 * (phi / (0.585 - phi)) ** 2
    schedule = [{"duration": 1500, "rate": rate, "concentration": phi}, {"duration": 4500, "rate": 0}]
    more = {"proppants": sand(2e-6), "inlets": [{"from": 0, "to": 0.1}], "physics": {"closure": "uniform"}}
    result = run(slot(40, 1, 160, 40, width, {"viscosity": 0.1}, schedule, output={"interval": 1500}, **more))
    for time in (1500, 6000):
        x, exact = _thin_current(
            40, 1, rate / width, 1500, time, phi * 1650 * GRAVITY * width**2 / (1.2 * ratio), ratio
        )
        found = result.concentration.sel(time=time).mean("z").values / phi
        error = np.abs(found - exact.reshape(found.size, -1).mean(axis=1)).mean() / exact.mean()
        measures.append(Measure(f"mean error in the thickness at {time} s, over its mean", cells(result), error, 0.05))
        ax.plot(result.x, found, ".", ms=3, color=ax.plot(x, exact, lw=1, label=f"{time} s")[0].get_color())
    ax.set(xlabel="x (m)", ylabel="thickness (m)", xlim=(0, 30))
    ax.legend()
    return measures


def mobility_floor(figure):
    """The floor on mobility

    A fluid below its yield stress is given a little mobility. The case `yield_stress_gel` is run with a floor 100
    times smaller than the default. The picture shows the difference in φ at the end.
    """
    usual, less = (run("yield_stress_gel", numerics__mobility_floor=floor) for floor in (1e-6, 1e-8))
    difference = (usual.concentration - less.concentration)[-1]
    ax = figure.subplots()
    figure.colorbar(ax.pcolormesh(usual.x, usual.z, difference, cmap="RdBu_r", norm=CenteredNorm()))
    ax.set(xlabel="x (m)", ylabel="z (m)")
    pressures = [float(result.well_pressure.sel(time=90)) for result in (usual, less)]
    return [
        Measure(
            "share of the sand that lies elsewhere",
            cells(usual),
            float(abs(difference).sum() / usual.concentration[-1].sum()),
            0.005,
        ),
        Measure("change of the well's pressure at shut-in", cells(usual), pressures[0] / pressures[1] - 1, 0.005),
    ]
