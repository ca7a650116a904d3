"""Fill in the defaults that depend on other keys, and check the keys against one another."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ..display import show_both
from . import limits
from .depths import between_depths, inlet_depths, resolve_depths
from .fields import BadKey, Loading, suggest
from .profile import profile, well_height
from .route import route
from .schema import Fluid, Interval, Keys, Outlet, Stage
from .yamlfile import KeyPath

_SLACK = 1 + 1e-9  # so that 100 ft fits in 30.48 m


def overlap(start: float, end: float, extent: float, count: int) -> Any:
    """The length that an interval shares with each of `count` equal cells."""
    edges = np.linspace(0, extent, count + 1)
    shared = np.minimum(edges[1:], end) - np.maximum(edges[:-1], start)
    return np.where(shared > 1e-9 * min(extent / count, end - start), shared, 0.0)


def _check_intervals(intervals: Sequence[tuple[int, Any]], path: KeyPath, extent: float) -> None:
    for index, interval in intervals:
        if getattr(interval, "top", None) is not None:
            continue
        if interval.end > extent * _SLACK or interval.start >= min(interval.end, extent):
            raise BadKey(
                (*path, index),
                f"runs from {interval.start:g} to {interval.end:g} m; keep it within the grid's 0 to "
                f"{extent:g} m (z is height above the bottom of the grid, not depth)",
            )
    for (first, lower), (second, upper) in pairwise(sorted(intervals, key=lambda item: item[1].start)):
        if lower.end - upper.start > (_SLACK - 1) * max(abs(upper.start), 100 * extent):
            raise BadKey((*path, second), f"overlaps item {first}; move one of them")


def _outlets(keys: Keys) -> tuple[Outlet, ...]:
    if keys.outlets and keys.fracture.grows:
        raise BadKey(("outlets",), f"the {keys.fracture.model} model has none; remove them")
    given = keys.outlets
    if given is None:
        given = (Outlet(),) if keys.fracture.model == "slot" else ()  # type: ignore[call-arg]
    extents = {"right": keys.grid.height, "top": keys.grid.length}
    outlets = tuple(o if o.end is not None else o.model_copy(update={"end": extents[o.side]}) for o in given)
    for side, extent in extents.items():
        _check_intervals([item for item in enumerate(outlets) if item[1].side == side], ("outlets",), extent)
    return outlets


def _check_given(keys: Keys, key: str, reason: str) -> None:
    """A property of the rock is its own, or the log's, or that of every one of layers by depth that leave no gap."""
    rock = keys.rock
    if getattr(rock, key) is not None or (rock.log and rock.log.content and key in rock.log.content.values):
        return
    layers = sorted(rock.layers, key=lambda layer: layer.top or 0)
    whole = all(layer.top is not None and getattr(layer, key) is not None for layer in layers)
    if not (layers and whole and all(math.isclose(a.bottom or 0, b.top or 0) for a, b in pairwise(layers))):
        raise BadKey(("rock", key), f"is missing{' from the log too' * bool(rock.log)}; add it for {reason}")


def _least_stress(keys: Keys) -> tuple[float, float]:
    """The least closure stress that the case gives, and the pore pressure there. By depth, that is at the inlets."""
    rock = keys.rock
    if not (rock.log or any(layer.top is not None or layer.pore_pressure is not None for layer in rock.layers)):
        return min(
            stress for stress in (rock.stress, *(one.stress for one in rock.layers)) if stress
        ), rock.pore_pressure
    edges, values = profile(keys)
    fed = np.any([(edges[1:] > inlet.start) & (edges[:-1] < inlet.end) for inlet in keys.inlets or ()], axis=0)
    piece, below_middle = np.flatnonzero(fed)[values["stress"][fed].argmin()], keys.grid.height / 2 - well_height(keys)
    return values["stress"][piece] + (rock.stress_gradient or 0) * below_middle, values["shown_pore_pressure"][piece]


