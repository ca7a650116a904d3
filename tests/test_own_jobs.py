"""From the field tutorial to a job of one's own: changes that must take effect, and slips that must be pointed out."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import SMALL_FRAC, SMALL_SLOT, cli, write_case
from PIL import Image

import fracsim
from fracsim.case.units import BARREL, DARCY
from fracsim.postprocess import plot_treatment, sheets

CASES = Path(__file__).parents[1] / "cases"
IN_PSI = SMALL_FRAC | {
    "grid": {"length": "200 ft", "height": "60 ft", "nx": 32, "nz": 8},
    "rock": {"youngs_modulus": "1e6 psi", "poisson_ratio": 0.3, "stress": "6400 psi", "leakoff": 0},
    "fluids": {"gel": {"density": 1020, "viscosity": "50 cP"}},
    "schedule": [{"duration": "0:07:00", "rate": [0, "20 bpm"]}],
}


@pytest.fixture
def field_job(tmp_path):
    for file in CASES.glob("field_job.*"):
        shutil.copy(file, tmp_path)
    return tmp_path / "field_job.yaml"


def check(case, *settings):
    return cli("check", case, "--no-forecast", *(f"--set={setting}" for setting in settings))


@pytest.mark.parametrize("stage", ["schedule.0", "schedule.pad", "schedule[0]"])
def test_a_stage_of_a_table_can_be_set_as_if_the_table_were_edited(field_job, stage):
    changed = fracsim.load_case(field_job, {f"{stage}.clean_volume": "300 bbl"})
    table = field_job.with_suffix(".csv")
    table.write_text(table.read_text().replace("Pad,slickwater,30,200", "Pad,slickwater,30,300"))
    assert changed.pump.between(0, 600).slurry == pytest.approx(300 * BARREL) == changed.pump.between(0, 600).fluids[0]
    assert changed.to_yaml() == fracsim.load_case(field_job).to_yaml()


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("schedule.ramp.rate=fast", "(as overridden): schedule.2.rate"),
        ("schedule.9.rate=1 bpm", "from 0 to 5, or by its name: Pad"),
        ("schedule.pad.fluid=oil", "'oil' is not among the fluids"),
    ],
)
def test_a_bad_change_to_a_table_s_stage_is_refused(field_job, setting, words):
    refused = check(field_job, setting)
    assert (refused.status, words in refused.err) == (2, True), refused.err


def test_a_record_says_how_to_name_its_fluids_and_has_no_stage_to_set(field_job):
    rows, table = [f"{minute},30" for minute in range(30)], field_job.with_suffix(".csv")
    table.write_text("\n".join(["Time (min),Rate (bpm)", *rows]))
    assert "Name it in a column 'Fluid', in each row where it changes" in check(field_job).err
    table.write_text("\n".join(["Time (min),Rate (bpm),Fluid", f"{rows[0]},gel", *(f"{row}," for row in rows[1:])]))
    assert check(field_job).status == 0
    assert "field_job.csv is a record" in check(field_job, "schedule.0.rate=1 bpm").err


def test_a_key_that_the_log_overrides_is_pointed_out_and_the_mend_works(field_job):
    leakoff = "rock.leakoff=1e-4 m/s^0.5"
    assert check(field_job).err == ""
    assert "rock.leakoff is not used, since the log gives it" in check(field_job, leakoff).err
    mended = check(field_job, leakoff, "rock.log.columns.leakoff=null")
    assert (mended.err, "0.0001 m/s^0.5" in mended.out) == ("", True)


@pytest.mark.parametrize(
    ("setting", "read_as"),
    [
        ("rock.leakoff=0.001", "rock.leakoff is '0.001 m/s^0.5'"),
        ("rock.youngs_modulus=4.5e6", "rock.youngs_modulus is '4.5e6 Pa'"),
        ("rock.toughness=1200", "rock.toughness is '1200 Pa m^0.5'"),
        ("schedule.0.rate=[2, 4]", "schedule.0.rate is '4 m3/s'"),
        ("schedule.0.duration=120", "schedule.0.duration is '120 s'"),
        ("fluids.gel.viscosity=2", "fluids.gel.viscosity is '2 Pa s'"),
    ],
)
def test_a_bare_number_beside_feet_and_psi_is_pointed_out(tmp_path, setting, read_as):
    case = write_case(tmp_path, IN_PSI)
    assert check(case).err == ""
    assert read_as in cli("check", case, "--no-forecast", "--units=field", f"--set={setting}").err
    assert "bare number" not in check(write_case(tmp_path, SMALL_FRAC), setting).err


def test_a_bare_number_for_a_table_s_stage_is_pointed_out_too(field_job):
    assert "schedule.0.clean_volume is '300 m3'" in check(field_job, "schedule.pad.clean_volume=300").err


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("schedule.0.concentration=1-3 ppa", "[1 ppa, 3 ppa]"),
        ("schedule.0.rate=10 to 20 bpm", "[10 bpm, 20 bpm]"),
        ("grid.height=2 7/8 in", "write 2.875 in"),
        ("grid.height=5-1/2 in", "write 5.5 in"),
        ("max_pressure=6000 psi", "above 44.13 MPa (6,400 psi)"),
    ],
)
def test_an_error_gives_the_mend_as_it_would_be_typed(tmp_path, setting, words):
    assert words in check(write_case(tmp_path, IN_PSI), setting).err


def test_shale_has_its_permeability_in_nanodarcies(field_job):
    keys = fracsim.load_case(field_job, {"production.permeability": "500 nD"}).keys
    assert keys.production.permeability / DARCY == pytest.approx(5e-7)


def test_a_sweep_points_out_slips_before_it_runs_and_is_not_titled_by_its_first_row(tmp_path, monkeypatch):
    from fracsim.sweep import summary

    titles, table = [], tmp_path / "cases.csv"
    monkeypatch.setattr(summary, "write_summary", lambda table, folder, title, units: titles.append(title))
    table.write_text("name,grid.length\ntight,30 ft\n")
    swept = cli("sweep", write_case(tmp_path, SMALL_SLOT), "--cases", table, "-o", tmp_path / "s", "--workers=1")
    assert (swept.status, titles, "grid.height is '2 m'" in swept.err) == (0, ["case"], True)


def test_a_frame_in_a_long_step_is_no_longer_than_the_next():
    """On these cells the tip creeps after shut-in, and a frame's own step took it a quarter of a column too far."""
    coarse = {"grid": {"length": 730, "height": 79, "top": 2704, "nx": 79, "nz": 34}, "numerics.step_scale": 2}
    result = fracsim.run(fracsim.load_case(CASES / "field_job.yaml", coarse))
    assert (result.half_length.diff("time") >= 0).all()
    assert (result.created_area.diff("time") >= 0).all()


