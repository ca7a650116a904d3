"""Fluids that break and that seal the walls; and the conductivity, the connection and the worth of a pack."""

import numpy as np
import pytest
import xarray as xr
from helpers import SMALL_FRAC, SMALL_SLOT, assert_sound, write_case

import fracsim
from fracsim.physics.production import effective_radius
from fracsim.postprocess import key_figures

WATER, DARCY = {"density": 1000, "viscosity": 1e-3}, 9.869233e-13
BREAKING = {"gel": {"density": 1000, "viscosity": 0.5, "breaks_to": "Water", "half_life": 100}, "water": WATER}
SHUT = SMALL_SLOT | {"fluids": BREAKING, "outlets": [], "schedule": [{"duration": 400, "rate": 0}]}
PACKED = SMALL_SLOT | {"initial": {"concentration": 0.32}, "schedule": [{"duration": 1, "rate": 0}]}
PACKED |= {"physics": {"gravity": 0}, "rock": {"stress": 40e6, "pore_pressure": 25e6}}
TABLE = {"10 MPa": "200 D", "50 MPa": "50 D"}


def test_the_broken_share_of_a_shut_slot_follows_the_half_life(run):
    result = run(SHUT)
    share = result.concentration_by_fluid.sel(fluid="water").mean(("x", "z"))
    assert share.values == pytest.approx(1 - 2 ** (-result.time.values / 100), abs=1e-12)
    assert_sound(result)


def test_a_chain_of_fluids_follows_bateman(run):
    chain = {"fluids__gel__breaks_to": "linear", "fluids__linear": BREAKING["gel"] | {"half_life": 50}}
    last = run(SHUT, **chain).isel(time=-1).concentration_by_fluid.mean(("x", "z"))
    assert float(last.sel(fluid="linear")) == pytest.approx(2**-4 - 2**-8)


def test_sand_falls_as_the_gel_thins(run):
    """Dilute fine grains fall at Stokes's speed, whose fourth root is a mean over the fluids."""
    more = {"initial__concentration": 1e-4, "proppants__sand__diameter": 5e-5, "physics__inertia": False}
    result = run(SHUT, grid={"length": 1, "height": 2, "nx": 1, "nz": 200}, schedule__0__duration=500, **more)
    times = np.linspace(0, 500, 5001)
    gel = 2 ** (-times / 100)
    root = gel * 0.5**-0.25 + (1 - gel) * 1e-3**-0.25
    fallen = np.trapezoid(1650 * 9.81 * 25e-10 / (18 * 1.002) * root**4, times)
    assert 0.01 * float((1 - result.concentration[-1, 1:] / 1e-4).sum()) == pytest.approx(fallen, rel=0.02)


def test_a_leak_off_factor_scales_the_rate_and_not_the_wall_s_age(run):
    """Water leaks for 1,000 s. A gel then sweeps the slot in seconds, and leaks 0.25 times as fast as water would."""
    fluids = {"water": WATER, "gel": WATER | {"leakoff_factor": 0.25}}
    stages = [{"duration": 1000, "rate": 1e-3, "fluid": "water"}, {"duration": 20, "rate": 0.05, "fluid": "gel"}]
    stages.append({"duration": 2980, "rate": 1e-3})
    result = run(SMALL_SLOT, fluids=fluids, schedule=stages, rock={"leakoff": 1e-5}, output__interval=1000)
    carter = 4e-5 * 20 * np.sqrt(result.time.values)
    assert result.leaked_volume.values[1:] == pytest.approx(carter[1] + 0.25 * (carter[1:] - carter[1]), rel=3e-3)


@pytest.mark.parametrize("model", ["elastic", "planar"])
def test_one_fluid_s_factor_is_the_rock_s_coefficient_scaled(run, model):
    pad = {"schedule": SMALL_FRAC["schedule"][:1] + SMALL_FRAC["schedule"][2:], "fracture__model": model}
    plain, scaled = run(SMALL_FRAC, **pad), run(SMALL_FRAC, rock__leakoff=6e-4, fluids__gel__leakoff_factor=0.25, **pad)
    assert scaled.well_pressure.values == pytest.approx(plain.well_pressure.values, rel=1e-6)


def test_a_breaking_gel_balances_in_a_growing_fracture(run):
    result = run(SMALL_FRAC, fluids=BREAKING, fluids__gel__half_life=600, schedule__0__fluid="gel", grid__length=90)
    assert_sound(result)
    assert float(result.broken_by_fluid[-1, 0]) > 0.1 * float(result.injected_by_fluid[-1, 0])


