import pytest

from quakeslope_cli import terminal
from quakeslope_cli.main import main


@pytest.fixture
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command(capsys, monkeypatch):
    """Run `quakeslope` in this process. Returns its output, or its one line of error."""
    monkeypatch.setattr(terminal, "prepare", lambda: None)  # which would take over this process's logging

    def run(*arguments, status=0):
        assert main(arguments) == status, capsys.readouterr().err
        printed = capsys.readouterr()
        assert not status or len(printed.err.splitlines()) == 1
        return printed.err if status else printed.out

    return run