def test_runs_side_by_side_share_their_depths(run):
    by_depth = {"grid__top": 1000, "inlets": [{"top": 1005, "bottom": 1015}]}
    results = {"one": run(SMALL_FRAC, **by_depth), "other": run(SMALL_FRAC, **by_depth, grid__height=30)}
    figure = sheets.comparison_sheet(results, "concentration", "last", "si")
    assert [ax.get_ylim() for ax in figure.axes if "depth" in ax.get_ylabel()] == [(1030, 1000)] * 2


def test_the_chart_follows_the_net_pressure_down_to_closure():
    result = fracsim.run(CASES / "frac_pack.yaml")
    at_closure = np.interp(result.attrs["closure_time"], result.time, result.net_pressure) / 1e6
    ax = plot_treatment(result)
    assert ax.get_ylim()[0] < at_closure < -1
    pumping = [other for other in ax.figure.findobj(type(ax)) if other.get_ylabel().startswith(("rate", "proppant"))]
    assert [other.get_yticks().min() for other in pumping] == [0, 0]


def test_plot_takes_the_last_time_as_export_does(tmp_path):
    fracsim.run(SMALL_SLOT, output=tmp_path / "slot.nc")
    for name, time in (("last", "last"), ("end", "100 s")):
        assert not cli("plot", tmp_path / "slot.nc", "--time", time, "-o", tmp_path / f"{name}.png").status
    assert Image.open(tmp_path / "last.png").tobytes() == Image.open(tmp_path / "end.png").tobytes()
