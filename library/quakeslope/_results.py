"""The answers of the exact analyses, and the progress of a long call."""

from quakeslope._summary import Summarised, fs_text, row
from quakeslope._wording import decimals_for, point_text
from quakeslope_solvers.methods import METHODS, MethodName
from quakeslope_solvers.records import Record
from quakeslope_solvers.solution import Mechanism, SlipSurface

_POINTS_IN_A_ROW = 5


class Progress(Record):
    """How far a long call has come. `total` may grow while a stage runs."""

    stage: str
    done: int
    total: int


class Analysis(Mechanism, Summarised):
    """The exact factor of safety at the problem's own values."""

    warnings: tuple[str, ...] = ()

    def _lines(self) -> list[str]:
        lines = [
            f"Factor of safety {fs_text(self.factor_of_safety)} ({METHODS[self.method].title})",
            *_surface_rows(self.surface),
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
            *_surface_rows(self.surface),
        ]


def _surface_rows(surface: SlipSurface) -> list[str]:
    decimals = decimals_for(surface)
    points = [point_text(point, decimals) for point in surface.points]
    text, rows = f"from {points[0]} to {points[-1]}", []
    if circle := surface.circle:
        text += f"; centre {point_text((circle.x, circle.y), decimals)}, radius {circle.radius:.{decimals}f} m"
    elif spiral := surface.spiral:
        text += f"; log spiral about {point_text((spiral.x, spiral.y), decimals)}"
    else:
        for first in range(0, len(points), _POINTS_IN_A_ROW):
            rows.append(row("" if first else "Polyline", " ".join(points[first : first + _POINTS_IN_A_ROW])))
    return [row("Slip surface", text), *rows]
