"""A screen-out is of a tip that stopped, and a run warns of what it gains behind its cakes."""

import re

import numpy as np
import pytest

from fracsim.core.history import History
from fracsim.simulation.events import _goes_on
from verification.field import job

MODELS = pytest.mark.parametrize("model", ["elastic", "planar"])


def leakier(leakoff, cells=1, **more):
    grid = {"grid__nx": 80 * cells, "grid__nz": 30 * cells, "numerics__step_scale": 1 / cells}
    more |= {"rock__leakoff": f"{leakoff} ft/min^0.5", "schedule__-1__duration": 60, "output__interval": 20}
    return job("slickwater", fracture__model="planar", **grid, **more)


def last_free(result):
    """The frame at which the tip stops gaining on the root of time. A tip that leaks much is about level with it."""
    lead = result.half_length[1:] / np.sqrt(result.time[1:])
    return result.sel(time=lead.time[lead > 0.98 * lead.max()][-1])


def test_an_island_of_sand_is_no_screen_out_of_the_tip():
    result = job("weak_barriers", grid__nx=120, grid__length="2400 ft", **{"schedule__-1__duration": 60})
    assert result.attrs["screen_out"] == "none"
    assert "run away in height" in result.attrs["warnings"]


@MODELS
def test_a_tip_that_grows_on_behind_its_cake_has_not_screened_out(model):
    """Sand slows this tip within the first half hour, and then travels on with it. It also passes a barrier."""
    result = job("slickwater", fracture__model=model, **{"schedule__-1__duration": 60})
    reached = result.half_length.where(result.propped_length > 0.9 * result.half_length)
    assert reached.max() > 1.125 * reached.min()  # past the tenth from which a tip has not stopped
    assert result.attrs["screen_out"] == "none"
    assert ("into weaker rock" in result.attrs["warnings"]) == (model == "elastic")


@MODELS
def test_a_run_warns_of_the_length_that_it_gained_behind_a_cake(model):
    """A free tip lengthens faster than the root of time, and one behind a cake slower. They meet to within a column."""
    result = job("slickwater", fracture__model=model, output__interval=60, **{"schedule__-1__duration": 60})
    length = result.half_length[1:]
    gained = float(length[-1] - length[int(np.argmax(length.values / np.sqrt(length.time.values)))])
    said = re.search(r"gained (\d+)% of its length .* fracsim converge", result.attrs["warnings"])
    assert ("run too far: use fracture.model: planar" in result.attrs["warnings"]) == (model == "elastic")
    assert int(said[1]) / 100 * float(length[-1]) == pytest.approx(gained, abs=2 * float(result.x[0]))


@MODELS
def test_a_tip_that_sand_stops_is_not_warned_of(model):
    result = job("tip_sand", fracture__model=model)
    assert result.attrs["screen_out"] == "tip"
    assert "held back its tip" not in result.attrs["warnings"]


@pytest.mark.parametrize("cells", [1, 2])
def test_filtrate_that_leaves_a_standing_pack_late_does_not_undo_the_screen_out(cells):
    """The tip stands for an hour. Then it gains a quarter, at first with the pack still close behind it."""
    result = leakier(0.0012, cells, rock__toughness="2000 psi in^0.5")
    stop = last_free(result)
    assert result.half_length.sel(time=4400) < 1.15 * stop.half_length < 0.9 * result.half_length[-1]
    assert result.propped_length[-1] < 1.1 * stop.half_length
    assert result.attrs["screen_out"] == "tip"
    assert result.attrs["screen_out_time"] == pytest.approx(float(stop.time), rel=0.05)


@pytest.mark.parametrize(
    ("cakes", "tip", "lag", "free", "goes_on"),
    [
        pytest.param(101, 111, 0.3, False, True, id="the cakes travel with the tip"),
        pytest.param(94, 115, 0.3, False, False, id="filtrate leaves them"),
        pytest.param(90, 150, -0.1, False, False, id="filtrate makes the ground up"),
        pytest.param(None, 115, 0.3, False, False, id="they bear nothing for a step"),
        pytest.param(None, 115, 0.3, True, True, id="the tip is free of them"),
        pytest.param(101, 105, 0.3, False, False, id="they catch up with a tip that stands"),
        pytest.param(95, 105, -0.01, False, True, id="both make the ground up"),
    ],
)
def test_a_screen_out_is_taken_back_only_if_the_tip_and_its_sand_go_on(cakes, tip, lag, free, goes_on):
    history = History(best_length=100.0, screen_out_x=90.0)
    assert _goes_on(history, cakes and (cakes, 0.0), tip, lag, free) == goes_on


def test_a_run_warns_of_the_area_that_it_gained_behind_a_cake_though_its_tip_stands():
    """This one rises into a weaker layer. On finer cells a tongue breaks out along that."""
    result = leakier(0.00075)
    gained = 1 - float(last_free(result).created_area / result.created_area[-1])
    said = re.search(r"gained (\d+)% of its area .* fracsim converge", result.attrs["warnings"])
    assert int(said[1]) / 100 == pytest.approx(gained, abs=0.05)
