"""The keys of a case file. Values are in SI units once read."""

import hashlib
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, model_serializer, model_validator

from ..arrays import Array
from ..physics.rheology import SUSPENSION_RANGES, Suspension, compaction_friction
from . import limits
from . import units as u
from .fields import BadKey, Loading, Section, bounded, choice, count, mesh_diameter, quantity, ramp, read_loading

Position = Annotated[float, quantity(u.LENGTH, 0, 1e5)]
Extent = Annotated[float, quantity(u.LENGTH, limits.LEAST_EXTENT, limits.EXTENT)]
Depth = Annotated[float, quantity(u.LENGTH, 0, 2e4)]
Modulus = Annotated[float, quantity(u.PRESSURE, 1e4, 2e12)]
PoissonRatio = Annotated[float, quantity(u.NUMBER, 0, 0.5)]
PorePressure = Annotated[float, quantity(u.PRESSURE, 0, 1e9)]
Density = Annotated[float, quantity(u.DENSITY, 20, 25_000)]
Stress = Annotated[float, quantity(u.PRESSURE, 1e3, 1e9)]
Toughness = Annotated[float, quantity(u.TOUGHNESS, 0, 1e8)]
Leakoff = Annotated[float, quantity(u.LEAKOFF, 0, 0.1)]
Spurt = Annotated[float, quantity(u.LENGTH, 0, 0.5)]
Duration = Annotated[float, quantity(u.TIME, 1e-6, 1e9)]
Volume = Annotated[float, quantity(u.VOLUME, 1e-12, 1e7)]


def _one_of(section: Section, *keys: str) -> None:
    given = [key for key in keys if getattr(section, key) is not None]
    if len(given) > 1:
        raise BadKey((given[1],), f"'{given[0]}' is given too; keep one of them")
    if not given:
        raise ValueError(f"needs {' or '.join(map(repr, keys))}; add one")


def _width(value: object) -> float | str:
    """A constant, or the path of a file."""
    text = str(value).lower()
    if isinstance(value, str) and (text.endswith((".nc", ".nc4", ".cdf")) or text[:1].isalpha()):
        return value
    return bounded(value, u.LENGTH, 1e-6, 0.5)


def _rate(value: object) -> float:
    hint = ". Is it a pressure in the wrong place?" if u.to_si(value, u.RATE) > limits.RATE else ""
    try:
        return bounded(value, u.RATE, 0, limits.RATE)
    except ValueError as error:
        raise ValueError(f"{error}{hint * ('bare' not in str(error))}") from None


def _pair_as_written(pair: tuple[Any, Any]) -> Any:
    ends = [end.as_written() if isinstance(end, Loading) else end for end in pair]
    return ends[0] if ends[0] == ends[1] else ends


class Grid(Section):
    """A key that is left out is 0 until it has been chosen."""

    length: Extent = 0.0
    height: Extent = 0.0
    nx: Annotated[int, count(1, limits.CELLS)] = 0
    nz: Annotated[int, count(1, limits.CELLS)] = 0
    top: Depth | None = None

    @property
    def left_out(self) -> tuple[str, ...]:
        keys = tuple(key for key in ("length", "height", "nx", "nz") if not getattr(self, key))
        return (*keys, "top") if "height" in keys and self.top is None else keys

    @model_validator(mode="after")
    def _size(self) -> Self:
        if (self.nx or 3) * self.nz > limits.CELLS:  # a chosen nx is 3 or more
            raise ValueError(f"has more than the limit of {limits.CELLS:,} cells; lower nx or nz")
        return self


class Fracture(Section):
    model: Annotated[str, choice("slot", "prescribed", "elastic", "planar")]
    width: Annotated[float | str | None, PlainValidator(_width)] = None
    file: str | None = None
    wings: Annotated[int, count(1, 1000)] | None = None

    @property
    def grows(self) -> bool:
        """Whether the widths follow from the rock, and are not given."""
        return self.model in ("elastic", "planar")

    @model_validator(mode="after")
    def _source(self) -> Self:
        needed = {"slot": "width", "prescribed": "file"}.get(self.model)
        for key in ("width", "file"):
            if key != needed and getattr(self, key) is not None:
                mend = f"use '{needed}'" if needed else "remove it"
                raise BadKey((key,), f"is not used by the {self.model} model; {mend}")
        if needed and getattr(self, needed) is None:
            raise BadKey((needed,), f"is missing; add it for the {self.model} model")
        return self


