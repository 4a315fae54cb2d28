"""The exact factor of safety: of one problem, of many problems, or of many samples of one."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from quakeslope._analyses.stability.data import AnalysisData
from quakeslope._engine.solving import exact_for, solve, solver_for, workers_for
from quakeslope._parts import ProgressCallback
from quakeslope._problem.loading import Source, load, load_quietly
from quakeslope._problem.model import Problem
from quakeslope._problem.warnings import idle_shaking
from quakeslope._result import Result
from quakeslope_solvers.cautions import texts
from quakeslope_solvers.errors import NoSolutionError, ProblemError, shown
from quakeslope_solvers.idle import idle_inputs
from quakeslope_solvers.parameters import Parameter, find_parameter
from quakeslope_solvers.samples import Floats
from quakeslope_solvers.solution import Mechanism

BATCH_STAGE = "analyzing"


class Analysis(AnalysisData, Result):
    __doc__ = AnalysisData.__doc__

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save the section and the slip surface as a DXF drawing, in m. It needs the `dxf` extra."""
        from quakeslope._analyses.stability.dxf import write_dxf

        write_dxf(self, self._context().problem, path)

    def _views(self) -> Any:
        from quakeslope._analyses.stability.views import VIEWS

        return VIEWS


def analyze(problem: Source) -> Analysis:
    """Find the exact factor of safety at the values in the problem; its random variables play no part.

    `problem` is a file, a mapping or a `Problem`, in m, kN/m³, kPa, degrees, s and g.
    Raises `ProblemError` for bad input, and `NoSolutionError` if the method has no admissible root.
    """
    problem = load_quietly(problem)
    solution = solve(problem)
    warnings = (*idle_inputs(problem), *idle_shaking(problem, sampled=False), *solution.cautions)
    mechanism = {key: getattr(solution, key) for key in Mechanism.model_fields}
    return Analysis(**mechanism, warnings=texts(warnings))._about(problem)


Outcome = Analysis | ProblemError | NoSolutionError


def analyze_batch(problems: Iterable[Source], *, progress: ProgressCallback | None = None) -> list[Outcome]:
    """Analyze many problems on all cores, for a study whose cases differ in geometry, method or anything else.

    The list has one entry for each problem, in order: its `Analysis`, or the `ProblemError` or `NoSolutionError`
    that `analyze` would raise for it. Where only strengths and loads vary, `evaluate` is far quicker.
    """
    return list(outcomes_of(listed_problems(problems), progress))


def listed_problems(problems: Iterable[Source]) -> list[Source]:
    if isinstance(problems, str | os.PathLike | Mapping | Problem) or not isinstance(problems, Iterable):
        raise ProblemError("problems", f"{shown(problems)} is not a list of problems. Give one, or use `analyze`.")
    return list(problems)


def outcomes_of(problems: Sequence[Source], progress: ProgressCallback | None) -> Iterator[Outcome]:
    workers = workers_for(progress)
    workers.report(BATCH_STAGE, 0, len(problems))
    for done, outcome in enumerate(workers.map(_outcome_of, problems), 1):
        workers.report(BATCH_STAGE, done, len(problems))
        yield outcome


def _outcome_of(problem: Source) -> Outcome:
    try:
        return analyze(problem)
    except (ProblemError, NoSolutionError) as error:
        return error.with_traceback(None)  # whose frames would keep the whole solver alive


def evaluate(problem: Source, values: Mapping[str, ArrayLike], *, progress: ProgressCallback | None = None) -> Floats:
    """Find the exact Fs of many samples, each with its own search; NaN where there is no solution.

    `values` maps parameters, such as `clay.cohesion`, to arrays of one length, as `sample` returns them.
    Each is in the unit that the problem has for it. Any other number stays as it is in the problem. Each
    material is uniform here, whether or not the problem gives it a random field.
    """
    problem = load(problem)
    columns = checked_columns(problem, values)
    return exact_for(solver_for(problem, tuple(columns)), progress)(np.column_stack(list(columns.values())))


def checked_columns(problem: Problem, values: Mapping[str, ArrayLike]) -> dict[str, Floats]:
    if not isinstance(values, Mapping) or not values:
        raise ProblemError("values", f"{shown(values)} names no parameter. Give a mapping from parameters to arrays.")
    columns = {name: _column(find_parameter(problem, name, "values", values), values[name]) for name in values}
    if len(lengths := {len(column) for column in columns.values()}) > 1:
        raise ProblemError("values", f"the arrays have lengths {sorted(lengths)}. Give them all one length.")
    # The order of the problem's variables makes these the very solves that `reliability` does.
    listed = [variable.parameter for variable in problem.random_variables]
    names = (*(name for name in listed if name in columns), *sorted(set(columns) - set(listed)))
    return {name: columns[name] for name in names}


def _column(parameter: Parameter, given: ArrayLike) -> Floats:
    field = f"values[{parameter.name!r}]"
    try:
        column = np.atleast_1d(np.asarray(given, dtype=float))
    except (TypeError, ValueError):
        raise ProblemError(field, f"{shown(given)} is not an array of numbers. {parameter.range.advice}") from None
    if column.ndim > 1:
        raise ProblemError(field, f"its shape is {column.shape}. Give one number per sample.")
    outside = np.flatnonzero(~parameter.range.holds(column))
    if outside.size:
        index = outside[0]
        raise ProblemError(
            f"{field}[{index}]", f"{column[index]} is outside {parameter.range}. {parameter.range.advice}"
        )
    return column
