"""The rules by which a cake stays, crumbles or moves on, on a few cells."""

import numpy as np
import pytest

import fracsim
from fracsim.core.flow import FACE, Injection
from fracsim.core.mesh import EAST, NORTH, SOUTH, WEST, beyond
from fracsim.simulation.step import Simulation, Step
from fracsim.transport.bed import deposit
from fracsim.transport.cake import SCREEN, find_screens
from fracsim.transport.slopes import shed
from fracsim.transport.tops import Wake
from fracsim.transport.travel import push
from verification.common import PACKED, ROOT


def clear_column(columns, **keys):
    """A still slot without sand, one sub-step of it, and the node in the middle of its last column."""
    simulation = Simulation(fracsim.load_case(ROOT / "cases/batch_settling.yaml", {"grid.nx": columns, **keys}))
    state, mesh = simulation.initial_state(), simulation.mesh
    grip = simulation.model.grip(state, state.width)
    sub = Step(simulation, state, 1e-3)._transport._substep(state, 1e-3, 1, (columns + 2) * mesh.stride, grip)
    sub.capacity[:] = PACKED * state.width[: sub.capacity.size]
    state.sand.suspended[:] = 0
    return simulation, state.sand, sub, columns * mesh.stride + mesh.nz // 2


@pytest.mark.parametrize(("cake", "sunk"), [(0.0, 0.1), (0.1, 0.0)])
def test_a_bed_sinks_into_the_room_below_unless_it_lies_on_a_cake(cake, sunk):
    simulation, sand, sub, node = clear_column(1)
    sand.settled[node], sand.cakes[node, SOUTH] = np.array([0.1, cake]) * sub.capacity[node]
    sub.caked[node] = cake * sub.capacity[node]
    deposit(sand, sub, simulation.materials, simulation.mesh)
    assert sand.suspended.sum() == pytest.approx(sunk * sub.capacity[node])


def test_a_bed_that_sinks_onto_a_cake_stays_a_bed():
    """The cell below that cake has room."""
    simulation, sand, sub, node = clear_column(1)
    sand.settled[node] = bed = 0.3 * sub.capacity[node]
    sand.cakes[node - 1, SOUTH] = sub.caked[node - 1] = 0.5 * sub.capacity[node - 1]
    deposit(sand, sub, simulation.materials, simulation.mesh)
    assert sand.settled[node - 1, 0] == pytest.approx(bed)


@pytest.mark.parametrize(("gravity", "closing", "caves"), [(9.81, 0, True), (0, 0, False), (9.81, 1e-6, False)])
def test_a_bank_caves_into_a_void_within_it(gravity, closing, caves):
    """No filtrate feeds the void. The pack above it leans on the cell to its west."""
    simulation, sand, sub, node = clear_column(2, **{"physics.gravity": gravity})
    mesh, screens = simulation.mesh, np.zeros(1, SCREEN)
    sub.capacity[node] *= 1.2
    sub.slurry[:], sub.closing[node - 1], screens["node"] = 0, closing, node
    for cell, full in ((node, 1), (node - 1, 0.7), (node - 2, 1), (node - mesh.stride, 1)):
        sand.cakes[cell, WEST] = sub.caked[cell] = full * sub.capacity[cell]
    before = sand.cakes.sum()
    push(screens, sand, sub, simulation.materials, mesh)
    filled = sand.cakes[node - 1].sum() + sand.suspended[node - 1].sum()
    assert filled / sub.capacity[node - 1] == pytest.approx(1 if caves else 0.7)
    assert sand.cakes.sum() + sand.suspended.sum() == pytest.approx(before)


