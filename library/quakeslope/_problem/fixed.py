"""A random variable with no spread, which is held at its one value."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce
from operator import getitem
from typing import Any

from quakeslope._io.notices import notify
from quakeslope._problem.model import Problem, RandomVariable
from quakeslope_solvers.errors import ProblemError, Violation, shown

_ENTRY = re.compile(r"^(random_variables|correlations)\[(\d+)\]")


def _one_value(variable: RandomVariable) -> float | None:
    if {variable.std, variable.cov} == {0, None}:
        return variable.mean
    is_a_point = variable.min == variable.max and variable.mode in (None, variable.min)
    return variable.min if is_a_point and variable.distribution in ("uniform", "triangular") else None


def with_fixed_held(problem: Problem) -> Problem:
    """The problem without such variables and their correlations, and with their values as its own."""
    names = [variable.parameter for variable in problem.random_variables]
    fixed = {index: _one_value(variable) for index, variable in enumerate(problem.random_variables)}
    values = {index: value for index, value in fixed.items() if value is not None}
    if not values:
        return problem
    from quakeslope._problem.variants import without_variables  # these bring NumPy
    from quakeslope_solvers.parameters import find_parameter, steps_to

    data: Any = without_variables(problem, [names[index] for index in values]).to_dict()
    for index, value in values.items():
        variable, field = problem.random_variables[index], f"random_variables[{index}]"
        if names.count(name := variable.parameter) > 1:
            raise ProblemError(f"{field}.parameter", f"{shown(name)} is listed twice. Keep one.")
        parameter = find_parameter(problem, name, f"{field}.parameter", names)
        if not parameter.range.holds(value):
            raise ProblemError(field, f"{value:g} is outside {parameter.range}. {parameter.range.advice}")
        low = -math.inf if variable.min is None else variable.min
        high = math.inf if variable.max is None else variable.max
        if not low <= value <= high:
            raise ProblemError(
                field, f"the mean, {value:g}, is outside `min` and `max`, {low:g} to {high:g}. Widen them."
            )
        *steps, key = steps_to(parameter)
        reduce(getitem, steps, data)[key] = value
        changed = "" if parameter.value in (value, None) else f", in place of the problem's {parameter.value:g}"
        is_tied = variable.field or any(name in correlation.between for correlation in problem.correlations)
        unused = " Any field or correlation of it plays no part." if is_tied else ""
        notify(f"{name} has no spread, so it is held at {value:g}{changed}.{unused}")
    return Problem._checked(data)


@contextmanager
def numbered_as_in(given: Problem, kept: Problem) -> Iterator[None]:
    """Have an error about the variables that are `kept` count them as the user's file does."""

    def renumbered(entry: re.Match[str]) -> str:
        return f"{entry[1]}[{getattr(given, entry[1]).index(getattr(kept, entry[1])[int(entry[2])])}]"

    try:
        yield
    except ProblemError as error:
        if kept is given:
            raise
        first, *others = (Violation(_ENTRY.sub(renumbered, field), text) for field, text in error.violations)
        raise ProblemError(*first, *others) from None
