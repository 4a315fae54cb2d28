"""The options of the probabilistic calls, checked once for Python, the command line and gRPC."""

import numbers
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, StrictBool, model_validator

from quakeslope._probability.details import EstimatorName, SamplingName
from quakeslope_solvers.errors import ProblemError
from quakeslope_solvers.records import Range, Record, listing, whole

MAX_SAMPLES = 1_000_000_000
SAMPLES = 100_000
KH_LEVELS = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6)
# How far a call that stops at a precision may go, unless `samples` says otherwise.
_SAMPLES_FOR_A_TARGET, _SAMPLES_FOR_A_RARE_EVENT = 10_000_000, 1_000_000
_SUBSAMPLE = 500

Samples = Annotated[int, whole(1, MAX_SAMPLES)]
Seed = Annotated[int, whole(0, 2**63 - 1)]
Threshold = Annotated[float, Range(0.01, 100, "Give the Fs under which a sample fails, usually 1.")]
TargetCov = Annotated[float, Range(0, 0.5, "Give the standard error of Pf over Pf: 5 % is 0.05.", above=True)]
Kh = Annotated[float, Range(0, 5, "Give it in g: 196 gal is 0.2 g.")]


def _subsample(value: Any) -> Any:
    return _SUBSAMPLE * value if isinstance(value, bool) else value


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, numbers.Real) else list(value) if isinstance(value, range) else value


def only(*names: str) -> AfterValidator:
    def check(name: str) -> str:
        if name not in names:
            raise ValueError(f"{name!r} cannot serve this call. Choose from: {', '.join(names)}.")
        return name

    return AfterValidator(check)


class SamplingOptions(Record):
    samples: Samples = SAMPLES
    seed: Seed = 0
    sampling: SamplingName = "random"


class ReliabilityOptions(Record):
    samples: Samples | None = None
    seed: Seed = 0
    estimator: EstimatorName = "auto"
    threshold: Threshold = 1.0
    sampling: SamplingName = "random"
    target_cov: TargetCov | None = None
    consequences: Annotated[int, whole(0, 5000), BeforeValidator(_subsample)] = 0
    hold_surface: StrictBool = False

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

    @model_validator(mode="after")
    def _has_samples_to_work_on(self) -> Self:
        for key in () if self.draws_samples else ("sampling", "target_cov", "consequences"):
            if (value := getattr(self, key)) != type(self).model_fields[key].default:
                raise ProblemError(
                    key, f"{value!r} needs samples, and {self.estimator} draws none. Remove it, or use `auto`."
                )
        return self


class SensitivityOptions(Record):
    samples: Annotated[int, whole(64, MAX_SAMPLES)] = SAMPLES
    seed: Seed = 0
    estimator: Annotated[EstimatorName, only("auto", "surrogate", "exact", "rare_event")] = "auto"
    threshold: Threshold = 1.0


class FragilityOptions(Record):
    kh: Annotated[tuple[Kh, ...], listing(1, 100, "values of kh"), BeforeValidator(_listed)] = KH_LEVELS
    samples: Samples = SAMPLES
    seed: Seed = 0
    estimator: Annotated[EstimatorName, only("auto", "surrogate", "exact")] = "auto"
    threshold: Threshold = 1.0
