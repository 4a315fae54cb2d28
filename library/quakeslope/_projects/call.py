"""Every analysis of a GeoStudio or D-Stability project."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from quakeslope._formats.draft import Draft
from quakeslope._formats.projects import drafted, open_project, program_of
from quakeslope._problem.loading import checked_draft, load_quietly
from quakeslope._problem.model import Problem
from quakeslope_solvers.errors import ProblemError, shown


@dataclass(frozen=True)
class StoredResult:
    """What the vendor's program found, when the project was last solved.

    Attributes:
        factor_of_safety: Its Fs.
        problem: The problem with the vendor's critical surface as its given surface. None if the analysis is refused,
            or if our methods cannot solve that surface, as with Uplift-Van.
    """

    factor_of_safety: float
    problem: Problem | None = field(repr=False)


@dataclass(frozen=True)
class ProjectAnalysis:
    """One analysis of a project, at one time step.

    Attributes:
        name: What `load` takes as `analysis`.
        problem: The analysis as a problem, with the file's method and search limits, in SI units. None if it is
            refused.
        refused: The features that prevent its import. Empty if it can be imported.
        warnings: What was imported in another form, or was left out, as sentences.
        stored: The vendor's result, if the file has one.
    """

    name: str
    problem: Problem | None = field(repr=False)
    refused: tuple[str, ...]
    warnings: tuple[str, ...]
    stored: StoredResult | None


@dataclass(frozen=True)
class Project:
    """Another program's project. Get one from `quakeslope.read_project`.

    Attributes:
        program: `GeoStudio` or `D-Stability`.
        analyses: Its stability analyses, one for each time step. Each has `name`, `problem`, `refused`, `warnings`
            and `stored`.
    """

    program: str
    analyses: tuple[ProjectAnalysis, ...]


def read_project(path: str | os.PathLike[str]) -> Project:
    """Read every stability analysis of a GeoStudio .gsz or a D-Stability .stix. Nothing is solved.

    An analysis with a feature that cannot be imported is refused, and the others still open.
    Raises `ProblemError` if the file is damaged, is of another format, or has no stability analysis.
    """
    if not isinstance(path, str | os.PathLike):
        raise ProblemError("path", f"{shown(path)} is not a path. Give that of a .gsz or a .stix file.")
    path = Path(path)
    with open_project(path) as listed:
        return Project(program_of(path).name, tuple(analysis_of(one.name, drafted(path, one)) for one in listed))


def analysis_of(name: str, draft: Draft) -> ProjectAnalysis:
    problem = checked_draft(draft)
    stored = None
    if draft.stored_fs is not None:
        stored = StoredResult(draft.stored_fs, _on_stored_surface(draft) if problem else None)
    return ProjectAnalysis(name, problem, tuple(draft.refused), tuple(draft.warnings) if problem else (), stored)


def _on_stored_surface(draft: Draft) -> Problem | None:
    if draft.stored_surface is None:
        return None
    try:
        return load_quietly({**draft.keys, "search": None, "surface": draft.stored_surface})
    except ProblemError as error:
        draft.warn(f"The stored surface does not fit the section, so the result may be stale ({error.violations[0]})")
        return None
