"""The base of every result: how it prints, and how it reaches its figures and its report."""

import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

from pydantic import PrivateAttr

from quakeslope._parts import Origin
from quakeslope._problem.loading import notices_of
from quakeslope._problem.model import Problem
from quakeslope_solvers.records import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from quakeslope._figures.context import Context
    from quakeslope._report.page import Views


class Summary(Record):
    """Numbers that print as a few lines, followed by their warnings."""

    def _lines(self) -> list[str]:
        raise NotImplementedError

    def __str__(self) -> str:
        return "\n".join([*self._lines(), *(f"Warning: {text}" for text in getattr(self, "warnings", ()))])

    def __repr__(self) -> str:
        return str(self)


class Result(Summary):
    """What a call returns. Whatever draws is imported on first use, as it brings Matplotlib."""

    _origin: Origin = PrivateAttr(default_factory=Origin)

    def plot(self, figure: str | None = None) -> "Figure":
        """Return the result's main figure, or the one that is named, as a Matplotlib figure.

        A name that this result cannot draw raises `ProblemError`, which lists those that it can.
        """
        from quakeslope._figures.drawing import plot

        return plot(self._views().figures(self, self._context()), figure)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the result as one HTML file, which needs no network. The file appears whole, or not at all."""
        self._write_report(path)

    def _write_report(self, path: str | os.PathLike[str], client: Any = None, source: str | None = None) -> None:
        """A `client` does the further solves that the figures need. `source` names the file that was read."""
        from quakeslope._report.page import write_report

        write_report(self._views(), self, self._context(client), path, source)

    def _repr_html_(self) -> str:
        from quakeslope._report.page import notebook_cell

        return notebook_cell(str(self), self._views().figures(self, self._context()) if self._can_draw else ())

    @property
    def _can_draw(self) -> bool:
        """A result that was built from numbers has lost its problem."""
        return self._origin.problem is not None

    def _views(self) -> "Views[Any]":
        """A result that has figures and a report returns the `VIEWS` of its analysis."""
        from quakeslope._report.page import NO_VIEWS

        return NO_VIEWS

    def _context(self, client: Any = None) -> "Context":
        from quakeslope._figures.context import Context

        return Context(self._origin, client)

    def _about(self, problem: Problem | None = None, options: Record | None = None, **more: Any) -> Self:
        """Keep the `Origin`, which is no field and so stays off the wire. Add the problem's notices as warnings."""
        given, result = {"problem": problem, "options": options, **more}, self
        if problem and (notices := notices_of(problem)):
            # A server has found some of them too.
            result = self.model_copy(update={"warnings": tuple(dict.fromkeys((*notices, *dict(self)["warnings"])))})
        result._origin = replace(self._origin, **{key: value for key, value in given.items() if value is not None})
        return result
