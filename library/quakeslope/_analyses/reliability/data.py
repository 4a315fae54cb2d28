"""What `reliability`, `sample` and `sample_field` take and return."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, StrictBool, model_validator

from quakeslope._analyses.reliability.details import (
    Checkpoint,
    Consequences,
    Density,
    DesignPoint,
    FailingSample,
    HeldSurface,
    Histogram,
)
from quakeslope._engine.options import MAX_SAMPLES, SAMPLES, Options, Samples, Seed, Threshold, Version, Work, pin_check
from quakeslope._formatting import probability_text, row, significant
from quakeslope._parts import EstimatorName, Interval, Rootless, Verification, ranked, work_lines
from quakeslope._result import Summary
from quakeslope_solvers.errors import ProblemError
from quakeslope_solvers.methods import MethodName
from quakeslope_solvers.records import Range, one_of, whole

# How far a call that stops at a precision may go, unless `samples` says otherwise.
_SAMPLES_FOR_A_TARGET, _SAMPLES_FOR_A_RARE_EVENT = 10_000_000, 1_000_000
_SUBSAMPLE = 500
_SEARCHES_WITHOUT_SAMPLES = {"form": 1000, "joint_distribution": 20_000}  # about

Sampling = Literal["random", "latin_hypercube", "sobol"]
SamplingName = Annotated[Sampling, one_of(Sampling)]
TargetCov = Annotated[float, Range(0, 0.5, "Give the standard error of Pf as a share of Pf: 5 % is 0.05.", above=True)]


def _subsample(value: Any) -> Any:
    if isinstance(value, bool):
        return _SUBSAMPLE if value else 0
    return value


class SamplingOptions(Options):
    samples: Samples = SAMPLES
    seed: Seed = 0
    sampling: SamplingName = "random"


class FieldOptions(Options):
    sample: Annotated[int, whole(0, MAX_SAMPLES - 1)] = 0
    seed: Seed = 0


class ReliabilityOptions(Options):
    samples: Samples | None = None
    seed: Seed = 0
    estimator: EstimatorName = "auto"
    threshold: Threshold = 1.0
    sampling: SamplingName = "random"
    target_cov: TargetCov | None = None
    consequences: Annotated[int, whole(0, 5000), BeforeValidator(_subsample)] = 0
    hold_surface: StrictBool = False
    model_version: Version | None = None

    _uses_its_pin = pin_check("estimator")

    @property
    def draws_samples(self) -> bool:
        return self.estimator not in ("form", "joint_distribution")

    @property
    def max_samples(self) -> int:
        """How many samples the call may draw."""
        if not self.draws_samples:
            return 0
        if self.samples:
            return self.samples
        if self.estimator == "rare_event":
            return _SAMPLES_FOR_A_RARE_EVENT
        return _SAMPLES_FOR_A_TARGET if self.target_cov else SAMPLES

    @property
    def _work(self) -> Work:
        if not self.draws_samples:
            return Work(_SEARCHES_WITHOUT_SAMPLES[self.estimator])
        searches, samples = Work.of_sampling(self.max_samples, self.estimator)
        return Work(searches + 2 * self.consequences, samples)

    @model_validator(mode="after")
    def _has_samples_to_work_on(self) -> Self:
        if self.draws_samples:
            return self
        for key in ("sampling", "target_cov", "consequences"):
            if (value := getattr(self, key)) != type(self).model_fields[key].default:
                raise ProblemError(
                    key, f"{value!r} needs samples, and {self.estimator} draws none. Remove it, or use `auto`."
                )
        return self


class ReliabilityData(Summary):
    """The probability that Fs is under the threshold. What an estimator cannot give is None, or empty.

    Attributes:
        failure_probability: Pf, from 0 to 1, under the loads as given. It is not a yearly rate.
        confidence_interval: Its 95 % interval. For `joint_distribution` it is the quadrature's
            estimated error either way. `form` cannot know its own error, and has none.
        failures: How many samples failed. `rare_event` draws its samples near failure and weights them, so its Pf is
            not `failures` / `samples`.
        samples: How many samples were drawn; 0 for the estimators that draw none.
        exact_solves: How many exact solves the call made: to train a surrogate, to decide the samples near the
            threshold, and to audit the others.
        unsolved: The samples with no solution. The interval's upper end counts them as failures.
        reliability_index: −Φ⁻¹(Pf); None when Pf is 0 or 1.
        normal_index: The reliability index if Fs were normal, (mean − threshold) / std, as Ding uses it.
        lognormal_index: The index of a lognormal Fs with this mean and std.
        cov: The standard error of Pf, divided by Pf.
        mean_fs: The mean of Fs.
        std_fs: Its standard deviation.
        histogram: The samples by their Fs.
        estimator: The estimator that ran.
        sampling: How the samples were drawn.
        method: The method that gave Fs.
        threshold: The Fs under which a sample fails.
        seed: The seed of the samples.
        verification: How the surrogate was checked, if one was used.
        convergence: The estimate as the samples were added.
        distribution: The density of Fs, from `joint_distribution`.
        design_points: From `form` and `rare_event`, the likeliest first.
        consequences: The size and the place of the slides, if they were asked for.
        held_surface: The answer on one fixed surface, with `hold_surface`.
        failing_samples: With random fields, the first few samples that fail.
        rootless: For `spencer` and `morgenstern_price`, the shares of the samples and of the failures for which the
            method's equations have no admissible root.
        seconds: The wall time, in s, with any training.
        warnings: What to be wary of in this answer, as sentences.
    """

    failure_probability: float
    confidence_interval: Interval | None = None
    failures: int
    samples: int
    exact_solves: int
    unsolved: int
    reliability_index: float | None = None
    normal_index: float | None = None
    lognormal_index: float | None = None
    cov: float | None = None
    mean_fs: float | None = None
    std_fs: float | None = None
    histogram: Histogram | None = None
    estimator: EstimatorName
    sampling: SamplingName | None = None
    method: MethodName
    threshold: float
    seed: int
    verification: Verification | None = None
    convergence: tuple[Checkpoint, ...] = ()
    distribution: Density | None = None
    design_points: tuple[DesignPoint, ...] = ()
    consequences: Consequences | None = None
    held_surface: HeldSurface | None = None
    failing_samples: tuple[FailingSample, ...] = ()
    rootless: Rootless | None = None
    seconds: float
    warnings: tuple[str, ...] = ()

    def _lines(self) -> list[str]:
        return [
            *self._estimate_lines(),
            *self._mechanism_lines(),
            *work_lines(self.estimator, self.exact_solves, self.seconds, self.verification),
        ]

    def _estimate_lines(self) -> Iterator[str]:
        interval = None if self.distribution else self.confidence_interval
        yield f"Failure probability {probability_text(self.failure_probability, interval)}"
        if self.samples:
            kind = "weighted samples" if self.estimator == "rare_event" else "samples"
            yield row("Failures", f"{self.failures:,} of {self.samples:,} {kind} have Fs < {self.threshold:g}")
        if found := self.distribution:
            yield row(
                "Quadrature", f"error about {found.error:.1e}; {found.nodes:,} nodes, solved for {found.solved_for}"
            )
        if self.reliability_index is not None:
            yield row("Reliability index", f"{self.reliability_index:.2f}")
        if self.distribution and self.normal_index is not None and self.lognormal_index is not None:
            yield row("From the moments", f"normal {self.normal_index:.2f}, lognormal {self.lognormal_index:.2f}")
        if self.mean_fs is not None and self.std_fs is not None:
            yield row("Factor of safety", f"mean {self.mean_fs:.3f}, std {self.std_fs:.3f}")

    def _mechanism_lines(self) -> Iterator[str]:
        for point in self.design_points[:4]:
            leading = list(ranked(point.parameters, "importance").items())[:4]
            values = ", ".join(f"{name} {at.value:.4g} ({100 * at.importance:.0f} %)" for name, at in leading)
            yield row("Design point", f"index {point.reliability_index:.2f}: {values}")
        if found := self.consequences:
            if slides := found.among_failures:
                name, size, unit = ("volume", slides.volume, "m³") if slides.volume else ("area", slides.area, "m²")
                expected = significant(found.expected_volume or found.expected_area, 3)
                yield row(
                    f"Sliding {name}",
                    f"mean {size.mean:,.1f} {unit}, 90 % from {size.p05:,.1f} to {size.p95:,.1f}, in "
                    f"{slides.samples:,} failures; expected {expected} {unit}",
                )
            slides, among = (slides, "failures") if slides else (found.among_all, "samples")
            shares = ", ".join(f"{100 * one.share:.0f} % ({one.mean_area:,.0f} m²)" for one in slides.surfaces[:4])
            yield row("Critical surfaces", f"{shares} of {slides.samples:,} {among}")
            if time := slides.critical_time:
                yield row("Worst instant", f"median {time.median:.3f} s, 90 % from {time.p05:.3f} to {time.p95:.3f}")
        if held := self.held_surface:
            missed = "" if held.missed is None else f"; it misses {100 * held.missed:z.0f} % of the probability"
            yield row("One held surface", f"{probability_text(held.failure_probability, None)}{missed}")
        if self.rootless:
            yield row("No root", f"in {self.rootless._text(self.estimator)}")
