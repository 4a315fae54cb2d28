"""The failure probability, as it is returned."""

from typing import Annotated, Literal

from quakeslope._summary import Interval, Summarised, probability_text, row
from quakeslope_solvers.methods import MethodName
from quakeslope_solvers.records import Record, one_of

Estimator = Literal["auto", "surrogate", "exact"]
EstimatorName = Annotated[Estimator, one_of(Estimator)]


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


class Reliability(Summarised):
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
            row("Failures", f"{self.failures:,} of {self.samples:,} samples have Fs < {self.threshold:g}"),
        ]
        if self.reliability_index is not None:
            lines.append(row("Reliability index", f"{self.reliability_index:.2f}"))
        if self.mean_fs is not None and self.std_fs is not None:
            lines.append(row("Factor of safety", f"mean {self.mean_fs:.3f}, std {self.std_fs:.3f}"))
        lines.append(row("Work", f"{self.estimator}: {self.exact_solves:,} exact solves, {self.seconds:.1f} s"))
        if check := self.verification:
            lines += [
                row(
                    "Verification",
                    f"{check.verified:,} solved within ±{check.band:.2g} of the limit, {check.corrected:,} "
                    f"corrected; {check.audited:,} audited, {check.audit_misses:,} missed",
                ),
                row("Model", f"{check.model.name}, version {check.model.version or 'not registered'}"),
            ]
        return lines
