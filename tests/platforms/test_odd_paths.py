"""Homes and files whose names mean something in a URI or a shell."""

import shutil
import sys
import tempfile
from pathlib import Path
from urllib.parse import unquote

import mlflow
import pytest

import quakeslope as qs
from quakeslope._io.shell import shell_command
from quakeslope._models import commands
from quakeslope_training.access import open_registry
from quakeslope_training.store import cache_folder
from tests.platforms.processes import answer, quakeslope, saved
from tests.problems import uniform_slope
from tests.training.jobs import PLANE, SHAKEN, config, train

COHESION = {"parameter": "soil.cohesion", "distribution": "lognormal", "mean": 8, "cov": 0.3}
SITE = uniform_slope("ordinary", cohesion=8, friction_angle=20, random_variables=[COHESION])  # no family covers it


@pytest.mark.parametrize("name", ["my slopes", "a%20b", "100%", "why?mode=ro", "边坡 #1 [a]"])
def test_a_home_holds_its_whole_store(name, tmp_path, monkeypatch):
    home = tmp_path / name / "home"
    (scratch := tmp_path / name / "scratch").mkdir(parents=True)
    monkeypatch.setenv("QUAKESLOPE_HOME", str(home))
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    first = qs.reliability(SITE, 2000, estimator="surrogate")
    shutil.rmtree(cache_folder())
    from_mlflow = qs.reliability(SITE, 2000, estimator="surrogate")
    assert first.warnings == from_mlflow.warnings == ()
    assert first.verification.model.version == from_mlflow.verification.model.version == 1
    assert (home / "mlflow.db").exists() and any(home.glob("artifacts/*/*/artifacts/model/model.onnx"))
    assert list(tmp_path.iterdir()) == [home.parent]


def test_files_with_odd_names_are_read_and_written(tmp_path):
    (folder := tmp_path / "a%20b 边坡?").mkdir()
    table, rows, report = (folder / f"区域 100%?.{ending}" for ending in ("csv", "xlsx", "html"))
    assert quakeslope("example", "region", "--output", table).returncode == 0
    answer("hazard", table, "--samples", "10", "--output", rows, "--report", report)
    assert set(folder.iterdir()) == {table, rows, report}
    assert table.name in report.read_text(encoding="utf-8")


def test_an_installation_that_mlflow_cannot_work_in_is_named_and_harms_no_store(tmp_path, fresh_home):
    (packages := tmp_path / "100% sure").mkdir()
    (packages / "mlflow").symlink_to(Path(mlflow.__file__).parent)
    words = ("reliability", saved(tmp_path / "site.json", SITE), "--samples", "2000", "--estimator", "surrogate")
    result, notices = answer(*words, PYTHONPATH=packages)
    assert result["failures"] == qs.reliability(SITE, 2000, estimator="exact").failures
    job = quakeslope("train", "--config", saved(tmp_path / "job.json", config(PLANE)), PYTHONPATH=packages)
    assert job.returncode == 1
    assert all("Make the virtual environment in another folder" in text for text in (notices, job.stderr))
    assert qs.reliability(SITE, 2000, estimator="surrogate").verification.model.version == 1


@pytest.fixture(params=["a%20b", "why?not"])
def misplaced(request, tmp_path, monkeypatch):
    """A home with a promoted model, whose database lies where version 0.1.0 put it."""
    home = tmp_path / request.param
    monkeypatch.setenv("QUAKESLOPE_HOME", str(home))
    commands.promote("bishop", train(PLANE).version, force=True)
    wrong = Path(unquote(f"{home}/mlflow.db".partition("?")[0]))
    wrong.parent.mkdir(exist_ok=True)
    (home / "mlflow.db").rename(wrong)
    shutil.rmtree(cache_folder())
    return home, wrong


def test_a_misplaced_database_is_brought_home(misplaced, tmp_path):
    home, wrong = misplaced
    original = wrong.read_bytes()
    factors, _ = answer("factors", saved(tmp_path / "problem.json", SHAKEN))
    assert factors["model"] == {"name": "family-bishop", "version": 1}
    (home / "mlflow.db").unlink()
    listed, _ = answer("models")
    assert (listed["models"][0]["version"], listed["models"][0]["champion"], listed["warnings"]) == (1, True, [])
    assert (home / "mlflow.db").exists() and wrong.read_bytes() == original


def test_another_homes_database_is_not_taken(tmp_path, monkeypatch):
    monkeypatch.setenv("QUAKESLOPE_HOME", str(tmp_path / "a b"))
    open_registry().experiment("theirs")
    monkeypatch.setenv("QUAKESLOPE_HOME", str(tmp_path / "a%20b"))
    assert open_registry().client.get_experiment_by_name("theirs") is None


@pytest.mark.parametrize(
    ("word", "quoted"),
    [
        (r"C:\slopes\边坡-1.toml", r"C:\slopes\边坡-1.toml"),
        ("my slopes & it's.csv", '"my slopes & it\'s.csv"'),
        ("0.1,0.2", '"0.1,0.2"'),  # PowerShell would make a list of it
        ("$(calc) it's.csv", "'$(calc) it''s.csv'"),
        ("“a”;‘b’.csv", "'“a”;‘‘b’’.csv'"),  # it takes these for quotes too
    ],
)
def test_commands_are_quoted_for_windows(word, quoted, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        command = shell_command(["quakeslope", word])
    assert command == f"quakeslope {quoted}"
