"""Every variable of the output, in one table."""

from typing import NamedTuple

FORMAT_VERSION = 1


class Variable(NamedTuple):
    dimensions: tuple[str, ...]
    units: str
    long_name: str


def _group(dimensions: tuple[str, ...], **rows: tuple[str, str]) -> dict[str, Variable]:
    return {name: Variable(dimensions, *row) for name, row in rows.items()}


VARIABLES = {
    "time": Variable(("time",), "s", "time since the start"),
    "z": Variable(("z",), "m", "height above the bottom of the grid"),
    "x": Variable(("x",), "m", "distance from the well"),
    "fluid": Variable(("fluid",), "1", "name of the fluid"),
    "proppant": Variable(("proppant",), "1", "name of the proppant"),
    "record_time": Variable(("record_time",), "s", "time of each reading in the record"),
    "recorded_pressure": Variable(("record_time",), "Pa", "measured pressure"),
    **_group(("z",), closure_stress=("Pa", "closure stress"), depth=("m", "true vertical depth")),
    **_group(
        ("time", "z", "x"),
        width=("m", "width"),
        wetted=("1", "share of the walls that fluid has reached"),
        concentration=("1", "proppant volume fraction"),
        pressure=("Pa", "fluid pressure"),
        slurry_flux_x=("m2 s-1", "slurry flux along x"),
        slurry_flux_z=("m2 s-1", "slurry flux along z"),
        proppant_flux_x=("m2 s-1", "proppant flux along x"),
        proppant_flux_z=("m2 s-1", "proppant flux along z"),
        proppant_mass_per_area=("kg m-2", "proppant per area"),
        propped_width=("m", "propped width"),
        conductivity=("m3", "conductivity of the pack"),
    ),
    **_group(("time", "fluid", "z", "x"), concentration_by_fluid=("1", "volume fraction of each fluid")),
    **_group(("time", "proppant", "z", "x"), concentration_by_proppant=("1", "volume fraction of each proppant")),
    **_group(
        ("time",),
        stage=("1", "number of the stage, from 1"),
        rate=("m3 s-1", "slurry rate"),
        inlet_concentration=("1", "proppant volume fraction at the inlets"),
        inlet_loading=("kg m-3", "proppant added to clean fluid"),
        well_pressure=("Pa", "well pressure"),
        net_pressure=("Pa", "net pressure"),
        surface_pressure=("Pa", "surface pressure"),
        pipe_friction=("Pa", "pipe friction"),
        perforation_friction=("Pa", "perforation friction"),
        hydrostatic_head=("Pa", "hydrostatic head"),
        surface_loading=("kg m-3", "proppant added to clean fluid at the surface"),
        measured_pressure=("Pa", "measured pressure"),
        width_factor=("1", "factor on the given widths"),
        half_length=("m", "created half-length"),
        fracture_height=("m", "created height at the well"),
        created_area=("m2", "created area"),
        propped_length=("m", "propped half-length"),
        propped_height=("m", "greatest propped height"),
        propped_area=("m2", "propped area"),
        mean_proppant_per_area=("kg m-2", "mean proppant per propped area"),
        mean_conductivity=("m3", "mean propped conductivity"),
        connected_length=("m", "connected half-length"),
        connected_area=("m2", "connected area"),
        connected_conductivity=("m3", "mean connected conductivity"),
        fracture_volume=("m3", "fracture volume"),
        injected_volume=("m3", "slurry injected"),
        leaked_volume=("m3", "fluid leaked off"),
        outflow_volume=("m3", "slurry through the outlets"),
        efficiency=("1", "share of the slurry injected that has not leaked off"),
        proppant_volume=("m3", "solid volume of proppant in the fracture"),
        injected_proppant=("m3", "solid volume of proppant injected"),
        outflow_proppant=("m3", "solid volume of proppant through the outlets"),
        injected_proppant_mass=("kg", "mass of proppant injected"),
        pumped_proppant=("m3", "solid volume of proppant pumped at the surface"),
        pumped_proppant_mass=("kg", "mass of proppant pumped at the surface"),
        well_proppant=("m3", "solid volume of proppant in the well"),
        well_proppant_mass=("kg", "mass of proppant in the well"),
        overflush=("m3", "clean fluid injected after the last proppant"),
    ),
    **_group(
        ("time", "fluid"),
        volume_by_fluid=("m3", "each fluid in the fracture"),
        injected_by_fluid=("m3", "each fluid injected"),
        leaked_by_fluid=("m3", "each fluid leaked off"),
        outflow_by_fluid=("m3", "each fluid through the outlets"),
        broken_by_fluid=("m3", "each fluid broken, less what has broken into it"),
        pumped_by_fluid=("m3", "each fluid pumped at the surface"),
        well_by_fluid=("m3", "each fluid in the well"),
    ),
    **_group(
        ("time", "proppant"),
        volume_by_proppant=("m3", "solid volume of each proppant in the fracture"),
        injected_by_proppant=("m3", "solid volume of each proppant injected"),
        outflow_by_proppant=("m3", "solid volume of each proppant through the outlets"),
    ),
}


def attributes(name: str) -> dict[str, str]:
    """The netCDF attributes of a variable. ParaView wraps X with Y onto a sphere, so the axes are X and Z."""
    axis = {"axis": name[0].upper()} if name in ("time", "x", "z") else {}
    return {"units": VARIABLES[name].units, "long_name": VARIABLES[name].long_name, **axis}
