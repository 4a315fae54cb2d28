"""What `displacement` takes and returns."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import BeforeValidator

from quakeslope._engine.options import SAMPLES, Limit, Options, Samples, Seed, Version, Work, listed, only, pin_check
from quakeslope._formatting import length_text, probability_text, row, significant
from quakeslope._parts import EstimatorName, Interval, YieldVerification, work_lines
from quakeslope._problem.sliding import SlidingModel
from quakeslope._result import Summary
from quakeslope._shaking.measures import measure_text
from quakeslope_solvers.methods import SEARCHES_PER_YIELD, MethodName
from quakeslope_solvers.records import Range, Record, listing
from quakeslope_solvers.solution import SlipSurface

LIMITS = (0.05, 0.15, 1.0)
YEARS = 50.0


class DisplacementOptions(Options):
    limits: Annotated[tuple[Limit, ...], listing(1, 30, "displacements in m"), BeforeValidator(listed)] = LIMITS
    samples: Samples = SAMPLES
    seed: Seed = 0
    estimator: Annotated[EstimatorName, only("auto", "surrogate", "exact")] = "auto"
    years: Annotated[float, Range(0, 1e6, "Give the design life in years.", above=True)] = YEARS
    model_version: Version | None = None

    _uses_its_pin = pin_check("estimator")

    @property
    def _work(self) -> Work:
        return Work.of_sampling(self.samples, self.estimator, SEARCHES_PER_YIELD)


class Exceedance(Record):
    """The chance of moving past one limit.

    Attributes:
        limit: In m.
        probability: For one earthquake, the probability of passing the limit; a sample that fails without shaking
            counts as passing it. With a hazard curve, the probability of passing it in the design life, among the
            samples that stand without shaking; it is 1 if none stands.
        confidence_interval: Its 95 % interval, for the sampling of the soil and not for the choice of records.
        standard_error: The standard error of the probability, also for the sampling of the soil alone.
        annual_rate: How often the limit is passed in a year, averaged over the samples that stand without shaking. None
            for one earthquake.
        annual_rate_interval: Its 95 % interval.
    """

    limit: float
    probability: float
    confidence_interval: Interval
    standard_error: float
    annual_rate: float | None = None
    annual_rate_interval: Interval | None = None


class ExceedanceCurve(Record):
    """The chance of moving past each of many limits, for drawing a curve. `Exceedance` explains the numbers.

    Attributes:
        limits: In m, from 1 mm to 10 m or more.
        probabilities: The probability of passing each limit.
        annual_rates: The annual rate of passing each limit. Empty for one earthquake.
    """

    limits: tuple[float, ...]
    probabilities: tuple[float, ...]
    annual_rates: tuple[float, ...] = ()


class Quantile(Record):
    """The `value` that a `share` of the outcomes stay at or under. It is None if unbounded, as for a failed slope."""

    share: float
    value: float | None = None


class ReturnPeriod(Record):
    """The `displacement`, in m, that is passed once in so many `years`. It is None if the hazard curve cannot tell."""

    years: float
    displacement: float | None = None

    def _text(self) -> tuple[str, str]:
        found = "beyond the hazard curve" if self.displacement is None else length_text(self.displacement)
        return f"D in {significant(self.years, 4)} years", found


class RecordDisplacement(Record):
    """How far the block slides under one record, at the values in the problem.

    Attributes:
        name: The record's name, or its place in the list if it has none.
        scale: The factor on the record's accelerations.
        pga: The record's peak acceleration after scaling, in g.
        normal: The displacement in m, where a positive acceleration drives the mass. None if it fails unshaken.
        inverse: The displacement in m with the record's sign reversed.
    """

    name: str
    scale: float
    pga: float
    normal: float | None = None
    inverse: float | None = None


class DisplacementData(Summary):
    """How far the slope moves, and how often.

    Attributes:
        exceedance: The chance of passing each limit, in the order that the limits were given.
        static_failure_probability: The share of the samples that fail unshaken.
        static_failure_interval: Its 95 % interval.
        yield_coefficient: At the values in the problem, in g. It is 0 if the slope then fails unshaken.
        surface: The slip surface at that yield coefficient.
        median_displacement: The median displacement at that yield coefficient, in m, over the records or over the
            regression's scatter. None if the slope fails unshaken.
        records: For a block model, the displacement under each record at that yield coefficient.
        quantiles: Quantiles of the displacement in one earthquake, in m, with the scatter of both the soil and the
            shaking. Empty with a hazard curve.
        return_periods: With a hazard curve, the displacements that have a 10 % and a 2 % chance of being passed in 50
            years.
        yield_quantiles: Quantiles of the samples' yield coefficients, in g. Empty if nothing is random.
        curve: The exceedance of many limits.
        model: The sliding block model or the regression that was used.
        years: The design life. None for one earthquake.
        measure: The model's measure of the shaking, or the hazard curve's: `PGA`, or such as `SA0P2` for Sa at 0.2 s.
        level: With a hazard curve, the shaking that `median_displacement` and `records` are for, in g.
        level_years: The return period of `level`: 475 years, or that of the curve's nearer end if the curve does not
            reach 475 years.
        period: The natural period of a flexible mass, in s.
        height: The thickness of that mass in m, if the model uses it.
        samples: How many samples were drawn. It is 1 if nothing is random.
        unsolved: The samples with no yield coefficient. The intervals' upper ends count them as passing every limit.
        exact_solves: How many yield coefficients were found exactly. Each takes about four searches.
        estimator: The estimator that ran.
        method: The method that gave Fs.
        seed: The seed of the samples.
        verification: How the surrogate was checked, if one was used.
        seconds: The wall time, in s, with any training.
        warnings: What to be wary of in this answer, as sentences.
    """

    exceedance: tuple[Exceedance, ...]
    static_failure_probability: float
    static_failure_interval: Interval
    yield_coefficient: float
    surface: SlipSurface
    median_displacement: float | None = None
    records: tuple[RecordDisplacement, ...] = ()
    quantiles: tuple[Quantile, ...] = ()
    return_periods: tuple[ReturnPeriod, ...] = ()
    yield_quantiles: tuple[Quantile, ...] = ()
    curve: ExceedanceCurve
    model: SlidingModel
    years: float | None = None
    measure: str
    level: float | None = None
    level_years: float | None = None
    period: float | None = None
    height: float | None = None
    samples: int
    unsolved: int
    exact_solves: int
    estimator: EstimatorName
    method: MethodName
    seed: int
    verification: YieldVerification | None = None
    seconds: float
    warnings: tuple[str, ...] = ()

    def _interval(self, interval: Interval) -> Interval | None:
        """There is none where nothing is sampled."""
        return interval if self.yield_quantiles else None

    @property
    def _level_years(self) -> str:
        return f"{significant(self.level_years or 0.0, 3)} years"

    def _lines(self) -> list[str]:
        setting = "in one earthquake" if self.years is None else f"in {self.years:g} years, if it stands unshaken"
        lines = [f"Probability that the slope moves past each limit {setting} ({self.model})"]
        for one in self.exceedance:
            rate = "" if one.annual_rate is None else f"; {one.annual_rate:.2e} a year"
            text = probability_text(one.probability, self._interval(one.confidence_interval))
            lines.append(row(f"D > {length_text(one.limit)}", text + rate))
        static = probability_text(self.static_failure_probability, self._interval(self.static_failure_interval))
        lines += [row("Fails unshaken", static), *self._distribution_rows(), *self._stated_rows()]
        lines += work_lines(self.estimator, self.exact_solves, self.seconds, None)
        return [*lines, *(self.verification._rows() if self.verification else ())]

    def _distribution_rows(self) -> Iterator[str]:
        if self.quantiles:
            parts = (f"{100 * one.share:g} %: {quantile_text(one.value)}" for one in self.quantiles)
            yield row("Quantiles of D", ", ".join(parts))
        yield from (row(*one._text()) for one in self.return_periods)

    def _stated_rows(self) -> Iterator[str]:
        text = f"ky {self.yield_coefficient:.3f} g"
        if self.median_displacement is not None:
            text += f", median D {length_text(self.median_displacement)}"
            text += "" if self.level is None else f" at {measure_text(self.measure)} {self.level:.3g} g"
        yield row("As stated", text)
        if self.period is not None:
            thick = "" if self.height is None else f", {self.height:.3g} m thick"
            yield row("Mass", f"period {self.period:.3g} s{thick}; shaken by {measure_text(self.measure)}")


def quantile_text(displacement: float | None) -> str:
    return "no bound" if displacement is None else length_text(displacement)
