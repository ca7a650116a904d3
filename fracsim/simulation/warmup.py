"""On the first run, a second process compiles the transport into the cache while the run compiles the pressure.

The run never waits for it to get on: whatever is not in the cache when it is needed, the run compiles for itself.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numpy as np

from ..cache import cache_folder, is_compiled
from ..case.load import load_case
from ..core.flow import Flow
from ..machine import collect_seldom, cores
from ..transport.step import Transport
from .step import Simulation

_STILL_SLOT = {
    "grid": {"length": 1, "height": 1, "nx": 4, "nz": 4},
    "fracture": {"model": "slot", "width": 5e-3},
    "fluids": {"fluid": {"density": 1000, "viscosity": 0.1}},
    "proppants": {"sand": {"density": 2650, "diameter": 5e-4}},
    "initial": {"concentration": 0.1},
    "physics": {"closure": "uniform"},  # which needs no table
    "schedule": [{"duration": 1, "rate": 0}],
}


def call_transport() -> None:
    """Call the transport's kernels with the types that a run gives them. With no flow, no pressure need be solved."""
    simulation = Simulation(load_case(_STILL_SLOT))
    state, solver, mix = simulation.initial_state(), simulation.solver, np.ones((simulation.mesh.size, 1))
    still = Flow(
        pressure=state.pressure,
        well_pressure=0.0,
        width=state.width,
        leak=state.leaked,
        flux=state.slurry_flux,
        cell_drive=state.cell_drive,
        cells=solver.cells,
        faces=solver.faces,
        sealed=state.sealed,
        solves=0,
    )
    transport = Transport(simulation.mesh, simulation.materials, state, mix, still, simulation.pumped(state, 1.0))
    transport.run(state, state.fluids, 1.0, simulation.model.grip(state, state.width))


def _start(folder: Path, held: ExitStack) -> "subprocess.Popen[bytes] | None":
    """The second process, unless another run has one, or it cannot be started."""
    from filelock import FileLock

    with suppress(OSError, NotImplementedError):
        held.enter_context(FileLock(folder / "compiling.lock", timeout=0))
        helper = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],  # -P keeps the user's folder from hiding a library
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        held.enter_context(helper)
        held.callback(helper.kill)
        return helper
    return None


@contextmanager
def compiling_aside() -> Iterator["subprocess.Popen[bytes] | None"]:
    """Gives the second process, if there is one. It is left to finish after a run, and is ended with one that fails."""
    folder = cache_folder()
    # In a program that embeds Python, `executable` is that program.
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    with ExitStack() as held:
        helper = _start(folder, held) if folder and not is_compiled() and cores() > 1 and is_python else None
        yield helper
        if helper:
            helper.wait()


if __name__ == "__main__":
    collect_seldom()
    call_transport()
