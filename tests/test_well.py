"""The well: its pressures against hand calculations, what it delivers and when, and its limit."""

import numpy as np
import pytest
from helpers import SMALL_FRAC, assert_sound, write_case
from scipy.optimize import brentq

import fracsim
from fracsim.physics import pipe
from fracsim.postprocess import key_figures

G, LENGTH, BORE, RATE = 9.81, 3000.0, 0.1, 0.05
AREA = np.pi / 4 * BORE**2
VOLUME = AREA * LENGTH
HOLES = {"count": 20, "diameter": 0.01, "discharge_coefficient": 0.7}
WELL = SMALL_FRAC | {
    "grid": {"length": 200, "height": 20, "nx": 16, "nz": 4, "top": 2490},
    "well": {"tubing": [{"length": LENGTH, "diameter": BORE}], "perforations": HOLES},
    "fluids": {"water": {"density": 1000, "viscosity": 1e-3}},
    "schedule": [{"duration": 60, "rate": RATE}],
    "output": {"interval": 30},
}
SANDY = [
    {"duration": 300, "rate": RATE},
    {"duration": 600, "rate": [RATE, 0.03], "concentration": [0.02, 0.1]},
    {"volume": VOLUME + 2, "rate": 0.04},
    {"duration": 100, "rate": 0},
]
GEL = {"fluids": {"gel": {"density": 1000, "consistency": 2, "flow_index": 0.5}}}


def fanning(reynolds, n=1.0):
    return brentq(lambda f: 4 / n**0.75 * np.log10(reynolds * f ** (1 - n / 2)) - 0.4 / n**1.2 - f**-0.5, 1e-5, 1)


def turbulent(density, k, n, rate=RATE, bore=BORE):
    speed = rate / (np.pi / 4 * bore**2)
    reynolds = density * speed ** (2 - n) * bore**n / (k * ((3 * n + 1) / (4 * n)) ** n * 8 ** (n - 1))
    return 2 * fanning(reynolds, n) * density * speed**2 / bore


def bingham(viscosity, yield_stress, rate):
    """The gradient, by Buckingham and Reiner."""

    def flow(stress):
        plug = yield_stress / stress
        return np.pi * (BORE / 2) ** 3 * stress / (4 * viscosity) * (1 - 4 / 3 * plug + plug**4 / 3)

    return 4 / BORE * brentq(lambda stress: flow(stress) - rate, yield_stress, 1e5)


@pytest.mark.parametrize(("n", "reduction", "factor"), [(1, 0, 0.00450), (0.5, 0, 0.00259), (1, 0.95, 0.000886)])
def test_friction_factors_at_a_reynolds_number_of_1e5(n, reduction, factor):
    assert pipe.turbulent_factor(np.array(1e5), n, reduction) == pytest.approx(factor, rel=2e-3)


@pytest.mark.parametrize(
    ("fluid", "rate", "gradient"),
    [
        ({"viscosity": 1e-3}, RATE, turbulent(1000, 1e-3, 1)),
        ({"viscosity": 1e-3, "drag_reduction": 0.7}, RATE, 0.3 * turbulent(1000, 1e-3, 1)),
        ({"consistency": 0.3, "flow_index": 0.5}, RATE, turbulent(1000, 0.3, 0.5)),
        ({"viscosity": 0.5, "drag_reduction": 0.7}, RATE, 128 * 0.5 * RATE / (np.pi * BORE**4)),
        ({"consistency": 5, "flow_index": 0.4}, 0.01, 4 / BORE * 5 * (11 * 0.01 / AREA / BORE) ** 0.4),
        ({"viscosity": 0.2, "yield_stress": 40}, 0.01, bingham(0.2, 40, 0.01)),
    ],
)
def test_pressures_of_a_clean_fluid(run, fluid, rate, gradient):
    last = run(WELL, fluids={"it": {"density": 1000} | fluid}, schedule__0__rate=rate).isel(time=-1)
    holes = 8 * 1000 * rate**2 / (np.pi**2 * 20**2 * 0.01**4 * 0.7**2)
    assert float(last.pipe_friction) == pytest.approx(gradient * LENGTH, rel=1e-6)
    assert float(last.perforation_friction) == pytest.approx(holes)
    assert float(last.surface_pressure - last.well_pressure) == pytest.approx(
        gradient * LENGTH + holes - 1000 * G * 2500
    )


def test_laminar_flow_of_a_yield_power_law_carries_its_rate():
    n, k, yielding = 0.35, 2.0, np.array([0.1, 30.0, 3000.0])
    stress = pipe.laminar_stress(0.8, BORE, pipe.PipeFluid(1000, k, n, yielding, 0))[0]
    share = np.linspace(0, 1, 200_001)[:, None]  # of the radius
    shear = (np.maximum(share * stress - yielding, 0) / k) ** (1 / n)
    assert BORE / 2 * np.trapezoid(share**2 * shear, share, axis=0) == pytest.approx(0.8, rel=1e-4)


