"""Export a scikit-learn fit to ONNX, and prove that the file computes the same."""

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper
from skl2onnx import convert_sklearn
from skl2onnx.common.data_types import FloatTensorType
from sklearn.base import BaseEstimator

from quakeslope_training.faults import UnusableModelError, optional_step
from quakeslope_training.runtime import BY_SURFACE, CARD_KEY, PARITY, Card, Floats, Model

_OPSET = {"": 17, "ai.onnx.ml": 3}
_INPUT, _OUTPUT = "inputs", "outputs"
_OURS = "export/"  # the prefix of the names that we add to a graph, which no converter's can clash with


def export(estimator: BaseEstimator, card: Card, probes: Floats, *, log_offset: float | None = None) -> Model:
    """Convert a fitted regressor or pipeline, and compare the file with its `predict` on the rows `probes`.

    The file takes `inputs`, float32 [n, d], and gives `outputs`, float32 [n, 1]. If the card has surfaces, the
    estimator predicts a column for each: `outputs` is then their least, and a second output has them all. With
    `log_offset`, the estimator predicts log(value + log_offset), and the file gives the value. Raises
    `UnusableModelError` if the conversion fails or the two differ.
    """
    columns = estimator.predict(probes).reshape(len(probes), -1)
    if columns.shape[1] != max(len(card.surfaces), 1):
        raise UnusableModelError(f"it predicts {columns.shape[1]} values, and has {len(card.surfaces)} surfaces")
    predicted = columns.min(axis=1)
    with optional_step("the fit cannot be converted to ONNX"):
        model = _with_card(_converted(estimator, card, log_offset), card)
        found = model.unbounded(probes)
    if log_offset is None:
        # Near zero, float32 keeps the digits of a typical value and not those of the value itself.
        typical = np.percentile(np.abs(predicted), 75) or 1.0
        differences = np.abs(found - predicted) / np.maximum(np.abs(predicted), typical)
    else:
        differences = np.abs((found + log_offset) / np.exp(predicted) - 1)
    if not differences.max() < PARITY:
        raise UnusableModelError(f"its ONNX file differs from scikit-learn by {differences.max():.1g}")
    return model


def described(model: Model, card: Card) -> Model:
    """The same model with another card."""
    return _with_card(onnx.load_from_string(model.content), card)


def _converted(estimator: BaseEstimator, card: Card, log_offset: float | None) -> onnx.ModelProto:
    inputs = [(_INPUT, FloatTensorType([None, len(card.inputs)]))]
    proto = convert_sklearn(estimator, card.name, inputs, target_opset=_OPSET)
    # skl2onnx takes their order from a set, and the store knows a model again by its bytes.
    proto.opset_import.sort(key=lambda opset: (opset.domain, opset.version))
    graph, values = proto.graph, BY_SURFACE if card.surfaces else f"{_OURS}predicted"
    _rename(graph, graph.output[0].name, values)
    if card.surfaces:
        graph.output.append(helper.make_tensor_value_info(values, TensorProto.FLOAT, [None, len(card.surfaces)]))
        values = f"{_OURS}least"
        graph.node.append(helper.make_node("ReduceMin", [BY_SURFACE], [values], axes=[1]))
    if log_offset is not None:
        graph.initializer.append(numpy_helper.from_array(np.array(log_offset, np.float32), f"{_OURS}offset"))
        graph.node.append(helper.make_node("Exp", [values], [f"{_OURS}with_offset"]))
        values = f"{_OURS}values"
        graph.node.append(helper.make_node("Sub", [f"{_OURS}with_offset", f"{_OURS}offset"], [values]))
    graph.initializer.append(numpy_helper.from_array(np.array([-1, 1], np.int64), f"{_OURS}shape"))
    graph.node.append(helper.make_node("Reshape", [values, f"{_OURS}shape"], [_OUTPUT]))
    graph.output[0].CopyFrom(helper.make_tensor_value_info(_OUTPUT, TensorProto.FLOAT, [None, 1]))
    onnx.checker.check_model(proto)
    return proto


def _rename(graph: onnx.GraphProto, old: str, new: str) -> None:
    for node in graph.node:
        for names in (node.input, node.output):
            names[:] = [new if name == old else name for name in names]


def _with_card(proto: onnx.ModelProto, card: Card) -> Model:
    helper.set_model_props(proto, {CARD_KEY: card.to_json()})
    return Model(proto.SerializeToString(), card.name)
