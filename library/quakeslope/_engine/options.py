"""What the options of the calls share. They are checked once for Python, the command line and gRPC."""

import numbers
from typing import Annotated, Any

from pydantic import AfterValidator

from quakeslope_solvers.records import Range, Record, whole

MAX_SAMPLES = 1_000_000_000
SAMPLES = 100_000

Samples = Annotated[int, whole(1, MAX_SAMPLES)]
Seed = Annotated[int, whole(0, 2**63 - 1)]
Limit = Annotated[float, Range(1e-4, 100, "Give the displacement in m: 15 cm is 0.15.")]
Threshold = Annotated[float, Range(0.01, 100, "Give the Fs under which a sample fails, usually 1.")]


class Options(Record):
    """The options of a call, beside its problem or its table."""

    @property
    def _sample_count(self) -> int:
        """About how many samples the call may classify. A server picks its queue by that."""
        return 0


def listed(value: Any) -> Any:
    """One number stands for a list of it."""
    return [value] if isinstance(value, numbers.Real) else list(value) if isinstance(value, range) else value


def only(*names: str) -> AfterValidator:
    def check(name: str) -> str:
        if name not in names:
            raise ValueError(f"{name!r} cannot serve this call. Choose from: {', '.join(names)}.")
        return name

    return AfterValidator(check)
