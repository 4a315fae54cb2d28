"""Export a scikit-learn fit to ONNX, and prove that the file computes the same."""

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper
from skl2onnx import convert_sklearn
from skl2onnx.common.data_types import FloatTensorType
from sklearn.pipeline import Pipeline

from quakeslope_training.faults import UnusableModelError, optional_step
from quakeslope_training.network import min_output
from quakeslope_training.runtime import CARD_KEY, PARITY, Card, Floats, Model

_OPSET = {"": 17, "ai.onnx.ml": 3}


def export(pipeline: Pipeline, card: Card, probes: Floats, offset: float = 0.0) -> Model:
    """`pipeline` predicts logarithms of values plus `offset`; the model predicts the least of the values."""
    expected = np.exp(min_output(pipeline, probes))
    with optional_step("the fit cannot be converted to ONNX"):
        model = _with_card(_converted(pipeline, card, probes, offset), card)
    difference = np.nanmax(np.abs((model(probes) + offset) / expected - 1))
    if not difference < PARITY:
        raise UnusableModelError(f"its ONNX file differs from scikit-learn by {difference:.1g}")
    return model


def described(model: Model, card: Card) -> Model:
    """The same model with another card."""
    return _with_card(onnx.load_from_string(model.content), card)


def _converted(pipeline: Pipeline, card: Card, probes: Floats, offset: float) -> onnx.ModelProto:
    proto = convert_sklearn(
        pipeline, card.name, [("inputs", FloatTensorType([None, len(card.inputs)]))], target_opset=_OPSET
    )
    graph, outputs = proto.graph, pipeline.predict(probes[:1]).size
    graph.initializer.append(numpy_helper.from_array(np.array([-1, outputs]), "output_shape"))
    graph.node.append(helper.make_node("Reshape", [graph.output.pop().name, "output_shape"], ["logarithms"]))
    graph.node.append(helper.make_node("ReduceMin", ["logarithms"], ["least"], axes=[1]))
    graph.initializer.append(numpy_helper.from_array(np.array(offset, np.float32), "target_offset"))
    graph.node.append(helper.make_node("Exp", ["least"], ["with_offset"]))
    graph.node.append(helper.make_node("Sub", ["with_offset", "target_offset"], ["outputs"]))
    graph.output.append(helper.make_tensor_value_info("outputs", TensorProto.FLOAT, [None, 1]))
    onnx.checker.check_model(proto)
    return proto


def _with_card(proto: onnx.ModelProto, card: Card) -> Model:
    helper.set_model_props(proto, {CARD_KEY: card.to_json()})
    return Model(proto.SerializeToString(), card.name)
