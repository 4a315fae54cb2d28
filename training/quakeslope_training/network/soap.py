"""Fit a network that is too large for Levenberg-Marquardt, by preconditioned gradient descent.

A step of that method costs the square of the number of weights, and a family needs some twenty thousand.
SOAP (Vyas and others 2024) is Adam in the eigenvectors of each layer's gradients. It costs little more than Adam, and
ends far lower.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from quakeslope_training.network.layers import soft_min
from quakeslope_training.runtime import Floats

Singles = NDArray[np.float32]

_BATCH = 256
_LEARNING_RATE = 1.5e-3  # a higher one saturates units in a long fit
_WARM_UP = 200  # steps
_EIGENVECTORS_EVERY = 20  # steps between eigendecompositions
# The weight of the newest gradient in each of SOAP's moving averages.
_PRECONDITIONER_UPDATE, _MEAN_UPDATE, _VARIANCE_UPDATE = 0.01, 0.02, 0.05
_EPSILON = 1e-9  # keeps a step finite where the gradients have no variance
_SPLIT_EVERY = 250  # steps between checks for an idle output
_IDLE_SHARE = 0.01  # an output is idle if it is the minimum at less than this share of the points
_SPLIT_UNTIL = 0.4  # no output is split with less than this share of the steps left, so that it has time to train
_HARDENING_SPEED = 1.25  # the softness reaches its last value after 1 / this of the steps
_FIRST_SOFTNESS, _LAST_SOFTNESS = 0.03, 3e-4  # of the least output, as in `marquardt`
# The loss is an error's size, rounded off within _LOSS_SMOOTHING, plus a square that keeps the worst errors down.
_LOSS_SMOOTHING, _SQUARED_LOSS_WEIGHT = 1e-3, 10.0
_EARLY_SMOOTHING = 10  # the rounding starts wider by this many times its last width, as the errors start large


class _Layer:
    """Weights, with the bias as their last row, and what SOAP remembers of their gradients."""

    def __init__(self, weights: Floats) -> None:
        self.weights = weights.astype(np.float32)
        self._mean, self._variance = np.zeros((2, *self.weights.shape), np.float32)
        self._rows, self._columns = (np.zeros((size, size), np.float32) for size in self.weights.shape)

    def step(self, gradient: Singles, step: int, rate: float) -> None:
        self._rows += _PRECONDITIONER_UPDATE * (gradient @ gradient.T - self._rows)
        self._columns += _PRECONDITIONER_UPDATE * (gradient.T @ gradient - self._columns)
        if step < _EIGENVECTORS_EVERY or step % _EIGENVECTORS_EVERY == 0:
            self._left, self._right = np.linalg.eigh(self._rows)[1], np.linalg.eigh(self._columns)[1]
        left, right = self._left, self._right
        self._mean += _MEAN_UPDATE * (gradient - self._mean)
        self._variance += max(_VARIANCE_UPDATE, 1 / (step + 1)) * ((left.T @ gradient @ right) ** 2 - self._variance)
        rotated_step = (left.T @ self._mean @ right) / (np.sqrt(self._variance) + _EPSILON)
        self.weights -= rate * (left @ rotated_step @ right.T)


def _split_busiest_output(last: _Layer, usage: Singles, softness: float, random: np.random.Generator) -> None:
    """An output that is nowhere the minimum learns nothing. Replace it by a perturbed copy of the busiest one."""
    idle, busy = usage.argmin(), usage.argmax()
    if usage[idle] < _IDLE_SHARE:
        last.weights[-1, busy] += softness * np.log(2)  # so that the soft minimum stays where it was
        nudge = random.normal(0, softness / len(last.weights) ** 0.5, len(last.weights))
        last.weights[:, [idle, busy]] = last.weights[:, [busy]] + np.outer(nudge, (1, -1))


def descend(
    start: list[Floats],
    inputs: Floats,
    targets: Floats,
    weights: Floats,
    floor: float,
    steps: int,
    seed: int,
    on_step: Callable[[int], None],
) -> list[Floats]:
    """Return the layers that so many steps reach from `start`. A target at `floor` means: this or lower."""
    layers, random = [_Layer(layer) for layer in start], np.random.default_rng(seed)
    one_sided = targets <= floor
    rows, wanted, weight = (array.astype(np.float32) for array in (inputs, targets, weights))
    for step in range(steps):
        on_step(step)
        left, batch = 1 - step / steps, random.integers(len(rows), size=_BATCH)
        values = [rows[batch]]
        for layer in layers[:-1]:
            values.append(np.tanh(values[-1] @ layer.weights[:-1] + layer.weights[-1]))
        outputs = values[-1] @ layers[-1].weights[:-1] + layers[-1].weights[-1]
        softness = _FIRST_SOFTNESS * max(_HARDENING_SPEED * left - (_HARDENING_SPEED - 1), 0) ** 2 + _LAST_SOFTNESS
        least, shares = soft_min(outputs, softness)
        errors = weight[batch] * (least - wanted[batch])
        errors[one_sided[batch] & (errors < 0)] = 0
        smoothing = _LOSS_SMOOTHING * (1 + _EARLY_SMOOTHING * left**2)
        loss_gradient = errors / np.hypot(errors, smoothing) + _SQUARED_LOSS_WEIGHT * errors
        sensitivity = shares * (weight[batch] * loss_gradient / _BATCH)[:, None]
        for layer, value in zip(reversed(layers), reversed(values), strict=True):
            gradient = np.vstack([value.T @ sensitivity, sensitivity.sum(axis=0)])
            sensitivity = sensitivity @ layer.weights[:-1].T * (1 - value * value)
            layer.step(gradient, step, _LEARNING_RATE * left * min((step + 1) / _WARM_UP, 1))
        if left > _SPLIT_UNTIL and step % _SPLIT_EVERY == 0:
            _split_busiest_output(layers[-1], shares.mean(axis=0), softness, random)
    return [layer.weights.astype(float) for layer in layers]
