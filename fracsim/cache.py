"""The folder that keeps compiled kernels and closure tables between runs."""

import hashlib
import os
import tempfile
from functools import cache
from pathlib import Path

import platformdirs

_NUMERICAL = ("core", "flow", "fracture", "physics", "transport")


@cache
def cache_folder() -> Path | None:
    """A writable folder named after the numerical source code, or None where there is none.

    numba does not notice when a kernel calls into another file that has changed, so any
    change to these sources starts a new folder.
    """
    package = Path(__file__).parent
    digest = hashlib.sha256(os.fsencode(package) + os.environ.get("NUMBA_BOUNDSCHECK", "").encode())
    for source in sorted([package / "jit.py", *(path for name in _NUMERICAL for path in package.glob(f"{name}/*.py"))]):
        digest.update(source.read_bytes())
    root = os.environ.get("FRACSIM_CACHE") or platformdirs.user_cache_dir("fracsim")
    folder = Path(root) / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def is_compiled() -> bool:
    """Whether an earlier run has left the solver's kernels in the cache."""
    folder = cache_folder()
    return folder is not None and any(folder.glob("*/proppant.*.nbi"))
