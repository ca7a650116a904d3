"""Inlets and layers that are given by depth: their place in the grid, and the checks on them."""

from itertools import pairwise
from typing import TypeVar

from ..display import show_both
from .fields import BadKey
from .profile import depth_of
from .schema import Interval, Keys

_Span = TypeVar("_Span", bound=Interval)
_SLACK = 1e-9  # of a depth, so that 9000 ft is 2743.2 m
_NEEDS_DEPTH = "Add grid.top, the true vertical depth of the grid's top, or give the inlets by 'top' and 'bottom'"


def inlet_depths(keys: Keys) -> tuple[float, float]:
    """The top of the first inlet, and the bottom of the last."""
    inlets = keys.inlets or ()
    tops = [depth_of(keys, inlet.end) if inlet.top is None else inlet.top for inlet in inlets]
    bottoms = [depth_of(keys, inlet.start) if inlet.bottom is None else inlet.bottom for inlet in inlets]
    return float(min(tops)), float(max(bottoms))


def placed(keys: Keys) -> Keys:
    """The case with the heights of all that it gives by depth. A layer may reach beyond the grid."""
    if keys.grid.top is None or not keys.grid.height:
        return keys

    def place(span: _Span) -> _Span:
        if span.top is None or span.bottom is None:
            return span
        return span.model_copy(update={"start": depth_of(keys, span.bottom), "end": depth_of(keys, span.top)})

    rock = keys.rock.model_copy(update={"layers": tuple(map(place, keys.rock.layers))})
    return keys.model_copy(update={"rock": rock, "inlets": keys.inlets and tuple(map(place, keys.inlets))})


def between_depths(keys: Keys, top: float, bottom: float) -> Keys:
    """The case on a grid that spans these depths."""
    return placed(keys.model_copy(update={"grid": keys.grid.model_copy(update={"top": top, "height": bottom - top})}))


def _check_apart(spans: tuple[Interval, ...], path: tuple[str, ...]) -> None:
    by_depth = sorted((span.top, span.bottom, index) for index, span in enumerate(spans) if span.top is not None)
    for (_, bottom, first), (top, _, second) in pairwise(by_depth):
        if bottom is not None and bottom > top * (1 + _SLACK):
            raise BadKey((*path, second), f"overlaps item {first}; move one of them")


def _check_unplaced(keys: Keys) -> None:
    """With no height, nothing can be counted from the bottom of the grid."""
    if not keys.fracture.grows:
        raise BadKey(("grid", "height"), f"is missing; add it for the {keys.fracture.model} model")
    if not keys.inlets or any(inlet.top is None for inlet in keys.inlets):
        raise BadKey(("grid", "height"), "is missing; add it, or give each inlet by depth, with 'top' and 'bottom'")
    for index, layer in enumerate(keys.rock.layers):
        if layer.top is None:
            mend = "give it by depth, with 'top' and 'bottom', or add grid.height"
            raise BadKey(
                ("rock", "layers", index), f"counts from the bottom of a grid that is left to be chosen; {mend}"
            )


def _check_inlets(keys: Keys) -> None:
    top = keys.grid.top or 0.0
    bottom = top + keys.grid.height if keys.grid.height else float("inf")
    for index, inlet in enumerate(keys.inlets or ()):
        if inlet.top is not None and not top * (1 - _SLACK) <= inlet.top < (inlet.bottom or 0) <= bottom * (1 + _SLACK):
            ends = [show_both(depth, "length") for depth in (inlet.top, inlet.bottom or 0, top, bottom)]
            raise BadKey(
                ("inlets", index),
                "lies from {} to {} deep, and the grid from {} to {}; "
                "mend grid.top, or leave it out to have it chosen".format(*ends),
            )


def resolve_depths(keys: Keys) -> Keys:
    """Check all that is given by depth, and place it if the grid has a height. Raises BadKey."""
    grid, rock = keys.grid, keys.rock
    _check_apart(keys.inlets or (), ("inlets",))
    _check_apart(rock.layers, ("rock", "layers"))
    if not grid.height:
        _check_unplaced(keys)
        if rock.reference_depth is None:
            keys = keys.model_copy(
                update={"rock": rock.model_copy(update={"reference_depth": sum(inlet_depths(keys)) / 2})}
            )
    elif grid.top is None and keys.inlets and all(inlet.top is not None for inlet in keys.inlets):
        top = max((sum(inlet_depths(keys)) - grid.height) / 2, 0.0)
        keys = keys.model_copy(update={"grid": grid.model_copy(update={"top": top})})
    elif grid.top is None:
        needs = {
            ("inlets",): any(inlet.top is not None for inlet in keys.inlets or ()),
            ("rock", "layers"): any(layer.top is not None for layer in rock.layers),
            ("rock", "log"): rock.log,
            ("rock", "reference_depth"): rock.reference_depth is not None,
            ("well",): keys.well,
        }
        for path, needed in needs.items():
            if needed:
                raise BadKey(path, f"needs a depth. {_NEEDS_DEPTH}")
    _check_inlets(keys)
    return placed(keys)
