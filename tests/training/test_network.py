"""Our regressor as scikit-learn and skl2onnx see it."""

import numpy as np
import onnxruntime
import pytest
from skl2onnx import to_onnx
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from quakeslope_training.network import LeastOutputRegressor

ROWS, UNSEEN = np.random.default_rng(0).uniform([10, -1], [30, 1], (2, 300, 2))
STEPS = {"soap": 600, "lm": 100}


def creased(rows):
    """Two planes, of which each is the lower in about half of the box."""
    return np.minimum(rows[:, 0] / 10 - 2, rows[:, 1])


def network(solver, **settings):
    return LeastOutputRegressor((6,), solver=solver, **{"max_iter": STEPS[solver], "random_state": 0, **settings})


def worst_error(fitted):
    return np.abs(fitted.predict(UNSEEN) - creased(UNSEEN)).max()


def expected_failures(estimator):
    return {
        "check_sample_weight_equivalence_on_dense_data": "The starting weights come from an unweighted fit, and SOAP "
        "draws its batches by row, so a repeated row leads to another local minimum than a weighted one."
    }


@parametrize_with_checks(
    [LeastOutputRegressor((3,), n_heads=2, solver=solver, max_iter=3) for solver in STEPS],
    expected_failed_checks=expected_failures,
)
def test_scikit_learn_accepts_it(estimator, check):
    check(estimator)


def test_it_follows_a_crease_that_one_output_rounds_off():
    several, one = (network("lm", n_heads=heads).fit(ROWS, creased(ROWS)) for heads in (4, 1))
    assert worst_error(several) < 0.02 < worst_error(one)


@pytest.mark.parametrize("solver", STEPS)
def test_it_is_cross_validated_in_a_pipeline(solver):
    assert cross_val_score(make_pipeline(MinMaxScaler(), network(solver)), ROWS, creased(ROWS), cv=2).min() > 0.99


def test_weighted_rows_that_disagree_give_their_weighted_mean():
    fitted = network("lm").fit([[0], [0], [1], [1]], [0, 1, 0, 1], sample_weight=[1, 3, 4, 1])
    assert fitted.predict([[0], [1]]) == pytest.approx([3 / 4, 1 / 5], abs=1e-3)


@pytest.mark.parametrize("solver", STEPS)
def test_a_row_without_weight_plays_no_part(solver):
    plain = network(solver, max_iter=5).fit(ROWS[1:], creased(ROWS[1:]))
    spoilt = network(solver, max_iter=5).fit(ROWS, [1e3, *creased(ROWS[1:])], sample_weight=np.arange(len(ROWS)) > 0)
    np.testing.assert_array_equal(spoilt.predict(UNSEEN), plain.predict(UNSEEN))


def test_a_target_on_the_floor_allows_any_lower_prediction():
    plane = ROWS[:, 1]
    fitted = network("soap", floor=-0.5, n_heads=1).fit(ROWS, np.maximum(plane, -0.5))
    assert fitted.predict([[20, -1]]) < -0.6
    assert np.abs(fitted.predict(ROWS) - plane)[plane > -0.5].max() < 0.03


def test_a_warm_start_goes_on_with_added_rows():
    steps, fitted = [], network("lm", max_iter=10, planned_iter=100, warm_start=True)
    fitted.fit(ROWS[:40], creased(ROWS[:40]), monitor=steps.append)
    assert worst_error(fitted) > 0.05
    fitted.set_params(max_iter=90).fit(ROWS, creased(ROWS), monitor=steps.append)
    assert worst_error(fitted) < 0.02
    assert steps[:20] == list(range(20))
    with pytest.raises(ValueError, match="expecting 2 features"):
        fitted.fit(ROWS[:, :1], creased(ROWS))


@pytest.mark.parametrize(
    "setting",
    [{"solver": "adam"}, {"n_heads": 0}, {"max_iter": 0}, {"alpha": -1}, {"hidden_layer_sizes": ()}, {"floor": 0}],
)
def test_a_bad_setting_is_named(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        network("lm").set_params(**setting).fit(ROWS, creased(ROWS))


@pytest.mark.parametrize("opset", [17, None])
def test_skl2onnx_converts_it_in_a_pipeline(opset):
    pipeline, rows = make_pipeline(MinMaxScaler(), network("lm", max_iter=5)), UNSEEN.astype(np.float32)
    pipeline.fit(ROWS, creased(ROWS))
    session = onnxruntime.InferenceSession(to_onnx(pipeline, rows, target_opset=opset).SerializeToString())
    np.testing.assert_allclose(session.run(None, {"X": rows})[0], pipeline.predict(UNSEEN)[:, None], atol=1e-5)
