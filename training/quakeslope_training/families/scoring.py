"""Score a model, or the published formulas, on a set whose slopes are solved under the loads of `in_three_steps`."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from quakeslope_training.families.chart import chart_factors
from quakeslope_training.families.family import MIN_RATIO, Family, Floats, Terms
from quakeslope_training.metrics import errors_of
from quakeslope_training.runtime import Model

# The one number that ranks models: the root mean square of the relative errors of Fs and the two factors.
SCORE = "rms_error"
# The prefix of each quantity's metrics, in the order of `quantities`.
PREFIXES = ("", "pseudo_static_", "phase_factor_", "amplification_factor_")
_TIMED_ROWS, _TIMINGS = 4096, 3  # the fastest of the timings counts, as other work can only slow one down
_RATIO_FLOOR = 1e-3  # replaces a lower or NaN prediction, so that it counts against the model and does not drop out


def quantities(steps: Floats) -> Floats:
    """Fs, Fps, fλ/H and ff, from the Fs of the three steps."""
    return np.array([steps[2], steps[0], steps[1] / steps[0], steps[2] / steps[1]])


class Evaluation(NamedTuple):
    """The predicted and the exact `quantities` of a set, with the terms of its slopes under the whole wave."""

    predicted: Floats
    exact: Floats
    terms: Terms

    @property
    def errors(self) -> dict[str, float]:
        if not self.exact.size:
            return {}
        found = {SCORE: float(np.sqrt(np.mean((self.predicted / self.exact - 1)[[0, 2, 3]] ** 2)))}
        for prefix, predicted, exact in zip(PREFIXES, self.predicted, self.exact, strict=True):
            found |= {prefix + key: error for key, error in errors_of(predicted, exact, None if prefix else 1).items()}
        return found


def _in_domain(solved: Terms) -> Terms:
    """The set's columns, each with a row per step, less the slopes that no model is meant to answer for."""
    inside = ((solved["fs"] / solved["strength"]).reshape(3, -1) >= MIN_RATIO).all(axis=0)
    return {name: column.reshape(3, -1)[:, inside] for name, column in solved.items()}


def evaluate_model(family: Family, model: Model, solved: Terms) -> Evaluation:
    steps = _in_domain(solved)
    ratios = model.unbounded(family.inputs(steps, *steps["fs"].shape))
    ratios = np.fmax(ratios, _RATIO_FLOOR)
    terms = {name: rows[2] for name, rows in steps.items()}
    return Evaluation(quantities(steps["strength"] * ratios.reshape(3, -1)), quantities(steps["fs"]), terms)


def evaluate_chart(solved: Terms) -> Evaluation:
    """The formulas scale the exact Fps, on the points whose kh they cover."""
    steps = _in_domain(solved)
    terms, exact = {name: rows[2] for name, rows in steps.items()}, quantities(steps["fs"])
    phase, gain = chart_factors(terms["kh"], terms["height_over_wavelength"], terms["amplification"])
    predicted, covered = np.array([exact[1] * phase * gain, exact[1], phase, gain]), np.isfinite(phase)
    return Evaluation(
        predicted[:, covered], exact[:, covered], {name: column[covered] for name, column in terms.items()}
    )


def model_costs(model: Model) -> dict[str, float]:
    rows = model.card.probes(_TIMED_ROWS)
    return _costs(lambda: model.unbounded(rows), len(model.content))


def chart_costs() -> dict[str, float]:
    spread = np.linspace(0.1, 0.5, _TIMED_ROWS)
    return _costs(lambda: chart_factors(spread, spread, 1 + spread), 0)


def _costs(run: Callable[[], object], size: int) -> dict[str, float]:
    def seconds() -> float:
        started = time.thread_time()
        run()
        return time.thread_time() - started

    return {"microseconds_per_row": 1e6 * min(seconds() for _ in range(_TIMINGS)) / _TIMED_ROWS, "size_bytes": size}