@pytest.mark.parametrize("taken_by", ["drive", "idle_drive", "damping"])
@pytest.mark.parametrize(("behind", "stays"), [(4e6, True), (4e5, False)])
def test_a_cake_stays_while_any_pressure_that_feeds_its_cell_is_above_that_ahead(behind, stays, taken_by):
    """The cell sucks most from the filtrate beside it, and least from the slurry, through a cake that may be new."""
    simulation, sand, sub, node = clear_column(2)
    mesh, faces = simulation.mesh, np.zeros((simulation.mesh.size, 2), FACE)
    sand.cakes[node, NORTH] = sub.caked[node] = held = 0.1 * sub.capacity[node]
    sub.cells[node]["fluidity"], sub.passage[node + 1] = 1, 0
    for owner, side, flux, drop, term in (
        (node, NORTH, -1e-9, -5.6e5, "drive"),
        (node - mesh.stride, EAST, 1e-9, 5.5e5, "drive"),
        (node - 1, NORTH, 1e-12, behind, taken_by),
    ):
        face = faces[owner, side]
        face["span"], face["distance"], face["flux"], sub.slurry[owner, side] = 1, (mesh.dx, mesh.dz)[side], flux, flux
        face[term] = drop / face["distance"] / (flux if term == "damping" else 1)
    find_screens(sand, sub, faces, simulation.materials, mesh)
    assert (sand.cakes[node, NORTH, 0] == held) == stays


@pytest.mark.parametrize(("thickness", "pumping", "stays"), [(2, False, True), (2, True, False), (0.5, False, False)])
def test_a_pack_that_the_walls_hold_does_not_crumble_after_shut_in(thickness, pumping, stays):
    """No seepage presses it. Its thickness is in those from which they hold it."""
    simulation, sand, sub, node = clear_column(2)
    faces = np.zeros((simulation.mesh.size, 2), FACE)
    sand.cakes[node, NORTH] = sub.caked[node] = held = 0.8 * sub.capacity[node]
    sub.cells["fluidity"], sub.slurry[:], sub.passage[node + 1] = 1, 0, 0
    sub.thickness[:], sub.slurry[1, EAST] = thickness * sub.held_thickness, 1e-9 * pumping
    find_screens(sand, sub, faces, simulation.materials, simulation.mesh)
    assert (sand.cakes[node, NORTH, 0] == held) == stays


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("way", "row", "last"), [(SOUTH, 1, 0), (NORTH, -2, -1)])
def test_an_even_seal_stays_even_as_it_enters_the_last_row(way, row, last, order):
    simulation, sand, sub, _ = clear_column(6)
    mesh = simulation.mesh
    nodes, screens = mesh.cells(np.arange(mesh.size)), np.zeros(12, SCREEN)
    sand.cakes[nodes[:, row], way] = sub.caked[nodes[:, row]] = cake = 0.2 * sub.capacity[nodes[0, row]]
    screens["node"] = nodes[::order, [last, row]].ravel()
    for _ in range(2):
        sub.openings[:] = 0
        push(screens, sand, sub, simulation.materials, mesh)
    assert sand.cakes[nodes[:, last], way] == pytest.approx(cake)


@pytest.mark.parametrize("order", [1, -1])
def test_a_straight_seal_moves_on_as_it_is_though_one_row_fills_its_cell(order):
    """It crosses from the second column to the third, and the fourth is too narrow for it."""
    simulation, sand, sub, node = clear_column(4)
    mesh = simulation.mesh
    nodes, screens = mesh.cells(np.arange(mesh.size)), np.zeros(mesh.nz, SCREEN)
    seal = np.where(nodes[3] == node, 1.0, 0.6) * sub.capacity[node]
    sand.cakes[nodes[1], EAST, 0] = sub.caked[nodes[1]] = seal
    sub.cells["fluidity"], sub.slurry[:], sub.passage[:], screens["node"] = 1, 0, 1, nodes[1, ::order]
    sub.passage[nodes[3]] = 0
    push(screens, sand, sub, simulation.materials, mesh)
    assert sand.cakes[nodes[2], EAST, 0] == pytest.approx(seal)


