"""A job's fluids and proppants, in the form that the kernels read."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..case.schema import Fluid, Keys, Proppant
from ..jit import indices, inner
from ..physics import drag
from ..physics.table import LEAD, Tables, closure_tables, look_up_many

# `twin` is the first of the materials that are the same in all but name. Twins are added up before any
# step that is not linear, so that splitting a material in two changes nothing.
FLUID = np.dtype(
    [("density", "f8"), ("consistency", "f8"), ("flow_index", "f8"), ("yield_stress", "f8"), ("twin", "i8")]
)
GRAIN = np.dtype([("density", "f8"), ("diameter", "f8"), ("twin", "i8")])

# Rows of a settling table. SPEED is that of the paper's q_settl. φ·DEMAND is the most that slurry can
# send, and SUPPLY the most it can take (Godunov's flux is the smaller). φ·DEPOSIT joins a bed below it.
SPEED, DEMAND, SUPPLY, DEPOSIT = indices(4)
_NODES = 257


class Materials(NamedTuple):
    fluids: Array
    grains: Array
    tables: Tables
    settling: Array  # [fluid, proppant, φ, row]: signed fourth roots, positive downward
    gravity: float
    packing_limit: float
    bridging_ratio: float
    sinks: bool  # whether any proppant settles in any fluid. A yield stress can hold them all.
    floats: bool  # or rises
    erodes: bool
    mixes: bool  # whether the fluids differ


def _records(materials: Iterable[Fluid | Proppant], dtype: np.dtype) -> Array:
    rows = [tuple(getattr(material, name) for name in (dtype.names or ())[:-1]) for material in materials]
    return np.array([(*row, rows.index(row)) for row in rows], dtype)


def _settling_table(fluid: Fluid, grain: Proppant, keys: Keys, tables: Tables) -> Array:
    limit = tables.packing_limit
    phi = np.linspace(0, limit, _NODES)
    weight = (grain.density - fluid.density) * keys.physics.gravity
    law = (grain.diameter, fluid.consistency, fluid.flow_index, fluid.yield_stress)
    free = drag.settling_speed(abs(weight), phi, *law, fluid.density, keys.physics.inertia)
    # In still slurry G is past the table's end, and the slurry moves the way that its grains do.
    ones = np.ones(_NODES)
    lead = look_up_many(tables, phi, tables.last_gravity * ones, -ones, 0 * ones)[LEAD]
    support = (1 + lead * (1 - phi / limit)) * drag.wall_support(abs(weight), phi, limit, *law)
    speed = free * np.maximum(1 - support, 0)
    speed[-1] = 0
    demand = np.append(speed[0], np.maximum.accumulate(phi * speed)[1:] / phi[1:])
    supply = np.maximum.accumulate((phi * speed)[::-1])[::-1]
    # A bed rises at the speed of the slowest shock into it, which is Kynch's tangent.
    rise = np.minimum.accumulate((phi * free / np.maximum(limit - phi, 1e-9))[::-1])[::-1]
    deposit = np.append(free[0], limit * rise[1:] / phi[1:])
    return np.sign(weight) * np.column_stack([speed, demand, supply, deposit]) ** 0.25


def build_materials(keys: Keys) -> Materials:
    """Tabulate what a resolved case needs."""
    physics, fluids, grains = keys.physics, list(keys.fluids.values()), list(keys.proppants.values())
    tables = closure_tables(
        physics.closure if grains else "uniform",
        [fluid.flow_index for fluid in fluids],
        any(fluid.yield_stress for fluid in fluids),
        physics.suspension.model,
    )
    settling = np.zeros((len(fluids), len(grains), _NODES, 4))
    for f, fluid in enumerate(fluids):
        for k, grain in enumerate(grains):
            settling[f, k] = _settling_table(fluid, grain, keys, tables._replace(values=tables.values[f : f + 1]))
    return Materials(
        _records(fluids, FLUID),
        _records(grains, GRAIN),
        tables,
        settling,
        physics.gravity,
        tables.packing_limit,
        physics.bridging_ratio,
        bool((settling > 0).any()),
        bool((settling < 0).any()),
        physics.bed_erosion,
        len(set(fluids)) > 1,
    )


@inner
def settle(settling: Array, mix: Array, node: int, grain: int, fullness: float, row: int) -> float:
    """A row of the settling table at φ/φ_rcp, for the mix of fluids at a node."""
    position = min(max(fullness, 0.0), 1.0) * (_NODES - 1)
    index, root = np.uint64(min(int(position), _NODES - 2)), 0.0  # unsigned indices need no checks
    for fluid in range(np.uint64(mix.shape[1])):
        below, above = settling[fluid, grain, index, row], settling[fluid, grain, index + np.uint64(1), row]
        root += mix[node, fluid] * (below + (position - index) * (above - below))
    return root * root * root * abs(root)
