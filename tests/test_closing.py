"""Closure is when the walls rest on the pack."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import SMALL_FRAC, write_case

import fracsim
from fracsim.core.history import History
from fracsim.core.mesh import NORTH
from fracsim.fracture.plane import influence
from fracsim.simulation import frames
from fracsim.simulation.events import observe
from fracsim.simulation.step import Simulation
from verification.common import PACKED, run

PSI = 6894.757293168
MODELS = pytest.mark.parametrize("model", ["elastic", "planar"])


def pull_of(pack, model):
    """The tension from walls that rest on this pack, over E', by a direct sum of displacement discontinuities."""
    z, x = (values.ravel() for values in np.meshgrid(pack.z, pack.x, indexing="ij"))
    dx, dz, apart = 2 * x[0], 2 * z[0], z[:, None] - z
    if model == "elastic":
        matrix = (x[:, None] == x) * dz / (4 * np.pi * (dz**2 / 4 - apart**2))
    else:
        matrix = sum(influence(x[:, None] + wing * x, apart, dx, dz) for wing in (1, -1))
    return np.maximum(-pack.values.reshape(pack.time.size, -1) @ matrix, 0).reshape(pack.shape)


@MODELS
def test_closure_is_when_the_free_volume_has_gone(model, monkeypatch):
    """It is then 0.5% of that at shut-in. A void that the pack holds open counts as far as loose sand fills it."""
    suspended, frame = {}, frames.frame

    def noting(simulation, state):
        suspended[state.time] = simulation.mesh.cells(state.sand.suspended).sum(axis=-1).T / PACKED
        return frame(simulation, state)

    monkeypatch.setattr(frames, "frame", noting)
    result = run("frac_pack", fracture__model=model, grid__nx=20, grid__nz=28, output__interval=4)  # to follow a curve
    feet, pack = result.z / 0.3048, result.width * result.concentration / PACKED
    stress = PSI * (8500 + 800 * (abs(feet - 70) > 40) - 0.75 * (feet - 70))
    net, pull = np.maximum(result.pressure - stress, 0), 0.5e6 * PSI / 0.91 * pull_of(pack, model)
    gap, loose = result.width - pack, np.array([suspended[time] for time in result.time.values])
    free = gap * np.maximum(net / (net + pull + 1e-30), loose / (loose + gap + 1e-30))
    at_shut_in = result.width.sum(("x", "z")).interp(time=result.attrs["shut_in_time"])
    at_closure = free.sum(("x", "z")).interp(time=result.attrs["closure_time"])
    assert float(at_closure / at_shut_in) == pytest.approx(0.005, rel=0.01)


@MODELS
@pytest.mark.parametrize("lies_in", ["bed", "cake", "slurry"])
def test_a_pack_in_a_part_of_its_cell_bears_the_walls_and_slurry_does_not(tmp_path, model, lies_in):
    """Sand would half fill one row, whose pressure is below the closure stress."""
    simulation = Simulation(fracsim.load_case(write_case(tmp_path, SMALL_FRAC), {"fracture.model": model}))
    start, row = simulation.initial_state(), np.zeros((simulation.mesh.nx, simulation.mesh.nz))
    row[:10, 3] = 1
    row, sand = simulation.mesh.field(row), start.sand
    {"bed": sand.settled, "cake": sand.cakes[:, NORTH], "slurry": sand.suspended}[lies_in][:, 0] = PACKED * 2e-3 * row
    before = replace(
        start,
        time=1100.0,
        width=4e-3 * row,
        injected=np.ones(2),
        footprint=replace(start.footprint, exposure=row),
        pressure=simulation.model.stress_field() - 1e5,
    )
    after = replace(before, time=1110.0, history=History())
    observe(simulation, before, after)
    assert after.history.closure_time == (None if lies_in == "slurry" else 1100)