def _check_elastic(keys: Keys) -> None:
    rock, grid = keys.rock, keys.grid
    for key in ("youngs_modulus", "poisson_ratio", "stress"):
        _check_given(keys, key, f"the {keys.fracture.model} model")
    least, pore = _least_stress(keys)
    for index, layer in enumerate(rock.layers):
        if (layer.stress or math.inf) < min(pore, 1e5):
            raise BadKey(("rock", "layers", index, "stress"), "a bare number is in Pa; add its unit (MPa or psi)")
    stress = show_both(least, "pressure")
    if pore >= least:
        raise BadKey(("rock", "pore_pressure"), f"must be below the least closure stress, {stress}; lower it")
    if keys.max_pressure is not None and keys.max_pressure <= least:
        raise BadKey(("max_pressure",), f"is a pressure in the well, not a net one; put it above {stress}")
    for part, path in [(rock, ("rock",)), *((v, ("rock", "layers", i)) for i, v in enumerate(rock.layers))]:
        if 0 < (part.toughness or 0) < 100:  # type: ignore[attr-defined]
            raise BadKey((*path, "toughness"), "a bare number is in Pa m^0.5; add its unit (MPa m^0.5)")
    if 0 < grid.nx < limits.GROWING_COLUMNS:
        raise BadKey(("grid", "nx"), f"leaves the fracture no room to grow; use {limits.GROWING_COLUMNS} or more")
    too_tall = grid.nz > limits.ELASTIC_ROWS or grid.nx * (grid.nz or 1) ** 2 > limits.ELASTIC_ENTRIES
    if too_tall and keys.fracture.model == "elastic":
        raise BadKey(
            ("grid", "nz"),
            f"the elastic model takes nz up to {limits.ELASTIC_ROWS} and nx·nz² up to "
            f"{limits.ELASTIC_ENTRIES:,}; lower it, or use fracture.model: planar",
        )


def _check_log(keys: Keys) -> None:
    if keys.rock.log and (log := keys.rock.log.content):
        top, bottom = inlet_depths(keys)
        if bottom < log.span[0] or top > log.span[1]:
            first, last, upper, lower = (show_both(depth, "length") for depth in (*log.span, top, bottom))
            raise BadKey(
                ("rock", "log"),
                f"runs from {first} to {last} deep, and the inlets lie from {upper} to {lower}; "
                "check the unit of its depth, and that both are true vertical depths",
            )


def _check_production(keys: Keys) -> None:
    tables = [name for name, grain in keys.proppants.items() if isinstance(grain.permeability, tuple)]
    if tables:
        _check_given(keys, "stress", f"the table of proppants.{tables[0]}.permeability")
    least = _least_stress(keys)[0] if keys.fracture.grows or tables else math.inf
    if keys.production and keys.production.flowing_pressure >= least:
        stress = show_both(least, "pressure")
        raise BadKey(("production", "flowing_pressure"), f"must be below the closure stress, {stress}; lower it")


def _fluids(keys: Keys) -> dict[str, Fluid]:
    """With the names of what they break to, which must never lead back."""
    fluids = dict(keys.fluids)
    for name, fluid in keys.fluids.items():
        try:
            if fluid.breaks_to is not None:
                fluids[name] = fluid.model_copy(
                    update={"breaks_to": pick_name(fluid.breaks_to, None, list(fluids), "fluid")}
                )
        except ValueError as error:
            raise BadKey(("fluids", name, "breaks_to"), str(error)) from None
    for name in fluids:
        later: str | None = name
        for _ in fluids:
            if later and (later := fluids[later].breaks_to) == name:
                raise BadKey(("fluids", name, "breaks_to"), f"leads back to '{name}'; name a fluid that it thins into")
    return fluids


def _letters(name: str) -> str:
    return re.sub(r"[\s_/-]", "", name.casefold())


def pick_name(name: str | None, last: str | None, known: list[str], kind: str) -> str:
    """The fluid or proppant that a stage means. Raises ValueError with the mend."""
    if not known:
        raise ValueError(f"needs a {kind}; add one under '{kind}s'")
    if name is None:
        if last is None and len(known) > 1:
            raise ValueError(f"is missing, and the case has several; add one of: {', '.join(known)}")
        return last or known[0]
    same = [option for option in known if _letters(option) == _letters(name)]
    if name not in known and len(same) != 1:
        raise ValueError(f"'{name}' is not among the {kind}s; {suggest(name, known)}")
    return name if name in known else same[0]


def check_loading(loading: Loading, keys: Keys, proppant: str, flowing: bool = True) -> None:
    """Raise ValueError if slurry this dense cannot be pumped or, without `flowing`, cannot exist."""
    fraction = loading.fraction(keys.proppants[proppant].density)
    suspension = keys.physics.suspension
    if fraction > suspension.packing_limit or (flowing and fraction == suspension.packing_limit):
        raise ValueError(
            f"is a volume fraction of {fraction:.3g}, and proppant packs at {suspension.packing_limit:g}; lower it"
        )


