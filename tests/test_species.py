"""Several fluids and proppants, and the drag at a finite Reynolds number."""

import numpy as np
import pytest
from helpers import SMALL_FRAC, SMALL_SLOT, assert_sound, write_case
from scipy.optimize import brentq

import fracsim
from fracsim.core.flow import CELL
from fracsim.core.materials import build_materials
from fracsim.flow.slurry import describe_fluid, mix_fluids
from fracsim.physics.drag import inertial_speed


def split(case, kind):
    """The same job, with the second half of its slurry made of a twin."""
    ((name, material),) = case[f"{kind}s"].items()
    first, last = case["schedule"][0], case["schedule"][-1]
    sandy = {"duration": first["duration"] / 2, "rate": first["rate"], "concentration": 0.15}
    whole = case | {"schedule": [first | {kind: name}, sandy, sandy, last]}
    return whole, whole | {
        f"{kind}s": {name: material, "twin": material},
        "schedule": [first | {kind: name}, sandy, sandy | {kind: "twin"}, last],
    }


@pytest.mark.parametrize("kind", ["fluid", "proppant"])
@pytest.mark.parametrize("case", [SMALL_SLOT, SMALL_FRAC], ids=["slot", "elastic"])
def test_splitting_a_material_changes_nothing(run, case, kind):
    whole, parts = map(run, split(case, kind))
    assert (parts[f"injected_by_{kind}"][-1] > 0).all()
    np.testing.assert_allclose(parts.concentration * parts.width, whole.concentration * whole.width, atol=1e-9)
    np.testing.assert_allclose(parts.well_pressure, whole.well_pressure, rtol=1e-6, atol=1e-3)
    assert_sound(parts)


def test_fine_sand_outruns_coarse(run):
    sands = {name: {"density": 2650, "diameter": size} for name, size in (("fine", 2e-4), ("coarse", 8e-4))}
    stages = [
        {"duration": 3, "rate": 1e-3, "concentration": 0.05, "proppant": name} for name in ["coarse", "fine"] * 12
    ]
    result = run(SMALL_SLOT, proppants=sands, fluids__gel__viscosity=3e-3, schedule=stages)
    sand = result.concentration_by_proppant[-1].sum("z")
    reach = (sand * result.x).sum("x") / sand.sum("x")
    assert reach.sel(proppant="fine") > 1.3 * reach.sel(proppant="coarse")
    assert_sound(result)


def test_each_proppant_bridges_by_its_own_size(run):
    sands = {name: {"density": 2650, "diameter": size} for name, size in (("fine", 2e-4), ("coarse", 2e-3))}
    stages = [{"duration": 10, "rate": 1e-3, "concentration": 0.02, "proppant": name} for name in sands]
    beyond = run(SMALL_SLOT, proppants=sands, schedule=stages).concentration_by_proppant[-1, :, :, 1:].max(("x", "z"))
    assert beyond.sel(proppant="coarse") == 0 < beyond.sel(proppant="fine")


def test_a_fluid_displaces_another_and_then_flows_by_its_own_law(run):
    fluids = {
        "water": {"density": 1000, "viscosity": 1e-3},
        "gel": {"density": 1000, "consistency": 0.5, "flow_index": 0.5},
    }
    result = run(SMALL_SLOT, fluids=fluids, schedule=[{"duration": 200, "rate": 1e-3, "fluid": "gel"}])
    gel = result.concentration_by_fluid.sel(fluid="gel", time=50).mean("z")
    assert gel.interp(x=2.5) > 0.99 > 0.01 > gel.interp(x=7.5)
    assert float(result.well_pressure[-1]) == pytest.approx(10 * 2 / 5e-3 * 0.5 * (8 * 5e-4 / 5e-3**2) ** 0.5, rel=1e-4)


def test_a_mixture_has_the_means_of_its_fluids(tmp_path):
    """By volume, of the density, the yield stress, n and the logarithm of the stress at 10 s⁻¹."""
    fluids = {
        "water": {"density": 1000, "viscosity": 1e-3},
        "gel": {"density": 1200, "consistency": 2, "flow_index": 0.4, "yield_stress": 8},
    }
    schedule = [{"duration": 10, "rate": 1e-3, "fluid": "gel"}]
    case = fracsim.load_case(write_case(tmp_path, SMALL_SLOT | {"fluids": fluids, "schedule": schedule}))
    materials, cells = build_materials(case.keys), np.zeros(1, CELL)
    describe_fluid(cells, mix_fluids(np.array([[3e-3, 1e-3]]), materials.fluids, np.array([1.0, 0])), materials)
    found = [cells[name][0] for name in ("density", "yield_stress", "flow_index", "stress")]
    assert found == pytest.approx([1050, 2, 0.85, (1e-3 * 10) ** 0.75 * (2 * 10**0.4) ** 0.25])


def test_heavy_fluid_runs_under_light(run):
    fluids = {name: {"density": density, "viscosity": 0.05} for name, density in (("fresh", 1000), ("brine", 1200))}
    result = run(SMALL_SLOT, fluids=fluids, schedule=[{"duration": 50, "rate": 1e-3, "fluid": "brine"}])
    brine = result.concentration_by_fluid[-1].sel(fluid="brine").mean("x")
    assert brine[0] > brine[-1] + 0.2
    assert_sound(result)


@pytest.mark.parametrize("viscosity", [1e-3, 1.0])
@pytest.mark.parametrize("inertia", [True, False])
def test_a_lone_grain_falls_by_schiller_and_naumann_or_by_stokes(run, viscosity, inertia):
    stokes = 1650 * 9.81 * 6e-4**2 / (18 * 1.002 * viscosity)
    speed = brentq(lambda v: v * (1 + 0.15 * inertia * (1000 * v * 6e-4 / viscosity) ** 0.687) - stokes, 0, 1)
    more = {"fluids__gel__viscosity": viscosity, "physics__inertia": inertia, "initial__concentration": 1e-5}
    result = run(SMALL_SLOT, outlets=[], schedule=[{"duration": 0.1, "rate": 0}], **more)
    assert float(result.proppant_flux_z[-1, 3, 0]) == pytest.approx(-5e-3 * 1e-5 * speed, rel=1e-3, abs=0)


def test_gravel_falls_with_newton_s_drag_coefficient():
    speed = np.sqrt(4 / 3 * 1650 * 9.81 * 0.01 / (0.44 * 1.002 * 1000))  # Re is 7,000
    assert inertial_speed(1650 * 9.81, 0.0, 0.01, 1e-3, 1.0, 0.0, 1000) == pytest.approx(speed, rel=1e-3)


def test_without_erosion_no_sand_is_washed_off_a_bank(run):
    more = {"fluids__gel__viscosity": 1e-3, "grid": {"length": 8, "height": 0.1, "nx": 10, "nz": 8}}
    schedule = [
        {"duration": 60, "rate": 1e-4, "concentration": 0.03},
        {"duration": 30, "rate": 0},
        {"duration": 900, "rate": 4e-4},
    ]
    washed, kept = (
        run(SMALL_SLOT, schedule=schedule, physics__bed_erosion=on, **more).concentration.mean("z")
        for on in (True, False)
    )
    assert washed[-1, 0] < 0.5 * washed.sel(time=90)[0]
    assert float(kept[-1, 0]) == pytest.approx(float(kept.sel(time=90)[0]), rel=0.05)
