"""Eight neighbouring floats as one value, for kernels. `times` and `less` take floats as well.

LLVM finds vectors by itself only in an innermost loop, and loads them again in each turn of the loop around it.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_PLACE = ir.IntType(32)
_operation: Any = intrinsic  # the first argument of each is numba's, and kernels leave it out


class _LanesType(numba.types.Type):
    pass


_lanes = _LanesType("lanes")


@register_model(_LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _address(context: Any, builder: Any, kind: Any, array: Any, first: Any) -> Any:
    """Both ends are checked where NUMBA_BOUNDSCHECK is set."""
    array, last = context.make_array(kind)(context, builder, array), builder.add(first, first.type(LANES - 1))
    for index in (last, first):
        found = cgutils.get_item_pointer(context, builder, kind, array, [index], False, context.enable_boundscheck)
    return builder.bitcast(found, _VECTOR.as_pointer())


@_operation
def load(typing: Any, array: Any, first: Any) -> Any:
    """array[first : first + LANES], of a flat array of floats."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature.args[0], *values), align=8)

    return _lanes(numba.float64[::1], numba.intp), emit


@_operation
def store(typing: Any, array: Any, first: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature.args[0], *values[:2]), align=8)

    return numba.void(numba.float64[::1], numba.intp, _lanes), emit


@_operation
def lane_sum(typing: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (found,), places = values, ir.VectorType(_PLACE, LANES)
        for half in (4, 2, 1):
            found = builder.fadd(found, builder.shuffle_vector(found, found, places([i ^ half for i in range(LANES)])))
        return builder.extract_element(found, _PLACE(0))

    return numba.float64(_lanes), emit


def _spread(builder: Any, value: Any, like: Any) -> Any:
    if value.type == like.type:
        return value
    first = builder.insert_element(_VECTOR(None), value, _PLACE(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_PLACE, LANES)(None))


@_operation
def times(typing: Any, factor: Any, value: Any) -> Any:
    """factor·value"""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fmul(_spread(builder, *values), values[1])

    return value(factor, value), emit


@_operation
def less(typing: Any, whole: Any, factor: Any, value: Any) -> Any:
    """whole − factor·value"""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        product = builder.fmul(_spread(builder, *values[1:]), values[2], flags=["contract"])
        return builder.fsub(values[0], product, flags=["contract"])

    return value(value, factor, value), emit