@pytest.mark.parametrize("seed", range(8))
def test_a_crooked_seal_stays_whole_as_it_enters_a_deep_opening_in_any_order(seed):
    """No way leads from the well to the far end but through a cake."""
    (simulation, sand, sub, _), random = clear_column(16, **{"grid.nz": 12}), np.random.default_rng(seed)
    mesh = simulation.mesh
    nodes = mesh.cells(np.arange(mesh.size))
    behind = nodes[np.arange(16)[:, None] < 7 + random.integers(-1, 2, 12).cumsum().clip(-5, 5)]

    def onward(node):
        return [(way, other) for way in range(4) if mesh.real[other := beyond.py_func(node, way, mesh.stride)]]

    for node in behind:
        for way, other in onward(node):
            sand.cakes[node, way] = 0.2 * sub.capacity[node] * (other not in behind)
    sub.caked[behind] = sand.cakes[behind].sum(axis=(1, 2))
    sub.cells["fluidity"], sub.slurry[:], sub.passage[:] = 1, 0, 1
    screens = np.zeros(behind.size, SCREEN)
    screens["node"] = random.permutation(behind)
    push(screens, sand, sub, simulation.materials, mesh)
    assert not sand.cakes[behind].any()
    reached = list(nodes[0])
    for node in reached:
        reached += [other for way, other in onward(node) if not sand.cakes[node, way, 0] and other not in reached]
    assert not np.isin(nodes[-1], reached).any()


@pytest.mark.parametrize(("behind", "moves"), [(0.6, False), (1.0, True)])
def test_a_pack_follows_its_filtrate_but_not_the_slurry_that_runs_along_it(behind, moves):
    """A full column ends the slot. Fluid rises in the one before it, from a cell with this share of cake."""
    simulation, sand, sub, node = clear_column(3)
    mesh, screens = simulation.mesh, np.zeros(1, SCREEN)
    screens["node"] = giver = node - mesh.stride
    for cell, share in ((node, 1.0), (node + 1, 1.0), (giver, behind), (giver + 1, 0.6)):
        sand.cakes[cell, EAST] = sub.caked[cell] = share * sub.capacity[cell]
    sub.cells["fluidity"], sub.cells["diameter"], sub.passage[:], sub.slurry[:] = 1, 0, 1, 0
    sub.slurry[1, EAST] = sub.slurry[giver, NORTH] = flow = 0.01 * sub.capacity[giver]
    push(screens, sand, sub, simulation.materials, mesh)
    gained = sand.cakes[giver + 1].sum() + sand.suspended[giver + 1].sum() - 0.6 * sub.capacity[giver + 1]
    assert gained == pytest.approx(moves * PACKED * flow, abs=1e-6 * flow)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("fine", "coarse", "moves"), [(0.1, 0.2, False), (0.2, 0.1, True)])
def test_the_cakes_that_lean_on_one_cell_enter_it_together_or_not_at_all(fine, coarse, moves, order):
    """The cell admits only the fine grains, so the larger cake decides."""
    sands = {name: {"density": 2650, "diameter": size} for name, size in (("fine", 1e-4), ("coarse", 2e-4))}
    simulation, sand, sub, node = clear_column(3, proppants=sands)
    mesh, screens = simulation.mesh, np.zeros(2, SCREEN)
    screens["node"] = west, south = node - mesh.stride, node - 1
    sand.cakes[west, EAST, 0] = sub.caked[west] = fine * sub.capacity[west]
    sand.cakes[south, NORTH, 1] = sub.caked[south] = coarse * sub.capacity[south]
    sub.cells["fluidity"], sub.slurry[:], sub.passage[:] = 1, 0, 0
    sub.passage[[west, south]], sub.passage[node, 0] = 1, 1
    push(screens[::order].copy(), sand, sub, simulation.materials, mesh)
    entered = sand.cakes[node].sum(axis=0) + sand.suspended[node]
    assert entered / sub.capacity[node] == pytest.approx([moves * fine, moves * coarse])


def test_a_seal_that_the_walls_hold_crumbles_at_the_speed_of_its_grains_once_no_flow_presses_it():
    """It spans a still slot, with open cells ahead. Its face falls back at Stokes's speed."""
    simulation = Simulation(fracsim.load_case(ROOT / "cases/batch_settling.yaml", {"initial.concentration": 0}))
    state, mesh = simulation.initial_state(), simulation.mesh
    seal = mesh.cells(np.arange(mesh.size))[1]
    state.sand.cakes[seal, EAST, 0] = cake = 0.4 * PACKED * state.width[seal]
    state.fluids[seal, 0] -= cake
    left = Step(simulation, state, 1.0).finish().sand.cakes[seal, EAST, 0]
    assert 0.4 * mesh.dx * (1 - left / cake) == pytest.approx(1650 * 9.81 * 0.6e-3**2 / (18 * 0.1), rel=0.01)


