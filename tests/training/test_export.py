"""Any regressor with a converter becomes a file with our input and output."""

import numpy as np
import onnxruntime
import pytest
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MaxAbsScaler, StandardScaler

from quakeslope_training.export import export
from quakeslope_training.faults import UnusableModelError
from quakeslope_training.runtime import Card
from tests.training.estimators import LeastInput

CARD = Card("test", ["a", "b"], [0, 0], [4, 4], solver_version=1)
ROWS = np.array([[0.0, 0], [1, 1], [4, 1], [2, 4], [3, 3]])
DIFFERENCES = ROWS[:, 0] - ROWS[:, 1]


@pytest.mark.parametrize("estimator", [LinearRegression(), make_pipeline(StandardScaler(), LinearRegression())])
def test_the_file_gives_the_prediction_even_where_that_is_zero_or_negative(estimator):
    model = export(estimator.fit(ROWS, DIFFERENCES), CARD, ROWS)
    assert model(np.array([[1.0, 3], [2, 2]])) == pytest.approx([-2, 0], abs=1e-5)


def test_a_logarithm_and_its_offset_are_undone():
    model = export(LinearRegression().fit(ROWS, DIFFERENCES), CARD, ROWS, log_offset=0.3)
    assert model(np.array([[2.0, 1]])) == pytest.approx(np.e - 0.3)


@pytest.mark.parametrize(("estimator", "scale"), [(LeastInput(), 1), (make_pipeline(MaxAbsScaler(), LeastInput()), 4)])
def test_a_second_output_is_kept(estimator, scale):
    session = onnxruntime.InferenceSession(export(estimator.fit(ROWS), CARD, ROWS).content)
    assert [(one.name, one.shape) for one in session.get_outputs()] == [("outputs", [None, 1]), ("greatest", [None])]
    least, greatest = session.run(None, {"inputs": np.array([[3, 2]], np.float32)})
    assert (least.tolist(), greatest.tolist()) == ([[2 / scale]], [3 / scale])


@pytest.mark.parametrize(
    ("estimator", "targets", "fault"),
    [
        (LeastInput(factor=1.001), None, "differs from scikit-learn by 0.001"),
        (KernelRidge(), DIFFERENCES, "cannot be converted"),
        (LinearRegression(), ROWS, "more than one value"),
    ],
)
def test_a_fit_that_the_file_would_not_match_is_refused(estimator, targets, fault):
    with pytest.raises(UnusableModelError, match=fault):
        export(estimator.fit(ROWS, targets), CARD, ROWS)
