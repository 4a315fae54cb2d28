"""A result with its problem, and the few further solves that its figures and report need."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

import quakeslope
from quakeslope._problem import Problem
from quakeslope._results import Analysis, YieldCoefficient
from quakeslope._summary import Summarised
from quakeslope_solvers.errors import NoSolutionError, ProblemError


class Sweep(NamedTuple):
    """The scaling factors along one input; NaN where there is no answer."""

    factor_of_safety: list[float]
    phase_factor: list[float]
    amplification_factor: list[float]


class Subject:
    """`service` is the library, or a client: whichever should do the further solves."""

    def __init__(self, result: Summarised, service: Any = quakeslope) -> None:
        self.result: Any = result
        self.origin, self._service = result._origin, service
        self._known: dict[tuple[str, Problem], Any] = {}

    @property
    def problem(self) -> Problem:
        if self.origin.problem is None:
            raise ProblemError(
                "result", "it was built from numbers, and has no problem to draw. Use a result as a call returned it."
            )
        return self.origin.problem

    @cached_property
    def analysis(self) -> Analysis | None:
        """The exact solve at the problem's own values; for a yield coefficient, at that kh."""
        if isinstance(self.result, Analysis):
            return self.result
        return self.at(self.result.yield_coefficient if isinstance(self.result, YieldCoefficient) else None)

    def shaken(self, kh: float | None = None, **wave: float) -> Problem:
        """The problem at its own values, but for these."""
        quake = self.problem.earthquake
        changes = {"kh": quake.kh if kh is None else kh, "wave": quake.wave and quake.wave.model_copy(update=wave)}
        fixed = {"earthquake": quake.model_copy(update=changes), "random_variables": (), "correlations": ()}
        return self.problem.model_copy(update=fixed)

    def at(self, kh: float | None) -> Analysis | None:
        return self._ask("analyze", self.shaken(kh))

    def sweep(self, problems: list[Problem]) -> Sweep:
        """Ask the source that gave the result."""
        answers = [self._ask("scaling_factors", problem, self.result.source) for problem in problems]
        return Sweep(*([getattr(answer, key, np.nan) for answer in answers] for key in Sweep._fields))

    def _ask(self, name: str, problem: Problem, *options: Any) -> Any:
        if (name, problem) not in self._known:
            call: Callable[..., Any] = getattr(self._service, name)
            try:
                self._known[name, problem] = call(problem, *options)
            except (NoSolutionError, ProblemError):  # a changed kh or wave may be one that cannot be treated
                self._known[name, problem] = None
        return self._known[name, problem]
