"""Check a problem and draw it, without solving it."""

from typing import Any

from quakeslope._analyses.check.data import CheckData
from quakeslope._formatting import row
from quakeslope._problem.loading import Source, load_quietly
from quakeslope._problem.warnings import idle_shaking, idle_sliding, stale_values
from quakeslope._problem.wording import earthquake_text
from quakeslope._result import Result
from quakeslope_solvers.cautions import texts
from quakeslope_solvers.idle import idle_inputs


class Check(CheckData, Result):
    __doc__ = CheckData.__doc__

    def _lines(self) -> list[str]:
        from quakeslope._figures.sketch import sketch

        first, *others = super()._lines()
        if problem := self._origin.problem:
            return [first, "", *sketch(problem), row("Load", earthquake_text(problem.earthquake)), *others]
        return [first, *others]

    def _views(self) -> Any:
        from quakeslope._analyses.check.views import VIEWS

        return VIEWS


def check(problem: Source) -> Check:
    """Raise `ProblemError` if the problem has a fault, and warn of inputs that change nothing. Nothing is solved.

    `problem` is a file, a mapping or a `Problem`, as `load` takes it. The result lists what was read, with the
    warnings, and can draw the section.
    """
    problem = load_quietly(problem)
    varied = tuple(variable.parameter for variable in problem.random_variables)
    warnings = [*idle_inputs(problem, varied), *idle_shaking(problem, sampled=True), *idle_sliding(problem)]
    if problem.random_variables:
        from quakeslope._problem.variables import uncertainty_of  # brings SciPy

        warnings += [*stale_values(problem), *uncertainty_of(problem).warnings]
    return Check(
        title=problem.title,
        method=problem.method,
        materials=tuple(material.name for material in problem.materials),
        random_variables=varied,
        warnings=texts(warnings),
    )._about(problem)
