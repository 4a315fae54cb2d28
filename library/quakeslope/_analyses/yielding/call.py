"""The kh at which the factor of safety is 1."""

from typing import Any

from quakeslope._analyses.yielding.data import YieldCoefficientData
from quakeslope._problem.loading import Source, load_quietly
from quakeslope._result import Result
from quakeslope_solvers.cautions import Caution, texts
from quakeslope_solvers.idle import idle_inputs
from quakeslope_solvers.parameters import KH


class YieldCoefficient(YieldCoefficientData, Result):
    __doc__ = YieldCoefficientData.__doc__

    def _views(self) -> Any:
        from quakeslope._analyses.yielding.views import VIEWS

        return VIEWS


def yield_coefficient(problem: Source) -> YieldCoefficient:
    """Find the kh, in g, that gives Fs = 1, with a new search at each kh that is tried.

    As kh varies, a wave keeps its frequency and amplification, `kv` stays fixed, and a kv from `kv_ratio` grows with
    kh. Raises `NoSolutionError` if no kh up to 5 g gives Fs = 1.
    """
    from quakeslope_solvers.yielding import find_yield  # brings SciPy's optimisers, a slow import

    problem = load_quietly(problem)
    kh, solution = find_yield(problem)
    warnings = [*idle_inputs(problem), *solution.cautions]
    if kh == 0:
        warnings.insert(
            0,
            Caution("fails_unshaken", f"The slope fails unshaken: Fs is {solution.factor_of_safety:.3f} with kh = 0."),
        )
    if any(variable.parameter == KH for variable in problem.random_variables):
        warnings.append(Caution("kh_replaced", "The random earthquake.kh is unused: this analysis varies kh itself."))
    return YieldCoefficient(
        yield_coefficient=kh, method=problem.method, surface=solution.surface, warnings=texts(warnings)
    )._about(problem)
