"""The Walls of one step of an elastic fracture. The wet cells take part, with one ring of cells around them."""

from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..core.flow import Flow, Injection
from ..core.state import Footprint, State, columns_crossed
from ..core.widths import HALF_CELL, WET, Front, Tapers
from ..physics.tip import TipRock, apparent_toughness
from . import contact, front
from .rock import Elasticity, Live, Rock

FIRST_OPENING = 0.3  # of the seed width, in the step that opens the fracture
_SOFTENING = 0.15  # the cohesion's slope, in E' over the cell's size across the front. Steeper, it favours the axes.
_TIP_DISTANCE = 0.3  # in cells: friction closer than this to the front is left to the apparent toughness
_LEAST_GUESS = 0.6  # of the last opening: clear of the half at which a closing cell's conductance has a kink
_NEARLY = 0.25  # of a column: a travel that is so much short of a leap counts as one
_PACE_MEMORY = (
    0.7  # the weight of earlier steps in the tip's pace. By the last alone, leaps would be long and short in turn.
)
_LEAST_OPENING = 1e-4  # of the seed width, in unbroken rock. Less would only flicker, at the cost of a pass.
_LEAST_CRITICAL = 10 * WET  # m: the width that exposes a cell, in rock with no toughness


def live_cells(rock: Rock, state: State, seed: float, leap: int) -> Live:
    """The cells that take part in a step from this state, whose tip may `leap` so many columns."""
    mesh, stride, wet, live = rock.mesh, rock.mesh.stride, state.width > WET, rock.mesh.real.copy()
    mesh.cells(wet)[0] |= rock.perforated  # so that the first step has somewhere to send what those cells do not take
    live[stride:-stride] &= np.logical_or.reduce(
        [wet[at : at + wet.size - 2 * stride] for at in (0, stride - 1, stride, stride + 1, 2 * stride)]
    )
    for _ in range(leap):
        live[stride:-stride] |= live[: -2 * stride]
    mesh.cells(live)[0] |= rock.inlets
    nodes, modulus = np.flatnonzero(live), rock.modulus(state.footprint.exposure)
    columns = nodes // stride - 1
    rows = nodes - (columns + 1) * stride - 1
    width = np.maximum(state.width[nodes], FIRST_OPENING * seed)  # or any rise of stress would bar a shut cell
    count = mesh.cells(state.footprint.exposure).sum(axis=1)[columns]
    return Live(columns, rows, nodes, seed, modulus, rock.edge_stiffness(rows, width, count, modulus))