@pytest.mark.parametrize(("narrow", "sealed"), [(0.25, True), (0.75, False)])
def test_the_first_layer_of_grains_seals_an_inlet_if_the_clear_ones_conduct_more(narrow, sealed):
    """Else the first row to open after a short pad would be the only inlet for good."""
    simulation, _, sub, _ = clear_column(1)
    mesh, state, grain = simulation.mesh, simulation.initial_state(), simulation.materials.grains["diameter"][0]
    mesh.span[mesh.well, EAST], sub.cells["fluidity"], sub.cells["diameter"] = mesh.dz, 1, grain
    screened = mesh.z < narrow * mesh.nz * mesh.dz
    mesh.cells(state.sand.cakes)[0, :, WEST, 0] = screened * 1.1 * grain / mesh.dx * PACKED * mesh.cells(state.width)[0]
    rows = simulation.boundaries.sealed_inlets(sub.cells, state, Injection(1.0, 1e-3, 0.0, True, 1.0))
    assert (rows == screened & sealed).all()


@pytest.mark.parametrize("narrowing", [0, 0.1])
def test_a_full_cell_slides_along_the_foot_of_a_bank_only_as_far_as_that_slopes(narrowing):
    """It leans on a step in the floor. It parts as the front's normal crosses its two faces. Each row widens by 1."""
    simulation, sand, sub, node = clear_column(4)
    mesh, screens = simulation.mesh, np.zeros(1, SCREEN)
    screens["node"] = giver = node - 2 * mesh.stride
    columns, rows = np.divmod(np.arange(sub.capacity.size), mesh.stride) - np.c_[[*divmod(giver, mesh.stride)]]
    sub.capacity[:] *= np.maximum(2 + rows - narrowing * columns, 0)
    sub.cells["fluidity"], sub.slurry[:], sub.passage[:, 0] = 1, 0, rows >= 0
    sand.cakes[giver, EAST] = sub.caked[giver] = sub.capacity[giver]
    push(screens, sand, sub, simulation.materials, mesh)
    along, down = narrowing / mesh.dx * mesh.dz, 1 / mesh.dz * mesh.dx
    assert sand.cakes[giver, :, 0] / sub.capacity[giver] == pytest.approx([0, 0, 0, down / (along + down)])


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("heights", "gains"),
    [
        pytest.param([0.5, 0.9, 1.3, 1.7, 2.1, 2.5], [1, 1, 1, 1, 1, 1], id="an even slope"),
        pytest.param([1.3, 1.3, 1.3, 1.7, 1.7, 1.7], [1, 1, 1.2, 0.8, 1, 1], id="a low cliff"),
        pytest.param([0.5, 0.5, 0.5, 3.5, 3.5, 3.5], [1, 1, 1.5, 0.5, 1, 1], id="a high cliff"),
    ],
)
def test_only_a_cliff_in_a_bank_sheds_what_settles_on_it(heights, gains, order):
    simulation, sand, sub, _ = clear_column(6)
    mesh, laid = simulation.mesh, np.zeros_like(sand.settled)
    full, filled = sub.capacity.max(), np.array(heights)[::order, None] - np.arange(mesh.nz)
    mesh.cells(sand.settled)[..., 0] = full * filled.clip(0, 1)
    mesh.cells(laid)[(filled > 0) & (filled < 1)], sub.passage[:] = 1e-6 * full, 1
    before, wake = mesh.cells(sand.settled - laid).sum(axis=(1, 2)), Wake(np.ones((mesh.size, 1)), np.zeros(2))
    shed(laid, sand, sub, wake, simulation.materials, mesh)
    assert (mesh.cells(sand.settled).sum(axis=(1, 2)) - before)[::order] / (1e-6 * full) == pytest.approx(gains, 1e-4)
