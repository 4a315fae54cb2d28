"""Commands for the user to paste into a terminal, in which a file's name stays a name."""

import re
import shlex
import sys
from collections.abc import Iterable

_PLAIN = re.compile(r"[\w./:\\=+-]+")
_LIVE_IN_DOUBLE_QUOTES = re.compile('[$`"“”„]')
_SINGLE_QUOTE = re.compile("['‘’‚‛]")


def shell_command(words: Iterable[str]) -> str:
    """For PowerShell on Windows, and for a POSIX shell elsewhere."""
    return " ".join(map(_for_powershell, words)) if sys.platform == "win32" else shlex.join(words)


def _for_powershell(word: str) -> str:
    """Double quotes where they are safe, as cmd.exe reads those too."""
    if _PLAIN.fullmatch(word):
        return word
    if _LIVE_IN_DOUBLE_QUOTES.search(word):
        return "'" + _SINGLE_QUOTE.sub(r"\g<0>\g<0>", word) + "'"
    return f'"{word}"'
