"""A tanh network that predicts the least of its outputs, as a scikit-learn regressor."""

import warnings
from collections.abc import Callable, Sequence
from numbers import Integral, Real
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPRegressor
from sklearn.preprocessing import StandardScaler
from sklearn.utils import check_array, check_random_state, check_scalar
from sklearn.utils.validation import check_is_fitted, validate_data

from quakeslope_training.network.layers import activations
from quakeslope_training.network.marquardt import refine
from quakeslope_training.network.soap import descend
from quakeslope_training.runtime import Floats

_START_PENALTY, _START_STEPS = 1e-2, 30  # the L-BFGS fit is only a starting point, so it is smooth and short
_START_SPREAD = 0.05  # between the outputs, in the unit of the targets


class LeastOutputRegressor(RegressorMixin, BaseEstimator):
    """A tanh network whose prediction is the least of several outputs.

    A factor of safety is the least over mechanisms, so it has creases where they switch, which one smooth output
    would round off. The solvers suit targets that have no noise and vary by about 1, such as log Fs. The regressor
    standardises its inputs itself, so that a warm start keeps their scale.

    Parameters
    ----------
    hidden_layer_sizes : The number of units in each hidden layer.
    n_heads : The number of outputs.
    solver : "soap" takes cheap steps on batches of rows, and suits any size. "lm" is Levenberg-Marquardt, which
        gains more digits, but whose steps cost the square of the number of weights.
    max_iter : The steps that one call of `fit` takes. "lm" stops sooner if no step lowers its loss.
    planned_iter : For "lm", the steps of all warm-started calls together, over which the soft minimum hardens.
        None means `max_iter`.
    alpha : For "lm", the factor of the penalty on the squared weights.
    floor : For "soap", a target at or under this value means "this or lower". None means that there is no floor.
    start_rows : Only so many of the first rows give the scale of the inputs and the starting weights. None means all.
    warm_start : Whether `fit` goes on from the last fit, whose layers it keeps. The rows may be different ones.
    random_state : The seed of the starting weights and of the batches.

    Attributes
    ----------
    scaler_ : The `StandardScaler` of the inputs.
    layers_ : The weights of each layer, with the bias as their last row.
    n_iter_ : The steps allowed since the last cold start.
    """

    layers_: list[Floats]
    n_iter_: int

    def __init__(
        self,
        hidden_layer_sizes: Sequence[int] = (32, 32),
        *,
        n_heads: int = 4,
        solver: str = "soap",
        max_iter: int = 2000,
        planned_iter: int | None = None,
        alpha: float = 1e-8,
        floor: float | None = None,
        start_rows: int | None = None,
        warm_start: bool = False,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.hidden_layer_sizes = hidden_layer_sizes
        self.n_heads = n_heads
        self.solver = solver
        self.max_iter = max_iter
        self.planned_iter = planned_iter
        self.alpha = alpha
        self.floor = floor
        self.start_rows = start_rows
        self.warm_start = warm_start
        self.random_state = random_state

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        monitor: Callable[[int], None] | None = None,
    ) -> Self:
        """Fit the network. `monitor` is called with the number of each step, and may raise to stop the fit.

        Each error is multiplied by the square root of its `sample_weight`, as in weighted least squares.
        """
        self._check_settings()
        cold = not (self.warm_start and hasattr(self, "layers_"))
        inputs, targets = validate_data(self, X, y, dtype=np.float64, y_numeric=True, reset=cold)
        weights = _error_weights(sample_weight, targets)
        counted = weights > 0
        inputs, targets, weights = inputs[counted], targets[counted].astype(float), weights[counted]
        seed, on_step = self._seed(), monitor or (lambda step: None)
        if cold:
            self._start(inputs[: self.start_rows], targets[: self.start_rows], seed)
        scaled = self.scaler_.transform(inputs)
        if self.solver == "lm":
            steps, total = range(self.n_iter_, self.n_iter_ + self.max_iter), self.planned_iter or self.max_iter
            self.layers_ = refine(self.layers_, scaled, targets, weights, steps, total, self.alpha, on_step)
        else:
            floor = -np.inf if self.floor is None else self.floor
            self.layers_ = descend(self.layers_, scaled, targets, weights, floor, self.max_iter, seed, on_step)
        self.n_iter_ += self.max_iter
        return self

    def predict(self, X: ArrayLike) -> Floats:
        """Return the least output for each row."""
        check_is_fitted(self, "layers_")
        inputs = validate_data(self, X, dtype=np.float64, reset=False)
        return activations(self.layers_, self.scaler_.transform(inputs))[-1].min(axis=1)

    def _check_settings(self) -> None:
        if self.solver not in ("soap", "lm"):
            raise ValueError(f"solver is {self.solver!r}; use 'soap' or 'lm'.")
        if np.ndim(self.hidden_layer_sizes) != 1 or len(self.hidden_layer_sizes) == 0:
            raise ValueError(f"hidden_layer_sizes is {self.hidden_layer_sizes!r}; list one or more numbers of units.")
        check_scalar(self.n_heads, "n_heads", Integral, min_val=1)
        check_scalar(self.max_iter, "max_iter", Integral, min_val=1)
        check_scalar(self.alpha, "alpha", Real, min_val=0)
        if self.planned_iter is not None:
            check_scalar(self.planned_iter, "planned_iter", Integral, min_val=1)
        if self.start_rows is not None:
            check_scalar(self.start_rows, "start_rows", Integral, min_val=1)
        if self.floor is not None:
            check_scalar(self.floor, "floor", Real)
            if self.solver != "soap":
                raise ValueError(f"floor is {self.floor!r}, which only the solver 'soap' can use. Remove it.")

    def _seed(self) -> int:
        if isinstance(self.random_state, Integral):
            return int(self.random_state)
        return int(check_random_state(self.random_state).randint(np.iinfo(np.int32).max))

    def _start(self, inputs: Floats, targets: Floats, seed: int) -> None:
        """Take the starting weights from a rough, unweighted fit of one output."""
        # Arrays, even where the user has asked scikit-learn for tables.
        self.scaler_ = StandardScaler().set_output(transform="default").fit(inputs)
        rough = MLPRegressor(
            hidden_layer_sizes=self.hidden_layer_sizes,
            activation="tanh",
            solver="lbfgs",
            alpha=_START_PENALTY,
            max_iter=_START_STEPS,
            random_state=seed,
        )
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            rough.fit(self.scaler_.transform(inputs), targets)
        *hidden, last = (np.vstack(pair) for pair in zip(rough.coefs_, rough.intercepts_, strict=True))
        # The outputs start as slightly different copies, each lowest somewhere.
        units = len(last) - 1
        spread = np.random.default_rng(seed).normal(0, _START_SPREAD / units**0.5, (units, self.n_heads))
        heads = np.repeat(last, self.n_heads, axis=1)
        heads[:-1] = heads[:-1] + spread - spread.mean(axis=1, keepdims=True)
        self.layers_ = [*hidden, heads]
        self.n_iter_ = 0


def _error_weights(sample_weight: ArrayLike | None, targets: Floats) -> Floats:
    """The factor on each row's error."""
    if sample_weight is None:
        return np.ones(len(targets))
    weights = check_array(sample_weight, ensure_2d=False, dtype=np.float64, input_name="sample_weight")
    if weights.shape != targets.shape:
        raise ValueError(f"sample_weight has the shape {weights.shape}; give one weight for each row, {targets.shape}.")
    if weights.min() < 0 or not weights.any():
        raise ValueError("sample_weight has a negative weight, or every weight is zero. Give weights from 0 up.")
    return np.sqrt(weights)
