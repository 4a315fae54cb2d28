"""The options of each call, checked once for Python, the command line and gRPC."""

import numbers
from typing import Annotated

from pydantic import BeforeValidator

from quakeslope._results import EstimatorName
from quakeslope_solvers.errors import shown
from quakeslope_solvers.records import Range, Record

MOST_SAMPLES = 1_000_000_000


def _whole(least: int, most: int) -> BeforeValidator:
    def check(value: object) -> int:
        number = int(value) if isinstance(value, float) and value.is_integer() else value
        if isinstance(number, bool) or not isinstance(number, numbers.Integral):
            raise ValueError(f"{shown(value)} is not a whole number. Give one from {least:,} to {most:,}.")
        if not least <= int(number) <= most:
            raise ValueError(f"{shown(int(number))} is past the limit. Give {least:,} to {most:,}.")
        return int(number)

    return BeforeValidator(check)


Samples = Annotated[int, _whole(1, MOST_SAMPLES)]
Seed = Annotated[int, _whole(0, 2**63 - 1)]
Threshold = Annotated[float, Range(0, 100, "Give the Fs under which a sample fails, usually 1.", above=True)]


class SamplingOptions(Record):
    samples: Samples = 100_000
    seed: Seed = 0


class ReliabilityOptions(SamplingOptions):
    estimator: EstimatorName = "auto"
    threshold: Threshold = 1.0