class Interval(Section):
    """A span of heights, or of depths. One of depths gets its heights once the grid is known."""

    start: Position = Field(0.0, alias="from")
    end: Position = Field(0.0, alias="to")
    top: Depth | None = None
    bottom: Depth | None = None

    @model_validator(mode="after")
    def _rising(self) -> Self:
        given = {{"start": "from", "end": "to"}.get(key, key) for key in self.model_fields_set}
        pair = ("top", "bottom") if given & {"top", "bottom"} else ("from", "to")
        if "top" in pair and (mixed := given & {"from", "to"}):
            raise BadKey((min(mixed),), "give 'from' and 'to', or by depth 'top' and 'bottom', but not both kinds")
        for key in pair:
            if key not in given:
                raise BadKey((key,), "is missing; add it")
        if self.top is None and self.end <= self.start:
            raise BadKey(("to",), "must be larger than 'from'; z runs upward from the bottom of the grid")
        if self.top is not None and (self.bottom or 0) <= self.top:
            raise BadKey(("bottom",), "must be deeper than 'top'; swap them")
        return self

    @model_serializer(mode="wrap")
    def _as_given(self, write: Any) -> dict[str, Any]:
        derived = () if self.top is None else ("start", "end", "from", "to")
        return {key: value for key, value in write(self).items() if key not in derived}


class Layer(Interval):
    stress: Stress | None = None
    toughness: Toughness | None = None
    leakoff: Leakoff | None = None
    spurt: Spurt | None = None
    pore_pressure: PorePressure | None = None
    youngs_modulus: Modulus | None = None
    poisson_ratio: PoissonRatio | None = None


@dataclass(frozen=True, eq=False)
class LogContent:
    """What a log holds, from the top down."""

    depth: Array  # at which each row's values hold
    between: Array  # the depths at which one row gives way to the next
    values: dict[str, Array]
    span: tuple[float, float]
    reading: tuple[tuple[str, str], ...]  # how each column was read
    cautions: tuple[str, ...]

    def digest(self) -> str:
        arrays = (self.depth, self.between, *self.values.values())
        return hashlib.sha256(b"".join([" ".join(self.values).encode(), *(a.tobytes() for a in arrays)])).hexdigest()


class LogColumns(Section):
    """An empty name says that there is no such column."""

    depth: str | None = None
    top: str | None = None
    bottom: str | None = None
    stress: str | None = None
    pore_pressure: str | None = None
    youngs_modulus: str | None = None
    poisson_ratio: str | None = None
    toughness: str | None = None
    leakoff: str | None = None
    spurt: str | None = None


class RockLog(Section):
    file: str
    sheet: str | None = None
    columns: LogColumns = Field(default_factory=LogColumns)
    _content: LogContent | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, data: Any) -> Any:
        if isinstance(data, dict) and isinstance(data.get("columns"), dict):
            return data | {"columns": {role: name or "" for role, name in data["columns"].items()}}
        return {"file": data} if isinstance(data, str) else data

    @property
    def content(self) -> LogContent | None:
        return self._content

    def holding(self, file: str, content: LogContent) -> Self:
        whole = self.model_copy(update={"file": file})
        whole._content = content
        return whole


class Outlet(Section):
    side: Annotated[str, choice("right", "top")] = "right"
    start: Position = Field(0.0, alias="from")
    end: Position | None = Field(None, alias="to")
    pressure: Annotated[float, quantity(u.PRESSURE, -1e9, 1e9)] = 0.0


class Rock(Section):
    youngs_modulus: Modulus | None = None
    poisson_ratio: PoissonRatio | None = None
    toughness: Toughness = 0.0
    stress: Stress | None = None
    stress_gradient: Annotated[float, quantity(u.GRADIENT, -1e6, 1e6)] | None = None
    pore_pressure: PorePressure = 0.0
    reference_depth: Depth | None = None
    leakoff: Leakoff = 0.0
    spurt: Spurt = 0.0
    embedment: Annotated[float, quantity(u.LENGTH, 0, 0.01)] = 0.0
    layers: tuple[Layer, ...] = ()
    log: RockLog | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.log and self.layers:
            raise BadKey(("log",), "takes the place of 'layers'; keep one of them")
        return self


class Material(Section):
    """Has a density. `specific_gravity` is another way to write it."""

    density: Density
    specific_gravity: None = Field(None, exclude=True)

    @model_validator(mode="before")
    @classmethod
    def _from_specific_gravity(cls, data: Any) -> Any:
        return _stand_in(data, "specific_gravity", "density", lambda v: 1e3 * bounded(v, u.NUMBER, 0.02, 25))


def _stand_in(data: Any, key: str, target: str, convert: Any) -> Any:
    """Replace `key` by `target`, which it is another way to write."""
    if not isinstance(data, dict) or data.get(key) is None:
        return data
    if data.get(target) is not None:
        raise BadKey((key,), f"'{target}' is given too; keep one of them")
    try:
        return data | {key: None, target: convert(data[key])}
    except ValueError as error:
        raise BadKey((key,), str(error)) from None


