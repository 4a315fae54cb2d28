"""Logged models as a data scientist loads them from a real MLflow store."""

import json
import re
import sys
import tarfile
from importlib.metadata import version
from pathlib import Path

import mlflow
import numpy as np
import pandas as pd
import pytest
import yaml
from mlflow.exceptions import MlflowException

import quakeslope as qs
from quakeslope_training.access import open_registry
from quakeslope_training.export import export
from quakeslope_training.families.champions import shipped
from quakeslope_training.families.family import FAMILIES
from quakeslope_training.home import tracking_uri
from quakeslope_training.runtime import Card
from quakeslope_training.store import ModelStore
from tests.released.make import PLACEHOLDER, replace_in_database
from tests.training.estimators import LeastInput

RELEASED = Path(__file__).parents[1] / "released/version_1"
SLOPE = {"height": 12.0, "angle": 40.0, "unit_weight": 19.0, "cohesion": 20.0, "friction_angle": 25.0, "kh": 0.2}
WAVE = {"frequency": 3.0, "shear_velocity": 120.0, "amplification": 1.4}


@pytest.fixture(scope="module")
def site_model():
    """It gives the lesser of its two inputs, which have different domains."""
    card = Card("site-test", ["黏土.cohesion", "kh"], [1, 0], [9, 3], solver_version=1)
    return export(LeastInput().fit(card.probes(5)), card, card.probes(5))


@pytest.fixture(scope="module")
def load(tmp_path_factory, site_model):
    """`mlflow.pyfunc.load_model`, on the store of release 0.1.0 with today's models added."""
    home = tmp_path_factory.mktemp("store")
    with tarfile.open(RELEASED / "store.tar.xz") as tar:
        for member in tar:
            (home / member.name).parent.mkdir(parents=True, exist_ok=True)
            (home / member.name).write_bytes(tar.extractfile(member).read())
    replace_in_database(home / "mlflow.db", PLACEHOLDER, home.as_uri())
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("QUAKESLOPE_HOME", str(home))
        patch.setenv("MLFLOW_TRACKING_URI", tracking_uri())
        assert ModelStore(1).keep(site_model, {}).version == 1
        for family in FAMILIES.values():
            with open_registry().run("families", family.name) as run_id:
                open_registry().log_model(run_id, shipped(family)[0])
            number = open_registry().register(run_id, family.model_name, {})
            open_registry().client.set_registered_model_alias(family.model_name, "champion", number)
        # Without this, MLflow spends a second on listing every installed package.
        yield lambda uri: mlflow.pyfunc.load_model(uri, suppress_warnings=True)


@pytest.fixture(scope="module")
def site(load):
    return load("models:/site-test/1")


@pytest.fixture(scope="module")
def families(load):
    return {name: load(f"models:/family-{name}@champion") for name in FAMILIES}


@pytest.fixture
def folder(load, tmp_path):
    """A copy of a site model's folder."""
    return Path(mlflow.artifacts.download_artifacts("models:/site-test/1", dst_path=str(tmp_path / "model")))


def problem_of(method, row):
    def keys(*names):
        return {name: row[name] for name in names if name in row}

    return {
        "method": method,
        "slope": keys("height", "angle", "foundation_depth", "width"),
        "materials": [{"name": "soil", **keys("unit_weight", "cohesion", "friction_angle", "ru")}],
        "earthquake": {**keys("kh", "kv", "kv_ratio"), "wave": keys(*WAVE) or None},
    }


def test_a_site_model_takes_its_columns_by_name(site):
    columns = {"kh": np.array([2.5, 2.5]), "黏土.cohesion": np.array([8, 2], np.int32)}
    assert site.predict(columns).to_dict("list") == {"factor_of_safety": [2.5, 2]}
    assert site.predict(pd.DataFrame(columns, ["a", "b"])).iloc[:, 0].to_dict() == {"a": 2.5, "b": 2}
    with pytest.raises(MlflowException, match=r"missing inputs \['kh'\]"):
        site.predict({"黏土.cohesion": 8.0})
    with pytest.raises(MlflowException, match="missing inputs"):
        site.predict(np.array([[8, 2.5]]))


def test_a_site_model_gives_nan_outside_its_domain(site):
    table = pd.DataFrame({"黏土.cohesion": [0.9, 9.1, 5, np.nan, np.inf, 9], "kh": [1, 1, 3.1, 1, 1, 3]})
    np.testing.assert_array_equal(site.predict(table).iloc[:, 0], [np.nan] * 5 + [3])
    assert site.predict(table[:0]).shape == (0, 1)


