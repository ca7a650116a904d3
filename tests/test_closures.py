"""Exact properties of the closures, and the public API that gives them."""

import json

import numpy as np
import pytest
from helpers import SMALL_SLOT, cli
from scipy.optimize import brentq

from fracsim import flux_functions, rheology
from fracsim.closures import Suspension, channel_profile, fluxes

SAND = {"diameter": 6e-4, "consistency": 0.1}


@pytest.mark.parametrize("method", ["direct", "table", "fit", "uniform"])
def test_clean_fluid_and_a_pack(method):
    clean, pack = (flux_functions(phi, 1.5, 1.0, 0.5, 0.2, method) for phi in (0, 0.64))
    assert clean.q1s == pytest.approx(0.5 * 0.8**3 * (1 + 0.2 / 3))
    assert (clean.q1p, clean.q2s, clean.q2p, *pack) == pytest.approx([0] * 7, abs=1e-12)


def by_the_paper_s_definitions(mean, gravity, angle, n, yield_number, count=2000):
    """Q1s, Q2s, Q1p and Q2p as 2∫V ds and 2∫φ·V ds. The profile is iterated on even cells until it holds still."""
    s, nodes = (np.arange(count) + 0.5) / count, np.linspace(0.64, 1e-4, 20_000)

    def viscosity(phi):
        return 1 + 2.5 * phi / (1 - phi / 0.585) + 0.6 * (phi / (0.585 - phi)) ** 2

    def so_far(values):
        return (np.cumsum(values) - values / 2) / count

    def profile(pressure, stress):
        return np.interp(stress / pressure, friction, nodes)

    friction = np.where(nodes < 0.585, viscosity(nodes) * (0.585 / nodes - 1) ** 2, 0.6 + 2.5 * (0.585 - nodes))
    phi = np.full(count, mean)
    for _ in range(40):
        excess = so_far(phi - mean)
        stress = np.hypot(s * np.sin(angle), s * np.cos(angle) - gravity * excess)
        phi = profile(brentq(lambda *given: profile(*given).mean() - mean, 1e-5, 10, (stress,)), stress)
    eta = viscosity(np.minimum(phi, 0.585 - 1e-9))
    amplification = np.sqrt(eta / (1 - phi) ** 3)
    rate = np.maximum(amplification * stress / eta - yield_number, 0) ** (1 / n) / amplification
    first, second = (so_far((rate / stress * arm)[::-1])[::-1] for arm in (s, excess))
    return [2 * np.mean(speed) for speed in (first, second, phi * first, phi * second)]


@pytest.mark.parametrize(("method", "limit"), [("direct", 1e-4), ("table", 0.01)])
@pytest.mark.parametrize("state", [(0.1, 0, 1.6, 1, 0), (0.3, 2, 1, 1, 0), (0.45, 3, 2.5, 0.5, 0.2)])
def test_fluxes_are_the_integrals_that_define_them(state, method, limit):
    assert list(flux_functions(*state, method)) == pytest.approx(by_the_paper_s_definitions(*state), rel=limit)


@pytest.mark.parametrize("method", ["table", "fit"])
@pytest.mark.parametrize("n", [1, 0.5])
def test_past_the_last_g_grains_cease_to_outrun_their_slurry(n, method):
    """At G = 20 they are up to a fifth faster than it."""
    phi, gravity, angle = np.meshgrid([0.01, 0.05, 0.2, 0.4], [50, 200, 1000], [0.8, 1.6, 3.1])
    found, exact = (flux_functions(phi, gravity, angle, n, 0, way) for way in (method, "direct"))
    assert found.q1p / found.q1s == pytest.approx(exact.q1p / exact.q1s, rel=0.03)


