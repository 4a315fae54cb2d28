"""A regressor with an ONNX converter, whose predictions are plain to see."""

import numpy as np
from skl2onnx import update_registered_converter
from skl2onnx.common.shape_calculator import calculate_linear_regressor_output_shapes
from sklearn.base import BaseEstimator, RegressorMixin


class LeastInput(RegressorMixin, BaseEstimator):
    """Predicts `factor` times the least input. Its converter ignores the factor."""

    def __init__(self, factor=1.0):
        self.factor = factor

    def fit(self, X, y=None):
        self.n_features_in_ = np.shape(X)[1]
        return self

    def predict(self, X):
        return self.factor * np.min(X, axis=1)


def _convert(scope, operator, container):
    container.add_node("ReduceMin", operator.inputs[0].full_name, operator.outputs[0].full_name, name="least", axes=[1])


update_registered_converter(LeastInput, "LeastInput", calculate_linear_regressor_output_shapes, _convert)