@pytest.mark.parametrize(
    ("family", "changes"),
    [
        ("bishop", {}),
        ("bishop", {"foundation_depth": 2.0, "friction_angle": 0.0, "cohesion": 60.0}),
        ("bishop", {**WAVE, "ru": 0.25, "kv": 0.1}),
        ("bishop", {**WAVE, "kh": 0.0}),
        ("horn_3d", {}),
        ("horn_3d", {**WAVE, "width": 20.0, "kv_ratio": -0.5}),
    ],
)
def test_a_family_model_gives_the_fs_of_a_slope_in_its_own_units(families, family, changes):
    row = SLOPE | changes
    found, problem = families[family].predict(row).iloc[0, 0], problem_of(family, row)
    assert found == pytest.approx(qs.analyze(problem).factor_of_safety, rel=0.005)
    assert found == pytest.approx(qs.scaling_factors(problem).factor_of_safety, rel=1e-5)


@pytest.mark.parametrize(
    ("family", "changes"),
    [
        ("bishop", {"kh": 0.7}),
        ("bishop", {"angle": 0.7}),
        ("bishop", {"cohesion": 0.0}),
        ("bishop", {"foundation_depth": 25.0}),
        ("bishop", {"ru": np.nan}),
        ("bishop", {"friction_angle": 205.0}),
        ("bishop", {"height": -12.0, "unit_weight": -19.0}),
        ("bishop", {**WAVE, "frequency": -3.0, "shear_velocity": -120.0}),
        ("bishop", {"angle": 85.0, "cohesion": 1.0, "ru": 0.5}),  # Fs is about to fall to zero
        ("bishop", {"width": 20.0}),
        ("horn_3d", {"ru": 0.2}),
    ],
)
def test_a_family_model_gives_nan_for_a_slope_that_it_does_not_cover(families, family, changes):
    assert np.isnan(families[family].predict(SLOPE | changes).iloc[0, 0])


@pytest.mark.parametrize("changes", [{"frequency": 3.0}, {"shear_velocity": 120.0}, {"kv": 0.1, "kv_ratio": 0.5}])
def test_columns_that_do_not_go_together_are_refused(families, changes):
    with pytest.raises(ValueError, match=next(iter(changes))):
        families["bishop"].predict(SLOPE | changes)


def test_each_model_answers_its_own_example(site, families):
    for model in (site, *families.values()):
        assert model.predict(model.input_example).iloc[0, 0] > 0
        assert model.metadata.get_output_schema().input_names() == ["factor_of_safety"]


def test_the_folder_holds_the_file_itself_and_names_nothing_of_this_machine(folder, site_model):
    assert (folder / "model.onnx").read_bytes() == site_model.content
    pins = [f"{name}=={version(name)}" for name in ("mlflow", "numpy", "onnxruntime", "pandas")]
    assert (folder / "requirements.txt").read_text().split() == pins
    assert {"pip": pins} in yaml.safe_load((folder / "conda.yaml").read_text())["dependencies"]
    for name in ("MLmodel", "requirements.txt", "conda.yaml", "python_env.yaml"):
        assert not {"/", "\\"} & set((folder / name).read_text().replace("\\u", ""))


def test_the_loader_needs_only_the_listed_libraries(folder):
    (source,) = folder.glob("code/*.py")
    imported = re.findall(r"^ *(?:import|from) (\w+)", source.read_text("utf-8"), re.M)
    assert set(imported) - sys.stdlib_module_names == {"numpy", "onnxruntime", "pandas"}


def test_a_version_of_the_first_release_still_takes_an_array_in_the_order_of_its_inputs(load):
    (old,) = open_registry().site_versions()
    samples = qs.sample(RELEASED / "problems/embankment.toml", 500)
    names = open_registry().client.get_run(old.run_id).data.params["inputs"].split(", ")
    rows = np.column_stack([samples[name] for name in names]).astype(np.float32)
    fs = load(f"models:/{old.name}/1").predict(rows)["outputs"]
    stored = json.loads((RELEASED / "results/reliability-site.json").read_text("utf-8"))
    assert fs.mean() == pytest.approx(stored["mean_fs"], rel=0.03)
