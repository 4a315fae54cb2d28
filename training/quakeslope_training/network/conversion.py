"""Teach skl2onnx to convert a `LeastOutputRegressor`."""

import numpy as np
from onnx import TensorProto
from skl2onnx import update_registered_converter
from skl2onnx.common._container import ModelComponentContainer
from skl2onnx.common._topology import Operator, Scope
from skl2onnx.common.data_types import FloatTensorType
from skl2onnx.common.utils import check_input_and_output_types

from quakeslope_training.network.regressor import LeastOutputRegressor
from quakeslope_training.runtime import Floats

_AXES_AS_INPUT = 18  # the opset from which ReduceMin takes its axes as an input, and not as an attribute


def register_converter() -> None:
    update_registered_converter(LeastOutputRegressor, "QuakeslopeLeastOutputRegressor", _set_shape, _convert)


def _set_shape(operator: Operator) -> None:
    check_input_and_output_types(operator, good_input_types=[FloatTensorType])
    operator.outputs[0].type = FloatTensorType([operator.inputs[0].get_first_dimension(), 1])


def _convert(scope: Scope, operator: Operator, container: ModelComponentContainer) -> None:
    def constant(name: str, values: Floats) -> str:
        name = scope.get_unique_variable_name(name)
        container.add_initializer(name, TensorProto.FLOAT, values.shape, values.astype(np.float32).ravel())
        return name

    def node(kind: str, *inputs: str) -> str:
        output = scope.get_unique_variable_name(kind.lower())
        container.add_node(kind, list(inputs), output, name=scope.get_unique_operator_name(kind))
        return output

    def affine(values: str, layer: Floats) -> str:
        product = node("MatMul", values, constant("coefficient", layer[:-1]))
        return node("Add", product, constant("intercepts", layer[-1]))

    scaler, layers = operator.raw_operator.scaler_, operator.raw_operator.layers_
    values = scope.get_unique_variable_name("scaled")
    container.add_node(
        "Scaler",
        operator.inputs[0].full_name,
        values,
        op_domain="ai.onnx.ml",
        name=scope.get_unique_operator_name("Scaler"),
        offset=scaler.mean_.astype(np.float32),
        scale=(1 / scaler.scale_).astype(np.float32),
    )
    for layer in layers[:-1]:
        values = node("Tanh", affine(values, layer))
    heads, least = affine(values, layers[-1]), operator.outputs[0].full_name
    name = scope.get_unique_operator_name("ReduceMin")
    if container.target_opset < _AXES_AS_INPUT:
        container.add_node("ReduceMin", [heads], least, name=name, axes=[1])
    else:
        axes = scope.get_unique_variable_name("axes")
        container.add_initializer(axes, TensorProto.INT64, [1], [1])
        container.add_node("ReduceMin", [heads, axes], least, name=name)
