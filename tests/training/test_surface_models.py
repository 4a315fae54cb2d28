"""Site models that learn from slip surfaces, on real sections and beside `exact`."""

import json

import numpy as np
import onnx
import pytest

import quakeslope as qs
from quakeslope_training.access import open_registry
from quakeslope_training.runtime import CARD_KEY
from quakeslope_training.store import cache_folder
from tests.problems import case, workload
from tests.sections import FURTHER, PUBLISHED, uncertain


def beside_exact(problem, samples, threshold):
    result, exact = (
        qs.reliability(problem, samples, threshold=threshold, estimator=one) for one in ("surrogate", "exact")
    )
    check = result.verification
    assert (result.failures, result.unsolved) == (exact.failures, exact.unsolved)
    assert check.predicted + check.proved + check.searched == samples
    assert result.mean_fs == pytest.approx(exact.mean_fs, rel=2e-3)
    return result


@pytest.mark.parametrize(
    ("name", "samples"), [("wet-shaken", 20_000), ("cannon-dam", 12_000), ("anchored-bank", 20_000)]
)
def test_a_real_section_needs_few_searches_beyond_the_checks(name, samples):
    problem, threshold = (PUBLISHED | FURTHER)[name]
    result = beside_exact(problem, samples, threshold)
    assert result.verification.searched < 1700
    assert result.verification.model.version == 1


def test_polylines_count_what_exact_counts():
    problem, threshold = FURTHER["seam-and-water"]
    assert beside_exact(problem, 2500, threshold).verification.searched < 1700


def test_a_mechanism_that_governs_one_sample_in_ten_thousand_is_found():
    """Far behind the main slope stands a low bank of clay. It fails only where its cohesion is 3.7 scores low."""
    ground = [[-30, 0], [0, 0], [20, 10], [70, 10], [73, 13], [100, 13]]
    layers = [{"material": "clay"}, {"material": "fill", "top": [[-30, 10], [100, 10]]}]
    fill = {"name": "fill", "unit_weight": 19, "cohesion": 8, "friction_angle": 24}
    clay = {"name": "clay", "unit_weight": 19, "cohesion": 50, "friction_angle": 0}
    variables = [
        {"parameter": "clay.cohesion", "distribution": "lognormal", "mean": 50, "cov": 0.45},
        {"parameter": "fill.cohesion", "distribution": "lognormal", "mean": 8, "cov": 0.3},
        {"parameter": "fill.friction_angle", "distribution": "lognormal", "mean": 24, "cov": 0.1},
    ]
    section = {"ground": ground, "base": -5, "layers": layers}
    problem = {"section": section, "materials": [fill, clay], "random_variables": variables}
    samples = 100_000

    values = qs.sample(problem, samples, seed=0)
    fails = qs.evaluate(problem, values) < 1
    in_strong_clay = {name: column[fails] for name, column in values.items() if name != "clay.cohesion"}
    planted = np.count_nonzero(qs.evaluate(problem, in_strong_clay) >= 1)
    assert samples / 30_000 < planted < samples / 5000

    result = qs.reliability(problem, samples, estimator="surrogate")
    assert result.failures == np.count_nonzero(fails)
    # Training must have found it: an audit would meet it once in ten queries.
    assert (result.verification.audit_misses, result.verification.model.version) == (0, 1)
    assert result.verification.searched < 0.03 * samples


def test_failures_are_proved_without_a_search():
    check = qs.reliability(workload("layered"), 1_000_000, threshold=1.1).verification
    assert check.proved > check.searched / 5
    assert check.search_band.low < 1.1 < check.search_band.high
    assert check.least_band < check.band


def test_a_surface_that_the_search_overlooks_draws_a_warning():
    """Where the seam comes out, circles of half a metre have narrow minima."""
    problem = uncertain({key: value for key, value in case("rounded-polyline")["problem"].items() if key != "surface"})
    result = beside_exact(problem, 5000, 1.46)
    assert any("found for another sample" in warning for warning in result.warnings)


def test_mlflow_gives_fs_by_name():
    import mlflow

    problem, threshold = PUBLISHED["wet-shaken"]
    model = qs.reliability(problem, 100, threshold=threshold, estimator="surrogate").verification.model
    source = open_registry().client.get_model_version(model.name, model.version).source
    values = qs.sample(problem, 50, seed=1)
    predicted = mlflow.pyfunc.load_model(source, suppress_warnings=True).predict(dict(reversed(values.items())))
    assert predicted.iloc[:, 0].to_numpy() == pytest.approx(qs.evaluate(problem, values), rel=0.03)


DAMAGE = {
    "surfaces in another order": lambda card: card["surfaces"].reverse(),
    "surfaces that are none": lambda card: card.update(surfaces=[[9.0]] * len(card["surfaces"])),
    "a surface too few": lambda card: card["surfaces"].pop(),
    "a broken outline": lambda card: card.update(outline=["AAAA", 0.9, 1.1]),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_model_costs_only_time(damage):
    problem, threshold = workload("layered"), 1.2 + list(DAMAGE).index(damage) / 100
    name = qs.reliability(problem, 100, threshold=threshold, estimator="surrogate").verification.model.name
    (path,) = cache_folder().glob(f"{name}.*.onnx")
    proto = onnx.load(path)
    (entry,) = (entry for entry in proto.metadata_props if entry.key == CARD_KEY)
    card = json.loads(entry.value)
    DAMAGE[damage](card)
    entry.value = json.dumps(card)
    onnx.save(proto, path)
    beside_exact(problem, 8000, threshold)


@pytest.mark.parametrize(("estimator", "samples"), [("surrogate", 100), ("auto", 2000)])
def test_a_search_with_no_surface_to_try_says_so(estimator, samples):
    problem = PUBLISHED["three-soils"].problem | {"search": {"exit": [60, 61], "entry": [21, 22], "min_depth": 14}}
    with pytest.raises(qs.NoSolutionError):
        qs.reliability(problem, samples, estimator=estimator)