def test_sand_adds_its_weight_and_its_friction_as_it_goes_down(run):
    """Half of the well, by volume, holds slurry. Its pipe is vertical for 2,500 m, and then level."""
    last = run(WELL, schedule=[{"volume": VOLUME / 2, "rate": RATE, "concentration": 0.2}]).isel(time=-1)
    slurry = turbulent(1330, 1e-3 * (1 - 0.2 / 0.64) ** -1.6, 1)
    assert float(last.hydrostatic_head) == pytest.approx(G * (1330 * 1500 + 1000 * 1000))
    assert float(last.pipe_friction) == pytest.approx(1500 * (slurry + turbulent(1000, 1e-3, 1)))
    assert (last.injected_proppant, float(last.well_proppant_mass)) == (0, pytest.approx(0.1 * VOLUME * 2650))


def test_each_section_has_its_own_bore_and_slope(run):
    tubing = [{"length": 1000, "diameter": 0.06, "bottom": 600}, {"length": 2000, "diameter": BORE, "bottom": 2500}]
    stage = {"volume": np.pi / 4 * 0.06**2 * 1000, "rate": 0.02, "concentration": 0.1}
    result = run(WELL, well={"tubing": tubing}, schedule=[{"duration": 30, "rate": 0.02}, stage])
    clean = 1000 * turbulent(1000, 1e-3, 1, 0.02, 0.06) + 2000 * turbulent(1000, 1e-3, 1, 0.02)
    assert float(result.pipe_friction[1]) == pytest.approx(clean)
    assert float(result.hydrostatic_head[-1]) == pytest.approx(G * (1165 * 600 + 1000 * 1900))


def test_sand_arrives_after_one_tubing_volume_and_the_flush_displaces_it(run):
    result = run(WELL | GEL, schedule=SANDY, output__interval=10)
    assert_sound(result)
    pumped = result.injected_volume - 300 * RATE - VOLUME
    assert (result.injected_proppant.where(pumped <= 0, 0) == 0).all()
    assert (result.injected_proppant.where(pumped > 0, 1) > 0).all()
    sand = 600 * (RATE * (2 * 0.02 + 0.1) + 0.03 * (0.02 + 2 * 0.1)) / 6
    figures = key_figures(result)
    assert float(result.proppant_volume[-1]) == pytest.approx(sand)
    assert (figures["overflush"], figures["well_proppant_mass"]) == (pytest.approx(2), 0)
    assert figures["proppant_balance"] < 1e-10
    in_well = result.well_by_fluid - result.well_by_fluid[0]
    assert float(abs(result.pumped_by_fluid - in_well - result.injected_by_fluid).max()) < 1e-9
    frames = result.sel(time=slice(result.attrs["start_up_time"], None))
    assert figures["peak_surface_pressure"] == pytest.approx(float(frames.surface_pressure.max()), rel=0.02)
    power = float((frames.surface_pressure * frames.rate).max())
    assert figures["peak_hydraulic_power"] == pytest.approx(power, rel=0.02)


def test_a_well_is_a_delay_of_the_schedule(run):
    """The well starts full of the first stage's fluid, here the second that the case lists."""
    fluids = {"fluids": GEL["fluids"] | {"thin": {"density": 1000, "viscosity": 0.05}}, "output__interval": 1e4}
    pad, slurry = {"volume": 10, "rate": RATE, "fluid": "thin"}, {"rate": RATE, "fluid": "gel", "concentration": 0.1}
    with_well = run(WELL, schedule=[pad, slurry | {"volume": 40}], **fluids)
    without = run(WELL, well=None, schedule=[pad | {"volume": 10 + VOLUME}, slurry | {"volume": 40 - VOLUME}], **fluids)
    assert with_well.injected_by_fluid[-1].values == pytest.approx(without.injected_by_fluid[-1].values)
    assert float(with_well.well_proppant[-1]) == pytest.approx(0.1 * VOLUME)
    assert float(with_well.well_pressure[-1] - 30e6) == pytest.approx(float(without.well_pressure[-1] - 30e6), rel=0.02)


def test_a_screen_out_stops_the_pump_at_the_surface_limit(run):
    stages = [{"duration": 1, "rate": RATE}, {"duration": 3000, "rate": RATE, "concentration": 0.2}]
    result = run(WELL | GEL, schedule=stages, well__max_surface_pressure=25e6, grid__nx=40, rock__leakoff=3e-4)
    stop = result.attrs["max_surface_pressure_time"]
    assert result.attrs["pump_stop_time"] == stop > VOLUME / RATE
    assert result.attrs["peak_surface_pressure"] == pytest.approx(25e6, rel=0.005)
    assert float(result.surface_pressure.sel(time=slice(300, None)).max()) < 25e6
    assert float(result.pumped_proppant[-1]) == pytest.approx(0.2 * RATE * (stop - 1))
    assert float(result.well_proppant[-1]) == pytest.approx(0.2 * VOLUME)
    assert "max_surface_pressure" in result.attrs["warnings"]


