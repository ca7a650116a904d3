"""The propped area, to a fraction of a cell, of sand whose shape is known."""

import numpy as np
import pytest
from helpers import SMALL_FRAC, write_case
from scipy.integrate import quad

import fracsim
from fracsim.core.mesh import build_mesh
from fracsim.simulation.propped import propped_sizes
from verification.field import job


def closed_on(sand, case, wetted=1.0, widest=0.0):
    """The sizes of a fracture whose walls rest on this much of its first proppant, as a width in each cell."""
    grains = list(case.keys.proppants.values())
    pack = sand * (sand >= grains[0].diameter)
    fields = dict.fromkeys(("propped_width", "conductivity", "proppant_mass_per_area"), pack)
    phi = case.keys.physics.suspension.packing_limit * (sand > 0)
    fields |= {"width": sand, "wetted": wetted * np.ones_like(sand), "concentration": phi}
    fields["concentration_by_proppant"] = phi[..., None] * np.eye(len(grains))[0]
    return propped_sizes(fields, np.maximum(sand, widest), case.keys.grid.length, build_mesh(case.keys), case)


@pytest.mark.parametrize("nz", [4, 8, 20, 40])
@pytest.mark.parametrize("bank", [0, 0.25])
def test_a_rim_of_sand_props_its_own_area_however_high_the_rows(tmp_path, nz, bank):
    """A cake lies along the whole grid, 3.5 grains wide and as high as three quarters of the finest row.

    Below 11 rows it would spread to less than a grain, and then counts only within the length that a bank props.
    """
    unused = {"proppants.unused": {"density": 2650, "diameter": 5e-5}, "schedule": SMALL_FRAC["schedule"][:1]}
    case = fracsim.load_case(write_case(tmp_path, SMALL_FRAC), {"grid.nz": nz} | unused)
    grid, bridging = case.keys.grid, 3.5 * case.keys.proppants["sand"].diameter
    rim, sand = 0.75 / 40, np.zeros((grid.nx, nz))
    sand[:, nz // 2], sand[:, : int(bank * nz)] = bridging * rim * nz, bridging
    sizes, seen = closed_on(sand, case), nz > 11 or bank > 0
    assert sizes["propped_area"] == pytest.approx(case.wings * grid.length * grid.height * (bank + rim * seen))
    if nz > 11:
        assert sizes["mean_conductivity"] == pytest.approx(bridging)


@pytest.mark.parametrize("nz", [4, 8, 20, 40])
@pytest.mark.parametrize("grains", [10, 30])
def test_a_rim_that_packed_between_wide_walls_props_its_own_wedge(tmp_path, nz, grains):
    """It lies above a bank, and is half as high as the finest row. Over that the walls opened from 3.5 `grains`.

    The square of their width goes on rising evenly, and each row had the width at its centre.
    """
    case = fracsim.load_case(write_case(tmp_path, SMALL_FRAC), {"grid.nz": nz})
    grid, grain, rim = case.keys.grid, case.keys.proppants["sand"].diameter, 0.5 / 40

    def walls(distance):
        return grain * np.sqrt(3.5**2 + (grains**2 - 3.5**2) * distance / rim)

    sand, widest = np.zeros((2, grid.nx, nz))
    sand[:, : nz // 4] = 3.5 * grain
    sand[:, nz // 2], widest[:, nz // 2] = nz * quad(walls, 0, rim)[0], walls(0.5 / nz)
    area = closed_on(sand, case, widest=widest)["propped_area"] / (case.wings * grid.length * grid.height)
    assert area - 0.25 == pytest.approx(rim)


def test_a_run_s_rim_keeps_its_area_as_the_walls_close():
    """A held cake lies along the top, with clear water below it. It would be a few grains thick across its whole row.

    Its wedge is as high as its sand would be between walls that are at least half as wide as its row was.
    """
    changes = {"rock__leakoff": "0.0012 ft/min^0.5", "fluids__slickwater__viscosity": "5 cP"}
    result = job("slickwater", fracture__model="planar", **changes)
    pack, cell = result.propped_width[-1], 2 * 4 * float(result.x[0] * result.z[0])
    bank, rim = pack.where(pack.z < 82, 0), pack.where(pack.z > 82, 0)
    assert rim.max() > 3.5 * 3e-4
    most = (bank > 0).sum() + (2 * rim / result.width.max("time")).sum()
    assert result.propped_area[-1] < cell * most


@pytest.mark.parametrize("filled", [1, 0.4])
def test_a_pack_that_thins_with_its_walls_props_all_that_it_covers(tmp_path, filled):
    """Each column has 0.7 of the one before. The pack ends at the sixth one's far face, or within it."""
    case = fracsim.load_case(write_case(tmp_path, SMALL_FRAC))
    mesh = build_mesh(case.keys)
    pack = np.zeros((mesh.nx, mesh.nz))
    pack[:6] = 0.05 * 0.7 ** np.arange(6)[:, None]
    pack[5] *= filled
    sizes = closed_on(pack, case)
    assert sizes["propped_length"] == pytest.approx((5 + filled) * mesh.dx)
    assert sizes["propped_area"] == pytest.approx(case.wings * (5 + filled) * mesh.dx * case.keys.grid.height)


def sizes_of(tmp_path, layers, wetted=1.0):
    """The sizes of `layers(x, z)` grains, in units of the grid's sides and of a grain. Each cell has its mean."""
    case = fracsim.load_case(write_case(tmp_path, SMALL_FRAC))
    grid, grain = case.keys.grid, case.keys.proppants["sand"].diameter
    x, z = np.meshgrid(*((np.arange(50 * n) + 0.5) / (50 * n) for n in (grid.nx, grid.nz)), indexing="ij")
    sizes = closed_on(grain * layers(x, z).reshape(grid.nx, 50, grid.nz, 50).mean(axis=(1, 3)), case, wetted)
    return {
        "length": sizes["propped_length"] / grid.length,
        "height": sizes["propped_height"] / grid.height,
        "area": sizes["propped_area"] / (case.wings * grid.length * grid.height),
        "layers": sizes["mean_conductivity"] / grain,
    }


@pytest.mark.parametrize("edge", np.linspace(0.39, 0.51, 7))
@pytest.mark.parametrize("falling", [True, False])
def test_a_cloud_that_fades_evenly_props_as_far_as_it_is_one_grain_thick(tmp_path, edge, falling):
    """That edge moves across the fourth row of eight, from below or from above."""
    sizes = sizes_of(tmp_path, lambda x, z: 1 + 1.5 * (edge - (z if falling else 1 - z)))
    assert (sizes["area"], sizes["height"]) == pytest.approx((edge, edge))
    assert sizes["layers"] == pytest.approx(1 + 0.75 * edge, rel=0.01)


@pytest.mark.parametrize("entered", [0, 0.02, 0.1])
def test_a_cloud_props_no_wall_that_the_fracture_has_not_reached(tmp_path, entered):
    """It would be one grain thick to a third of the fifth row, which the crack has hardly entered."""
    sizes = sizes_of(tmp_path, lambda x, z: 1 + 1.5 * (0.54 - z), np.array([1, 1, 1, 1, entered, 0, 0, 0]))
    assert 4 / 8 <= sizes["area"] <= (4 + entered) / 8
    assert 4 / 8 <= sizes["height"] <= (4 + entered) / 8


def test_a_thin_rim_props_no_wall_that_the_fracture_has_not_reached(tmp_path):
    """It lies in the sixth row, above a bank of two. At 3.5 grains it would cover a fifth of that row."""
    wetted = np.array([1, 1, 1, 1, 1, 0.05, 0, 0])
    sizes = sizes_of(tmp_path, lambda x, z: 20.0 * (z < 2 / 8) + 0.7 * (np.floor(8 * z) == 5), wetted)
    assert sizes["area"] == pytest.approx(2.05 / 8)


@pytest.mark.parametrize("peak", [1.5, 2, 3, 4])
def test_a_round_cloud_props_its_ellipse(tmp_path, peak):
    a, b, folds = 0.6, 0.5, np.log(peak)
    sizes = sizes_of(tmp_path, lambda x, z: peak * np.exp(-((x / a) ** 2) - (z / b) ** 2))
    assert sizes["area"] == pytest.approx(np.pi / 4 * a * b * folds, rel=0.02)
    assert sizes["layers"] == pytest.approx((peak - 1) / folds, rel=0.02)
    assert (sizes["length"], sizes["height"]) == pytest.approx((a * folds**0.5, b * folds**0.5), rel=0.03)


@pytest.mark.parametrize("filled", [0.02, 0.04, 0.1, 0.5, 0.9])
@pytest.mark.parametrize("above", [0, 0.15])
def test_a_bed_is_not_taken_for_a_cloud(tmp_path, filled, above):
    """It is 20 grains thick, and fills three rows and a part. It may be out by a twentieth of a row: one grain."""
    top = (3 + filled) / 8
    sizes = sizes_of(tmp_path, lambda x, z: np.where(z < top, 20.0, above))
    assert sizes["area"] == pytest.approx(top, abs=0.05 / 8)


@pytest.mark.parametrize("filled", [0.3, 0.5, 0.8, 1])
@pytest.mark.parametrize("entered", [0.6, 0.8])
def test_a_bank_begins_where_its_grains_bridge(tmp_path, filled, entered):
    """Its foot fills a part of the third row. From there the walls widen by 8 grains in a row, to its top at the fifth.

    How far the crack has entered the row below has no bearing on that.
    """
    foot, wetted = (3 - filled) / 8, np.array([0, entered, 1, 1, 1, 1, 1, 1])
    sizes = sizes_of(tmp_path, lambda x, z: (3.5 + 64 * (z - foot)) * (foot < z) * (z < 5 / 8), wetted)
    assert (sizes["area"], sizes["height"]) == pytest.approx((5 / 8 - foot, 5 / 8 - foot))


@pytest.mark.parametrize("seed", range(20))
def test_any_sand_props_between_none_and_all_of_the_grid_one_grain_thick_or_more(tmp_path, seed):
    case, random = fracsim.load_case(write_case(tmp_path, SMALL_FRAC)), np.random.default_rng(seed)
    grid, grain = case.keys.grid, case.keys.proppants["sand"].diameter
    shape = grid.nx, grid.nz
    sand = grain * random.lognormal(random.normal(0, 0.5), random.uniform(0.01, 2), shape)
    sand[0, 0], sand[1:] = grain, sand[1:] * (random.random(shape) > 0.3 * (seed % 2))[1:]
    sizes = closed_on(sand, case)
    assert 0 < sizes["propped_area"] <= case.wings * grid.length * grid.height * (1 + 1e-12)
    assert sizes["propped_height"] <= grid.height * (1 + 1e-12)
    assert grain * (1 - 1e-12) <= sizes["connected_conductivity"] < np.inf
