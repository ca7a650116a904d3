"""Names for the array types in annotations, and three ways round what numpy is slow at."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Values: TypeAlias = Any  # a float or an array: the laws of physics take either
Record: TypeAlias = Any  # one element of a structured array

_KEPT_BYTES = 30_000_000  # just under the most that glibc will adapt to


def copy_records(records: Array) -> Array:
    """A copy of a structured array. numpy's own goes field by field, and takes ten times as long."""
    return records.view(np.uint8).copy().view(records.dtype)


def species_sum(amounts: Array) -> Array:
    """The sums of [node, species] at each node. numpy's own is slow along so short an axis."""
    return sum(amounts.T[1:], amounts[:, 0].copy()) if amounts.size else np.zeros(len(amounts))


def keep_freed_memory() -> None:
    """Have the allocator keep a step's arrays for the next, and not ask the system for new pages each time.

    glibc keeps blocks up to the size of the largest that has been freed. This one is never touched, and so is free.
    """
    np.empty(_KEPT_BYTES, np.uint8)
