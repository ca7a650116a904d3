"""numba's options, set in one place."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np

from .cache import cache_folder
from .kernelcache import KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Sums may be reordered and fused, but NaN and infinity keep their meaning. Divisions are left alone:
# merging two of them turns a trace of 1e-170 into 0/0.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract", "nsz", "reassoc"},
    "no_cfunc_wrapper": True,
}


def indices(count: int) -> list[int]:
    """0, 1, 2… as constants for kernels. A function would be compiled again for each plain int that it was given."""
    return list(np.arange(count))


def kernel(function: _Function) -> _Function:
    """Compile a function on its first call, and keep the machine code between runs."""
    compiled, folder = numba.njit(**_OPTIONS)(function), cache_folder()
    theirs = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    if folder is not None and compiled is not function:  # it is, where NUMBA_DISABLE_JIT is set
        numba.config.CACHE_DIR = str(folder)  # type: ignore[attr-defined]
        try:
            with suppress(RuntimeError, UnicodeError):  # numba has found no place for it
                compiled._cache = KernelCache(function)  # type: ignore[attr-defined]
        finally:
            numba.config.CACHE_DIR = theirs  # type: ignore[attr-defined]
    return cast(_Function, compiled)


def inner(function: _Function) -> _Function:
    """Compile a function that only kernels call. LLVM folds it into its callers.

    The solver's kernels call nothing else. One that called a kernel would round differently when
    fresh and when loaded from the cache, and a resumed run would drift from an unbroken one.

    It can neither make an array nor return one. So it need not count references, which would be most of its work.
    """
    options: dict[str, Any] = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True, "_nrt": False}
    return cast(_Function, numba.njit(**options)(function))
