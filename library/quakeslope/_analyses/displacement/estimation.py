"""From the samples' yield coefficients to the chance of each limit: in one earthquake, or in a design life."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from quakeslope._analyses.displacement.data import (
    YEARS,
    DisplacementOptions,
    Exceedance,
    ExceedanceCurve,
    Quantile,
    RecordDisplacement,
    ReturnPeriod,
)
from quakeslope._engine.movement.by_blocks import ByBlocks
from quakeslope._engine.movement.hazard import Hazard
from quakeslope._engine.movement.interface import OfYield
from quakeslope._engine.movement.study import MovementStudy
from quakeslope._engine.movement.warnings import movement_warnings
from quakeslope._formatting import length_text
from quakeslope._parts import Interval
from quakeslope._problem.model import Problem
from quakeslope._shaking.measures import measure_text
from quakeslope_reliability.workers import Workers
from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.cautions import Caution, texts

_SHARES, _YIELD_SHARES = (0.16, 0.5, 0.84, 0.95), (0.05, 0.5, 0.95)
_RETURN_PERIODS = (475.0, 2475.0)  # years: 10 % and 2 % in 50 years
_CURVE_POINTS = 41
_LEAST, _GREATEST = 1e-4, 1e3  # m; a displacement under the first is none, and one over the second has no bound
_HALVINGS = 15  # of that range's logarithm, for a quantile to 0.05 %
_WEAKEST = np.array([1e-9])  # g
_NOTABLE = 0.05  # of an annual rate, that an end of the hazard curve may hide


def estimate(problem: Problem, options: DisplacementOptions, workers: Workers) -> dict[str, Any]:
    """The fields of a `Displacement`, but for its time."""
    study = MovementStudy(problem, options.seed, workers, options.model_version)
    curve, mass = study.table.hazard_curve, study.mass
    fields = _in_design_life(study, options, Hazard(curve)) if curve else _in_one_earthquake(study, options)
    level, static, yields = fields.get("level"), study.static_failure(), study.yields
    warnings = [*movement_warnings(study, options.limits, [level]), *fields.pop("warnings")]
    own = np.array([mass.yield_coefficient])
    return {
        **fields,
        "static_failure_probability": static.value,
        "static_failure_interval": static.interval,
        "yield_coefficient": mass.yield_coefficient,
        "surface": study.solution.surface,
        "median_displacement": float(study.movement.median(own, level)[0]) if own[0] else None,
        "records": tuple(_records(study, level)),
        "yield_quantiles": tuple(
            Quantile(share=one, value=yields.quantile(one)) for one in _YIELD_SHARES if study.soil
        ),
        "model": study.table.model,
        "measure": mass.measure,
        "period": mass.period,
        "height": mass.height,
        "unsolved": math.ceil(yields.unsolved),
        "verification": study.verification(),
        **study.fields(),
        "warnings": texts(dict.fromkeys(warnings)),
    }


def _in_one_earthquake(study: MovementStudy, options: DisplacementOptions) -> dict[str, Any]:
    chances = [study.movement.chance(limit) for limit in options.limits]
    study.sample(options.samples, options.estimator, chances, counts_failures=True)
    yields, limits = study.yields.thinned(), _curve_limits(options)

    def probability(limit: float) -> float:
        passing = study.movement.chance(limit)(yields.values) @ yields.weights + yields.failed
        return float(np.clip(passing / yields.samples, 0, 1))

    def exceedance(index: int, limit: float) -> Exceedance:
        value, interval, error = study.mean(index)
        return Exceedance(limit=limit, probability=value, confidence_interval=interval, standard_error=error)

    idle = Caution("idle_input", f"There is no `hazard_curve`, so the {options.years:g} `years` are unused.", "years")
    return {
        "exceedance": tuple(exceedance(*pair) for pair in enumerate(options.limits)),
        "curve": ExceedanceCurve(limits=limits, probabilities=tuple(map(probability, limits))),
        "quantiles": tuple(Quantile(share=share, value=_limit_at(probability, 1 - share)) for share in _SHARES),
        "warnings": [idle] if options.years != YEARS else [],
    }


def _in_design_life(study: MovementStudy, options: DisplacementOptions, hazard: Hazard) -> dict[str, Any]:
    """The soil is the same in every earthquake, so P is the mean of 1 − exp(−λT). The mean λ would give more."""

    def in_life(rate: OfYield, yields: Floats) -> Floats:
        return -np.expm1(-options.years * rate(yields))

    rates = [study.movement.rate(limit) for limit in options.limits]
    outcomes: list[OfYield] = [*(partial(in_life, rate) for rate in rates), *rates]
    study.sample(options.samples, options.estimator, outcomes, counts_failures=False)
    yields, limits = study.yields.thinned(), _curve_limits(options)
    level = hazard.level_at(1 / _RETURN_PERIODS[0])
    fields = {"years": options.years, "level": level, "level_years": 1 / float(hazard.rate_at(np.array(level)))}
    if yields.standing < 0.5:
        return fields | _nothing_stands(options, limits)

    def mean(outcome: OfYield) -> float:
        return max(float(outcome(yields.values) @ yields.weights) / yields.standing, 0.0)

    def exceedance(index: int, limit: float) -> Exceedance:
        value, interval, error = study.mean(index)
        rate = study.mean(len(rates) + index, highest=float(rates[index](_WEAKEST)[0]))
        return Exceedance(
            limit=limit,
            probability=value,
            confidence_interval=interval,
            standard_error=error,
            annual_rate=rate.value,
            annual_rate_interval=rate.interval,
        )

    def hidden_rates(limit: float) -> tuple[float, float]:
        """The first level's rate if that passes the limit, and the last level's if that does not."""
        first, last = (mean(study.movement.chance(limit, float(level))) for level in hazard.levels[[0, -1]])
        return hazard.rates[0] * first, hazard.rates[-1] * (1 - last)

    def return_period(years: float) -> ReturnPeriod:
        limit = _limit_at(lambda limit: mean(study.movement.rate(limit)), 1 / years)
        is_known = limit is not None and hazard.rates[0] > 1 / years
        is_known = is_known and max(hidden_rates(max(limit or 0.0, _LEAST))) < _NOTABLE / years
        return ReturnPeriod(years=years, displacement=limit if is_known else None)

    found, on_curve = [exceedance(*pair) for pair in enumerate(options.limits)], [*map(study.movement.rate, limits)]
    return fields | {
        "exceedance": tuple(found),
        "curve": ExceedanceCurve(
            limits=limits,
            probabilities=tuple(min(mean(partial(in_life, rate)), 1.0) for rate in on_curve),
            annual_rates=tuple(map(mean, on_curve)),
        ),
        "return_periods": tuple(map(return_period, _RETURN_PERIODS)),
        "warnings": list(_end_warnings(found, hidden_rates, hazard, measure_text(study.mass.measure))),
    }


def _nothing_stands(options: DisplacementOptions, limits: tuple[float, ...]) -> dict[str, Any]:
    certain: dict[str, Any] = {"probability": 1.0, "confidence_interval": Interval(0.0, 1.0), "standard_error": 0.0}
    text = "No sample stands unshaken, so there is no annual rate. Each probability is given as 1."
    return {
        "exceedance": tuple(Exceedance(limit=limit, **certain) for limit in options.limits),
        "curve": ExceedanceCurve(limits=limits, probabilities=(1.0,) * len(limits)),
        "warnings": [Caution("nothing_stands", text)],
    }


def _end_warnings(
    found: list[Exceedance], hidden_rates: Callable[[float], tuple[float, float]], hazard: Hazard, measure: str
) -> Iterator[Caution]:
    hidden = [(length_text(one.limit), hidden_rates(one.limit), _NOTABLE * (one.annual_rate or 0.0)) for one in found]
    if limits := [limit for limit, (first, _), notable in hidden if first > notable]:
        yield Caution(
            "curve_starts_late",
            f"The hazard curve starts at {measure} {hazard.levels[0]:.3g} g, which already moves the slope past "
            f"{', '.join(limits)}. Weaker shaking is left out, so the annual rates for those limits are too low. "
            "Extend the curve to lower levels.",
        )
    if limits := [limit for limit, (_, last), notable in hidden if last > notable]:
        yield Caution(
            "curve_ends_early",
            f"The hazard curve ends at {measure} {hazard.levels[-1]:.3g} g. Stronger shaking was counted as if it "
            f"were at that level, so the annual rates of passing {', '.join(limits)} may be too low, by up to "
            f"{hazard.rates[-1]:.2g} a year. Extend the curve to higher levels.",
        )


def _curve_limits(options: DisplacementOptions) -> tuple[float, ...]:
    return tuple(np.geomspace(min(1e-3, *options.limits), max(10.0, *options.limits), _CURVE_POINTS).tolist())


def _limit_at(passing: Callable[[float], float], chance: float) -> float | None:
    """The least displacement that is passed with no more than this chance, or rate."""
    low, high = _LEAST, _GREATEST
    if passing(low) <= chance:
        return 0.0
    if passing(high) > chance:
        return None
    for _ in range(_HALVINGS):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if passing(middle) > chance else (low, middle)
    return math.sqrt(low * high)


def _records(study: MovementStudy, level: float | None) -> Iterator[RecordDisplacement]:
    movement, ky = study.movement, study.mass.yield_coefficient
    if not isinstance(movement, ByBlocks):
        return
    for index, (record, scale) in enumerate(zip(study.table.records, movement.scales(level).tolist(), strict=True)):
        block = movement.block(index, level)
        yield RecordDisplacement(
            name=record.name or f"records[{index}]",
            scale=scale,
            pga=scale * max(map(abs, record.acceleration)),
            normal=block.displacement(ky, 1.0) if ky else None,
            inverse=block.displacement(ky, -1.0) if ky else None,
        )
