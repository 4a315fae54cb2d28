"""What version 0.1.0 wrote still opens, and means the same. Never edit its files to make a test pass."""

import json
import shutil
import tarfile
from pathlib import Path

import pytest

import quakeslope as qs
from tests.released.make import PLACEHOLDER, replace_in_database

FILES = Path(__file__).parent / "version_1"
PROBLEMS = FILES / "problems"
KINDS = {
    "analysis-embankment": "Analysis",
    "analysis-landslide": "Analysis",
    "analysis-rock": "Analysis",
    "check": "Check",
    "factors": "ScalingFactors",
    "fragility": "Fragility",
    "hazard": "Hazard",
    "models": "Models",
    "reliability-consequences": "Reliability",
    "reliability-form": "Reliability",
    "reliability-joint": "Reliability",
    "reliability-rare": "Reliability",
    "reliability-site": "Reliability",
    "sensitivity": "Sensitivity",
    "yield": "YieldCoefficient",
}


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


def result(name):
    return read(FILES / "results" / f"{name}.json")


def as_far_as(stored, found):
    """`found` without the keys that later versions have added."""
    if isinstance(stored, dict) and isinstance(found, dict):
        return {key: as_far_as(stored[key], value) for key, value in found.items() if key in stored}
    if isinstance(stored, list) and isinstance(found, list) and len(stored) == len(found):
        return list(map(as_far_as, stored, found))
    return found


@pytest.mark.parametrize("name", ["embankment", "landslide", "rock", "uniform"])
def test_a_problem_in_json_gives_back_every_key_and_value(name):
    path = PROBLEMS / f"{name}.json"
    assert as_far_as(read(path), qs.load(path).to_dict()) == read(path)


@pytest.mark.parametrize("name", ["embankment", "landslide", "rock"])
def test_a_starter_file_is_the_problem_that_it_was(name):
    assert qs.load(PROBLEMS / f"{name}.toml") == qs.load(PROBLEMS / f"{name}.json")


@pytest.mark.parametrize("name", ["embankment", "landslide", "rock"])
def test_a_starter_file_has_the_factor_of_safety_that_it_had(name):
    stored = result(f"analysis-{name}")["factor_of_safety"]
    assert qs.analyze(PROBLEMS / f"{name}.toml").factor_of_safety == pytest.approx(stored, rel=1e-3)


def test_the_starter_table_has_the_hazard_that_it_had():
    stored = result("hazard")
    found = qs.hazard(PROBLEMS / "region.csv", samples=20, estimator="exact").to_dict()
    assert as_far_as(stored["units"], found["units"]) == stored["units"]
    for old, new in zip(stored["rows"], found["rows"], strict=True):
        assert (new["id"], new["level"], new["hazard_class"]) == (old["id"], old["level"], old["hazard_class"])
        assert new["factor_of_safety"] == pytest.approx(old["factor_of_safety"], rel=1e-3)
        assert new.get("failure_probability") == old.get("failure_probability")


@pytest.mark.parametrize("name", sorted({*KINDS, *(path.stem for path in FILES.glob("results/*.json"))}))
def test_a_result_gives_back_every_key_and_value_and_prints(name):
    stored = result(name)
    opened = getattr(qs, KINDS[name]).model_validate(stored)
    assert as_far_as(stored, opened.to_dict()) == stored
    assert str(opened).strip()


@pytest.fixture
def home_with_store(fresh_home):
    """The embedded store, as if it had been made in this home. No model is cached on disk."""
    with tarfile.open(FILES / "store.tar.xz") as tar:
        for member in tar:
            path = fresh_home / member.name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(tar.extractfile(member).read())
    replace_in_database(fresh_home / "mlflow.db", PLACEHOLDER, fresh_home.as_uri())
    return fresh_home


def assert_the_stored_model_answers():
    stored, stages = result("reliability-site"), set()
    found = qs.reliability(
        PROBLEMS / "embankment.toml", 5000, 1, "surrogate", progress=lambda progress: stages.add(progress.stage)
    )
    check = found.verification
    # A model that is trained anew has the same name and count, so only the work tells it apart.
    assert stages and "training" not in stages
    assert found.exact_solves == check.verified + check.audited < stored["exact_solves"]
    assert check.model.to_dict() == stored["verification"]["model"]
    assert not check.fallback
    assert found.failures == stored["failures"]
    assert not [warning for warning in found.warnings if "model" in warning]


def test_a_site_model_on_disk_is_used_without_training_or_mlflow(fresh_home):
    shutil.copytree(FILES / "models", fresh_home / "models")
    assert_the_stored_model_answers()
    assert not (fresh_home / "mlflow.db").exists()


def test_a_site_model_is_loaded_from_the_store_and_cached(home_with_store):
    assert_the_stored_model_answers()
    (cached,), (stored,) = home_with_store.glob("models/**/*.onnx"), FILES.glob("models/*/*.onnx")
    assert cached.read_bytes() == stored.read_bytes()


def test_the_store_lists_its_site_model_as_it_did(home_with_store):
    (stored,) = [model for model in result("models")["models"] if model["name"].startswith("site-")]
    listed = qs.models()
    (found,) = [model.to_dict() for model in listed.models if model.name.startswith("site-")]
    assert as_far_as(stored, found) == stored
    assert listed.warnings == ()
