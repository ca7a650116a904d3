"""Grids that choose themselves, the forecast, the grid's edges, and the outline in pictures."""

import json
import re

import numpy as np
import pytest
import xarray as xr
import yaml
from helpers import SMALL_FRAC, SMALL_SLOT, assert_sound, cli, write_case
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import fracsim
from fracsim import postprocess
from fracsim.case.advice import size_cautions
from fracsim.case.gridchoice import Extent, choose_grid
from fracsim.postprocess.outline import front_rings
from fracsim.simulation import sizing
from fracsim.simulation.forecast import forecast

MODELS = pytest.mark.parametrize("model", ["elastic", "planar"])
PUMP = {"duration": 600, "rate": 0.04}
PKN = {
    "grid": {"height": 20},
    "fracture": {"model": "elastic"},
    "rock": {"youngs_modulus": 2e10, "poisson_ratio": 0, "stress": 30e6},
    "fluids": {"oil": {"density": 1000, "viscosity": 0.1}},
    "schedule": [PUMP],
    "output": {"interval": 60},
}
# Nordgren's length with no leak-off: 0.68·(E'·q³/(2·μ·h⁴))^(1/5)·t^(4/5), with q into one wing.
PKN_LENGTH = 0.68 * (2e10 * 0.02**3 / (2 * 0.1 * 20**4)) ** 0.2 * 600**0.8
RADIAL = PKN | {
    "grid": {"height": 300},
    "fracture": {"model": "planar"},
    "inlets": [{"from": 149, "to": 151}],
}
# Savitski and Detournay's radius with no toughness: 0.6976·(E'·Q³·t⁴/(12·μ))^(1/9).
RADIUS = 0.6976 * (2e10 * 0.04**3 * 600**4 / 1.2) ** (1 / 9)


def load(folder, case, **overrides):
    return fracsim.load_case(write_case(folder, case), {key.replace("__", "."): v for key, v in overrides.items()})


def grid_of(result):
    return yaml.safe_load(result.attrs["case"])["grid"]


@pytest.fixture(scope="module")
def radial_file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("radial")
    fracsim.run(write_case(folder, RADIAL), folder / "radial.nc")
    return folder / "radial.nc"


@pytest.mark.parametrize(("case", "length"), [(PKN, PKN_LENGTH), (RADIAL, RADIUS)], ids=["PKN", "radial"])
def test_the_forecast_is_near_theory(tmp_path, case, length):
    assert forecast(load(tmp_path, case)).size.length == pytest.approx(length, rel=0.15)


def test_a_long_fracture_gets_50_to_70_columns_and_the_stored_case_repeats_the_run(run, tmp_path):
    result = run(PKN)
    grid, length = grid_of(result), float(result.half_length[-1])
    assert length == pytest.approx(PKN_LENGTH, rel=0.1)
    assert 50 <= length * grid["nx"] / grid["length"] <= 70
    assert (result.attrs["chosen_grid_keys"], result.attrs["warnings"]) == ("length nx nz", "")
    xr.testing.assert_equal(run(yaml.safe_load(result.attrs["case"])), result)


def test_a_round_fracture_gets_cells_that_are_nearly_square(radial_file):
    result = xr.load_dataset(radial_file)
    assert float(result.half_length[-1]) == pytest.approx(RADIUS, rel=0.06)
    assert 0.5 < float(result.x[0] / result.z[0]) < 2
    assert result.x.size * result.z.size < 5000
    assert "coarse" not in result.attrs["warnings"]
    assert_sound(result)


def test_the_forecast_follows_growth_after_shut_in(run, tmp_path):
    schedule = [PUMP, {"duration": 30_000, "rate": 0}]
    real = run(PKN, schedule=schedule, grid={"length": 900, "height": 20, "nx": 60, "nz": 8}, output=None)
    assert real.half_length[-1] > 1.5 * PKN_LENGTH
    expected = forecast(load(tmp_path, PKN, schedule=schedule))
    assert expected.size.length == pytest.approx(float(real.half_length[-1]), rel=0.15)


def test_rows_line_up_with_layers_and_span_the_first_zone(tmp_path):
    layers = [{"from": 0, "to": 30, "stress": 35e6}, {"from": 55, "to": 100, "stress": 35e6}]
    keys = load(tmp_path, PKN, grid__height=100, rock__layers=layers).keys
    assert choose_grid(keys, Extent(300, 60)).nz == 40  # the least multiple of 20 with 8 rows in 25 m
    assert choose_grid(keys, Extent(300, 60), screened=True).nz == 80  # and with 16


