"""From the cells to the faces between them, and back.

Along each path of the flow the two half cells are in series, with any cake between them. So their resistances
add, and one jammed cell stops the slurry.
"""

from ..arrays import Array, Record
from ..core.flow import JAMMED
from ..core.mesh import EAST, NORTH, Mesh
from ..jit import inner, kernel
from .law import mean_width

_DRY = 1e-3  # of its neighbour's width: such a cell will be filled with that neighbour's slurry
_LEAST_FULLNESS = 1e-3  # below it, filtration is no part of the flux
_OVERTURN = 0.7  # of the step: when the weight of layers that move up or down is taken


@inner
def _set_slurry(face: Record, a: Record, b: Record, side: int, floor: float) -> None:
    face.low_share = a.slurry_stress / (a.slurry_stress + b.slurry_stress)
    face.flow_index = 0.5 * (a.flow_index + b.flow_index)
    face.slurry_stress = 0.5 * (a.slurry_stress + b.slurry_stress)
    face.slurry_yield = 0.5 * (a.slurry_yield + b.slurry_yield)
    first, second = (a.open_z, b.open_z) if side == NORTH else (a.open_x, b.open_x)
    face.open = 2 * first * second / (first + second) if min(a.fluidity, b.fluidity) >= JAMMED else 0.0
    # Below its yield stress, or at rest if it thins with shear, a fluid has no mobility of its own.
    face.least_mobility = floor if face.flow_index < 1 or face.slurry_yield > 0 else 0.0


@inner
def _set_filtration(face: Record, a: Record, b: Record, side: int) -> None:
    """A bed filters beside the slurry along x. Along z it is in series, as a cake is."""
    share = face.low_share
    face.seepage_scale = 2 * (share**2 + (1 - share) ** 2)
    first, second = (a.loose_fullness, b.loose_fullness) if side == NORTH else (a.fullness, b.fullness)
    first, second = share * first, (1 - share) * second
    face.pack_speed = 0.0
    if first + second > _LEAST_FULLNESS:
        face.pack_speed = first * a.pack_speed + second * b.pack_speed
        face.pack_yield = (first * a.pack_yield + second * b.pack_yield) / (first + second)
        face.pack_stress = (first * a.pack_stress + second * b.pack_stress) / (first + second)


@inner
def _set_weight(face: Record, a: Record, b: Record, dt: float) -> None:
    """Of a north face.

    Where light slurry lies on heavy, a vertical flux moves the weight that drives it. The step takes that weight from
    its start, and would oscillate if the layers could level out within it. `overturn` gives that change of weight.
    """
    below, above, share = a.phi * a.buoyancy, b.phi * b.buoyancy, face.low_share
    segregation = 0.5 * (a.segregation_weight + b.segregation_weight)
    face.weight = 0.5 * (a.fluid_weight + below + b.fluid_weight + above) + segregation
    face.seepage_offset = face.seepage_scale * segregation + share * below + (1 - share) * above
    layering = a.fluid_weight - b.fluid_weight + (below - above) * (1 + a.lead)
    face.overturn = _OVERTURN * dt * max(layering, 0.0) / face.distance


@inner
def _add_cake(face: Record, cell: Record, thickness: float, face_width: float) -> None:
    """Put a cell's pack in series with both paths. Its `thickness` is in units of the face's distance.

    Its section keeps its ratio to the face's. A cell that a cake has just entered inflates well within a step.
    """
    if thickness <= 0:
        return
    section = face.span * max(cell.width, cell.diameter) / max(face_width, cell.diameter)  # per width of the face
    face.cake_stress += thickness * cell.pack_stress / (section * cell.pack_speed) ** face.flow_index
    face.cake_yield += thickness * cell.pack_yield
    left = 1 / (1 + thickness * face.seepage_scale)
    face.seepage_scale *= left
    face.seepage_offset *= left


@inner
def takes_part(live: Array, low: int, side: int, high: int, mesh: Mesh) -> bool:
    return mesh.span[low, side] > 0 and live[low] and live[high]


