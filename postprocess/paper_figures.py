"""Redraw each computed figure of Dontsov, Boronin and Osiptsov (arXiv:2412.19903) from its caption and text.

    python postprocess/paper_figures.py FOLDER

Where the text does not list the values of G or ψ that a figure used, these are our choice.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from fracsim import flux_functions, rheology
from fracsim.closures import channel_profile, fluxes

FLUIDS = {"Newtonian": (1, 0), "power-law": (0.5, 0), "Herschel-Bulkley": (0.5, 0.2)}  # n and T0
ANGLES = np.pi * np.array([0, 0.25, 0.5, 0.75, 1])
GRAVITY_NUMBERS = (0, 2, 5, 10)
PHI = np.linspace(0.002, 0.63, 80)


def _panels(rows, columns, height=2.3):
    figure = Figure((3.2 * columns, height * rows + 0.5), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def rheologies():
    """Shear viscosity, and the ratio of the shear to the normal viscosity."""
    figure, ((left, right),) = _panels(1, 2, 3.2)
    phi, compacted = np.linspace(0.02, 0.58, 29), np.linspace(0.585, 0.64, 5)
    for name, style in (("boyer", "o"), ("lecampion_garagash", "x"), ("dagois_bohy", "s"), ("adopted", "k-")):
        model = getattr(rheology, name)(phi)
        left.semilogy(phi, model.shear_viscosity, style, mfc="none", label=name)
        right.semilogy(phi, model.friction, style, mfc="none")
    right.semilogy(compacted, rheology.adopted(compacted).friction, "k--")
    left.set(xlabel="φ", ylabel="η_s")
    right.set(xlabel="φ", ylabel="η_s / η_n")
    left.legend()
    return figure


def _draw_profiles(row, state, label, colour, style="-"):
    for ax, (name, fluid) in zip(row[1:], FLUIDS.items(), strict=True):
        profile = channel_profile(*state, *fluid, points=301)
        upright = abs(np.sin(state[2])) < 1e-9
        ax.plot(profile.position, profile.velocity_z if upright else profile.velocity_x, style, color=colour)
        if not upright and (state[1] or state[2] != np.pi / 2):
            ax.plot(profile.position, profile.velocity_z, ":", color=colour)
        ax.set(title=name, xlabel="s", ylabel="V_z" if upright else "V_x, and V_z dotted" if state[1] else "V_x")
    row[0].plot(profile.position, profile.concentration, style, color=colour, label=label)
    row[0].set(xlabel="s", ylabel="φ")


def profiles_with_gravity():
    """Concentration and velocity across the width at ⟨φ⟩ = 0.2, for each direction and gravity number."""
    figure, rows = _panels(len(ANGLES), 4)
    for row, angle in zip(rows, ANGLES, strict=True):
        for index, gravity in enumerate(GRAVITY_NUMBERS):
            _draw_profiles(row, (0.2, gravity, angle), f"G = {gravity}", f"C{index}")
        row[0].set_title(f"ψ = {np.degrees(angle):.0f}°")
    rows[0, 0].legend()
    return figure


def profiles_without_gravity():
    """The same for neutrally buoyant grains, at three concentrations."""
    figure, (row,) = _panels(1, 4, 2.8)
    for index, phi in enumerate((0.2, 0.4, 0.6)):
        _draw_profiles(row, (phi, 0, np.pi / 2), f"⟨φ⟩ = {phi}", f"C{index}")
    _draw_profiles(row, (0, 0, np.pi / 2), "no grains", "0.6", "--")
    row[0].legend()
    return figure


def total_fluxes(phi, gravity, angle, fluid, method="direct"):
    """|Q^s|/Q_HB, and |Q^p|/(φ·|Q^s|)."""
    q = flux_functions(phi, gravity, angle, *fluid, method)
    slurry, proppant = (np.hypot(a * np.sin(angle), a * np.cos(angle) - gravity * b) for a, b in (q[:2], q[2:]))
    return slurry / flux_functions(0, 0, 0, *fluid, "direct").q1s, proppant / np.where(slurry > 0, phi * slurry, np.nan)


def _flux_figure(which, label):
    figure, rows = _panels(len(ANGLES), 3)
    for row, angle in zip(rows, ANGLES, strict=True):
        for ax, (name, fluid) in zip(row, FLUIDS.items(), strict=True):
            for gravity in GRAVITY_NUMBERS:
                ax.plot(PHI, total_fluxes(PHI, gravity, angle, fluid)[which], label=f"G = {gravity}")
            ax.plot(PHI, total_fluxes(PHI, 0, angle, fluid, "uniform")[which], "--", color="0.6", label="uniform")
            ax.set(title=f"{name}, ψ = {np.degrees(angle):.0f}°", xlabel="⟨φ⟩", ylabel=label)
    rows[0, 0].legend(fontsize="small")
    return figure


def slurry_flux():
    """The slurry flux, over that of clean fluid."""
    return _flux_figure(0, "Q^s / Q_HB")


def proppant_flux():
    """The mean speed of the grains, over that of the slurry."""
    return _flux_figure(1, "Q^p / (⟨φ⟩·Q^s)")


def hatted(phi, relative_size):
    """The hatted functions of Newtonian slurry in horizontal flow, at G = 0.01."""
    weight = 1650 * 9.81
    return fluxes(
        1e-2, phi, -100 * weight, -9810 - phi * weight, diameter=relative_size * 1e-2, consistency=0.1, method="direct"
    )


def hatted_functions():
    """1/Q̂1s, Q̂1p, Q̂2s and Ĝp, for two sizes of grain."""
    figure, (row,) = _panels(1, 4, 2.8)
    phi = np.append(np.linspace(0.002, 0.6, 100), np.linspace(0.601, 0.64, 60))
    for name, size in (("d/w = 1/3", 1 / 3), ("d/w = 1/10", 0.1)):
        q = hatted(phi, size)
        for ax, values in zip(row, (1 / q.q1s_hat, q.q1p_hat, q.q2s_hat, q.gp_hat), strict=True):
            ax.plot(phi, values, label=name)
    for ax, label in zip(row, ("1 / Q̂1s", "Q̂1p", "Q̂2s", "Ĝp"), strict=True):
        ax.set(xlabel="⟨φ⟩", ylabel=label)
    row[0].set_yscale("log")
    row[0].legend()
    return figure


def fit_errors(count):
    """For random fluids and flows in the fitted range: G, and each function's error along its curve in φ."""
    rng, phi, errors = np.random.default_rng(0), np.linspace(0.01, 0.63, 16), []
    states = rng.uniform((0, 0, 0.25, 0), (2, np.pi, 1, 0.75), (count, 4))
    for state in states:
        exact, fitted = (np.array(flux_functions(phi, *state, method)) for method in ("direct", "fit"))
        errors.append(np.linalg.norm(fitted - exact, axis=1) / np.linalg.norm(exact, axis=1))
    return states[:, 0], np.array(errors)


def error_of_the_fit():
    """The relative error of Appendix B's fit in each realisation, and its mean."""
    figure, (row,) = _panels(1, 4, 2.8)
    for ax, name, errors in zip(row, ("Q1s", "Q2s", "Q1p", "Q2p"), fit_errors(400)[1].T, strict=True):
        ax.plot(errors, ".", ms=3)
        ax.axhline(errors.mean(), color="red", ls="--")
        ax.set(title=name, xlabel="realisation", ylabel="relative error")
    return figure


FIGURES = (
    rheologies,
    profiles_with_gravity,
    profiles_without_gravity,
    slurry_flux,
    proppant_flux,
    hatted_functions,
    error_of_the_fit,
)


def main(folder):
    folder.mkdir(parents=True, exist_ok=True)
    for draw in FIGURES:
        draw().savefig(folder / f"{draw.__name__}.png", dpi=100)
        print(folder / f"{draw.__name__}.png")


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else "out/paper"))
