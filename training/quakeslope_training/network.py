"""A small tanh network: scikit-learn's MLPRegressor, finished by Levenberg-Marquardt.

A factor of safety is the least over mechanisms, so it has creases where they switch, which one smooth output
would round off. The network has several outputs instead, and its prediction is the least of them.

Our targets have no noise, and every digit gained near the limit saves exact solves. L-BFGS stalls near 1e-3;
Gauss-Newton steps on the same weights reach 1e-4 in less time.
"""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve
from scipy.linalg.blas import get_blas_funcs
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

from quakeslope_training.runtime import Floats

_ROWS_AT_ONCE = 2048  # bounds the memory of the Jacobian
_START_PENALTY, _START_STEPS = 1e-2, 30  # the L-BFGS fit is only a starting point, so it is smooth and short
# While fitting, the least output is a soft minimum, so that every output learns. It hardens step by step.
_FIRST_SOFTNESS, _LAST_SOFTNESS = 0.05, 2e-5
_HARDENING_SHARE = 0.85  # the softness falls over this share of the steps, and the rest fit the hard minimum
_MIN_EXPONENT = -30  # in the soft minimum; a smaller share makes no difference, and could underflow
_FIRST_DAMPING = 1e-4  # as a share of the sum of the squared weights
# The damping is divided by the first after a step that lowers the loss, and multiplied by the second otherwise.
_DAMPING_FALL, _DAMPING_RISE = 3, 4
_MAX_STEP_TRIALS = 12  # if none of these lowers the loss, the fit has converged


def start_network(inputs: Floats, targets: Floats, layers: tuple[int, ...], heads: int, seed: int = 0) -> Pipeline:
    """Return a rough fit, for `refine` to finish."""
    network = MLPRegressor(
        hidden_layer_sizes=layers,
        activation="tanh",
        solver="lbfgs",
        alpha=_START_PENALTY,
        max_iter=_START_STEPS,
        random_state=seed,
    )
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        pipeline = make_pipeline(StandardScaler(), network).fit(inputs, targets)
    # The outputs start as slightly different copies, each lowest somewhere.
    spread = np.random.default_rng(seed).normal(0, _FIRST_SOFTNESS / layers[-1] ** 0.5, (layers[-1], heads))
    network.coefs_[-1] = network.coefs_[-1] + spread - spread.mean(axis=1, keepdims=True)
    network.intercepts_[-1], network.n_outputs_ = np.repeat(network.intercepts_[-1], heads), heads
    return pipeline


def min_output(pipeline: Pipeline, inputs: Floats) -> Floats:
    return pipeline.predict(inputs).reshape(len(inputs), -1).min(axis=1)


def refine(
    pipeline: Pipeline,
    inputs: Floats,
    targets: Floats,
    weights: Floats,
    steps: range,
    total: int,
    decay: float,
    on_step: Callable[[int], None] = lambda step: None,
) -> None:
    """Lower Σ (weight × error)² + decay × Σ parameter² in place (Marquardt 1963).

    `steps` is the part to run now of a fit that has `total` steps in all.
    """
    network, scaled = pipeline[-1], pipeline[0].transform(inputs)
    layers = [np.vstack(pair) for pair in zip(network.coefs_, network.intercepts_, strict=True)]
    ends = np.cumsum([layer.size for layer in layers])[:-1]

    def unpack(parameters: Floats) -> list[Floats]:
        return [part.reshape(layer.shape) for part, layer in zip(np.split(parameters, ends), layers, strict=True)]

    def loss(parameters: Floats, softness: float) -> float:
        errors = weights * (soft_min(_activations(unpack(parameters), scaled)[-1], softness)[0] - targets)
        return float(errors @ errors + decay * parameters @ parameters)

    parameters = np.concatenate([layer.ravel() for layer in layers])
    damping = _FIRST_DAMPING * float(weights @ weights)
    for step in steps:
        on_step(step)
        softness = max(_FIRST_SOFTNESS * max(1 - step / (_HARDENING_SHARE * total), 0.0) ** 2, _LAST_SOFTNESS)
        current = loss(parameters, softness)
        curvature, gradient = _normal_equations(unpack(parameters), scaled, targets, weights, softness)
        gradient += decay * parameters
        for _ in range(_MAX_STEP_TRIALS):
            trial = parameters - _damped_step(curvature, damping + decay, gradient)
            if loss(trial, softness) < current:
                parameters, damping = trial, damping / _DAMPING_FALL
                break
            damping *= _DAMPING_RISE
        else:
            break
    network.coefs_ = [layer[:-1] for layer in unpack(parameters)]
    network.intercepts_ = [layer[-1] for layer in unpack(parameters)]


def _damped_step(curvature: Floats, damping: float, gradient: Floats) -> Floats:
    damped = curvature.copy(order="F")
    damped[np.diag_indices_from(damped)] += damping
    try:
        return cho_solve(cho_factor(damped, overwrite_a=True, check_finite=False), gradient, check_finite=False)
    except LinAlgError:
        return np.zeros_like(gradient)  # this cannot lower the loss, so the caller raises the damping


def _activations(layers: list[Floats], inputs: Floats) -> list[Floats]:
    """The input of every layer, then the output. A layer's last row is its bias."""
    values = [inputs]
    for layer in layers[:-1]:
        values.append(np.tanh(values[-1] @ layer[:-1] + layer[-1]))
    return [*values, values[-1] @ layers[-1][:-1] + layers[-1][-1]]


def soft_min(outputs: Floats, softness: float) -> tuple[Floats, Floats]:
    """Return the soft minimum of each row, and its derivatives."""
    least = outputs.min(axis=1)
    shares = np.exp(np.maximum((least[:, None] - outputs) / softness, _MIN_EXPONENT))
    total = shares.sum(axis=1)
    return least - softness * np.log(total), shares / total[:, None]


def _normal_equations(
    layers: list[Floats], inputs: Floats, targets: Floats, weights: Floats, softness: float
) -> tuple[Floats, Floats]:
    """Return the upper triangle of JᵀJ, and Jᵀr, for the weighted errors r."""
    size = sum(layer.size for layer in layers)
    curvature, gradient = np.zeros((size, size), order="F"), np.zeros(size)
    for start in range(0, len(inputs), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        *values, outputs = _activations(layers, inputs[rows])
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