@pytest.mark.parametrize("n", [1, 0.5])
@pytest.mark.parametrize(
    "fitted",
    [
        pytest.param(lambda q, phi: q.q1s, id="tables 1 to 4"),
        pytest.param(lambda q, phi: q.q1p / q.q1s - phi, id="tables 5 and 6"),
        pytest.param(lambda q, phi: q.q2s / q.q1s, id="tables 7 and 8"),
        pytest.param(lambda q, phi: q.q2p / q.q2s - phi, id="tables 9 and 10"),
    ],
)
def test_each_polynomial_of_the_fit_follows_the_direct_solution(fitted, n):
    """Tables 5 to 10 are small corrections to the fluxes, so each is compared by the ratio that it alone sets."""
    phi, gravity, angle, number = np.random.default_rng(0).uniform([0.05, 0, 0, 0], [0.5, 2, np.pi, 0.5], (200, 4)).T
    exact, found = (fitted(flux_functions(phi, gravity, angle, n, number, way), phi) for way in ("direct", "fit"))
    assert np.abs(found - exact).mean() < 0.08 * np.abs(exact).mean()


def test_without_gravity_slurry_jams_just_short_of_packing():
    flows, jammed = flux_functions([0.633, 0.6345], 0, 1, method="direct").q1s
    assert flows > 0 == jammed


@pytest.mark.parametrize(("method", "last"), [("table", 20), ("fit", 2)])
def test_past_the_last_gravity_number_the_product_is_held(method, last):
    at, past = (flux_functions(0.3, gravity, 2.0, method=method) for gravity in (last, 10 * last))
    slumps = [q.q2p - q.q1p * q.q2s / q.q1s for q in (at, past)]  # what is left of Q2p when the slurry stands still
    assert (past.q1s, 10 * past.q2s, 10 * slumps[1]) == pytest.approx((at.q1s, at.q2s, slumps[0]))


def test_the_direct_solution_takes_any_gravity_number():
    q = flux_functions([[0.02], [0.3], [0.6]], [[[100]], [[1e4]]], np.linspace(0, np.pi, 7), method="direct")
    assert q.q1s.shape == (2, 3, 7)
    assert np.isfinite(q).all()


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ((0.7, 0, 0), "concentration"),
        ((0.1, np.nan, 0), "gravity_number"),
        ((0.1, 0, 0, 0.1), "flow_index"),
        ((0.1, 0, 0, 1, 0, "tabel"), "method"),
    ],
)
def test_impossible_arguments_are_named(arguments, name):
    with pytest.raises(ValueError, match=name):
        flux_functions(*arguments)


@pytest.mark.parametrize(
    "state", [(0.2, 0, 1.2, 1, 0), (0.4, 7, 2.5, 0.5, 0.2), (0.2, -3, 0.4, 0.7, 0), (0, 2, 1, 0.5, 0.3)]
)
def test_profiles_integrate_to_the_fluxes(state):
    p, (phi, gravity, angle) = channel_profile(*state, points=2001), state[:3]
    integrals = [
        2 * np.trapezoid(v, p.position)
        for v in (p.concentration / 2, p.velocity_x, p.velocity_z, p.concentration * p.velocity_z)
    ]
    expected = [
        phi,
        p.q1s * np.sin(angle),
        p.q1s * np.cos(angle) - gravity * p.q2s,
        p.q1p * np.cos(angle) - gravity * p.q2p,
    ]
    assert integrals == pytest.approx(expected, abs=1e-4)


def test_the_normal_coefficient_changes_only_the_particle_pressure():
    usual, other = (channel_profile(0.3, 2, 1, suspension=Suspension(normal_coefficient=k)) for k in (1, 1.8))
    assert other.particle_pressure == pytest.approx(1.8 * usual.particle_pressure, rel=1e-4)
    assert other.q1s == pytest.approx(usual.q1s, rel=1e-4)


def test_a_case_can_set_the_suspension(run):
    more = {
        "physics": {"closure": "uniform", "gravity": 0, "suspension": {"flowing_limit": 0.55, "shear_coefficient": 1.5}}
    }
    result = run(
        SMALL_SLOT, initial__concentration=0.3, schedule=[{"duration": 5, "rate": 1e-3, "concentration": 0.3}], **more
    )
    viscosity = 0.05 * (1 + 2.5 * 0.3 / (1 - 0.3 / 0.55) + 1.5 * (0.3 / 0.25) ** 2)
    assert float(result.well_pressure[-1]) == pytest.approx(12 * viscosity * 5e-4 * 10 / 5e-3**3, rel=1e-3)


