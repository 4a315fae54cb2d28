"""A problem with one thing changed. The copies are not checked: `load` one that must be."""

from collections.abc import Collection
from typing import Any

from quakeslope._problem.model import Problem, has_fields
from quakeslope_solvers.profile import section_of

_LEVEL_REACH = 3.0  # beside a `slope` with fields, in multiples of its height plus its foundation's depth


def as_section(problem: Problem) -> Problem:
    """A `slope` with random fields becomes a section, as they need ground with ends. Any other stays as it is."""
    if problem.slope is None or not has_fields(problem):
        return problem
    return problem.model_copy(update={"slope": None, "section": section_of(problem, _LEVEL_REACH)})


def with_earthquake(problem: Problem, **keys: Any) -> Problem:
    """The problem with these keys of its earthquake set. Those that were random no longer are."""
    changed = problem.model_copy(update={"earthquake": problem.earthquake.model_copy(update=keys)})
    return without_variables(changed, [f"earthquake.{key}" for key in keys])


def without_sliding(problem: Problem) -> Problem:
    """Its records are long, and no solver reads them."""
    return problem.model_copy(update={"displacement": None}) if problem.displacement else problem


def pseudo_static(problem: Problem) -> Problem:
    """The slope whose yield coefficient a displacement rests on. A record brings its own shaking, so it has none."""
    names = [one.parameter for one in problem.random_variables if one.parameter.startswith("earthquake.wave.")]
    return without_variables(with_earthquake(without_sliding(problem), kh=0.0, wave=None), names)


def without_variables(problem: Problem, names: Collection[str] | None = None) -> Problem:
    """The problem without these random variables and their correlations; by default, with nothing random."""
    kept = tuple(one for one in problem.random_variables if names is not None and one.parameter not in names)
    parameters = {variable.parameter for variable in kept}
    correlations = tuple(one for one in problem.correlations if parameters.issuperset(one.between))
    return problem.model_copy(update={"random_variables": kept, "correlations": correlations})
