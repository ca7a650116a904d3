"""Public names that are imported on first use, so that the command line starts without numba or matplotlib."""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def lazy_names(package: str, **modules: list[str]) -> Callable[[str], Any]:
    """A package's `__getattr__`. A module is named from the package, with __ for a dot; no names stands for itself."""

    def find(name: str) -> Any:
        for module, names in modules.items():
            if name in (names or [module]):
                found = import_module("." + module.replace("__", "."), package)
                return getattr(found, name) if names else found
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find
