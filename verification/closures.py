"""The flow across the width: the direct solution, the table and the fit."""

import numpy as np

import fracsim

from .common import PACKED, ROOT, Measure, clean_flux

_NAMES = ("Q1s", "Q2s", "Q1p", "Q2p")


def direct_solution(figure):
    """The direct solution across the width

    Against 60 states that were solved independently, to about 2e-5 (`tests/data/channel_values.csv`). Errors are
    shares of Q_HB, the flux of clean fluid.
    """
    rows = np.loadtxt(ROOT / "tests/data/channel_values.csv", delimiter=",", skiprows=1)
    found = np.array([fracsim.flux_functions(*row[:5], method="direct") for row in rows])
    errors = np.abs(found - rows[:, 5:9]) / clean_flux(rows[:, 3], rows[:, 4])[:, None]
    ax = figure.subplots()
    ax.semilogy(np.maximum(errors, 1e-10), ".", label=_NAMES)
    ax.set(xlabel="state", ylabel="error / Q_HB")
    ax.legend(ncols=4)
    return [Measure("largest error", "", errors.max(), 1e-3, "{:.1e}")]


def _errors(method, count, last_gravity, n, last_yield, seed):
    """Random states, the direct values and the errors. The last two are [function, state], over Q_HB."""
    phi, gravity, angle, number = np.random.default_rng(seed).random((4, count)) * [
        [PACKED],
        [last_gravity],
        [np.pi],
        [last_yield],
    ]
    exact, found = (np.array(fracsim.flux_functions(phi, gravity, angle, n, number, way)) for way in ("direct", method))
    return (phi, gravity), exact / clean_flux(n, number), np.abs(found - exact) / clean_flux(n, number)


def table_error(figure, count=20_000):
    """The table

    Against the direct solution, at random states: φ up to 0.64, G up to 20, any angle, and T0 either 0 or up to 0.9.
    The error of a state is the largest among its four functions. Relative errors count where the value is above 1% of
    Q_HB. They pass 5% at a few states with a yield stress: mostly in dense slurry (φ about 0.4) that flows downward at
    G above 10 and T0 above 0.6, where only part of the width has yielded.
    """
    measures = []
    for ax, n in zip(figure.subplots(1, 3, sharey=True), (1, 0.5, 0.2), strict=True):
        for last_yield in (0, 0.9):
            (_, gravity), exact, errors = _errors("table", count, 20, n, last_yield, seed=1)
            relative = (errors / np.where(np.abs(exact) > 0.01, np.abs(exact), np.inf)).max(axis=0)
            name, states = f"n = {n}, {'with' if last_yield else 'no'} yield stress", f"{count:,} states"
            measures.append(
                Measure(
                    f"{name}: 95th percentile of the error / Q_HB", states, np.percentile(errors.max(axis=0), 95), 0.005
                )
            )
            measures.append(Measure(f"{name}: largest relative error", states, relative.max(), 0.05))
            if last_yield:
                measures.append(Measure(f"{name}: share of states past 5%", states, (relative > 0.05).mean()))
            ax.semilogy(
                gravity, np.maximum(relative, 1e-5), ".", ms=1.5, label=name.partition(", ")[2], zorder=1 - last_yield
            )
        ax.axhline(0.05, color="0.3", ls=":")
        ax.set(title=f"n = {n}", xlabel="G", ylim=(1e-4, 1))
    figure.axes[0].set_ylabel("relative error")
    figure.axes[0].legend(markerscale=6, loc="upper left")
    return measures


def fit_error(figure, count=2000):
    """The paper's fit

    Against the direct solution, at random states within the range that was fitted: G up to 2 and T0 up to 0.75, for
    n = 1, 0.5 and 0.25.
    """
    parts = [_errors("fit", count, 2, n, 0.75, seed=2) for n in (1, 0.5, 0.25)]
    phi, exact, errors = (np.hstack([p[0][0] for p in parts]), *(np.hstack([p[i] for p in parts]) for i in (1, 2)))
    ax, states = figure.subplots(), f"{3 * count:,} states"
    ax.plot(phi, errors[0], ".", ms=2)
    ax.set(xlabel="φ", ylabel="error in Q1s / Q_HB")
    relative = errors[0][exact[0] > 0.01] / exact[0][exact[0] > 0.01]
    return [
        *(
            Measure(f"mean error in {name} / Q_HB", states, row.mean())
            for name, row in zip(_NAMES, errors, strict=True)
        ),
        Measure("median relative error in Q1s, where it is above 1% of Q_HB", states, np.median(relative)),
        Measure("90th percentile of that error", states, np.percentile(relative, 90)),
    ]
