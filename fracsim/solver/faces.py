"""The slurry flux through each face, as a function of the drive across it.

Two paths run side by side: slurry that flows without slip, and fluid that filters through the
grains. Along each, the two half cells are in series, so their resistances add, and one jammed
cell stops the first path. The face's w³ is the mean of w³ between the two widths, which is exact
for steady flow along an elastic fracture, and lets a front advance.

Newton's method linearises each face at its own `point`, which need not be the drive that the
present pressures give: see `move_points`.
"""

import numpy as np

from ..arrays import Array, Record
from ..jit import inner, kernel
from ..physics import rheology
from .mesh import EAST, NORTH, Mesh
from .slurry import SHEAR_RATE

_LEAST_WIDTH = 1e-9
_JAMMED = 1e-6
_THINNEST = 1e-4  # Pa·s. A power law thins without end, and would overturn at any speed.

FACE = np.dtype(
    [("low", "i4"), ("high", "i4")]  # the cells that lend their slurry: twice the same, beside a dry node
    + [
        (name, "f8")
        for name in (
            # Fixed over a step.
            "length",  # 0 where the face takes no part
            "distance",
            # From the widths.
            "span",  # `length`, or 0 while the face is shut
            "width",
            "low_give",  # ∂width/∂p of the low node
            "high_give",
            # From the closure.
            "share",  # of the pressure drop that falls in the low cell
            "weight",  # drive = −∂p/∂n − weight − damping·flux
            "damping",
            "flow_index",
            "open",
            "resistance",
            "threshold",
            "across",  # the drive along the face
            "floor",
            "stretch",  # seepage drive = stretch·drive + lift
            "lift",
            "pack_speed",
            "pack_yield",
            "pack_stress",
            "pack_across",
            "pack_floor",
            # Newton's iterate. Fluxes are in m³/s.
            "point",
            "at_point",
            "slope",
            "flux",  # conservative, from the last linear solve
            "trial",  # the new linear law, at the present pressures
            "push",  # change of flux = push·δp_low − pull·δp_high
            "pull",
            "carried",  # the part of `flux` that flows without slip
            "mobility",  # no-slip flux per drive
        )
    ]
)

_plug_factor = inner(rheology.plug_factor)


@inner
def _power(base: float, flow_index: float) -> float:
    return base if flow_index == 1 else np.exp(np.log(base) / flow_index)


@inner
def _law(face: Record, drive: float) -> tuple[float, float, float, float, float]:
    """The total flux, its slope and w·∂flux/∂w; then the no-slip flux per drive, and that flux's slope."""
    mobility = flow_slope = scale = 0.0
    n, square = face.flow_index, drive * drive + face.across * face.across + 1e-60
    gradient = np.sqrt(square)
    stress = 0.5 * gradient * face.width
    if stress > face.threshold and face.open > 0:
        rate = SHEAR_RATE * _power((stress - face.threshold) / face.resistance, n)
        scale = 0.25 * face.open * face.span * face.width**2 * rate / gradient
        mobility = scale * _plug_factor(n, face.threshold / stress)
        flow_slope = mobility + (2 * scale - 3 * mobility) * drive * drive / square  # Rabinowitsch's relation
    floor = face.floor * face.span * face.width**3
    flux, slope, widening = (mobility + floor) * drive, flow_slope + floor, (2 * scale + 3 * floor) * drive
    if face.pack_speed > 0:
        seep = face.stretch * drive + face.lift
        square = seep * seep + face.pack_across * face.pack_across + 1e-60
        gradient = np.sqrt(square)
        secant = tangent = face.pack_floor
        if gradient > face.pack_yield:
            speed = face.pack_speed * _power((gradient - face.pack_yield) / face.pack_stress, n)
            secant += speed / gradient
            tangent = secant + speed * (1 / (n * (gradient - face.pack_yield)) - 1 / gradient) * seep * seep / square
        section = face.span * face.width
        flux += section * secant * seep
        slope += section * tangent * face.stretch
        widening += section * secant * seep
    return flux, slope, widening, mobility, flow_slope


@inner
def _drive_for(face: Record, flux: float) -> float:
    """Roughly the drive that gives this flux."""
    n, section, drive = face.flow_index, face.span * face.width, np.inf
    if face.open > 0:
        rate = 6 * flux / (face.open * section * face.width * SHEAR_RATE)
        drive = 2 * (face.threshold + face.resistance * rate**n) / face.width
    if face.pack_speed > 0:
        drive = min(drive, face.pack_yield + face.pack_stress * (flux / (section * face.pack_speed)) ** n)
    return drive


@kernel
def open_faces(faces: Array, cells: Array, mesh: Mesh, live: Array) -> None:
    """Fill in what is fixed over a step."""
    for low in range(cells.size):
        for side in (EAST, NORTH):
            face = faces[low, side]
            face.length = face.span = face.push = face.pull = face.trial = face.damping = face.at_point = 0.0
            high = low + (1 if side == NORTH else mesh.stride)
            if mesh.span[low, side] > 0 and live[low] and live[high]:
                first, second = cells[low].width, cells[high].width
                face.length, face.distance = mesh.span[low, side], mesh.dz if side == NORTH else mesh.dx
                face.low = low if first > 1e-3 * second else high
                face.high = high if second > 1e-3 * first else low
                if not (mesh.real[low] and mesh.real[high]):
                    face.distance *= 0.5
                    face.low = face.high = low if mesh.real[low] else high
            else:
                face.flux = face.point = 0.0


