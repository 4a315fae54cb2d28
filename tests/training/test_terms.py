"""The regressor for Fs on fixed surfaces, as scikit-learn and skl2onnx see it."""

import numpy as np
import onnxruntime
import pytest
from skl2onnx import to_onnx
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from quakeslope_training.terms import SurfaceRegressor

# Cohesion, friction angle, unit weight, and the height of the water above the surface.
ROWS, UNSEEN = np.random.default_rng(0).uniform([4, 22, 17, -1], [16, 36, 22, 2], (2, 400, 4))


def infinite_slopes(rows):
    """Fs on planes 3, 4 and 6 m deep in a slope of 25°. It has a kink where the water reaches the plane."""
    (cohesion, friction, weight, water), depth, angle = rows.T[..., None], np.array([3, 4, 6]), np.radians(25)
    normal = (weight * depth - 9.81 * water.clip(0)) * np.cos(angle) ** 2
    return (cohesion + normal * np.tan(np.radians(friction))) / (weight * depth * np.sin(angle) * np.cos(angle))


def errors(fitted):
    return np.abs(fitted.predict(UNSEEN) / infinite_slopes(UNSEEN) - 1)


@parametrize_with_checks([SurfaceRegressor(), SurfaceRegressor(level=1.0, sharpness=10, missing=1e6)])
def test_scikit_learn_accepts_it(estimator, check):
    check(estimator)


def test_it_follows_a_closed_form_with_a_kink():
    found = errors(SurfaceRegressor(level=1.2).fit(ROWS, infinite_slopes(ROWS)))
    assert np.median(found) < 1e-3
    assert found.max() < 0.02


def test_a_looser_tolerance_takes_fewer_terms():
    fits = [SurfaceRegressor(1.2, tolerance=share).fit(ROWS, infinite_slopes(ROWS)) for share in (1e-2, 1e-4)]
    assert fits[0].coef_.shape[1] < fits[1].coef_.shape[1] / 2


def test_missing_targets_do_not_spoil_the_others():
    targets = infinite_slopes(ROWS)
    targets[::10, 1] = 1e6
    assert np.median(errors(SurfaceRegressor(1.2, missing=1e6).fit(ROWS, targets))[:, 1]) < 2e-3


def test_it_is_cross_validated_in_a_pipeline():
    pipeline = make_pipeline(MinMaxScaler(), SurfaceRegressor())
    assert cross_val_score(pipeline, ROWS, infinite_slopes(ROWS), cv=2).min() > 0.999


@pytest.mark.parametrize("columns", [0, slice(None)])
@pytest.mark.parametrize("inputs", [slice(None), slice(1)])
def test_skl2onnx_converts_it_in_a_pipeline(columns, inputs):
    pipeline = make_pipeline(MinMaxScaler(), SurfaceRegressor(1.2))
    pipeline.fit(ROWS[:, inputs], infinite_slopes(ROWS)[:, columns])
    rows = UNSEEN[:, inputs].astype(np.float32)
    session = onnxruntime.InferenceSession(to_onnx(pipeline, rows).SerializeToString())
    expected = pipeline.predict(UNSEEN[:, inputs]).reshape(len(rows), -1)
    np.testing.assert_allclose(session.run(None, {"X": rows})[0], expected, atol=2e-4)
