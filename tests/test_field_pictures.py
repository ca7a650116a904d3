"""Pictures and the report of field jobs: depth, the well, a gauge, the fall-off, and units."""

import html
import re
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from helpers import SMALL_FRAC, SMALL_SLOT, cli, write_case
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

import fracsim
from fracsim import postprocess
from fracsim.postprocess.falloff import last_fall_off
from fracsim.postprocess.job import job_tables, schedule_tables
from fracsim.postprocess.painter import Painter
from fracsim.postprocess.timeline import spread_frames
from fracsim.postprocess.wording import in_units

ROOT = Path(__file__).parents[1]
FOOT, PSI = 0.3048, 6894.757293168
SAND = "<b>100 m</b> it's"
DEEP = SMALL_FRAC | {
    "grid": {"length": "250 ft", "height": "80 ft", "top": "8980 ft", "nx": 16, "nz": 8},
    "rock": {
        "youngs_modulus": "2.5 MMpsi",
        "poisson_ratio": 0.3,
        "leakoff": "0.004 ft/min^0.5",
        "layers": [
            {"top": f"{top} ft", "bottom": f"{top + 1} ft", "stress": f"{6400 if 9000 <= top < 9040 else 7400} psi"}
            for top in range(8950, 9100)
        ],
    },
    "inlets": [{"top": "9010.5 ft", "bottom": "9030 ft"}],
    "well": {"tubing": [{"length": "9020 ft", "diameter": "2 in"}]},
    "proppants": {SAND: {"density": 2650, "mesh": "40/70", "permeability": {"1000 psi": "90 D", "2000 psi": "50 D"}}},
    "production": {"flowing_pressure": "1000 psi"},
    "schedule": [
        {"name": "<i>pad", "volume": "40 bbl", "rate": "10 bpm"},
        {"name": "ramp", "clean_volume": "50 bbl", "rate": "10 bpm", "concentration": ["1 ppa", "3 ppa"]},
        {"name": "shut-in", "duration": "1 h", "rate": 0},
    ],
    "output": {"interval": 60},
}


def axes():
    return FigureCanvasAgg(Figure((7, 5), layout="constrained")).figure.subplots()


def line(ax, start):
    panels = [*ax.figure.axes, *ax.child_axes]
    return next(one for panel in panels for one in panel.lines if one.get_label().startswith(start)).get_xydata().T


@pytest.fixture(scope="module")
def deep_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("deep")
    return folder / "deep.nc", cli("run", write_case(folder, DEEP), "-o", folder / "deep.nc", "--units", "field")


@pytest.fixture
def deep(deep_run):
    return xr.load_dataset(deep_run[0])


@pytest.fixture(scope="module")
def dfit():
    return fracsim.run(fracsim.load_case(ROOT / "verification/jobs/dfit.yaml", {"schedule.1.duration": "2 h"}))


def gauged(result, place, times, pressure):
    result = result.assign(
        recorded_pressure=xr.DataArray(pressure, {"record_time": times}),
        measured_pressure=("time", np.interp(result.time, times, pressure)),
    )
    return result.assign_attrs(measured_at=place, measured_times=times[[0, -1]])


def test_a_field_is_drawn_by_depth_beside_the_stress(deep):
    ax = postprocess.plot_field(deep, axes(), time="3 min", units="field")
    assert (ax.get_ylabel(), ax.get_title("left")[:11]) == ("true vertical depth (ft)", "t = 3.0 min")
    assert ax.get_ylim() == pytest.approx((9060, 8980))
    assert next(one.get_ydata() for one in ax.lines if one.get_color() == "crimson") == pytest.approx([9030, 9010.5])
    assert len(ax.lines) < 5
    stress, depth = ax.child_axes[0].lines[0].get_xydata().T
    assert stress[np.abs(depth - 9020) < 15] == pytest.approx(6400, abs=1)
    assert stress[np.abs(depth - 9020) > 25] == pytest.approx(7400, abs=1)
    with pytest.raises(fracsim.CaseError, match="time: 'ft' is the wrong kind"):
        postprocess.plot_field(deep, axes(), time="3 ft")


