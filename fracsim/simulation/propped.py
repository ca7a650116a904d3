"""What is propped, to a fraction of a cell; how well it conducts; and how much of it reaches an inlet."""

import numpy as np

from ..arrays import Array
from ..case.load import Case
from ..case.profile import closure_stress, profile
from ..case.schema import Keys, Proppant
from ..core.mesh import EAST, Mesh
from ..core.widths import WITHIN
from ..physics.bridging import bridging_width
from ..physics.drag import pack_permeability


def _extended(field: Array, before: int, after: int) -> Array:
    """A field whose edge values go on for so many cells along its first axis."""
    return field.take(np.arange(-before, len(field) + after), axis=0, mode="clip")


def _continued(pack: Array) -> Array:
    """What each cell would hold if the pack before it went on, thinning at the gentler of its last two rates."""
    padded = _extended(pack, 3, 0) + 1e-300
    third, second, last = padded[:-3], padded[1:-2], padded[2:-1]
    return last * np.maximum(last / np.maximum(second, last), second / np.maximum(third, second))


def _shares_along(pack: Array, wetted: Array) -> Array:
    """The share of each cell that is propped, along the first axis.

    Where a pack ends within the fracture, the last cell is taken to hold it in part, as thick as it would go on.
    """
    bare = _extended((pack == 0) & (wetted > WITHIN), 1, 1)
    whole = np.maximum(_continued(pack) * bare[2:], _continued(pack[::-1])[::-1] * bare[:-2])
    return np.divide(pack, np.maximum(whole, pack), out=np.zeros_like(whole), where=pack > 0)


def _rim_shares(pack: Array, bridging: Array) -> Array:
    """The share of each cell that a rim covers: a pack one cell across, along the first axis.

    It is a cake, far thinner than its cell, and lies where the walls are as far apart as its grains bridge.
    """
    around = _extended(pack, 1, 1)
    return np.divide(pack, bridging, out=np.ones_like(pack), where=(around[:-2] + around[2:] == 0) & (pack < bridging))


def _thin_rim_shares(sand: Array, bridging: Array) -> Array:
    """The share of each cell that a rim covers, if its cell is so large that it would spread to less than one grain.

    The rim is the `sand`, as the width that it would pack to, that a cell holds beyond the two on either side of it.
    """
    along, up = (np.maximum(around[:-2], around[2:]) for around in (_extended(sand, 1, 1), _extended(sand.T, 1, 1)))
    rim = np.maximum(sand - np.minimum(along, up.T), 0)
    return np.divide(rim, bridging, out=np.zeros_like(rim), where=bridging > sand)


def _bridging_widths(fields: dict[str, Array], keys: Keys) -> Array:
    """Those of the grains in each cell. Only a growing fracture is sure to narrow to them, so others have 0."""
    if not (keys.fracture.grows and keys.proppants):
        return np.zeros_like(fields["propped_width"])
    each, diameters = fields["concentration_by_proppant"], np.array([one.diameter for one in keys.proppants.values()])
    return each.sum(axis=-1) / (each @ (1 / diameters) + 1e-300) * bridging_width(1.0, keys.physics.bridging_ratio)


def _joined_to_inlets(conducts: Array, mesh: Mesh) -> Array:
    if not (conducts[0] & (mesh.span[mesh.well, EAST] > 0)).any():
        return np.zeros_like(conducts)
    from scipy import ndimage

    labels = ndimage.label(conducts)[0]
    return conducts & np.isin(labels, labels[0, mesh.span[mesh.well, EAST] > 0])


def propped_sizes(fields: dict[str, Array], half_length: float, mesh: Mesh, case: Case) -> dict[str, float]:
    """The time series of what is propped and what is connected, from a frame's fields as [column, row]."""
    pack, conductivity, wetted = fields["propped_width"], fields["conductivity"], fields["wetted"]
    bridging = _bridging_widths(fields, case.keys)
    along = np.minimum(_shares_along(pack, wetted), wetted)
    up = np.minimum(np.minimum(_shares_along(pack.T, wetted.T), _rim_shares(pack.T, bridging.T)).T, wetted)
    reach = mesh.dx * (np.arange(mesh.nx)[:, None] + along)
    shares = np.minimum(np.minimum(along, _rim_shares(pack, bridging)), up)
    sand = fields["concentration"] * fields["width"] / case.keys.physics.suspension.packing_limit
    within = np.arange(mesh.nx)[:, None] <= np.flatnonzero(pack.any(axis=1)).max(initial=-1)  # the propped length
    thin_rims = _thin_rim_shares(sand, bridging).sum(where=within & (pack == 0))

    def over(cells: Array, more: float = 0.0) -> tuple[float, float, float, float]:
        count = shares[cells].sum() + more
        means = (field[cells].sum() / (count or np.inf) for field in (conductivity, fields["proppant_mass_per_area"]))
        return min(reach[cells].max(initial=0), half_length), case.wings * mesh.area * count, next(means), next(means)

    names = ("propped_length", "propped_area", "mean_conductivity", "mean_proppant_per_area")
    connected = ("connected_length", "connected_area", "connected_conductivity")
    return (
        dict(zip(names, over(pack > 0, thin_rims), strict=True))
        | dict(zip(connected, over(_joined_to_inlets(conductivity > 0, mesh)), strict=False))
        | {"propped_height": mesh.dz * up.sum(axis=1).max()}
    )


def stress_on_pack(keys: Keys) -> Array:
    """In each row: the closure stress, less the flowing pressure in production, or else less the pore pressure."""
    pressure = (
        keys.production.flowing_pressure if keys.production else profile(keys).rows("shown_pore_pressure", keys.grid.nz)
    )
    return closure_stress(keys) - pressure


def pack_permeabilities(keys: Keys) -> Array:
    """As [row, proppant]. A table is linear in the logarithm of the permeability, and its ends hold beyond it."""
    stress, limit = stress_on_pack(keys), keys.physics.suspension.packing_limit

    def of(grain: Proppant) -> Array:
        if isinstance(grain.permeability, tuple):
            stresses, values = np.transpose(grain.permeability)
            return np.exp(np.interp(stress, stresses, np.log(values)))
        return np.full(stress.size, grain.permeability or pack_permeability(grain.diameter, limit))

    return np.array([grain.retained * of(grain) for grain in keys.proppants.values()]).reshape(-1, stress.size).T
