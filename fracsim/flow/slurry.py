"""The slurry in each cell, as a Herschel-Bulkley fluid that stands in for it.

With the closure's Q1s and Q2s held, the no-slip flux is that of a clean fluid with a larger
consistency and yield stress, under the drive

    h = −∇p̃ − (Q2s/Q1s)·Δρ·g·e_z
"""

import numpy as np

from ..arrays import Array, Record
from ..core.facing import facing
from ..core.flow import CLEAN, CROWDED, FULL, SHEAR_RATE
from ..core.materials import Materials
from ..core.mesh import EAST, NORTH, SOUTH, WEST, Mesh, beyond
from ..core.state import Sand
from ..jit import inner, kernel
from ..physics import bridging, drag
from ..physics.table import Tables, evened_lead, look_up

_TRACE_FLUID = 1e-4  # a share of the fluid whose closure is not looked up
_STILL = 1.5  # G·(d/w)² at which the mean speed of a Newtonian flow is Stokes's speed of a grain
_LEAST_OPEN = 1e-6  # of a cell
_LEAST_FLUIDITY = 1e-12  # keeps the stresses of jammed slurry finite

_drag_law, _bridging_width = inner(drag.drag_law), inner(bridging.bridging_width)
_evened_lead = inner(evened_lead)


@kernel
def mix_fluids(fluids: Array, kinds: Array, fallback: Array) -> Array:
    """The share of each fluid at each node, with twins added up. A dry node gets `fallback`."""
    mix = np.zeros_like(fluids)
    for node in range(fluids.shape[0]):
        total = 0.0
        for f in range(kinds.size):
            total += max(fluids[node, f], 0.0)
        for f in range(kinds.size):
            mix[node, kinds[f].twin] += max(fluids[node, f], 0.0) / total if total > 1e-15 else fallback[f]
    return mix


@kernel
def describe_fluid(cells: Array, mix: Array, materials: Materials) -> None:
    """Fill in each cell's fluid. The mixing rule is linear in n, τ0, ρ and log k."""
    fluids = materials.fluids
    log_stress = np.empty(fluids.size)
    for f in range(fluids.size):
        log_stress[f] = np.log(fluids[f].consistency * SHEAR_RATE ** fluids[f].flow_index)
    last_logarithm, stress = 0.0, 1.0
    for node in range(cells.size):
        cell = cells[node]
        n = logarithm = yield_stress = density = 0.0
        for f in range(fluids.size):
            n += mix[node, f] * fluids[f].flow_index
            logarithm += mix[node, f] * log_stress[f]
            yield_stress += mix[node, f] * fluids[f].yield_stress
            density += mix[node, f] * fluids[f].density
        cell.flow_index = 1.0 if n > 1 - 1e-12 else n
        if logarithm != last_logarithm:
            last_logarithm, stress = logarithm, np.exp(logarithm)
        cell.stress, cell.yield_stress, cell.density = stress, yield_stress, density
        cell.fluid_weight = (density - fluids[0].density) * materials.gravity


@inner
def _slant(cell: Record, node: int, width: Array, materials: Materials, mesh: Mesh) -> None:
    """Turn the share of each cake against a narrow cell into its length along the face's normal, up to one cell."""
    for way in range(4):
        other, share = beyond(node, way, mesh.stride), cell.plug[way]
        if share > 0 and mesh.real[other] and width[other] < _bridging_width(cell.diameter, materials.bridging_ratio):
            cell.plug[way] = min(share / facing(width, node, way, mesh) ** 2, 1.0)


@inner
def _divide(cell: Record, node: int, loose: float, bed: float, width: Array, materials: Materials, mesh: Mesh) -> None:
    """Divide a cell between its slurry and its packs, from its shares in cakes (`plug`), `loose` and `bed`."""
    limit = materials.packing_limit
    cakes = cell.plug[EAST] + cell.plug[NORTH] + cell.plug[WEST] + cell.plug[SOUTH]
    if loose + bed + cakes >= FULL and bed + cakes > CLEAN:
        cell.phi, cell.fullness = limit, min(loose + bed + cakes, 1.0)
        for way in range(4):
            cell.plug[way] = 0.0
        return
    cell.phi = limit * min(loose / max(1 - bed - cakes, _LEAST_OPEN), 1.0)
    cell.fullness = min((loose + bed) / (1 - cakes), 1.0)
    cell.open_x = max(1 - bed - cell.plug[SOUTH] - cell.plug[NORTH], _LEAST_OPEN)
    cell.open_z = max(1 - cell.plug[EAST] - cell.plug[WEST], _LEAST_OPEN)
    _slant(cell, node, width, materials, mesh)
    cell.plug[SOUTH] += bed
    crowded = min(max(cakes / (1 - bed) - CROWDED, 0.0) / (FULL - CROWDED), 1.0) ** 2
    for way in range(4):  # in a full cell, half of the pack lies before each face
        cell.plug[way] += crowded * (0.5 - cell.plug[way])


