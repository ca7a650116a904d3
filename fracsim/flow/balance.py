"""The volume balance of each unknown in a pass of Newton's method.

`unknowns` is RESPONSE, for the well, the live cells, and last the outlets.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..jit import kernel
from .links import OUTLET, WELL, Nodes
from .network import Storage

DRAINING = 0.5  # of its old width: the least with which a cell conducts, so that one that closes can drain


class Volumes(NamedTuple):
    """What a step starts from. Arrays are by live cell, and per area."""

    old: Array  # the widths
    floor: Array
    content: Array
    softness: Array  # a width per pressure, which damps the iteration and is no part of the solution
    scale: float  # a cell's area over the step's length
    rate: float
    least_inlet: float


@kernel
def describe_unknowns(unknowns: Array, volumes: Volumes, conductances: Array) -> tuple[Storage, Nodes]:
    """What the linear solve and the links need of each unknown, whose links had these sums of `conductances`."""
    size, scale = unknowns.size, volumes.scale
    rows = np.empty((8, size))
    storage, nodes = Storage(rows[0], rows[1], rows[2], rows[3]), Nodes(rows[4], rows[5], rows[6], rows[7])
    for row in range(8):
        rows[row, WELL] = rows[row, OUTLET] = 0.0
    storage.per_pressure[WELL], storage.per_pressure[OUTLET] = volumes.rate == 0, 1  # a 1 pins what has no equation
    nodes.pressure[WELL], nodes.width[WELL] = unknowns[WELL].pressure, volumes.least_inlet
    for i in range(1, size - 1):
        cell, least = unknowns[i], DRAINING * volumes.old[i - 1]
        storage.per_pressure[i] = scale * (cell.leak_per_pressure + volumes.softness[i - 1])
        storage.per_width[i] = scale * (1 + cell.leak_per_opening)
        storage.compliance[i], storage.misfit[i] = cell.compliance, cell.misfit
        nodes.pressure[i], nodes.width[i] = cell.pressure, max(volumes.floor[i - 1] + cell.opening, least)
        nodes.compliance[i] = cell.compliance * (nodes.width[i] > least)
    for i in range(size):
        nodes.diagonal[i] = conductances[i] + storage.per_pressure[i] + storage.per_width[i] * storage.compliance[i]
    return storage, nodes


@kernel
def volume_residual(unknowns: Array, volumes: Volumes, links: Array, flux: Array) -> Array:
    """source − ∇·q − (width + leak − content)/dt: the volume rate that each unknown fails to place."""
    residual = np.zeros(unknowns.size)
    for index, link in enumerate(links):
        residual[link.low] -= flux[index]
        residual[link.high] += flux[index]
    for i in range(1, unknowns.size - 1):
        held = volumes.floor[i - 1] + unknowns[i].opening + unknowns[i].leak
        residual[i] += volumes.scale * (volumes.content[i - 1] - held)
    residual[WELL] += volumes.rate
    residual[OUTLET] = 0
    return residual


@kernel
def apply_changes(unknowns: Array, links: Array, pressure: Array, width: Array) -> tuple[Array, Array]:
    """Add these changes of pressure and width. Returns the fluxes, and the sum of each unknown's conductances."""
    flux, conductances = np.empty(links.size), np.zeros(unknowns.size)
    for i, cell in enumerate(unknowns):
        cell.pressure += pressure[i]
        cell.opening += width[i]
        cell.leak += cell.leak_per_pressure * pressure[i] + cell.leak_per_opening * width[i]
    for index, link in enumerate(links):
        link.flux += link.conductance * (pressure[link.low] - pressure[link.high])
        link.flux += link.low_widening * width[link.low] + link.high_widening * width[link.high]
        flux[index] = link.flux
        conductances[link.low] += link.conductance
        conductances[link.high] += link.conductance
    return flux, conductances


@kernel
def largest_move(before: Array, after: Array, volumes: Volumes) -> tuple[float, int, float]:
    """The most that a live cell's opening and leak-off have moved, that cell, and the most that one holds and leaks."""
    move, worst, size = 0.0, 0, 0.0
    for i in range(volumes.old.size):
        old, new = before[i + 1], after[i + 1]
        change = abs(new.opening - old.opening) + abs(new.leak - old.leak)
        if change > move:
            move, worst = change, i
        size = max(size, volumes.floor[i] + new.opening + abs(new.leak), volumes.old[i])
    return move, worst, size
