"""What the manual shows must work: its commands, code, problems, outputs and links."""

import re
import shutil
import tomllib
from pathlib import Path
from typing import get_args

import pytest

import quakeslope as qs
from quakeslope._examples import EXAMPLES
from quakeslope._problem.model import DistributionName
from quakeslope._problem.schema import problem_schema
from quakeslope._service.security import DEFAULT_ADDRESS
from quakeslope_cli import terminal
from quakeslope_cli.commands import COMMANDS
from quakeslope_cli.main import _parser
from quakeslope_server.server import Server
from quakeslope_solvers.methods import METHODS
from tests.docs.pages import FENCE, PAGES, ROOT, blocks, commands, run, save
from tests.projects.gsz import dam

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
_MANY_SAMPLES = re.compile(r"(samples[ =])(\de\d|\d[\d_]{4,})")


@pytest.fixture(scope="module")
def address():
    with Server("127.0.0.1:0") as server:
        yield server.address


def assert_shows(shown, printed):
    """The page may leave lines out, or end one early, with `…`."""
    pattern = ".*".join(map(re.escape, re.split(r"…\n?", shown)))
    assert re.fullmatch(pattern, printed, re.S), f"The page shows:\n{shown}\nThe command prints:\n{printed}"


@every_page
def test_a_page_runs_from_top_to_bottom(page, address, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(terminal, "prepare", lambda: None)  # which would take over this process's logging
    for example in EXAMPLES.values() if page.name != "README.md" else ():
        for path in (example.path, *example.beside):
            shutil.copy(path, tmp_path)
    if page.name == "importing.md":
        (tmp_path / "dam.toml").unlink()  # the page writes its own
        dam(tmp_path / "dam.gsz")
    names = {"qs": qs}
    for block in blocks(page):
        code = block.code.replace(DEFAULT_ADDRESS, address)
        code = code if block.shown else _MANY_SAMPLES.sub(r"\g<1>1000", code)
        if block.language == "python":
            compiled = compile(code, page.name, "exec")
            if block.runs:
                exec(compiled, names)
        elif block.language == "sh":
            printed = ""
            for arguments, target in commands(code):
                _parser().parse_args(arguments)
                printed = run(arguments) if block.runs else ""
                if target:
                    Path(target).write_text(printed, encoding="utf-8")
            if block.shown and printed:
                assert_shows(block.shown, printed)
        elif path := save(block):
            qs.load(path)
        elif block.language == "toml" and "materials" in (data := tomllib.loads(code)):
            qs.load(data)


def _prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


@every_page
def test_links_lead_somewhere(page):
    for link in re.findall(r'(?:\]\(|<img src=")(?!https?:)([^)"]+)', _prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.+)", _prose(target), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings], link


@every_page
def test_commands_and_options_named_in_prose_exist(page):
    for name, rest in re.findall(r"`quakeslope ([a-z]+)([^`]*)`", _prose(page)):
        assert set(re.findall(r"--[\w-]+", rest)) <= {"--help", *(one.name for one in COMMANDS[name].arguments)}


def _quoted(name):
    return set(re.findall(r"`([^`]+)`", _prose(ROOT / "docs" / name)))


def test_the_readme_links_every_page():
    assert all(f"(docs/{page.name})" in _prose(PAGES[0]) for page in PAGES[1:])


def test_the_format_has_every_key():
    schema = problem_schema()
    keys = {key for record in (schema, *schema["$defs"].values()) for key in record.get("properties", ())}
    assert {*keys, *METHODS, *get_args(DistributionName)} <= _quoted("problem-format.md")
