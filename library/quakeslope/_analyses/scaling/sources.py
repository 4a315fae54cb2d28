"""The scaling factors of a wave: from a family model, the exact solver, or the published formulas."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from quakeslope._analyses.scaling.data import FactorSource
from quakeslope._engine.solving import solve, wavenumber_of
from quakeslope._parts import ModelVersion, model_errors
from quakeslope._problem.model import Problem
from quakeslope._problem.variants import with_earthquake
from quakeslope._problem.warnings import idle_shaking
from quakeslope_solvers.cautions import BASE_GOVERNS, HELD_BY_SUPPORTS, ON_BOUNDARY, Caution, texts
from quakeslope_solvers.errors import NoSolutionError, ProblemError
from quakeslope_solvers.idle import idle_inputs
from quakeslope_solvers.profile import section_of
from quakeslope_solvers.strength.hoek_brown import DEFAULT_FIT, DEFAULT_FIT_WARNING
from quakeslope_training.families.chart import AMPLIFICATIONS, KH_LEVELS, chart_factors
from quakeslope_training.families.family import DEEPEST, MIN_RATIO, Family, Terms
from quakeslope_training.families.predictor import FamilyModel
from quakeslope_training.families.reduction import why_uncovered
from quakeslope_training.runtime import Model

Fields = dict[str, Any]  # of a `ScalingFactorsData`

_NO_VALUES = np.empty((1, 0))
_NO_FS = 1e-6  # a ratio to a lower Fs would be one of rounding errors
_DEEPER, _BASE_MATTERS = 0.25, 0.01  # a base this many H deeper must lower Fs by this share


def factors_from(problem: Problem, source: FactorSource, model_version: int | None = None) -> Fields:
    if source == "chart":
        return _from_chart(problem)
    if source == "exact":
        return _from_solver(problem)
    if obstacle := why_uncovered(problem):
        if model_version is not None:
            raise ProblemError(
                "model_version", f"{model_version} has no effect, as no family model covers {obstacle}. Remove it."
            )
        return _from_solver(
            problem, Caution("no_family", f"No family model covers {obstacle}, so the exact solver answered.")
        )
    return _from_model(problem, FamilyModel(problem, (), model_version))


def _answer(
    problem: Problem, steps: list[float], source: FactorSource, warnings: list[Caution], **model: Any
) -> Fields:
    static, plain, whole = steps
    if problem.earthquake.wave is None:
        warnings.append(Caution("no_wave", "The earthquake has no `wave`, so both factors are 1."))
    elif min(static, plain) < _NO_FS:
        raise NoSolutionError(f"The factors are ratios to an Fs that is 0 here. Under the wave, Fs is {whole:.3f}.")
    return {
        "pseudo_static_fs": static,
        "phase_factor": 1.0 if plain == static else plain / static,
        "amplification_factor": 1.0 if whole == plain else whole / plain,
        "factor_of_safety": whole,
        "source": source,
        "method": problem.method,
        "warnings": texts([*idle_inputs(problem), *idle_shaking(problem, sampled=False), *warnings]),
        **model,
    }


def _from_solver(problem: Problem, *warnings: Caution) -> Fields:
    wave = problem.earthquake.wave
    waves = (None, wave and wave.model_copy(update={"amplification": 1.0}), wave)
    solutions = {wave: solve(with_earthquake(problem, wave=wave)) for wave in dict.fromkeys(waves)}
    steps = [solutions[wave].factor_of_safety for wave in waves]
    own = solutions[wave].cautions
    earlier = dict.fromkeys(caution for solution in solutions.values() for caution in solution.cautions)
    if wave and any(caution.code == HELD_BY_SUPPORTS for caution in earlier):
        raise NoSolutionError(
            "The factors are ratios of Fs, which is not finite here: the active supports alone hold the mass."
        )
    others = (
        caution._replace(text=f"Without the wave or its amplification: {caution.text}")
        for caution in earlier
        if caution.code in (BASE_GOVERNS, ON_BOUNDARY) and caution not in own
    )
    return _answer(problem, steps, "exact", [*warnings, *own, *others])


def _from_model(problem: Problem, model: FamilyModel) -> Fields:
    if model.model is None:
        return _from_solver(problem, *model.warnings)
    terms = model.terms(_NO_VALUES)
    *steps, shallower, deeper = map(_least, _predicted(model.family, model.model, terms))
    if not sum(steps) > 0:
        return _from_solver(problem, *model.warnings, _outside(model, terms))
    warnings = list(model.warnings)
    if (rock := problem.materials[0].hoek_brown) and (rock.fit or DEFAULT_FIT) == DEFAULT_FIT:
        warnings.append(DEFAULT_FIT_WARNING)
    if deeper < shallower * (1 - _BASE_MATTERS):
        warnings.append(
            Caution(BASE_GOVERNS, "The base governs: check `slope.foundation_depth`, as a deeper one gives a lower Fs.")
        )
    return _answer(problem, steps, "surrogate", warnings, **_model_fields(model.model))


def _predicted(family: Family, model: Model, terms: Terms) -> list[list[float]]:
    """Fs in the three steps, then under the whole wave over two bases. Each has one entry, or one for each tangent."""
    depth, strength = terms["depth_ratio"], terms["strength"]
    wave, gain = (terms["height_over_wavelength"], terms["amplification"]) if terms["kh"] > 0 else (0.0, 1.0)
    base = min(depth, DEEPEST - _DEEPER)
    waves, gains, depths = np.array(
        [[0.0, wave, wave, wave, wave], [1.0, 1.0, gain, gain, gain], [depth, depth, depth, base, base + _DEEPER]]
    )[..., None]
    asked = {**terms, "height_over_wavelength": waves, "amplification": gains, "depth_ratio": depths}
    ratios = model(family.inputs(asked, 5, strength.size)).reshape(5, -1)
    ratios[ratios < MIN_RATIO] = math.inf
    return np.fmin(strength * ratios, math.inf).tolist()  # infinite wherever the model may not answer


def _least(fs: list[float]) -> float:
    """The one Fs, or the least over the tangents. NaN unless it is known, and its neighbours too."""
    best = fs.index(middle := min(fs))
    if len(fs) == 1:
        return middle if middle < math.inf else math.nan
    left, _, right = [math.inf, *fs, math.inf][best : best + 3]
    if left + right == math.inf:
        return math.nan
    return middle - (right - left) ** 2 / (8 * (left + right - 2 * middle) + 1e-300)  # the vertex of their parabola


@lru_cache(maxsize=8)
def _model_fields(model: Model) -> dict[str, Any]:
    return {
        "model": ModelVersion(name=model.card.name, version=model.version),
        "errors": model_errors(model.card.errors),
    }


def _outside(model: FamilyModel, terms: Terms) -> Caution:
    reason = "its Fs is very low for its strength"
    for axis in model.family.axes:
        if not axis.low <= (value := np.median(terms[axis.term])) <= axis.high:
            reason = f"{axis.meaning} is {value:.3g}, not {axis.low:g} to {axis.high:g}"
    if not np.all(terms["strength"]):
        reason = "it has no strength"
    return Caution(
        "outside_domain",
        f"The slope is outside the domain of {model.family.model_name} ({reason}), so the exact solver answered.",
    )


def _from_chart(problem: Problem) -> Fields:
    kh, wave = problem.earthquake.kh, problem.earthquake.wave
    if not KH_LEVELS[0] <= kh <= KH_LEVELS[-1]:
        raise ProblemError(
            "earthquake.kh",
            f"{kh:g} is outside the chart's {KH_LEVELS[0]:g} to {KH_LEVELS[-1]:g}. Use the source surrogate or exact.",
        )
    static = solve(with_earthquake(problem, wave=None))
    fs, warnings = static.factor_of_safety, list(static.cautions)
    if wave is None:
        return _answer(problem, [fs, fs, fs], "chart", warnings)
    levels = [y for _, y in section_of(problem).ground]
    phase, gain = map(
        float, chart_factors(kh, np.ptp(levels) * wavenumber_of(problem) / (2 * np.pi), wave.amplification)
    )
    low, high = AMPLIFICATIONS
    if gain <= 0:
        raise ProblemError(
            "earthquake.wave.amplification",
            f"{wave.amplification:g} is far outside the chart's {low:g} to {high:g}. Use the source exact.",
        )
    warnings.append(
        Caution(
            "rough_formulas",
            "The published formulas know only kh, λ/H and the amplification, and were fitted to 3D rock slopes. "
            "They are often off by over 5 %: prefer the source surrogate or exact.",
        )
    )
    if not low <= wave.amplification <= high:
        warnings.append(
            Caution(
                "extrapolated",
                f"The formula for ff was fitted to amplifications of {low:g} to {high:g}, and is extrapolated.",
            )
        )
    return _answer(problem, [fs, fs * phase, fs * phase * gain], "chart", warnings)