def test_the_inlet_leaves_a_zoomed_view(deep):
    canvas = FigureCanvasAgg(Figure())
    ax = canvas.figure.add_subplot()
    postprocess.plot_field(deep, ax=ax)

    def shows_inlet():
        canvas.draw()
        return (np.asarray(canvas.buffer_rgba()) == (220, 20, 60, 255)).all(axis=-1).any()

    assert shows_inlet()
    ax.set_xlim(1, 20)
    assert not shows_inlet()


@pytest.mark.parametrize(("field", "opaque"), [("proppant_mass_per_area", 255), ("width", 255), ("pressure", 0)])
def test_a_trace_in_a_shut_cell_leaves_no_speckle(deep, field, opaque):
    shut = deep.load().copy(deep=True)
    shut["wetted"][:], shut["width"][-1] = 1, 0
    shut["width"][-1, ::2, ::2] = 1e-12
    assert (Painter(shut, field, "si").paint(-1)[..., 3] == opaque).all()


def test_the_rock_of_a_first_release_is_worked_out_from_its_case(dfit):
    new, old = (postprocess.plot_rock(one, axes()).lines[0] for one in (dfit, dfit.drop_vars("closure_stress")))
    np.testing.assert_allclose(old.get_xydata(), new.get_xydata())


def test_a_first_release_plots_and_reports(tmp_path):
    old = ROOT / "tests/data/format_1.nc"
    assert cli("report", old, "-o", tmp_path / "a.html", "--units", "field").status == 0
    done = cli("plot", old, "--kind", "g-function", "-o", tmp_path / "a.png")
    assert (done.status, "format_1.nc: has no fall-off" in done.err) == (2, True)


def test_the_slope_of_the_dfit_is_noltes(dfit):
    compliance = np.pi * 50 / (2 * 4e6 / (1 - 0.25**2))  # ft/psi, with β = 1
    nolte = np.pi * 1e-4 * np.sqrt(6) / (2 * compliance)  # psi, with r_p = 1
    ax = postprocess.plot_g_function(dfit, axes(), units="field")
    (g, pressure), (closed, _), straight = line(ax, "p, computed"), line(ax, "closure"), line(ax, "dp/dG")
    since = (dfit.attrs["closure_time"] - 360) / 360
    assert closed[0] == pytest.approx(4 / np.pi * 4 / 3 * ((1 + since) ** 1.5 - since**1.5 - 1))
    assert straight[1, 1] / straight[0, 1] == pytest.approx(nolte, rel=0.1)
    # Nolte's fracture does not grow, and this one does for some minutes after shut-in.
    length = dfit.half_length.values[-g.size :]
    for part in (g < closed[0], (g < closed[0]) & (length > 0.999 * length[-1])):
        assert -np.polyfit(g[part], pressure[part], 1)[0] == pytest.approx(nolte, rel=0.1)


def test_a_noisy_gauge_with_spikes_gives_its_slope(dfit):
    times = np.arange(361.0, 3000)
    pressure = 6650 - 25 * last_fall_off(dfit).g(times) + np.random.default_rng(1).normal(0, 2, times.size)
    pressure[50::97] = 0
    ax = postprocess.plot_g_function(gauged(dfit, "bottomhole", times, PSI * pressure), axes(), units="field")
    g, rise = line(ax, "G·dp/dG, measured")
    assert np.abs(rise - 25 * g).max() < 0.1 * 25 * g.max()


def test_the_treatment_has_the_well_and_the_gauge(deep):
    result = gauged(deep, "surface", deep.time.values, deep.surface_pressure.values + 50 * PSI)
    ax = postprocess.plot_treatment(result, axes(), units="field")
    assert "RMS 50 psi, mean -50 psi" in ax.child_axes[0].get_legend().get_title().get_text()
    assert line(ax, "measured at the surface")[1, -1] - line(ax, "computed at the surface")[1, -1] == pytest.approx(50)
    (early, surface), (late, below) = line(ax, "proppant at the surface"), line(ax, "proppant at the perf")
    assert early[surface > 0][0] == pytest.approx(4) and 7.5 <= late[below > 0][0] <= 8.5  # the well holds 35 bbl
    assert early[surface > 0][-1] == pytest.approx(deep.attrs["shut_in_time"] / 60)


