"""The options of the calls that sample, checked once for Python, the command line and gRPC."""

from typing import Annotated

from quakeslope._probability.results import EstimatorName
from quakeslope_solvers.records import Range, Record, whole

MOST_SAMPLES = 1_000_000_000

Samples = Annotated[int, whole(1, MOST_SAMPLES)]
Seed = Annotated[int, whole(0, 2**63 - 1)]
Threshold = Annotated[float, Range(0, 100, "Give the Fs under which a sample fails, usually 1.", above=True)]


class SamplingOptions(Record):
    samples: Samples = 100_000
    seed: Seed = 0


class ReliabilityOptions(SamplingOptions):
    estimator: EstimatorName = "auto"
    threshold: Threshold = 1.0
