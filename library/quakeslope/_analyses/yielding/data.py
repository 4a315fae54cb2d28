"""What `yield_coefficient` returns."""

from quakeslope._problem.wording import surface_rows
from quakeslope._result import Summary
from quakeslope_solvers.methods import METHODS, MethodName
from quakeslope_solvers.solution import SlipSurface


class YieldCoefficientData(Summary):
    """The shaking at which the slope starts to slide.

    Attributes:
        yield_coefficient: The kh, in g, at which Fs is 1. It is 0 if the slope fails unshaken.
        method: The method that gave Fs.
        surface: The critical or the given slip surface at that kh, in m.
        warnings: What to be wary of in this answer, as sentences.
    """

    yield_coefficient: float
    method: MethodName
    surface: SlipSurface
    warnings: tuple[str, ...] = ()

    def _lines(self) -> list[str]:
        return [
            f"Yield coefficient {self.yield_coefficient:.3f} g ({METHODS[self.method].title})",
            *surface_rows(self.surface),
        ]
