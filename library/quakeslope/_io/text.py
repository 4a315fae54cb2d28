"""The text of a user's file, in whichever encoding their editor or spreadsheet saved it."""

import codecs
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from quakeslope_solvers.errors import ProblemError

_log = logging.getLogger(__name__)

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
    codecs.BOM_UTF8: "UTF-8",
}
_CODECS = {"GBK": "GB18030"}  # its superset, which has signs such as ³
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_IN_LATIN_WORD = re.compile(r"(?<=[a-z])[\u4e00-\u9fff](?=[a-z])")


def read_text(path: Path, max_bytes: int) -> str:
    """Return a file's text with plain newlines, or raise `ProblemError` with the path as its field."""
    return decode(read_bytes(path, max_bytes), str(path))


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    """A file to read. A failure to open it, or to read it, raises `ProblemError` with the path as its field."""
    try:
        try:
            file = path.open("rb")
        except ValueError:
            raise ProblemError(repr(str(path)), "this cannot be the name of a file. Check the path.") from None
        with file:
            yield file
    except OSError as error:
        raise ProblemError(str(path), f"this file cannot be read: {error.strerror}. Check the path.") from None


def read_bytes(path: Path, max_bytes: int) -> bytes:
    with opened(path) as file:
        data = file.read(max_bytes + 1)
    if len(data) > max_bytes:
        raise ProblemError(str(path), f"this file is over the limit of {max_bytes:,} bytes. Shorten it.")
    return data


def decode(data: bytes, name: str) -> str:
    """Decode Unicode as it is marked. A legacy code page can only be guessed, so the guess is logged."""
    encoding = _unicode_encoding(data) or ("UTF-8" if _decoded(data, "UTF-8") is not None else _code_page(data))
    text = _decoded(data, encoding)
    if text is None or "\0" in text:
        sound = re.split("[\0\ufffd]", data.decode(_CODECS.get(encoding, encoding), errors="replace"), maxsplit=1)[0]
        line = len(f"{sound}.".splitlines())
        raise ProblemError(name, f"line {line} holds a byte that is not text in {encoding}. Save it again as UTF-8.")
    if not encoding.startswith("UTF"):
        _log.warning("%s is not UTF-8, and was read as %s. If names look wrong, save it as UTF-8.", name, encoding)
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[::2].count(0), data[1::2].count(0)
    if abs(odd - even) > len(data) / 20:  # UTF-16 with no mark: the high byte of every ASCII letter is zero
        return "UTF-16-LE" if odd > even else "UTF-16-BE"
    return None


def _code_page(data: bytes) -> str:
    """Guess among GBK, Windows-1252 and damaged UTF-8, which a code page would garble from end to end."""
    as_unicode = _NOT_ASCII.findall(data.decode("UTF-8", errors="replace"))
    broken = as_unicode.count("\ufffd")
    if len(as_unicode) > 4 * broken:
        return "UTF-8"
    # An accented letter and its neighbour often make a valid GBK pair, but seldom an everyday character, which is
    # one that GB2312 has. Those that do, as in "estações", stand alone inside a Latin word.
    text = _decoded(data, "GBK") or ""
    everyday = len("".join(_NOT_ASCII.findall(text)).encode("GB2312", errors="ignore")) // 2
    if everyday - len(_IN_LATIN_WORD.findall(text)) > len(_NOT_ASCII.findall(text)) / 2:
        return "GBK"
    return "UTF-8" if len(as_unicode) >= 2 * broken else "Windows-1252"


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(_CODECS.get(encoding, encoding))
    except UnicodeDecodeError:
        return None
