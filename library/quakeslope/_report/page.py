"""Join the parts of a report into one page, and show a result in a notebook."""

import os
import re
from base64 import b64encode
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from functools import cache
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

import quakeslope
from quakeslope._figures.catalogue import Drawing, draw, drawings
from quakeslope._figures.style import BROWSER_FONTS, FULL, HALF
from quakeslope._figures.subject import Subject
from quakeslope._hazard.rules import LEVELS
from quakeslope._report import inputs, mechanisms, probabilities, regional, reproduce, verification
from quakeslope._report.blocks import Answer, Block
from quakeslope._report.methods import method
from quakeslope._saving import REPORT_ENDINGS, check_writable, whole_file
from quakeslope._summary import Summarised
from quakeslope_solvers.errors import ProblemError

_BEFORE_UNIT = re.compile(r"(?<=\d) (?=%|g\b|in \d)|(?<=\d in) (?=\d)")


class Kind(NamedTuple):
    title: str
    command: str
    answer: Callable[[Subject], Answer]
    verification: Callable[[Subject], Iterable[Block]]


# By the name of the result's class.
_KINDS = {
    "Check": Kind("Check of the inputs", "check", mechanisms.check, verification.check),
    "Analysis": Kind("Factor of safety", "analyze", mechanisms.analysis, verification.analysis),
    "YieldCoefficient": Kind(
        "Yield coefficient", "yield", mechanisms.yield_coefficient, verification.yield_coefficient
    ),
    "ScalingFactors": Kind("Scaling factors", "factors", mechanisms.scaling_factors, verification.scaling_factors),
    "Reliability": Kind("Failure probability", "reliability", probabilities.reliability, verification.probability),
    "Sensitivity": Kind("Sensitivity", "sensitivity", probabilities.sensitivity, verification.probability),
    "Fragility": Kind("Fragility", "fragility", probabilities.fragility, verification.probability),
    "Hazard": Kind("Regional hazard", "hazard", regional.hazard, verification.hazard),
}


class Picture(NamedTuple):
    title: str
    caption: str
    address: str
    narrow: str | None  # a wide figure is drawn again for a phone, where its letters would be too small


def write_report(
    result: Summarised, path: str | os.PathLike[str], service: Any = quakeslope, source: str | None = None
) -> None:
    """`service` does the further solves that the figures need. `source` names the file that was read."""
    path = check_writable(path, REPORT_ENDINGS)
    text = _page(Subject(result, service), source)
    with whole_file(path) as partial:
        partial.write_text(text, encoding="utf-8", errors="replace")  # a file's name need not be Unicode


def notebook_cell(result: Summarised) -> str:
    """The summary, and the main figure."""
    subject = Subject(result)
    figures = drawings(subject).values() if subject.origin.problem or hasattr(result, "rows") else ()
    main = next((drawing for drawing in figures if drawing.applies(subject)), None)
    picture = main and _picture(main._replace(wide=False), subject, FULL if main.wide else HALF)
    return _templates().get_template("cell.html").render(summary=str(result), picture=picture)


def _page(subject: Subject, source: str | None) -> str:
    kind = _KINDS.get(type(subject.result).__name__)
    if kind is None:
        raise ProblemError("report", "this result has no report. Print it instead.")
    problem = None if kind.command == "hazard" else subject.problem
    answer, text = kind.answer(subject), problem and reproduce.problem_json(problem)
    return (
        _templates()
        .get_template("page.html")
        .render(
            kind=kind.title,
            title=(problem and problem.title) or source or kind.title,
            date=datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %z"),
            version=quakeslope.__version__,
            fingerprint=reproduce.fingerprint(subject),
            answer=answer,
            warnings=[*answer.warnings, *subject.result.warnings],
            pictures=list(_pictures(subject)),
            inputs=list(inputs.of_problem(problem) if problem else regional.options(subject)),
            method=list(method(subject)),
            verification=list(kind.verification(subject)),
            record=reproduce.record(subject, source),
            command=reproduce.command_line(subject, kind.command, source),
            problem=text
            and {"text": text, "name": reproduce.PROBLEM_FILE, "address": _address("application/json", text)},
            fonts=Markup(BROWSER_FONTS),
        )
    )


def _pictures(subject: Subject) -> Iterator[Picture]:
    """The section leads, and wide figures come before narrow ones, which so pair up."""
    chosen = [(name, drawing) for name, drawing in drawings(subject).items() if name not in LEVELS]
    for _, drawing in sorted(chosen, key=lambda item: (item[0] != "section", not item[1].wide)):
        if drawing.applies(subject):
            yield _picture(drawing, subject)


def _picture(drawing: Drawing, subject: Subject, width: float | None = None) -> Picture:
    sheet, caption = draw(drawing, subject, width)
    narrow = _address("image/svg+xml", draw(drawing, subject, HALF)[0].svg()) if drawing.wide else None
    return Picture(drawing.title, caption, _address("image/svg+xml", sheet.svg()), narrow)


def _address(kind: str, text: str) -> str:
    return f"data:{kind};base64,{b64encode(text.encode(errors='replace')).decode()}"


@cache
def _templates() -> Environment:
    loader = PackageLoader("quakeslope._report", ".")
    pages = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    pages.filters["with_units"] = lambda text: _BEFORE_UNIT.sub("\N{NO-BREAK SPACE}", text)
    return pages
