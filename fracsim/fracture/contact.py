"""The walls of one cell in one step: contact, cohesion and leak-off.

A cell rests on its pack, or is open by u above it. While it is open, p = σ + C∗w + cohesion.

    cohesion ─────╲                    The cohesion holds until u passes `resumes`, where it left off before,
                   ╲                   and then falls to nothing at `ends`. Its whole work is K²/E'.
             ───────╲──────── u
             resumes  ends

The share of that work which has been done is the share of the walls that is exposed: the centre of the work is
where the front of a sharp crack would be. Walls leak as they are exposed, within the same step.

    leak-off      ╱──────  capacity    Once a wall's pressure falls towards the pore pressure, it takes less. At
          0 ─────╱───────── p          `full_share` of the way up from the pore pressure it takes its capacity, at
                ╱ fades_at             `none_share` nothing, and below that it gives fluid back.

`closing` is σ + C∗w without the cell's own opening: the pressure below which it is shut.
"""

import numpy as np

from ..arrays import Array, Record
from ..jit import inner, kernel
from ..physics.leakoff import Leakoff, pressure_share

WALL = np.dtype(
    [
        (name, "f8")
        for name in (
            "own",  # Pa/m: the stress on the cell from its own width
            "softening",  # Pa/m: the slope of the cohesion
            "resumes",  # m, of opening
            "ends",
            "least",  # the opening below which it stays shut
            "intact",  # the share of the walls that is not yet exposed
            "fresh_leak",  # what the walls would take in this step, if all were exposed in it
            "capacity",  # what those that are exposed already can take
            "pore",
            "last_pressure",  # when the cell was last open
            "full_share",  # of the way from the pore pressure to that
            "none_share",
            "fades_at",  # the pressure of that full share
            "fading",  # and the leak-off's slope below it
        )
    ]
)
_MOST_PASSES = 30
_MARGIN = 1.0  # Pa. A cell that has just packed sits at its opening pressure, where rounding would decide.
_JUST_OPEN = 1e-300  # m: an opening that counts as open, and holds nothing
_LEAST_HEAD = 1e3  # Pa, above the pore pressure
_MOST_WEIGHT = 1e7  # Pa: more than any slurry's weight can lower a pressure
# The share of the softening that the Jacobian takes. A front in uniform rock is almost free to bulge or to drift, and
# with all of it Newton's method would circle between such shapes. It changes the iteration's path, and not its end.
_TRUSTED_SOFTENING = 0.85
# The share of a barrier's row that a crack has entered when the row opens. It was read off the equilibrium height.
_OPENS_AT = 0.62
ROUNDING = 1e-9  # a share, by which a first guess is kept off the kink that it would sit on

_capacity, _fresh, _clock = inner(Leakoff.capacity), inner(Leakoff.fresh), inner(Leakoff.clock)
_pressure_share = inner(pressure_share)


@kernel
def set_leakoff(
    walls: Array, law: Leakoff, pore: Array, entered: Array, last: Array, starved: Array, dt: float
) -> None:
    """Give each wall its leak-off for a step. The last three arrays are the live cells' part of the Footprint's."""
    for i in range(walls.size):
        wall, own = walls[i], Leakoff(law.coefficient[i], law.spurt[i], law.factor[i], law.wetted[i], law.leaked[i])
        wall.capacity, wall.fresh_leak = _capacity(own, dt), _fresh(own, dt) * (1 - entered[i])
        wall.pore, wall.last_pressure, fed = pore[i], last[i], _clock(own)
        wall.none_share = _pressure_share(fed, starved[i] + dt)
        full = _pressure_share(fed + dt, starved[i]) if starved[i] else 1.0
        wall.full_share = max(full - ROUNDING, wall.none_share + ROUNDING)


@inner
def _cohesion(wall: Record, opening: float) -> float:
    return wall.softening * max(wall.ends - max(opening, wall.resumes), 0.0)


@inner
def _softening(wall: Record, opening: float) -> float:
    return wall.softening * (wall.resumes <= opening < wall.ends)