@pytest.mark.parametrize("given", [{"length": 500.0}, {"nx": 33}, {"nz": 9}, {"length": 1e5, "nz": 400}])
def test_what_is_given_is_kept(tmp_path, given):
    grid = choose_grid(load(tmp_path, PKN, grid={"height": 20} | given).keys, Extent(200, 20)).model_dump()
    assert grid | given == grid
    assert load(tmp_path, PKN, grid=grid).keys.grid.model_dump() == grid


@pytest.mark.parametrize("key", ["length", "nx", "nz"])
def test_given_widths_need_the_whole_grid(tmp_path, key):
    done = cli("check", write_case(tmp_path, SMALL_SLOT), "--set", f"grid.{key}=null")
    assert done.status == 2
    assert all(word in done.err for word in ("case.yaml", f"grid.{key}", "add it for the slot model"))


def test_a_job_that_pumps_nothing_gets_a_grid(run):
    assert run(PKN, schedule=[{"duration": 60, "rate": 0}]).attrs["status"] == "finished"


def test_resume_keeps_the_grid_when_stages_are_added(run, tmp_path):
    out, longer = tmp_path / "out.nc", [PUMP, PUMP | {"duration": 120}]
    grid = grid_of(fracsim.run(load(tmp_path, PKN), out))
    resumed = fracsim.run(load(tmp_path, PKN, schedule=longer), out, resume=True)
    xr.testing.assert_allclose(resumed, run(PKN, schedule=longer, grid=grid), rtol=1e-10, atol=0)
    with pytest.raises(fracsim.CaseError, match=r"grid\.nz"):
        fracsim.run(load(tmp_path, PKN, schedule=longer, grid__nz=5), out, resume=True)


def test_added_stages_that_outgrow_a_chosen_length_start_the_run_again(tmp_path):
    fracsim.run(load(tmp_path, PKN), tmp_path / "out.nc")
    result = fracsim.run(load(tmp_path, PKN, schedule=[PUMP] * 3), tmp_path / "out.nc", resume=True)
    assert result.attrs["status"] == "finished"
    assert float(result.half_length[-1]) == pytest.approx(PKN_LENGTH * 3**0.8, rel=0.1)
    np.testing.assert_allclose(result.time, np.arange(31) * 60)


@MODELS
def test_a_run_recovers_from_a_forecast_that_is_far_too_short(run, monkeypatch, model):
    monkeypatch.setattr(sizing, "forecast", lambda case: forecast(case)._replace(size=Extent(40, 20)))
    result = run(PKN, fracture__model=model, grid__nz=8)
    assert result.attrs["status"] == "finished"
    assert float(result.half_length[-1]) == pytest.approx(PKN_LENGTH, rel=0.15)


def test_a_whole_grid_runs_no_forecast(run, monkeypatch):
    monkeypatch.setattr(sizing, "forecast", None)
    assert "chosen_grid_keys" not in run(SMALL_FRAC).attrs


def test_check_prints_the_grid_that_the_run_takes_and_its_screen_out(tmp_path):
    case = write_case(tmp_path, SMALL_FRAC | {"grid": {"height": 20}})
    checked, ran = cli("check", case), cli("run", case, "-o", tmp_path / "out.nc")
    grids = [re.search(r"grid +(.*\(chosen: length, nx, nz\))", done.out)[1] for done in (checked, ran)]
    assert grids[0] == grids[1]
    assert all(re.search("screen-out +at the tip", done.out) for done in (checked, ran))
    assert "warning" not in checked.err + ran.err


def test_advice_on_too_few_columns_mends_the_grid_and_never_shortens_it(run, tmp_path):
    case = PKN | {"grid": {"length": 400, "height": 20, "nx": 12, "nz": 8}}
    advice = cli("check", write_case(tmp_path, case)).err
    assert "grid.length" not in advice
    result = run(case, grid__nx=re.search(r"grid.nx to about (\d+)", advice)[1])
    assert (result.attrs["status"], result.attrs["warnings"]) == ("finished", "")


def test_check_outlives_a_coarse_run_that_fails(tmp_path, monkeypatch):
    def fail(*arguments):
        raise fracsim.RunError("the pressure did not converge")

    monkeypatch.setattr("fracsim.simulation.forecast.advance", fail)
    done = cli("check", write_case(tmp_path, PKN))
    assert (done.status, "did not finish: the pressure did not converge" in done.out) == (0, True)


