"""The output as an xarray.Dataset alone, for a run that writes no file."""

from typing import Any

import numpy as np
import xarray as xr

from ..arrays import Array
from .variables import VARIABLES, attributes


class OutputInMemory:
    """Takes the same calls as `OutputFile`."""

    def create(self, constants: dict[str, Array], attrs: dict[str, Any], first: dict[str, Any], kept: object) -> None:
        self._constants, self._attrs, self._frames = constants, attrs, [first]

    def room(self) -> tuple[float, str]:
        """In bytes, and where. The frames are held twice while they are joined."""
        import psutil

        return psutil.virtual_memory().total / 2, "the memory for a run with no output file"

    def append(self, frame: dict[str, Any]) -> None:
        self._frames.append(frame)

    def annotate(self, attrs: dict[str, Any]) -> None:
        self._attrs = {name: value for name, value in (self._attrs | attrs).items() if value is not None}

    def dataset(self) -> xr.Dataset:
        values = {name: np.array([frame[name] for frame in self._frames], float) for name in self._frames[0]}
        variables = {
            name: (VARIABLES[name].dimensions, data, attributes(name))
            for name, data in (self._constants | values).items()
        }
        return xr.Dataset(variables, attrs=self._attrs)
