"""List another program's file, or write a problem from it."""

from pathlib import Path
from typing import Any

import quakeslope as qs
from quakeslope._formats.projects import PROGRAMS, draft_of, is_project, program_of, refusal
from quakeslope._io.notices import gathering
from quakeslope._io.shell import shell_command
from quakeslope._io.text import encoded_in
from quakeslope_cli import terminal
from quakeslope_cli.ask import show


def import_file(file: str, **options: Any) -> None:
    from quakeslope._formats.survey import SURVEY_ENDINGS  # brings NumPy

    path = Path(file)
    if is_project(path):
        _refuse_all_but(options, ("analysis", "output", "as_json"), "a project")
        _import_project(path, **options)
    elif path.suffix.lower() in (".dxf", *SURVEY_ENDINGS):
        station = ("station",) if path.suffix.lower() in SURVEY_ENDINGS else ()
        _refuse_all_but(
            options, ("output", "encoding", "units", "ground", "water", "layers", "base", *station), "this kind of file"
        )
        with encoded_in(options.pop("encoding", None)), gathering() as notices:
            _import_section(path, notices, **options)
    else:
        endings = ", ".join([*PROGRAMS, ".dxf", *SURVEY_ENDINGS])
        raise qs.ProblemError(file, f"the name does not tell a format that we import. Give one that ends in {endings}.")


def _refuse_all_but(options: dict[str, Any], allowed: tuple[str, ...], kind: str) -> None:
    if idle := [name for name in options if name not in allowed]:
        raise qs.ProblemError(idle[0].removeprefix("as_"), f"it has no effect on {kind}. Remove it.")


def _import_project(path: Path, analysis: str | None = None, output: str | None = None, as_json: bool = False) -> None:
    from quakeslope._projects import call, writing

    target, program = None if output is None else writing.check_output(output), program_of(path).name
    if analysis is None and target is None:
        analyses = qs.read_project(path).analyses
    else:
        analyses = (call.analysis_of(*draft_of(path, analysis)),)
    if target and analyses[0].problem is None:
        raise refusal(path, analyses[0].name, analyses[0].refused)
    from quakeslope._projects.comparison import Comparison, compared  # brings the solvers

    comparison = Comparison(program=program, analyses=tuple(compared(program, one) for one in analyses))
    written = writing.write_analysis(target, program, analyses[0], comparison.analyses[0].warnings) if target else []
    show(comparison, as_json)
    if target:
        command = ["quakeslope", "analyze", str(target), "--report", str(target.with_suffix(".html"))]
        terminal.tell(f"Wrote {' and '.join(map(str, written))}. Try:\n  {shell_command(command)}")


def _import_section(
    path: Path, notices: list[str], output: str | None = None, station: str | None = None, **choices: Any
) -> None:
    """`notices` fills with what the readers say of the files."""
    from quakeslope._projects import drawings, writing

    target = None if output is None else writing.check_output(output)
    drawing = drawings.read_drawing(path, station)
    if target is None and choices:
        raise qs.ProblemError(next(iter(choices)), "it has no effect without --output. Give that too, or remove this.")
    if target is None:
        hint = [f"Its header states {drawing.stated_unit}, which may be wrong."] if drawing.stated_unit else []
        usage = "To write a problem, give --units and --output, and name any --ground, --water and --layers."
        return terminal.answer("\n".join([*drawing.listing(), "", *hint, *map("Warning: {}".format, notices), usage]))
    draft = drawings.drafted_section(drawing, station, **choices)
    draft.warnings[:0] = notices
    writing.write_section(target, draft.keys, draft.warnings)
    xs, ys = zip(*draft.keys["section"]["ground"], strict=True)
    size = f"{max(xs) - min(xs):,.4g} m long, with {max(ys) - min(ys):,.4g} m of relief"
    lines = [f"Wrote {target}: a section {size}. Fill in its materials.", *map("Warning: {}".format, draft.warnings)]
    return terminal.answer("\n".join(lines))
