"""File names that are not UTF-8, as from an old archive. Python takes them, and netCDF does not."""

import hashlib
import os
import re
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

_NOT_UTF8 = re.compile(r"[\udc80-\udcff]|\\uDC[89A-F][0-9A-F]")  # as Python holds such a byte, and as YAML writes it


def plain_text(text: str) -> str:
    """With a question mark for each byte that is not UTF-8."""
    return _NOT_UTF8.sub("?", text)


@cache
def _links() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="fracsim-")


def plain_path(path: str | os.PathLike[str]) -> str:
    """An absolute name of the file that is UTF-8: its own, or that of a link which lasts as long as this process."""
    name = os.path.abspath(path)
    if plain_text(name) == name:
        return name
    link = Path(_links().name) / f"{hashlib.sha256(os.fsencode(name)).hexdigest()[:16]}.nc"
    with suppress(FileExistsError):
        link.symlink_to(name)
    return str(link)
