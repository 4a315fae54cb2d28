"""A checked problem from a file, a mapping, another problem, or another program's project."""

import logging
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

from quakeslope._formats.draft import Draft
from quakeslope._formats.projects import draft_of, is_project, refusal
from quakeslope._io.documents import read_keys
from quakeslope._problem.model import Problem
from quakeslope_solvers.errors import ProblemError, shown

Source = str | os.PathLike[str] | Mapping[str, Any] | Problem

_log = logging.getLogger(__name__)

# The problems that `load` has returned, by identity: `model_copy` makes others, which nothing has checked.
_loaded: WeakValueDictionary[int, Problem] = WeakValueDictionary()


def load(source: Source, *, analysis: str | int | None = None) -> Problem:
    """Return the frozen, checked problem in a JSON, TOML or YAML file, in a mapping, or in another program's project.

    Units are m, kN/m³, kPa, degrees, s and g. Of a GeoStudio .gsz or a D-Stability .stix, `analysis` is the name, which
    may be left out where there is only one; the warnings of its import, and of records, are logged. Raises
    `ProblemError` with the path, the value and the remedy of each fault.
    """
    problem, warnings = load_with_warnings(source, analysis)
    for text in warnings:
        _log.warning("%s", f"{problem.title}: {text}" if problem.title else text)
    return problem


def load_with_warnings(source: Source, analysis: str | int | None) -> tuple[Problem, list[str]]:
    if isinstance(source, str | os.PathLike) and is_project(path := Path(source)):
        name, draft = draft_of(path, analysis)
        if (problem := checked_draft(draft)) is None:
            raise refusal(path, name, draft.refused)
        return problem, draft.warnings
    if analysis is not None:
        raise ProblemError(
            "analysis", f"{shown(analysis)} has no effect, as only a .gsz or a .stix has analyses. Remove it."
        )
    if isinstance(source, Problem):
        return source if _loaded.get(id(source)) is source else _checked(source.model_dump(warnings=False)), []
    if isinstance(source, Mapping):
        return _with_shaking(dict(source), Path())
    if isinstance(source, str | os.PathLike):
        return _with_shaking(_read(Path(source)), Path(source).parent)
    raise ProblemError("", f"{shown(source)} is not a problem. Give the path of a file, or a mapping.")


def checked_draft(draft: Draft) -> Problem | None:
    """None if it is refused. A value that our checks do not take refuses it too."""
    if draft.refused:
        return None
    try:
        return _checked(draft.keys)
    except ProblemError as error:
        for violation in error.violations:
            draft.refuse(f"a value that we cannot take ({str(violation).rstrip('.')})")
        return None


def _checked(data: dict[str, Any]) -> Problem:
    problem = Problem._checked(data)
    _check_whole(problem)
    _loaded[id(problem)] = problem
    return problem


def _with_shaking(data: dict[str, Any], folder: Path) -> tuple[Problem, list[str]]:
    """A message has no field for the file of a record or of a hazard curve, so a server opens none."""
    warnings: list[str] = []
    if isinstance(table := data.get("displacement"), Mapping):
        from quakeslope._problem.shaking_files import with_files_read  # brings NumPy

        data["displacement"] = with_files_read(table, folder, warnings.append)
    return _checked(data), warnings


def _read(path: Path) -> dict[str, Any]:
    if path.suffix.lower() == ".dxf":
        raise ProblemError(str(path), "a drawing has no strengths. Make a problem of it with `quakeslope import`.")
    data = read_keys(path, "Give `materials`, and `slope` or `section`.")
    if path.suffix.lower() == ".toml":
        _check_top_keys(data)
    section = data.get("section")
    grid = section.get("pore_pressure_grid") if isinstance(section, dict) else None
    if isinstance(section, dict) and isinstance(grid, dict) and "file" in grid:
        section["pore_pressure_grid"] = _read_grid(path.parent, grid)
    _read_measurements(path.parent, data.get("random_variables"))
    return data


def _read_measurements(folder: Path, variables: Any) -> None:
    """Put the readings in place of the name of their file. Whatever else is amiss is left to the checks."""
    for index, variable in enumerate(variables if isinstance(variables, list) else ()):
        field = variable.get("field") if isinstance(variable, dict) else None
        if isinstance(field, dict) and isinstance(source := field.get("measurements"), str | dict):
            from quakeslope._formats.measurements import read_measurements  # brings NumPy

            path = f"random_variables[{index}].field.measurements"
            field["measurements"] = read_measurements(folder, source, path, str(variable.get("parameter")))


def _read_grid(folder: Path, grid: dict[str, Any]) -> dict[str, Any]:
    """Only a problem's own file may name another. A mapping or a message cannot, so a server opens none."""
    field, name = "section.pore_pressure_grid.file", grid["file"]
    if not isinstance(name, str):
        raise ProblemError(field, f"{shown(name)} is not text. Give the name of a file beside the problem's.")
    if len(grid) > 1:
        raise ProblemError(field, f"{shown(name)} cannot stand beside other keys of the grid. Move them into it.")
    return read_keys(folder / name.replace("\\", "/"), "Give `points`, and any `triangles`.")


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
