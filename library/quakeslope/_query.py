"""What every call starts from: the problem's solver, and the workers to run it on."""

import os
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from quakeslope._problem import Problem
from quakeslope._results import Progress
from quakeslope_reliability.workers import Exact, Workers
from quakeslope_solvers.errors import ProblemError, shown
from quakeslope_solvers.parameters import parameters_of
from quakeslope_solvers.solver import Solver, compile_solver

Source = Problem | Mapping[str, Any] | str | os.PathLike[str]
ProgressCallback = Callable[[Progress], None]


def worker_count() -> int:
    """The cores that this process may use, capped by QUAKESLOPE_WORKERS."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    setting = os.environ.get("QUAKESLOPE_WORKERS", "").strip() or str(cores)
    if not setting.isdecimal() or int(setting) < 1:
        raise ProblemError("QUAKESLOPE_WORKERS", f"{shown(setting)} is not a number of threads. Give 1 or more.")
    return min(int(setting), cores)


def workers_for(progress: ProgressCallback | None) -> Workers:
    if progress is None:
        return Workers(worker_count())
    return Workers(worker_count(), lambda stage, done, total: progress(Progress(stage=stage, done=done, total=total)))


def exact_for(solver: Solver, progress: ProgressCallback | None) -> Exact:
    return Exact(solver.factors, solver.cost, workers_for(progress))


@lru_cache(maxsize=8)
def solver_for(problem: Problem, names: tuple[str, ...]) -> Solver:
    """Compile the problem with these parameters varying: about their medians where they are random."""
    known = parameters_of(problem)
    typical = {name: value if (value := known[name].value) is not None else _unset(name, known) for name in names}
    if problem.random_variables:
        from quakeslope._variables import uncertainty_of

        random = uncertainty_of(problem)
        medians = zip(random.names, random.space.medians.tolist(), strict=True)
        typical |= {name: median for name, median in medians if name in typical}
    return compile_solver(problem, typical)


def _unset(name: str, known: Mapping[str, Any]) -> float:
    """A place to start from for a number that the problem leaves out. It affects speed, not results."""
    return {"saturated_unit_weight": 20.0, "shear_velocity": 1000.0}.get(known[name].key, 0.0)
