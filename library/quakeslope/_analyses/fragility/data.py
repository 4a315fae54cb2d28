"""What `fragility` takes and returns."""

from typing import Annotated, Self

from pydantic import BeforeValidator, model_validator

from quakeslope._engine.options import (
    SAMPLES,
    Limit,
    Options,
    Samples,
    Seed,
    Threshold,
    Version,
    Work,
    listed,
    only,
    pin_check,
)
from quakeslope._formatting import counted, length_text, probability_text, row
from quakeslope._parts import EstimatorName, Interval, Verification, YieldVerification, work_lines
from quakeslope._result import Summary
from quakeslope._shaking.measures import measure_text
from quakeslope_solvers.errors import ProblemError
from quakeslope_solvers.methods import SEARCHES_PER_YIELD, MethodName
from quakeslope_solvers.records import Range, Record, listing

KH_LEVELS = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6)

Kh = Annotated[float, Range(0, 5, "Give it in g: 196 gal is 0.2 g.")]


class FragilityOptions(Options):
    kh: Annotated[tuple[Kh, ...], listing(1, 100, "values of kh"), BeforeValidator(listed)] = KH_LEVELS
    samples: Samples = SAMPLES
    seed: Seed = 0
    estimator: Annotated[EstimatorName, only("auto", "surrogate", "exact")] = "auto"
    threshold: Threshold = 1.0
    limit: Limit | None = None
    model_version: Version | None = None

    _uses_its_pin = pin_check("estimator")

    @model_validator(mode="after")
    def _has_one_kind_of_failure(self) -> Self:
        if self.limit is not None and self.threshold != 1:
            raise ProblemError("threshold", f"{self.threshold:g} cannot stand beside `limit`. Keep one of the two.")
        if self.limit is not None and not any(self.kh):
            raise ProblemError("kh", "0 is no shaking, so nothing moves. Give a level above it, in g.")
        return self

    @property
    def _work(self) -> Work:
        if self.limit is not None:
            return Work.of_sampling(self.samples, self.estimator, SEARCHES_PER_YIELD)
        searches, samples = Work.of_sampling(self.samples, self.estimator)
        return Work(len(self.kh) * searches, len(self.kh) * samples)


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

    With a `limit`, failure means a displacement past that limit, and each kh is a level of the shaking in `measure`.
    Each sample then has a chance of failing, and `failures` is the sum of those chances, rounded.

    Attributes:
        kh: In g, as they were asked for.
        failure_probability: Pf, from 0 to 1.
        confidence_interval: Its 95 % interval.
        failures: The samples that failed.
        unsolved: The samples with no solution. The interval's upper end counts them as failures.
        fit: The lognormal curve; None unless Pf rises through two values between 0 and 1.
        samples: How many samples were drawn. The same ones serve every kh.
        exact_solves: How many exact solves the call made in all.
        estimator: The estimator that ran.
        method: The method that gave Fs.
        threshold: The Fs under which a sample fails.
        seed: The seed of the samples.
        verification: How the surrogate was checked, if one was used.
        seconds: The wall time, in s, with any training.
        warnings: What to be wary of in this answer, as sentences.
        limit: The displacement past which a sample fails, in m. If failure is judged by Fs, this and the next three
            attributes are None.
        measure: `PGA`, or a spectral acceleration such as `SA0P2`.
        static_failure_probability: The share of the samples that fail unshaken. Every Pf includes it.
        yield_verification: With a `limit`, how the surrogate was checked. It takes the place of `verification`.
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
    limit: float | None = None
    measure: str | None = None
    static_failure_probability: float | None = None
    yield_verification: YieldVerification | None = None

    @property
    def _load(self) -> str:
        return measure_text(self.measure) if self.measure else "kh"

    def _lines(self) -> list[str]:
        points = zip(self.kh, self.failure_probability, self.confidence_interval, strict=True)
        event = f"Fs < {self.threshold:g}" if self.limit is None else f"D > {length_text(self.limit)}"
        lines = [
            f"Probability that {event}, on {counted(self.samples, 'common sample')}",
            *(
                row(f"{self._load} {kh:g}", probability_text(probability, interval))
                for kh, probability, interval in points
            ),
        ]
        if fit := self.fit:
            text = f"median {fit.median:.3f} g, dispersion {fit.dispersion:.3f}; within {fit.max_error:.3f} of each Pf"
            lines.append(row("Lognormal fit", text))
        lines += work_lines(self.estimator, self.exact_solves, self.seconds, self.verification)
        return [*lines, *(self.yield_verification._rows() if self.yield_verification else ())]
