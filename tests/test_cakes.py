"""Cakes resist as the wedges that they are, and keep a front sealed as it creeps."""

import numpy as np
import pytest
from scipy import ndimage
from scipy.integrate import quad

import fracsim
from fracsim.core.mesh import EAST, NORTH, SOUTH, WEST
from fracsim.flow.wedge import wedged_length
from fracsim.simulation.step import Simulation
from fracsim.simulation.stepper import advance
from verification.common import PACKED, ROOT, run
from verification.field import job
from verification.planar import planar_job
from verification.ring import FRACTION, RICH, SIZE, ring_job


def scan(first, *more):
    """Parameters on fine grids. `make test` takes the first, and `make scans` the others."""
    return [first, *(pytest.param(*one if isinstance(one, tuple) else [one], marks=pytest.mark.scan) for one in more)]


@pytest.mark.parametrize("length", [0.01, 0.3, 0.9])
@pytest.mark.parametrize(("narrowest", "taper"), [(0.1, 0.5), (0.8, 0.5), (0.2, 4.0)])
def test_a_wedge_holds_the_sand_that_its_length_says(length, narrowest, taper):
    held = quad(lambda x: np.sqrt(np.interp(x, [0, taper], [narrowest**2, 1])), 0, length, points=[min(taper, length)])
    assert wedged_length(held[0], narrowest, taper) == pytest.approx(length, rel=1e-7)


def test_neither_the_size_nor_the_shape_of_the_cells_moves_the_creep_of_a_planar_tip():
    """Smaller cells are narrower at the tip. A cake that took their width would resist by the grid."""
    more = {"fracture__model": "planar", "schedule__-1__duration": 60}
    given = float(job("slickwater", **more).half_length[-1])
    for nx, nz, step_scale in ((160, 60, 0.5), (160, 30, 1), (80, 60, 1)):
        other = job("slickwater", grid__nx=nx, grid__nz=nz, numerics__step_scale=step_scale, **more)
        assert given == pytest.approx(float(other.half_length[-1]), rel=0.05)


def test_a_cake_does_not_dam_columns_that_a_plane_would_open():
    """Until they run away in height, columns suit this job."""
    grid = {"grid__nx": 120, "grid__length": "2400 ft", "schedule__-1__duration": 60}
    columns, plane = (job("weak_barriers", fracture__model=model, **grid) for model in ("elastic", "planar"))
    assert float(columns.half_length.interp(time=3600)) == pytest.approx(
        float(plane.half_length.interp(time=3600)), rel=0.05
    )


def leap(result):
    """The most cells that a screened tip crosses from one frame to the next. One that creeps crosses them singly."""
    length = result.half_length.sel(time=slice(result.attrs["screen_out_time"] + 100, None))
    return float(length.diff("time").max() / (2 * result.x[0]))


@pytest.mark.parametrize("nx", scan(320, 400, 480))
def test_a_tip_does_not_burst_round_a_cake_that_is_held(nx):
    assert leap(job("tip_sand", grid__nx=nx)) < 1.5


@pytest.mark.parametrize("step_scale", [1, 0.7])
def test_a_gap_in_a_cake_seals_itself_before_the_tip_can_burst_out(step_scale):
    assert leap(run("hybrid_job", output__interval=20, numerics__step_scale=step_scale)) < 1.5


@pytest.mark.parametrize("model", scan("planar", "elastic"))
def test_a_slanting_seal_does_not_tear_at_its_steps(model):
    assert leap(run("hybrid_job", grid__nx=160, grid__nz=48, fracture__model=model, output__interval=20)) < 1


@pytest.mark.scan
def test_a_thin_cake_travels_on_cells_that_it_fills():
    """It is about a metre thick, and so are the finer cells."""
    grids = ({"length": 530, "height": 152.4, "nx": 120 * factor, "nz": 40 * factor} for factor in (2, 3))
    fine, finer = (run("shale", grid=grid, **{"schedule__-1__duration": 1}).propped_length[-1] for grid in grids)
    assert float(finer) == pytest.approx(float(fine), rel=0.05)


