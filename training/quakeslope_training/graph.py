"""What the ONNX converters of our regressors share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from onnx import TensorProto
from skl2onnx.common._container import ModelComponentContainer
from skl2onnx.common._topology import Scope


class Graph:
    """Adds to the graph that skl2onnx is building. Each method returns the name of what it has added."""

    def __init__(self, scope: Scope, container: ModelComponentContainer) -> None:
        self._scope, self._container = scope, container

    def constant(self, name: str, values: ArrayLike) -> str:
        """Whole numbers stay whole, and others become float32."""
        array, name = np.asarray(values), self._scope.get_unique_variable_name(name)
        kind, dtype = (TensorProto.INT64, np.int64) if array.dtype.kind == "i" else (TensorProto.FLOAT, np.float32)
        self._container.add_initializer(name, kind, array.shape, array.astype(dtype).ravel())
        return name

    def node(self, kind: str, *inputs: str, output: str = "", **attributes: Any) -> str:
        output = output or self._scope.get_unique_variable_name(kind.lower())
        name = self._scope.get_unique_operator_name(kind)
        self._container.add_node(kind, list(inputs), output, name=name, **attributes)
        return output
