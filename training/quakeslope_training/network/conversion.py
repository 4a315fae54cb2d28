"""Teach skl2onnx to convert a `LeastOutputRegressor`."""

import numpy as np
from skl2onnx import update_registered_converter
from skl2onnx.common._container import ModelComponentContainer
from skl2onnx.common._topology import Operator, Scope
from skl2onnx.common.data_types import FloatTensorType
from skl2onnx.common.utils import check_input_and_output_types

from quakeslope_training.graph import Graph
from quakeslope_training.network.regressor import LeastOutputRegressor
from quakeslope_training.runtime import Floats

_AXES_AS_INPUT = 18  # the opset from which ReduceMin takes its axes as an input, and not as an attribute


def register_converter() -> None:
    update_registered_converter(LeastOutputRegressor, "QuakeslopeLeastOutputRegressor", _set_shape, _convert)


def _set_shape(operator: Operator) -> None:
    check_input_and_output_types(operator, good_input_types=[FloatTensorType])
    operator.outputs[0].type = FloatTensorType([operator.inputs[0].get_first_dimension(), 1])


def _convert(scope: Scope, operator: Operator, container: ModelComponentContainer) -> None:
    graph = Graph(scope, container)

    def affine(values: str, layer: Floats) -> str:
        product = graph.node("MatMul", values, graph.constant("coefficient", layer[:-1]))
        return graph.node("Add", product, graph.constant("intercepts", layer[-1]))

    scaler, layers = operator.raw_operator.scaler_, operator.raw_operator.layers_
    offset, scale = scaler.mean_.astype(np.float32), (1 / scaler.scale_).astype(np.float32)
    values = graph.node("Scaler", operator.inputs[0].full_name, op_domain="ai.onnx.ml", offset=offset, scale=scale)
    for layer in layers[:-1]:
        values = graph.node("Tanh", affine(values, layer))
    heads, least = affine(values, layers[-1]), operator.outputs[0].full_name
    if container.target_opset < _AXES_AS_INPUT:
        graph.node("ReduceMin", heads, output=least, axes=[1])
    else:
        graph.node("ReduceMin", heads, graph.constant("axes", [1]), output=least)