@kernel
def set_widths(faces: Array, cells: Array, width: Array, give: Array, mesh: Mesh, least_inlet: float) -> None:
    """Take the widths that conduct, and their answer to pressure. An inlet is `least_inlet` wide, or more."""
    for low in range(cells.size):
        cells[low].width = max(width[low], 0.0)
        for side in (EAST, NORTH):
            face = faces[low, side]
            if face.length == 0:
                continue
            high = low + (1 if side == NORTH else mesh.stride)
            a, b = max(width[low], 0.0), max(width[high], 0.0)
            if not mesh.real[low]:
                face.width, face.low_give, face.high_give = max(b, least_inlet), 0.0, give[high] * (b > least_inlet)
            elif not mesh.real[high]:
                face.width, face.low_give, face.high_give = a, give[low], 0.0
            else:
                face.width = a if a == b else np.cbrt(0.25 * (a + b) * (a * a + b * b))
                face.low_give = give[low] * (2 * a * a + (a + b) ** 2) / (12 * face.width**2 + 1e-300)
                face.high_give = give[high] * (2 * b * b + (a + b) ** 2) / (12 * face.width**2 + 1e-300)
            if side == NORTH:  # a column that widens as a whole drives no more flow within itself
                face.low_give = face.high_give = 0.0
            face.span = face.length
            if face.width <= _LEAST_WIDTH:
                face.span = face.push = face.pull = face.trial = face.flux = face.point = face.at_point = 0.0


@kernel
def set_laws(faces: Array, cells: Array, floor: float) -> None:
    """Give each face its law, from the closures of its two cells."""
    for node in range(cells.size):
        for side in (EAST, NORTH):
            face = faces[node, side]
            if face.length == 0:
                continue
            a, b = cells[face.low], cells[face.high]
            face.share = share = a.resistance / (a.resistance + b.resistance)
            face.flow_index = 0.5 * (a.flow_index + b.flow_index)
            face.resistance = 0.5 * (a.resistance + b.resistance)
            face.threshold = 0.5 * (a.threshold + b.threshold)
            face.stretch = 2 * (share**2 + (1 - share) ** 2)
            if side == NORTH:
                first, second, sag = a.phi * a.buoyancy, b.phi * b.buoyancy, 0.5 * (a.sag + b.sag)
                face.weight = 0.5 * (a.fluid_weight + first + b.fluid_weight + second) + sag
                face.lift = face.stretch * sag + share * first + (1 - share) * second
                face.across = (1 - share) * a.drive_x + share * b.drive_x
                face.pack_across = share * a.seep_x + (1 - share) * b.seep_x
                face.open = 1.0
            else:
                face.weight = face.lift = 0.0
                face.across = (1 - share) * a.drive_z + share * b.drive_z
                face.pack_across = share * a.seep_z + (1 - share) * b.seep_z
                face.open = 2 * a.open * b.open / (a.open + b.open)
            if min(a.ease, b.ease) < _JAMMED:
                face.open = 0.0
            # Below its yield stress, or at rest if it thins with shear, a fluid has no mobility of its own.
            least = floor if face.flow_index < 1 or face.threshold > 0 else 0.0
            fluidity = SHEAR_RATE / (face.resistance + face.threshold)
            face.floor = least * face.open * fluidity / 12
            first, second = share * a.fullness, (1 - share) * b.fullness
            face.pack_speed = 0.0
            if first + second > 1e-3:
                face.pack_speed = first * a.pack_speed + second * b.pack_speed
                face.pack_yield = (first * a.pack_yield + second * b.pack_yield) / (first + second)
                face.pack_stress = (first * a.pack_stress + second * b.pack_stress) / (first + second)
                face.pack_floor = least * face.pack_speed / (face.pack_yield + face.pack_stress)


@inner
def _drive(face: Record, pressure: Array, low: int, high: int) -> float:
    return (pressure[low] - pressure[high]) / face.distance - face.weight


