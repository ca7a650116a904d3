"""The faces of a step as links between its unknowns, and the linear law of each in a pass of Newton's method.

The first unknown is the well, the live cells follow, and the last stands for the outlets. A link's flux changes by

    conductance·(δp_low − δp_high) + low_widening·δw_low + high_widening·δw_high
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Record
from ..core.mesh import EAST, NORTH, Mesh
from ..jit import inner, kernel
from .faces import takes_part
from .law import Flux, drive_for, is_linear, law, mean_width, set_width
from .newcake import new_cake_drive

LINK = np.dtype(
    [("node", "u4"), ("side", "u2"), ("kept", "u2"), ("low", "u4"), ("high", "u4")]  # kept: its tangent, in this pass
    + [
        (name, "f8")
        for name in (
            "head",  # adds to the drop of pressure: an inlet's pressure less the well's, or less an outlet's
            "flux",  # of the linear law, at the present pressures and widths
            "conductance",
            "low_widening",
            "high_widening",
            # The point on the face's law at which the tangent was taken.
            "tangent_flux",  # 0 before the first pass
            "tangent_drop",  # of pressure from low to high
            "tangent_width",
            "widening",  # ∂flux/∂width there
            "whole",  # the flow there, across the face and along it. The law bends on that scale.
            "reach",  # per unit of that: how far the drop may move before the tangent is taken anew
        )
    ]
)
WELL, OUTLET = 0, -1
_LEAST_WIDTH = 1e-8  # m: keeps shut cells in touch, so that their pressures are defined
_THINNEST = 1e-4  # Pa·s, in series with vertical flow. A power law thins without end, and would overturn at any speed.
# Of the conductance. A cell that takes in more as it widens could otherwise seem to draw fluid against its pressure.
_MOST_WIDENING = 0.9
_WEIGHTLESS = 1.0  # Pa/m: slurry with less weight than this, above the first fluid, cannot overturn
_FIRST_FLUX = 0.1  # of the typical flux: the most that a face at rest is taken to start with
_DRIVE_TOLERANCE = 0.05  # of the flux. Any drive will do to linearise at; a nearer one saves passes.
_MOST_PASSES = 30


class Nodes(NamedTuple):
    """What the links need of each unknown."""

    pressure: Array
    width: Array  # that conducts
    compliance: Array  # of that width
    diagonal: Array  # what a rise of the pressure drove out, in the last pass


class Accuracy(NamedTuple):
    typical: float  # flux
    slight: float  # a flux that is not worth resolving in this pass
    nearby: float  # the relative change of drive or of width within which a tangent is as good as the law


@kernel
def make_links(live: Array, end: int, unknown: Array, ghost_pressure: Array, flux: Array, mesh: Mesh) -> Array:
    """The faces between `live` nodes, up to the node `end`, with these fluxes as a first guess."""
    links, count = np.zeros(2 * end, LINK), 0
    for node in range(end):
        for side in (EAST, NORTH):
            link, other = links[count], node + (1 if side == NORTH else mesh.stride)
            if takes_part(live, node, side, other, mesh):
                link.node, link.side, link.low, link.high = node, side, unknown[node], unknown[other]
                low, high = ghost_pressure[node] * (not mesh.real[node]), ghost_pressure[other] * (not mesh.real[other])
                link.head, link.flux, count = low - high, flux[node, side], count + 1
    return links[:count]


@inner
def _drop(link: Record, pressure: Array) -> float:
    return pressure[link.low] + link.head - pressure[link.high]


@inner
def _face_width(link: Record, width: Array) -> tuple[float, float, float]:
    """A face's width, and its slopes with the two widths beside it."""
    a, b = width[link.low], width[link.high]
    if link.low == WELL:
        return max(a, b, _LEAST_WIDTH), 0.0, 1.0 * (b > a)
    if link.high == width.size - 1 or a == b:
        return max(a, _LEAST_WIDTH), 0.5, 0.5
    mean = max(mean_width(a, b), _LEAST_WIDTH)
    scale = 1 / (12 * mean**2)
    return mean, (2 * a * a + (a + b) ** 2) * scale, (2 * b * b + (a + b) ** 2) * scale


@inner
def _move_drive(face: Record, drive: float, load: float, slight: float) -> Flux:
    """Move the face's drive to where its law crosses the load line, and return the law there.

    The linear solve gave the flux `face.flux` at this `drive`. A shear-thinning law is so steep that neither is a safe
    place to linearise it. The truth lies on a line through both, whose slope `load` is what the neighbours would pass.
    """
    face.drive = drive - face.damping * face.flux
    found, relief = law(face, face.drive), 1 + load * face.damping
    if abs(found.total - face.flux) <= _DRIVE_TOLERANCE * (abs(face.flux) + slight):
        return found
    high = np.inf
    if not is_linear(face):
        high = 2 * drive_for(face, abs(face.flux) + load * abs(drive)) + abs(face.seepage_offset / face.seepage_scale)
    low = -high
    if abs(face.drive) > high:
        face.drive = np.copysign(high / 2, face.drive)
        found = law(face, face.drive)
    for _ in range(_MOST_PASSES):
        excess = relief * found.total - face.flux + load * (face.drive - drive)
        if abs(excess) <= _DRIVE_TOLERANCE * (abs(found.total) + slight):
            break
        low, high = (low, face.drive) if excess > 0 else (face.drive, high)
        face.drive -= excess / (relief * found.slope + load)
        if not low <= face.drive <= high:
            face.drive = (low + high) / 2
        found = law(face, face.drive)
    return found


