import contextlib
import io
import sys
from types import SimpleNamespace
from unittest import mock

import numpy as np
import yaml

from fracsim.cli import main

COMMAND = [sys.executable, "-m", "fracsim"]

SMALL_SLOT = {
    "grid": {"length": 10, "height": 2, "nx": 20, "nz": 8},
    "fracture": {"model": "slot", "width": "5 mm"},
    "fluids": {"gel": {"density": 1000, "viscosity": 0.05}},
    "proppants": {"sand": {"density": 2650, "diameter": "0.6 mm"}},
    "schedule": [{"duration": 60, "rate": 1e-3, "concentration": 0.15}, {"duration": 40, "rate": 0}],
    "output": {"interval": 10},
}
SMALL_FRAC = {
    "name": "Small frac-pack",
    "grid": {"length": 65, "height": 20, "nx": 32, "nz": 8},
    "fracture": {"model": "elastic"},
    "rock": {"youngs_modulus": 5e9, "poisson_ratio": 0.3, "stress": 30e6, "pore_pressure": 20e6, "leakoff": 1.5e-4},
    "fluids": {"gel": {"density": 1020, "consistency": 2, "flow_index": 0.5}},
    "proppants": {"sand": {"density": 2650, "mesh": "20/40"}},
    "schedule": [
        {"name": "pad", "duration": 420, "rate": "20 bpm"},
        {"name": "slurry", "duration": 660, "rate": "20 bpm", "concentration": ["3 ppa", "8 ppa"]},
        {"name": "shut-in", "duration": 1320, "rate": 0},
    ],
    "output": {"interval": 120},
}


def write_case(folder, case, name="case.yaml"):
    path = folder / name
    path.write_text(yaml.safe_dump(case, sort_keys=False, allow_unicode=True), "utf-8")
    return path


def cli(*arguments):
    """The command line, within this process. An error that it does not handle fails the test."""
    out, err = io.StringIO(), io.StringIO()
    with (
        mock.patch("sys.argv", ["fracsim", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as end:
            return SimpleNamespace(status=end.code or 0, out=out.getvalue(), err=err.getvalue())


def assert_sound(result):
    """The fields hold what the budgets say that they should, for every species, and stay within their bounds."""
    case = yaml.safe_load(result.attrs["case"])
    area = result.attrs["wings"] * 4 * float(result.x[0] * result.z[0])

    def check(fraction, injected, *gone):
        held = (area * fraction * result.width).sum(("x", "z"))
        given = held[0] + injected
        scale = float(given.max()) or 1.0
        assert float(abs(held + sum(gone) - given).max()) <= 1e-8 * scale

    check(1, result.injected_volume, result.leaked_volume, result.outflow_volume)
    gone = result.leaked_by_fluid, result.outflow_by_fluid, result.get("broken_by_fluid", 0)
    check(result.concentration_by_fluid, result.injected_by_fluid, *gone)
    if "proppant" in result.dims:
        check(result.concentration, result.injected_proppant, result.outflow_proppant)
        check(result.concentration_by_proppant, result.injected_by_proppant, result.outflow_by_proppant)
    assert (
        0 <= result.concentration.min() <= result.concentration.max() <= case["physics"]["suspension"]["packing_limit"]
    )
    assert result.width.min() >= 0
    assert all(np.isfinite(data).all() for data in result.data_vars.values())
