"""What reaches the user: answers on standard output, our own notices on standard error, and no more."""

import codecs
import io
import logging
import os
import re
import sys
import unicodedata

from tqdm import tqdm

_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_SIGNS = {"±": "+/-", "−": "-", "°": " deg", "×": "x"}


def prepare() -> None:
    """Make the streams take any text, and quieten other libraries. Call it before they are imported."""
    codecs.register_error("quakeslope.spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="quakeslope.spell")
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    os.environ.setdefault("MLFLOW_CONFIGURE_LOGGING", "false")
    logging.basicConfig(format="%(message)s", handlers=[_OwnNotices(logging.WARNING)])
    logging.captureWarnings(True)


def answer(text: str) -> None:
    print(_inert(text), flush=True)


def tell(text: str) -> None:
    tqdm.write(_inert(text), file=sys.stderr)  # which keeps clear of a progress bar


class _OwnNotices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.name.startswith("quakeslope"):
            tell(self.format(record))


def _inert(text: str) -> str:
    """Show the control characters in a user's names, which a terminal would obey."""
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)


def _spell(error: UnicodeError) -> tuple[str, int]:
    """Write in ASCII a character that the terminal lacks: m² as m2, φ as phi."""
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    name = unicodedata.name(letter, "")
    if name.startswith("GREEK") and " LETTER " in name:
        return name.partition(" LETTER ")[2].split()[0].lower().replace("lamda", "lambda"), error.start + 1
    plain = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return _SIGNS.get(letter) or plain or ascii(letter)[1:-1], error.start + 1
