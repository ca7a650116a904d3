"""Time-dependent 2D proppant transport in a hydraulic fracture.

The names in ``__all__`` are the public API. Everything else in the package is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# Imported on first use, so that the command line starts without numba or matplotlib.
_HOMES = {
    "CaseError": "errors",
    "RunError": "errors",
    "flux_functions": "physics.fluxes",
    "load_case": "case.load",
    "run": "runner",
}
__all__ = ["CaseError", "RunError", "flux_functions", "load_case", "run"]

if TYPE_CHECKING:
    from .case.load import load_case
    from .errors import CaseError, RunError
    from .physics.fluxes import flux_functions
    from .runner import run


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fracsim' has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
