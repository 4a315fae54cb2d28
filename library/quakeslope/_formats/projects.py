"""Open a project of any program that we know, and draft its analyses."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from quakeslope._formats.draft import Draft, Listed, UnsupportedError, unused_name
from quakeslope_solvers.errors import ProblemError, shown

MAX_ANALYSES = 1_000  # with their time steps

_MAX_NAMED = 8  # analyses in one message


class Program(NamedTuple):
    name: str
    reader: str  # the module with its `analyses_in`, which brings shapely and so is imported late


PROGRAMS = {
    ".gsz": Program("GeoStudio", "quakeslope._formats.geostudio.project"),
    ".stix": Program("D-Stability", "quakeslope._formats.dstability.project"),
}


def is_project(path: Path) -> bool:
    return path.suffix.lower() in PROGRAMS


def program_of(path: Path) -> Program:
    if not is_project(path):
        raise ProblemError(str(path), f"the name does not tell the format. A project ends in {' or '.join(PROGRAMS)}.")
    return PROGRAMS[path.suffix.lower()]


@contextmanager
def open_project(path: Path) -> Iterator[list[Listed]]:
    """The stability analyses, each with a name of its own. They can be drafted while the file is open."""
    from quakeslope._io.archive import open_archive

    program = program_of(path)
    with open_archive(path, f"a {program.name} project") as archive:
        analyses: dict[str, Listed] = {}
        for listed in import_module(program.reader).analyses_in(archive):
            if len(analyses) == MAX_ANALYSES:
                raise ProblemError(str(path), f"it has over {MAX_ANALYSES:,} analyses, the limit. Save it with fewer.")
            name = unused_name(listed.name, analyses)
            analyses[name] = listed._replace(name=name)
        yield list(analyses.values())


def drafted(path: Path, analysis: Listed) -> Draft:
    draft = Draft({"title": f"{path.stem}: {analysis.name}"})
    try:
        analysis.read_into(draft)
    except UnsupportedError as error:
        draft.refuse(str(error))
    return draft


def draft_of(path: Path, wanted: str | int | None) -> tuple[str, Draft]:
    """One analysis, after its name."""
    with open_project(path) as analyses:
        analysis = _chosen(path, analyses, wanted)
        return analysis.name, drafted(path, analysis)


def _chosen(path: Path, analyses: list[Listed], wanted: str | int | None) -> Listed:
    """The analysis with this name, or else with this number in the listing; the only one, if none is wanted."""
    if wanted is None and len(analyses) == 1:
        return analyses[0]
    text = " ".join(str(wanted).split())
    for matches in (
        [one for one in analyses if one.name == wanted],
        [one for one in analyses if one.name.casefold() == text.casefold() and isinstance(wanted, str)],
        [one for number, one in enumerate(analyses, 1) if str(number) == text],
    ):
        if len(matches) == 1:
            return matches[0]
    names = ", ".join(repr(one.name) for one in analyses[:_MAX_NAMED])
    if len(analyses) > _MAX_NAMED:
        names += " and more, which `quakeslope import` lists"
    if wanted is None:
        raise ProblemError("analysis", f"{path.name} has {len(analyses)} analyses. Name one of {names}.")
    raise ProblemError("analysis", f"{shown(wanted)} is not in {path.name}. Name one of {names}.")


def refusal(path: Path, name: str, features: Sequence[str]) -> ProblemError:
    return ProblemError(
        str(path),
        f"{name!r} cannot be imported, because of {'; '.join(features)}. "
        "Choose another analysis, or change this one in its own program.",
    )