def _consistency(value: object, info: Any) -> float:
    return bounded(value, u.CONSISTENCY, 1e-6, 1e6, info.data.get("flow_index", 1.0))


class Fluid(Material):
    flow_index: Annotated[float, quantity(u.NUMBER, 0.2, 1)] = 1.0
    consistency: Annotated[float, BeforeValidator(_consistency)]
    viscosity: None = Field(None, exclude=True)
    yield_stress: Annotated[float, quantity(u.PRESSURE, 0, 1e5)] = 0.0
    drag_reduction: Annotated[float, quantity(u.NUMBER, 0, 0.99)] = 0.0
    leakoff_factor: Annotated[float, quantity(u.NUMBER, 0, 100)] = 1.0
    breaks_to: str | None = None
    half_life: Annotated[float, quantity(u.TIME, 0.1, 1e9)] | None = None

    @model_validator(mode="after")
    def _breaks_in_time(self) -> Self:
        if (self.breaks_to is None) != (self.half_life is None):
            given, other = ("half_life", "breaks_to") if self.half_life else ("breaks_to", "half_life")
            raise BadKey((other,), f"is missing; add it beside '{given}'")
        return self

    @model_validator(mode="before")
    @classmethod
    def _from_viscosity(cls, data: Any) -> Any:
        if isinstance(data, dict) and set(data) <= set(cls.model_fields):
            if data.get("viscosity") is None and data.get("consistency") is None:
                raise ValueError("needs 'viscosity', or 'consistency' and 'flow_index'; add one")
            if data.get("viscosity") is None and data.get("flow_index") is None:
                raise BadKey(("flow_index",), "is missing; add it beside 'consistency'")
            index = data.get("flow_index")
            if data.get("viscosity") is not None and index is not None and u.to_si(index, u.NUMBER) != 1:
                raise BadKey(("viscosity",), "is for a flow index of 1; give 'consistency' instead")
        return _stand_in(data, "viscosity", "consistency", lambda v: bounded(v, u.VISCOSITY, 1e-6, 1e6))


def _permeability(value: object) -> float | tuple[tuple[float, float], ...]:
    """One value, or pairs of a stress and a value, in the order of the stresses."""
    if not isinstance(value, dict):
        return bounded(value, u.PERMEABILITY, 1e-20, 1e-5)
    pairs = []
    for stress, each in value.items():
        try:
            if each is None:
                raise ValueError("has no permeability; write '2000 psi: 250 D', with no comma within a number")
            pairs.append((bounded(stress, u.PRESSURE, 0, 1e9), bounded(each, u.PERMEABILITY, 1e-20, 1e-5)))
            if 0 < pairs[-1][0] < 1e5:
                raise ValueError("is under 0.1 MPa; a bare number is in Pa, so add its unit (MPa or psi)")
        except ValueError as error:
            raise BadKey((stress,), str(error)) from None
    if not pairs or len(dict(pairs)) < len(pairs):
        raise ValueError("needs each stress once, with its permeability, as in {2000 psi: 250 D, 6000 psi: 90 D}")
    return tuple(sorted(pairs))


def _permeability_as_written(value: Any) -> Any:
    return {f"{stress!r} Pa": each for stress, each in value} if isinstance(value, tuple) else value


class Proppant(Material):
    diameter: Annotated[float, quantity(u.LENGTH, 1e-7, 0.02)]
    mesh: None = Field(None, exclude=True)
    permeability: Annotated[Any, PlainValidator(_permeability), PlainSerializer(_permeability_as_written)] = None
    retained: Annotated[float, quantity(u.NUMBER, 1e-6, 1)] = 1.0

    @model_validator(mode="before")
    @classmethod
    def _from_mesh(cls, data: Any) -> Any:
        return _stand_in(data, "mesh", "diameter", mesh_diameter)


class Stage(Section):
    name: str | None = None
    duration: Duration | None = None
    volume: Volume | None = None
    clean_volume: Volume | None = None
    rate: Annotated[tuple[float, float], ramp(_rate), PlainSerializer(_pair_as_written)]
    fluid: str | None = None
    proppant: str | None = None
    concentration: Annotated[tuple[Loading, Loading], ramp(read_loading), PlainSerializer(_pair_as_written)] = (
        Loading(),
        Loading(),
    )

    @model_validator(mode="after")
    def _length(self) -> Self:
        _one_of(self, "duration", "volume", "clean_volume")
        if self.duration is None and not any(self.rate):
            raise BadKey(("rate",), "is 0, so the volume is never pumped; give a shut-in a 'duration'")
        if len({end.by_mass for end in self.concentration if end.amount}) > 1:
            raise BadKey(("concentration",), "mixes mass and volume; give both ends in one kind of unit")
        return self


