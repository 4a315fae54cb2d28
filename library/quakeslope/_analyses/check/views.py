"""The figures and the report of a check."""

from collections.abc import Iterator

from quakeslope._analyses.check.data import CheckData
from quakeslope._figures.context import Context
from quakeslope._figures.drawing import Drawing
from quakeslope._figures.section import section_drawing, unsolved_section
from quakeslope._problem.wording import earthquake_text
from quakeslope._report.blocks import Headline, Report
from quakeslope._report.page import Views


def figures(result: CheckData, context: Context) -> Iterator[Drawing]:
    yield section_drawing(lambda sheet: unsolved_section(sheet, context.problem))


def report(result: CheckData, context: Context) -> Report:
    quake = context.problem.earthquake
    return Report(
        title="Check of the inputs",
        command="check",
        sentence="The problem is valid. It has not been solved.",
        proviso="Compare the section and the inputs below with the site's drawings and tests.",
        headlines=[
            Headline("Materials", f"{len(result.materials)}"),
            Headline("Random variables", f"{len(result.random_variables)}"),
            Headline("Seismic coefficient", f"{quake.kh:g} g", earthquake_text(quake)),
        ],
        warnings=result.warnings,
        verification=[
            "Every key, value and line of the section passed the checks that an analysis makes. Only running an "
            "analysis can tell whether the method has a solution."
        ],
    )


VIEWS = Views(figures, report)