def _stages(keys: Keys) -> tuple[Stage, ...]:
    stages = []
    fluid = proppant = None
    for index, stage in enumerate(keys.schedule):
        key = "fluid"
        try:
            if stage.fluid or any(stage.rate):
                fluid = pick_name(stage.fluid, fluid, list(keys.fluids), "fluid")
            key = "proppant"
            if stage.proppant or any(end.amount for end in stage.concentration):
                proppant = pick_name(stage.proppant, proppant, list(keys.proppants), "proppant")
                key = "concentration"
                for end in stage.concentration:
                    check_loading(end, keys, proppant)
        except ValueError as error:
            raise BadKey(("schedule", index, key), str(error)) from None
        stages.append(stage.model_copy(update={"fluid": fluid, "proppant": proppant}))
    return tuple(stages)


def _check_initial(keys: Keys) -> None:
    if keys.initial.concentration.amount:
        try:
            if keys.fracture.model != "slot":
                raise ValueError("only a slot starts with proppant in it; pump it in the schedule")
            first = pick_name(None, next(iter(keys.proppants), None), list(keys.proppants), "proppant")
            check_loading(keys.initial.concentration, keys, first, flowing=False)
        except ValueError as error:
            raise BadKey(("initial", "concentration"), str(error)) from None


def resolve(keys: Keys) -> Keys:
    """The same case with nothing left to default but the output interval and the grid. Raises BadKey."""
    keys, fracture = resolve_depths(keys), keys.fracture
    height, rock = keys.grid.height, keys.rock
    if keys.grid.left_out and not fracture.grows:
        mend = f"add it for the {fracture.model} model, since only elastic and planar choose their own grid"
        raise BadKey(("grid", keys.grid.left_out[0]), f"is missing; {mend}")
    inlets = keys.inlets or (Interval.model_validate({"from": 0, "to": height}),)
    if height:
        _check_intervals(list(enumerate(inlets)), ("inlets",), height)
        _check_intervals(list(enumerate(rock.layers)), ("rock", "layers"), height)
    _check_initial(keys)
    if fracture.grows and rock.stress_gradient is None:
        hydrostatic = next(iter(keys.fluids.values())).density * keys.physics.gravity
        rock = rock.model_copy(update={"stress_gradient": hydrostatic})
    keys = keys.model_copy(update={"rock": rock, "inlets": inlets})
    _check_log(keys)
    on_a_grid = keys if height else between_depths(keys, *inlet_depths(keys))
    if fracture.grows:
        _check_elastic(on_a_grid)
    _check_production(on_a_grid)
    if keys.well:
        route(keys)  # for its checks
    wings = fracture.wings or (1 if fracture.model == "slot" else 2)
    return keys.model_copy(
        update={
            "fracture": fracture.model_copy(update={"wings": wings}),
            "fluids": _fluids(keys),
            "outlets": _outlets(keys),
            "schedule": _stages(keys),
        }
    )


def check_steps(keys: Keys, duration: float) -> None:
    if keys.numerics.max_step and duration / keys.numerics.max_step > limits.STEPS:
        raise BadKey(
            ("numerics", "max_step"),
            f"means {duration / keys.numerics.max_step:.2g} steps, and the limit is {limits.STEPS:,}; raise it, or "
            "leave it out and use numerics.step_scale",
        )


def frame_interval(keys: Keys, duration: float, pumping: float) -> float:
    """The interval asked for, or a round one that gives 40 frames or more, with 15 in the time of pumping if it can."""
    interval = keys.output.interval
    if interval is None:
        longest = min(duration / 40, max((pumping or duration) / 15, duration / 400))
        rounds: list[float] = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600]
        if not 1 <= longest <= 9000:
            rounds = [step * 10.0 ** math.floor(math.log10(longest)) for step in (1, 2, 5)]
        interval = float(max(step for step in rounds if step <= longest * _SLACK))
    if duration / interval > limits.FRAMES:
        raise BadKey(
            ("output", "interval"),
            f"gives more than the limit of {limits.FRAMES:,} frames; use {duration / 100:.3g} s or so",
        )
    return interval
