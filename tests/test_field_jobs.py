"""Field-like jobs give answers that hold on a finer grid, and believable pressures."""

from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from helpers import SMALL_FRAC, SMALL_SLOT, assert_sound, cli
from matplotlib.figure import Figure

from fracsim import RunError
from fracsim.core.flow import InletBlocked, NotConverged
from fracsim.flow.pressure import PressureSolver
from fracsim.physics.erosion import Fluid, bed_load
from fracsim.postprocess import key_figures, plot_treatment
from fracsim.simulation import stepper
from fracsim.simulation.step import _squeeze
from fracsim.sweep.converge import refined
from verification import grids
from verification.common import ROOT, run
from verification.field import job

PSI = 6894.757293168
MODELS = pytest.mark.parametrize("model", ["elastic", "planar"])
COARSE = [
    grids.Job("verification/jobs/tip_sand", "elastic"),
    grids.Job("verification/jobs/near_well", "planar"),
    grids.Job("cases/tip_screen_out", "elastic", (("grid.nx", 50), ("grid.nz", 10))),
    grids.Job("cases/frac_pack"),
]


@pytest.mark.parametrize("which", COARSE, ids=lambda job: job.name)
def test_figures_hold_on_a_finer_grid(which):
    case = which.load()
    usual, fine = (grids.headlines(each)[1] for each in (case, refined(case, 2)))
    assert not np.isnan(usual["screen_out_time"])
    assert grids.largest(grids.changes(usual, fine)) < 0.05


@pytest.fixture(scope="module")
def creeping():
    case = grids.Job("verification/jobs/slickwater", "planar").load()
    return grids.changes(*(grids.headlines(each)[1] for each in (case, refined(case, 2))))


TOO_SHORT = pytest.mark.xfail(strict=True, reason="it runs on too little after shut-in: see docs/verification.md")


@pytest.mark.xdist_group("creeping")
@pytest.mark.parametrize("lengths", [False, pytest.param(True, marks=TOO_SHORT)])
def test_the_figures_of_a_job_that_creeps_behind_a_cake_hold_on_a_finer_grid(creeping, lengths):
    assert grids.largest({name: change for name, change in creeping.items() if ("length" in name) == lengths}) < 0.05


@pytest.mark.parametrize(
    "which",
    [
        *COARSE[:3],
        grids.Job("verification/jobs/frac_pack", "planar"),
        grids.Job("verification/jobs/slickwater", "elastic"),  # a trace of its second sand runs ahead of the rest
        grids.Job("cases/prescribed_growth"),
    ],
    ids=lambda job: job.name,
)
def test_frames_an_idle_start_and_rounding_change_no_figure(which):
    case, others = grids.variants(which)
    usual = grids.headlines(case)[1]
    moved = {name: grids.largest(grids.changes(usual, grids.headlines(*other)[1])) for name, other in others.items()}
    assert max(moved.values()) < 0.01, moved
    assert moved["rate"] < 1e-3, "rounding has decided something that is of a cell's size"


@MODELS
def test_a_start_up_is_no_peak_and_trips_nothing(model):
    more = {"fracture__model": model, "schedule__-1__duration": 60, "output__interval": 2}
    result = job("dfit", max_pressure="7000 psi", **more)
    assert "pump_stop_time" not in result.attrs
    peak = key_figures(result)["peak_net_pressure"]
    assert peak == pytest.approx(float(result.net_pressure.sel(time=slice(20, None)).max()), rel=0.01)
    drawn = plot_treatment(result, Figure().subplots()).lines[1].get_ydata()
    assert 1e6 * np.nanmax(drawn) == pytest.approx(peak)


@MODELS
def test_a_real_rise_trips_even_in_the_start_up(model):
    stages = [{"duration": 5, "rate": "12 bpm"}, {"duration": 3000, "rate": "12 bpm", "concentration": "3 ppa"}]
    result = job("near_well", fracture__model=model, schedule=stages, output__interval=1000)
    assert (result.attrs["screen_out"], 5 <= result.attrs["max_pressure_time"] < 15) == ("well", True)


