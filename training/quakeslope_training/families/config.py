"""The settings of a training job. The defaults rebuild the shipped models."""

from typing import Annotated, Any, Literal, Self

from pydantic import StrictBool, model_validator

from quakeslope_solvers.errors import ProblemError
from quakeslope_solvers.records import Record, listing, one_of, whole

Kind = Literal["network", "perceptron", "trees", "polynomial"]

_DEFAULTS: dict[str, dict[str, Any]] = {
    "network": {"layers": (56,) * 5, "steps": 100_000},
    "perceptron": {"layers": (48, 48), "steps": 10_000},
    "trees": {"steps": 300},
    "polynomial": {"degree": 4},
}


class Candidate(Record):
    """One model to try. A setting that is left out takes its kind's default."""

    kind: Annotated[Kind, one_of(Kind)]
    layers: Annotated[tuple[Annotated[int, whole(1, 512)], ...], listing(1, 8, "layer widths")] | None = None
    steps: Annotated[int, whole(1, 10_000_000)] | None = None
    degree: Annotated[int, whole(1, 6)] | None = None

    @model_validator(mode="after")
    def _settings_apply(self) -> Self:
        for key, value in self.settings.items():
            if key not in _DEFAULTS[self.kind]:
                raise ProblemError(key, f"{value} has no effect in the kind {self.kind}. Remove it.")
        return self

    @property
    def settings(self) -> dict[str, Any]:
        return {**_DEFAULTS[self.kind], **self.model_dump(exclude={"kind"}, exclude_none=True)}

    @property
    def name(self) -> str:
        """The kind and its settings, such as `network-48x48-10000`."""
        values = (value if isinstance(value, tuple) else (value,) for value in self.settings.values())
        return "-".join([self.kind, *("x".join(map(str, value)) for value in values)])


class Config(Record):
    seed: Annotated[int, whole(0, 2**32 - 1)] = 0
    # The size of the training set. By default it is the family's own.
    points: Annotated[int, whole(100, 10_000_000)] | None = None
    # The slopes in the test set, each solved three times. The validation set has half as many.
    test_points: Annotated[int, whole(20, 1_000_000)] = 1000
    candidates: Annotated[tuple[Candidate, ...], listing(1, 50, "candidates")] = tuple(
        Candidate.model_construct(kind=kind) for kind in _DEFAULTS
    )
    promote: StrictBool = True

    @model_validator(mode="after")
    def _candidates_differ(self) -> Self:
        names = [candidate.name for candidate in self.candidates]
        for index, name in enumerate(names):
            if name in names[:index]:
                raise ProblemError(f"candidates[{index}]", f"{name} is listed twice. Keep one.")
        return self