class Tubing(Section):
    length: Annotated[float, quantity(u.LENGTH, 1e-3, 2e4)]
    diameter: Annotated[float, quantity(u.LENGTH, 1e-3, 1)]
    bottom: Depth | None = None


class Perforations(Section):
    count: Annotated[int, count(1, 100_000)]
    diameter: Annotated[float, quantity(u.LENGTH, 1e-4, 0.1)]
    discharge_coefficient: Annotated[float, quantity(u.NUMBER, 0.1, 1)] = 0.8


class Well(Section):
    tubing: tuple[Tubing, ...] = Field(min_length=1, max_length=limits.TUBING)
    perforations: Perforations | None = None
    max_surface_pressure: Annotated[float, quantity(u.PRESSURE, 1e5, 1e10)] | None = None


class Production(Section):
    flowing_pressure: PorePressure
    permeability: Annotated[float, quantity(u.PERMEABILITY, 1e-24, 1e-10)] | None = None
    well_radius: Annotated[float, quantity(u.LENGTH, 0.005, 1)] = 0.1


class Initial(Section):
    concentration: Annotated[Loading, PlainValidator(read_loading), PlainSerializer(Loading.as_written)] = Loading()


class SuspensionKeys(Section):
    flowing_limit: Annotated[float, quantity(u.NUMBER, *SUSPENSION_RANGES["flowing_limit"])] = (
        Suspension().flowing_limit
    )
    packing_limit: Annotated[float, quantity(u.NUMBER, *SUSPENSION_RANGES["packing_limit"])] = (
        Suspension().packing_limit
    )
    shear_coefficient: Annotated[float, quantity(u.NUMBER, *SUSPENSION_RANGES["shear_coefficient"])] = (
        Suspension().shear_coefficient
    )
    normal_coefficient: Annotated[float, quantity(u.NUMBER, *SUSPENSION_RANGES["normal_coefficient"])] = (
        Suspension().normal_coefficient
    )

    @property
    def model(self) -> Suspension:
        return Suspension(**self.model_dump())

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.packing_limit <= self.flowing_limit:
            raise BadKey(("packing_limit",), f"must be above flowing_limit ({self.flowing_limit:g})")
        if compaction_friction(self.packing_limit, self.model) <= 0:
            raise ValueError("leaves a pack no friction; raise shear_coefficient, or bring the limits closer")
        return self


class Physics(Section):
    closure: Annotated[str, choice("table", "fit", "uniform")] = "table"
    gravity: Annotated[float, quantity(u.ACCELERATION, 0, 1000)] = 9.81
    bridging_ratio: Annotated[float, quantity(u.NUMBER, 0, 20)] = 3.0
    inertia: bool = True
    bed_erosion: bool = True
    suspension: SuspensionKeys = Field(default_factory=SuspensionKeys)

    @model_validator(mode="after")
    def _fit_is_for_the_paper(self) -> Self:
        if self.closure == "fit" and self.suspension.model != Suspension():
            raise BadKey(("closure",), "the fit holds only for the paper's suspension; use 'table'")
        return self


class Numerics(Section):
    step_scale: Annotated[float, quantity(u.NUMBER, limits.LEAST_STEP_SCALE, limits.STEP_SCALE)] = 1.0
    max_step: Duration | None = None
    tolerance: Annotated[float, quantity(u.NUMBER, 1e-9, 0.03)] = 1e-3
    mobility_floor: Annotated[float, quantity(u.NUMBER, 1e-9, 1e-3)] = 1e-6


class Output(Section):
    interval: Duration | None = None


class Keys(Section):
    """A whole case file."""

    name: str | None = None
    grid: Grid = Field(default_factory=Grid)
    fracture: Fracture
    rock: Rock = Field(default_factory=Rock)
    fluids: dict[str, Fluid] = Field(min_length=1, max_length=limits.SPECIES)
    proppants: dict[str, Proppant] = Field({}, max_length=limits.SPECIES)
    inlets: tuple[Interval, ...] | None = Field(None, min_length=1)
    outlets: tuple[Outlet, ...] | None = None
    initial: Initial = Field(default_factory=Initial)
    schedule: tuple[Stage, ...] = Field(min_length=1, max_length=limits.STAGES)
    max_pressure: Annotated[float, quantity(u.PRESSURE, 1, 1e10)] | None = None
    well: Well | None = None
    production: Production | None = None
    physics: Physics = Field(default_factory=Physics)
    numerics: Numerics = Field(default_factory=Numerics)
    output: Output = Field(default_factory=Output)
