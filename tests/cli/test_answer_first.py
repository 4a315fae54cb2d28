"""A command shows its answer before it imports MLflow, and its model is a version by the time that it exits."""

import json
import os
import shutil
import signal
import subprocess
import sys
from types import SimpleNamespace

import onnx
import pytest

import quakeslope as qs
from quakeslope._engine.surrogate import Surrogate
from quakeslope._models import commands
from quakeslope_cli import terminal
from quakeslope_cli.main import main
from quakeslope_training import access
from quakeslope_training.access import open_registry
from quakeslope_training.families.champions import champion
from quakeslope_training.families.family import FAMILIES
from quakeslope_training.faults import UnusableModelError
from quakeslope_training.runtime import Model
from quakeslope_training.store import ModelStore, cache_folder, mlflow_afterwards
from tests.platforms.processes import saved
from tests.problems import uniform_slope
from tests.training.jobs import PLANE, SHAKEN, train

COHESION = {"parameter": "soil.cohesion", "distribution": "lognormal", "mean": 8, "cov": 0.3}
SITE = uniform_slope("ordinary", cohesion=8, friction_angle=20, random_variables=[COHESION])  # no family covers it
SCREENED = ("--samples", "2000", "--estimator", "surrogate")
# The command, which fails if it writes to standard output once MLflow is imported, or has not flushed by then.
WATCHED = """
import sys
from quakeslope_cli.main import main

class Output:
    is_flushed = False

    def write(self, text):
        assert "mlflow" not in sys.modules
        self.is_flushed = False
        return sys.__stdout__.write(text)

    def flush(self):
        sys.__stdout__.flush()
        self.is_flushed |= "mlflow" not in sys.modules

    fileno = sys.__stdout__.fileno

sys.stdout = Output()
status = main(sys.argv[1:])
assert status or sys.stdout.is_flushed
sys.exit(status)
"""
# Put before it, this kills the command while MLflow builds its database: after a migration, and before noting that.
KILLED_IN_MIGRATION = """
import os, signal
from alembic.runtime.migration import HeadMaintainer

HeadMaintainer.update_to_step = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
"""


def start(*words, script=WATCHED, stdout=subprocess.PIPE):
    return subprocess.Popen([sys.executable, "-c", script, *words], stdout=stdout, stderr=subprocess.PIPE, text=True)


def finish(process):
    output, notices = process.communicate(timeout=600)
    return process.returncode, output, notices


def versions(name):
    """The file of each version, as MLflow gives it back."""
    registry = open_registry()
    return {int(version.version): registry.fetch(version).content for version in registry.versions(name)}


def on_disk():
    (path,) = cache_folder().glob("site-*.onnx")
    name, version, _ = path.name.split(".")
    return name, int(version), path.read_bytes()


def told_of(name, version):
    return f"The surrogate is in MLflow as {name}, version {version}.\n"


def changed(model):
    """Another file for the same site, as retraining gives."""
    proto = onnx.load_from_string(model.content)
    proto.doc_string += "retrained"
    return Model(proto.SerializeToString(), model.card.name)


def untrainable(*_):
    raise UnusableModelError("scikit-learn cannot be imported")


@pytest.fixture(scope="module")
def trained():
    """The model of `SITE`, without a version. Training it also compiles the kernels for the processes below."""
    name = qs.reliability(SITE, 2000, estimator="surrogate").verification.model.name
    (path,) = cache_folder().glob(f"{name}.*.onnx")
    return Model(path.read_bytes(), name)


@pytest.fixture
def site(trained, fresh_home, tmp_path, monkeypatch):
    """The problem's file, for an empty home. This process need not train its model again."""
    monkeypatch.setattr(Surrogate, "_train", lambda *_: trained)
    return str(saved(tmp_path / "site.json", SITE))


@pytest.fixture
def run(monkeypatch, capsys):
    """Run a command in this process, which is quicker. It fails if it opens MLflow before it has answered."""

    def command(*words, answers_first=True):
        seen = SimpleNamespace(output="")

        def watched(*arguments, start=access._Gate.start):
            seen.output += capsys.readouterr().out
            assert bool(seen.output) == answers_first
            return start(*arguments)

        with monkeypatch.context() as patch:
            patch.setattr(terminal, "prepare", lambda: None)  # which would take over this process's logging
            patch.setattr(access._Gate, "start", watched)
            assert main([*map(str, words), "--json"]) == 0
        output, notices = capsys.readouterr()
        return json.loads(seen.output + output), notices

    return command


def test_two_first_commands_answer_before_mlflow_and_leave_one_version(site, tmp_path):
    report = tmp_path / "report.html"
    first = start("reliability", site, *SCREENED, "--report", report)
    second = start("reliability", site, *SCREENED, "--json")
    (status, text, notices), (other_status, as_json, other_notices) = finish(first), finish(second)
    assert (status, other_status) == (0, 0), notices + other_notices
    name, version, content = on_disk()
    assert (version, versions(name)) == (1, {1: content})
    # A command that was held up for long enough finds the version on disk, and has nothing to register.
    assert notices == f"Wrote {report}.\n" + (told_of(name, 1) if f"{name}, not yet registered" in text else "")
    claimed = json.loads(as_json)["verification"]["model"]["version"]
    assert (claimed, other_notices) in [(None, told_of(name, 1)), (1, "")]
    assert told_of(name, 1) in notices + other_notices
    assert name in report.read_text(encoding="utf-8")


