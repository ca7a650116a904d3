"""Names for the array types in annotations, and two operations that numpy is slow at."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Values: TypeAlias = Any  # a float or an array: the laws of physics take either
Record: TypeAlias = Any  # one element of a structured array


def copy_records(records: Array) -> Array:
    """A copy of a structured array. numpy's own goes field by field, and takes ten times as long."""
    return records.view(np.uint8).copy().view(records.dtype)


def species_sum(amounts: Array) -> Array:
    """The sums of [node, species] at each node. numpy's own is slow along so short an axis."""
    return sum(amounts.T, np.zeros(len(amounts)))
