"""The elastic fracture."""

import numpy as np
from scipy.optimize import brentq

from .common import Measure, cells, run

_MODULUS = 20e9 / (1 - 0.2**2)


def _job(length, viscosity, rate, time, height=20, nx=100, nz=20, **rock):
    return {
        "grid": {"length": length, "height": height, "nx": nx, "nz": nz},
        "fracture": {"model": "elastic"},
        "rock": {"youngs_modulus": 20e9, "poisson_ratio": 0.2, "stress": 40e6, **rock},
        "fluids": {"fluid": {"density": 1000, "viscosity": viscosity}},
        "schedule": [{"duration": time, "rate": rate}],
        "output": {"interval": time / 200},
    }


def _sawtooth(result):
    """The largest fall of net pressure from one frame to the next, in the last three quarters of a job."""
    pressure = result.net_pressure.values[result.sizes["time"] // 4 :]
    return max(float(np.max(1 - pressure[1:] / pressure[:-1])), 0.0)


def pkn(figure):
    """PKN fractures

    The limits with no leak-off and with leak-off alone, and a case with toughness, as given by Dontsov's PKN solver
    (arXiv:2110.13088). The height is 20 m, and E = 20 GPa. Widths are means over the height at the well. The lower
    row shows the net pressure in each of 200 frames, which should never fall.
    """
    viscous = run(_job(400, 0.1, 0.05, 1000))
    leaky = run(_job(60, 0.001, 0.06, 6000, leakoff=7e-4))
    tough = run(_job(50, 0.01, 0.001, 1000, leakoff=1e-6, toughness=1e6))
    lengths = (
        0.38 * (_MODULUS * 0.05**3 * viscous.time**4 / (0.1 * 20**4)) ** 0.2,
        0.06 * leaky.time**0.5 / (2 * np.pi * 7e-4 * 20),
        tough.time[-1:] * 0 + 34.07,
    )
    widths = (1.76 * (0.1 * 0.05**2 * 1000 / (_MODULUS * 20)) ** 0.2, None, 0.813e-3)
    cases = zip(
        ("no leak-off", "leak-off dominates", "toughness"),
        (viscous, leaky, tough),
        lengths,
        widths,
        (0.03, 0.05, 0.05),
        strict=True,
    )
    measures = []
    for (top, bottom), (name, result, length, width, limit) in zip(
        figure.subplots(2, 3, sharex="col").T, cases, strict=True
    ):
        top.plot(result.time, result.half_length)
        top.plot(length.time, length, "k:" if length.size > 1 else "ko")
        top.set(title=name, ylabel="half-length (m)")
        bottom.plot(result.time[1:], result.net_pressure[1:] / 1e6)
        bottom.set(xlabel="time (s)", ylabel="net pressure (MPa)")
        measures.append(
            Measure(f"{name}: length", cells(result), float(result.half_length[-1] / length[-1]) - 1, limit)
        )
        if width:
            measures.append(
                Measure(f"{name}: width", cells(result), float(result.width[-1, :, 0].mean()) / width - 1, limit)
            )
        measures.append(Measure(f"{name}: largest fall of pressure", cells(result), _sawtooth(result), 0.01))
    return [*measures, Measure("toughness: efficiency", cells(tough), float(tough.efficiency[-1]) / 0.878 - 1, 0.05)]


def equilibrium_height(figure):
    """Height between barriers

    A pay zone 20 m high lies between barriers of 3 MPa. The height at the well is compared with the equilibrium
    K_Ic = √(π·h/2)·(p − Δσ·(1 − (2/π)·asin(H/h))), at the run's own net pressure p, over the second half of the
    job. That formula leaves out the friction of the flow up and down. With no toughness the friction is all that
    holds a tip back, so the last job rightly lags; the one before it is 10 times slower and thinner.
    """
    ax, measures = figure.subplots(), []
    for toughness, slowness, limit in ((2e6, 1, 0.05), (0, 10, 0.05), (0, 1, None)):
        time, name = 6000 * slowness, f"K_Ic = {toughness / 1e6:g} MPa·√m, {30 / slowness:g} cP"
        layers = [{"from": start, "to": start + 20, "stress": 43e6} for start in (0, 40)]
        case = _job(1100 * slowness, 0.03 / slowness, 0.02, time, 60, 100, 120, toughness=toughness, layers=layers)
        result = run(case, inlets=[{"from": 20, "to": 40}], output__interval=time / 60).sel(time=slice(time / 2, None))

        def excess(height, pressure, toughness=toughness):
            return np.sqrt(np.pi * height / 2) * (pressure - 3e6 * (1 - 2 / np.pi * np.arcsin(20 / height))) - toughness

        exact = np.array([brentq(excess, 20, 200, (pressure,)) for pressure in result.net_pressure.values])
        line = ax.plot(result.net_pressure / 1e6, exact, lw=1, label=name)[0]
        ax.plot(result.net_pressure / 1e6, result.fracture_height, ".", color=line.get_color())
        error = max(result.fracture_height.values / exact - 1, key=abs)
        measures.append(Measure(f"largest error: {name}", cells(result), error, limit))
    ax.set(xlabel="net pressure (MPa)", ylabel="height (m)")
    ax.legend()
    return measures


def _excess_rise(result):
    after = result.sel(time=slice(result.attrs["screen_out_time"] + 240, result.attrs["shut_in_time"]))
    stored = float(after.fracture_volume[-1] - after.fracture_volume[0])
    rise = 5e9 / (1 - 0.3**2) * stored / (np.pi * 20**2 * float(after.half_length[0]))
    return float(after.net_pressure[-1] - after.net_pressure[0]) / rise - 1


def screen_out(figure):
    """Tip screen-out

    The case `tip_screen_out`, as shipped and with its cells and its step halved. From 4 minutes after the screen-out
    to shut-in, the rise of net pressure is compared with the volume balance dp/dt = E'·(Q − Q_leak)/(π·H²·L). That
    takes the whole length L to inflate, which the pack does not; so with more leak-off, and a longer pack, the rise is
    faster. The case's leak-off was chosen with that in mind. Stripes are measured as the mean second difference of the
    propped width from column to column.
    """
    usual, fine = (run("tip_screen_out"), run("tip_screen_out", grid__nx=200, grid__nz=40, numerics__step_scale=0.5))
    (left, middle, right), measures = figure.subplots(1, 3), []
    for result in (usual, fine):
        began, ended, grid = result.attrs["screen_out_time"], result.attrs["shut_in_time"], cells(result)
        closing = result.sel(time=slice(ended, None))
        propped = result.propped_width[-1].where(result.x < 0.8 * result.propped_length[-1], drop=True).values
        at_well = closing.width[:, :, 0].mean("z").values
        measures += [
            Measure(
                "growth in length after the screen-out",
                grid,
                float(result.half_length[-1] / result.half_length.interp(time=began)) - 1,
                0.03,
            ),
            Measure("rise of net pressure, against the balance", grid, _excess_rise(result), 0.1),
            Measure(
                "stripes, over the mean propped width",
                grid,
                np.abs(np.diff(propped, 2, axis=1)).mean() / propped.mean(),
                0.02,
            ),
            Measure(
                "largest rise of the width at the well after shut-in",
                grid,
                max(np.diff(at_well).max(), 0) / at_well[0],
                1e-6,
                "{:.1e}",
            ),
        ]
        left.plot(result.time / 60, result.net_pressure.clip(min=0) / 1e6, label=grid)
        middle.plot(result.time / 60, result.half_length)
        right.plot(result.x, 1e3 * result.propped_width[-1].mean("z"))
    left.set(xlabel="time (min)", ylabel="net pressure (MPa)")
    middle.set(xlabel="time (min)", ylabel="half-length (m)")
    right.set(xlabel="x (m)", ylabel="mean propped width (mm)")
    left.legend()
    leaky = run("tip_screen_out", rock__leakoff=1.5e-4)
    both = f"{cells(usual)} to {cells(fine)}"
    return [
        *measures,
        Measure("rise against the balance, with 1.5 times the leak-off", cells(usual), _excess_rise(leaky)),
        Measure(
            "change of the screen-out time",
            both,
            fine.attrs["screen_out_time"] / usual.attrs["screen_out_time"] - 1,
            0.05,
        ),
        Measure(
            "change of the propped length", both, float(fine.propped_length[-1] / usual.propped_length[-1]) - 1, 0.05
        ),
    ]


def closures_on_a_job(figure):
    """The three closures on one job

    The case `tip_screen_out`, on a grid 100 m long.
    Grains that gather in the middle of the gap outrun their fluid, so they reach the tip
    sooner with `table` and `fit` than with `uniform`.
    """
    (left, right), measures = figure.subplots(1, 2), []
    for closure in ("table", "fit", "uniform"):
        result = run("tip_screen_out", physics__closure=closure, grid__length=100, grid__nx=120)
        left.plot(result.time / 60, result.net_pressure.clip(min=0) / 1e6, label=closure)
        right.plot(result.x, 1e3 * result.propped_width[-1].mean("z"))
        measures += [
            Measure(
                f"`{closure}`: screen-out time", cells(result), result.attrs["screen_out_time"] / 60, form="{:.1f} min"
            ),
            Measure(f"`{closure}`: propped length", cells(result), float(result.propped_length[-1]), form="{:.1f} m"),
            Measure(
                f"`{closure}`: peak net pressure",
                cells(result),
                float(result.net_pressure.max()) / 1e6,
                form="{:.2f} MPa",
            ),
        ]
    left.set(xlabel="time (min)", ylabel="net pressure (MPa)")
    right.set(xlabel="x (m)", ylabel="mean propped width (mm)")
    left.legend()
    return measures
