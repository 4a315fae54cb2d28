"""The factor of safety, split into its pseudo-static value and the wave's two factors."""

from typing import Any

from quakeslope._analyses.scaling.data import FactorOptions, ScalingFactorsData
from quakeslope._analyses.scaling.sources import factors_from
from quakeslope._problem.loading import Source, load_quietly
from quakeslope._result import Result

_USUAL = FactorOptions()  # checked once: a surrogate's answer costs little more than its checks


class ScalingFactors(ScalingFactorsData, Result):
    __doc__ = ScalingFactorsData.__doc__

    def _views(self) -> Any:
        from quakeslope._analyses.scaling.views import VIEWS

        return VIEWS


def scaling_factors(problem: Source, source: str = "surrogate") -> ScalingFactors:
    """Split the factor of safety into its pseudo-static value and the wave's two factors: Fs = Fps · fλ/H · ff.

    `surrogate` asks the model of the problem's family, and states that model's measured errors; where none applies,
    the exact solver answers. `chart` scales the exact Fps by the published formulas. Random variables play no part.
    """
    problem = load_quietly(problem)
    options = _USUAL if source == _USUAL.source else FactorOptions._checked({"source": source})
    return ScalingFactors(**factors_from(problem, options.source))._about(problem, options)
