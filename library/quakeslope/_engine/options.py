"""What the options of the calls share. They are checked once for Python, the command line and gRPC."""

import numbers
from typing import Annotated, Any, NamedTuple, Self

from pydantic import AfterValidator, model_validator

from quakeslope_solvers.errors import ProblemError
from quakeslope_solvers.records import Range, Record, whole

MAX_SAMPLES = 1_000_000_000
SAMPLES = 100_000

Samples = Annotated[int, whole(1, MAX_SAMPLES)]
Seed = Annotated[int, whole(0, 2**63 - 1)]
Limit = Annotated[float, Range(1e-4, 100, "Give the displacement in m: 15 cm is 0.15.")]
Threshold = Annotated[float, Range(0.01, 100, "Give the Fs under which a sample fails, usually 1.")]
Version = Annotated[int, whole(0, 2**31 - 1)]  # of a model

_SCREENED_SEARCHES = 2000  # about what a stored model leaves to the solver, near the limit and in the audit


class Work(NamedTuple):
    """About how much a call does for each of its slopes. A server picks its queue by that."""

    searches: float = 1
    samples: float = 0  # that are drawn and classified, with or without a search

    @classmethod
    def of_sampling(cls, samples: float, estimator: str, each: float = 1) -> Self:
        """A sample that is solved takes `each` searches."""
        return cls(each * (samples if estimator == "exact" else min(samples, _SCREENED_SEARCHES)), samples)


class Options(Record):
    """The options of a call, beside its problem or its table."""

    @property
    def _work(self) -> Work:
        return Work()


def pin_check(choice: str) -> Any:
    """A validator that refuses a `model_version` if the field `choice` names a way to answer that uses no model."""

    def check(options: Any) -> Any:
        version, chosen = options.model_version, getattr(options, choice)
        if version is not None and chosen not in ("auto", "surrogate", "rare_event"):
            raise ProblemError(
                "model_version", f"{version} has no effect, as `{chosen}` uses no model. Remove one of the two."
            )
        return options

    return model_validator(mode="after")(check)


def listed(value: Any) -> Any:
    """One number stands for a list of it."""
    return [value] if isinstance(value, numbers.Real) else list(value) if isinstance(value, range) else value


def only(*names: str) -> AfterValidator:
    def check(name: str) -> str:
        if name not in names:
            raise ValueError(f"{name!r} cannot serve this call. Choose from: {', '.join(names)}.")
        return name

    return AfterValidator(check)
