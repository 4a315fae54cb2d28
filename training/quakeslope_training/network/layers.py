"""The forward pass of a tanh network. A layer is a matrix of weights, with the bias as its last row."""

import numpy as np

from quakeslope_training.runtime import Floats

_MIN_EXPONENT = -30  # in the soft minimum; a smaller share makes no difference, and could underflow


def activations(layers: list[Floats], inputs: Floats) -> list[Floats]:
    """The input of every layer, then the output."""
    values = [inputs]
    for layer in layers[:-1]:
        values.append(np.tanh(values[-1] @ layer[:-1] + layer[-1]))
    return [*values, values[-1] @ layers[-1][:-1] + layers[-1][-1]]


def soft_min(outputs: Floats, softness: float) -> tuple[Floats, Floats]:
    """Return the soft minimum of each row, and its derivatives. `softness` is in the unit of the outputs."""
    least = outputs.min(axis=1)
    shares = np.exp(np.maximum((least[:, None] - outputs) / softness, _MIN_EXPONENT))
    total = shares.sum(axis=1)
    return least - softness * np.log(total), shares / total[:, None]