@inner
def _trusted_slope(face: Record, found: Flux, last: float, slight: float) -> float:
    """The slope to linearise a curved law with, whose flux was `last` in the pass before. It changes only the path.

    The tangent would throw a flux from side to side of rest. So one that has just turned round gets the secant, which
    cannot overshoot. A law that is flat at rest gets its secant to a `slight` flux.
    """
    flux, slope = abs(found.total), found.slope
    if last * found.total < -slight * slight:
        slope = min(flux / (abs(face.drive) + abs(face.seepage_offset / face.seepage_scale) * (face.open == 0)), slope)
    return max(slope, slight / drive_for(face, slight)) if flux < slight else slope


@inner
def _load(link: Record, diagonal: Array) -> float:
    """The conductance of the rest of the network, as the two ends of a link see it."""
    a, b = max(diagonal[link.low] - link.conductance, 0.0), max(diagonal[link.high] - link.conductance, 0.0)
    return a * b / max(a + b, 1e-300)


@inner
def _take_tangent(link: Record, face: Record, drop: float, nodes: Nodes, accuracy: Accuracy) -> None:
    """Linearise a face's law anew, at its present width and near this drop of pressure."""
    (new_drive, new_slope), width, slight = new_cake_drive(face, link.flux), face.width, accuracy.slight
    face.flux, face.damping = link.flux, face.overturn / (face.span * width) + new_slope
    face.idle_drive = face.weight + new_drive - new_slope * link.flux
    drive = drop / face.distance - face.idle_drive
    if abs(face.weight) > _WEIGHTLESS and face.flow_index < 1:
        face.damping += 12 * _THINNEST / (face.span * width**3)
    steepest = (abs(face.flux) + _FIRST_FLUX * accuracy.typical) / max(abs(drive), 1e-300)
    found = _move_drive(face, drive, min(face.distance * _load(link, nodes.diagonal), steepest), slight)
    face.mobility, slope = found.mobility, found.slope
    face.carried_share = found.flow_slope / max(slope, 1e-300)
    face.carried = found.mobility * face.drive + (face.flux - found.total) * face.carried_share
    if not is_linear(face):
        slope = _trusted_slope(face, found, link.tangent_flux, slight)
    relief = 1 / (1 + face.damping * slope)
    link.tangent_flux, link.tangent_width = found.total, width
    link.tangent_drop = face.distance * (face.drive + face.damping * found.total + face.idle_drive)
    link.conductance, link.widening = relief * slope / face.distance, relief * found.widening / width
    link.whole = max(abs(found.total), 2 * found.mobility * abs(face.cross_stress) / width)
    link.reach = accuracy.nearby * face.distance / max(slope, found.slope, 1e-300) * (link.low != WELL)


@inner
def _is_shut(inlet: Record, solved: float, slight: float) -> bool:
    """Whether an inlet would flow back into the well, which takes nothing.

    Its law must say so as well as the linear solve. That overshoots in a gel, and would shut and open it in a cycle.
    """
    return bool(inlet.flux < slight if solved == 0 else solved < 0 and inlet.tangent_flux <= 0)


@kernel
def linearise_links(links: Array, faces: Array, nodes: Nodes, accuracy: Accuracy) -> tuple[Array, float, int]:
    """Linearise each face's law. Returns the fluxes, the sum of their squared changes, and the worst link.

    After the first pass most faces hardly move, and those keep their tangents. That is judged by what is slight in this
    pass: by the measure of one that overshot, any tangent would do for good.
    """
    widths, moved, count = np.empty((links.size, 3)), np.empty(links.size, np.uint32), 0
    for index in range(links.size):  # three short loops let the processor work on several links at once
        link = links[index]
        width, widths[index, 1], widths[index, 2] = _face_width(link, nodes.width)
        link.kept = abs(_drop(link, nodes.pressure) - link.tangent_drop) < link.reach * max(link.whole, accuracy.slight)
        link.kept &= abs(width - link.tangent_width) < accuracy.nearby * width
        widths[index, 0], moved[count], count = width, index, count + 1 - link.kept
    for index in moved[:count]:
        link = links[index]
        set_width(faces[link.node, link.side], widths[index, 0])
        _take_tangent(link, faces[link.node, link.side], _drop(link, nodes.pressure), nodes, accuracy)
    flux, squares, largest, worst = np.empty(links.size), 0.0, -1.0, 0
    for index in range(links.size):
        link = links[index]
        width, low_slope, high_slope = widths[index, 0], widths[index, 1], widths[index, 2]
        drop, solved = _drop(link, nodes.pressure), link.flux
        link.flux = link.tangent_flux + link.conductance * (drop - link.tangent_drop)
        link.flux += link.widening * (width - link.tangent_width)
        if link.low == WELL and _is_shut(link, solved, accuracy.slight):
            link.flux = link.conductance = link.widening = 0.0
        a, b, most = nodes.compliance[link.low], nodes.compliance[link.high], _MOST_WIDENING * link.conductance
        low, high = link.widening * low_slope * (a > 0), link.widening * high_slope * (b > 0)
        link.low_widening = -most / a if low * a < -most else low
        link.high_widening = most / b if high * b > most else high
        flux[index], change = link.flux, (link.flux - solved) ** 2
        squares += change
        if not change <= largest:
            largest, worst = change, index
    return flux, squares, worst


@kernel
def finish_faces(links: Array, faces: Array, nodes: Nodes, flux: Array) -> None:
    """Bring the faces that kept their tangents up to the solution, whose fluxes these are."""
    for index, link in enumerate(links):
        if link.kept:
            face, drop = faces[link.node, link.side], _drop(link, nodes.pressure)
            face.carried += face.carried_share * (flux[index] - face.flux)
            face.flux, face.width = flux[index], _face_width(link, nodes.width)[0]
            face.drive = drop / face.distance - face.idle_drive - face.damping * face.flux
