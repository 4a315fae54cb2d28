"""Export a scikit-learn fit to ONNX, and prove that the file computes the same."""

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper
from skl2onnx import convert_sklearn
from skl2onnx.common.data_types import FloatTensorType
from sklearn.pipeline import Pipeline

from quakeslope_training.network import least_output
from quakeslope_training.runtime import CARD_KEY, Card, Floats, Model, UnusableModelError

_OPSET = {"": 17, "ai.onnx.ml": 3}
_PARITY = 5e-4  # relative; ONNX computes in float32


def export(pipeline: Pipeline, card: Card, probes: Floats) -> Model:
    """`pipeline` predicts logarithms; the model that is returned predicts the least of the values."""
    expected = np.exp(least_output(pipeline, probes))
    proto = convert_sklearn(
        pipeline, card.name, [("inputs", FloatTensorType([None, len(card.inputs)]))], target_opset=_OPSET
    )
    graph, outputs = proto.graph, pipeline.predict(probes[:1]).size
    graph.initializer.append(numpy_helper.from_array(np.array([-1, outputs]), "output_shape"))
    graph.node.append(helper.make_node("Reshape", [graph.output.pop().name, "output_shape"], ["logarithms"]))
    graph.node.append(helper.make_node("ReduceMin", ["logarithms"], ["least"], axes=[1]))
    graph.node.append(helper.make_node("Exp", ["least"], ["outputs"]))
    graph.output.append(helper.make_tensor_value_info("outputs", TensorProto.FLOAT, [None, 1]))
    helper.set_model_props(proto, {CARD_KEY: card.to_json()})
    onnx.checker.check_model(proto)
    model = Model(proto.SerializeToString(), card.name)
    difference = np.nanmax(np.abs(model(probes) / expected - 1))
    if not difference < _PARITY:
        raise UnusableModelError(f"its ONNX file differs from scikit-learn by {difference:.1g}")
    return model
