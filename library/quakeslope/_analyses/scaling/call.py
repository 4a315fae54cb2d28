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


def scaling_factors(problem: Source, source: str = "surrogate", *, model_version: int | None = None) -> ScalingFactors:
    """Split the factor of safety into its pseudo-static value and the wave's two factors: Fs = Fps · fλ/H · ff.

    `surrogate` asks the model of the problem's family, and states that model's measured errors; where none applies,
    the exact solver answers. `chart` scales the exact Fps by the published formulas. Random variables play no part.
    `model_version` pins a version of the family's model in place of its champion; 0 is the shipped model.
    """
    problem = load_quietly(problem)
    is_usual = source == _USUAL.source and model_version is None
    options = _USUAL if is_usual else FactorOptions._checked({"source": source, "model_version": model_version})
    return ScalingFactors(**factors_from(problem, options.source, options.model_version))._about(problem, options)
