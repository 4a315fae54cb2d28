"""Join the parts of a report into one page, and show a result in a notebook."""

import os
import re
from base64 import b64encode
from collections.abc import Callable, Iterable
from datetime import datetime
from functools import cache
from typing import Generic, NamedTuple, TypeVar

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from quakeslope._figures.context import Context
from quakeslope._figures.drawing import Drawing, draw
from quakeslope._figures.style import BROWSER_FONTS, FULL, HALF
from quakeslope._io.saving import REPORT_ENDINGS, check_writable, whole_file
from quakeslope._report import inputs, reproduce
from quakeslope._report.blocks import Report
from quakeslope._report.methods import mechanics
from quakeslope._version import __version__
from quakeslope_solvers.errors import ProblemError

_BEFORE_UNIT = re.compile(r"(?<=\d) (?=%|g\b|in \d)|(?<=\d in) (?=\d)")
_LONGEST_SHOWN = 200_000  # letters. A longer problem, as with a seepage mesh, is held once, to be saved.


Data = TypeVar("Data")


class Views(NamedTuple, Generic[Data]):
    """How an analysis shows its result."""

    figures: Callable[[Data, Context], Iterable[Drawing]]  # those that apply, the main one first
    report: Callable[[Data, Context], Report]


def _no_report(result: object, context: Context) -> Report:
    raise ProblemError("report", "this result has no report. Print it instead.")


NO_VIEWS: Views[object] = Views(lambda result, context: (), _no_report)


class Picture(NamedTuple):
    title: str
    caption: str
    address: str
    narrow: str | None  # a wide figure is drawn again for a phone, where its letters would be too small


def write_report(
    views: Views[Data], result: Data, context: Context, path: str | os.PathLike[str], source: str | None
) -> None:
    """`source` names the file that was read."""
    path = check_writable(path, REPORT_ENDINGS)
    text = _page(views.report(result, context), views.figures(result, context), context, source)
    with whole_file(path) as partial:
        partial.write_text(text, encoding="utf-8", errors="replace")  # a file's name need not be Unicode


def notebook_cell(summary: str, drawings: Iterable[Drawing]) -> str:
    """The summary, and the main figure."""
    main = next(iter(drawings), None)
    picture = main and _picture(main._replace(wide=False), FULL if main.wide else HALF)
    return _templates().get_template("cell.html").render(summary=summary, picture=picture)


def _page(report: Report, drawings: Iterable[Drawing], context: Context, source: str | None) -> str:
    title, file, copy = source or report.title, source or "TABLE", None
    if report.inputs is None:
        problem = context.problem
        method = [*mechanics(problem), *report.method]
        report = report._replace(inputs=list(inputs.of_problem(problem)), method=method)
        # The command reads the copy in the report, as the problem's own file may have changed since.
        title, file, text = problem.title or title, reproduce.PROBLEM_FILE, reproduce.problem_json(problem)
        shown = text if len(text) <= _LONGEST_SHOWN else None
        copy = {"text": shown, "name": file, "address": _address("application/json", text)}
    options, template = report.options or context.origin.options, _templates().get_template("page.html")
    return template.render(
        report=report,
        title=title,
        date=datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %z"),
        version=__version__,
        fingerprint=reproduce.fingerprint(context.origin),
        pictures=_pictures(drawings),
        method=[*report.method, report.scope],
        record=reproduce.record(context.origin, source, options, report.seconds),
        command=reproduce.command_line(report.command, file, options, context.origin.reading),
        problem=copy,
        fonts=Markup(BROWSER_FONTS),
    )


def _pictures(drawings: Iterable[Drawing]) -> list[Picture]:
    """The section leads, and wide figures come before narrow ones, which so pair up."""
    ordered = sorted(drawings, key=lambda drawing: (drawing.name != "section", not drawing.wide))
    return [_picture(drawing) for drawing in ordered if drawing.in_report]


def _picture(drawing: Drawing, width: float | None = None) -> Picture:
    sheet, caption = draw(drawing, width)
    narrow = _address("image/svg+xml", draw(drawing, HALF)[0].svg()) if drawing.wide else None
    return Picture(drawing.title, caption, _address("image/svg+xml", sheet.svg()), narrow)


def _address(kind: str, text: str) -> str:
    return f"data:{kind};base64,{b64encode(text.encode(errors='replace')).decode()}"


@cache
def _templates() -> Environment:
    loader = PackageLoader("quakeslope._report", ".")
    pages = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    pages.filters["with_units"] = lambda text: _BEFORE_UNIT.sub("\N{NO-BREAK SPACE}", text)
    return pages
