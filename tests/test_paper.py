"""What the paper's text says about each of its figures."""

import numpy as np
import pytest

from fracsim import rheology
from fracsim.closures import channel_profile
from postprocess import paper_figures as paper

FLUIDS = pytest.mark.parametrize("fluid", paper.FLUIDS.values(), ids=list(paper.FLUIDS))


def test_the_script_draws_seven_figures(tmp_path):
    paper.main(tmp_path)
    assert sum(path.stat().st_size > 20_000 for path in tmp_path.glob("*.png")) == 7


def test_models_nearly_agree_in_shear_and_only_dagois_bohy_misses_einstein():
    dense = np.linspace(0.45, 0.55, 5)
    for name in ("adopted", "lecampion_garagash", "dagois_bohy"):
        model = getattr(rheology, name)
        assert np.abs(np.log(model(dense).shear_viscosity / rheology.boyer(dense).shear_viscosity)).max() < 0.5
        assert (model(1e-4).shear_viscosity == pytest.approx(1 + 2.5e-4, abs=1e-6)) == (name != "dagois_bohy")


def test_compaction_goes_on_smoothly_and_leaves_the_adopted_pack_some_friction():
    slopes = np.diff(rheology.adopted(0.585 + 1e-5 * np.arange(-1, 2)).friction)
    assert slopes[0] == pytest.approx(slopes[1], rel=1e-3)
    assert rheology.adopted(0.64).friction == pytest.approx(0.6 - 2.5 * 0.055)
    assert rheology.lecampion_garagash(0.6323).friction == pytest.approx(0, abs=1e-3)


@FLUIDS
def test_upward_flow_has_a_blunt_plug_at_0_3_whatever_the_fluid(fluid):
    profile = channel_profile(0.2, 10, 0, *fluid)
    assert profile.concentration[:66] == pytest.approx(0.3, abs=1e-3)
    assert profile.velocity_z[:66] == pytest.approx(profile.velocity_z[0], rel=1e-4)


@pytest.mark.parametrize(("share", "vanishes"), [(0.9, False), (1.1, True)])
def test_particle_pressure_vanishes_past_the_critical_gravity_number(share, vanishes):
    assert (channel_profile(0.2, share / 0.44, 0).particle_pressure < 1e-6) == vanishes


@FLUIDS
def test_the_middle_sinks_in_horizontal_flow_and_is_sharper_in_downward_flow(fluid):
    assert channel_profile(0.2, 5, np.pi / 2, *fluid).velocity_z[0] < 0
    light, heavy = (channel_profile(0.2, gravity, np.pi, *fluid).velocity_z for gravity in (0, 10))
    assert heavy[0] < light[0] < 0
    assert heavy[0] / heavy.mean() > light[0] / light.mean()


@pytest.mark.parametrize("phi", [0.2, 0.4, 0.6])
def test_without_gravity_a_packed_core_and_a_compacted_zone_move_as_one(phi):
    profile, with_yield = (channel_profile(phi, 0, np.pi / 2, 0.5, number, points=1001) for number in (0, 0.2))
    assert profile.concentration[1] == pytest.approx(0.64)
    assert (np.diff(profile.concentration) <= 1e-12).all()
    assert profile.velocity_x[profile.concentration >= 0.585] == pytest.approx(profile.velocity_x[0])
    assert (np.diff(with_yield.velocity_x) == 0).sum() > (np.diff(profile.velocity_x) == 0).sum()


@FLUIDS
def test_slurry_flux_falls_gradually_sideways_and_is_thinned_going_down(fluid):
    assert (np.diff(paper.total_fluxes(paper.PHI, 0, np.pi / 2, fluid)[0]) <= 0).all()
    assert paper.total_fluxes(np.linspace(0.005, 0.1, 20), 10, np.pi, fluid)[0].max() > 1


def test_upward_slurry_flux_changes_its_nature_at_the_critical_concentration():
    phi = np.linspace(0.3, 0.56, 53)
    flux = paper.total_fluxes(phi, 5, 0, (1, 0))[0]
    assert phi[1 + np.abs(np.diff(flux, 2)).argmax()] == pytest.approx(0.64 - 1 / 5, abs=0.011)


@FLUIDS
def test_grains_outrun_the_slurry(fluid):
    for angle in paper.ANGLES:
        assert (paper.total_fluxes(np.linspace(0.05, 0.45, 5), 2, angle, fluid)[1] > 1).all()


def test_hatted_functions():
    phi = np.array([0.01, 0.02, 0.3, 0.6, 0.64])
    coarse, fine = paper.hatted(phi, 1 / 3), paper.hatted(phi, 0.1)
    assert 1e3 < 1 / coarse.q1s_hat[-1] < 1 / fine.q1s_hat[-1] < np.inf  # filtration caps the viscosity
    assert fine.q1p_hat[1] == pytest.approx(2 * fine.q1p_hat[0], rel=0.05)
    assert fine.q1p_hat[-2] > 0.55
    assert (fine.q1p_hat[-1], fine.gp_hat[-1]) == pytest.approx((0, 0), abs=1e-9)
    assert np.abs(fine.q2s_hat).max() < 0.03
    assert fine.gp_hat[2] > coarse.gp_hat[2] > 1  # slumping counts for more with small grains


def test_the_fit_is_fair_and_worst_at_large_gravity_numbers():
    gravity, errors = paper.fit_errors(120)
    assert errors[:, 0].mean() < 0.1
    assert errors[gravity > 1.5].max() > errors[gravity < 1].max()
