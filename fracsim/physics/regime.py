"""Estimates of the flow regime, and the range in which the model holds."""

from typing import NamedTuple, Protocol

from . import drag


class _Fluid(Protocol):
    density: float
    consistency: float
    flow_index: float
    yield_stress: float


class _Grain(Protocol):
    density: float
    diameter: float


class FlowRegime(NamedTuple):
    gradient: float  # of pressure
    reynolds: float  # on the hydraulic diameter, twice the width
    yield_number: float


class GrainRegime(NamedTuple):
    speed: float  # of one grain in still fluid
    reynolds: float


def flow_regime(speed: float, width: float, fluid: _Fluid) -> FlowRegime:
    """Clean fluid at this mean speed. The yield stress is added to the wall stress of a power law."""
    n = fluid.flow_index
    stress = fluid.yield_stress + fluid.consistency * ((4 + 2 / n) * speed / width) ** n
    return FlowRegime(2 * stress / width, 12 * fluid.density * speed**2 / stress, fluid.yield_stress / stress)


def grain_regime(grain: _Grain, fluid: _Fluid, gravity: float, inertia: bool) -> GrainRegime:
    """One grain that sinks or rises."""
    weight = abs(grain.density - fluid.density) * gravity
    law = (grain.diameter, fluid.consistency, fluid.flow_index, fluid.yield_stress)
    speed = drag.settling_speed(weight, 0.0, *law, fluid.density, inertia)
    return GrainRegime(float(speed), float(drag.particle_reynolds(speed, *law, fluid.density)))


def migration_length(width: float, diameter: float) -> float:
    """How far slurry flows before its grains find their profile across the width, to an order of magnitude.

    Grains diffuse at about (shear rate)·d², so they cross the width w while the slurry moves w³/d².
    """
    return width**3 / diameter**2