@kernel
def move_points(faces: Array, pressure: Array, stride: int, leap: float, afresh: bool) -> float:
    """Move each point to the drive that the pressures give, or with `afresh` leave it where it is.

    A shear-thinning law is so steep that this can overshoot by orders of magnitude. The point is
    then drawn back until the law gives about the flux of the linear solve, or `leap` if that is more.
    Returns the sum of the squared overshoots.
    """
    overshoot = 0.0
    for node in range(faces.shape[0]):
        for side in (EAST, NORTH):
            face = faces[node, side]
            if face.span == 0:
                continue
            if not afresh:
                high = node + (1 if side == NORTH else stride)
                face.point = _drive(face, pressure, node, high) - face.damping * face.flux
                if face.threshold == 0 and abs(face.flux - face.at_point) < 0.3 * abs(face.at_point):
                    continue
            if (face.flow_index == 1 and face.threshold == 0) or (node < stride and face.point < 0):
                continue  # a linear law, or an inlet that will shut
            brisk = face.span * face.width * (face.open * face.width * SHEAR_RATE + face.pack_speed)
            target = max(abs(face.flux), min(leap, 0.01 * brisk), 1e-9 * brisk)
            rest = 0.0 if face.open > 0 else -face.lift / face.stretch
            for attempt in range(12):
                flux, slope, _, _, _ = _law(face, face.point)
                if abs(flux) <= (1.2 if attempt else 2.0) * target:
                    break
                if attempt == 0 and (node >= stride or face.flux != 0):
                    overshoot += (flux - face.flux) ** 2
                n = face.flow_index  # Newton's step on flux^n, which is nearly linear in the drive
                step = flux / (n * slope) * (1 - (target / abs(flux)) ** n)
                kept = 1 - step / (face.point - rest)
                face.point = rest + (face.point - rest) * (kept if 0 < kept < 1 else 0.3)
    return overshoot


@kernel
def gather_drives(faces: Array, cells: Array, mesh: Mesh) -> None:
    """The drive at each cell's centre: the mean over its two half cells. At a wall there is none."""
    for node in range(mesh.stride, cells.size):
        cell = cells[node]
        for side in (EAST, NORTH):
            drive = seep = 0.0
            for owner in (node - (1 if side == NORTH else mesh.stride), node):
                face = faces[owner, side]
                if face.span > 0:
                    share = face.share if owner == node else 1 - face.share
                    drive += share * face.point
                    seep += min(share, 0.5) * (face.stretch * face.point + face.lift)
            if side == NORTH:
                cell.drive_z, cell.seep_z = drive, seep
            else:
                cell.drive_x, cell.seep_x = drive, seep


@kernel
def linearise(faces: Array, cells: Array, pressure: Array, stride: int, dt: float, slight: float, memory: float) -> tuple[float, float, int]:
    """Linearise each law at its point. Returns Σ(trial − flux)², Σflux² and the count of open faces.

    A law that is flat at rest gets the slope of its secant to a `slight` flux, and no slope falls
    below `memory` times the last one. Both change the path of the iteration and not its end.

    Where light slurry lies on heavy, a vertical flux moves the weight that drives it. The step takes
    that weight from its start, and would oscillate if the layers could level out within it. With
    dt > 0, `damping` is set to just the resistance that prevents this; most steps need none.
    """
    mismatch, total, count = 0.0, 0.0, 0
    for node in range(faces.shape[0]):
        for side in (EAST, NORTH):
            face = faces[node, side]
            if face.span == 0:
                continue
            flux, slope, widening, mobility, flow_slope = _law(face, face.point)
            if abs(flux) < slight and (face.flow_index < 1 or face.threshold > 0):
                slope = max(slope, slight / _drive_for(face, slight))
            if memory > 0 and (face.flow_index < 1 or face.threshold > 0):
                slope = max(slope, memory * face.slope)
            face.slope = slope
            if side == NORTH and dt > 0:
                a, b = cells[face.low], cells[face.high]
                layering = a.fluid_weight - b.fluid_weight + (a.phi * a.buoyancy - b.phi * b.buoyancy) * (1 + a.lead)
                answer = 0.7 * dt * layering / (face.distance * face.span * face.width)
                if face.flow_index < 1:
                    answer = max(answer, 12 * _THINNEST / (face.span * face.width**3))
                face.damping = answer - 1 / flow_slope if answer * flow_slope > 1 else 0.0
            drive = _drive(face, pressure, node, node + (1 if side == NORTH else stride))
            relief = 1 / (1 + face.damping * slope)
            face.at_point, face.mobility = flux, mobility
            face.trial = relief * (flux + slope * (drive - face.point))
            # A cell that widens passes more. The bounds keep the matrix diagonally dominant.
            conductance, widening = slope / face.distance, widening / face.width * min(2 * abs(face.flux / (flux + 1e-300)), 1.0)
            face.push = relief * max(conductance + widening * face.low_give, 0.05 * conductance)
            face.pull = relief * max(conductance - widening * face.high_give, 0.05 * conductance)
            face.carried = mobility * face.point + (face.flux - flux) * flow_slope / (slope + 1e-300)
            mismatch += (face.trial - face.flux) ** 2
            total += face.flux**2
            count += 1
    return mismatch, total, count


@kernel
def apply_change(faces: Array, change: Array, stride: int) -> Array:
    """Add a change of pressure to the trial fluxes, and accept them. Returns each node's net outflow."""
    outflow = np.zeros(change.size)
    for node in range(faces.shape[0]):
        for side in (EAST, NORTH):
            face = faces[node, side]
            if face.span > 0:
                high = node + (1 if side == NORTH else stride)
                face.trial += face.push * change[node] - face.pull * change[high]
                face.flux = face.trial
                outflow[node] += face.flux
                outflow[high] -= face.flux
    return outflow
