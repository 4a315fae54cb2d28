"""Check a problem and draw it, without solving it."""

import math
from collections.abc import Iterator

from quakeslope._files import Source, load
from quakeslope._problem import Problem
from quakeslope._summary import Summarised, row
from quakeslope._wording import counted, earthquake_text, strength_text
from quakeslope_solvers.checks import idle_inputs
from quakeslope_solvers.methods import METHODS, MethodName
from quakeslope_solvers.parameters import parameters_of


class Check(Summarised):
    """A problem that every analysis will take. It prints as a sketch, and `plot` draws it to scale."""

    title: str | None = None
    method: MethodName
    materials: tuple[str, ...]
    random_variables: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def _lines(self) -> list[str]:
        from quakeslope._figures.sketch import fill_of, sketch

        lines = [f"The problem is valid{f': {self.title}' if self.title else '.'}"]
        if problem := self._origin.problem:
            lines += ["", *sketch(problem), ""]
            for index, material in enumerate(problem.materials):
                lines.append(row(fill_of(problem, index) * 3, f"{material.name}: {strength_text(material)}"))
            section = problem.section
            marks = (
                ("~~~", "water table", section and section.water_table),
                ("vvv", "surcharge", section and section.surcharges),
                ("ooo", "given slip surface", problem.surface),
            )
            lines += [row(mark, meaning) for mark, meaning, present in marks if present]
            lines.append(row("Load", earthquake_text(problem.earthquake)))
        variables = counted(len(self.random_variables), "variable") if self.random_variables else "nothing"
        return [*lines, row("Method", METHODS[self.method].title), row("Random", variables)]


def check(problem: Source) -> Check:
    """Raise `ProblemError` if the problem has a fault, and warn of inputs that change nothing. Nothing is solved."""
    problem = load(problem)
    warnings = idle_inputs(problem)
    if problem.random_variables:
        from quakeslope._variables import uncertainty_of  # brings SciPy

        warnings += [*stale_values(problem), *uncertainty_of(problem).warnings]
    return Check(
        title=problem.title,
        method=problem.method,
        materials=tuple(material.name for material in problem.materials),
        random_variables=tuple(variable.parameter for variable in problem.random_variables),
        warnings=tuple(warnings),
    )._about(problem)


def stale_values(problem: Problem) -> Iterator[str]:
    """Warn where a value and its distribution disagree. Most often one was edited, and the other forgotten."""
    known = parameters_of(problem)
    for variable in problem.random_variables:
        value, mean, low, high = known[variable.parameter].value, variable.mean, variable.min, variable.max
        if not value:  # as a kh that was left out, because it is random
            continue
        if mean is not None and not math.isclose(value, mean, rel_tol=0.01):
            fault = f"has a mean of {mean:g}"
        elif (low is not None and value < low) or (high is not None and value > high):
            fault = "cannot reach that"
        else:
            continue
        yield (
            f"{variable.parameter} is {value:g} in the problem, but its distribution {fault}. "
            "Samples follow the distribution alone: if you changed one of the two, change the other."
        )