def test_dimensional_fluxes_have_their_limits():
    clean = fluxes(5e-3, 0, -1000, -9810, **SAND)
    assert clean.slurry_x == pytest.approx(5e-3**3 * 1000 / 1.2)
    assert clean.h_flow == pytest.approx(5e-3**3 / 0.8)
    pack = fluxes(5e-3, 0.64, -1000, -9810, **SAND)
    assert pack.slurry_x == pytest.approx(5e-3 * 0.36**5.1 * 6e-4**2 / (1.8 * 1.002 * 0.64) * 1000)
    assert (pack.proppant_x, pack.proppant_z) == pytest.approx((0, 0), abs=1e-20)
    still = fluxes(5e-3, 0.05, 0, -9.81 * (1000 + 0.05 * 1650), **SAND)
    assert still.proppant_z == pytest.approx(-5e-3 * 0.05 * 0.95**5.1 * 1650 * 9.81 * 6e-4**2 / (1.8 * 1.002), rel=1e-3)


def test_dimensional_fluxes_are_finite_at_rest_and_when_shut():
    q = fluxes([[0], [5e-3]], [0, 0.3, 0.64], 0, -9810, flow_index=0.4, yield_stress=[[[0]], [[50]]], **SAND)
    assert np.isfinite(q[:7]).all()
    assert q.slurry_z.shape == (2, 2, 3)
    assert not q.slurry_z[1].any()


def test_hatted_functions_rebuild_the_fluxes():
    phi, px, pz = np.random.default_rng(1).random((3, 40)) * [[0.6], [-2e4], [-3e4]]
    q, weight = fluxes(4e-3, phi, px, pz, flow_index=0.6, **SAND), 1650 * 9.81
    np.testing.assert_allclose(q.h_flow * (q.q1s_hat * (-pz - 9810 - phi * weight) - q.q2s_hat * weight), q.slurry_z)
    np.testing.assert_allclose(q.q1p_hat * q.slurry_z - q.h_settl * q.gp_hat * weight, q.proppant_z)
    np.testing.assert_allclose(q.q1p_hat * q.slurry_x, q.proppant_x)


@pytest.mark.parametrize(
    ("model", "flowing", "friction"),
    [
        ("morris_boulay", 0.68, 0.1 / 0.75),
        ("boyer", 0.585, 0.32),
        ("lecampion_garagash", 0.585, 0.3),
        ("dagois_bohy", 0.585, 0.3),
        ("adopted", 0.585, 0.6),
    ],
)
def test_rheologies_reach_their_friction_at_the_flowing_limit(model, flowing, friction):
    found = getattr(rheology, model)([flowing - 1e-7, flowing])
    assert found.friction == pytest.approx([friction] * 2, rel=1e-4)
    assert found.shear_viscosity[1] == np.inf
    with pytest.raises(ValueError, match="concentration"):
        getattr(rheology, model)(0.69)


def test_channel_command_gives_the_plug_of_zero_particle_pressure(tmp_path):
    state = ("channel", "--concentration", 0.2, "--gravity-number", 10, "--angle", 0)
    found = json.loads(cli(*state, "--json").out)
    assert found["concentration"][:26] == pytest.approx([0.3] * 26, abs=1e-3)
    assert found["concentration"][28:] == pytest.approx([0] * 13, abs=1e-3)
    assert found["particle_pressure"] == pytest.approx(0, abs=1e-6)
    assert "q1s" in cli(*state).out
    assert cli(*state, "-o", tmp_path / "plug.png").status == 0
    assert (tmp_path / "plug.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("flag", "value"), [("--concentration", 0.9), ("--angle", 90), ("--flow-index", 2)])
def test_channel_command_names_a_bad_flag(flag, value):
    done = cli("channel", flag, value)
    assert done.status == 2
    assert flag in done.err
