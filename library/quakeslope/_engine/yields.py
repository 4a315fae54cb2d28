"""The yield coefficients of a problem's samples: each by searches of its own, or by a surrogate that those correct."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from quakeslope._engine.costs import STORED, first_yield_cost, search_seconds
from quakeslope._engine.solving import field_solver_for, sample_solver_for
from quakeslope._engine.study import Study
from quakeslope._parts import YieldVerification
from quakeslope._problem.model import Problem, RandomVariable, has_fields
from quakeslope._problem.variants import with_earthquake
from quakeslope_reliability.averaging import Distribution, Grid, distribution_of
from quakeslope_reliability.classifier import BruteForce
from quakeslope_reliability.sampling import Sampler
from quakeslope_reliability.screening import Screen
from quakeslope_reliability.workers import Workers
from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.methods import SEARCHES_PER_YIELD
from quakeslope_solvers.parameters import KH
from quakeslope_solvers.yield_solver import YieldSolver, value_of, yield_of
from quakeslope_solvers.yielding import HIGHEST

_LEAST_GUESS = 0.05  # g; a secant from no shaking needs some length
_AUDIT = 300  # smaller than a count's, as the correction's own draw follows it
_GRID = Grid(value_of(0.0), value_of(HIGHEST))
_FEWEST_IN_FIELDS = 30_000  # samples, for a rough search of each to save more than its correction costs
_THINNED_STEP = 0.002  # of ln ky


@dataclass(frozen=True)
class Yields:
    """The yield coefficients of the samples that stand unshaken, in g and in rising order, and how many have each.

    `counts` are plain numbers of samples, and `weights` are corrected ones, as in a `Distribution`.
    """

    values: Floats
    counts: Floats
    weights: Floats
    failed: float
    unsolved: float = 0.0
    samples: int = 1
    variances: Floats | float = 0.0  # that a surrogate's correction adds to the sum of each outcome

    @classmethod
    def certain(cls, ky: float) -> Self:
        values = np.array([ky] if ky else [])
        return cls(values, np.ones(len(values)), np.ones(len(values)), float(not ky))

    @property
    def standing(self) -> float:
        return max(float(self.weights.sum()), 0.0)

    def correction_variance(self, outcome: int) -> float:
        return float(self.variances[outcome] if isinstance(self.variances, np.ndarray) else self.variances)

    def thinned(self) -> Self:
        """With far fewer values and no correction, for a whole curve. The correction was only made for a few limits."""
        values, counts = self.values[self.counts > 0], self.counts[self.counts > 0]
        groups = np.unique(np.round(np.log(values) / _THINNED_STEP), return_inverse=True)[1]
        totals = np.bincount(groups, counts).astype(float)
        return replace(self, values=np.bincount(groups, counts * values) / totals, counts=totals, weights=totals)

    def quantile(self, share: float) -> float:
        """Among the samples with a solution. It is 0 among those that fail unshaken."""
        wanted = share * (self.failed + self.counts.sum()) - self.failed
        return float(self.values[np.searchsorted(np.cumsum(self.counts), wanted)]) if wanted > 0 else 0.0


def yield_solver_for(slope: Problem, guess: float) -> YieldSolver:
    """`slope` has no kh. It can be pickled."""
    kh = RandomVariable(parameter=KH, distribution="uniform", min=0.0, max=2 * guess)
    shaken = slope.model_copy(update={"random_variables": (*slope.random_variables, kh)})
    return YieldSolver(sample_solver_for(slope), sample_solver_for(shaken), guess)


class YieldStudy(Study):
    """A study of a `YieldSolver`'s value in place of Fs. `own_yield` is the slope's at its stated values."""

    def __init__(
        self, slope: Problem, own_yield: float, seed: int, workers: Workers, model_version: int | None = None
    ) -> None:
        guess, self._slope = max(round(own_yield, 2), _LEAST_GUESS), slope
        self.yield_solver = yield_solver_for(slope, guess)
        together = field_solver_for(slope).together if has_fields(slope) else 1
        super().__init__(
            with_earthquake(slope, kh=guess),
            _GRID.threshold,
            seed,
            workers,
            model_version,
            (self.yield_solver, together),
        )
        self.screen_used: Screen | None = None
        self._distribution: Distribution | None = None

    def yields(self, samples: int, estimator: str, outcomes: Callable[[Floats], Floats]) -> Yields:
        """`outcomes` takes yield coefficients, which are negative for a failure, and gives a row for each outcome."""
        is_asked_for = estimator == "surrogate" or self.model_version is not None
        if is_asked_for or (estimator == "auto" and self._screening_pays(samples)):
            self.screen_used = self._screen(samples)
        sampler, classifier = Sampler(self.random.space, self.seed), self.screen_used or BruteForce(self.exact)
        found = distribution_of(sampler, classifier, self.exact, samples, _GRID, lambda at: outcomes(yield_of(at)))
        if found.unsolved >= samples:
            raise self.nothing_solved()
        self._distribution, failed = found, max(float(found.weights[0]), 0.0)
        unsolved = max(found.unsolved, 0.0)
        standing = yield_of(found.values[1:]), found.counts[1:], found.weights[1:]
        return Yields(*standing, failed, unsolved, samples, found.correction_variance)

    def _screening_pays(self, samples: int) -> bool:
        if self.random.fields:
            return self.problem.shape == "circle" and not self.problem.surface and samples >= _FEWEST_IN_FIELDS
        if samples <= STORED.solves:
            return False
        seconds = SEARCHES_PER_YIELD * search_seconds(self.problem)
        if first_yield_cost(self.problem).is_less_than(samples, seconds):
            return True
        return STORED.is_less_than(samples, seconds) and self._has_stored_model(of_yield=True)

    def _screen(self, samples: int) -> Screen:
        """A model of random fields is too rough for a mean. There, each sample has the first steps of its searches."""
        solver = self.yield_solver
        if self.random.fields:
            together, cost = self.exact.together, SEARCHES_PER_YIELD * field_solver_for(self._slope).rough_cost
            chunk = together * math.ceil(4 * self.workers.chunk(cost) / together)
            return Screen(self.exact, solver.rough, self.threshold, self.seed, audit=_AUDIT, chunk=chunk)
        from quakeslope._engine.surrogate import Surrogate  # brings ONNX Runtime

        self.surrogate = Surrogate(
            self.problem,
            self.random,
            self.exact,
            self.threshold,
            self.seed,
            samples,
            yields=solver,
            pin=self.model_version,
        )
        self.surrogate.screen.audit = _AUDIT
        return self.surrogate.screen

    def verification(self, error_share: float) -> YieldVerification | None:
        """`error_share` is the correction's greatest share in any outcome's standard error."""
        if self.screen_used is None or self._distribution is None:
            return None
        evidence = self.screen_used.evidence
        predicted, exact = map(yield_of, self._distribution.pairs)
        shown = (predicted > 0) & (exact > 0)
        errors = np.abs(predicted - exact)[shown]
        return YieldVerification(
            model=self.surrogate.verification().model if self.surrogate else None,
            verified=evidence.verified,
            audited=evidence.audited,
            audit_misses=evidence.audit_misses,
            drawn=self._distribution.corrected,
            mean_error=float(errors.mean()) if len(errors) else 0.0,
            max_error=float(errors.max(initial=0.0)),
            error_share=error_share,
            fallback=evidence.fallback,
            predicted_yield=tuple(predicted[shown].tolist()),
            exact_yield=tuple(exact[shown].tolist()),
        )
