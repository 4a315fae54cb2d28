"""Site models in a real MLflow store, run by the real ONNX Runtime."""

import json
import shutil

import onnx
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import quakeslope as qs
from quakeslope_solvers import SOLVER_VERSION
from quakeslope_solvers.methods import METHODS, solver_version
from quakeslope_solvers.small_features import has_small_features
from quakeslope_training.access import open_registry
from quakeslope_training.faults import UnusableModelError
from quakeslope_training.runtime import CARD_KEY
from quakeslope_training.store import SITE_EXPERIMENT, ModelStore, cache_folder
from quakeslope_training.threads import one_blas_thread
from tests.problems import case, seepage_problem, uniform_slope, workload

SAMPLES = 4000


def site(cohesion):
    """Each test takes its own problem, and so its own model. No family covers the ordinary method."""
    variables = [
        {"parameter": "soil.cohesion", "distribution": "lognormal", "mean": cohesion, "cov": 0.3},
        {"parameter": "soil.friction_angle", "distribution": "normal", "mean": 20, "std": 2},
    ]
    return uniform_slope("ordinary", cohesion=cohesion, friction_angle=20, random_variables=variables)


def ask(problem):
    result = qs.reliability(problem, SAMPLES, estimator="surrogate")
    assert result.failures == qs.reliability(problem, SAMPLES, estimator="exact").failures
    return result


def trained(result):
    return result.exact_solves > result.verification.verified + result.verification.audited


def cached_file(result):
    (path,) = cache_folder().glob(f"{result.verification.model.name}.*.onnx")
    return path


def test_the_run_holds_a_whole_mesh_and_the_name_depends_on_every_node():
    problem = seepage_problem(20_000)
    problem |= {"random_variables": problem["random_variables"][:1], "correlations": []}
    grid = problem["section"]["pore_pressure_grid"]
    model = qs.reliability(problem, 100, estimator="surrogate").verification.model
    run_id = open_registry().client.get_model_version(model.name, model.version).run_id
    assert json.loads(open_registry().download(run_id, "problem.json"))["section"]["pore_pressure_grid"] == grid
    grid["points"][12_347][2] += 1e-9
    assert qs.reliability(problem, 100, estimator="surrogate").verification.model.name != model.name


def test_the_run_holds_parameters_errors_and_a_model_that_mlflow_can_load():
    import mlflow

    model = ask(site(8)).verification.model
    version = open_registry().client.get_model_version(model.name, model.version)
    run = open_registry().client.get_run(version.run_id)
    assert run.info.status == "FINISHED"
    assert run.data.params["inputs"] == "soil.cohesion, soil.friction_angle"
    assert 0 < run.data.metrics["mean_error_percent"] <= run.data.metrics["max_error_percent"] < 2
    loaded = mlflow.pyfunc.load_model(version.source)
    predicted = loaded.predict({"soil.friction_angle": 20.0, "soil.cohesion": 8.0})
    exact = qs.analyze(uniform_slope("ordinary", cohesion=8, friction_angle=20)).factor_of_safety
    assert predicted.iloc[0, 0] == pytest.approx(exact, rel=2e-3)
    assert loaded.predict(qs.sample(site(8), 100))["factor_of_safety"].notna().all()


def test_a_model_is_found_again_in_mlflow_whatever_the_title():
    first = ask(site(9))
    shutil.rmtree(cache_folder())
    again = ask({**site(9), "title": "Renamed"})
    assert trained(first)
    assert not trained(again)
    assert again.verification == first.verification
    assert again.warnings == ()


def test_a_corrupt_cache_is_passed_over_with_a_warning():
    path = cached_file(ask(site(10)))
    path.write_bytes(path.read_bytes()[:200])
    again = ask(site(10))
    assert not trained(again)
    assert "corrupt" in again.warnings[0]
    assert ask(site(10)).warnings == ()


def test_a_model_from_another_solver_version_is_passed_over():
    path = cached_file(ask(site(11)))
    proto = onnx.load(path)
    (entry,) = (entry for entry in proto.metadata_props if entry.key == CARD_KEY)
    entry.value = entry.value.replace('"solver_version": ', '"solver_version": 99')
    onnx.save(proto, path)
    assert "solver version" in ask(site(11)).warnings[0]


@pytest.mark.parametrize(
    ("method", "surface", "name_in_version_1", "kept"),
    [
        ("ordinary", None, "site-cca07f61b715a2c18efa", True),
        ("janbu", None, "site-fd47ffe5c3baac3fde61", True),
        ("transfer_implicit", None, "site-6195fd8a8b0236ac81e9", False),
        ("spencer", None, "site-e02b6dba66aa54f1077c", False),
        ("morgenstern_price", None, "site-94e7440cfadb4ffd8fc0", False),
        ("janbu", {"polyline": [[0, 0], [12, 3], [22, 10]]}, "site-80866f1ff5737630d410", False),
    ],
)
def test_a_model_keeps_its_name_until_its_own_solver_moves(method, surface, name_in_version_1, kept, monkeypatch):
    def untrainable(*_):
        raise UnusableModelError("only its name is wanted")

    monkeypatch.setattr(ModelStore, "site_model", untrainable)
    problem = {**site(8), "method": method, "surface": surface}
    del problem["random_variables"][1]
    name = qs.reliability(problem, 2, estimator="surrogate").verification.model.name
    assert (name == name_in_version_1) == kept


def test_only_a_search_of_small_features_sets_a_bishop_model_aside():
    hillside = case("cut-on-hillside")
    problems = workload("layered"), {**hillside["problem"], "surface": hillside["witness"]}, hillside["problem"]
    assert [solver_version("bishop", "circle", has_small_features(qs.load(one))) for one in problems] == [1, 1, 2]


def test_the_overall_version_is_that_of_the_solver_that_moved_last():
    versions = [solver_version(name, shape) for name, one in METHODS.items() for shape in one.shapes or ["circle"]]
    assert max(versions) == SOLVER_VERSION


def test_a_model_of_a_solver_that_has_moved_is_found_again():
    problem = {**site(8), "method": "spencer"}
    shutil.rmtree(cached_file(ask(problem)).parent)
    for again in (ask(problem), ask(problem)):  # from MLflow, then from the disk
        assert not trained(again)
        assert again.warnings == ()


def test_a_stored_model_with_nonsense_weights_costs_only_time():
    path = cached_file(ask(site(12)))
    proto = onnx.load(path)
    weights = next(tensor for tensor in proto.graph.initializer if tensor.name == "coefficient")
    weights.CopyFrom(onnx.numpy_helper.from_array(-onnx.numpy_helper.to_array(weights), weights.name))
    onnx.save(proto, path)
    assert ask(site(12)).verification.corrected > 10


def test_a_home_that_cannot_be_written_costs_warnings_not_the_answer(fresh_home):
    fresh_home.write_text("a file, not a folder")
    result = ask(site(8))
    assert result.verification.model.version is None
    assert any("MLflow" in warning for warning in result.warnings)
    assert any("could not be cached" in warning for warning in result.warnings)


def test_a_deleted_experiment_does_not_end_the_registering():
    ask(site(13))
    open_registry().client.delete_experiment(open_registry().experiment(SITE_EXPERIMENT))
    assert ask(site(14)).verification.model.version == 1


def test_overlapping_fits_keep_to_one_thread_and_then_lift_the_limit():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    with threadpool_limits(2, "blas"):
        first, second = one_blas_thread(), one_blas_thread()
        first.__enter__(), second.__enter__(), first.__exit__(None, None, None)
        assert threads() == {1}
        second.__exit__(None, None, None)
        assert threads() == {2}
