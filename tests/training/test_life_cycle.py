"""Train, promote, reload, roll back and prune, in a real MLflow store."""

import json
import os
import shutil
import socket
import time
from pathlib import Path

import numpy as np
import pytest
from filelock import FileLock

import quakeslope as qs
from quakeslope._models import commands
from quakeslope_cli.main import main
from quakeslope_server.server import Server
from quakeslope_training import access, store
from quakeslope_training.access import open_registry
from quakeslope_training.families import champions, datasets, plots
from quakeslope_training.families.family import FAMILIES
from quakeslope_training.families.lifecycle import LifeCycleError
from quakeslope_training.faults import StoreError, UnusableModelError
from quakeslope_training.registry import Registry
from tests.training.jobs import (
    NETWORK,
    PLANE,
    QUADRATIC,
    SHAKEN,
    config,
    mlflow_server,
    start_training,
    train,
    until,
    useless_model,
    with_damaged_weight,
)

NAME = "family-bishop"


@pytest.fixture(scope="module")
def _template(tmp_path_factory):
    """An empty store and solved sets, which take longer to make than a test takes to run."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("QUAKESLOPE_HOME", str(home := tmp_path_factory.mktemp("template")))
        open_registry()
        datasets.datasets(FAMILIES["bishop"], commands.Config(**config(PLANE)), map, lambda *progress: None)
    return home


@pytest.fixture
def home(fresh_home, _template, poor_shipped):
    shutil.copytree(_template, fresh_home)
    poor_shipped(useless_model())
    return fresh_home


@pytest.fixture
def blank_plots(monkeypatch):
    """Drawing is most of a small job's time, and one test looks at it."""
    from matplotlib.figure import Figure

    for name in ("parity_plot", "residual_plot"):
        monkeypatch.setattr(plots, name, lambda *trial: Figure((0.1, 0.1)))


def serving():
    answer = qs.scaling_factors(SHAKEN)
    assert answer.source == "surrogate"
    return answer.model.version


def file_of(version):
    return Path(open_registry().client.get_model_version(NAME, version).source.removeprefix("file://"), "model.onnx")


def restart():
    champions._tracker.cache_clear()


def test_a_job_logs_a_parent_and_comparable_children(home):
    report = train(PLANE, NETWORK, {"kind": "trees", "steps": 5}, {"kind": "perceptron", "layers": [4], "steps": 20})
    client = open_registry().client
    parent = client.get_run(report.run_id)
    children = client.search_runs([parent.info.experiment_id], f"tags.mlflow.parentRunId = '{report.run_id}'")
    assert {run.info.run_name for run in children} == set(report.metrics) >= {"published-formulas", "trees-5"}
    assert len(children) == 5
    for run in children:
        wanted = {f"{name}_error_percent" for name in ("mean", "p95", "max", "near_limit")}
        assert set(run.data.metrics) == set(children[0].data.metrics) >= wanted | {"microseconds_per_row", "size_bytes"}
        assert run.data.metrics["max_error_percent"] == 100 * report.metrics[run.info.run_name]["max_error"]
        assert [data.dataset.digest for data in run.inputs.dataset_inputs] == [
            data.dataset.digest for data in parent.inputs.dataset_inputs
        ]
        files = client.list_artifacts(run.info.run_id)
        assert [file.path for file in files if (file.file_size or 0) > 10_000] == ["parity.png", "residuals.png"]
    candidates = {name: metrics for name, metrics in report.metrics.items() if name != "published-formulas"}
    assert report.chosen == min(candidates, key=lambda name: candidates[name]["validation_rms_error"])
    assert qs.scaling_factors(SHAKEN).errors.factor_of_safety.p95 == candidates[report.chosen]["p95_error"]

    contexts = ("training", "validation", "test")
    sets = [
        datasets.unpacked(FAMILIES["bishop"], open_registry().download(report.run_id, f"data/{name}.npz"))
        for name in contexts
    ]
    points = [set(data["strength"]) for data in sets]
    assert [len(each) for each in points] == [200, 10, 20]
    assert len(set().union(*points)) == 230


@pytest.mark.usefixtures("blank_plots")
def test_a_promotion_during_an_outage_is_seen_after_it(home, monkeypatch):
    assert train(PLANE).promoted
    with monkeypatch.context() as patch:
        patch.setattr(access, "PAUSE_SECONDS", 0)
        patch.setattr(Registry, "aliased", lambda *_: 1 / 0)
        assert "may have been missed" in qs.scaling_factors(SHAKEN).warnings[-1]
    assert qs.scaling_factors(SHAKEN).model.version == 1


