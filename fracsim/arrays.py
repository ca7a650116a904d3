"""Names for the array types in annotations."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Values: TypeAlias = Any  # a float or an array: the laws of physics take either
Record: TypeAlias = Any  # one element of a structured array