@kernel
def set_laws(faces: Array, cells: Array, drives: Array, live: Array, mesh: Mesh, dt: float, floor: float) -> None:
    """Give each face between live nodes its law for the step. `floor` is the least relative mobility."""
    for low in range(cells.size):
        for side in (EAST, NORTH):
            face, high = faces[low, side], low + (1 if side == NORTH else mesh.stride)
            face.span = face.flux = face.drive = face.idle_drive = face.damping = 0.0
            face.weight = face.seepage_offset = face.overturn = 0.0
            if not takes_part(live, low, side, high, mesh):
                continue
            size = mesh.dz if side == NORTH else mesh.dx
            face.span, face.distance = mesh.span[low, side], size
            face.low = low if cells[low].width > _DRY * cells[high].width else high
            face.high = high if cells[high].width > _DRY * cells[low].width else low
            if not (mesh.real[low] and mesh.real[high]):
                face.distance *= 0.5
                face.low = face.high = low if mesh.real[low] else high
            a, b, first, second = cells[face.low], cells[face.high], drives[face.low], drives[face.high]
            _set_slurry(face, a, b, side, floor)
            _set_filtration(face, a, b, side)
            share = face.low_share
            if side == NORTH:
                _set_weight(face, a, b, dt)
                face.cross_stress = (1 - share) * first.shear_x + share * second.shear_x
                face.cross_seepage = share * first.seepage_x + (1 - share) * second.seepage_x
            else:
                face.cross_stress = (1 - share) * first.shear_z + share * second.shear_z
                face.cross_seepage = share * first.seepage_z + (1 - share) * second.seepage_z
            face.cross_stress *= face.slurry_stress + face.slurry_yield
            face.cake_stress = face.cake_yield = face.new_per_flux = face.new_overtaken = 0.0


@kernel
def add_cakes(faces: Array, cells: Array, least_inlet: float, mesh: Mesh) -> None:
    """Add to each face's law the packs on both sides of it. No inlet conducts with less than `least_inlet`."""
    for low in range(cells.size - mesh.stride):
        for side in (EAST, NORTH):
            face, high = faces[low, side], low + (1 if side == NORTH else mesh.stride)
            if cells[low].plug[side] + cells[high].plug[side + 2] <= 0 or face.span == 0:
                continue
            a, b, scale = cells[low].width, cells[high].width, (mesh.dz if side == NORTH else mesh.dx) / face.distance
            width = mean_width(a, b) if a != b else a
            if not (mesh.real[low] and mesh.real[high]):
                width = a if mesh.real[low] else max(b, least_inlet)
            _add_cake(face, cells[low], cells[low].plug[side] * scale, width)
            _add_cake(face, cells[high], cells[high].plug[side + 2] * scale, width)


@inner
def _half_drives(face: Record, share: float) -> tuple[float, float, float]:
    """What a face adds to the drive, the seepage and the shear of the cell that has this `share` of its drop.

    Cakes take theirs, and walls have none. A path thins the flow across it only where it is open. Elsewhere no flux
    bounds its drive.
    """
    if not face.span > 0:
        return 0.0, 0.0, 0.0
    drive, per_stress = face.drive, face.drive / (face.stress + face.yield_stress)
    if face.cake_stress > 0 and face.open > 0:
        drive = per_stress * (face.slurry_stress + face.slurry_yield)
    seepage = (face.seepage_scale * drive + face.seepage_offset) * (face.pack_speed > 0)
    return share * drive, min(share, 0.5) * seepage, 0.25 * per_stress * face.width * (face.open > 0)


@inner
def _mean_drives(behind: Record, ahead: Record) -> tuple[float, float, float]:
    first, second = _half_drives(behind, 1 - behind.low_share), _half_drives(ahead, ahead.low_share)
    return first[0] + second[0], first[1] + second[1], first[2] + second[2]


@kernel
def gather_flow(faces: Array, cells: Array, width: Array, stride: int, flux: Array, drives: Array) -> None:
    """After a step: give the cells the `width` that conducts, and fill in the `flux` and each cell's `drives`."""
    for node in range(cells.size):
        cells[node].width = width[node]
        flux[node, EAST], flux[node, NORTH] = faces[node, EAST].flux, faces[node, NORTH].flux
        if node >= stride:
            found = drives[node]
            found.x, found.seepage_x, found.shear_x = _mean_drives(faces[node - stride, EAST], faces[node, EAST])
            found.z, found.seepage_z, found.shear_z = _mean_drives(faces[node - 1, NORTH], faces[node, NORTH])
            found.segregation_weight = cells[node].segregation_weight
