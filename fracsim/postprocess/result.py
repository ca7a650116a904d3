"""Opening a result, and what the pictures share."""

import json
import os
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr
import yaml

from ..arrays import Array
from ..case.units import TIME, to_si
from ..display import Unit, kind_of, unit_for
from ..errors import CaseError
from ..output.variables import FORMAT_VERSION
from ..paths import plain_path

Time = float | str  # in seconds, or with its unit, as in "3 min"


def open_result(path: str | os.PathLike[str]) -> xr.Dataset:
    """Open an output file, even one that is being written. Its fields are read when they are used."""
    try:
        result = xr.open_dataset(plain_path(path), engine="netcdf4", cache=False, decode_timedelta=False)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise CaseError(f"{path}: cannot be read as netCDF ({reason}). Give a file from 'fracsim run'.") from None
    version = result.attrs.get("format_version")
    if version is None or "case" not in result.attrs or not result.sizes.get("time"):
        result.close()
        raise CaseError(f"{path}: is not the output of a run. Give a file from 'fracsim run'.")
    if not isinstance(version, int | np.integer) or version > FORMAT_VERSION:
        result.close()
        raise CaseError(f"{path}: has format_version {version}, from a later fracsim. Upgrade to read it.")
    # netCDF reads what is missing from a file as zeros.
    if (np.diff(result["time"].values) <= 0).any():
        result.close()
        raise CaseError(f"{path}: is cut short, as by a copy that did not finish. Copy it again.")
    return result


@lru_cache(maxsize=8)
def _parse(text: str) -> dict[str, Any]:
    return yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def case_of(result: xr.Dataset) -> dict[str, Any]:
    """The resolved case, in SI units."""
    return _parse(result.attrs["case"])


def stage_names(result: xr.Dataset) -> list[str]:
    """The name of the stage in each frame."""
    names = json.loads(result.attrs["stage_names"])
    return [names[int(number) - 1] for number in result["stage"].values]


def gauge_place(result: xr.Dataset) -> str:
    """Where the record's pressure was measured."""
    return "at the surface" if result.attrs.get("measured_at") == "surface" else "downhole"


def frame_index(result: xr.Dataset, time: Time | None) -> int:
    """The frame nearest to a time, or the last one."""
    times = result["time"].values
    if time is None or time == "last":
        return times.size - 1
    try:
        time = to_si(time, TIME) if isinstance(time, str) else time
    except ValueError as error:
        raise CaseError(f"time: {error}.") from None
    if not 0 <= time <= times[-1] * (1 + 1e-6):
        raise CaseError(f"the result has no frame at {time:g} s. Pick a time from 0 to {times[-1]:g} s.")
    return int(np.abs(times - time).argmin())


def scaled(data: xr.DataArray, units: str) -> tuple[Array, Unit]:
    """The values of a variable in a unit that suits them, and that unit."""
    values = data.values
    unit = unit_for(kind_of(str(data.name), data.attrs["units"]), np.abs(values).max(), units)
    return values / unit.size, unit
