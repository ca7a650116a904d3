"""The output file, written frame by frame.

It is netCDF-3, which has no locks and can be read while it grows. A frame counts only once the header's
count of frames has been rewritten, after its data. Every other change is made to a copy, which then
replaces the file in one step; only where there is no room for that is it made in place.
"""

import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, NamedTuple

import netCDF4
import numpy as np

from ..arrays import Array
from ..paths import plain_path
from .files import replacing
from .variables import VARIABLES, attributes

_SPARE_HEADER = 4096  # bytes, so that attributes can be added without moving the data


class Kept(NamedTuple):
    """The frames of the file that is there, with which a new one starts."""

    frames: int
    complete: Callable[[dict[str, Any]], dict[str, Any]]  # adds to one the variables that it lacks


def _define(file: Any, constants: dict[str, Array], names: list[str]) -> None:
    file.createDimension("time", None)
    for name, values in constants.items():
        if VARIABLES[name].dimensions == (name,):
            file.createDimension(name, values.size)
        if values.dtype.kind == "U":
            file.createDimension(f"{name}_characters", np.char.encode(values, "utf-8").itemsize)
            variable = file.createVariable(name, "S1", (name, f"{name}_characters"))
            variable.setncatts(attributes(name) | {"_Encoding": "utf-8"})
        else:
            file.createVariable(name, "f8", VARIABLES[name].dimensions).setncatts(attributes(name))
    for name in names:
        file.createVariable(name, "f8", VARIABLES[name].dimensions).setncatts(attributes(name))
    for name, values in constants.items():
        if values.dtype.kind == "U":
            file[name].set_auto_chartostring(False)
            values = np.char.encode(values, "utf-8").view("S1").reshape(values.size, -1)
        file[name][:] = values


def _open(path: Path, mode: Literal["r", "a"]) -> Any:
    file = netCDF4.Dataset(plain_path(path), mode, format="NETCDF3_64BIT_OFFSET")
    file.set_auto_maskandscale(False)
    if mode != "r":
        file.set_fill_off()
    return file


def _append(path: Path, frame: dict[str, Any]) -> None:
    # The room is taken first. netCDF itself would count a frame that a full disk had cut short.
    size = path.stat().st_size
    try:
        with path.open("ab") as raw:
            for value in frame.values():
                raw.write(bytes(8 * np.size(value)))
    except OSError:
        os.truncate(path, size)
        raise
    with _open(path, "a") as file:
        index = len(file.dimensions["time"])
        for name, value in frame.items():
            file[name][index] = value


class OutputFile:
    def __init__(self, path: Path) -> None:
        self.path = path

    def room(self) -> tuple[float, str]:
        """In bytes, and where."""
        return shutil.disk_usage(self.path.parent).free, "the disk"

    def _cut_back(self, constants: dict[str, Array], attrs: dict[str, Any], first: dict[str, Any], frames: int) -> bool:
        """Keep the file's first frames where they are, if it has the same variables. That needs no room."""
        with _open(self.path, "r") as old:
            same = set(old.variables) == {*constants, *first}
            same = same and all(np.array_equal(old[n][:], v) for n, v in constants.items() if v.dtype.kind == "f")
            stale, dropped = dict.fromkeys(old.ncattrs()), len(old.dimensions["time"]) - frames
        if same:
            with self.path.open("r+b") as raw:  # the format keeps its count of frames after a mark of four bytes
                raw.seek(4)
                raw.write(frames.to_bytes(4, "big"))
                raw.truncate(self.path.stat().st_size - dropped * 8 * sum(map(np.size, first.values())))
            self.annotate(stale | attrs)
        return same

    def create(self, constants: dict[str, Array], attrs: dict[str, Any], first: dict[str, Any], kept: Kept) -> None:
        """Start the file with the `kept` frames, or if there are none with the frame `first`."""
        if kept.frames and self._cut_back(constants, attrs, first, kept.frames):
            return
        with replacing(self.path) as partial:
            # Built in memory, since netCDF cannot be trusted to close a file on a full disk.
            file = netCDF4.Dataset("header", "w", format="NETCDF3_64BIT_OFFSET", memory=1)
            file.set_fill_off()
            file.setncatts(attrs | {"spare": " " * _SPARE_HEADER})
            _define(file, constants, list(first))
            file.delncattr("spare")
            partial.write_bytes(file.close())
            if not kept.frames:
                _append(partial, first)
                return
            with _open(self.path, "r") as old:
                for index in range(kept.frames):
                    frame = {name: old[name][index] for name in first if name in old.variables}
                    frame = frame if len(frame) == len(first) else kept.complete(frame)
                    _append(partial, {name: frame[name] for name in first})

    def append(self, frame: dict[str, Any]) -> None:
        _append(self.path, frame)

    def annotate(self, attrs: dict[str, Any]) -> None:
        """Set attributes. None removes one."""

        def change(path: Path) -> None:
            with _open(path, "a") as file:
                for name in set(file.ncattrs()) & {name for name, value in attrs.items() if value is None}:
                    file.delncattr(name)
                file.setncatts({name: value for name, value in attrs.items() if value is not None})

        if self.room()[0] > self.path.stat().st_size:
            with suppress(OSError):  # a quota leaves no room for the copy, or on Windows a reader holds the file
                with replacing(self.path) as partial:
                    shutil.copyfile(self.path, partial)
                    change(partial)
                return
        change(self.path)


def read_series(path: Path) -> tuple[dict[str, Array], dict[str, Any]]:
    """The time series and the attributes of an output file, without its fields and without xarray."""
    with _open(path, "r") as file:
        series = {name: data[:] for name, data in file.variables.items() if data.dimensions == ("time",)}
        return series, {name: file.getncattr(name) for name in file.ncattrs()}
