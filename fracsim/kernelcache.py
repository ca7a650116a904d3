"""numba's cache, made safe on a full disk and against damage. Whatever is wrong with an entry, it is compiled again.

numba has no public hook for this. It would hand damaged machine code to LLVM, which aborts the process.
"""

import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import caching


def _check(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(4, "big")


class _CheckedFiles(caching.IndexDataCacheFile):
    """Each entry ends with a checksum, which pickle does not read, and holds its own key."""

    def _dump(self, obj: Any) -> bytes:
        data = super()._dump(obj)
        return data + _check(data)

    def _load_data(self, name: str) -> Any:
        data = Path(self._data_path(name)).read_bytes()
        return super()._load_data(name) if data[-4:] == _check(data[:-4]) else None

    def _load_index(self) -> Any:
        with suppress(Exception):
            return dict(super()._load_index())
        return {}

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (key, data))

    def load(self, key: Any) -> Any:
        entry = super().load(key)
        return entry[1] if entry and entry[0] == key else None


class KernelCache(caching.FunctionCache):
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _CheckedFiles

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)
