"""Turn a problem's `random_variables` and `correlations` into a space to sample."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from quakeslope._problem.fields import FieldGroup, FieldVariable, field_groups, reading_warnings
from quakeslope._problem.model import Problem, RandomVariable
from quakeslope_reliability.marginals import (
    WEIBULL_COVS,
    Beta,
    Distribution,
    Exponential,
    Floats,
    Gumbel,
    Lognormal,
    Marginal,
    Normal,
    Triangular,
    Uniform,
    Weibull,
)
from quakeslope_reliability.space import ImpossibleCorrelationError, NatafTransform
from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.cells import Field
from quakeslope_solvers.errors import ProblemError, shown, suggestion
from quakeslope_solvers.parameters import Parameter, find_parameter

_NOTABLE_CUT = 1e-4
_MIN_KEPT = 1e-9
_LIMIT_SLACK = 1.0005  # so that a limit is accepted as an error prints it, to four digits

# What makes each distribution, and from which keys. `cov` may stand for `std`, and `min` and `max` truncate any.
_DISTRIBUTIONS: dict[str, tuple[Callable[..., Distribution], tuple[str, ...]]] = {
    "normal": (Normal, ("mean", "std")),
    "lognormal": (Lognormal, ("mean", "std")),
    "uniform": (Uniform, ("min", "max")),
    "exponential": (Exponential, ("rate",)),
    "gumbel": (Gumbel, ("mean", "std")),
    "weibull": (Weibull, ("mean", "std")),
    "beta": (Beta, ("mean", "std", "min", "max")),
    "triangular": (Triangular, ("min", "mode", "max")),
}


class Uncertainty(NamedTuple):
    names: tuple[str, ...]
    space: NatafTransform  # of the rows that are sampled, in which a field has a key in place of a value
    warnings: tuple[Caution, ...]
    marginals: tuple[Marginal, ...]  # of the parameters; for a field, at a point
    fields: tuple[FieldGroup, ...]

    @property
    def medians(self) -> Floats:
        """Of the parameters, for a solver in which each is uniform."""
        return np.concatenate([marginal.value(np.zeros(1)) for marginal in self.marginals])

    @property
    def field_variables(self) -> list[tuple[FieldVariable, Field]]:
        """Each variable that is a field, with its cells, in the order of the groups."""
        return [(one, Field(one.parameter, group.grid)) for group in self.fields for one in group.variables]


@lru_cache(maxsize=16)
def uncertainty_of(problem: Problem) -> Uncertainty:
    names = tuple(variable.parameter for variable in problem.random_variables)
    marginals, warnings, fields = [], [], []
    for index, variable in enumerate(problem.random_variables):
        field = f"random_variables[{index}]"
        if variable.parameter in names[:index]:
            raise ProblemError(f"{field}.parameter", f"{shown(variable.parameter)} is listed twice. Keep one.")
        parameter = find_parameter(problem, variable.parameter, f"{field}.parameter", names)
        marginal, cut = _marginal(variable, parameter, field)
        marginals.append(marginal)
        if variable.field:
            fields.append(FieldVariable(index, parameter, marginal, variable.field))
        if cut > _NOTABLE_CUT:
            warnings.append(
                Caution(
                    "distribution_cut",
                    f"{100 * cut:.2g} % of the distribution of {parameter.name} is outside {parameter.range}, "
                    "and was cut off. Give `min` and `max`, or another distribution, to say what you mean.",
                    parameter.name,
                )
            )
    pearson = _pearson(problem, names)
    try:
        space = NatafTransform(marginals, pearson)
    except ImpossibleCorrelationError as error:
        raise _impossible(error, names, pearson) from None
    groups = field_groups(problem, fields, pearson, space.copula) if fields else ()
    warnings += [warning for group in groups for warning in reading_warnings(problem, group)]
    return Uncertainty(
        names, space.with_keys([one.column for one in fields]), tuple(warnings), tuple(marginals), groups
    )


def _distribution(variable: RandomVariable, field: str) -> Distribution:
    name, (make, needed) = variable.distribution, _DISTRIBUTIONS[variable.distribution]
    given = variable.model_dump(exclude_none=True, exclude={"parameter", "distribution", "field"})
    if "cov" in given and "std" in needed:
        if "std" in given:
            raise ProblemError(f"{field}.cov", f"{given['cov']:g} cannot stand beside `std`. Keep one of the two.")
        given["std"] = given.pop("cov") * abs(given.get("mean", 1.0))
    if name == "exponential" and "rate" not in given and given.get("mean", 0) > 0:
        given["rate"] = 1 / given.pop("mean")
    wanted = " and ".join(", ".join(f"`{key}`" for key in needed).rsplit(", ", 1))
    if unused := [key for key in given if key not in (*needed, "min", "max")]:
        key = unused[0]
        raise ProblemError(f"{field}.{key}", f"{given[key]:g} has no effect: {name} takes {wanted}. Remove it.")
    if missing := [key for key in needed if key not in given]:
        raise ProblemError(f"{field}.{missing[0]}", f"this key is missing. A {name} distribution takes {wanted}.")
    if name in ("lognormal", "weibull") and given["mean"] < 1e-100:
        raise ProblemError(
            f"{field}.mean",
            f"{given['mean']:g} is not positive. Give the mean of the variable itself, not of its logarithm.",
        )
    if "std" in given and given["std"] <= 1e-12 * abs(given["mean"]):
        raise ProblemError(field, f"a std of {given['std']:g} leaves nothing to vary. Give a larger `std`.")
    if given.get("min", -math.inf) >= given.get("max", math.inf):
        raise ProblemError(f"{field}.max", f"{given['max']:g} is not above `min`, {given['min']:g}. Raise it.")
    distribution = make(*(given[key] for key in needed))
    if isinstance(distribution, Weibull):
        least, most = (cov * distribution.mean for cov in WEIBULL_COVS)
        _check_spread(variable, field, (least, most), "with this mean")
    elif isinstance(distribution, Beta):
        _check_beta(variable, distribution, field)
    elif isinstance(distribution, Triangular) and not distribution.min <= distribution.mode <= distribution.max:
        raise ProblemError(
            f"{field}.mode",
            f"{distribution.mode:g} is outside `min` and `max`, {distribution.min:g} to {distribution.max:g}. "
            "Give the most likely value, or widen them.",
        )
    return distribution


def _check_beta(variable: RandomVariable, beta: Beta, field: str) -> None:
    bounds = f"`min` and `max`, {beta.min:g} and {beta.max:g}"
    if not beta.min < beta.mean < beta.max:
        raise ProblemError(f"{field}.mean", f"{beta.mean:g} is not between {bounds}. Move it, or widen them.")
    least, most = beta.std_limits
    if not 0 < least < most:
        raise ProblemError(f"{field}.mean", f"{beta.mean!r} is too near one of {bounds}. Move it, or widen them.")
    _check_spread(variable, field, (least, most), f"with a mean of {beta.mean:g} between {bounds}")


def _check_spread(variable: RandomVariable, field: str, stds: tuple[float, float], setting: str) -> None:
    """Refuse a std outside these limits, in the terms of whichever of `std` and `cov` was given."""
    assert variable.mean is not None
    key, unit = ("std", 1.0) if variable.cov is None else ("cov", abs(variable.mean))
    value, least, most = getattr(variable, key), stds[0] / unit, stds[1] / unit
    if not least / _LIMIT_SLACK <= value <= most * _LIMIT_SLACK:
        fault, remedy = ("small", f"at least {least:.4g}") if value < least else ("large", f"at most {most:.4g}")
        raise ProblemError(
            f"{field}.{key}",
            f"{value:g} is too {fault} for a {variable.distribution} distribution {setting}. "
            f"Give {remedy}, or another distribution.",
        )


def _marginal(variable: RandomVariable, parameter: Parameter, field: str) -> tuple[Marginal, float]:
    """Return the variable within its physical limits, and the share that those cut off."""
    distribution, allowed = _distribution(variable, field), parameter.range
    for key, centre in (("mean", variable.mean), ("mode", variable.mode)):
        if centre is not None and not allowed.holds(centre):
            raise ProblemError(f"{field}.{key}", f"{centre!r} is outside {allowed}. {allowed.advice}")
    low = -math.inf if variable.min is None else variable.min
    high = math.inf if variable.max is None else variable.max
    stated = Marginal(distribution, low, high)
    least, greatest = allowed.closed
    physical = Marginal(distribution, max(low, least), min(high, greatest))
    if not stated.kept > _MIN_KEPT:
        raise ProblemError(field, f"`min` and `max`, {low:g} to {high:g}, leave none of the distribution. Widen them.")
    if not physical.kept > 0.25 * stated.kept:
        raise ProblemError(field, f"most of this distribution is outside {allowed}. {allowed.advice}")
    return physical, 1 - physical.kept / stated.kept


def _pearson(problem: Problem, names: tuple[str, ...]) -> dict[tuple[int, int], float]:
    pearson: dict[tuple[int, int], float] = {}
    for index, correlation in enumerate(problem.correlations):
        field = f"correlations[{index}].between"
        if unknown := [name for name in correlation.between if name not in names]:
            name = unknown[0]
            remedy = suggestion(name, names) if names else "Add it to `random_variables`."
            raise ProblemError(field, f"{shown(name)} is not a random variable. {remedy}")
        i, j = sorted(map(names.index, correlation.between))
        if i == j:
            raise ProblemError(field, f"it names {shown(names[i])} twice. Name two variables.")
        if (i, j) in pearson:
            raise ProblemError(field, f"{names[i]} and {names[j]} are already correlated. Keep one entry.")
        pearson[i, j] = correlation.coefficient
    return pearson


def _impossible(
    error: ImpossibleCorrelationError, names: tuple[str, ...], pearson: dict[tuple[int, int], float]
) -> ProblemError:
    listed = ", ".join(names[index] for index in error.variables[:-1]) + f" and {names[error.variables[-1]]}"
    if error.limits:
        pair = (error.variables[0], error.variables[1])
        return ProblemError(
            f"correlations[{list(pearson).index(pair)}].coefficient",
            f"a correlation of {pearson[pair]:g} is impossible between {listed}: the limits for their distributions "
            f"are {error.limits[0]:.3f} and {error.limits[1]:.3f}. Give a coefficient between these.",
        )
    among = ", ".join(f"{value:g}" for pair, value in pearson.items() if set(pair) <= set(error.variables))
    return ProblemError(
        "correlations",
        f"the coefficients {among} cannot all hold between {listed}: their matrix is not positive definite. Scale "
        f"them down, to a limit of about {error.shrink:.2f} times these values.",
    )
