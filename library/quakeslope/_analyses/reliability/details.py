"""The parts of a `Reliability`."""

from typing import TYPE_CHECKING, NamedTuple

from quakeslope._parts import Interval
from quakeslope_solvers.records import Record
from quakeslope_solvers.solution import SlipSurface

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


class Histogram(Record):
    """Counts in equal bins.

    Attributes:
        edges: One more than there are bins, in the unit of the quantity.
        counts: How many values are in each bin. The first and the last bin also hold the values beyond them.
    """

    edges: tuple[float, ...]
    counts: tuple[int, ...]


class Checkpoint(Record):
    """The estimate part of the way through.

    Attributes:
        samples: How many samples had been counted.
        failure_probability: Pf from those samples.
        confidence_interval: Its 95 % interval.
    """

    samples: int
    failure_probability: float
    confidence_interval: Interval


class Density(Record):
    """The distribution of Fs, by quadrature.

    Attributes:
        fs: The values of Fs at which the distribution is given.
        density: Per unit of Fs.
        cdf: The probability of a lower Fs.
        solved_for: The parameter that the change of variables replaces with Fs.
        nodes: How many nodes the quadrature over the other parameters has.
        error: The estimated error of the failure probability.
        cdf_error: The largest estimated error along `cdf`.
    """

    fs: tuple[float, ...]
    density: tuple[float, ...]
    cdf: tuple[float, ...]
    solved_for: str
    nodes: int
    error: float
    cdf_error: float


class DesignValue(Record):
    """One parameter at a design point.

    Attributes:
        value: In the parameter's own unit.
        score: The standard normal value with the same CDF.
        importance: The importance factor, α². The factors of a design point sum to 1.
    """

    value: float
    score: float
    importance: float


class DesignPoint(Record):
    """One way to fail: values that bring Fs to the threshold, and are likelier than any nearby values that do.

    Attributes:
        reliability_index: Its distance from the medians in standard normal space. It is negative if the slope fails at
            the medians.
        parameters: The value and the importance of each random variable, by name.
    """

    reliability_index: float
    parameters: dict[str, DesignValue]


class Spread(Record):
    """The distribution of a quantity over a subsample, in the quantity's unit.

    Attributes:
        mean: Its mean.
        std: Its standard deviation.
        p05: 5 % of the values are lower.
        median: Half are lower.
        p95: 95 % are lower.
        histogram: The values in bins.
    """

    mean: float
    std: float
    p05: float
    median: float
    p95: float
    histogram: Histogram


class CriticalSurface(Record):
    """A group of similar critical surfaces.

    Attributes:
        surface: The most central surface of the group, in m.
        count: How many surfaces the group holds.
        share: The group's share of the subsample.
        confidence_interval: The 95 % interval of that share.
        mean_area: The mean area of the group's sliding masses, in m².
        mean_fs: The mean Fs of the group's samples.
    """

    surface: SlipSurface
    count: int
    share: float
    confidence_interval: Interval
    mean_area: float
    mean_fs: float


class Slides(Record):
    """The critical mechanisms of a random subsample, each solved exactly.

    Attributes:
        samples: The size of the subsample.
        area: The area of the sliding mass in the section, in m².
        volume: In m³, for a 3D mechanism.
        critical_time: The worst instant of a wave, in s.
        surfaces: The critical surfaces in groups of similar ones, the most frequent group first.
    """

    samples: int
    area: Spread
    volume: Spread | None = None
    critical_time: Spread | None = None
    surfaces: tuple[CriticalSurface, ...]


class Consequences(Record):
    """How large the slide would be, and where.

    Attributes:
        among_failures: The slides of samples that failed; None if none did.
        among_all: The slides of samples drawn from all, whether they failed or not.
        expected_area: Pf times the mean area among failures, in m².
        expected_volume: The same for the volume of a 3D mechanism, in m³.
    """

    among_failures: Slides | None = None
    among_all: Slides
    expected_area: float
    expected_volume: float | None = None


class HeldSurface(Record):
    """The same question, asked of the one surface that is critical at the mean values.

    Attributes:
        surface: That surface, in m.
        area: The area of its sliding mass, in m².
        failure_probability: Pf on it alone.
        confidence_interval: Its interval, of the same kind as that of the searched Pf.
        missed: The share of the searched Pf that is missed by trying only this surface.
        exact_solves: How many exact solves this answer took.
    """

    surface: SlipSurface
    area: float
    failure_probability: float
    confidence_interval: Interval | None = None
    missed: float | None = None
    exact_solves: int


class FailingSample(Record):
    """One sample of random fields that fails.

    Attributes:
        number: Its place among the seed's samples, from 0. `sample_field` gives its fields.
        factor_of_safety: Its Fs.
        surface: Its critical surface, in m.
    """

    number: int
    factor_of_safety: float
    surface: SlipSurface


class FieldValues(NamedTuple):
    """A random field in the cells of its grid.

    Each array has a column for each step along the dip, from the left, and a row for each step across it, from below.

    Attributes:
        x: The x of each cell's midpoint, in m.
        y: Its elevation, in m.
        values: In the parameter's unit. A cell has one value throughout.
        inside: Whether the midpoint lies in the field's material. The other cells count only where they reach into it.
    """

    x: "NDArray[np.float64]"
    y: "NDArray[np.float64]"
    values: "NDArray[np.float64]"
    inside: "NDArray[np.bool_]"
