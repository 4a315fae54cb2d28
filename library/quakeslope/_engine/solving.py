"""What every call starts from: the problem's solver, and the workers to run it on."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from quakeslope._cores import worker_count
from quakeslope._parts import Progress, ProgressCallback
from quakeslope._problem.model import Problem, has_fields
from quakeslope._problem.variants import as_section
from quakeslope_reliability.workers import Exact, Workers
from quakeslope_solvers import SOLVER_VERSION
from quakeslope_solvers.errors import ProblemError, shown
from quakeslope_solvers.parameters import Parameter, parameters_of
from quakeslope_solvers.samples import Floats, SampleMaker
from quakeslope_solvers.solution import Solution
from quakeslope_solvers.solver import FieldSolver, Solver, compile_field_solver, compile_solver

if TYPE_CHECKING:
    from quakeslope_reliability.cluster import Cluster


# Places to start from for numbers that a problem leaves out. They affect speed, not results.
_UNSET = {
    "materials.saturated_unit_weight": 20.0,
    "materials.strength_factor": 1.0,
    "earthquake.wave.shear_velocity": 1000.0,
}
_UNSET_AS = {
    "section.surcharges.end_pressure": "pressure",
    "section.supports.head_capacity": "tension",
    "section.supports.bond_length": "_length",
}
_ADDRESS = re.compile(r"((tcp|tls|ws|wss)://)?([\w.-]+|\[[\da-fA-F:]+\]):(?P<port>[0-9]{1,5})")


def workers_for(progress: ProgressCallback | None, scheduler: str | None = None) -> Workers:
    """`scheduler` is the address of a Dask cluster. Never take it from a request: a cluster is trusted with code."""

    def report(stage: str, done: int, total: int) -> None:
        if progress:
            progress(Progress(stage=stage, done=done, total=total))

    return Workers(worker_count(), report, None if scheduler is None else _cluster(scheduler))


def _cluster(scheduler: str) -> "Cluster":
    address = _ADDRESS.fullmatch(scheduler) if isinstance(scheduler, str) else None
    if not address or not 0 < int(address["port"]) < 2**16:
        raise ProblemError("scheduler", f"{shown(scheduler)} is not an address. Give one like tcp://HOST:8786.")
    try:
        from quakeslope_reliability.cluster import Cluster
    except ImportError:
        raise ProblemError(
            "scheduler", f"{shown(scheduler)} needs Dask. Install quakeslope with its `dask` extra."
        ) from None
    try:
        return Cluster(scheduler)
    except Exception as error:  # whatever answers there, Dask raises something else
        raise ConnectionError(
            f"No Dask scheduler answers at {scheduler}. Start one with `dask scheduler`, or check the address."
        ) from error


def solve(problem: Problem) -> Solution:
    """The exact solution at the problem's own values."""
    return compile_solver(problem, {}).solve(np.empty(0))


def exact_for(solver: Solver, progress: ProgressCallback | None, scheduler: str | None = None) -> Exact:
    return Exact(solver.factors, solver.cost, workers_for(progress, scheduler))


class _Portable:
    """A solver that is pickled as its problem, and compiled again where it arrives."""

    def __init__(self, solver: Solver, *source: Any) -> None:
        """`source` is the function that gives this solver, and its arguments."""
        self._solver, self._source, self.cost = solver, source, solver.cost

    def factors(self, values: Floats) -> Floats:
        return self._solver.factors(values)

    def rough(self, values: Floats) -> Floats:
        return cast(FieldSolver, self._solver).rough(values)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._solver, name)

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (SOLVER_VERSION, *self._source)


class Versioned:
    """A function that uses the solvers, and so may run only on workers that have this version of them."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._function = function

    def __call__(self, task: Any) -> Any:
        return self._function(task)

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (SOLVER_VERSION, Versioned, self._function)


def _rebuilt(version: int, make: Callable[..., Any], *arguments: Any) -> Any:
    if version != SOLVER_VERSION:
        raise ProblemError(
            "scheduler",
            f"a worker has solver version {SOLVER_VERSION}, not {version}. Give all workers the same quakeslope.",
        )
    return make(*arguments)


@lru_cache(maxsize=8)
def solver_for(problem: Problem, names: tuple[str, ...]) -> Solver:
    """The solver with these parameters varying, each uniform in its material. It can be pickled, as can `factors`."""
    return _Portable(compile_solver(problem, _typical(problem, names)), solver_for, problem, names)


@lru_cache(maxsize=8)
def field_solver_for(problem: Problem) -> FieldSolver:
    """Likewise for the samples of a problem with random fields."""
    from quakeslope._engine.fields import FieldMap  # brings numba
    from quakeslope._problem.variables import uncertainty_of

    random = uncertainty_of(problem)
    solver = compile_field_solver(as_section(problem), _typical(problem, random.names), FieldMap(random))
    return cast(FieldSolver, _Portable(solver, field_solver_for, problem))


def sample_solver_for(problem: Problem) -> Solver:
    """The solver for rows of the problem's own samples."""
    if has_fields(problem):
        return field_solver_for(problem)
    return solver_for(problem, tuple(variable.parameter for variable in problem.random_variables))


def _start(problem: Problem, parameter: Parameter) -> float:
    """The parameter's value, or what stands for it where the problem leaves it out."""
    if parameter.value is not None:
        return parameter.value
    if parameter.path in _UNSET_AS and parameter.entry is not None:
        part = getattr(problem.section, parameter.path.split(".")[1])[parameter.entry]
        return getattr(part, _UNSET_AS[parameter.path])
    return _UNSET.get(parameter.path, 0.0)


def _typical(problem: Problem, names: tuple[str, ...]) -> dict[str, float]:
    """A central value for each of these parameters: its median where it is random."""
    known = parameters_of(problem)
    typical = {name: _start(problem, known[name]) for name in names}
    if problem.random_variables:
        from quakeslope._problem.variables import uncertainty_of

        random = uncertainty_of(problem)
        medians = zip(random.names, random.medians.tolist(), strict=True)
        typical |= {name: median for name, median in medians if name in typical}
    return typical


def wavenumber_of(problem: Problem) -> float:
    """Of the problem's shear wave, in rad/m, with the velocity that the solvers use: its own, or that of the rock."""
    return SampleMaker(problem, ())(np.empty((1, 0))).quakes["wavenumber"][0]