def test_a_steady_pressure_above_the_limit_trips_by_the_end_of_the_start_up():
    result = job("dfit", max_pressure="6550 psi", **{"schedule__-1__duration": 60})
    assert result.attrs["max_pressure_time"] <= 0.05 * 360


def test_the_pad_of_a_frac_pack_has_no_saw_tooth():
    pad = job("frac_pack", schedule=[{"duration": 240, "rate": "18 bpm"}], output__interval=2).net_pressure[20:]
    assert float(abs(pad.diff("time", 2)).max()) < 2 * PSI


def test_given_widths_have_a_smooth_pressure_and_no_sand_ahead_of_the_pack():
    result = run("prescribed_growth")
    pressure = result.well_pressure.sel(time=slice(100, None))
    assert float(abs(np.log(pressure).diff("time", 2)).max()) < 0.2
    assert key_figures(result)["peak_well_pressure"] == pytest.approx(
        float(result.well_pressure.sel(time=30)), rel=0.05
    )
    for row in result.isel(time=-1).propped_width.values:  # each row's pack is in one piece
        assert np.count_nonzero(np.diff(1 * (row > 0))) <= 1


def test_longer_steps_do_not_let_a_tip_outrun_its_cake():
    usual, longer = (run("hybrid_job", grid__nx=40, grid__nz=12, numerics__step_scale=scale) for scale in (1, 2))
    assert float(longer.half_length[-1]) == pytest.approx(float(usual.half_length[-1]), rel=0.05)


def test_columns_that_grow_into_stronger_rock_are_not_warned_of():
    result = run("height_growth", grid__nx=40, grid__nz=20)
    assert result.fracture_height[-1] > 1.2 * result.fracture_height[1]
    assert "run away" not in result.attrs["warnings"]


@MODELS
def test_the_step_does_not_decide_how_far_a_screened_tip_creeps(model):
    """A cake that lost sand in each cell that it crossed would let shorter steps grow a longer fracture."""
    usual, short = (run("hybrid_job", fracture__model=model, numerics__step_scale=scale) for scale in (1, 0.3))
    assert short.attrs["screen_out_time"] == pytest.approx(usual.attrs["screen_out_time"], rel=0.05)
    assert float(short.half_length.sel(time=1920)) == pytest.approx(float(usual.half_length.sel(time=1920)), rel=0.05)


@pytest.mark.parametrize("case", [SMALL_SLOT, SMALL_FRAC], ids=["slot", "elastic"])
def test_a_frame_within_a_step_holds_what_the_ramps_have_pumped(run, case):
    rate = 1e-3 if case is SMALL_SLOT else 0.04
    stages = [{"duration": 300, "rate": rate}, {"duration": 300, "rate": [rate, 2 * rate], "concentration": [0, 0.06]}]
    result = run(case, schedule=stages, output__interval=1.5, numerics__max_step=5)
    assert_sound(result)
    share = (result.time.sel(time=slice(300, None)) - 300) / 300
    expected = 300 * rate * 0.06 * (share**2 / 2 + share**3 / 3)
    np.testing.assert_allclose(result.injected_proppant.sel(time=share.time), expected, rtol=1e-9, atol=1e-15)


def test_bed_load_does_not_run_ahead_of_the_slurry():
    """The slurry's front is then at 25 m, and grains on the floor are far slower than it is."""
    frame = run("prescribed_growth").sel(time=420)
    assert float(frame.concentration.sel(x=slice(28, None)).max()) < 1e-6


