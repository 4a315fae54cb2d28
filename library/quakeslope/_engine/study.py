"""What the probabilistic calls share: a problem's random part, its exact solves, and what classifies its samples."""

from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from quakeslope._engine.costs import STORED, first_cost, spared_seconds
from quakeslope._engine.review import by_topic
from quakeslope._engine.solving import field_solver_for, sample_solver_for, solver_for
from quakeslope._parts import Interval
from quakeslope._problem.model import Problem
from quakeslope._problem.variables import Uncertainty, uncertainty_of
from quakeslope._problem.warnings import idle_shaking, stale_values
from quakeslope_reliability.classifier import BruteForce, Classifier
from quakeslope_reliability.intervals import Estimate, reliability_index
from quakeslope_reliability.screening import AUDIT
from quakeslope_reliability.workers import Exact, Function, Workers
from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.errors import NoSolutionError, ProblemError
from quakeslope_solvers.idle import idle_inputs
from quakeslope_solvers.solver import Solver

if TYPE_CHECKING:
    from quakeslope._engine.surrogate import Surrogate

_THOROUGH_FROM = 600_000  # samples over a whole curve; for fewer, longer training saves no solves
_QUICKEST_SEARCH = 2e-5  # seconds; if screening pays even so, no search need be tried
_HUGE_FS = 20.0


def random_part(problem: Problem) -> Uncertainty:
    if not problem.random_variables:
        raise ProblemError(
            "random_variables",
            "the problem has no random variables, so there is no probability to find. Add some, or use `analyze`.",
        )
    return uncertainty_of(problem)


class Study:
    """One call's work on one problem. Every sample is solved, unless `screen` is called first.

    `model_version` pins the surrogate, and so asks for one.
    `other` is a solver to use in place of the problem's own, with the number of rows that it takes together.
    """

    def __init__(
        self,
        problem: Problem,
        threshold: float,
        seed: int,
        workers: Workers,
        model_version: int | None = None,
        other: tuple[Solver, int] | None = None,
    ) -> None:
        self.problem, self.threshold, self.seed, self.workers = problem, threshold, seed, workers
        self.random, self.model_version = random_part(problem), model_version
        in_fields = field_solver_for(problem) if self.random.fields and not other else None
        self.solver, together = other or (sample_solver_for(problem), in_fields.together if in_fields else 1)
        self.exact = Exact(self.solver.factors, self.solver.cost, workers, together)
        self.rough: Function | None = in_fields.rough if in_fields else None
        self.surrogate: Surrogate | None = None

    @property
    def classifier(self) -> Classifier:
        return self.surrogate.screen if self.surrogate else BruteForce(self.exact)

    def wants_surrogate(self, estimator: str, samples: float, is_curve: bool = False) -> bool:
        """Whether this estimator screens so many samples: `auto` does where that is cheaper."""
        if self.model_version is not None:
            return True
        if estimator != "auto" or self.problem.surface:
            return estimator == "surrogate"
        if samples <= STORED.solves:
            return False
        first = first_cost(self.problem)
        if not self.random.fields and first.is_less_than(samples, _QUICKEST_SEARCH):
            return True
        seconds = spared_seconds(self.problem, self.threshold)
        if first.is_less_than(samples, seconds):
            return True
        return not is_curve and STORED.is_less_than(samples, seconds) and self._has_stored_model()

    def _has_stored_model(self, of_yield: bool = False) -> bool:
        from quakeslope._engine.surrogate import site_identity
        from quakeslope_training.store import is_on_disk

        return is_on_disk(site_identity(self.problem, self.threshold, of_yield=of_yield)[0])

    def screen(self, samples: float, domain: tuple[Problem, Uncertainty] | None = None, audit: int = AUDIT) -> None:
        """Get a surrogate for about so many samples: for the problem's own variables, or for another `domain`."""
        from quakeslope._engine.surrogate import Surrogate  # brings ONNX Runtime

        problem, random = domain or (self.problem, self.random)
        thorough = domain is not None and samples >= _THOROUGH_FROM and not random.fields
        self.surrogate = Surrogate(
            problem,
            random,
            self.exact,
            self.threshold,
            self.seed,
            samples,
            thorough,
            self.rough,
            pin=self.model_version,
        )
        self.surrogate.screen.audit = audit

    def nothing_solved(self) -> NoSolutionError:
        return NoSolutionError(f"No sample has a solution by {self.problem.method}. `analyze` may tell why.")

    def fields(self) -> dict[str, Any]:
        """What every result says of the work behind it."""
        return {
            "exact_solves": self.exact.solves,
            "method": self.problem.method,
            "threshold": self.threshold,
            "seed": self.seed,
            "verification": self.surrogate.verification() if self.surrogate else None,
        }

    def moment_warnings(self, centre: float | None, std: float | None) -> Iterator[Caution]:
        """As active supports near the force that drives a surface, its Fs grows without limit."""
        supports = self.problem.section.supports if self.problem.section else ()
        is_huge = centre is not None and std is not None and (std > centre or centre > _HUGE_FS)
        if is_huge and any(not support.passive for support in supports):
            yield Caution(
                "held_samples",
                "In some samples the active supports cancel most or all of what drives the surface, and Fs is huge. "
                "The probability is still valid, but the mean and the std of Fs, and any index made from them, are "
                "not. To get those statistics, make the supports `passive`.",
            )

    def warnings(self, *variants: Problem) -> Iterator[Caution]:
        """What can be said without the samples. The medians of the problem's `variants` are solved too."""
        yield from self.random.warnings
        yield from stale_values(self.problem)
        yield from idle_inputs(self.problem, self.random.names)
        yield from idle_shaking(self.problem, sampled=True)
        at_medians = (one for problem in (self.problem, *variants) for one in _median_warnings(problem))
        yield from (alike[0] for alike in by_topic(at_medians).values())
        yield from self.surrogate.all_warnings() if self.surrogate else ()


@lru_cache(maxsize=32)
def _median_warnings(problem: Problem) -> tuple[Caution, ...]:
    """What `analyze` would say at the medians of the search's limits and of the method."""
    random = uncertainty_of(problem)
    try:
        return solver_for(problem, random.names).solve(random.medians).cautions
    except NoSolutionError:
        return ()  # the count of unsolved samples tells of that


def estimate_fields(estimate: Estimate) -> dict[str, Any]:
    return {
        "failure_probability": estimate.probability,
        "confidence_interval": Interval(*estimate.interval),
        "reliability_index": reliability_index(estimate.probability),
    }


def unsolved_warnings(unsolved: int) -> Iterator[Caution]:
    if unsolved:
        yield Caution(
            "unsolved",
            f"{unsolved:,} samples have no solution. The probability does not count them as failures, but the "
            "interval's upper end does.",
        )
