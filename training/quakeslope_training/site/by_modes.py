"""Train a site model for random fields: the least, over a few hundred circles, of a ridge regression for log Fs.

Its inputs are the plain variables, and the coefficients of the modes that move those circles most. Its targets are the
estimates by which a search ranks circles, so only its test needs searches. Most training samples are pushed onto the
limit of one circle, rare circles included, as ordinary samples would leave rare mechanisms out.
"""

import math
from typing import Protocol

import numpy as np
from sklearn.compose import ColumnTransformer
from sklearn.linear_model import Ridge
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import PolynomialFeatures, StandardScaler

from quakeslope_solvers.arrays import Singles
from quakeslope_solvers.surfaces import Surface
from quakeslope_training.export import export
from quakeslope_training.faults import UnusableModelError
from quakeslope_training.metrics import errors_of
from quakeslope_training.runtime import Card, Floats, Model
from quakeslope_training.site.collection import fewest_columns
from quakeslope_training.site.definition import Report, Site, check_solved, unseen_rows
from quakeslope_training.site.points import REACH, Indices, Limits, likeliest_limits, log_ratios
from quakeslope_training.threads import one_blas_thread

_TRIED_MODES, _MODES = 1024, 160  # those with most variance, and those of them that the model takes
_MOST_SURFACES = 480
_FIRST_SAMPLES, _USUAL_SAMPLES, _PUSHED_SAMPLES = 256, 1280, 2816
_GAPS = (0.01, 0.02, 0.03, 0.05, 0.1, 1.0)  # in log Fs; the first that few enough surfaces keep within
# One surface stands in for another if it is within this gap of its own limit when the other is at its, even if it is
# some stds higher than is then likely: enough of them to make that as rare as an index of `_RAREST`, within a range.
_LIMIT_GAP, _RAREST, _LIMIT_SCORES = 0.04, 5.0, (1.5, 3.5)
_LIMITS_AT_ONCE = 256
_MOST_TERMS = 100  # of the polynomial in the plain variables
_MOST_COEFFICIENT = 7.0  # the domain of a mode; none is drawn so far out
_STEPS = 3


class Modes(Protocol):
    """The random fields of a site. A mode is known by its number, and a list of them is in order."""

    plain: list[int]  # the columns of a row that hold values, and not the keys of fields
    shares: Floats  # of each mode, in the variance of its field
    surfaces: list[Surface]

    def names(self, modes: Indices) -> list[str]:
        """Of the columns of `inputs`."""

    def inputs(self, rows: Floats, modes: Indices) -> Singles:
        """The plain values of each row, and then its coefficients of these modes."""

    def estimates(self, rows: Floats, modes: Indices, coefficients: Singles) -> Singles:
        """A rough Fs of each row on each surface, with these coefficients in place of its own."""