@MODELS
def test_a_thin_fluid_in_leaky_rock_starts_with_no_burst(run, model):
    """The first step must not pump into the perforated cells alone what a wider fracture would have leaked."""
    rock = {"youngs_modulus": 38e9, "poisson_ratio": 0.25, "stress": 30e6, "leakoff": 2.6e-4, "toughness": 6e5}
    more = {"fluids": {"water": {"density": 1000, "viscosity": 1e-3}}, "inlets": [{"from": 8, "to": 13}]}
    more |= {"schedule": [{"duration": 60, "rate": 0.018}], "grid__length": 40, "output__interval": 0.5}
    volume = run(SMALL_FRAC, rock=rock, fracture__model=model, **more).fracture_volume
    assert (volume / np.maximum.accumulate(volume.values))[1:].min() > 0.5


def test_a_run_that_only_creeps_ends_with_an_error(run, monkeypatch):
    solve = PressureSolver.solve

    def only_short_steps(self, state, walls, mix, step):
        if state.time > 20 and step.dt > 1e-5:
            raise NotConverged("the pressure did not converge", 0)
        return solve(self, state, walls, mix, step)

    monkeypatch.setattr(PressureSolver, "solve", only_short_steps)
    with pytest.raises(RunError, match="did not converge at t = 2"):
        run(SMALL_SLOT)


def test_a_cake_at_a_pinch_resists_by_its_own_thickness(run, tmp_path):
    """Whatever the cells, the pressure rises by Darcy's law through the sand that has reached the pinch."""
    x = np.arange(0.125, 10, 0.25)
    xr.Dataset({"width": (("z", "x"), [np.where(x < 5, 5e-3, 1.5e-3)])}, {"z": [1], "x": x}).to_netcdf(
        tmp_path / "w.nc"
    )
    schedule = [{"duration": 20, "rate": 1e-3, "concentration": 0.02}, {"duration": 180, "rate": 1e-3}]
    permeability, thickness = 0.36**5.1 * 6e-4**2 / (18 * 1.002 * 0.64), 20 * 1e-3 * 0.02 / (0.64 * 5e-3 * 2)
    for nx in (4, 40):
        result = run(SMALL_SLOT, fracture__width="w.nc", grid__nx=nx, grid__nz=1, schedule=schedule, physics__gravity=0)
        rise = float(result.well_pressure[-1] - result.well_pressure[1])
        assert rise == pytest.approx(0.05 * 0.1 * thickness / permeability, rel=0.03)


def test_walls_that_close_faster_than_a_cake_grows_leave_none(run, tmp_path):
    """The bridging width runs up this slot at 3.5 m/s, and a cake would grow at 0.1. So the fluid meets no dam."""
    x, time = np.arange(0.125, 10, 0.25), [0, 120, 140]
    width = np.reshape([3e-3, 3e-3, 1.6e-3], (3, 1, 1)) - 2e-5 * x
    xr.Dataset({"width": (("time", "z", "x"), width)}, {"time": time, "z": [1], "x": x}).to_netcdf(tmp_path / "w.nc")
    schedule = [{"duration": 120, "rate": 1e-3, "concentration": 0.1}, {"duration": 20, "rate": 0}]
    walls = {"fracture": {"model": "prescribed", "file": "w.nc"}, "outlets": [{"side": "right"}]}
    end = run(SMALL_SLOT | walls, schedule=schedule, physics__gravity=0, grid__nx=40, grid__nz=1).isel(time=-1, z=0)
    sand, drops = end.proppant_mass_per_area[:-2], -end.pressure.diff("x")
    assert abs(sand.diff("x", 2)).max() < 0.01 * sand.mean()
    assert (drops.diff("x") > 0).all()  # as the flux that is squeezed out adds up


def test_erosion_has_the_wall_stress_of_the_flow_that_is_there():
    weight, width, diameter = 1650 * 9.81, 5e-3, 6e-4

    def load(speed, viscosity):
        return bed_load(speed, width, diameter, weight, Fluid(1000, viscosity, 1, 0))

    for viscosity in (1e-3, 1.0):  # laminar: grains first move when 6·μ·v/w reaches the critical stress
        critical = 0.0495 * weight * diameter * width / (6 * viscosity)
        assert load(0.99 * critical / (2 if viscosity < 1 else 1), viscosity) == 0 < load(1.01 * critical, viscosity)
    blasius = 0.3164 / (1000 * 2 * width / 1e-3) ** 0.25 * 1000 / 8
    expected = 3.97 * (blasius / (weight * diameter) - 0.0495) ** 1.5 * np.sqrt(1.65 * 9.81 * diameter**3)
    assert load(1.0, 1e-3) == pytest.approx(expected)


