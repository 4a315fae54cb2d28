"""What a result is about, and the few further solves that its figures and its report need."""

from collections.abc import Callable
from typing import Any, TypeVar

from quakeslope._engine.solving import solve
from quakeslope._parts import Origin
from quakeslope._problem.loading import load_quietly
from quakeslope._problem.model import Problem
from quakeslope._problem.variants import with_earthquake, without_sliding, without_variables
from quakeslope_solvers.errors import NoSolutionError, ProblemError
from quakeslope_solvers.solution import Mechanism

Solved = TypeVar("Solved")


class Context:
    """A `client` of a service, if there is one, does the further solves."""

    def __init__(self, origin: Origin, client: Any = None) -> None:
        self.origin, self._client = origin, client
        self._known: dict[tuple[Any, ...], Any] = {}

    @property
    def problem(self) -> Problem:
        if self.origin.problem is None:
            raise ProblemError(
                "result",
                "this result was built from stored numbers, so it does not hold the problem that a figure needs. Use "
                "the result that the analysis returned.",
            )
        return self.origin.problem

    def mechanism(self, kh: float | None = None) -> Mechanism | None:
        """The exact solve at the problem's own values, or at this kh."""
        return self.solve(self.problem if kh is None else with_earthquake(self.problem, kh=kh))

    def solve(self, problem: Problem) -> Mechanism | None:
        """The exact solve of a changed problem."""
        return self.ask("analyze", _solve_checked, without_variables(without_sliding(problem)))

    def ask(self, method: str, function: Callable[..., Solved], problem: Problem, **options: Any) -> Solved | None:
        """Call `function`, or the client's `method` that does the same. None if the problem has no answer."""
        question = (method, problem, *options.items())
        if question not in self._known:
            call = getattr(self._client, method) if self._client else function
            try:
                self._known[question] = call(problem, **options)
            except (NoSolutionError, ProblemError):  # a changed kh or wave may be one that cannot be treated
                self._known[question] = None
        return self._known[question]


def _solve_checked(problem: Problem) -> Mechanism:
    return solve(load_quietly(problem))
