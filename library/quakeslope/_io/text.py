"""The text of a user's file, in whichever encoding their editor or spreadsheet saved it."""

import codecs
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO, NamedTuple

from quakeslope._io.code_pages import codec_of, decoded, foreign_words, guessed, readings
from quakeslope._io.notices import notify
from quakeslope_solvers.errors import ProblemError, shown

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
    codecs.BOM_UTF8: "UTF-8",
}
_SURELY_UTF8 = 4  # distinct letters beyond ASCII: so many do not make valid UTF-8 by chance
_REMEDY = "Name its encoding with --encoding, or save it again as UTF-8."

_named: ContextVar[str | None] = ContextVar("encoding", default=None)


class Decoded(NamedTuple):
    text: str
    encoding: str
    doubt: ProblemError | None = None  # if the encoding is a guess that gives nonsense

    def as_text(self, part: bytes) -> str:
        """Some of the bytes, which may end in half of a letter."""
        return decoded(part, self.encoding, "ignore") or ""

    def check_kept(self, texts: Iterable[object]) -> None:
        """Raise the doubt if any of what the reader keeps rests on the guess. A comment or a title may be garbled."""
        if self.doubt and not all(str(text).isascii() for text in texts):
            raise self.doubt


@contextmanager
def encoded_in(encoding: str | None) -> Iterator[None]:
    """Within the block, a file that is not Unicode is in this encoding, and so is any other that it names."""
    if encoding is not None:
        try:
            b"?".decode(codec_of(encoding), errors="ignore")
        except (LookupError, AttributeError, ValueError):
            raise ProblemError(
                "encoding", f"{shown(encoding)} is not known. Give one such as gbk, big5, shift-jis or cp1250."
            ) from None
    token = _named.set(encoding or _named.get())
    try:
        yield
    finally:
        _named.reset(token)


def named_encoding() -> str | None:
    return _named.get()


def read_text(path: Path, max_bytes: int) -> str:
    """Return a file's text with plain newlines, or raise `ProblemError` with the path as its field."""
    return decode(read_bytes(path, max_bytes), str(path)).text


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


def decode(data: bytes, name: str) -> Decoded:
    """Decode Unicode as it is marked, and anything else as the user named it. Failing both, guess, with a notice."""
    stated = _stated_encoding(data, name)
    encoding, is_garbled = (stated, False) if stated else guessed(data)
    text = decoded(data, encoding)
    if text is None or "\0" in text:
        sound = re.split("[\0\ufffd]", decoded(data, encoding, "replace") or "", maxsplit=1)[0]
        line = len(f"{sound}.".splitlines())
        others = "" if encoding.startswith("UTF") else readings(data)
        raise ProblemError(name, f"line {line} holds a byte that is not text in {encoding}. {_REMEDY}{others}")
    text, doubt = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n"), None
    if not stated:
        word = shown(foreign_words(text)[0][:20])
        notify(
            f"{Path(name).name} is not UTF-8, and was read as {encoding} by a guess. If the word {word} looks wrong, "
            "name its encoding with --encoding."
        )
        if is_garbled:
            doubt = ProblemError(
                name,
                f"it is not UTF-8, and reading it as {encoding} gives the garbled word {word}. "
                f"{_REMEDY}{readings(data)}",
            )
    return Decoded(text, encoding, doubt)


def _stated_encoding(data: bytes, name: str) -> str | None:
    """That which the bytes prove, or else the user's."""
    named, own = _named.get(), _unicode_encoding(data)
    if named is None or (own is None and data.isascii()):
        return own or ("UTF-8" if decoded(data, "UTF-8") is not None else None)
    as_utf8 = None if own else decoded(data, "UTF-8")
    if as_utf8 is None and own is None:
        return named
    if as_utf8 and _may_be_chance(data, as_utf8, named):
        notify(
            f"{Path(name).name} was read as {named}, as you said, but is valid UTF-8 too. Check that the names in it "
            "read correctly."
        )
        return named
    if not codecs.lookup(codec_of(named)).name.startswith("utf"):
        notify(f"{Path(name).name} is in {own or 'UTF-8'}, so it was read as that and not as {named}.")
    return own or "UTF-8"


def _may_be_chance(data: bytes, as_utf8: str, named: str) -> bool:
    """A few letters of a code page with two bytes to each can make valid UTF-8."""
    text = decoded(data, named)
    is_wide = text is not None and text != as_utf8 and len(text) < len(data)
    return is_wide and sum(not letter.isascii() for letter in set(as_utf8)) < _SURELY_UTF8


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[::2].count(0), data[1::2].count(0)
    if abs(odd - even) > len(data) / 20:  # UTF-16 with no mark: the high byte of every ASCII letter is zero
        return "UTF-16-LE" if odd > even else "UTF-16-BE"
    return None