def test_a_gel_erodes_one_layer_of_grains_at_the_speed_of_their_centres():
    speed, width, diameter = 0.05, 5e-3, 6e-4
    load = bed_load(speed, width, diameter, 1650 * 9.81, Fluid(1000, 1.0, 1, 0))
    assert load == pytest.approx(diameter * 6 * speed / width * diameter / 2)


def test_check_shows_each_layer_s_stress_at_its_own_middle():
    printed = cli("check", ROOT / "verification/jobs/layer_stress.yaml", "--units", "field").out
    assert any("6,000 psi" in line and "5,835 psi" in line for line in printed.splitlines())


@MODELS
def test_an_idle_start_does_not_change_what_spurt_takes(run, model):
    pad = {"duration": 300, "rate": 0.05}
    more = {"rock__spurt": 1e-3, "fracture__model": model, "output__interval": 3600}
    lengths = [
        float(run(SMALL_FRAC, schedule=[*idle, pad], **more).half_length[-1])
        for idle in ([], [{"duration": 36e3, "rate": 0}])
    ]
    assert lengths[1] == pytest.approx(lengths[0], rel=1e-6)


def test_a_few_rows_between_strong_barriers_have_the_width_of_their_own_height():
    """In plane strain its section is Δσ·H²·tan(π·p/(2·Δσ))/E'. On six rows, even widths alone would add a sixth."""
    well = job("layer_stress", rock__stress_gradient=0, physics__gravity=0).isel(time=-1, x=0)
    height, modulus = 120 * 0.3048, 4.5e6 * PSI / (1 - 0.23**2)
    net = float(well.pressure.where(well.width > 0).mean()) - 6000 * PSI
    section = 1000 * PSI * height**2 * np.tan(np.pi * net / (2000 * PSI)) / modulus
    assert float(well.width.sum()) * height / 6 == pytest.approx(section, rel=0.02)


def test_a_cell_that_rounding_has_left_in_debt_can_shut():
    state = SimpleNamespace(solids=np.array([1e-3, -1e-40]), width=np.array([4e-3, 1e-3]), has_sand=True)
    assert _squeeze(state, np.array([2e-3, 0.0])) == pytest.approx(0.25 / np.sqrt(1.1))


@pytest.mark.parametrize("fault", [RunError, InletBlocked])
def test_a_frame_whose_own_step_fails_does_not_end_the_run(run, monkeypatch, fault):
    usual, take, refused = run(SMALL_FRAC, output__interval=37), stepper._take, []

    def no_steps_to_frames(simulation, state, until, step):
        if until % 37 == 0:
            refused.append(until)
            raise fault("in the step to a frame")
        return take(simulation, state, until, step)

    monkeypatch.setattr(stepper, "_take", no_steps_to_frames)
    result = run(SMALL_FRAC, output__interval=37)
    assert refused
    assert_sound(result)
    assert result.attrs["closure_time"] == usual.attrs["closure_time"]
    np.testing.assert_allclose(result.fracture_volume, usual.fracture_volume, rtol=0.02)


def test_a_young_front_does_not_remember_its_first_speed():
    """The fracture spans two to four of the coarser columns. Its apparent toughness goes by that speed."""
    more = {"fracture__model": "planar", "schedule__0__duration": 45, "output__interval": 5}
    grids = ({"grid__nx": 40 * k, "grid__nz": 30 * k, "numerics__step_scale": 1 / k} for k in (1, 4))
    given, fine = (job("layer_stress", **grid, **more).net_pressure[3:] for grid in grids)
    assert given.values == pytest.approx(fine.values, rel=0.03)
