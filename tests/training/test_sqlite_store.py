"""An SQLite store outlives an upgrade of MLflow and a move, and keeps its files beside it."""

import lzma
import shutil
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import mlflow.db
import pytest

import quakeslope as qs
from quakeslope._models import commands
from quakeslope_training import access
from quakeslope_training.access import open_registry
from quakeslope_training.families.champions import shipped_file
from quakeslope_training.families.family import FAMILIES
from quakeslope_training.faults import StoreError
from quakeslope_training.store import SITE_EXPERIMENT, cache_folder
from tests.server.stores import SITE, publish, unseen
from tests.training.jobs import SHAKEN

OLD_DATABASE = lzma.decompress((Path(__file__).parents[1] / "released/mlflow_3_15.db.xz").read_bytes())


def rows(file, query):
    with closing(sqlite3.connect(file)) as store, store:
        return store.execute(query).fetchall()


def dump(file):
    with closing(sqlite3.connect(file)) as store:
        return list(store.iterdump())


def old_store(folder):
    """As MLflow 3.15 left it, in another folder."""
    folder.mkdir()
    (file := folder / "mlflow.db").write_bytes(OLD_DATABASE)
    ((run,),) = rows(file, "SELECT run_uuid FROM runs")
    (model := folder / "artifacts/quakeslope-families" / run / "artifacts/model").mkdir(parents=True)
    shutil.copy(shipped_file(FAMILIES["bishop"]), model / "model.onnx")
    return file


@pytest.fixture(params=["embedded", "named"])
def old_file(request, fresh_home, tmp_path, monkeypatch):
    if request.param == "embedded":
        return old_store(fresh_home)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{tmp_path}/shared/mlflow.db")
    return old_store(tmp_path / "shared")


def test_a_store_of_an_older_mlflow_is_upgraded_after_a_backup(old_file, caplog):
    before = dump(old_file)
    old_file.chmod(0o600)
    answer = qs.scaling_factors(SHAKEN)
    assert (answer.model.version, answer.warnings) == (1, ())
    (backup,) = old_file.parent.glob("*.backup")
    assert (dump(backup), backup.stat().st_mode) == (before, old_file.stat().st_mode)
    assert str(backup) in caplog.text
    assert rows(old_file, "SELECT * FROM alembic_version") != rows(backup, "SELECT * FROM alembic_version")
    assert rows(old_file, "SELECT key, value FROM metrics") == [("mean_error_percent", 0.11)]
    assert qs.reliability(SITE, 100, estimator="surrogate").verification.model.version == 1


def test_a_long_upgrade_is_waited_for(fresh_home, monkeypatch):
    old_store(fresh_home)
    upgrade = mlflow.db.upgrade.callback
    monkeypatch.setattr(mlflow.db.upgrade, "callback", lambda uri: time.sleep(2.5) or upgrade(uri))
    monkeypatch.delenv("QUAKESLOPE_STORE_TIMEOUT")
    assert qs.scaling_factors(SHAKEN).model.version == 1


def test_a_reader_does_not_fill_an_empty_database(fresh_home, tmp_path, monkeypatch):
    (file := tmp_path / "empty.db").touch()
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{file}")
    monkeypatch.setenv("QUAKESLOPE_STORE", "read-only")
    assert "missing or empty" in qs.models().warnings[0]
    assert not file.read_bytes()


def test_pruning_deletes_the_run_of_a_registration_that_was_cut_short(fresh_home):
    qs.reliability(SITE, 100, estimator="surrogate")
    registry = open_registry()
    for start_time in (1, None):
        run = registry.client.create_run(registry.experiment(SITE_EXPERIMENT), start_time).info.run_id
        registry.client.log_dict(run, {}, "problem.json")
    assert commands.prune().pruned == ()
    assert len(list(fresh_home.rglob("problem.json"))) == 2  # of the model, and of the run that may still end


