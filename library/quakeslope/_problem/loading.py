"""A checked problem from a file, a mapping, another problem, or another program's project."""

import logging
import os
import weakref
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from quakeslope._formats.draft import Draft
from quakeslope._formats.projects import draft_of, is_project, refusal
from quakeslope._io.documents import read_keys
from quakeslope._io.notices import gathering
from quakeslope._io.text import encoded_in
from quakeslope._problem.customary import converted, is_customary, with_variables_converted
from quakeslope._problem.fixed import numbered_as_in, with_fixed_held
from quakeslope._problem.mending import mended
from quakeslope._problem.model import Problem
from quakeslope._problem.plausibility import implausible
from quakeslope_solvers.cautions import texts
from quakeslope_solvers.errors import ProblemError, Violation, shown

Source = str | os.PathLike[str] | Mapping[str, Any] | Problem

_log = logging.getLogger(__name__)

# What there was to say of each living problem that was checked here, by its identity: `model_copy` makes others, which
# nothing has checked.
_notices: dict[int, tuple[str, ...]] = {}


def load(source: Source, *, analysis: str | int | None = None, encoding: str | None = None) -> Problem:
    """Return the frozen, checked problem in a JSON, TOML or YAML file, in a mapping, or in another program's project.

    Units are m, kN/m³, kPa, degrees, s and g; a file or a mapping that states `units = "us"` is converted to those.
    For a GeoStudio .gsz or a D-Stability .stix, `analysis` names the analysis to load, if there is more than one.
    `encoding` is the code page of a file that is not Unicode, and of the files that it names.

    Each guess, repair or doubtful value is logged, and is listed in the `warnings` of every result for this problem.
    Raises `ProblemError` with the path, the value and the remedy of each fault.
    """
    problem = load_quietly(source, analysis, encoding)
    for text in () if problem is source else notices_of(problem):
        _log.warning("%s", f"{problem.title}: {text}" if problem.title else text)
    return problem


def notices_of(problem: Problem) -> tuple[str, ...]:
    return _notices.get(id(problem), ())


def load_quietly(source: Source, analysis: str | int | None = None, encoding: str | None = None) -> Problem:
    """As `load`, for a call whose result will hold the notices."""
    if isinstance(source, str | os.PathLike) and is_project(path := Path(source)):
        if encoding is not None:
            raise ProblemError("encoding", f"{shown(encoding)} has no effect, as a project states its own. Remove it.")
        name, draft = draft_of(path, analysis)
        if (problem := checked_draft(draft)) is None:
            raise refusal(path, name, draft.refused)
        return problem
    if analysis is not None:
        raise ProblemError(
            "analysis", f"{shown(analysis)} has no effect, as only a .gsz or a .stix has analyses. Remove it."
        )
    if id(source) in _notices and isinstance(source, Problem):
        return source
    with encoded_in(encoding), gathering() as notices:
        if isinstance(source, Problem):
            problem = _checked(source.model_dump(warnings=False))
        elif isinstance(source, Mapping):
            problem = _from_keys(dict(source), Path())
        elif isinstance(source, str | os.PathLike):
            problem = _from_file(Path(source))
        else:
            raise ProblemError("", f"{shown(source)} is not a problem. Give the path of a file, or a mapping.")
    return _kept(problem, notices)


def checked_draft(draft: Draft) -> Problem | None:
    """None if it is refused. A value that our checks do not take refuses it too."""
    if draft.refused:
        return None
    try:
        return _kept(_checked(draft.keys), draft.warnings)
    except ProblemError as error:
        for violation in error.violations:
            draft.refuse(f"a value that we cannot take ({str(violation).rstrip('.')})")
        return None


def _kept(problem: Problem, notices: Iterable[str]) -> Problem:
    _notices[id(problem)] = (*notices, *texts(implausible(problem)))
    weakref.finalize(problem, _notices.pop, id(problem))
    return problem


def _checked(data: dict[str, Any], is_us: bool = False) -> Problem:
    given = Problem._checked(data)
    given = with_variables_converted(given) if is_us else given
    problem = with_fixed_held(given)
    with numbered_as_in(given, problem):
        _check_whole(problem)
    return problem


def _from_keys(data: dict[str, Any], folder: Path) -> Problem:
    """A message has no field for the file of a record or of a hazard curve, so a server opens none."""
    is_us = is_customary(data.pop("units", None))
    if isinstance(table := data.get("displacement"), Mapping):
        from quakeslope._problem.shaking_files import with_files_read  # brings NumPy

        data["displacement"] = with_files_read(table, folder)
    if not is_us:
        return _checked(mended(data))
    try:
        return _checked(mended(converted(data)), is_us)
    except ProblemError as error:
        remark = (
            "The problem is in US units, and any lengths, forces and stresses in these messages have been converted "
            "to SI."
        )
        raise ProblemError(*error.violations[0], *error.violations[1:], Violation("units", remark)) from None


def _from_file(path: Path) -> Problem:
    if path.suffix.lower() == ".dxf":
        raise ProblemError(str(path), "a drawing has no strengths. Make a problem of it with `quakeslope import`.")
    return read_keys(path, "Give `materials`, and `slope` or `section`.", partial(_with_named_files, path))


def _with_named_files(path: Path, data: dict[str, Any]) -> Problem:
    if path.suffix.lower() == ".toml":
        _check_top_keys(data)
    section = data.get("section")
    grid = section.get("pore_pressure_grid") if isinstance(section, dict) else None
    if isinstance(section, dict) and isinstance(grid, dict) and "file" in grid:
        section["pore_pressure_grid"] = _read_grid(path.parent, grid)
    _read_measurements(path.parent, data.get("random_variables"), is_customary(data.get("units")))
    return _from_keys(data, path.parent)


def _read_measurements(folder: Path, variables: Any, is_us: bool) -> None:
    """Put the readings in place of the name of their file. Whatever else is amiss is left to the checks."""
    for index, variable in enumerate(variables if isinstance(variables, list) else ()):
        field = variable.get("field") if isinstance(variable, dict) else None
        if isinstance(field, dict) and isinstance(source := field.get("measurements"), str | dict):
            from quakeslope._formats.measurements import read_measurements  # brings NumPy

            path = f"random_variables[{index}].field.measurements"
            field["measurements"] = read_measurements(folder, source, path, str(variable.get("parameter")), is_us)


def _read_grid(folder: Path, grid: dict[str, Any]) -> dict[str, Any]:
    """Only a problem's own file may name another. A mapping or a message cannot, so a server opens none."""
    field, name = "section.pore_pressure_grid.file", grid["file"]
    if not isinstance(name, str):
        raise ProblemError(field, f"{shown(name)} is not text. Give the name of a file beside the problem's.")
    if len(grid) > 1:
        raise ProblemError(
            field, f"{shown(name)} cannot stand beside other keys of the grid. Move those keys into that file."
        )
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
            if path and (key in ("method", "title") or (key == "units" and not path.startswith("displacement."))):
                raise ProblemError(
                    f"{path}.{key}", "in TOML this key must stand above the first [table]. Move it there."
                )
            _check_top_keys(item, f"{path}.{key}".lstrip("."))
