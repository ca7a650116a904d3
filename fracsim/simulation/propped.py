"""What is propped, to a fraction of a cell; how well it conducts; and how much of it reaches an inlet."""

import numpy as np

from ..arrays import Array
from ..case.load import Case
from ..case.profile import closure_stress, profile
from ..case.schema import Keys, Proppant
from ..core.mesh import EAST, Mesh
from ..physics.bridging import bridging_width
from ..physics.drag import pack_permeability
from .cover import Cells, cover, rim_widths, thin_rim_shares


def _grains(fields: dict[str, Array], keys: Keys) -> tuple[Array, Array, Array]:
    """The width that each cell's proppant would pack to, the count of grains across that, and their bridging width.

    Only a growing fracture is sure to narrow to the last, so others have 0.
    """
    packed = fields["width"] / keys.physics.suspension.packing_limit
    sand, layers = packed * fields["concentration"], np.zeros_like(packed)
    if keys.proppants:
        layers = packed * (fields["concentration_by_proppant"] @ [1 / one.diameter for one in keys.proppants.values()])
    bridging = sand / (layers + 1e-300) * bridging_width(1.0, keys.physics.bridging_ratio)
    return sand, layers, bridging * keys.fracture.grows


def _joined_to_inlets(conducts: Array, mesh: Mesh) -> Array:
    if not (conducts[0] & (mesh.span[mesh.well, EAST] > 0)).any():
        return np.zeros_like(conducts)
    from scipy import ndimage

    labels = ndimage.label(conducts)[0]
    return conducts & np.isin(labels, labels[0, mesh.span[mesh.well, EAST] > 0])


def propped_sizes(
    fields: dict[str, Array], widest: Array, half_length: float, mesh: Mesh, case: Case
) -> dict[str, float]:
    """The time series of what is propped and what is connected.

    A frame's fields, and the `widest` that its cells have been, are [column, row].
    """
    pack, conductivity = fields["propped_width"], fields["conductivity"]
    sand, layers, bridging = _grains(fields, case.keys)
    rim = rim_widths(sand, bridging, widest)
    covered = cover(Cells(pack, layers, bridging, rim, fields["width"], fields["wetted"]))
    columns = np.arange(mesh.nx)[:, None]
    reach = mesh.dx * (columns + covered.along)
    within = columns <= np.flatnonzero(pack.any(axis=1)).max(initial=-1)  # the propped length
    thin_rims = np.minimum(thin_rim_shares(sand, rim), fields["wetted"]).sum(where=within & (pack == 0))

    def over(cells: Array, more: float = 0.0) -> tuple[float, float, float, float]:
        count, weights = covered.area[cells].sum() + more, covered.sand[cells]
        means = (weights @ f[cells] / (count or np.inf) for f in (conductivity, fields["proppant_mass_per_area"]))
        return min(reach[cells].max(initial=0), half_length), case.wings * mesh.area * count, next(means), next(means)

    names = ("propped_length", "propped_area", "mean_conductivity", "mean_proppant_per_area")
    connected = ("connected_length", "connected_area", "connected_conductivity")
    return (
        dict(zip(names, over(pack > 0, thin_rims), strict=True))
        | dict(zip(connected, over(_joined_to_inlets(conductivity > 0, mesh)), strict=False))
        | {"propped_height": mesh.dz * covered.up.sum(axis=1).max()}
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