@kernel
def describe_sand(cells: Array, width: Array, sand: Sand, materials: Materials, mesh: Mesh) -> None:
    """Fill in each cell's proppant, and the law of filtration through it."""
    grains, limit = materials.grains, materials.packing_limit
    last_n = hindrance = threshold = resistance = 0.0
    for node in range(cells.size):
        cell = cells[node]
        cell.width, cell.open_x, cell.open_z = width[node], 1.0, 1.0
        cell.phi = cell.fullness = cell.loose_fullness = cell.buoyancy = cell.diameter = 0.0
        cell.pack_speed = cell.pack_yield = cell.pack_stress = 0.0
        loose = bed = total = mass = surface = 0.0
        for way in range(4):
            cell.plug[way] = 0.0
        for k in range(grains.size):
            amount = sand.suspended[node, k] + sand.settled[node, k]
            for way in range(4):
                amount += sand.cakes[node, way, k]
            loose, bed, total = loose + sand.suspended[node, k], bed + sand.settled[node, k], total + amount
            mass += sand.suspended[node, k] * (grains[k].density - cell.density)
            surface += amount / grains[k].diameter
        if total <= CLEAN * width[node] or surface <= 0:
            continue
        cell.diameter = total / surface  # Sauter's mean
        room = limit * max(width[node], cell.diameter)  # less than one layer of grains is no pack
        for k in range(grains.size if total > loose + bed else 0):
            for way in range(4):
                cell.plug[way] += sand.cakes[node, way, k] / room
        _divide(cell, node, max(loose, 0.0) / room, bed / room, width, materials, mesh)
        cell.loose_fullness = min(cell.phi / limit, cell.fullness)
        cell.buoyancy = materials.gravity * mass / loose if loose > CLEAN * room else 0.0
        if cell.flow_index != last_n:  # for unit stresses, in units where d and the speed d·SHEAR_RATE are both 1
            last_n, (hindrance, threshold, resistance) = (
                cell.flow_index,
                _drag_law(limit, 1.0, 1.0, cell.flow_index, 1.0),
            )
        cell.pack_speed = hindrance * cell.diameter * SHEAR_RATE
        cell.pack_yield = limit * threshold * cell.yield_stress / cell.diameter
        cell.pack_stress = limit * resistance * cell.stress / cell.diameter


@kernel
def close_cells(cells: Array, drives: Array, mix: Array, tables: Tables) -> None:
    """Look up each cell's closure at its drive."""
    flat = tables.values.reshape(-1)
    for node in range(cells.size):
        cell, drive = cells[node], drives[node]
        n, upward, gradient, number = cell.flow_index, drive.z + drive.segregation_weight, 0.0, 0.0
        if cell.phi > CLEAN or cell.yield_stress > 0:
            gradient = np.sqrt(drive.x**2 + upward**2) + 1e-30
            number = 2 * cell.yield_stress / (gradient * cell.width + 1e-30)
        if cell.phi <= CLEAN:
            cell.fluidity, cell.slurry_stress, cell.slurry_yield = 1.0, cell.stress, cell.yield_stress
            cell.segregation_weight = cell.slump = 0.0
            # For grains that arrive within the step: the dilute limit, in which φ goes as s^(−1/2).
            cell.lead = n / (3 * n + 2) * max(1 - number, 0.0) if tables.migrates else 0.0
            continue
        gravity, cosine = abs(cell.buoyancy) / gradient, np.sign(cell.buoyancy) * upward / gradient
        root = lead = segregation = slump = threshold = total = 0.0
        for f in range(mix.shape[1]):
            share = mix[node, f]
            if share > _TRACE_FLUID:
                found = look_up(tables, flat, f, cell.phi, gravity, cosine, number)
                root += share * found[0]
                lead += share * found[1]
                segregation += share * found[2]
                slump += share * found[3]
                threshold += share * found[4]
                total += share
        held = np.sign(cell.buoyancy) * min(gravity, tables.last_gravity) * gradient
        # A flow that is slower than its grains settle gives them no profile across the width.
        held /= (
            1
            + (max(gravity - tables.last_gravity, 0.0) * (cell.diameter / max(cell.width, cell.diameter)) ** 2 / _STILL)
            ** 2
        )
        migrating = cell.phi * (1 - cell.phi / tables.packing_limit)
        cell.fluidity, cell.slump = (root / total) ** 2, held * slump / total
        cell.lead = _evened_lead(lead / total, migrating, gravity, tables.last_gravity)
        cell.segregation_weight = held * segregation / total * migrating
        ratio = np.sqrt(drive.x**2 + (upward - cell.segregation_weight) ** 2 + 1e-60) / gradient  # |h|/|∇p̃|
        cell.slurry_stress = cell.stress / (cell.fluidity + _LEAST_FLUIDITY) * (ratio ** (1 - n) if n < 1 else 1.0)
        cell.slurry_yield = cell.yield_stress * ratio / (threshold / total + _LEAST_FLUIDITY)
