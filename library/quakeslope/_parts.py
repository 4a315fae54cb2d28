"""The records that several analyses share."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, NamedTuple, TypeVar

from quakeslope._formatting import counted, row
from quakeslope._problem.model import Problem
from quakeslope_solvers.records import Record, one_of

Part = TypeVar("Part", bound=Record)
Estimator = Literal["auto", "surrogate", "exact", "joint_distribution", "form", "rare_event"]
EstimatorName = Annotated[Estimator, one_of(Estimator)]


class Interval(NamedTuple):
    """A confidence interval or another range, from `low` to `high`."""

    low: float
    high: float


class Progress(Record):
    """How far a long call has come.

    Attributes:
        stage: What it is doing, such as `screening` or `verifying`.
        done: How many samples or units of this stage are finished.
        total: How many there are. It may grow while the stage runs.
    """

    stage: str
    done: int
    total: int


ProgressCallback = Callable[[Progress], None]


@dataclass(frozen=True)
class Origin:
    """What a result is about, for its figures and report. Equal numbers make equal results, whatever this holds."""

    problem: Problem | None = field(default=None, compare=False)
    options: Record | None = field(default=None, compare=False)  # of the call, checked
    units: Sequence[Record] = field(default=(), compare=False)  # the good rows of a table
    reading: Sequence[str] = field(default=(), compare=False)  # the flags that say how that table is read
    server: str | None = field(default=None, compare=False)  # the versions of the service that answered


class ModelVersion(Record):
    """A model in the MLflow registry.

    Attributes:
        name: Its registered name.
        version: Its version in the registry. It is 0 for the model that ships with quakeslope. It is None if the model
            could not be registered, or if a command registers it only after printing this answer.
    """

    name: str
    version: int | None = None

    def __str__(self) -> str:
        version = {None: "not yet registered", 0: "shipped"}.get(self.version, f"version {self.version}")
        return f"{self.name}, {version}"


class RelativeError(Record):
    """The errors |predicted / exact − 1|, on test points that played no part in fitting or choosing the model.

    Attributes:
        mean: Their mean, as a ratio.
        p95: Their 95th percentile.
        max: The worst.
    """

    mean: float
    p95: float
    max: float

    def __str__(self) -> str:
        return f"mean {100 * self.mean:.2f} %, p95 {100 * self.p95:.2f} %, worst {100 * self.max:.1f} %"


class ModelErrors(Record):
    """The errors of a model. A site model, which is trained for one problem, has only `factor_of_safety`.

    Attributes:
        factor_of_safety: The error of Fs under the whole load.
        pseudo_static_fs: The error of Fs without the wave.
        phase_factor: The error of the phase factor, fλ/H.
        amplification_factor: The error of the amplification factor, ff.
    """

    factor_of_safety: RelativeError | None = None
    pseudo_static_fs: RelativeError | None = None
    phase_factor: RelativeError | None = None
    amplification_factor: RelativeError | None = None


def model_errors(metrics: Mapping[str, Any]) -> ModelErrors:
    """Read a model's metrics, which may be the texts of its tags."""

    def error(prefix: str) -> RelativeError | None:
        try:
            return RelativeError(**{key: metrics[f"{prefix}{key}_error"] for key in RelativeError.model_fields})
        except (KeyError, ValueError):
            return None

    return ModelErrors(
        factor_of_safety=error(""),
        pseudo_static_fs=error("pseudo_static_"),
        phase_factor=error("phase_factor_"),
        amplification_factor=error("amplification_factor_"),
    )


class Verification(Record):
    """How the surrogate's screening was checked by exact solves.

    Attributes:
        model: The surrogate.
        band: The greatest half-width of the band of predicted Fs about the threshold. No sample in the band was decided
            by the model alone. A model that keeps no slip surfaces widens the band for unusual samples.
        least_band: Every sample predicted this near to the threshold was solved exactly.
        verified: The samples searched because they were near the threshold, or outside the model's domain.
        corrected: The solved samples that the surrogate had on the wrong side of the threshold.
        audited: The samples drawn at random from the others, and searched.
        audit_misses: The audited samples whose error was larger than the band allowed for.
        max_error: The largest error of Fs in the band.
        fallback: Whether the surrogate was given up, and every sample solved.
        predicted_fs: The predictions for a few hundred of the solved samples.
        exact_fs: The exact Fs of the same samples.
        predicted: The samples decided by the model, or by known surfaces that leave them well above the threshold. A
            known surface is one that an earlier search found.
        proved: The failures proved by one known surface, with no search.
        searched: The samples decided by a search. `predicted`, `proved` and `searched` sum to all the screened samples.
            They are None in a result of release 0.1.0.
        on_surfaces: The samples that were solved on known surfaces, however they were then settled.
        search_band: A sample was searched if its Fs on the known surfaces lay in this range. None if the model keeps no
            surfaces.
    """

    model: ModelVersion
    band: float
    least_band: float
    verified: int
    corrected: int
    audited: int
    audit_misses: int
    max_error: float
    fallback: bool = False
    predicted_fs: tuple[float, ...] = ()
    exact_fs: tuple[float, ...] = ()
    predicted: int | None = None
    proved: int | None = None
    searched: int | None = None
    on_surfaces: int | None = None
    search_band: Interval | None = None


