"""A trained model as it is served: an ONNX file that carries its own description, run by ONNX Runtime."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import onnxruntime
from numpy.typing import NDArray

from quakeslope_solvers import SOLVER_VERSION

Floats = NDArray[np.float64]

CARD_KEY = "quakeslope"


class UnusableModelError(Exception):
    """A stored model is corrupt, or was made for something else."""


@dataclass(frozen=True)
class Card:
    """What a model is for and how good it is. It is kept as JSON in the ONNX file's metadata."""

    name: str
    inputs: list[str]
    low: list[float]  # the domain: a box around the training inputs
    high: list[float]
    errors: dict[str, float] = field(default_factory=dict)  # relative, on points that it was not fitted to
    recipe: dict[str, Any] = field(default_factory=dict)
    solver_version: int = SOLVER_VERSION

    def to_json(self) -> str:
        return json.dumps(asdict(self))


class Model:
    """`version` is its number in the MLflow registry, if it has one."""

    def __init__(self, content: bytes, name: str, version: int | None = None) -> None:
        self.content, self.version = content, version
        options = onnxruntime.SessionOptions()
        # Callers run chunks on their own threads.
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 4
        try:
            self._session = onnxruntime.InferenceSession(content, options, providers=["CPUExecutionProvider"])
            self.card = Card(**json.loads(self._session.get_modelmeta().custom_metadata_map[CARD_KEY]))
            self(np.array([self.card.low]))
        except Exception as error:  # ONNX Runtime's errors share no other base
            raise UnusableModelError("it is corrupt") from error
        if self.card.solver_version != SOLVER_VERSION:
            raise UnusableModelError(f"it learned from solver version {self.card.solver_version}, not {SOLVER_VERSION}")
        if self.card.name != name:
            raise UnusableModelError("it was trained for something else")

    def __call__(self, rows: Floats) -> Floats:
        """Predict each row; NaN for a row outside the domain."""
        inputs = np.ascontiguousarray(rows, np.float32)
        predicted = self._session.run(None, {"inputs": inputs})[0][:, 0].astype(float)
        for column, low, high in zip(rows.T, self.card.low, self.card.high, strict=True):
            if not low <= column.min(initial=high) <= column.max(initial=low) <= high:
                predicted[~((column >= low) & (column <= high))] = np.nan
        return predicted
