"""A site model's outline: a few of its surfaces and terms, which serve for the samples far from the limit."""

from dataclasses import replace

import numpy as np

from quakeslope_solvers.solution import HELD
from quakeslope_training.export import export
from quakeslope_training.runtime import Card, Floats, Outline
from quakeslope_training.site.collection import Collection, fewest_columns
from quakeslope_training.terms import SurfaceRegressor

_GAP = 0.008  # the share of the threshold by which its surfaces may lie above the others, at the limit
_TOLERANCE = 4e-3  # of its regressor
_TERMS, _TERMS_PER_INPUT = 10, 2
# Its errors may be this share of a sample's distance from the threshold. A screen allows a little more.
_ALLOWANCE = 0.12
_USUAL_QUANTILE, _SAFETY = 0.998, 2.0
_LEAST_REACH, _MOST_REACH = 0.03, 0.3  # as shares of the threshold; with more, it would serve too few samples
_LEAST_SAVING = 3  # the factor by which it must cut the products of a prediction


def outline_of(collection: Collection, card: Card, threshold: float, usual: Floats, rare: Floats) -> Outline | None:
    """None if it would not pay. `usual` rows are as a query draws them, and `rare` ones cover every mechanism."""
    rows = np.vstack([usual, rare])
    by_surface = collection.regressor.predict(rows)
    fs = by_surface.min(axis=1)
    allowed = _GAP * threshold + _ALLOWANCE / 4 * np.abs(fs - threshold)
    kept = fewest_columns(by_surface <= (fs + allowed)[:, None])
    most_terms = _TERMS + _TERMS_PER_INPUT * rows.shape[1]
    regressor = SurfaceRegressor(threshold, sharpness=0.3, tolerance=_TOLERANCE, max_terms=most_terms, missing=HELD)
    regressor.fit(collection.rows, np.minimum(collection.table[:, kept], HELD))
    rough = regressor.predict(rows).min(axis=1)
    # With fewer surfaces it is too high on the whole, which would shift a histogram.
    bias = float(np.median((rough - fs)[: len(usual)]))
    regressor.coef_[:, 0] -= bias
    errors, distances = np.abs(rough - bias - fs), np.abs(rough - bias - threshold)

    # Beyond its reach, no error may come near to changing a side, and hardly any may fail an audit.
    crossing = distances[_SAFETY * errors > distances].max(initial=0.0)
    failing = np.quantile(np.where(errors > _ALLOWANCE * distances, distances, 0.0)[: len(usual)], _USUAL_QUANTILE)
    reach = float(max(_SAFETY * crossing, failing, _LEAST_REACH * threshold))
    if reach > _MOST_REACH * threshold or _LEAST_SAVING * regressor.coef_.size > collection.regressor.coef_.size:
        return None
    surfaces = [collection.surfaces[number] for number in kept]
    model = export(regressor, replace(card, surfaces=surfaces), collection.rows)
    return Outline.of(model.content, threshold - reach, threshold + reach)
