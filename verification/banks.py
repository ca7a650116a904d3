"""Sand banks in thin water."""

import numpy as np
from scipy.optimize import brentq

from .common import GRAVITY, PACKED, Measure, cells, run, sand, slot

# Chun et al. (2020), as the GEOS project's "proppant slot test" example gives them: shares of the slot.
CHUN_TIMES = np.arange(10, 31, 2.5)
CHUN_LENGTHS = np.array([0.55, 0.56, 0.57, 0.60, 0.63, 0.65, 0.674, 0.71, 0.748])
CHUN_AREAS = np.array([0.100, 0.135, 0.183, 0.230, 0.273, 0.310, 0.355, 0.393, 0.424])


def bank_heights(concentration, packed):
    """The bank in each column, as a share of the height: packed cells from the floor up, and the sand in the next."""
    fullness = concentration.values / packed
    unbroken = np.cumprod(fullness > 0.9, axis=-2)
    supported = np.concatenate([np.ones_like(unbroken[..., :1, :]), unbroken[..., :-1, :]], axis=-2)
    return (supported * fullness).mean(axis=-2)


def equilibrium_bank(figure, rows=(5, 10, 15)):
    """Equilibrium height of a bank

    Water carries 0.3 mm sand at φ = 0.003 through a slot 8 m long, 0.1 m high and 5 mm wide, for an hour. Far from
    the inlet all the sand has settled, so the bank rises until the flow above it carries the whole supply as bed
    load. That gap follows from the bed-load law alone.
    """
    width, rate, phi, diameter, ax = 5e-3, 3e-4, 0.003, 3e-4, figure.subplots()

    def load(gap):
        speed = rate / (width * gap)
        stress = 0.3164 * (2e6 * speed * width) ** -0.25 * 1000 * speed**2 / 8
        shields = stress / (1650 * GRAVITY * diameter)
        return width * 3.97 * max(shields - 0.0495, 0) ** 1.5 * (1.65 * GRAVITY * diameter**3) ** 0.5

    gap, measures = brentq(lambda gap: load(gap) - rate * phi, 1e-3, 0.1), []
    for nz in rows:
        schedule = [{"duration": 3600, "rate": rate, "concentration": phi}]
        result = run(
            slot(
                8, 0.1, nz, nz, width, {"viscosity": 1e-3}, schedule, proppants=sand(diameter), output={"interval": 600}
            )
        )
        heights = 0.1 * bank_heights(result.concentration[-1], PACKED)
        ax.plot(result.x, heights, ".-", label=cells(result))
        measures.append(
            Measure(
                "the gap above the bank, in the last third",
                cells(result),
                (0.1 - heights[result.x > 5.3].mean()) / gap - 1,
                0.05,
            )
        )
    ax.axhline(0.1 - gap, color="0.2", ls=":", label="bed-load law")
    ax.set(xlabel="x (m)", ylabel="height of the bank (m)", ylim=(0, 0.1))
    ax.legend()
    return measures


def chun_slot(figure, grids=((96, 24), (192, 48))):
    """Chun's slot test

    The case `chun_slot`, against the measurements of Chun et al. (2020) as the GEOS project gives them. No constant
    is tuned. The closure is `uniform`, since the slot is shorter than the grains need to migrate; with `table` the
    bank is longer still. The bank in a column is its packed cells (φ above 90% of the limit) from the floor up,
    with the sand of the next cell. Its length ends where it is last 12.7 mm high. GEOS, calibrated to this test,
    has errors of 0.016 and 0.018.

    **The length is missed.** Slurry that keeps its concentration must cover a length Q/(w·v) of floor to shed its
    sand. With the published drag of these grains that is 0.7 of the slot from the start, where the measured bank is
    0.55 long. The model has one grain size, no clusters and no inertia of the flow, and it warns that this flow is
    not laminar.
    """
    (left, right, last), measures = figure.subplots(1, 3), []
    for nx, nz in grids:
        result = run("chun_slot", grid__nx=nx, grid__nz=nz)
        heights = bank_heights(result.concentration.sel(time=CHUN_TIMES), 0.62)
        lengths = np.array([np.flatnonzero(row >= 1 / 24).max() + 1 for row in heights]) / nx
        for ax, name, found, seen, limit in (
            (right, "area", heights.mean(axis=1), CHUN_AREAS, 0.03),
            (left, "length", lengths, CHUN_LENGTHS, 0.05),
        ):
            ax.plot(CHUN_TIMES, found, label=cells(result))
            ax.set(xlabel="time (s)", ylabel=f"bank {name} / slot {name}", ylim=(0, None))
            measures.append(
                Measure(
                    f"RMS error in the bank's {name}",
                    cells(result),
                    np.sqrt(np.mean((found - seen) ** 2)),
                    limit,
                    "{:.3f}",
                )
            )
        halfway = (heights > heights.max(axis=1, keepdims=True) / 2).mean(axis=1)
        measures.append(
            Measure(
                "the same, for the length to half the bank's height",
                cells(result),
                np.sqrt(np.mean((halfway - CHUN_LENGTHS) ** 2)),
                form="{:.3f}",
            )
        )
        last.plot(result.x, heights[[0, -1]].T, color=f"C{grids.index((nx, nz))}")
    left.plot(CHUN_TIMES, CHUN_LENGTHS, "ko", label="measured")
    right.plot(CHUN_TIMES, CHUN_AREAS, "ko")
    last.set(xlabel="x (m)", ylabel="bank height / slot height", title="at 10 and 30 s")
    left.set_ylim(0, 1.05)
    left.legend()
    return measures