def train_by_modes(site: Site, fields: Modes, report: Report) -> Model:
    random, plain = np.random.default_rng(0), len(fields.plain)
    with one_blas_thread():
        report("training", 0, _STEPS)
        modes, limits, whole_limits = _limits(site, fields, random)
        report("training", 1, _STEPS)
        points = random.standard_normal((_USUAL_SAMPLES + _PUSHED_SAMPLES, plain + len(modes)))
        points[_USUAL_SAMPLES:] = limits.onto(points[_USUAL_SAMPLES:], limits.draw(random, _PUSHED_SAMPLES))
        # The ends of the plain variables' axes are among the points, so that the domain holds nearly every sample.
        points[: 2 * plain, :plain] = REACH * np.vstack([np.eye(plain), -np.eye(plain)])
        rows, coefficients = _rows(site, fields, points[:, :plain], random), points[:, plain:].astype(np.float32)
        fs = fields.estimates(rows, modes, coefficients)
        check_solved(least := fs.min(axis=1))
        inputs = np.column_stack([rows[:, fields.plain], coefficients])
        low, high = inputs.min(axis=0), inputs.max(axis=0)
        low[plain:], high[plain:] = -_MOST_COEFFICIENT, _MOST_COEFFICIENT
        if not np.isfinite(least).all():
            inputs, fs, least = (array[np.isfinite(least)] for array in (inputs, fs, least))

        report("training", 2, _STEPS)
        columns = _covering(fs, least, whole_limits)
        targets = log_ratios(fs[:, columns].astype(float), site.threshold) + math.log(site.threshold)
        pipeline = _pipeline(plain).fit(inputs, targets)
        test = unseen_rows(site)
        test_inputs, exact = fields.inputs(test, modes), site.exact(test)
        _centre(pipeline, test_inputs, exact)
        sizes = {"surfaces": len(columns), "modes": len(modes), "training_points": len(inputs)}
        card = Card(
            site.name,
            fields.names(modes),
            low.tolist(),
            high.tolist(),
            errors_of(_predicted(pipeline, test_inputs), exact, site.threshold),
            {**sizes, "threshold": site.threshold},
            solver_version=site.solver_version,
            surfaces=[fields.surfaces[column] for column in columns],
        )
        return export(pipeline, card, inputs[:: 1 + len(inputs) // 500], log_offset=0.0)


def _rows(site: Site, fields: Modes, scores: Floats, random: np.random.Generator | None) -> Floats:
    """Rows with these scores of the plain variables. They share their fields, unless `random` is given."""
    shape = len(scores), len(site.inputs)
    points = random.standard_normal(shape) if random else np.zeros(shape)
    points[:, fields.plain] = scores
    return site.values(points)


def _limits(site: Site, fields: Modes, random: np.random.Generator) -> tuple[Indices, Limits, Limits]:
    """The modes to take; and each surface's limit as a plane in the plain variables' scores and those, or all modes."""
    if not fields.surfaces:
        raise UnusableModelError("the search has no surface to try")
    plain, tried = len(fields.plain), np.sort(np.argsort(-fields.shares, kind="stable")[:_TRIED_MODES])

    def logs_at(points: Singles, own_fields: np.random.Generator | None) -> Floats:
        rows = _rows(site, fields, points[:, :plain].astype(float), own_fields)
        return log_ratios(fields.estimates(rows, tried, points[:, plain:]), site.threshold)

    logs = logs_at(np.eye(1 + plain + len(tried), plain + len(tried), -1, np.float32), None)
    gradients = (logs[1:] - logs[0]).T
    means = logs_at(random.standard_normal((_FIRST_SAMPLES, plain + len(tried)), np.float32), random).mean(axis=0)
    whole = likeliest_limits(means, gradients, np.ones(len(means), bool), len(means))
    telling = whole.chances @ whole.normals[:, plain:] ** 2
    taken = np.sort(np.argsort(-telling, kind="stable")[:_MODES])
    gradients = gradients[:, np.concatenate([np.arange(plain), plain + taken])]
    limits = likeliest_limits(means, gradients, np.ones(len(means), bool), len(means))
    return tried[taken], limits._replace(indices=limits.indices.clip(-REACH, REACH)), whole


def _covering(fs: Singles, least: Singles, limits: Limits) -> list[int]:
    """Few columns, among which every row has one near its least, and every limit one that is low along it.

    The second finds the mechanisms that are too rare to be lowest in any row.
    """
    normals, indices, rates = (array.astype(np.float32) for array in (limits.normals, limits.indices, limits.rates))
    scores = np.sqrt(np.clip(_RAREST**2 - indices**2, *np.square(_LIMIT_SCORES))).astype(np.float32)
    at_limits = np.full((len(indices), fs.shape[1]), np.inf, np.float32)
    for part in np.array_split(np.arange(len(indices)), 1 + len(indices) // _LIMITS_AT_ONCE):
        cosines = normals[part] @ normals.T
        margins = indices - indices[part, None] * cosines + scores[part, None] * np.sqrt(np.maximum(1 - cosines**2, 0))
        at_limits[np.ix_(part, limits.columns)] = rates * margins
    for gap in _GAPS:
        serves = [fs <= (least + math.expm1(gap) * np.abs(least))[:, None], at_limits <= gap + _LIMIT_GAP]
        if len(columns := fewest_columns(np.vstack(serves), _MOST_SURFACES + 1)) <= _MOST_SURFACES:
            break
    return columns


def _pipeline(plain: int) -> Pipeline:
    """Log Fs is nearly linear in the modes, but not in a value such as kh."""
    if not plain:
        return make_pipeline(Ridge())
    degree = next(degree for degree in (3, 2, 1) if math.comb(plain + degree, degree) <= _MOST_TERMS)
    polynomial = make_pipeline(StandardScaler(), PolynomialFeatures(degree, include_bias=False))
    terms = ColumnTransformer([("plain", polynomial, list(range(plain)))], remainder="passthrough")
    return make_pipeline(terms, Ridge())


def _predicted(pipeline: Pipeline, inputs: Singles) -> Floats:
    return np.exp(pipeline.predict(inputs).reshape(len(inputs), -1).min(axis=1))


def _centre(pipeline: Pipeline, inputs: Singles, exact: Floats) -> None:
    """A search ends under the estimates, most of all on polylines. Take that off, or a histogram would be shifted."""
    if (known := exact > 0).any():
        pipeline[-1].intercept_ += np.median(np.log(exact[known] / _predicted(pipeline, inputs[known])))