def test_a_long_shut_in_leaves_room_and_no_labels_collide(dfit):
    result = dfit.assign_attrs(screen_out_time=355.0, closure_time=370.0)
    ax = postprocess.plot_treatment(result, axes())
    ax.figure.canvas.draw()
    assert (ax.transData - ax.transAxes).transform((6, 0))[0] > 0.5
    names = [text.get_window_extent() for text in ax.texts]
    boxes = names + [label.get_window_extent() for label in ax.get_xticklabels()]
    assert len(names) == 3 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_skipped_frames_are_those_of_the_long_shut_in(dfit):
    frames = spread_frames(dfit, 20)
    assert (frames[:7].tolist(), frames[-1], len(set(frames))) == (list(range(7)), dfit.sizes["time"] - 1, 20)


def test_the_balance_holds_the_well(deep):
    ax = postprocess.plot_balance(deep, axes())
    total = line(ax, "initial + pumped")[1]
    assert total[0] == pytest.approx(deep.attrs["well_volume"])
    assert ax.collections[-1].get_paths()[0].vertices[:, 1].max() == pytest.approx(total[-1])


def test_the_report_has_the_job_as_it_was_typed(deep_run, tmp_path):
    assert cli("report", deep_run[0], "-o", tmp_path / "a.html", "--units", "field").status == 0
    page = re.sub(r'(?s)<script.*|src="[^"]*"', "", (tmp_path / "a.html").read_text("utf-8"))
    assert "<b>" not in page and "<i>" not in page
    text = html.unescape(page)
    for words in ("2.5 MMpsi", "9,010.5 ft to 9,030 ft deep", "0.004 ft/min^0.5", "1 ppa to 3 ppa", "4,200 lb"):
        assert words in text
    assert "G-function" in text and not re.search(r"\d{7}|MPa", text)
    assert f"'{SAND}' is given only to 2,000 psi" in text and f"'{SAND}' is given only to 2,000 psi" in deep_run[1].err


def test_a_record_is_summed_up(tmp_path):
    rows = [f"{t},{'pad' if t < 30 else 'rest'},{60 * (t <= 30)}" for t in range(70)]
    (tmp_path / "pump.csv").write_text("\n".join(["Time (s),Stage,Rate (L/min)", *rows]))
    result = fracsim.run(write_case(tmp_path, SMALL_SLOT | {"schedule": "pump.csv"}))
    summary, stages = schedule_tables(result, "si")
    assert (dict(summary.rows)["record"], dict(summary.rows)["slurry"]) == ("pump.csv", "30.5 L")
    assert [row[:2] for row in stages.rows] == [["pad", "0 s"], ["rest", "30 s"]]
    assert ["width", "5 mm"] in job_tables(result, "si")[0].rows
    for chart in (postprocess.plot_rock, postprocess.plot_g_function):
        with pytest.raises(fracsim.CaseError, match="widths are given"):
            chart(result, axes())


@pytest.mark.parametrize(
    ("warning", "expected"),
    [
        ("Grains need about 1.22e+03 m to reach", "Grains need about 4,003 ft to reach"),
        ("runs from 2,743 m to 3,048 m. Its", "runs from 8,999 ft to 10,000 ft. Its"),
        ("to 100 m x.las has only a measured depth", None),
        ("'E at 5 MPa' of to 100 m x.las is a dynamic modulus", None),
        ("The proppant 'Joes' 40 m' bridges", None),
        ("at t = 5 min, for 3 s; it may reach 100 ft", None),
    ],
)
def test_warnings_change_their_units_and_keep_their_names(warning, expected):
    case = """{fluids: {}, proppants: {"Joes' 40 m": {}}, rock: {log: {file: /a/to 100 m x.las}}, schedule: [],
        fracture: {}}"""
    assert (in_units(warning, "field", case), in_units(warning, "si", case)) == (expected or warning, warning)


def test_a_gif_keeps_its_mean_rate(deep, tmp_path):
    postprocess.animate(deep, tmp_path / "a.gif", fps=26, max_frames=14)
    with Image.open(tmp_path / "a.gif") as gif:
        assert sum(gif.seek(index) or gif.info["duration"] for index in range(13)) == 500
