"""What the solver says of the surfaces that a probability rests on, from a second look at some of its samples.

How many are looked at depends on the solver's `cost` alone, so every machine gives the same answer.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from typing import NamedTuple, Protocol

import numpy as np

from quakeslope._formatting import counted
from quakeslope._parts import Rootless
from quakeslope_reliability.block import Mask
from quakeslope_reliability.examples import NEAREST, Examples
from quakeslope_reliability.marginals import Floats
from quakeslope_reliability.workers import Exact, Workers
from quakeslope_solvers.cautions import ROOTLESS, TENSION, Caution
from quakeslope_solvers.errors import NoSolutionError
from quakeslope_solvers.methods import METHODS, Kind

EXAMPLES = 1000  # the most samples, and the most failures, that a review needs

_STAGE = "checking"
_CHECK_SECONDS = 3e-4  # that a row's warnings cost beside its solve
_COMMON = 0.08  # of the checked rows. A rarer warning comes and goes with the seed, and hardly moves the probability


class _Budget(NamedTuple):
    """As many rows as are solved in `seconds`, within these limits."""

    least: int
    most: int
    seconds: float

    def rows(self, cost: float) -> int:
        return min(max(round(self.seconds / cost), self.least), self.most)


# On circles, the warnings and the first look each add about 3 % to a screened query of a million samples.
_FOR_WARNINGS = _Budget(8, NEAREST, 0.016)
_FIRST_LOOK, _SECOND_LOOK = _Budget(12, 50, 0.02), _Budget(24, EXAMPLES, 1.0)  # for missing roots


class Reviewed(Protocol):
    """The part of a `Solver` that a review asks. It is pickled for a cluster."""

    @property
    def cost(self) -> float: ...

    def cautions(self, row: Floats) -> tuple[Caution, ...]: ...

    def rootless(self, values: Floats) -> Mask: ...


class Review(NamedTuple):
    rootless: Rootless | None
    warnings: tuple[Caution, ...]


def review(
    method: str,
    solver: Reviewed,
    examples: Examples,
    workers: Workers,
    reported: Iterable[Caution],
    estimator: str = "",
) -> Review:
    """Look at the examples. No warning is on a topic that has been `reported`, and no solve is counted."""
    rootless = _rootless(solver, examples, workers) if METHODS[method].kind is Kind.RIGOROUS else None
    warnings = []
    if rootless and (rootless.share_of_samples or rootless.share_of_failures):
        warnings.append(
            Caution(
                ROOTLESS,
                f"{method} has no admissible root on the critical surface in {rootless._text(estimator)}. Fs is then "
                "taken at the interslice inclination that comes nearest to a root. Compare with bishop, or with janbu "
                "on a polyline.",
            )
        )
    return Review(rootless, (*warnings, *_sampled_warnings(solver, examples, workers, reported, estimator)))


def by_topic(cautions: Iterable[Caution]) -> dict[tuple[str, str], list[Caution]]:
    """Group those of a solver's warnings that a probability passes on."""
    topics = defaultdict(list)
    for caution in cautions:
        # Tension at the head of a surface is too common to tell of, and missing roots are told as shares.
        if caution.code not in (TENSION, ROOTLESS):
            topics[caution.topic].append(caution)
    return topics


def _rootless(solver: Reviewed, examples: Examples, workers: Workers) -> Rootless:
    """Look at a few samples and twice as many failures; and at more of both only if some root is missing."""
    exact, known = Exact(partial(_rootless_rows, solver), solver.cost, workers), dict[bytes, float]()

    def share(rows: Floats) -> float:
        if fresh := {key: row for key, row in _distinct(rows).items() if key not in known}:
            known.update(zip(fresh, exact(np.array([*fresh.values()]), _STAGE).tolist(), strict=True))
        return sum(known[row.tobytes()] for row in rows) / len(rows)

    def look(samples: Floats, failures: Floats) -> Rootless:
        return Rootless(
            share_of_samples=share(samples),
            share_of_failures=share(failures) if len(failures) else None,
            samples=len(samples),
            failures=len(failures),
        )

    few, many = _FIRST_LOOK.rows(solver.cost), _SECOND_LOOK.rows(solver.cost)
    first = look(examples.samples[:few], examples.failures[: 2 * few])
    return look(examples.samples[:many], examples.failures[:many]) if any(known.values()) else first


def _sampled_warnings(
    solver: Reviewed, examples: Examples, workers: Workers, reported: Iterable[Caution], estimator: str
) -> Iterator[Caution]:
    """The warnings of some failures, and of as many samples near the limit: more of those where few failed."""
    size = _FOR_WARNINGS.rows(solver.cost)
    rows = [*_distinct([*examples.failures[: size // 2], *examples.nearest, *examples.failures[:size]]).values()][:size]
    step, found = workers.chunk(solver.cost + _CHECK_SECONDS), []
    tasks = (rows[start : start + step] for start in range(0, len(rows), step))
    for part in workers.spread(partial(_warnings_of, solver), tasks):
        found += part
        workers.report(_STAGE, len(found), len(rows))
    old = by_topic(reported)
    for topic, (first, *more) in by_topic(chain.from_iterable(found)).items():
        if topic in old or 1 + len(more) < _COMMON * len(rows):
            continue
        if estimator == "form":
            where = f"At {1 + len(more)} of {counted(len(rows), 'design point')}"
        else:
            where = f"In {1 + len(more)} of {counted(len(rows), 'checked sample')} (failing, or nearest to the limit)"
        yield first._replace(text=f"{where}, {first.text[0].lower()}{first.text[1:]}")


def _distinct(rows: Iterable[Floats]) -> dict[bytes, Floats]:
    """A failure may also be an early sample, or a near one; and a heavy one is drawn more than once."""
    return {row.tobytes(): row for row in rows}


def _rootless_rows(solver: Reviewed, rows: Floats) -> Floats:
    return solver.rootless(rows).astype(float)


def _warnings_of(solver: Reviewed, rows: list[Floats]) -> list[tuple[Caution, ...]]:
    def warnings(row: Floats) -> tuple[Caution, ...]:
        try:
            return solver.cautions(row)
        except NoSolutionError:
            return ()  # the count of unsolved samples tells of that

    return [warnings(row) for row in rows]
