"""A checked problem from a file, a mapping or another problem."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

from quakeslope._io.documents import read_keys
from quakeslope._problem.model import Problem
from quakeslope_solvers.errors import ProblemError, shown

Source = str | os.PathLike[str] | Mapping[str, Any] | Problem


# The problems that `load` has returned, by identity: `model_copy` makes others, which nothing has checked.
_loaded: WeakValueDictionary[int, Problem] = WeakValueDictionary()


def load(source: Source) -> Problem:
    """Return the frozen, checked problem in a JSON, TOML or YAML file, or in a mapping.

    Units are m, kN/m³, kPa, degrees, s and g. Raises `ProblemError` with the path, the value and the remedy of each
    fault.
    """
    if isinstance(source, Problem):
        if _loaded.get(id(source)) is source:
            return source
        data = source.model_dump(warnings=False)
    elif isinstance(source, Mapping):
        data = dict(source)
    elif isinstance(source, str | os.PathLike):
        data = read_keys(Path(source), "Give `materials`, and `slope` or `section`.")
        if Path(source).suffix.lower() == ".toml":
            _check_top_keys(data)
    else:
        raise ProblemError("", f"{shown(source)} is not a problem. Give the path of a file, or a mapping.")
    problem = Problem._checked(data)
    _check_whole(problem)
    _loaded[id(problem)] = problem
    return problem


def _check_whole(problem: Problem) -> None:
    """Raise `ProblemError` unless every analysis can take the problem."""
    from quakeslope_solvers.checks import check_model  # brings NumPy, which a typo's error does without

    check_model(problem)
    if problem.random_variables or problem.correlations:
        from quakeslope._problem.variables import uncertainty_of  # brings SciPy, which the other checks do without

        uncertainty_of(problem)


def _check_top_keys(value: Any, path: str = "") -> None:
    """In TOML, a line that is added at the end of a file belongs to the last table."""
    if isinstance(value, list):
        for index, item in enumerate(value):
            _check_top_keys(item, f"{path}[{index}]")
    elif isinstance(value, dict):
        for key, item in value.items():
            if path and key in ("method", "title"):
                raise ProblemError(
                    f"{path}.{key}", "in TOML this key must stand above the first [table]. Move it there."
                )
            _check_top_keys(item, f"{path}.{key}".lstrip("."))