@inner
def _exposed(wall: Record, opening: float) -> tuple[float, float]:
    """The share of the walls that this opening newly exposes, and its slope. With no cohesion it is linear."""
    if opening < wall.resumes or opening >= wall.ends:
        return wall.intact * (opening >= wall.ends), 0.0
    left, slope = (wall.ends - opening) / (wall.ends - wall.resumes), wall.intact / (wall.ends - wall.resumes)
    return (wall.intact * (1 - left * left), 2 * left * slope) if wall.softening else (wall.intact * (1 - left), slope)


@inner
def _set_fading(wall: Record, closing: float) -> None:
    """Place the fading of the leak-off, so that an open cell is never below it.

    In a short step the fading is a few pascals wide. So it is placed once in a pass, or a cell would fall off it.
    """
    head = max(min(closing, wall.last_pressure) - wall.pore, _LEAST_HEAD)
    wall.fades_at = wall.pore + wall.full_share * head
    wall.fading = wall.capacity / ((wall.full_share - wall.none_share) * head)


@inner
def _leak(wall: Record, opening: float, pressure: float) -> tuple[float, float, float]:
    """The leak-off, and its slopes with the opening and with the pressure."""
    (exposed, slope), fading = _exposed(wall, opening), wall.fading * (pressure < wall.fades_at)
    leak = wall.capacity + fading * (pressure - wall.fades_at) + wall.fresh_leak * exposed
    return leak, wall.fresh_leak * slope, fading


@inner
def _volume(wall: Record, opening: float, closing: float, drain: float) -> tuple[float, float]:
    """What an open cell holds, leaks and drains, and the slope of that."""
    pressure, stiffness = closing + wall.own * opening + _cohesion(wall, opening), wall.own - _softening(wall, opening)
    leak, per_opening, per_pressure = _leak(wall, opening, pressure)
    return opening + leak + drain * pressure, 1 + per_opening + (per_pressure + drain) * stiffness


@inner
def _opening_for(wall: Record, volume: float, closing: float, drain: float) -> float:
    opening = 0.0
    for kink in (wall.resumes, wall.ends):
        if kink > 0 and _volume(wall, kink, closing, drain)[0] < volume:
            opening = kink
    for _ in range(_MOST_PASSES):  # between kinks the volume is concave, so these rise to the root
        held, slope = _volume(wall, opening, closing, drain)
        opening += (volume - held) / slope
        if volume - held <= 1e-9 * slope * opening:
            break
    return opening


@kernel
def relax(walls: Array, cells: Array, stress: Array, drain: Array, lowest: float) -> None:
    """Move each cell from where the linear solve left it onto its own law, with its neighbours held.

    `stress` is σ + C∗w. The cell keeps its volume balance, in which a rise of its pressure drives out `drain` times
    as much. So it passes any number of kinks at once, and cannot overshoot.

    A linear solve can suck a starved wall down to any pressure, and the shut cells beside it too. Those that do not
    leak have no law to bring them back. But only the rock and the walls draw fluid, so they are raised to about the
    least pressure of those: the `lowest` pore pressure, or the least stress.
    """
    for i in range(cells.size):
        lowest = min(lowest, stress[i])
    for i in range(cells.size):
        wall, cell = walls[i], cells[i]
        closing = stress[i] - wall.own * cell.opening
        _set_fading(wall, closing)
        volume = cell.opening + cell.leak + drain[i] * cell.pressure
        if wall.ends == 0:  # most cells are past their cohesion, open and leaking freely, where the law is a line
            opening = (volume - wall.capacity - drain[i] * closing) / (1 + drain[i] * wall.own)
            if opening > 0 and closing >= wall.fades_at:
                cell.opening, cell.pressure = opening, closing + wall.own * opening
                continue
        if _volume(wall, wall.least, closing, drain[i])[0] < volume:
            cell.opening = _opening_for(wall, volume, closing, drain[i])
            cell.pressure = closing + wall.own * cell.opening + _cohesion(wall, cell.opening)
            continue
        # Shut: leak(p) + drain·p = volume, first with the leak at its capacity, and then on the fading.
        cell.opening, cell.pressure = 0.0, cell.pressure + (cell.opening + cell.leak - wall.capacity) / drain[i]
        if cell.pressure < wall.fades_at:
            cell.pressure = wall.fades_at + (cell.pressure - wall.fades_at) * drain[i] / (drain[i] + wall.fading)
        cell.pressure = max(cell.pressure, lowest - _MOST_WEIGHT)


