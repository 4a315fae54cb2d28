"""The parts that the probabilistic results are made of."""

from typing import Annotated, Literal

from quakeslope._summary import Interval
from quakeslope._wording import counted
from quakeslope_solvers.records import Record, one_of
from quakeslope_solvers.solution import SlipSurface

Estimator = Literal["auto", "surrogate", "exact", "joint_distribution", "form", "rare_event"]
EstimatorName = Annotated[Estimator, one_of(Estimator)]
Sampling = Literal["random", "latin_hypercube", "sobol"]
SamplingName = Annotated[Sampling, one_of(Sampling)]


class Histogram(Record):
    """Counts in equal bins; the first and last bins also hold what lies beyond them."""

    edges: tuple[float, ...]
    counts: tuple[int, ...]


class Checkpoint(Record):
    """The estimate from the first `samples` samples."""

    samples: int
    failure_probability: float
    confidence_interval: Interval


class Density(Record):
    """The distribution of Fs, by quadrature."""

    fs: tuple[float, ...]
    density: tuple[float, ...]
    cdf: tuple[float, ...]
    solved_for: str  # the parameter that the change of variables replaces with Fs
    nodes: int  # of the quadrature over the other parameters
    error: float  # estimated, of the failure probability
    cdf_error: float  # estimated, the largest along `cdf`


class DesignValue(Record):
    """One parameter at a design point."""

    value: float
    score: float  # the standard normal value with the same CDF
    importance: float  # α²; a point's factors sum to 1


class DesignPoint(Record):
    """A point of the limit that is likelier than its neighbours: one way to fail."""

    reliability_index: float  # its distance from the medians in standard normal space; negative if those fail
    parameters: dict[str, DesignValue]


class Spread(Record):
    """The distribution of a quantity over a subsample."""

    mean: float
    std: float
    p05: float  # 5 % of the values are lower
    median: float
    p95: float
    histogram: Histogram


class CriticalSurface(Record):
    """A group of like critical surfaces, shown by its most central one."""

    surface: SlipSurface
    count: int
    share: float  # of the subsample
    confidence_interval: Interval  # of the share
    mean_area: float  # m²
    mean_fs: float


class Slides(Record):
    """The critical mechanisms of a fair subsample, each solved exactly."""

    samples: int
    area: Spread  # m²
    volume: Spread | None = None  # m³, in 3D
    critical_time: Spread | None = None  # s, with a wave
    surfaces: tuple[CriticalSurface, ...]  # the most frequent first


class Consequences(Record):
    """How large the slide would be, and where."""

    among_failures: Slides | None = None  # absent when no sample failed
    among_all: Slides
    expected_area: float  # m²: Pf times the mean area among failures
    expected_volume: float | None = None  # m³, likewise, in 3D


class HeldSurface(Record):
    """The same question, asked of the one surface that is critical at the mean values."""

    surface: SlipSurface
    area: float  # m²
    failure_probability: float
    confidence_interval: Interval | None = None
    missed: float | None = None  # the share of the searched Pf that this shortcut does not see
    exact_solves: int


class Rootless(Record):
    """How much rests on surfaces where the method has no admissible root, from fair subsamples."""

    share_of_samples: float  # as they occur, whatever their Fs
    share_of_failures: float | None = None  # absent when no sample failed
    samples: int  # how many were checked
    failures: int  # likewise; for `form` it is 1, the nearest design point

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


class CurvePoint(Record):
    """The reliability with one parameter's whole distribution moved."""

    shift: float  # in its own standard deviations
    mean: float  # of the parameter, once moved
    failure_probability: float
    confidence_interval: Interval
    reliability_index: float | None = None


class Influence(Record):
    """What one parameter does to Fs and to the reliability."""

    total_index: float  # Sobol's: the share of Fs's variance that is left when all the others are known
    total_index_interval: Interval
    first_order_index: float  # the share that knowing this one alone removes
    first_order_index_interval: Interval
    reliability_index_shift: float | None = None  # when it is moved up by its std; absent if either Pf is 0 or 1
    curve: tuple[CurvePoint, ...]


class LognormalFit(Record):
    """Pf = Φ(ln(kh / median) / dispersion)."""

    median: float  # g
    dispersion: float
    max_error: float  # the largest gap between this curve and a counted Pf
