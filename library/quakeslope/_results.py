"""The answers of the exact analyses, and the progress of a long call."""

from quakeslope._summary import Summarised, fs_text, row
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
            f"Factor of safety {fs_text(self.factor_of_safety)} ({METHODS[self.method].title})",
            row("Slip surface", _described(self.surface)),
        ]
        if self.volume is not None and (horn := self.surface.horn):
            lines.append(row("Sliding volume", f"{self.volume:,.1f} m³"))
            lines.append(row("Width", f"{horn.width:,.2f} m, with a plane insert of {horn.insert_width:,.2f} m"))
        else:
            lines.append(row("Sliding area", f"{self.area:,.1f} m²"))
        if fitted := self.equivalent_strength:
            strength = f"c {fitted.cohesion:,.1f} kPa, φ {fitted.friction_angle:.2f}° ({fitted.fit})"
            lines.append(row("Fitted strength", strength))
        if ends := self.end_stresses:
            lines.append(row("Normal stress", f"{ends.exit:z.2f} kPa at the exit, {ends.entry:z.2f} kPa at the entry"))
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
    if spiral := surface.spiral:
        return f"{ends}; log spiral about ({spiral.x:z.2f}, {spiral.y:z.2f})"
    return ends
