"""How far the answers of ordinary jobs move on a finer grid. The jobs are drawn at random, and their grids chosen."""

import multiprocessing
import os
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import fracsim
from fracsim.simulation.sizing import sized
from fracsim.sweep.converge import SETTLED, Verdict, compare, refined

from .grids import FIGURES

COUNT = 60
# Slickwater, linear gel and thick gel: the range of the viscosity in cP and of the last loading in ppa, and the sands.
FLUIDS = (
    ((1.5, 5), (1, 2.5), ("100", "40/70", "30/50")),
    ((15, 40), (2, 5), ("40/70", "30/50", "20/40")),
    ((100, 300), (4, 8), ("30/50", "20/40", "16/30")),
)
_ROOM = 1.5  # the finer grid is so much longer, so that a tip which runs on is measured


def ordinary_job(seed):
    """A pad, a ramp of sand, a flush and a day of shut-in, in a zone between two barriers."""
    random = np.random.default_rng(seed)

    def between(least, most):
        return float(f"{np.exp(random.uniform(np.log(least), np.log(most))):.2g}")

    pay, viscosities = between(60, 200), [between(*fluid[0]) for fluid in FLUIDS]
    mesh = str(random.choice(FLUIDS[seed % 3][2]))
    minutes, pad, rate = between(30, 90), between(0.1, 0.4), f"{between(12, 35)} bpm"
    ppa = [between(*fluid[1]) for fluid in FLUIDS][seed % 3]
    rock = {
        "youngs_modulus": f"{between(1.5, 6)} MMpsi",
        "poisson_ratio": 0.25,
        "toughness": f"{between(800, 2500)} psi in^0.5",
        "stress": "6500 psi",
        "stress_gradient": "0.7 psi/ft",
        "pore_pressure": "4500 psi",
        "leakoff": f"{between(2e-4, 1.5e-3)} ft/min^0.5",
        "layers": [
            {"from": f"{foot} ft", "to": f"{foot + pay} ft", "stress": f"{6500 + between(500, 1400)} psi"}
            for foot in (0, 2 * pay)
        ],
    }
    return {
        "grid": {"height": f"{3 * pay} ft"},
        "fracture": {"model": "planar"},
        "rock": rock,
        "fluids": {"fluid": {"density": 1010, "viscosity": f"{viscosities[seed % 3]} cP"}},
        "proppants": {"sand": {"density": 2650, "mesh": mesh}},
        "inlets": [{"from": f"{1.4 * pay} ft", "to": f"{1.6 * pay} ft"}],
        "schedule": [
            {"duration": f"{minutes * pad} min", "rate": rate},
            {"duration": f"{minutes * (1 - pad)} min", "rate": rate, "concentration": [f"{ppa / 4} ppa", f"{ppa} ppa"]},
            {"duration": "2 min", "rate": rate},
            {"duration": "24 h", "rate": 0},
        ],
        "output": {"interval": "60 min"},
    }


def runs(seed):
    """On the chosen grid, and with those cells and the step halved."""
    job = ordinary_job(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        given = fracsim.run(sized(fracsim.load_case(job)))
        nx = round(_ROOM * given.x.size)
        longer = {"grid.nx": nx, "grid.nz": given.z.size, "grid.length": nx * 2 * float(given.x[0])}
        return given, fracsim.run(refined(fracsim.load_case(job, longer), 2))


def count_lean_cells(result):
    """Those that end with under 70% of the sand of each of their four neighbours, where these hold over 1 kg/m²."""
    sand = result.proppant_mass_per_area.isel(time=-1).values
    around = np.min([sand[2:, 1:-1], sand[:-2, 1:-1], sand[1:-1, 2:], sand[1:-1, :-2]], axis=0)
    return int(((around > 1) & (sand[1:-1, 1:-1] < 0.7 * around)).sum())


def _examine(seed):
    """Each figure's change, infinite if only one run has it; whether the first warns of its grid; their lean cells."""
    given, fine = runs(seed)
    found = [
        np.inf if change.verdict == Verdict.unsettled and np.isnan(change.share) else change.share
        for change in compare(given, fine).values()
    ]
    warned = "depend on the grid" in given.attrs["warnings"]
    print(seed, *(f"{share:+.1%}" for share in found), "warns" * warned, flush=True)
    return found, warned, [count_lean_cells(given), count_lean_cells(fine)]


def _row(name, changes):
    sizes = np.abs(shares := changes[np.isfinite(changes)])
    spread = (f"{100 * size:.1f}" for size in np.quantile(sizes, [0.5, 0.9, 1]))
    held = f"{(sizes < SETTLED).sum()} of {(~np.isnan(changes)).sum()}"
    return f"| {' | '.join([name, held, *spread, f'{100 * shares.mean():+.1f}'])} |"


def table(count=COUNT):
    """The spread of each figure's change, under a count of the jobs that hold and that warn."""
    with ProcessPoolExecutor(os.cpu_count(), multiprocessing.get_context("spawn")) as pool:
        changes, warned, lean = map(np.array, zip(*pool.map(_examine, range(count)), strict=True))
    worst = np.nanmax(np.abs(changes), axis=1)
    holds = worst < SETTLED
    return "\n".join(
        [
            f"**Every figure moves by under 5% in {holds.sum()} of the {count} jobs**, and by under 10% in "
            f"{(worst < 2 * SETTLED).sum()}. Of the {(~holds).sum()} that miss, {(warned & ~holds).sum()} warn that "
            f"they can depend on the grid, as do {(warned & holds).sum()} that hold. Without such a warning, no figure "
            f"moves by more than {worst[~warned].max(initial=0):.1%}.\n",
            "| figure | under 5% | median size | nine in ten are within | largest | mean change |",
            "| --- " * 6 + "|",
            *(_row(name, column) for name, column in zip(FIGURES.values(), changes.T, strict=True)),
            "\nA lean cell has under 70% of the sand of each of its four neighbours, where those hold over 1 kg/m². "
            f"The closed packs have {lean[:, 0].sum()} in all on the chosen grids, and {lean[:, 1].sum()} on the "
            "finer ones.",
        ]
    )
