"""A library that only surrogates need, or one candidate, fails. The answer and the finished solves must stand."""

import subprocess
import sys

import pytest
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import Ridge

import quakeslope as qs
from quakeslope._examples import EXAMPLES
from quakeslope_training import export
from quakeslope_training.families import datasets
from quakeslope_training.families.lifecycle import LifeCycleError
from tests.platforms.processes import answer, quakeslope, saved
from tests.server.serving import ServerProcess
from tests.training.jobs import PLANE, QUADRATIC, SHAKEN, config, train

EMBANKMENT = EXAMPLES["embankment"].path
TREES = {"kind": "trees", "steps": 5}


@pytest.fixture
def broken(tmp_path, fresh_home):
    """Call it with a library's name, for the environment of a process in which importing that fails."""

    def environment(library, error="ImportError"):
        (folder := tmp_path / "broken").mkdir()
        (folder / f"{library}.py").write_text(f"raise {error}('no such name in {folder}')")
        return {"PYTHONPATH": folder}

    return environment


def fail(*arguments, **options):
    raise TypeError("a whole model " * 10_000)


def exact_failures():
    return qs.reliability(EMBANKMENT, 2000, estimator="exact").failures


@pytest.mark.parametrize(
    ("library", "error"),
    [("skl2onnx", "ImportError"), ("onnx", "AttributeError"), ("sklearn", "ValueError"), ("onnxruntime", "OSError")],
)
def test_a_query_without_a_library_solves_every_sample(broken, library, error, tmp_path):
    words = ("reliability", EMBANKMENT, "--samples", "2000", "--estimator", "surrogate")
    result, notices = answer(*words, **broken(library, error))
    assert result["failures"] == exact_failures() > 0
    assert f"No surrogate could be trained ({library} cannot be imported), so every" in " ".join(result["warnings"])
    assert notices.count(f"{error}: no such name") == 1
    assert str(tmp_path) not in str(result)  # a remote caller would see it


def test_the_family_models_give_way_to_the_solver_without_onnx_runtime(broken, tmp_path):
    environment = broken("onnxruntime")
    result, _ = answer("factors", saved(tmp_path / "problem.json", SHAKEN), **environment)
    assert result["factor_of_safety"] == qs.scaling_factors(SHAKEN, source="exact").factor_of_safety
    assert "onnxruntime cannot be imported" in " ".join(result["warnings"])
    table, _ = answer("hazard", EXAMPLES["region"].path, "--samples", "50", **environment)
    assert table["units"] == qs.hazard(EXAMPLES["region"].path, samples=50, estimator="exact").to_dict()["units"]


def test_a_server_without_the_converter_serves(broken):
    with ServerProcess(**broken("skl2onnx")) as server, qs.Client(server.address) as client:
        result = client.reliability(EMBANKMENT, 2000, estimator="surrogate")
    assert result.failures == exact_failures()
    assert "skl2onnx cannot be imported" in " ".join(result.warnings)


def test_a_site_model_that_cannot_be_exported_costs_a_warning(fresh_home, monkeypatch):
    monkeypatch.setattr(export, "convert_sklearn", fail)
    result = qs.reliability(EMBANKMENT, 2000, estimator="surrogate")
    assert result.failures == exact_failures()
    assert "cannot be converted to ONNX" in " ".join(result.warnings)


def test_training_without_the_converter_says_so_before_it_solves(broken, tmp_path, fresh_home):
    done = quakeslope("train", "--config", saved(tmp_path / "config.json", config(PLANE)), **broken("skl2onnx"))
    assert done.returncode == 1
    assert "No model can be trained, as skl2onnx cannot be imported" in done.stderr
    assert not (fresh_home / "training-sets").exists()


def test_a_candidate_that_cannot_be_exported_is_left_out(fresh_home, monkeypatch, caplog):
    convert = export.convert_sklearn

    def all_but_trees(pipeline, *arguments, **options):
        converter = fail if isinstance(pipeline[-1], HistGradientBoostingRegressor) else convert
        return converter(pipeline, *arguments, **options)

    monkeypatch.setattr(export, "convert_sklearn", all_but_trees)
    report = train(TREES, QUADRATIC)
    assert (report.chosen, report.version) == ("polynomial-2", 1)
    assert report.warnings == ("The candidate trees-5 was left out: the fit cannot be converted to ONNX.",)
    assert len(caplog.text) < 5000


def test_the_solves_outlast_a_job_whose_every_fit_fails(fresh_home, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(LifeCycleError, match="polynomial-1 was left out"):
        patch.setattr(Ridge, "fit", fail)
        train(PLANE)
    monkeypatch.setattr(datasets, "solve", fail)
    assert train(PLANE).version == 1


def test_a_job_without_plots_registers_its_model(fresh_home, monkeypatch):
    monkeypatch.setitem(sys.modules, "quakeslope_training.families.plots", None)
    report = train(PLANE)
    assert report.version == 1
    assert "the plots cannot be made" in report.warnings[0]


def test_a_client_needs_none_of_the_slow_imports():
    script = "import sys, quakeslope as qs; qs.Client; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"scipy", "numba", "onnxruntime", "mlflow", "sklearn", "matplotlib"} & set(modules)