@pytest.mark.parametrize(("cells", "leakoff"), scan((2, 0.02), (1.5, 0.019), (1.5, 0.021)))
def test_a_pack_that_reaches_the_well_has_no_hole(cells, leakoff):
    """The walls are widest at the well, so the pack there is about as thick as it is a metre on.

    The pump runs until its inlets are full. `max_pressure` would stop it a second or two short, on a pocket of slurry.
    """
    grid = {"grid__nx": int(60 * cells), "grid__nz": int(36 * cells), "numerics__step_scale": 1 / cells}
    more = {"rock__leakoff": f"{leakoff} ft/min^0.5", "schedule__-1__duration": 600, "max_pressure": None}
    result = job("frac_pack", fracture__model="planar", **grid, **more)
    pack = result.proppant_mass_per_area[-1]
    inner = pack.isel(x=3).where(pack.isel(x=3) > 0.4 * pack.max())
    assert float((pack.isel(x=slice(3)) / inner).min()) > 0.95
    # Nor has it a void, which the filtrate would fill with sand from upstream.
    phi = result.concentration.sel(time=result.attrs["pump_stop_time"], method="bfill").values
    assert phi[ndimage.binary_erosion(ndimage.binary_fill_holes(phi > 0.95 * PACKED))].min() > 0.9 * PACKED


@pytest.mark.parametrize(
    ("cells", "rock"),
    scan((2, {"rock__youngs_modulus": "0.25 MMpsi"}), (2.5, {}), (1.5, {"rock__leakoff": "0.015 ft/min^0.5"})),
)
def test_the_pressure_rises_until_a_pack_stops_the_pump_and_then_only_falls(cells, rock):
    """A void that opened in the pack would let the slurry through. One that drew on a loaded pack would squeeze it."""
    grid = {"grid__nx": int(60 * cells), "grid__nz": int(36 * cells), "numerics__step_scale": 1 / cells}
    result = job("frac_pack", fracture__model="planar", output__interval=15, **grid, **rock)
    stop = result.attrs["pump_stop_time"]
    assert result.net_pressure.sel(time=slice(300, stop)).diff("time").min() > 0
    assert result.net_pressure.sel(time=slice(stop, None)).diff("time").max() < 0


def test_a_pack_that_given_widths_inflate_has_no_void_and_no_comb():
    """A cell at its inner edge can pack from the sides, with no cake on the face by which it feeds the next.

    Near the well the walls are nearly the same from one column to the next, and so is the pack.
    """
    fullness = run("prescribed_growth", grid__nx=176, grid__nz=48, numerics__step_scale=0.5).concentration[-1] / PACKED
    packed = fullness.values > 0.9
    assert packed.any()
    assert (ndimage.binary_fill_holes(packed) == packed).all()
    assert float(abs(fullness.isel(x=slice(30)).diff("x", 2)).max() / 2) < 0.05


def test_a_notch_in_a_seal_leaves_no_hole_in_the_closed_pack():
    """A streak of high stress holds back the middle rows of the tip. Grains may miss only a cell that they bridge."""
    result = run("field_job").transpose("x", "z", ...)
    pack, admitted = result.propped_width.isel(time=-1).values, result.width.max("time").values >= 3.5 * 0.45e-3
    holes = (pack[:, 1:-1] == 0) & (pack[:, 2:] > 0) & (pack[:, :-2] > 0) & admitted[:, 1:-1]
    assert not holes[np.flatnonzero(pack.any(axis=1))[-3:]].any()


def test_the_width_of_its_cell_does_not_decide_when_a_pack_is_held():
    """A ring of sand stops a circle. A coarse cell is wider, so the same sand would seem thinner in it."""
    schedule = [{"duration": 60, "rate": "18 bpm"}, {"duration": 1800, "rate": "18 bpm", "concentration": "2 ppa"}]
    rock = {"youngs_modulus": 30e9, "toughness": 1.5e6, "leakoff": "0.0003 ft/min^0.5"}
    sand = {"proppants": {"sand": {"density": 2650, "mesh": 100}}}
    grids = ({"length": 120, "height": 240, "nx": nx, "nz": 2 * nx} for nx in (30, 60))
    given, fine = (run(planar_job(grid, 120, {"viscosity": 2.5e-3}, schedule, **rock) | sand) for grid in grids)
    assert float(given.net_pressure[-1]) == pytest.approx(float(fine.net_pressure[-1]), rel=0.05)


def test_a_pack_does_not_flow_after_a_trace_that_has_run_ahead_of_it():
    result = run("frac_pack", grid__nx=80, grid__nz=112, numerics__step_scale=0.5)
    assert (result.net_pressure.sel(time=slice(220, 780)).diff("time") > 0).all()


@pytest.mark.parametrize("model", ["elastic", "planar"])
def test_a_second_injection_leaves_no_islands_of_the_old_pack(model):
    """Well behind the front that reopens it, no slurry is richer than what is pumped: 3 ppa, or φ = 0.12."""
    pad, sand = ({"duration": 300, "rate": "20 bpm", "concentration": loading} for loading in (0, "3 ppa"))
    schedule = [pad, sand, {"duration": 3000, "rate": 0}, pad, sand | {"duration": 240}]
    last = run("tip_screen_out", fracture__model=model, grid__length=100, schedule=schedule).isel(time=-1)
    assert 0.09 < last.concentration.sel(x=slice(0, 15), z=slice(5, 15)).max() < 0.13
    assert "From 3600 s the pump reopens" in last.attrs["warnings"]