def test_a_running_server_follows_promotions_and_rollbacks(home):
    with Server("127.0.0.1:0") as server, qs.Client(server.address) as client:
        answers = [client.scaling_factors(SHAKEN)]
        for candidate in (PLANE, NETWORK):
            assert train(candidate).promoted
            answers.append(client.scaling_factors(SHAKEN))
        assert [answer.model.version for answer in answers] == [0, 1, 2]
        assert len({answer.factor_of_safety for answer in answers}) == 3
        assert [(m.version, m.champion) for m in client.models().models if m.name == NAME] == [
            (2, True),
            (1, False),
            (0, False),
        ]
        counted = client.reliability(SHAKEN, 1500, estimator="surrogate")
        assert (counted.verification.model.name, counted.verification.model.version) == (NAME, 2)
        assert counted.failures == qs.reliability(SHAKEN, 1500, estimator="exact").failures
        for earlier in (1, 0):
            assert commands.rollback("bishop").champion == earlier
            assert client.scaling_factors(SHAKEN) == answers[earlier]
        with pytest.raises(LifeCycleError, match="no earlier champion"):
            commands.rollback("bishop")

        assert "rolled back" in train(NETWORK).decision  # or the next night's job would undo the rollback
        open_registry().client.set_registered_model_alias(NAME, "champion", "1")  # as MLflow's own pages do
        assert client.scaling_factors(SHAKEN) == answers[1]


@pytest.mark.usefixtures("blank_plots")
def test_a_worse_model_is_refused_unless_forced(home, capsys):
    train(NETWORK)
    worse = train(PLANE, seed=1)
    assert (worse.version, worse.promoted, worse.champion, serving()) == (2, False, 1, 1)
    assert main(["models", "promote", "bishop", "2"]) == 1
    assert "does not beat the champion" in capsys.readouterr().err

    assert main(["models", "compare", "bishop", "--json"]) == 0
    metrics = json.loads(capsys.readouterr().out)["metrics"]
    assert metrics["version 1"]["rms_error"] < metrics["version 2"]["rms_error"] < metrics["version 0"]["rms_error"]
    assert metrics["version 2"]["rms_error"] == worse.metrics[worse.chosen]["rms_error"]

    assert (main(["models", "promote", "bishop", "2", "--force"]), serving()) == (0, 2)
    assert (main(["models", "promote", NAME, "1"]), serving()) == (0, 1)
    assert [(main(["models", "rollback", "bishop"]), serving()) for _ in range(3)] == [(0, 2), (0, 1), (0, 0)]


@pytest.mark.usefixtures("blank_plots")
def test_the_same_job_again_solves_nothing_and_adds_no_version(home, monkeypatch):
    first = train(PLANE, promote=False)
    assert serving() == 0
    monkeypatch.setattr(datasets, "solve", None)
    again, third = train(PLANE), train(PLANE)
    assert [(each.version, each.promoted) for each in (first, again, third)] == [(1, False), (1, True), (1, False)]


@pytest.mark.usefixtures("blank_plots")
@pytest.mark.parametrize("damage", [lambda content: content[:300], with_damaged_weight], ids=["cut", "weight"])
def test_a_corrupt_champion_is_passed_over_with_a_warning(home, damage):
    train(NETWORK)
    sound = qs.scaling_factors(SHAKEN)
    (cached,) = store.cache_folder().glob("*.onnx")
    cached.write_bytes(damage(cached.read_bytes()))
    restart()
    repaired = qs.scaling_factors(SHAKEN)
    assert (repaired.model.version, repaired.factor_of_safety) == (1, sound.factor_of_safety)
    assert "corrupt" in repaired.warnings[0]
    assert qs.scaling_factors(SHAKEN) == sound

    cached.unlink()
    file_of(1).write_bytes(damage(file_of(1).read_bytes()))
    restart()
    assert serving() == 0
    assert qs.scaling_factors(SHAKEN).warnings[0] == f"Version 1 of {NAME} was passed over: it is corrupt."
    with pytest.raises(UnusableModelError):
        commands.promote("bishop", 1, force=True)
    assert (train(NETWORK).version, serving()) == (2, 2)


@pytest.mark.usefixtures("blank_plots")
def test_a_champion_of_another_solver_version_is_passed_over(home):
    train(PLANE)
    content = file_of(1).read_bytes()
    file_of(1).write_bytes(content.replace(b'"solver_version": ', b'"solver_version":-'))
    assert serving() == 0
    assert "solver version" in qs.scaling_factors(SHAKEN).warnings[0]


@pytest.mark.usefixtures("blank_plots")
def test_a_killed_job_resumes_and_registers_nothing_before(home, tmp_path, monkeypatch):
    with start_training(tmp_path, config(PLANE, points=700)) as process:
        until(lambda: len(list(home.glob("training-sets/bishop/*.chunks/*.npz"))) >= 2)
        process.kill()
    kept = list(home.glob("training-sets/bishop/*.chunks/*.npz"))
    kept[0].write_bytes(b"damaged")
    assert open_registry().versions(NAME) == []

    solved, solve = [], datasets.solve
    monkeypatch.setattr(datasets, "solve", lambda method, terms: solved.append(terms) or solve(method, terms))
    report = train(PLANE, points=700)
    assert len(solved) == 7 - (len(kept) - 1)
    stored = datasets.unpacked(FAMILIES["bishop"], open_registry().download(report.run_id, "data/training.npz"))
    again = solve("bishop", {name: column[::50] for name, column in stored.items()})
    np.testing.assert_array_equal(stored["fs"][::50], again)


