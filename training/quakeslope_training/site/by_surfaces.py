"""Train a site model as the least Fs over a few hundred slip surfaces.

Searches only collect the surfaces. The targets come from solves on one surface, which cost a hundredth as much and
have no creases. Each round searches at two kinds of point: those on the limit that are least like any searched so far,
and the probes at which a mechanism of the solver comes nearest to beating the surfaces that are known.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from quakeslope_solvers.surfaces import Surfaces
from quakeslope_training.export import export
from quakeslope_training.runtime import Card, Floats, Model
from quakeslope_training.site.collection import Collection
from quakeslope_training.site.definition import Known, Report, Site, card_of, check_solved
from quakeslope_training.site.outline import outline_of
from quakeslope_training.site.points import REACH, Limits, farthest_points, limits_of, log_ratios, wide_points
from quakeslope_training.site.probes import Probes
from quakeslope_training.threads import one_blas_thread


class _Recipe(NamedTuple):
    wide: int  # searches in each round at points spread along the whole limit, most of them rare
    usual: int  # and at points of the limit that are as a query draws them
    gap: float  # the share of Fs by which the surfaces may lie above a search
    rounds: range  # it ends within these, once a round has found no gap above `_SETTLED_GAP`


_QUICK, _THOROUGH = _Recipe(110, 80, 3e-4, range(3, 7)), _Recipe(240, 120, 3e-4, range(4, 9))
# A polyline has so many ways to move that no few surfaces serve every sample, and each one saves slow searches.
_QUICK_POLYLINES, _THOROUGH_POLYLINES = _Recipe(70, 220, 0.0, range(3, 6)), _Recipe(250, 250, 0.0, range(3, 7))
_SETTLED_GAP = 0.01
_FIRST_SEARCHES = 80
_ROUGH_FIT, _FINAL_FIT = 3e-3, 8e-4  # tolerances of the regressor: while it only guides the searches, and in the end
# For the yield coefficient: the rounds, the searches of each kind in one, the gap and the tolerance.
_YIELD_ROUNDS, _YIELD_SEARCHES, _YIELD_GAP, _YIELD_FIT = 3, 60, 2e-4, 1e-4
_YIELD_MENDS, _INPUTS_PER_MEND = 2, 20  # the fewest, and the inputs that call for another
_YIELD_USUAL_ROWS = 8000  # among which each looks for errors
_FIT_ROWS, _FIT_ROWS_PER_INPUT = 180, 12
_PLANE_ROWS, _PLANE_ROWS_PER_INPUT = 100, 4
_USUAL_ROWS = 3000  # on which an outline is tried
_MAX_LIMITS = 2000  # of mechanisms, those most likely to fail

_CANDIDATES_PER_WIDE, _CANDIDATES_PER_USUAL = 16, 2
_CANDIDATE_TAIL = 1e-6  # a candidate is dropped if a sample on the limit is less likely than this to lie as far out
_STEPS, _LONGEST_STEP = 2, 1.5  # that bring a candidate from a plane to the limit itself
_NEAREST_SHARE = 0.8  # of the candidates; the others may not have got there
_RIVALRY = 0.1  # two points are alike if they agree on every surface that is within this share of their weakest

_MOST_KNOWN = 200  # of the rows that a query has solved, those that its model got most wrong


def train_by_surfaces(site: Site, solver: Surfaces, report: Report, known: Known | None = None) -> Model:
    """`known` has the rows that an earlier model got wrong, the worst first."""
    quick, thorough = (_QUICK_POLYLINES, _THOROUGH_POLYLINES) if site.is_polyline else (_QUICK, _THOROUGH)
    recipe, random = thorough if site.thorough or known else quick, np.random.default_rng(0)
    dimension = len(site.inputs)
    with one_blas_thread():
        mechanisms = _mechanism_limits(site, solver, random)
        points = _near_and_wide(random, mechanisms, _FIT_ROWS + _FIT_ROWS_PER_INPUT * dimension)
        points = np.vstack([points, _axis_ends(dimension)])
        collection = Collection(solver, site.values(points), site.threshold)
        probes = Probes(site, solver, mechanisms, random)

        searched = site.values(_near_and_wide(random, mechanisms, _FIRST_SEARCHES))
        check_solved(collection.search(searched, recipe.gap)[0])
        for done in range(1, recipe.rounds.stop):
            report("training", done, max(recipe.rounds.start, done))
            collection.fit(_ROUGH_FIT)
            limits = limits_of(points, collection.table[: len(points)], site.threshold, _MAX_LIMITS)
            wide = wide_points(random, _CANDIDATES_PER_WIDE * recipe.wide, dimension)
            usual = random.standard_normal((_CANDIDATES_PER_USUAL * recipe.usual, dimension))
            on_limit, usual = (_on_limit(site, collection, limits, starts, random) for starts in (wide, usual))
            spread = _most_unlike(collection, on_limit, searched, recipe.wide, site.threshold)
            usual = _most_unlike(collection, usual, searched, recipe.usual, site.threshold)
            missed = known[0][:_MOST_KNOWN] if known and done == 1 else spread[:0]
            rows = np.vstack([spread, usual, probes.to_search(collection), missed])
            collection.mend(np.vstack([on_limit, searched]))
            searched, gap = np.vstack([searched, rows]), collection.search(rows, recipe.gap)[1]
            if not gap or (done in recipe.rounds and gap < _SETTLED_GAP):
                break
        usual = site.values(random.standard_normal((_USUAL_ROWS, dimension)))
        collection.fit(_FINAL_FIT)
        collection.mend(np.vstack([usual, on_limit, searched]))
        collection.fit(_FINAL_FIT)

        card = _card(site, collection, searched, mechanisms)
        outline = outline_of(collection, card, site.threshold, usual, np.vstack([searched, probes.rows]))
        card = replace(card, surfaces=collection.surfaces, outline=outline)
        return export(collection.regressor, card, collection.rows)


def train_throughout(site: Site, solver: Surfaces, report: Report, known: Known | None = None) -> Model:
    """For the yield coefficient, which counts in every sample. So it learns at usual ones too, and has no outline."""
    assert site.usual_value is not None
    random, dimension = np.random.default_rng(0), len(site.inputs)

    def spread(count: int) -> Floats:
        """Half the rows are as a query draws them. The others are rarer, and some of those on the limit."""
        points = random.standard_normal((count, dimension))
        points[count // 2 :] = wide_points(random, count - count // 2, dimension)
        near = slice(count - count // 6, count)
        points[near] = mechanisms.onto(points[near], mechanisms.draw(random, count // 6))
        return site.values(points)

    def usual() -> Floats:
        return site.values(random.standard_normal((_YIELD_USUAL_ROWS, dimension)))

    with one_blas_thread():
        mechanisms = _mechanism_limits(site, solver, random)
        rows = np.vstack([spread(_FIT_ROWS + _FIT_ROWS_PER_INPUT * dimension), site.values(_axis_ends(dimension))])
        collection = Collection(solver, rows, site.usual_value, throughout=True)
        probes, searched = Probes(site, solver, mechanisms, random), spread(_FIRST_SEARCHES)
        check_solved(collection.search(searched, _YIELD_GAP)[0])
        missed = known[0][:_MOST_KNOWN] if known else searched[:0]
        for done in range(1, _YIELD_ROUNDS + 1):
            report("training", done, _YIELD_ROUNDS)
            collection.fit(_ROUGH_FIT)
            candidates = spread(_CANDIDATES_PER_WIDE * _YIELD_SEARCHES)
            unlike = _most_unlike(collection, candidates, searched, _YIELD_SEARCHES, site.usual_value)
            parts = [unlike, spread(_YIELD_SEARCHES), probes.to_search(collection)]
            if done == 1:
                parts.append(missed)
            if site.is_polyline:  # a strong sample may admit none of the polylines of weaker ones
                parts.append(collection.unserved(usual())[:_YIELD_SEARCHES])
            rows = np.vstack(parts)
            collection.search(rows, _YIELD_GAP)
            collection.drop_patchy()
            searched = np.vstack([searched, rows])
        for _ in range(_YIELD_MENDS + dimension // _INPUTS_PER_MEND):
            collection.fit(_YIELD_FIT)
            collection.mend(np.vstack([usual(), missed]))
            collection.cap_poles()
        collection.fit(_YIELD_FIT)
        collection.align()
        card = _card(site, collection, searched, mechanisms)
        return export(collection.regressor, replace(card, surfaces=collection.surfaces), collection.rows)


def _mechanism_limits(site: Site, solver: Surfaces, random: np.random.Generator) -> Limits:
    dimension = len(site.inputs)
    points = wide_points(random, _PLANE_ROWS + _PLANE_ROWS_PER_INPUT * dimension, dimension)
    return limits_of(points, solver.mechanisms(site.values(points)), site.threshold, _MAX_LIMITS)


def _axis_ends(dimension: int) -> Floats:
    """They are among the rows of the fit, so that its domain holds nearly every sample."""
    return REACH * np.vstack([np.eye(dimension), -np.eye(dimension)])


def _card(site: Site, collection: Collection, searched: Floats, mechanisms: Limits) -> Card:
    sizes = {"surfaces": len(collection.surfaces), "terms": collection.regressor.coef_.shape[1]}
    work = {"searches": len(searched), "training_points": len(collection.rows), "mechanisms": len(mechanisms.columns)}
    return card_of(site, collection.predict, collection.rows, sizes | work)


def _near_and_wide(random: np.random.Generator, limits: Limits, count: int) -> Floats:
    """Two thirds of the points lie on the planes, and the others all about."""
    points, near = wide_points(random, count, limits.normals.shape[1]), 2 * count // 3
    points[:near] = limits.onto(points[:near], limits.draw(random, near))
    return points


def _on_limit(
    site: Site, collection: Collection, limits: Limits, starts: Floats, random: np.random.Generator
) -> Floats:
    """Move points to the predicted limit. Returns the rows of those that are not too rare for a query to draw."""
    dimension, which = len(site.inputs), limits.draw(random, len(starts))
    points = limits.onto(starts, which)
    for _ in range(_STEPS):
        steps = log_ratios(collection.predict(site.values(points)), site.threshold) / limits.rates[which]
        points = limits.along(points, which, steps.clip(-_LONGEST_STEP, _LONGEST_STEP))
    squares = np.einsum("ij,ij->i", points, points)
    farthest = max(limits.indices[0] ** 2 + chdtri(dimension, _CANDIDATE_TAIL), np.median(squares))
    return site.values(points[squares <= farthest])


def _most_unlike(collection: Collection, rows: Floats, searched: Floats, count: int, threshold: float) -> Floats:
    """The rows near the limit at which the surfaces rank least as they do at any searched row.

    That measure passes over every variable that does not move the critical surface, however many there are.
    """
    by_surface = collection.regressor.predict(rows)
    nearest = np.argsort(np.abs(by_surface.min(axis=1) - threshold))[: round(_NEAREST_SHARE * len(rows))]

    def leads(fs: Floats) -> Floats:
        return np.minimum((fs - fs.min(axis=1, keepdims=True)) / threshold, _RIVALRY)

    picked = farthest_points(leads(by_surface[nearest]), leads(collection.regressor.predict(searched)), count)
    return rows[nearest[np.unique(picked)]]
