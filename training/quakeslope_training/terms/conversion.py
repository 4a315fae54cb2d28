"""Teach skl2onnx to convert a `SurfaceRegressor`."""

import numpy as np
from skl2onnx import update_registered_converter
from skl2onnx.common._container import ModelComponentContainer
from skl2onnx.common._topology import Operator, Scope
from skl2onnx.common.data_types import FloatTensorType
from skl2onnx.common.utils import check_input_and_output_types

from quakeslope_training.graph import Graph
from quakeslope_training.runtime import Floats
from quakeslope_training.terms.regressor import LEAST_DIVISOR, SurfaceRegressor


def register_converter() -> None:
    update_registered_converter(SurfaceRegressor, "QuakeslopeSurfaceRegressor", _set_shape, _convert)


def _set_shape(operator: Operator) -> None:
    check_input_and_output_types(operator, good_input_types=[FloatTensorType])
    outputs = len(np.atleast_2d(operator.raw_operator.coef_))
    operator.outputs[0].type = FloatTensorType([operator.inputs[0].get_first_dimension(), outputs])


def _convert(scope: Scope, operator: Operator, container: ModelComponentContainer) -> None:
    """Each input and each term is a row of its tensor, as ONNX Runtime gathers whole rows far quicker than columns."""
    graph, fit = Graph(scope, container), operator.raw_operator
    node = graph.node

    def column(name: str, values: Floats) -> str:
        return graph.constant(name, values[:, None])

    def rows(tensor: str, numbers: Floats) -> str:
        return node("Gather", tensor, graph.constant("rows", numbers), axis=0)

    inputs = node("Transpose", operator.inputs[0].full_name, perm=[1, 0])
    scaled = node("Mul", node("Sub", inputs, column("mean", fit.mean_)), column("scale", 1 / fit.scale_))
    divisors = node("Add", node("Mul", scaled, column("bends", fit.bends_)), graph.constant("one", [1.0]))
    bent = node("Div", scaled, node("Max", divisors, graph.constant("least_divisor", [LEAST_DIVISOR])))
    zeros = node("Mul", rows(bent, np.zeros(1, int)), graph.constant("zero", [0.0]))
    factors = [node("Add", zeros, graph.constant("one", [1.0])), bent]
    if len(fit.squared_):
        squared = rows(bent, fit.squared_)
        factors.append(node("Mul", squared, squared))
    if len(fit.hinged_):
        beyond = node("Sub", rows(bent, fit.hinged_), column("knots", fit.knots_))
        factors.append(node("Relu", node("Mul", beyond, column("signs", fit.signs_))))
    table = node("Concat", *factors, axis=0)
    terms = node("Mul", rows(table, fit.pairs_[0]), rows(table, fit.pairs_[1]))
    coefficients = graph.constant("coefficient", np.atleast_2d(fit.coef_).T)
    node("Gemm", terms, coefficients, output=operator.outputs[0].full_name, transA=1)