def test_a_closed_pipe_and_a_kill_lose_neither_the_model_nor_the_store(site, run, monkeypatch):
    reader, writer = os.pipe()
    os.close(reader)
    assert finish(start("reliability", site, *SCREENED, stdout=writer)) == (1, None, "")
    os.close(writer)
    name, version, content = on_disk()
    assert version == 0

    status, text, _ = finish(start("reliability", site, *SCREENED, script=KILLED_IN_MIGRATION + WATCHED))
    assert status == -signal.SIGKILL
    assert f"{name}, not yet registered" in text

    monkeypatch.setattr(Surrogate, "_train", untrainable)
    assert run("reliability", site, *SCREENED)[1] == told_of(name, 1)
    assert versions(name) == {1: content}


def test_after_ctrl_c_python_registers_the_model_before_it_answers(site, trained, monkeypatch, capsys):
    def interrupt():
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(terminal, "prepare", lambda: None)
        patch.setattr(access, "open_registry", interrupt)
        assert main(["reliability", site, *SCREENED]) == 130
    assert "not yet registered" in capsys.readouterr().out
    monkeypatch.setattr(Surrogate, "_train", untrainable)
    model = qs.reliability(SITE, 2000, estimator="surrogate").verification.model
    assert versions(model.name) == {model.version: trained.content}


@pytest.mark.parametrize("words", ["sensitivity", "fragility --kh 0.1 0.2"])
def test_the_other_commands_that_sample_answer_first_too(words, fresh_home, tmp_path, run):
    command, *flags = words.split()
    problem = uniform_slope("ordinary", cohesion=12, earthquake={"kh": 0.1}, random_variables=[COHESION])
    result, notices = run(command, saved(tmp_path / "site.json", problem), *flags, *SCREENED)
    name, version, _ = on_disk()
    assert (result["verification"]["model"], notices) == ({"name": name, "version": None}, told_of(name, version))


def test_a_model_that_is_trained_again_keeps_its_version(trained, tmp_path, run):
    for path in cache_folder().glob(f"{trained.card.name}.*.onnx"):
        path.unlink()
    words = ("reliability", saved(tmp_path / "site.json", SITE), *SCREENED)
    assert run(*words)[1] == told_of(trained.card.name, 1)
    assert versions(trained.card.name) == {1: trained.content}
    result, notices = run(*words)
    assert (result["verification"]["model"]["version"], notices) == (1, "")


def test_only_the_last_model_of_a_query_is_registered(site, trained):
    name, better, told = trained.card.name, changed(trained), []
    models = ModelStore(trained.card.solver_version)
    with mlflow_afterwards(told.append):
        assert models.site_model(name, lambda: trained, SITE).version is None
        assert models.keep(better, SITE).version is None
        assert on_disk() == (name, 0, better.content)
    assert (told, versions(name)) == ([told_of(name, 1).strip()], {1: better.content})


def test_a_retrained_model_outlasts_an_interruption_and_its_elder_is_not_registered_again(site, trained, run):
    name, better = trained.card.name, changed(trained)
    models = ModelStore(trained.card.solver_version)
    assert models.keep(trained, SITE).version == 1
    with pytest.raises(KeyboardInterrupt), mlflow_afterwards(pytest.fail):
        models.keep(better, SITE)
        raise KeyboardInterrupt
    assert run("reliability", site, *SCREENED)[1] == told_of(name, 2)
    shutil.rmtree(cache_folder())
    assert run("reliability", site, *SCREENED)[1] == told_of(name, 1)
    assert versions(name) == {1: trained.content, 2: better.content}


def test_a_damaged_version_is_followed_by_a_sound_one(site, trained, fresh_home, run):
    run("reliability", site, *SCREENED)
    shutil.rmtree(cache_folder())
    next(fresh_home.glob("artifacts/**/model.onnx")).unlink()
    assert run("reliability", site, *SCREENED)[1] == told_of(trained.card.name, 2)


def test_a_store_that_fails_is_named_after_the_answer(site, trained, fresh_home, run):
    fresh_home.mkdir()
    (fresh_home / "mlflow.db").write_text("not a database")
    result, notices = run("reliability", site, *SCREENED)
    assert result["warnings"] == []
    assert notices.startswith("The MLflow store could not be used, so the model is not registered.")
    assert on_disk() == (trained.card.name, 0, trained.content)


def test_a_command_that_cannot_train_waits_for_a_stored_model(site, run, monkeypatch):
    run("reliability", site, *SCREENED)
    shutil.rmtree(cache_folder())
    monkeypatch.setattr(Surrogate, "_train", untrainable)
    result, _ = run("reliability", site, *SCREENED, answers_first=False)
    assert (result["verification"]["model"]["version"], result["warnings"]) == (1, [])


def test_only_a_verified_answer_may_come_from_the_last_champion_seen(fresh_home, tmp_path, run):
    problem = saved(tmp_path / "problem.json", SHAKEN)
    version = train(PLANE).version
    commands.promote("bishop", version, force=True)
    assert run("factors", problem, answers_first=False)[0]["model"]["version"] == version

    commands.rollback("bishop")
    told = []
    with mlflow_afterwards(told.append):
        assert champion(FAMILIES["bishop"]).model.version == version
    assert told == []
    assert json.loads((cache_folder() / "family-bishop.json").read_bytes())["version"] == 0

    commands.promote("bishop", version, force=True)
    result, notices = run("reliability", problem, *SCREENED)
    assert (result["verification"]["model"], notices) == ({"name": "family-bishop", "version": 0}, "")
    assert json.loads((cache_folder() / "family-bishop.json").read_bytes())["version"] == version