def test_an_upgrade_that_fails_leaves_the_store_as_it_was_for_the_next(fresh_home, monkeypatch):
    def half_done(uri):
        rows(uri.removeprefix("sqlite:///"), "DROP TABLE runs")
        raise OSError("the disk is full")

    before = dump(file := old_store(fresh_home))
    with monkeypatch.context() as patch:
        patch.setattr(access, "PAUSE_SECONDS", 0)
        patch.setattr(mlflow.db.upgrade, "callback", half_done)
        assert "could not be used" in qs.scaling_factors(SHAKEN).warnings[0]
    assert dump(file) == before
    assert qs.scaling_factors(SHAKEN).model.version == 1


@pytest.mark.parametrize(
    ("change", "mode", "remedy"),
    [
        ("UPDATE alembic_version SET version_num = 'f00000000000'", "read-write", "newer MLflow"),
        ("UPDATE experiments SET name = 'theirs' WHERE experiment_id = 1", "read-write", "mlflow db upgrade"),
        ("SELECT 1", "read-only", "older MLflow"),
    ],
)
def test_a_store_that_is_not_ours_to_upgrade_is_left_alone(change, mode, remedy, fresh_home, tmp_path, monkeypatch):
    rows(file := old_store(tmp_path / "shared"), change)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{file}")
    monkeypatch.setenv("QUAKESLOPE_STORE", mode)
    before = dump(file)
    assert remedy in qs.scaling_factors(SHAKEN).warnings[0]
    with pytest.raises(StoreError, match=remedy):
        commands.compare("bishop")
    assert dump(file) == before


def test_the_files_of_a_named_store_lie_beside_it_and_not_in_the_working_folder(fresh_home, tmp_path, monkeypatch):
    (working := tmp_path / "working").mkdir()
    monkeypatch.chdir(working)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{tmp_path}/a%25b/models.db")
    assert qs.reliability(SITE, 100, estimator="surrogate").verification.model.version == 1
    assert len(list(tmp_path.glob("a%b/artifacts/quakeslope-sites/*/artifacts/model/model.onnx"))) == 1
    assert not list(working.iterdir())


@pytest.mark.parametrize("transfer", [shutil.move, shutil.copytree])
def test_a_home_that_is_moved_or_copied_keeps_its_models(transfer, fresh_home, tmp_path, monkeypatch):
    version = publish()
    site = qs.reliability(SITE, 100, estimator="surrogate").verification.model
    transfer(fresh_home, new := tmp_path / "new home")
    left = sorted(fresh_home.rglob("*"))
    monkeypatch.setenv("QUAKESLOPE_HOME", str(new))
    shutil.rmtree(cache_folder())

    answer = qs.scaling_factors(SHAKEN)
    assert (answer.model.version, answer.warnings) == (version, ())
    assert qs.reliability(SITE, 100, estimator="surrogate", model_version=1).verification.model == site
    assert qs.reliability(unseen(), 100, estimator="surrogate").warnings == qs.reliability(SITE, 100).warnings
    assert len(list(new.glob("artifacts/quakeslope-sites/*"))) == 2
    assert sorted(fresh_home.rglob("*")) == left
    assert fresh_home.as_uri() + "/" not in "".join(dump(new / "mlflow.db"))  # so MLflow's own tools find them too
    assert open_registry().client.get_model_version_download_uri(site.name, "1").startswith(new.as_uri())


def test_a_reader_finds_the_files_of_a_store_that_it_has_mounted_elsewhere(fresh_home, tmp_path, monkeypatch):
    version = publish()
    fresh_home.rename(mount := tmp_path / "mount")
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{mount}/mlflow.db")
    monkeypatch.setenv("QUAKESLOPE_HOME", str(tmp_path / "replica"))
    monkeypatch.setenv("QUAKESLOPE_STORE", "read-only")
    before = (mount / "mlflow.db").read_bytes()
    assert qs.scaling_factors(SHAKEN).model.version == version
    assert (mount / "mlflow.db").read_bytes() == before
