"""What a site model is to learn, and the card that tells of it afterwards."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from quakeslope_training.faults import UnusableModelError
from quakeslope_training.metrics import errors_of
from quakeslope_training.runtime import OUTPUT_KEY, YIELD_OUTPUT, Card, Floats

Function = Callable[[Floats], Floats]
Report = Callable[[str, int, int], None]  # stage, done, total
Known = tuple[Floats, Floats]  # rows that a query has solved, and their Fs

_TEST_POINTS = 60
_MIN_SOLVED = 0.25  # the share of the first training points that must have a solution


class Site(NamedTuple):
    """A point is a row of independent standard normal scores. Training draws the same points every time."""

    name: str
    solver_version: int
    inputs: list[str]
    threshold: float
    values: Function  # the inputs at given points
    exact: Function  # Fs of rows of inputs
    thorough: bool  # for so many samples that a longer training pays
    is_polyline: bool  # whether its search is for one
    # Given for a model of the yield coefficient, as its usual output. That model is to be sharp throughout.
    usual_value: float | None = None


def check_solved(fs: Floats) -> None:
    if np.isfinite(fs).mean() < _MIN_SOLVED:
        raise UnusableModelError("too few training points have a solution")


def unseen_rows(site: Site) -> Floats:
    return site.values(np.random.default_rng(1).standard_normal((_TEST_POINTS, len(site.inputs))))


def card_of(site: Site, predict: Function, rows: Floats, recipe: dict[str, Any]) -> Card:
    """The domain is the box around `rows`. The errors are on samples that no fit has seen."""
    test = unseen_rows(site)
    return Card(
        site.name,
        site.inputs,
        rows.min(axis=0).tolist(),
        rows.max(axis=0).tolist(),
        errors_of(predict(test), site.exact(test), site.threshold),
        {**recipe, "threshold": site.threshold, **({OUTPUT_KEY: YIELD_OUTPUT} if site.usual_value else {})},
        solver_version=site.solver_version,
    )
