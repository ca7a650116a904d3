"""Checkpoints of earlier formats, brought to the present one. Each function takes a header and arrays one format on."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Array
from ..core.flow import DRIVE


def _from_1(header: dict[str, Any], arrays: dict[str, Array]) -> None:
    """Format 1 kept a cake in `settled`, on no face in particular, and wetted a tip's whole column at once."""
    state, grid = header["state"], header["settings"]["grid"]
    memory = {name.removeprefix("memory."): arrays.pop(name) for name in list(arrays) if name.startswith("memory.")}
    settled, pressed, exposure = arrays.pop("settled"), arrays.pop("pressed")[:, None], arrays.pop("exposure")
    cakes, nothing = np.zeros((len(settled), 4, settled.shape[1])), np.zeros(exposure.size)
    cakes[:, 0] = settled * pressed
    if "reach" in memory:
        exposure *= np.repeat(np.clip(memory["reach"] + 1 - np.arange(grid["nx"] + 2), 0, 1), grid["nz"] + 2)
    del arrays["face_drive"]
    arrays["sealed"], arrays["broken"] = np.zeros(grid["nz"], bool), np.zeros(arrays["fluids"].shape[1])
    arrays["cell_drive"] = np.pad(arrays["cell_drive"], ((0, 0), (0, 2))).view(DRIVE)[:, 0]
    arrays |= {"sand.suspended": arrays.pop("suspended"), "sand.settled": settled * ~pressed, "sand.cakes": cakes}
    footprint = dict.fromkeys(("starved", "withheld", "speed", "across", "growth"), nothing) | {
        "exposure": exposure,
        "last_pressure": arrays["pressure"],
        "crossed": 1.0 * (np.arange(grid["nx"]) < memory.get("tip", 0)),
        "largest": np.sum(memory.get("largest", 0.0)),
        "seed": np.array(memory.get("seed", 0.0) / grid["nz"]),
        "factor": np.array(memory.get("factor", 1.0)),
    }
    arrays |= {f"footprint.{name}": value for name, value in footprint.items()}
    state["history"] = state.pop("notes")
    if arrays["injected"].any():
        state["history"] |= {"first_pumped_at": 0.0, "opened_at": 0.0}


MIGRATIONS: dict[int, Callable[[dict[str, Any], dict[str, Array]], None]] = {1: _from_1}
