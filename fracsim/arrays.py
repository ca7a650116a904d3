"""Names for the array types in annotations, and a quick copy."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Values: TypeAlias = Any  # a float or an array: the laws of physics take either
Record: TypeAlias = Any  # one element of a structured array


def copy_records(records: Array) -> Array:
    """A copy of a structured array. numpy's own goes field by field, and takes ten times as long."""
    return records.view(np.uint8).copy().view(records.dtype)
