"""Any regressor with a converter becomes a file with our input and output."""

from dataclasses import replace

import numpy as np
import pytest
from skl2onnx import convert_sklearn
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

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


def test_the_file_does_not_depend_on_the_order_in_which_the_converter_lists_its_opsets(monkeypatch):
    def reversing(*arguments, **options):
        proto = convert_sklearn(*arguments, **options)
        assert len({opset.domain for opset in proto.opset_import}) > 1
        proto.opset_import.reverse()
        return proto

    fit = make_pipeline(StandardScaler(), LinearRegression()).fit(ROWS, DIFFERENCES)
    usual = export(fit, CARD, ROWS).content
    monkeypatch.setattr("quakeslope_training.export.convert_sklearn", reversing)
    assert export(fit, CARD, ROWS).content == usual


def test_a_logarithm_and_its_offset_are_undone():
    model = export(LinearRegression().fit(ROWS, DIFFERENCES), CARD, ROWS, log_offset=0.3)
    assert model(np.array([[2.0, 1]])) == pytest.approx(np.e - 0.3)


def test_a_model_with_surfaces_gives_their_least_and_ranks_them():
    model = export(LinearRegression().fit(ROWS, ROWS), replace(CARD, surfaces=[(0, 1.5), (0, 2.5)]), ROWS)
    rows = np.array([[3.0, 2], [1, 4]])
    assert model(rows) == pytest.approx([2, 1], abs=1e-5)
    assert model.weakest(rows, 2).tolist() == [[1, 0], [0, 1]]


@pytest.mark.parametrize(
    ("estimator", "targets", "fault"),
    [
        (LeastInput(factor=1.001), None, "differs from scikit-learn by 0.001"),
        (KernelRidge(), DIFFERENCES, "cannot be converted"),
        (LinearRegression(), ROWS, "predicts 2 values, and has 0 surfaces"),
    ],
)
def test_a_fit_that_the_file_would_not_match_is_refused(estimator, targets, fault):
    with pytest.raises(UnusableModelError, match=fault):
        export(estimator.fit(ROWS, targets), CARD, ROWS)
