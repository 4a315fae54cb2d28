"""A trained model as it is served: an ONNX file that carries its own description, run by ONNX Runtime."""

import base64
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from quakeslope_training.faults import UnusableModelError, optional_library

Floats = NDArray[np.float64]

CARD_KEY = "quakeslope"
OUTPUT_KEY, YIELD_OUTPUT = "output", "1 + 3 * yield_coefficient"  # in the recipe of a model that does not predict Fs
BY_SURFACE = "by_surface"  # the second output of a model with surfaces
PARITY = 5e-4  # the relative difference allowed between a fit and its ONNX file, which computes in float32
_VALUES_AT_ONCE = 2**17  # of the surfaces' Fs, so that they stay in the processor's cache
_LEAST_WIDTH = 32  # values for each row, as the terms take room too
_FATAL_ONLY = 4  # ONNX Runtime's log level; its errors reach us as exceptions


class Outline(NamedTuple):
    """A far smaller model of the same Fs. It is good enough wherever it predicts under `low` or over `high`."""

    encoded: str  # its ONNX file, in Base64
    low: float
    high: float

    @classmethod
    def of(cls, content: bytes, low: float, high: float) -> "Outline":
        return cls(base64.b64encode(content).decode(), low, high)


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
    surfaces: Sequence[Sequence[float]] = ()  # of the solver, if the model predicts the least Fs over some
    outline: Outline | None = None

    def probes(self, count: int) -> Floats:
        """A fixed spread of rows over the domain."""
        # Each input advances by its own irrational step. Stored fingerprints depend on these exact rows.
        steps = np.exp(np.arange(1, len(self.inputs) + 1) / 7)
        low, high = np.array([self.low, self.high])
        return low + np.outer(np.arange(1, count + 1), steps) % 1 * (high - low)

    def to_json(self) -> str:
        """A card with no surfaces is as release 0.1.0 reads it."""
        left_out = () if self.surfaces else ("surfaces", "outline")
        return json.dumps({key: value for key, value in vars(self).items() if key not in left_out})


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
            self.surfaces = [tuple(map(float, surface)) for surface in self.card.surfaces]
            if self.surfaces and next(self._run(BY_SURFACE, self._low[None])).size != len(self.surfaces):
                raise ValueError("it has no output for each surface")
            self._outline = None
            if self.card.outline:
                encoded, low, high = self.card.outline
                self._outline = Model(base64.b64decode(encoded), self.card.name), float(low), float(high)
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

    def unbounded(self, rows: NDArray[Any]) -> Floats:
        """Predict each row, in the domain or not."""
        return np.concatenate([part[:, 0] for part in self._run("outputs", rows)], dtype=float)

    def weakest(self, rows: Floats, count: int) -> NDArray[np.intp]:
        """For each row, the places in `surfaces` of the `count` that are predicted weakest, in that order."""
        return np.vstack([lowest_columns(part, count) for part in self._run(BY_SURFACE, rows)])

    def _run(self, output: str, rows: NDArray[Any]) -> Iterator[NDArray[np.float32]]:
        inputs, size = np.ascontiguousarray(rows, np.float32), max(len(rows), 1)
        step = min(_VALUES_AT_ONCE // max(len(self.card.surfaces), _LEAST_WIDTH), size) if self.card.surfaces else size
        for start in range(0, size, step):
            yield self._session.run([output], {"inputs": inputs[start : start + step]})[0]

    def __call__(self, rows: Floats) -> Floats:
        """Predict each row; NaN for a row outside the domain."""
        return self._within_domain(rows, self.unbounded(rows))

    def screening(self, rows: Floats) -> Floats:
        """As a call, but quicker, and rougher far from the threshold."""
        if self._outline is None:
            return self(rows)
        (outline, low, high), singles = self._outline, np.ascontiguousarray(rows, np.float32)
        predicted = outline.unbounded(singles)
        near = np.flatnonzero(~((predicted < low) | (predicted > high)))
        predicted[near] = self.unbounded(singles.take(near, axis=0))
        return self._within_domain(rows, predicted)

    def _within_domain(self, rows: Floats, predicted: Floats) -> Floats:
        predicted[~((rows >= self._low) & (rows <= self._high)).all(axis=1)] = np.nan
        return predicted


def lowest_columns(table: NDArray[Any], count: int) -> NDArray[np.intp]:
    """For each row, the columns of its `count` lowest values, in order. It overwrites those values."""
    columns = np.empty((len(table), min(count, table.shape[1])), np.intp)
    for place in range(columns.shape[1]):  # for so few, this is far quicker than a partition
        columns[:, place] = table.argmin(axis=1)
        table[np.arange(len(table)), columns[:, place]] = np.inf
    return columns