@pytest.mark.parametrize(("loading", "pause"), [(0, 3000), ("3 ppa", 30)])
def test_a_minifrac_or_a_pause_reopens_no_pack(loading, pause):
    pad, sand = ({"duration": 120, "rate": "20 bpm", "concentration": loading} for loading in (0, loading))
    schedule = [pad, sand, {"duration": pause, "rate": 0}, pad, sand | {"concentration": "3 ppa"}]
    assert "reopens" not in run("tip_screen_out", grid__nx=30, grid__nz=6, schedule=schedule).attrs["warnings"]


@pytest.mark.parametrize("model", ["elastic", "planar"])
def test_slurry_that_the_closing_walls_pack_is_not_speckled(model):
    """Between the well and the tip's pack, nothing in the job varies on the scale of a column."""
    sand = run("tip_screen_out", fracture__model=model).proppant_mass_per_area[-1]
    inner = sand.sel(x=slice(2, 40), z=slice(4, 17)).values
    assert np.abs(np.diff(inner, 2) / 2 / inner[:, 1:-1]).max() < 0.05


def held_at_its_toe(leakoff):
    grid = {"grid.nx": 160, "grid.nz": 60, "numerics.step_scale": 0.5, "output.interval": 60}
    more = {"fracture.model": "planar", "rock.leakoff": f"{leakoff} ft/min^0.5", "schedule.-1.duration": 60}
    return fracsim.load_case(ROOT / "verification/jobs/slickwater.yaml", grid | more)


PAY = 220 * 0.3048, 320 * 0.3048
BREAK_OUT = 0.0008, 0.000825  # the leak-offs at which a tongue above the pay passes the toe, after 6,600 s


@pytest.mark.parametrize("leakoff", scan(0.0006, 0.00065, 0.000675, 0.0007, 0.00075, *BREAK_OUT))
def test_a_seal_of_two_sands_that_is_held_at_its_toe_does_not_tear(leakoff):
    """The sand in the pay, and the tip, cross no more than a cell in a minute. Through a tear they would cross several.

    A tongue outruns that with no tear, so the next test looks at its seal instead.
    """
    result = fracsim.run(held_at_its_toe(leakoff))
    pay = result.proppant_mass_per_area.sel(time=slice(3600, None), z=slice(*PAY))
    assert np.diff([np.flatnonzero(columns)[-1] for columns in (pay > 1e-6).any("z").values]).max() <= 1
    creeping = result.half_length.sel(time=slice(3600, 6600 if leakoff in BREAK_OUT else None))
    assert float(creeping.diff("time").max()) < 2 * float(result.x[0])


