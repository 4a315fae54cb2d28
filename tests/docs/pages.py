"""The manual's pages as blocks of code, and a way to run those as a reader would."""

import contextlib
import io
import re
import shlex
from pathlib import Path
from typing import NamedTuple

from quakeslope_cli.main import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^(?P<skip><!-- not run: [^\n]+ -->\n)?```(?P<language>\w*)\n(?P<code>.*?)^```$", re.M | re.S)


class Block(NamedTuple):
    language: str
    code: str
    runs: bool
    shown: str | None  # the output that the page shows under it


def blocks(page):
    text = page.read_text(encoding="utf-8")
    found = list(FENCE.finditer(text))
    for match, following in zip(found, [*found[1:], None], strict=False):
        is_output = following and following["language"] == "text" and not text[match.end() : following.start()].strip()
        yield Block(match["language"], match["code"], not match["skip"], following["code"] if is_output else None)


def commands(code):
    """The arguments of each `quakeslope` command in a script, and the file that takes its output."""
    for line in code.replace("\\\n", " ").splitlines():
        words = shlex.split(line.removesuffix("&"), comments=True)
        if words[:1] == ["quakeslope"]:
            yield (words[1:-2], words[-1]) if words[-2] == ">" else (words[1:], None)


def run(arguments):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        assert main(arguments) == 0, arguments
    return output.getvalue()


def save(block):
    """Write a block that opens with `# NAME.toml`, or add one that says `continued`. Return its path."""
    if named := re.match(r"# ([\w-]+\.(?:toml|yaml))(, continued)?\n", block.code):
        with Path(named[1]).open("a" if named[2] else "w", encoding="utf-8") as file:
            file.write(f"\n{block.code}")
        return Path(named[1])
    return None
