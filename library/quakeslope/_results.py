"""The answers of the exact analyses, and the progress of a long call."""

from quakeslope._summary import Summarised, row
from quakeslope_solvers.methods import METHODS, MethodName
from quakeslope_solvers.records import Record
from quakeslope_solvers.solution import SlipSurface, Solution


class Progress(Record):
    """How far a long call has come. `total` may grow while a stage runs."""

    stage: str
    done: int
    total: int


class Analysis(Solution, Summarised):
    """The exact factor of safety at the problem's own values."""

    def _lines(self) -> list[str]:
        lines = [
            f"Factor of safety {self.factor_of_safety:.3f} ({METHODS[self.method].title})",
            row("Slip surface", _described(self.surface)),
            row("Sliding area", f"{self.area:,.1f} m²"),
        ]
        if self.critical_time is not None:
            lines.append(row("Worst instant", f"{self.critical_time:.3f} s"))
        return lines


class YieldCoefficient(Summarised):
    """The kh at which the factor of safety is 1."""

    yield_coefficient: float
    method: MethodName
    surface: SlipSurface
    warnings: tuple[str, ...] = ()

    def _lines(self) -> list[str]:
        return [
            f"Yield coefficient {self.yield_coefficient:.3f} g ({METHODS[self.method].title})",
            row("Slip surface", _described(self.surface)),
        ]


def _described(surface: SlipSurface) -> str:
    (x0, y0), (x1, y1) = surface.points[0], surface.points[-1]
    ends = f"from ({x0:z.2f}, {y0:z.2f}) to ({x1:z.2f}, {y1:z.2f})"
    if circle := surface.circle:
        return f"{ends}; centre ({circle.x:z.2f}, {circle.y:z.2f}), radius {circle.radius:.2f} m"
    return ends