@MODELS
@pytest.mark.parametrize(
    ("inlet", "reached"), [((9, 11), {"top", "bottom"}), ((0, 4), {"top"}), ((16, 20), {"bottom"}), ((0, 20), set())]
)
def test_an_edge_is_reported_unless_an_inlet_touches_it(tmp_path, model, inlet, reached):
    case = PKN | {
        "grid": {"length": 60, "height": 20, "nx": 24, "nz": 10},
        "fracture": {"model": model},
        "inlets": [{"from": inlet[0], "to": inlet[1]}],
        "schedule": [PUMP | {"duration": 40}],
        "output": {"interval": 1},
    }
    done = cli("run", write_case(tmp_path, case), "-o", tmp_path / "out.nc")
    result = xr.load_dataset(tmp_path / "out.nc")
    for edge, row in (("top", -1), ("bottom", 0)):
        told = (f"{edge}_reached_time" in result.attrs, f"the {edge} at t" in done.out, f"the {edge} of" in done.err)
        assert told == (edge in reached,) * 3
        if edge in reached:
            first = float(result.time[result.wetted[:, row].max("x") > 0.5][0])
            assert first - 1 < result.attrs[f"{edge}_reached_time"] <= first


def test_a_stubby_fracture_is_sent_to_planar_where_14_columns_are_enough(tmp_path):
    grid, size = {"length": 30, "height": 60, "nx": 30, "nz": 30}, Extent(14, 40)
    elastic, planar = (load(tmp_path, PKN, grid=grid, fracture__model=model).keys for model in ("elastic", "planar"))
    assert "fracture.model: planar" in size_cautions(elastic, size)[0]
    assert size_cautions(planar, size) == []
    assert "4 columns" in size_cautions(planar, Extent(4, 40))[0]
    assert "4 rows" in size_cautions(planar, Extent(20, 8))[0]


def test_the_outline_is_smooth_and_reaches_the_well_and_the_edges():
    x, z = np.meshgrid(np.arange(30) + 0.5, np.arange(40) + 0.5)
    (ring,) = front_rings(np.clip(0.5 + (15.2 - np.hypot(x, z - 30)) / 2.5, 0, 1), 1, 1)
    assert (ring[:, 0].min(), ring[:, 1].max()) == (0, 40)
    front = ring[(ring[:, 0] > 0) & (ring[:, 1] < 40)]
    np.testing.assert_allclose(np.hypot(front[:, 0], front[:, 1] - 30), 15.2, atol=0.05)


def test_the_field_is_drawn_only_within_the_front(radial_file):
    result, canvas = xr.load_dataset(radial_file), FigureCanvasAgg(Figure((8, 8)))
    ax = postprocess.plot_field(result, canvas.figure.subplots(), field="width")
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1, :, :3].astype(int)
    x, z = ax.transData.inverted().transform(np.argwhere(np.ptp(pixels, axis=2) > 30)[:, ::-1]).T
    farthest = np.hypot(x, z - 150)[x < ax.get_xlim()[1]].max()
    assert farthest == pytest.approx(float(result.half_length[-1]), rel=0.05)


def test_every_command_takes_a_planar_result(radial_file, tmp_path):
    for command, name in (("plot", "a.svg"), ("animate", "a.gif"), ("report", "a.html"), ("export", "a.csv")):
        assert cli(command, radial_file, "-o", tmp_path / name).status == 0
    outlines = json.loads(re.search('id="outlines"[^>]*>(.*?)<', (tmp_path / "a.html").read_text("utf-8"))[1])
    assert [bool(path) for path in outlines] == [False] + [True] * 10


def test_a_sweep_sizes_each_variant(tmp_path):
    case = write_case(tmp_path, PKN | {"fracture": {"model": "planar"}, "grid": {"height": 20, "nz": 8}})
    arguments = ("sweep", case, "--vary", "schedule.0.duration=300,1200", "--workers", 1, "-o", tmp_path / "sweep")
    assert cli(*arguments).status == 0
    lengths = xr.load_dataset(tmp_path / "sweep/summary.nc").half_length
    np.testing.assert_allclose(lengths, PKN_LENGTH * np.array([0.5, 2]) ** 0.8, rtol=0.15)
    assert "0 to run" in cli(*arguments).err
