"""The whole problem: the deterministic model, and what is uncertain in it."""

from typing import Annotated, Literal

from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.records import Range, Record, Text, listing, one_of

MAX_VARIABLES = 50

DistributionName = Literal["normal", "lognormal", "uniform", "exponential", "gumbel", "weibull", "beta", "triangular"]
_Number = Annotated[float, Range(-1e15, 1e15, "Give it in the parameter's own unit.")]
_Spread = Annotated[float, Range(0, 1e15, "Give a positive number, or remove the variable.", above=True)]


class RandomVariable(Record):
    """A number of a material or of the earthquake that varies. Moments are those before truncation."""

    parameter: Text
    distribution: Annotated[DistributionName, one_of(DistributionName)]
    mean: _Number | None = None
    std: _Spread | None = None
    cov: Annotated[float, Range(0, 5, "Give std over mean as a ratio: 30 % is 0.3.", above=True)] | None = None
    rate: _Spread | None = None
    min: _Number | None = None
    mode: _Number | None = None
    max: _Number | None = None


class Correlation(Record):
    """Pearson's coefficient between two random variables, as they are sampled."""

    between: Annotated[tuple[Text, ...], listing(2, 2, "the parameters of two random variables")]
    coefficient: Annotated[float, Range(-1, 1, "Give Pearson's coefficient.", above=True, below=True)]


class Problem(SlopeModel):
    """A slope, its earthquake and its uncertainties, frozen and checked. Get one from `quakeslope.load`.

    Units are m, kN/m³, kPa, degrees, s and g. `quakeslope schema` prints every key with its range.

    Attributes:
        title: For reports.
        slope: One plane face in one material. A problem has this or a `section`.
        section: Ground of any shape, with layers, water and loads.
        materials: The soils and rocks.
        earthquake: The seismic coefficients, and any wave.
        method: The method that gives Fs.
        surface: A given slip surface. Without one, the critical surface is sought.
        search: The shape and the limits of that search.
        random_variables: The numbers that vary, each with its distribution.
        correlations: Between pairs of them.
    """

    random_variables: Annotated[tuple[RandomVariable, ...], listing(0, MAX_VARIABLES, "random variables")] = ()
    correlations: Annotated[tuple[Correlation, ...], listing(0, MAX_VARIABLES**2 // 2, "correlations")] = ()