@pytest.mark.parametrize(("production", "stress"), [({"flowing_pressure": 10e6}, 30), (None, 15)])
def test_conductivity_is_the_table_s_at_the_stress_less_damage_and_embedment(run, production, stress):
    more = {"proppants__sand__permeability": TABLE, "proppants__sand__retained": 0.4, "rock__embedment": 2.5e-4}
    result = run(PACKED, production=production, **more)
    permeability = 200 * DARCY * 0.25 ** ((stress - 10) / 40)
    assert float(result.mean_conductivity[-1]) == pytest.approx(0.4 * permeability * (2.5e-3 - 5e-4), rel=1e-9, abs=0)


def test_a_stress_beyond_the_table_is_warned_of(run):
    result = run(PACKED, proppants__sand__permeability=TABLE, rock__stress=90e6)
    assert "65 MPa" in result.attrs["warnings"]
    assert float(result.mean_conductivity[-1]) == pytest.approx(50 * DARCY * 2.5e-3, rel=1e-9, abs=0)


def test_an_island_of_sand_is_not_connected(run, tmp_path):
    """A slot holds under one grain's thickness between x = 4 and 6 m."""
    x = np.arange(0.25, 10, 0.5)
    width = np.where(abs(x - 5) < 1, 5e-4, 5e-3)
    xr.Dataset({"width": (("z", "x"), [width])}, {"z": [1], "x": x}).to_netcdf(tmp_path / "w.nc")
    last = run(PACKED, fracture__width="w.nc").isel(time=-1)
    assert (float(last.propped_length), float(last.propped_area)) == pytest.approx((10, 16))
    assert (float(last.connected_length), float(last.connected_area)) == pytest.approx((4, 8))


def test_an_overflushed_pack_is_warned_of(run):
    stages = [*SMALL_FRAC["schedule"][:1], {"duration": 100, "rate": 0.05, "concentration": 0.15}]
    stages.append({"duration": 150, "rate": 0.05})
    result = run(
        SMALL_FRAC, schedule=stages, grid__length=90, production={"flowing_pressure": 5e6, "permeability": 1e-15}
    )
    assert float(result.propped_area[-1]) > 0 == float(result.connected_area[-1])
    assert "reaches a perforation" in result.attrs["warnings"]
    assert (result.attrs["skin"], result.attrs["effective_well_radius"]) == (0, 0.1)


def test_the_skin_is_cinco_ley_s(run):
    """C_fD = 1 has skin + ln(x_f/r_w) = 1.65."""
    production = {"flowing_pressure": 10e6, "permeability": 1e-10 * 2.5e-3 / 10}
    figures = key_figures(run(PACKED, production=production, proppants__sand__permeability=1e-10))
    assert figures["dimensionless_conductivity"] == pytest.approx(1)
    assert figures["skin"] == pytest.approx(1.65 - np.log(10 / 0.1))
    assert figures["effective_well_radius"] == pytest.approx(10 * np.exp(-1.65))


def test_the_effective_radius_has_prats_s_limits():
    assert effective_radius(1e6, 100) == pytest.approx(50, rel=0.03)
    assert effective_radius(0.01, 100) == pytest.approx(0.28 * 0.01 * 100, rel=0.1)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"fluids.gel.half_life": None}, ["fluids.gel.half_life", "missing"]),
        ({"fluids.gel.breaks_to": "watr"}, ["fluids.gel.breaks_to", "'water'"]),
        ({"fluids.gel.breaks_to": "gel"}, ["fluids.gel.breaks_to", "leads back"]),
        ({"fluids.water.breaks_to": "gel", "fluids.water.half_life": 5}, ["breaks_to", "leads back"]),
        ({"proppants.sand.permeability": TABLE}, ["rock.stress", "proppants.sand.permeability"]),
        ({"proppants.sand.permeability": {"2000": "250 D"}}, ["permeability.2000", "add its unit"]),
        ({"proppants.sand.permeability": {"2000 psi": 250}}, ["permeability.2000 psi", "add its unit"]),
        ({"proppants.sand.retained": 50}, ["proppants.sand.retained", "to 1"]),
        ({"production": {"permeability": "1 md"}}, ["production.flowing_pressure", "missing"]),
    ],
)
def test_bad_materials_are_refused(tmp_path, changes, words):
    with pytest.raises(fracsim.CaseError) as error:
        fracsim.load_case(write_case(tmp_path, SHUT), changes)
    assert all(word in str(error.value) for word in ["case.yaml", *words]), error.value