@pytest.mark.usefixtures("blank_plots")
@pytest.mark.parametrize("step", ["log_model", "register", "aliased"])
def test_a_job_that_dies_while_publishing_leaves_no_half_model(home, monkeypatch, step):
    def die(*arguments):
        raise SystemExit

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(Registry, step, die)
        patch.setattr(open_registry().client, "set_terminated", lambda *arguments: None)  # a kill closes no run
        train(PLANE)
    assert all(open_registry().fetch(version) for version in open_registry().versions(NAME))
    assert serving() == 0
    assert (train(PLANE).version, serving()) == (1, 1)
    runs = open_registry().client.search_runs([open_registry().experiment(champions.EXPERIMENT)])
    assert {run.info.status for run in runs} == {"KILLED", "FINISHED"}


def test_two_jobs_do_not_train_one_family_at_once(home):
    with FileLock(home / "training-sets/bishop/job.lock"), pytest.raises(LifeCycleError, match="Another job"):
        train(PLANE)


@pytest.mark.usefixtures("blank_plots")
def test_a_remote_store_serves_another_machine_and_may_stop(home, tmp_path, monkeypatch):
    site = {**SHAKEN, "method": "ordinary"}
    with mlflow_server(tmp_path) as uri:
        monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
        assert train(QUADRATIC).promoted
        assert list(tmp_path.glob("files/**/model.onnx"))
        monkeypatch.setenv("QUAKESLOPE_HOME", str(tmp_path / "replica"))
        before = qs.scaling_factors(SHAKEN)
        assert before.model.version == 1
        for alias, version in (("delete_registered_model_alias", ()), ("set_registered_model_alias", ("1",))):
            getattr(open_registry().client, alias)(NAME, "champion", *version)
            until(lambda version=version: serving() == len(version))
    until(lambda: "MLflow" in " ".join(qs.scaling_factors(SHAKEN).warnings))
    restart()
    after = qs.scaling_factors(SHAKEN)
    assert (after.model, after.factor_of_safety) == (before.model, before.factor_of_safety)
    counted = qs.reliability(site, 1500, estimator="surrogate")
    assert counted.failures == qs.reliability(site, 1500, estimator="exact").failures
    assert "MLflow" in " ".join(counted.warnings)
    assert "not listed" in qs.models().warnings[0]
    with pytest.raises(StoreError, match="No MLflow server answers"):
        train(PLANE)


def test_a_store_that_hangs_is_asked_once(fresh_home, monkeypatch):
    monkeypatch.setenv("QUAKESLOPE_STORE_TIMEOUT", "0.5")
    monkeypatch.setattr(champions, "_POLL_SECONDS", 1e-3)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{silent.getsockname()[1]}")
        for _ in range(5):
            assert "MLflow" in qs.scaling_factors(SHAKEN).warnings[0]
            time.sleep(0.002)
        silent.setblocking(False)
        silent.accept()[0].close()
        with pytest.raises(BlockingIOError):
            silent.accept()


@pytest.mark.usefixtures("blank_plots")
def test_pruning_deletes_only_site_models_that_are_old_and_unused(home, monkeypatch):
    train(PLANE)
    old, used = (
        qs.reliability({**SHAKEN, "method": "ordinary"}, 100, 0, "surrogate", threshold).verification.model.name
        for threshold in (1.0, 1.1)
    )
    assert commands.prune().pruned == ()
    later = time.time() + 40 * 86_400
    os.utime(next(store.cache_folder().glob(f"{used}.*")), (later, later))
    monkeypatch.setattr(time, "time", lambda: later)
    assert commands.prune(dry_run=True).pruned == commands.prune().pruned == (old,)
    assert {model.name for model in qs.models().models} == {NAME, "family-horn_3d", used}
    assert len(list(home.glob("artifacts/quakeslope-sites/**/model.onnx"))) == 1
    assert not list(store.cache_folder().glob(f"{old}.*"))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("train --family bishp", "Did you mean 'bishop'"),
        ("train --config absent.toml", "absent.toml"),
        ("train --scheduler nowhere", "scheduler: 'nowhere' is not an address"),
        ("models crown", "is not an action"),
        ("models promote bishop", "Write: promote FAMILY VERSION"),
        ("models promote bishop 7", "version: 7 is not a version"),
        ("models promote bishop newest", "not a whole number"),
        ("models rollback bishop --force", "no effect"),
        ("models prune --older-than -1", "Give it in days"),
    ],
)
def test_bad_commands_are_refused(home, capsys, words, message):
    assert main(words.split()) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("settings", "field"),
    [
        ({"pionts": 500}, "pionts"),
        ({"points": 5}, "points"),
        ({"candidates": []}, "candidates"),
        ({"candidates": [{"kind": "forest"}]}, "candidates[0].kind"),
        ({"candidates": [{"kind": "trees", "degree": 2}]}, "candidates[0].degree"),
        ({"candidates": [PLANE, PLANE]}, "candidates[1]"),
    ],
)
def test_bad_settings_are_refused(settings, field):
    with pytest.raises(qs.ProblemError) as refusal:
        next(commands.train(config=settings))
    assert refusal.value.field == field
