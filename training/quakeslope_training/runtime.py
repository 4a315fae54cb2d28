"""A trained model as it is served: an ONNX file that carries its own description, run by ONNX Runtime."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quakeslope_training.faults import UnusableModelError, optional_library

Floats = NDArray[np.float64]

CARD_KEY = "quakeslope"
PARITY = 5e-4  # the relative difference allowed between a fit and its ONNX file, which computes in float32
_FATAL_ONLY = 4  # ONNX Runtime's log level; its errors reach us as exceptions


@dataclass(frozen=True)
class Card:
    """What a model is for and how good it is. It is kept as JSON in the ONNX file's metadata."""

    name: str
    inputs: list[str]
    low: list[float]  # the domain: a box around the training inputs
    high: list[float]
    errors: dict[str, float] = field(default_factory=dict)  # relative, on points that it was not fitted to
    recipe: dict[str, Any] = field(default_factory=dict)
    solver_version: int = field(kw_only=True)  # of the solver that it learned from
    # Its predictions at `probes`. A damaged weight still loads, and an unverified answer must not rest on one.
    fingerprint: list[float] = field(default_factory=list)

    def probes(self, count: int) -> Floats:
        """A fixed spread of rows over the domain."""
        # Each input advances by its own irrational step. Stored fingerprints depend on these exact rows.
        steps = np.exp(np.arange(1, len(self.inputs) + 1) / 7)
        low, high = np.array([self.low, self.high])
        return low + np.outer(np.arange(1, count + 1), steps) % 1 * (high - low)

    def to_json(self) -> str:
        return json.dumps(asdict(self))


class Model:
    """`version` is its number in the MLflow registry, if it has one."""

    def __init__(self, content: bytes, name: str, version: int | None = None) -> None:
        self.content, self.version = content, version
        onnxruntime = optional_library("onnxruntime")
        options = onnxruntime.SessionOptions()
        # Callers run chunks on their own threads.
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.enable_cpu_mem_arena = False  # or each cached model would keep its largest buffers
        options.log_severity_level = _FATAL_ONLY
        try:
            self._session = onnxruntime.InferenceSession(content, options, providers=["CPUExecutionProvider"])
            self.card = Card(**json.loads(self._session.get_modelmeta().custom_metadata_map[CARD_KEY]))
            self._low, self._high = np.array(self.card.low), np.array(self.card.high)
            self(self._low[None])
            expected = self.card.fingerprint
            if expected and not np.allclose(self.unbounded(self.card.probes(len(expected))), expected, PARITY, PARITY):
                raise ValueError("its predictions have changed")
        except Exception as error:  # ONNX Runtime's errors share no other base
            raise UnusableModelError("it is corrupt") from error
        if self.card.name != name:
            raise UnusableModelError("it was trained for something else")

    def check_solver(self, version: int) -> None:
        """Refuse a model that learned from another version of its solver."""
        if self.card.solver_version != version:
            raise UnusableModelError(f"it learned from solver version {self.card.solver_version}, not {version}")

    def unbounded(self, rows: Floats) -> Floats:
        """Predict each row, in the domain or not."""
        return self._session.run(None, {"inputs": np.ascontiguousarray(rows, np.float32)})[0][:, 0].astype(float)

    def __call__(self, rows: Floats) -> Floats:
        """Predict each row; NaN for a row outside the domain."""
        predicted = self.unbounded(rows)
        predicted[~((rows >= self._low) & (rows <= self._high)).all(axis=1)] = np.nan
        return predicted
