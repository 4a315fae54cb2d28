"""What `fragility` takes and returns."""

import numbers
from typing import Annotated, Any

from pydantic import BeforeValidator

from quakeslope._engine.options import SAMPLES, Options, Samples, Seed, Threshold, only
from quakeslope._formatting import probability_text, row
from quakeslope._parts import EstimatorName, Interval, Verification, work_lines
from quakeslope._result import Summary
from quakeslope_solvers.methods import MethodName
from quakeslope_solvers.records import Range, Record, listing

KH_LEVELS = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6)

Kh = Annotated[float, Range(0, 5, "Give it in g: 196 gal is 0.2 g.")]


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, numbers.Real) else list(value) if isinstance(value, range) else value


class FragilityOptions(Options):
    kh: Annotated[tuple[Kh, ...], listing(1, 100, "values of kh"), BeforeValidator(_listed)] = KH_LEVELS
    samples: Samples = SAMPLES
    seed: Seed = 0
    estimator: Annotated[EstimatorName, only("auto", "surrogate", "exact")] = "auto"
    threshold: Threshold = 1.0

    @property
    def _sample_count(self) -> int:
        return self.samples * len(self.kh)


class LognormalFit(Record):
    """Pf = Φ(ln(kh / median) / dispersion).

    Attributes:
        median: The kh at which the fit is 50 %, in g.
        dispersion: The standard deviation of ln kh.
        max_error: The largest gap between this curve and a counted Pf.
    """

    median: float
    dispersion: float
    max_error: float


class FragilityData(Summary):
    """The failure probability against kh. The first five attributes have one entry for each kh.

    Attributes:
        kh: In g, as they were asked for.
        failure_probability: Pf, from 0 to 1.
        confidence_interval: Its 95 % interval.
        failures: The samples that failed.
        unsolved: The samples with no solution. The interval's upper end counts them as failures.
        fit: The lognormal curve; None unless Pf rises through two values between 0 and 1.
        samples: How many were drawn. The same ones serve every kh.
        exact_solves: All those of this call.
        estimator: The one that ran.
        method: The method that gave Fs.
        threshold: The Fs under which a sample fails.
        seed: The seed of the samples.
        verification: How the surrogate was checked, if one was used.
        seconds: The wall time, in s, with any training.
        warnings: What to be wary of in this answer, as sentences.
    """

    kh: tuple[float, ...]
    failure_probability: tuple[float, ...]
    confidence_interval: tuple[Interval, ...]
    failures: tuple[int, ...]
    unsolved: tuple[int, ...]
    fit: LognormalFit | None = None
    samples: int
    exact_solves: int
    estimator: EstimatorName
    method: MethodName
    threshold: float
    seed: int
    verification: Verification | None = None
    seconds: float
    warnings: tuple[str, ...] = ()

    def _lines(self) -> list[str]:
        points = zip(self.kh, self.failure_probability, self.confidence_interval, strict=True)
        lines = [
            f"Probability that Fs < {self.threshold:g}, on {self.samples:,} common samples",
            *(row(f"kh {kh:g}", probability_text(probability, interval)) for kh, probability, interval in points),
        ]
        if fit := self.fit:
            text = f"median {fit.median:.3f} g, dispersion {fit.dispersion:.3f}; within {fit.max_error:.3f} of each Pf"
            lines.append(row("Lognormal fit", text))
        return [*lines, *work_lines(self.estimator, self.exact_solves, self.seconds, self.verification)]
