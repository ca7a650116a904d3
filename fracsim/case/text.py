"""Text files as people save them."""

import codecs
import re
from pathlib import Path

from ..errors import CaseError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1251", "cp1253", "cp1256", "cp932", "gb18030", "cp949", "cp950", "cp1250", "cp1252"]


def read_bytes(path: Path, limit: int) -> bytes:
    """A file's content, if it is no larger than `limit`."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise CaseError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if len(data) > limit:
        raise CaseError(f"{path}: is larger than the limit of {limit / 1e6:g} MB. Is it the right file?")
    return data


def _western(error: UnicodeError) -> tuple[str, int]:
    """A byte that is not UTF-8, as the Western Windows code page has it."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.start + 1].decode("cp1252", "replace"), error.start + 1


codecs.register_error("fracsim-western", _western)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:2000]
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    # Western text has no whole words outside ASCII. Those of other scripts tell their code page, if not surely.
    if re.search("[\udc80-\udcff]{3}", data.decode("utf-8", "surrogateescape")):
        from charset_normalizer import from_bytes

        words = b" ".join(re.findall(rb"[\x80-\xff][^\s,;]*", data)[:2000])
        guess = from_bytes(words, cp_isolation=_CODE_PAGES).best()
        return guess.encoding if guess else "utf-8"
    return "utf-8"


def decode(data: bytes, path: Path) -> str:
    """Decode UTF-8, -16 or -32, or else a Windows code page, with plain line ends and spaces."""
    text = data.decode(_encoding(data), "fracsim-western").rstrip("\x1a\0")
    if "\0" in text:
        raise CaseError(f"{path}: is not a text file. Save it as plain text, in UTF-8.")
    text = re.sub("[\ufeff\u200b]", "", re.sub("[\xa0\u2009\u202f]", " ", text))
    return re.sub("\r+\n|\r", "\n", text)