class ElasticWalls:
    width_per_factor: Array | None = None

    def __init__(
        self,
        rock: Rock,
        elasticity: Callable[[Rock, State, Live], Elasticity],
        state: State,
        step: Injection,
        floor: Array,
        most_leap: int,
    ) -> None:
        self._rock, self._state, self._dt, past = rock, state, step.dt, state.footprint
        self.least_inlet, self.leap = rock.seed_width(step.rate), min(int(past.crossing * step.dt + _NEARLY), most_leap)
        self._live = live = live_cells(rock, state, max(past.seed, self.least_inlet), most_leap)
        self.nodes, self.floor = live.nodes, floor[live.nodes]
        self._elasticity, self._stress = elasticity(rock, state, live), rock.stress[live.rows]
        self.tapers: Tapers | None = (self._elasticity.taper, HALF_CELL)
        self._speed = past.speed.copy()
        if step.rate > 0 and not state.width.any():
            self._speed[self.nodes] = min(rock.mesh.dx, rock.mesh.dz) / (2 * step.dt)
        self._unbroken = np.flatnonzero(past.exposure[self.nodes] < 1)  # which of the live cells are, at least in part
        # A cell keeps the size across the front that it had when the front came, so that it does one work.
        unbroken = self.nodes[self._unbroken]
        self._across = np.where(
            past.exposure[unbroken] > 0, past.across[unbroken], self._elasticity.across[self._unbroken]
        )
        self._walls = np.zeros(self.nodes.size, contact.WALL)
        self._law = rock.leaky.law(state, self.nodes, step.leakoff_factor)
        self._set_cohesion()
        pore, nodes = rock.pore[live.rows], self.nodes
        contact.set_leakoff(
            self._walls, self._law, pore, past.entered[nodes], past.last_pressure[nodes], past.starved[nodes], step.dt
        )
        self._least_pore = pore.min()
        self.front: Front | None = None
        if self._elasticity.planar:
            rock_ahead = rock.toughness[live.rows], self._law.factor * self._law.coefficient, self._law.spurt
            self.front = Front(past.wetted, past.speed, live.modulus, self.nodes, *rock_ahead)

    def _toughness(self, which: Array, across: Array) -> Array:
        """The apparent toughness of some cells: its mean over the fluids around each."""
        rock, rows, nodes, stride = self._rock, self._live.rows[which], self.nodes[which], self._rock.mesh.stride
        leakoff = self._law.factor[which] * self._law.coefficient[which]
        tip = TipRock(self._live.modulus, rock.toughness[rows], leakoff, self._law.spurt[which])
        amounts = np.maximum(self._state.fluids[nodes[:, None] + [0, -1, 1, -stride, stride]], 0).sum(axis=1).T
        amounts[0] += 1e-30
        distance, speed = _TIP_DISTANCE * across, self._speed[nodes]
        each = [apparent_toughness(distance, speed, tip, fluid.consistency, fluid.flow_index) for fluid in rock.fluids]
        return (each * amounts).sum(axis=0) / amounts.sum(axis=0)

    def _set_cohesion(self) -> None:
        walls, modulus, at = self._walls, self._live.modulus, self._unbroken
        walls["own"], walls["intact"][at] = self._elasticity.own, 1 - self._state.footprint.exposure[self.nodes[at]]
        critical, left, cohesive = self._elasticity.filled_at[at], walls["intact"][at], self._across > 0
        walls["least"][at] = _LEAST_OPENING * self._live.seed * (left == 1)
        walls["softening"][at[cohesive]] = softening = _SOFTENING * modulus / self._across[cohesive]
        critical[cohesive] = self._toughness(at[cohesive], self._across[cohesive]) * np.sqrt(2 / (modulus * softening))
        left[cohesive] **= 0.5
        critical = np.maximum(critical, _LEAST_CRITICAL)
        walls["resumes"][at] = resumes = np.maximum(critical * (1 - left) - self.floor[at], 0)
        walls["ends"][at] = resumes + critical * left

    def _closing(self, cells: Array) -> Array:
        return self._stress + self._elasticity.stress(self.floor + cells["opening"])

    def start(self, cells: Array) -> None:
        """The widths go on as in the last step, but stay open."""
        opening = self._state.width[self.nodes] - self.floor
        growth = self._rock.mesh.moved_on(self._state.footprint.growth, self.leap)[self.nodes]
        opening = np.maximum(opening + self._dt * growth, _LEAST_GUESS * opening)
        cells["opening"] = opening * (opening > contact.ROUNDING * self._state.width.max())
        if self.least_inlet > 0 and not cells["opening"].any():  # shut cells would take the rate at no finite pressure
            notch = (self._live.columns == 0) & self._rock.perforated[self._live.rows]
            cells["opening"] = FIRST_OPENING * self.least_inlet * notch
        contact.start(self._walls, cells, self._closing(cells))

    def relax(self, cells: Array, drain: Array) -> None:
        contact.relax(self._walls, cells, self._closing(cells), drain, self._least_pore)

    def linearise(self, cells: Array) -> float:
        self._elastic = self._elasticity.stress(self.floor + cells["opening"])
        return contact.linearise(self._walls, cells, self._stress, self._elastic)

    def coupling(self, width: Array) -> Array:
        return self._elasticity.coupling(width)

    def _entered(self, walls: Array, flow: Flow) -> Array:
        rock, rows, at = self._rock, self._live.rows, self._unbroken
        weakest = rock.level[rows].min(where=flow.width[self.nodes] > WET, initial=np.inf)
        closing, contrast = self._stress[at] - flow.pressure[self.nodes[at]], rock.level[rows[at]] - weakest
        return contact.entered(walls, -self._elastic[at], closing, rock.rise[rows[at]], contrast)

    def _front_speed(self, exposure: Array, reach: float) -> Array:
        mesh, speed, columns = self._rock.mesh, np.zeros(exposure.size), self._live.columns[self._unbroken]
        if columns.size:
            near = slice(max(columns[0] - front.WINDOW.size, 0), columns[-1] + front.WINDOW.size)
            last, before, after = (mesh.cells(f)[near] for f in (self._speed, self._state.footprint.exposure, exposure))
            mesh.cells(speed)[near] = front.follow_speed(last, before, after, self._dt, reach, mesh)
        return speed

    def finish(self, flow: Flow) -> Footprint:
        past, nodes, at, unbroken = self._state.footprint, self.nodes, self._unbroken, self.nodes[self._unbroken]
        opening, leak, walls = flow.width[nodes] - self.floor, flow.leak[nodes], self._walls.take(at)
        exposure, entered, across = past.exposure.copy(), past.entered.copy(), past.across.copy()
        exposure[unbroken] = np.minimum(exposure[unbroken] + contact.newly_exposed(walls, opening[at]), 1)
        shares = self._entered(walls, flow)
        entered[unbroken], across[unbroken] = np.maximum(entered[unbroken], shares), self._across
        withheld = past.withheld
        if (self._law.factor != 1).any():
            withheld, uncovered = withheld.copy(), (exposure - past.exposure) * (1 - past.entered)
            withheld[nodes] += self._law.withheld(self._dt, uncovered[nodes], leak)
        starved, pressure = past.starved + self._dt * (past.wetted > 0), past.last_pressure.copy()
        contact.remember(self._walls, nodes, opening, flow.pressure, leak, self._dt, starved, pressure)
        start, end = past.broken_columns, columns_crossed(exposure, self._rock.mesh.nx)
        return Footprint(
            exposure,
            entered,
            starved,
            withheld,
            pressure,
            self._front_speed(exposure, end),
            across,
            growth=(flow.width - self._state.width) / self._dt,
            crossed=self._elasticity.crossed(flow.width[nodes]),
            crossing=_PACE_MEMORY * past.crossing + (1 - _PACE_MEMORY) * (end - start) / self._dt,
            largest=max(past.largest, float(flow.width.sum())),
            seed=self._live.seed,
        )
