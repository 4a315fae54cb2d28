"""Fit one candidate to a training set, and export it."""

import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import Ridge
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import PolynomialFeatures, StandardScaler
from threadpoolctl import threadpool_limits

from quakeslope_training.export import described, export
from quakeslope_training.families.config import Candidate
from quakeslope_training.families.family import MIN_RATIO, Family, Floats, Terms
from quakeslope_training.faults import optional_step
from quakeslope_training.network import LeastOutputRegressor
from quakeslope_training.runtime import Card, Model
from quakeslope_training.threads import one_blas_thread

# Bishop's Fs falls to zero on a steep, wet face. So the target is log(ratio + _OFFSET), and is cut off at _FLOOR.
_OFFSET, _FLOOR = 0.3, 0.1
_HEADS = 6  # outputs of a network, whose minimum is its prediction
_BATCH, _LEARNING_RATE = 256, 3e-3  # of the kind `perceptron`
_RIDGE_PENALTY = 1e-3  # small: the targets have no noise, so it need only keep the polynomial well conditioned
_START_ROWS = 2000  # the first rough fit of a network uses only these
_PARITY_ROWS = 2000  # on which the ONNX file is compared with the fit
_FINGERPRINT_ROWS, _FINGERPRINT_DECIMALS = 128, 5  # of the predictions that the card keeps, to detect a damaged file
_REPORT_EVERY = 100  # steps between reports of progress


def fit(family: Family, candidate: Candidate, solved: Terms, seed: int, report: Callable[[int, int], None]) -> Model:
    """`solved` holds terms and their exact `fs`. Raises `UnusableModelError` if the fit or its export fails."""
    known = np.isfinite(solved["fs"])
    inputs = family.inputs(solved, len(known))[known].astype(np.float32).astype(float)  # as ONNX will see them
    ratios = np.maximum((solved["fs"] / solved["strength"])[known], _FLOOR)
    report(0, candidate.settings.get("steps", 1))
    # One thread: more would change the rounding, and so the model.
    with (
        one_blas_thread(),
        threadpool_limits(1, "openmp"),
        warnings.catch_warnings(action="ignore", category=ConvergenceWarning),
    ):
        estimator = _fitted(candidate, inputs, ratios, seed, report)
    recipe = {"kind": candidate.kind, **candidate.settings}
    card = Card(family.model_name, *family.domain, recipe=recipe, solver_version=family.solver_version)
    model = export(estimator, card, inputs[:_PARITY_ROWS], log_offset=_OFFSET)
    fingerprint = model.unbounded(card.probes(_FINGERPRINT_ROWS)).round(_FINGERPRINT_DECIMALS).tolist()
    return described(model, replace(card, fingerprint=fingerprint))


def _fitted(
    candidate: Candidate, inputs: Floats, ratios: Floats, seed: int, report: Callable[[int, int], None]
) -> BaseEstimator:
    settings, targets = candidate.settings, np.log(ratios + _OFFSET)
    if candidate.kind == "network":
        # These weights turn an error of the target into the relative error of Fs.
        weights = (ratios + _OFFSET) / np.maximum(ratios, MIN_RATIO)
        steps = settings["steps"]

        def on_step(step: int) -> None:
            if step % _REPORT_EVERY == 0:
                report(step, steps)

        network = LeastOutputRegressor(
            settings["layers"],
            n_heads=_HEADS,
            max_iter=steps,
            floor=np.log(_FLOOR + _OFFSET),
            start_rows=_START_ROWS,
            random_state=seed,
        )
        return network.fit(inputs, targets, sample_weight=weights**2, monitor=on_step)
    with optional_step("the fit failed in scikit-learn"):
        return _stock_pipeline(candidate, len(inputs), seed).fit(inputs, targets)


def _stock_pipeline(candidate: Candidate, rows: int, seed: int) -> Pipeline:
    """The kinds that scikit-learn fits by itself."""
    settings = candidate.settings
    if candidate.kind == "perceptron":
        batch = min(_BATCH, rows)
        epochs = max(settings["steps"] * batch // rows, 1)
        perceptron = MLPRegressor(
            hidden_layer_sizes=settings["layers"],
            activation="tanh",
            batch_size=batch,
            learning_rate_init=_LEARNING_RATE,
            max_iter=epochs,
            n_iter_no_change=epochs,
            random_state=seed,
        )
        return make_pipeline(StandardScaler(), perceptron)
    if candidate.kind == "trees":
        trees = HistGradientBoostingRegressor(max_iter=settings["steps"], early_stopping=False, random_state=seed)
        return make_pipeline(trees)
    return make_pipeline(StandardScaler(), PolynomialFeatures(settings["degree"]), Ridge(_RIDGE_PENALTY))
