"""Fit a small network by Levenberg-Marquardt steps.

Our targets have no noise, and every digit gained near the limit saves exact solves. L-BFGS stalls near 1e-3;
Gauss-Newton steps on the same weights reach 1e-4 in less time.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve
from scipy.linalg.blas import get_blas_funcs

from quakeslope_training.network.layers import activations, soft_min
from quakeslope_training.runtime import Floats

_ROWS_AT_ONCE = 2048  # bounds the memory of the Jacobian
# While fitting, the least output is a soft minimum, so that every output learns. It hardens step by step.
_FIRST_SOFTNESS, _LAST_SOFTNESS = 0.05, 2e-5
_HARDENING_SHARE = 0.85  # the softness falls over this share of the steps, and the rest fit the hard minimum
_FIRST_DAMPING = 1e-4  # as a share of the sum of the squared weights
# The damping is divided by the first after a step that lowers the loss, and multiplied by the second otherwise.
_DAMPING_FALL, _DAMPING_RISE = 3, 4
_MAX_STEP_TRIALS = 12  # if none of these lowers the loss, the fit has converged


def refine(
    layers: list[Floats],
    inputs: Floats,
    targets: Floats,
    weights: Floats,
    steps: range,
    total: int,
    decay: float,
    on_step: Callable[[int], None],
) -> list[Floats]:
    """Return layers with a lower Σ (weight × error)² + decay × Σ parameter² (Marquardt 1963).

    `steps` is the part to run now of a fit that has `total` steps in all.
    """
    ends = np.cumsum([layer.size for layer in layers])[:-1]

    def unpack(parameters: Floats) -> list[Floats]:
        return [part.reshape(layer.shape) for part, layer in zip(np.split(parameters, ends), layers, strict=True)]

    def loss(parameters: Floats, softness: float) -> float:
        errors = weights * (soft_min(activations(unpack(parameters), inputs)[-1], softness)[0] - targets)
        return float(errors @ errors + decay * parameters @ parameters)

    parameters = np.concatenate([layer.ravel() for layer in layers])
    damping = _FIRST_DAMPING * float(weights @ weights)
    for step in steps:
        on_step(step)
        softness = max(_FIRST_SOFTNESS * max(1 - step / (_HARDENING_SHARE * total), 0.0) ** 2, _LAST_SOFTNESS)
        current = loss(parameters, softness)
        curvature, gradient = _normal_equations(unpack(parameters), inputs, targets, weights, softness)
        gradient += decay * parameters
        for _ in range(_MAX_STEP_TRIALS):
            trial = parameters - _damped_step(curvature, damping + decay, gradient)
            if loss(trial, softness) < current:
                parameters, damping = trial, damping / _DAMPING_FALL
                break
            damping *= _DAMPING_RISE
        else:
            break
    return unpack(parameters)


def _damped_step(curvature: Floats, damping: float, gradient: Floats) -> Floats:
    damped = curvature.copy(order="F")
    damped[np.diag_indices_from(damped)] += damping
    try:
        return cho_solve(cho_factor(damped, overwrite_a=True, check_finite=False), gradient, check_finite=False)
    except LinAlgError:
        return np.zeros_like(gradient)  # this cannot lower the loss, so the caller raises the damping


def _normal_equations(
    layers: list[Floats], inputs: Floats, targets: Floats, weights: Floats, softness: float
) -> tuple[Floats, Floats]:
    """Return the upper triangle of JᵀJ, and Jᵀr, for the weighted errors r."""
    size = sum(layer.size for layer in layers)
    curvature, gradient = np.zeros((size, size), order="F"), np.zeros(size)
    for start in range(0, len(inputs), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        *values, outputs = activations(layers, inputs[rows])
        output, shares = soft_min(outputs, softness)
        jacobian, end, sensitivity = np.empty((size, len(output))), size, weights[rows] * shares.T
        for layer, value in zip(reversed(layers), reversed(values), strict=True):
            block = jacobian[end - layer.size : end].reshape(*layer.shape, -1)
            np.multiply(np.ascontiguousarray(value.T)[:, None], sensitivity, out=block[:-1])
            block[-1] = sensitivity
            sensitivity, end = layer[:-1] @ sensitivity * (1 - value.T**2), end - layer.size
        gradient += jacobian @ (weights[rows] * (output - targets[rows]))
        square = get_blas_funcs("syrk", (jacobian,))
        curvature = square(1.0, jacobian.T, beta=1.0, c=curvature, trans=1, overwrite_c=True)
    return curvature, gradient