def settled_text(check: Verification) -> str:
    """Empty for a result of release 0.1.0."""
    if check.searched is None:
        return ""
    proved = f"{check.proved:,} proved to fail by a surface, " if check.search_band else ""
    return f"{check.predicted:,} predicted, {proved}{check.searched:,} searched"


def work_lines(estimator: str, exact_solves: int, seconds: float, check: Verification | None) -> Iterator[str]:
    """The last lines of a probability's summary."""
    yield row("Work", f"{estimator}: {exact_solves:,} exact solves, {seconds:.1f} s")
    if check:
        if settled := settled_text(check):
            yield row("Settled", settled)
        if check.search_band:
            near = f"from Fs {check.search_band.low:.4g} to {check.search_band.high:.4g}"
        else:
            widths = " to ".join(dict.fromkeys(f"±{width:.2g}" for width in (check.least_band, check.band)))
            near = f"within {widths} of the limit"
        yield row(
            "Verification",
            f"{check.verified:,} solved {near}, "
            f"{check.corrected:,} corrected; {check.audited:,} audited, {check.audit_misses:,} missed",
        )
        yield row("Model", str(check.model))
        if check.fallback:
            yield row("Fallback", "the surrogate was given up, and every sample solved")


class YieldVerification(Record):
    """How a surrogate's yield coefficients were checked, and corrected, by exact ones.

    Attributes:
        model: The surrogate. It is None with random fields, where the first steps of each sample's own searches give
            the predictions.
        verified: The samples searched because they may fail unshaken, or are outside the model's domain.
        audited: The samples drawn at random from the others, and searched.
        audit_misses: The audited samples whose error might have hidden a failure.
        drawn: The further samples that were searched to correct the means for the surrogate's error. Most are drawn
            where an error matters most.
        mean_error: The mean error of the audited yield coefficients, in g.
        max_error: The largest error of the audited yield coefficients, in g.
        error_share: The standard error of the correction as a share of the whole standard error, at its greatest. The
            intervals include this error.
        fallback: Whether the surrogate was given up, and every sample solved.
        predicted_yield: The predictions for the audited samples, in g.
        exact_yield: Their exact yield coefficients.
    """

    model: ModelVersion | None = None
    verified: int
    audited: int
    audit_misses: int
    drawn: int
    mean_error: float
    max_error: float
    error_share: float
    fallback: bool = False
    predicted_yield: tuple[float, ...] = ()
    exact_yield: tuple[float, ...] = ()

    def _rows(self) -> Iterator[str]:
        """They follow `work_lines`."""
        if self.fallback:
            yield row("Fallback", "the surrogate was given up, and every sample solved")
        else:
            yield row(
                "Verification",
                f"{self.audited:,} audited, with a mean error of {self.mean_error:.1g} g; {self.drawn:,} more solved "
                "to correct it",
            )
        if self.model:
            yield row("Model", str(self.model))


class Rootless(Record):
    """How often the method has no admissible root on the critical surface, estimated from random subsamples.

    Attributes:
        share_of_samples: The share with no root among all samples, whatever their Fs.
        share_of_failures: The share with no root among the failures; None if no sample failed.
        samples: How many samples were checked.
        failures: How many failures were checked. For `form` it is 1, the nearest design point.
    """

    share_of_samples: float
    share_of_failures: float | None = None
    samples: int
    failures: int

    def _text(self, estimator: str = "") -> str:
        """Where the root is missing, to follow "in"."""
        text = f"{_percent(self.share_of_samples)} of {counted(self.samples, 'checked sample')}"
        if estimator == "form":
            return f"{text}, and {'at' if self.share_of_failures else 'not at'} the design point"
        if self.share_of_failures is None:
            return text
        return f"{text} and {_percent(self.share_of_failures)} of {counted(self.failures, 'checked failure')}"


def _percent(share: float) -> str:
    """One in a thousand reads as neither none nor all."""
    return f"{100 * share:.{0 if 0.01 <= share <= 0.99 or share in (0, 1) else 1}f} %"


def ranked(parameters: Mapping[str, Part], key: str) -> dict[str, Part]:
    """The parameters by one number of theirs, the greatest first. Equal ones go by name."""
    names = sorted(parameters, key=lambda name: (-getattr(parameters[name], key), name))
    return {name: parameters[name] for name in names}