@kernel
def start(walls: Array, cells: Array, stress: Array) -> None:
    """Give the first guess its pressures. A shut cell whose pressure would open it is taken as just open."""
    for i in range(cells.size):
        cell = cells[i]
        _set_fading(walls[i], stress[i] - walls[i].own * cell.opening)
        opens_at = stress[i] + _cohesion(walls[i], cell.opening)
        if cell.opening > 0 or cell.pressure > opens_at + _MARGIN:
            cell.opening, cell.pressure = max(cell.opening, _JUST_OPEN), opens_at


@kernel
def linearise(walls: Array, cells: Array, rock: Array, elastic: Array) -> float:
    """Fill in each cell's leak-off, its slopes, and the misfit of elasticity.

    The stress is the `rock`'s σ and the `elastic` C∗w. Returns the norm of the latter over the open cells.
    """
    squares = 0.0
    for i in range(cells.size):
        wall, cell = walls[i], cells[i]
        cell.leak, cell.leak_per_opening, cell.leak_per_pressure = _leak(wall, cell.opening, cell.pressure)
        cell.compliance = cell.misfit = 0.0
        if cell.opening > 0:
            cell.compliance = 1 / (wall.own - _TRUSTED_SOFTENING * _softening(wall, cell.opening))
            cell.misfit = rock[i] + elastic[i] + _cohesion(wall, cell.opening) - cell.pressure
            squares += elastic[i] ** 2
    return np.sqrt(squares)


@kernel
def entered(walls: Array, tension: Array, closing: Array, rise: Array, contrast: Array) -> Array:
    """The share of each cell that a crack has entered, against a barrier that keeps the cell as a whole shut.

    That depth goes as ((K − K_Ic)/Δσ)². Δσ is the `rise` of stress from the next row, or within a barrier the `closing`
    stress σ − p. The ratio is 1 as the cell opens, and is less by what the `tension` from the open cells still lacks.
    It counts as far as a `contrast` with the weakest open rock holds the crack. The cohesion's work has the rest.
    """
    shares = np.zeros(tension.size)
    for i in range(tension.size):
        cohesion, barrier = _cohesion(walls[i], 0.0), min(closing[i], contrast[i])
        if barrier > 0 and tension[i] > 0:
            nearness = 1 - max(closing[i] + cohesion - tension[i], 0.0) / max(closing[i], rise[i])
            shares[i] = _OPENS_AT * (max(nearness, 0.0) * barrier / max(closing[i], cohesion)) ** 2
    return shares


@kernel
def remember(
    walls: Array, nodes: Array, opening: Array, pressure: Array, leak: Array, dt: float, starved: Array, last: Array
) -> None:
    """Keep the pressure of open cells as their `last`, and credit each wall with what it took in the step.

    `starved` has counted the whole step. A wall falls behind only by the share of its capacity that it did not get, and
    catches up while it is open.
    """
    for i, node in enumerate(nodes):
        if opening[i] > 0:
            last[node], starved[node] = pressure[node], max(starved[node] - 2 * dt, 0.0)
        else:
            starved[node] = max(starved[node] - dt * (leak[i] / walls[i].capacity if walls[i].capacity else 1.0), 0.0)


@kernel
def newly_exposed(walls: Array, opening: Array) -> Array:
    shares = np.zeros(opening.size)
    for i in range(opening.size):
        shares[i] = _exposed(walls[i], opening[i])[0] if opening[i] > 0 else 0.0
    return shares