def open_to_the_well(width, cakes, diameters, mesh):
    """The cells that the finest grains can reach from the first column, past no cake that is a grain thick."""
    layers = (cakes / diameters).sum(axis=-1) * [mesh.dx, mesh.dz, mesh.dx, mesh.dz]
    passes = layers <= PACKED * width[..., None]
    ways = np.zeros((2 * mesh.nx - 1, 2 * mesh.nz - 1), bool)
    ways[::2, ::2] = width > 3.5 * diameters.min()
    ways[1::2, ::2] = passes[:-1, :, EAST] & passes[1:, :, WEST]
    ways[::2, 1::2] = passes[:, :-1, NORTH] & passes[:, 1:, SOUTH]
    parts = ndimage.label(ways)[0][::2, ::2]
    return parts == parts[0, mesh.nz // 2]


@pytest.mark.scan
@pytest.mark.parametrize("leakoff", BREAK_OUT)
def test_a_tongue_that_breaks_out_past_a_held_toe_stays_sealed(leakoff):
    """In no step is there a way for slurry into the clean filtrate ahead of the toe."""
    simulation = Simulation(held_at_its_toe(leakoff))
    state, mesh, diameters = simulation.initial_state(), simulation.mesh, simulation.materials.grains["diameter"]
    while state.time < 7200:
        state = advance(simulation, state)
        if state.time > 6600:
            width, pay = mesh.cells(state.width), (mesh.z > PAY[0]) & (mesh.z < PAY[1])
            filtrate = (mesh.cells(state.solids) < 1e-12) & (width > 3.5 * diameters.min()) & pay
            assert filtrate.any()
            assert not (filtrate & open_to_the_well(width, mesh.cells(state.sand.cakes), diameters, mesh)).any()


@pytest.mark.parametrize(("leakoff", "viscosity"), scan((0.0009, 2.5), (0.0009, 5), (0.0012, 1.5)))
def test_a_seal_does_not_tear_into_the_filtrate_beyond_it(leakoff, viscosity):
    """The pressure goes with the volume per area. A row more on the 20 that are open takes no more than 5% off it."""
    grid = {"grid__nx": 160, "grid__nz": 60, "numerics__step_scale": 0.5, "output__interval": 30}
    rock = {"rock__leakoff": f"{leakoff} ft/min^0.5", "rock__toughness": "1000 psi in^0.5"}
    more = {"fluids__slickwater__viscosity": f"{viscosity} cP", "schedule__-1__duration": 1}
    result = job("slickwater", fracture__model="planar", **grid, **rock, **more)
    pressure = result.net_pressure.sel(time=slice(600, 6900)).values
    assert (pressure[1:] / pressure[:-1]).min() > 0.95


@pytest.mark.parametrize(("model", "cells"), scan(("elastic", 100), ("planar", 200)))
def test_the_top_and_bottom_rows_have_no_comb_once_they_open_to_a_seal(model, cells):
    """The columns are a thirtieth of the height or less, and nothing in the job varies on that scale."""
    grid = {"grid__nx": cells, "grid__nz": 40, "numerics__step_scale": 100 / cells, "schedule__-1__duration": 1}
    sand = run("tip_screen_out", fracture__model=model, **grid).proppant_mass_per_area
    rows = sand.sel(time=900, x=slice(0, 20))[[0, -1]].values
    assert np.abs(np.diff(rows, 2) / 2 / rows[:, 1:-1]).mean() < 0.05


def test_the_rim_along_a_flat_front_is_not_mottled():
    """Its columns move up a row at different times. A cake on each side of one would take a tenth of its sand."""
    grid = {"grid__nx": 160, "grid__nz": 60, "numerics__step_scale": 0.5, "schedule__-1__duration": 60}
    sand = job("slickwater", fracture__model="planar", **grid).proppant_mass_per_area
    rim = sand.sel(time=slice(4500, 7200), x=slice(0, 220), z=slice(118, None)).sum("z").values
    assert np.abs(np.diff(rim, 2) / 2 / rim[:, 1:-1]).max() < 0.2


def test_a_cake_that_fills_most_of_its_cell_travels_without_lumps():
    """Near the axis of a circle, each column holds the same sand."""
    result = run(ring_job(200, 400, RICH, 11_300)).isel(time=-1, x=slice(8), z=slice(200, None))
    sand = result.proppant_mass_per_area.where(result.concentration > 5 * RICH).sum("z")
    assert sand.values == pytest.approx(float(sand.mean()), rel=0.15)


@pytest.mark.parametrize("nx", scan(80, 120))
def test_a_seal_grows_no_teeth_as_it_comes_to_fill_its_cells(nx):
    """A circle's ring is as thick on every side, so the rows near its axis hold the same, but for the stair's steps."""
    result = run(ring_job(nx, 2 * nx)).isel(time=-1)
    sand = result.proppant_mass_per_area.where(result.concentration > 2 * FRACTION).sum("x")
    rows = sand.sel(z=slice(SIZE - 10, SIZE + 10))
    assert rows.values == pytest.approx(float(rows.mean()), rel=0.5)


def test_the_inner_edge_of_a_pack_that_inflates_has_no_teeth():
    """The nose is far wider than a row, so the slurry reaches about as far in each row as in the two beside it."""
    result = run("frac_pack", grid__nx=60, grid__nz=84, numerics__step_scale=2 / 3, schedule__3__duration=20)
    fullness = result.concentration.sel(time=slice(400, 700), z=slice(21, 27)).values / PACKED
    open_cells = (np.cumprod(fullness < 0.98, axis=-1) * (1 - fullness)).sum(axis=-1)
    assert np.sqrt(np.mean((np.diff(open_cells, 2) / 2) ** 2)) < 0.25


@pytest.mark.parametrize("nx", scan(100, 200))
def test_slurry_that_runs_along_a_pack_does_not_heap_it_into_teeth(nx):
    """The rows are a fortieth of the height, and nothing in the middle of the job varies on that scale."""
    grid = {"grid__nx": nx, "grid__nz": 40, "numerics__step_scale": 100 / nx, "schedule__-1__duration": 1}
    sand = run("tip_screen_out", **grid).proppant_mass_per_area.sel(time=slice(900, 1080), z=slice(7, 14))
    assert float(abs(sand.diff("z", 2)).max() / 2 / sand.max()) < 0.05
