"""The whole problem: the deterministic model, and what is uncertain in it."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, model_validator

from quakeslope._problem.sliding import Sliding
from quakeslope_solvers.errors import ProblemError, shown
from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.quantities import Coordinate
from quakeslope_solvers.records import Range, Record, Text, listing, one_of

MAX_VARIABLES = 50
MAX_MEASUREMENTS = 20_000  # that are read at all; a field can take fewer
USUAL_MEASUREMENT_COV = 0.05

DistributionName = Literal["normal", "lognormal", "uniform", "exponential", "gumbel", "weibull", "beta", "triangular"]
_Number = Annotated[float, Range(-1e15, 1e15, "Give it in the parameter's own unit.")]

CorrelationModel = Literal["exponential", "squared_exponential"]
_Scale = Annotated[
    float, Range(1e-3, 1e12, "Give the scale of fluctuation in m: twice an autocorrelation distance.", unit="m")
]
_Measurement = Annotated[tuple[Coordinate, Coordinate, _Number], listing(3, 3, "three numbers, [x, y, value]")]
_MeasurementCov = Annotated[
    float, Range(0, 2, "Give the error of a reading as a ratio: 10 % is 0.1. No reading is exact.", above=True)
]


def _not_a_file(value: object) -> object:
    """`load` has read any file that a problem's own file names."""
    if isinstance(value, str | dict):
        raise ValueError(
            f"{shown(value)} cannot be opened, as a file of measurements can be named only in a problem file. List "
            "the readings themselves."
        )
    return value


class RandomField(Record):
    """How a strength varies from place to place in its material. The scales are those of its normal scores."""

    correlation: Annotated[CorrelationModel, one_of(CorrelationModel)]
    scale_x: _Scale
    scale_y: _Scale
    dip: Annotated[float, Range(-90, 90, "Give it in degrees, anticlockwise from +x.", unit="°")] = 0.0
    measurements: Annotated[
        tuple[_Measurement, ...], listing(0, MAX_MEASUREMENTS, "[x, y, value] readings"), BeforeValidator(_not_a_file)
    ] = ()
    measurement_cov: _MeasurementCov | None = None

    @model_validator(mode="after")
    def _has_readings_to_doubt(self) -> Self:
        if self.measurement_cov is not None and not self.measurements:
            raise ProblemError(
                "measurement_cov",
                f"{self.measurement_cov:g} has no effect without `measurements`. Give them, or remove it.",
            )
        return self


class RandomVariable(Record):
    """A number of the problem that varies. Its mean and std hold before truncation and, in a field, at one point."""

    parameter: Text
    distribution: Annotated[DistributionName, one_of(DistributionName)]
    mean: _Number | None = None
    std: Annotated[float, Range(0, 1e15, "Give it in the parameter's own unit, or 0 to hold it fixed.")] | None = None
    cov: Annotated[float, Range(0, 5, "Give std over mean as a ratio: 30 % is 0.3.")] | None = None
    rate: Annotated[float, Range(0, 1e15, "Give one over the mean.", above=True)] | None = None
    min: _Number | None = None
    mode: _Number | None = None
    max: _Number | None = None
    field: RandomField | None = None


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
        correlations: The correlations between pairs of random variables.
        displacement: The model of the sliding mass, and what shakes it. Only `displacement`, and `fragility` with a
            `limit`, use it.
    """

    random_variables: Annotated[tuple[RandomVariable, ...], listing(0, MAX_VARIABLES, "random variables")] = ()
    correlations: Annotated[tuple[Correlation, ...], listing(0, MAX_VARIABLES**2 // 2, "correlations")] = ()
    displacement: Sliding | None = None


def has_fields(problem: Problem) -> bool:
    return any(variable.field for variable in problem.random_variables)


def check_no_fields(problem: Problem, call: str, remedy: str) -> None:
    for index, variable in enumerate(problem.random_variables):
        if variable.field:
            raise ProblemError(
                f"random_variables[{index}].field",
                f"{call} cannot take a random field. {remedy}; or remove `field`, for one value throughout.",
            )
