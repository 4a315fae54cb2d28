"""The answers that the library and the client return. Each is frozen, and prints as a short summary."""

import math
from typing import Annotated, Literal, NamedTuple

from quakeslope_solvers.methods import METHODS, MethodName
from quakeslope_solvers.records import Record, one_of
from quakeslope_solvers.solution import SlipSurface, Solution

Estimator = Literal["auto", "surrogate", "exact"]
EstimatorName = Annotated[Estimator, one_of(Estimator)]


class Interval(NamedTuple):
    low: float
    high: float


class Progress(Record):
    """How far a long call has come. `total` may grow while a stage runs."""

    stage: str
    done: int
    total: int


class _Summarised(Record):
    def _lines(self) -> list[str]:
        raise NotImplementedError

    def __str__(self) -> str:
        return "\n".join([*self._lines(), *(f"Warning: {text}" for text in getattr(self, "warnings", ()))])

    def __repr__(self) -> str:
        return str(self)


class Analysis(Solution, _Summarised):
    """The exact factor of safety at the problem's own values."""

    def _lines(self) -> list[str]:
        lines = [
            f"Factor of safety {self.factor_of_safety:.3f} ({METHODS[self.method].title})",
            _row("Slip surface", _described(self.surface)),
            _row("Sliding area", f"{self.area:,.1f} m²"),
        ]
        if self.critical_time is not None:
            lines.append(_row("Worst instant", f"{self.critical_time:.3f} s"))
        return lines


class YieldCoefficient(_Summarised):
    """The kh at which the factor of safety is 1."""

    yield_coefficient: float
    method: MethodName
    surface: SlipSurface
    warnings: tuple[str, ...] = ()

    def _lines(self) -> list[str]:
        return [
            f"Yield coefficient {self.yield_coefficient:.3f} g ({METHODS[self.method].title})",
            _row("Slip surface", _described(self.surface)),
        ]


class Histogram(Record):
    """Counts of Fs in equal bins; the first and last bins also hold what lies beyond them."""

    edges: tuple[float, ...]
    counts: tuple[int, ...]


class ModelVersion(Record):
    """A model in the MLflow registry. `version` is absent when it could not be registered."""

    name: str
    version: int | None = None


class Verification(Record):
    """How the surrogate's screening was checked by exact solves."""

    model: ModelVersion
    band: float  # samples predicted this near to the threshold were solved exactly
    verified: int  # samples solved because they were in the band, or outside the model's domain
    corrected: int  # solved samples that the surrogate had on the wrong side
    audited: int  # samples drawn at random from outside the band, and solved
    audit_misses: int  # audited samples whose error the band did not allow for
    max_error: float  # the largest error of Fs in the band
    fallback: bool = False  # the surrogate was given up, and every sample solved


class Reliability(_Summarised):
    """The probability that Fs is under the threshold."""

    failure_probability: float
    confidence_interval: Interval  # 95 %
    failures: int
    samples: int
    exact_solves: int  # all of this call: training, band and audit
    unsolved: int  # samples with no solution: they widen the interval
    reliability_index: float | None = None  # −Φ⁻¹(Pf); absent when Pf is 0 or 1
    mean_fs: float | None = None
    std_fs: float | None = None
    histogram: Histogram | None = None
    estimator: EstimatorName  # the one that ran
    method: MethodName
    threshold: float
    seed: int
    verification: Verification | None = None
    seconds: float  # wall time, training included
    warnings: tuple[str, ...] = ()

    def _lines(self) -> list[str]:
        lines = [
            f"Failure probability {probability_text(self.failure_probability, self.confidence_interval)}",
            _row("Failures", f"{self.failures:,} of {self.samples:,} samples have Fs < {self.threshold:g}"),
        ]
        if self.reliability_index is not None:
            lines.append(_row("Reliability index", f"{self.reliability_index:.2f}"))
        if self.mean_fs is not None and self.std_fs is not None:
            lines.append(_row("Factor of safety", f"mean {self.mean_fs:.3f}, std {self.std_fs:.3f}"))
        lines.append(_row("Work", f"{self.estimator}: {self.exact_solves:,} exact solves, {self.seconds:.1f} s"))
        if check := self.verification:
            lines += [
                _row(
                    "Verification",
                    f"{check.verified:,} solved within ±{check.band:.2g} of the limit, {check.corrected:,} "
                    f"corrected; {check.audited:,} audited, {check.audit_misses:,} missed",
                ),
                _row("Model", f"{check.model.name}, version {check.model.version or 'not registered'}"),
            ]
        return lines


def probability_text(probability: float, interval: Interval) -> str:
    """Write a probability with no more digits than its interval supports."""
    half_width = max((interval.high - interval.low) / 2, 1e-4 * probability, 1e-300)
    if 0 < interval.high < 1e-4:
        digits = max(1, math.floor(math.log10(interval.high)) - math.floor(math.log10(half_width)))
        value, low, high = (f"{p:.{digits}e}" for p in (probability, *interval))
        return f"{value} (95 % interval {low} to {high})"
    digits = min(8, max(0, -math.floor(math.log10(100 * half_width / 3))))
    value, low, high = (f"{100 * p:.{digits}f}" for p in (probability, *interval))
    return f"{value} % (95 % interval {low} to {high} %)"


def _row(label: str, text: str) -> str:
    return f"  {label:<19}{text}"


def _described(surface: SlipSurface) -> str:
    (x0, y0), (x1, y1) = surface.points[0], surface.points[-1]
    ends = f"from ({x0:z.2f}, {y0:z.2f}) to ({x1:z.2f}, {y1:z.2f})"
    if circle := surface.circle:
        return f"{ends}; centre ({circle.x:z.2f}, {circle.y:z.2f}), radius {circle.radius:.2f} m"
    return ends
