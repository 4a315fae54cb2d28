"""The probabilistic results, as they are returned and printed."""

from collections.abc import Iterator

from quakeslope._probability.details import (
    Checkpoint,
    Consequences,
    Density,
    DesignPoint,
    EstimatorName,
    HeldSurface,
    Histogram,
    Influence,
    LognormalFit,
    Rootless,
    SamplingName,
)
from quakeslope._summary import Interval, Summarised, probability_text, row
from quakeslope._wording import significant
from quakeslope_solvers.methods import MethodName
from quakeslope_solvers.records import Record


class ModelVersion(Record):
    """A model in the MLflow registry.

    `version` is absent when it could not be registered; 0 is the model that ships with quakeslope.
    """

    name: str
    version: int | None = None

    def __str__(self) -> str:
        version = {None: "not registered", 0: "shipped"}.get(self.version, f"version {self.version}")
        return f"{self.name}, {version}"


class Verification(Record):
    """How the surrogate's screening was checked by exact solves."""

    model: ModelVersion
    band: float  # of Fs, either side of the threshold, at its widest: it is wider at a sample unlike the others
    least_band: float  # every sample predicted this near to the threshold was solved exactly
    verified: int  # samples solved because they were in the band, or outside the model's domain
    corrected: int  # solved samples that the surrogate had on the wrong side
    audited: int  # samples drawn at random from outside the band, and solved
    audit_misses: int  # audited samples whose error the band did not allow for
    max_error: float  # the largest error of Fs in the band
    fallback: bool = False  # the surrogate was given up, and every sample solved
    predicted_fs: tuple[float, ...] = ()  # of a few hundred of the solved samples
    exact_fs: tuple[float, ...] = ()  # of the same samples


class Reliability(Summarised):
    """The probability that Fs is under the threshold."""

    failure_probability: float
    confidence_interval: Interval | None = None  # 95 %; absent for `form`, which cannot know its own error
    failures: int  # `rare_event` draws its samples near failure and weighs them, so its Pf is not their share
    samples: int  # 0 for the estimators that draw none
    exact_solves: int  # all of this call: training, band and audit
    unsolved: int  # samples with no solution: they widen the interval
    reliability_index: float | None = None  # −Φ⁻¹(Pf); absent when Pf is 0 or 1
    normal_index: float | None = None  # (mean − threshold) / std, Ding's index
    lognormal_index: float | None = None  # that of a lognormal Fs with this mean and std
    cov: float | None = None  # the standard error of Pf over Pf
    mean_fs: float | None = None
    std_fs: float | None = None
    histogram: Histogram | None = None
    estimator: EstimatorName  # the one that ran
    sampling: SamplingName | None = None
    method: MethodName
    threshold: float
    seed: int
    verification: Verification | None = None
    convergence: tuple[Checkpoint, ...] = ()
    distribution: Density | None = None  # from `joint_distribution`
    design_points: tuple[DesignPoint, ...] = ()  # from `form` and `rare_event`, the likeliest first
    consequences: Consequences | None = None
    held_surface: HeldSurface | None = None
    rootless: Rootless | None = None  # from `spencer` and `morgenstern_price`
    seconds: float  # wall time, training included
    warnings: tuple[str, ...] = ()

    def _lines(self) -> list[str]:
        return [*self._estimate_lines(), *self._mechanism_lines(), *_work_lines(self)]

    def _estimate_lines(self) -> Iterator[str]:
        interval = None if self.distribution else self.confidence_interval
        yield f"Failure probability {probability_text(self.failure_probability, interval)}"
        if self.samples:
            kind = "weighted samples" if self.estimator == "rare_event" else "samples"
            yield row("Failures", f"{self.failures:,} of {self.samples:,} {kind} have Fs < {self.threshold:g}")
        if found := self.distribution:
            yield row("Quadrature", f"error about {found.error:.1e}; {found.nodes:,} nodes, for {found.solved_for}")
        if self.reliability_index is not None:
            yield row("Reliability index", f"{self.reliability_index:.2f}")
        if self.distribution and self.normal_index is not None and self.lognormal_index is not None:
            yield row("From the moments", f"normal {self.normal_index:.2f}, lognormal {self.lognormal_index:.2f}")
        if self.mean_fs is not None and self.std_fs is not None:
            yield row("Factor of safety", f"mean {self.mean_fs:.3f}, std {self.std_fs:.3f}")

    def _mechanism_lines(self) -> Iterator[str]:
        for point in self.design_points[:4]:
            ranked = sorted(point.parameters.items(), key=lambda item: (-item[1].importance, item[0]))
            values = ", ".join(f"{name} {at.value:.4g} ({100 * at.importance:.0f} %)" for name, at in ranked[:4])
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


class Sensitivity(Summarised):
    """What drives Fs and the reliability."""

    parameters: dict[str, Influence]
    failure_probability: float  # with nothing moved
    confidence_interval: Interval
    reliability_index: float | None = None
    samples: int  # at that point
    exact_solves: int
    estimator: EstimatorName  # the one that drew the curves
    method: MethodName
    threshold: float
    seed: int
    verification: Verification | None = None
    seconds: float
    warnings: tuple[str, ...] = ()

    def _lines(self) -> list[str]:
        width = max(map(len, [*self.parameters, "Parameter"])) + 2
        lines = [
            f"Failure probability {probability_text(self.failure_probability, self.confidence_interval)}",
            f"  {'Parameter':<{width}}Total index  First order  Reliability index at +1 std",
        ]
        for name, one in sorted(self.parameters.items(), key=lambda item: (-item[1].total_index, item[0])):
            shift = "unknown" if one.reliability_index_shift is None else f"{one.reliability_index_shift:+z.2f}"
            lines.append(f"  {name:<{width}}{one.total_index:<z13.3f}{one.first_order_index:<z13.3f}{shift}")
        return [*lines, *_work_lines(self)]


class Fragility(Summarised):
    """The failure probability against kh. The lists have one entry for each kh."""

    kh: tuple[float, ...]  # g
    failure_probability: tuple[float, ...]
    confidence_interval: tuple[Interval, ...]  # 95 %
    failures: tuple[int, ...]
    unsolved: tuple[int, ...]
    fit: LognormalFit | None = None  # absent unless Pf rises through two values between 0 and 1
    samples: int  # the same ones at every kh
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
        return [*lines, *_work_lines(self)]


def _work_lines(result: Reliability | Sensitivity | Fragility) -> Iterator[str]:
    yield row("Work", f"{result.estimator}: {result.exact_solves:,} exact solves, {result.seconds:.1f} s")
    if check := result.verification:
        widths = " to ".join(dict.fromkeys(f"±{width:.2g}" for width in (check.least_band, check.band)))
        yield row(
            "Verification",
            f"{check.verified:,} solved within {widths} of the limit, "
            f"{check.corrected:,} corrected; {check.audited:,} audited, {check.audit_misses:,} missed",
        )
        yield row("Model", str(check.model))
        if check.fallback:
            yield row("Fallback", "the surrogate was given up, and every sample solved")
