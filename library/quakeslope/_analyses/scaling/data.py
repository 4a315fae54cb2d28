"""What `scaling_factors` takes and returns."""

from typing import Annotated, Literal

from quakeslope._engine.options import Options, Version, Work, pin_check
from quakeslope._formatting import fs_text, row
from quakeslope._parts import ModelErrors, ModelVersion
from quakeslope._result import Summary
from quakeslope_solvers.methods import METHODS, MethodName
from quakeslope_solvers.records import one_of

FactorSource = Literal["surrogate", "exact", "chart"]


class FactorOptions(Options):
    source: Annotated[FactorSource, one_of(FactorSource)] = "surrogate"
    model_version: Version | None = None

    _uses_its_pin = pin_check("source")

    @property
    def _work(self) -> Work:
        return Work(3)  # if no model covers the problem


class ScalingFactorsData(Summary):
    """Fs = Fps · fλ/H · ff: what a wave's phase and its amplification do to the pseudo-static factor of safety.

    Attributes:
        pseudo_static_fs: Fps, with the same kh and no wave.
        phase_factor: fλ/H, which is Fs under the wave without amplification, over Fps.
        amplification_factor: ff, which is Fs under the whole wave, over Fs without amplification.
        factor_of_safety: Fs under the whole wave.
        source: The one that answered: `surrogate`, `exact` or `chart`.
        method: The method whose Fs this is.
        model: The family model, with the source `surrogate`.
        errors: The errors of that model, over its whole domain.
        warnings: What to be wary of in this answer, as sentences.
    """

    pseudo_static_fs: float
    phase_factor: float
    amplification_factor: float
    factor_of_safety: float
    source: FactorSource
    method: MethodName
    model: ModelVersion | None = None
    errors: ModelErrors | None = None
    warnings: tuple[str, ...] = ()

    def _lines(self) -> list[str]:
        lines = [
            f"Factor of safety {fs_text(self.factor_of_safety)} ({METHODS[self.method].title})",
            row("Pseudo-static Fs", fs_text(self.pseudo_static_fs)),
            row("Phase, fλ/H", f"× {self.phase_factor:.3f}"),
            row("Amplification, ff", f"× {self.amplification_factor:.3f}"),
        ]
        model = f": {self.model}" if self.model else ""
        lines.append(row("Source", self.source + model))
        if self.errors:
            lines.append(row("Error of its Fs", str(self.errors.factor_of_safety)))
        return lines
