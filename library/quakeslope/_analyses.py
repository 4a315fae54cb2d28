"""The exact analyses: one factor of safety, many of them, and the yield coefficient."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from quakeslope._files import Source, load
from quakeslope._inspection import idle_shaking
from quakeslope._query import ProgressCallback, exact_for, solver_for
from quakeslope._results import Analysis, YieldCoefficient
from quakeslope_solvers.cautions import Caution, texts
from quakeslope_solvers.checks import idle_inputs
from quakeslope_solvers.errors import ProblemError, shown
from quakeslope_solvers.parameters import Parameter, find_parameter
from quakeslope_solvers.samples import Floats
from quakeslope_solvers.solution import Mechanism
from quakeslope_solvers.solver import compile_solver


def analyze(problem: Source) -> Analysis:
    """Find the exact factor of safety at the values in the problem; its random variables play no part.

    Raises `ProblemError` for bad input, and `NoSolutionError` if the method has no admissible root.
    """
    problem = load(problem)
    solution = compile_solver(problem, {}).solve(np.empty(0))
    warnings = (*idle_inputs(problem), *idle_shaking(problem, sampled=False), *solution.cautions)
    mechanism = {key: getattr(solution, key) for key in Mechanism.model_fields}
    return Analysis(**mechanism, warnings=texts(warnings))._about(problem)


def evaluate(problem: Source, values: Mapping[str, ArrayLike], *, progress: ProgressCallback | None = None) -> Floats:
    """Find the exact Fs of many samples, each with its own search; NaN where there is no solution.

    `values` maps parameters, such as `clay.cohesion`, to arrays of one length, as `sample` returns them.
    Any other number stays as it is in the problem.
    """
    problem = load(problem)
    if not isinstance(values, Mapping) or not values:
        raise ProblemError("values", f"{shown(values)} names no parameter. Give a mapping from parameters to arrays.")
    columns = {name: _column(find_parameter(problem, name, "values"), values[name]) for name in values}
    if len(lengths := {len(column) for column in columns.values()}) > 1:
        raise ProblemError("values", f"the arrays have lengths {sorted(lengths)}. Give them all one length.")
    # The order of the problem's variables makes these the very solves that `reliability` does.
    listed = [variable.parameter for variable in problem.random_variables]
    names = (*(name for name in listed if name in columns), *sorted(set(columns) - set(listed)))
    return exact_for(solver_for(problem, names), progress)(np.column_stack([columns[name] for name in names]))


def _column(parameter: Parameter, given: ArrayLike) -> Floats:
    field = f"values[{parameter.name!r}]"
    try:
        column = np.atleast_1d(np.asarray(given, dtype=float))
    except (TypeError, ValueError):
        raise ProblemError(field, f"{shown(given)} is not an array of numbers. {parameter.range.advice}") from None
    if column.ndim > 1:
        raise ProblemError(field, f"its shape is {column.shape}. Give one number per sample.")
    for index in np.flatnonzero(~parameter.range.holds(column)):
        raise ProblemError(
            f"{field}[{index}]", f"{column[index]} is outside {parameter.range}. {parameter.range.advice}"
        )
    return column


def yield_coefficient(problem: Source) -> YieldCoefficient:
    """Find the kh, in g, that gives Fs = 1, with a new search at each kh that is tried.

    A wave keeps its shape, `kv` its value, and `kv_ratio` its ratio.
    """
    from quakeslope_solvers.yielding import find_yield  # brings SciPy's optimisers, a slow import

    problem = load(problem)
    kh, solution = find_yield(problem)
    warnings = [*idle_inputs(problem), *solution.cautions]
    if kh == 0:
        warnings.insert(
            0,
            Caution("fails_unshaken", f"The slope fails unshaken: Fs is {solution.factor_of_safety:.3f} with kh = 0."),
        )
    if any(variable.parameter == "earthquake.kh" for variable in problem.random_variables):
        warnings.append(Caution("kh_replaced", "The random earthquake.kh was replaced by the kh that was sought."))
    return YieldCoefficient(
        yield_coefficient=kh, method=problem.method, surface=solution.surface, warnings=texts(warnings)
    )._about(problem)
