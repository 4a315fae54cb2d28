"""The usual shortcut: hold the surface that is critical at the mean values, and search no more."""

import numpy as np

from quakeslope._analyses.reliability.data import ReliabilityOptions
from quakeslope._analyses.reliability.details import HeldSurface
from quakeslope._analyses.reliability.estimators import COUNTING, ESTIMATORS
from quakeslope._engine.solving import solver_for
from quakeslope._engine.study import Study
from quakeslope._problem.loading import load_quietly
from quakeslope._problem.variants import as_section
from quakeslope_solvers.errors import NoSolutionError, ProblemError
from quakeslope_solvers.methods import METHODS, Kind

_SAME_FS = 5e-3  # a search cuts its slices more coarsely than a given surface is cut


class FixedSurface:
    def __init__(self, searched: Study) -> None:
        problem = as_section(searched.problem)
        if problem.surface:
            raise ProblemError(
                "hold_surface",
                "this option changes nothing, as the problem already gives a `surface`. Remove the option or the "
                "`surface`.",
            )
        if METHODS[problem.method].kind is Kind.LIMIT_ANALYSIS:
            raise ProblemError(
                "hold_surface",
                f"this option solves a given surface, which {problem.method} cannot treat. Remove the option.",
            )
        means = np.array([marginal.moments[0] for marginal in searched.random.marginals])
        self._solution = solver_for(problem, searched.random.names).solve(means)
        circle, points = self._solution.surface.circle, self._solution.surface.points
        surface = {"circle": circle.to_dict()} if circle else {"polyline": points}
        try:
            held = load_quietly({**problem.to_dict(), "surface": surface, "search": None})
            self._study = Study(held, searched.threshold, searched.seed, searched.workers)
            fs = solver_for(held, searched.random.names).factors(means[None])[0]
        except ProblemError:
            fs = np.nan
        # A given circle is read from its highest crossing, which need not be the arc that the search took.
        if not abs(fs - self._solution.factor_of_safety) <= _SAME_FS * self._solution.factor_of_safety:
            raise NoSolutionError(
                "The surface that is critical at the mean values has another Fs when it is solved as a given surface, "
                "so it cannot be held fixed. Leave out `hold_surface`, and give a `surface` near the one that "
                "`analyze` finds."
            )

    def answer(self, options: ReliabilityOptions, samples: int, searched: float) -> HeldSurface:
        """Ask again with the same estimator and, where that counts failures, the same `samples`."""
        changes: dict[str, object] = {"consequences": 0}
        if options.estimator in COUNTING:
            changes |= {"estimator": "exact", "samples": samples, "target_cov": None}
        fields = ESTIMATORS[options.estimator](self._study, options.model_copy(update=changes)).fields
        return HeldSurface(
            surface=self._solution.surface,
            area=self._solution.area,
            failure_probability=fields["failure_probability"],
            confidence_interval=fields.get("confidence_interval"),
            missed=1 - fields["failure_probability"] / searched if searched else None,
            exact_solves=self._study.exact.solves + 2,  # with the two at the means
        )