@pytest.mark.parametrize("first", [0.01, 0.2])
def test_a_rate_that_the_surface_cannot_take_is_never_pumped(run, first):
    stages = [{"duration": 60, "rate": first}, {"duration": 60, "rate": 0.2}]
    result = run(WELL, schedule=stages, well__max_surface_pressure=40e6)
    assert result.attrs["max_surface_pressure_time"] == (60 if first < 0.2 else 0)
    assert float(result.injected_volume[-1]) == pytest.approx(0.6 * (first < 0.2))


def test_a_run_with_a_well_resumes_as_if_unbroken(tmp_path):
    whole = fracsim.run(write_case(tmp_path, WELL | GEL | {"schedule": SANDY}))
    fracsim.run(write_case(tmp_path, WELL | GEL | {"schedule": SANDY[:2]}), tmp_path / "out.nc")
    resumed = fracsim.run(write_case(tmp_path, WELL | GEL | {"schedule": SANDY}), tmp_path / "out.nc", resume=True)
    assert resumed.surface_pressure.values == pytest.approx(whole.surface_pressure.values, rel=1e-9)


@pytest.mark.parametrize(("heading", "well"), [("Treating Pressure", True), ("BH Pressure", True), ("BHP", False)])
def test_a_record_s_pressure_is_kept_and_compared(run, tmp_path, heading, well):
    case, times = WELL | {"output": {"interval": 5}} | ({} if well else {"well": None}), np.arange(0, 60.1, 0.5)
    plain = run(case).interp(time=times)
    gauge = (
        plain.surface_pressure if "Treating" in heading else plain.well_pressure + plain.get("perforation_friction", 0)
    )
    rows = [f"{1000 + time},{RATE},{value + 2e5}" for time, value in zip(times, gauge.values, strict=True)]
    (tmp_path / "job.csv").write_text("\n".join([f"Time (s),Rate (m3/s),{heading} (Pa)", *rows]))
    result = run(case, schedule="job.csv")
    assert result.recorded_pressure.values == pytest.approx(gauge.values + 2e5)
    assert result.record_time.values == pytest.approx(times)
    figures = key_figures(result)
    assert (figures["pressure_misfit"], figures["pressure_bias"]) == pytest.approx((2e5, -2e5), rel=1e-3)


def test_sensors_that_rest_above_zero_pump_nothing(run, tmp_path):
    rows = [f"{t},{RATE if t <= 700 else 1e-4},{0.1 if 0 < t <= 100 else 3e-4}" for t in range(900)]
    (tmp_path / "job.csv").write_text("\n".join(["Time (s),Rate (m3/s),BH Prop Conc (fraction)", *rows]))
    result = run(WELL | GEL, schedule="job.csv")
    assert result.attrs["shut_in_time"] == pytest.approx(701, abs=1)
    assert float(result.overflush[-1]) == pytest.approx(599.5 * RATE - VOLUME)
    assert all(words in result.attrs["warnings"] for words in ("sensor at rest", "one well volume late"))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"well__tubing__0__length": 2400}, "ends 100 m above the inlets"),
        ({"rock__pore_pressure": None}, "no rock.pore_pressure"),
        ({"rock__stress_gradient": 0.7}, "add its unit (kPa/m or psi/ft)"),
        ({"production__flowing_pressure": 1500}, "below an atmosphere"),
        ({"production__flowing_pressure": 25e6}, "would not produce"),
    ],
)
def test_doubtful_values_are_warned_of(run, changes, words):
    assert words in run(WELL, **changes).attrs["warnings"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"grid.top": None}, ["well", "grid.top"]),
        ({"well.tubing.0.length": 1000}, ["well.tubing", "1,000 m (3,281 ft) deep", "casing"]),
        ({"well.tubing.0.bottom": 3500}, ["well.tubing.0.bottom", "more than its length"]),
        ({"well.tubing.0.diameter": 4.5}, ["well.tubing.0.diameter", "add its unit"]),
        ({"well.perforations.count": 2.5}, ["well.perforations.count", "whole"]),
        ({"well.max_surface_pressure": 9500}, ["well.max_surface_pressure", "add its unit"]),
        ({"fluids.water.drag_reduction": 70}, ["fluids.water.drag_reduction", "0.99"]),
    ],
)
def test_a_bad_well_is_refused(tmp_path, changes, words):
    with pytest.raises(fracsim.CaseError) as error:
        fracsim.load_case(write_case(tmp_path, WELL), changes)
    assert all(word in str(error.value) for word in ["case.yaml", *words]), error.value
