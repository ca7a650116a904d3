"""The comparisons of docs/verification.md keep their limits."""

import pytest
from matplotlib.figure import Figure

from verification import banks, closures, convergence, elastic, field, planar, ring, slot, straight


def missed(measures):
    assert any(measure.limit for measure in measures)
    return [f"{measure.name} on {measure.grid}: {measure.value:.3g}" for measure in measures if not measure.met]


@pytest.mark.parametrize(
    "comparison",
    [
        elastic.screen_out,
        closures.direct_solution,
        slot.pressure_drop,
        slot.batch_settling,
        slot.gravity_current,
        slot.mobility_floor,
        convergence.manufactured_pressure,
        convergence.smooth_transport,
        elastic.pkn,
        elastic.equilibrium_height,
        planar.contained,
        field.still_column,
        field.near_well,
        field.fall_off,
    ],
)
def test_comparison_keeps_its_limits(comparison):
    assert missed(comparison(Figure())) == []


def test_radial_fractures_are_within_the_readme_s_2_percent():
    measures = planar.radial(Figure())
    assert missed(measures) == []
    assert missed([m._replace(limit=0.02) for m in measures if m.name.endswith(("radius", "width"))]) == []


def test_wu_s_fronts():
    assert missed(planar.wu(Figure(), grids=((32, 52),))) == []


def test_a_tip_stops_when_and_where_a_fine_grid_says():
    assert missed(field.tip_sand(Figure(), columns=(80, 160))) == []


def test_a_cake_holds_a_circle_back_as_a_solution_with_no_grid_does():
    assert missed(ring.travelling_cake(Figure())) == []


def test_a_round_pack_stops_on_every_side_where_a_solution_with_no_grid_does():
    assert missed(ring.held_cake(Figure(), ((20, 40), (40, 80), (140, 280)))) == []


@pytest.mark.parametrize(("slug", "columns"), [("a thin cake", (50, 100)), ("a thick cake", (50, 100, 400))])
def test_a_cake_holds_a_leaking_tip_back_as_a_solution_with_no_grid_does(slug, columns):
    assert missed(straight.straight_cake(Figure(), columns, [slug])) == []


def test_a_bank_reaches_its_equilibrium_on_any_grid():
    assert missed(banks.equilibrium_bank(Figure(), rows=(5, 10))) == []


def test_table_follows_the_direct_solution():
    measures = closures.table_error(Figure(), count=2000)
    # With a yield stress the limit of 5% is missed at a few states, as the page says.
    assert missed([m for m in measures if "with yield stress: largest" not in m.name]) == []
    assert max(m.value for m in measures if "past 5%" in m.name) < 0.005


def test_fit_has_the_error_that_an_independent_solution_found():
    mean_in_q1s = closures.fit_error(Figure(), count=300)[0]
    assert mean_in_q1s.value == pytest.approx(0.013, rel=0.3)


@pytest.fixture(scope="module")
def chun():
    return banks.chun_slot(Figure(), grids=((48, 12), (96, 24)))


@pytest.mark.xdist_group("chun")
def test_chun_bank_area(chun):
    assert missed([measure for measure in chun if "area" in measure.name]) == []


@pytest.mark.xdist_group("chun")
def test_chun_bank_length_is_within_the_readme_s_fifth_of_the_slot(chun):
    (length,) = (m for m in chun if (m.name, m.grid) == ("RMS error in the bank's length", "96×24"))
    assert length.value <= 0.2


@pytest.mark.xdist_group("chun")
@pytest.mark.xfail(strict=True, reason="the bank is too long: see docs/verification.md")
def test_chun_bank_length(chun):
    assert missed([measure for measure in chun if "length" in measure.name]) == []
