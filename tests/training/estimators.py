"""A regressor whose ONNX converter declares a second output."""

import numpy as np
from skl2onnx import update_registered_converter
from skl2onnx.common.data_types import FloatTensorType
from sklearn.base import BaseEstimator, RegressorMixin


class LeastInput(RegressorMixin, BaseEstimator):
    """Predicts `factor` times the least input. Its converter ignores the factor, and adds the greatest input."""

    def __init__(self, factor=1.0):
        self.factor = factor

    def fit(self, X, y=None):
        self.n_features_in_ = np.shape(X)[1]
        return self

    def predict(self, X):
        return self.factor * np.min(X, axis=1)


def _parse(scope, model, inputs, custom_parsers=None):
    operator = scope.declare_local_operator("LeastInput", model)
    operator.inputs = inputs
    for name in ("outputs", "greatest"):
        operator.outputs.append(scope.declare_local_variable(name, FloatTensorType([None])))
    return operator.outputs


def _convert(scope, operator, container):
    for kind, output in zip(("ReduceMin", "ReduceMax"), operator.outputs, strict=True):
        container.add_node(kind, operator.inputs[0].full_name, output.full_name, name=kind, axes=[1], keepdims=0)


update_registered_converter(LeastInput, "LeastInput", lambda operator: None, _convert, parser=_parse)
