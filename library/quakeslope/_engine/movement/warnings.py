"""What to be wary of in a displacement, whichever call found it."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from quakeslope._engine.movement.by_blocks import ByBlocks
from quakeslope._engine.movement.by_regression import ByRegression
from quakeslope._engine.movement.hazard import Hazard
from quakeslope._engine.movement.mass import needs_thickness, thickness_of
from quakeslope._engine.movement.study import MovementStudy
from quakeslope._engine.review import review
from quakeslope._engine.study import unsolved_warnings
from quakeslope._engine.yields import YieldStudy
from quakeslope._formatting import counted, significant, words
from quakeslope._problem.model import Problem
from quakeslope._problem.sliding import Sliding
from quakeslope._problem.warnings import idle_sliding
from quakeslope._shaking.measures import STIFF_PERIOD, measure_text, period_of
from quakeslope._shaking.motion import GroundMotion
from quakeslope_reliability.examples import Examples
from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.errors import NoSolutionError
from quakeslope_solvers.idle import idle_inputs
from quakeslope_solvers.parameters import KH

_NOTABLE_SHARE = 0.1  # of the samples, or of a probability
_FEWEST_RECORDS = 7  # that codes ask for, where their mean is to be used
_MOST_SCALE = 5.0
_MOST_DRIFT = 0.25  # of the peak velocity, that may be left at a record's end
_OTHER_PERIOD = 1.15  # the ratio at which a hazard curve is for another period than the model's
_OTHER_THICKNESS = 1.3  # likewise, for a sample's mass
_REVIEWED = 100  # samples; a review looks at as many of them as it can afford
_MEASURED, _MEASURING_SECONDS = range(8, 33), 0.03  # samples whose masses are measured, and the time for those
_LEAST_MODULUS = 0.05  # as a share of that at small strain
_RARE_RATE = 1 / 2475  # a year
_LIKE_CENTIMETRES = 5.0  # m


def movement_warnings(study: MovementStudy, limits: Sequence[float], levels: Sequence[float | None]) -> list[Caution]:
    """`levels` are those of the shaking that the answer is for, or stands on."""
    warnings = [*_static(study), *_replaced(study.problem), *idle_sliding(study.problem)]
    if max(limits) >= _LIKE_CENTIMETRES:
        warnings.append(
            Caution(
                "long_limit",
                f"The limit of {max(limits):g} is taken as {max(limits):g} m. If you meant cm, convert it: for 15 cm, "
                "give 0.15.",
            )
        )
    if isinstance(study.movement, ByRegression):
        warnings += [*_measure(study), *_ranges(study, study.movement, limits, levels)]
    elif isinstance(study.movement, ByBlocks):
        warnings += [
            *_records(study.table, study.movement.scales(levels[-1])),
            *_softening(study, study.movement, levels[-1]),
        ]
    if study.soil is None:
        return [*warnings, *idle_inputs(study.slope), *study.solution.cautions]
    soil = study.soil
    warnings += [*unsolved_warnings(math.ceil(study.yields.unsolved)), *soil.warnings()]
    rows = soil.random.space.first_samples(soil.seed, min(_REVIEWED, study.yields.samples))
    found = review(study.slope.method, soil.solver, Examples(rows, rows[:0], rows), soil.workers, warnings)
    return [*warnings, *found.warnings, *_thickness(study, soil, rows)]


def _static(study: MovementStudy) -> Iterator[Caution]:
    yields = study.yields
    if not study.mass.yield_coefficient:
        fs = study.solution.factor_of_safety
        text = (
            f"At the values in the problem the slope fails unshaken, with Fs {fs:.3f}. It has no finite displacement."
        )
        yield Caution("fails_unshaken", text)
    if study.soil and yields.failed:
        counted_as = (
            "Each counts as passing every limit"
            if study.counts_failures
            else "The annual rates and the probabilities leave them out"
        )
        yield Caution(
            "some_fail_unshaken", f"{yields.failed:,.0f} of {yields.samples:,} samples fail unshaken. {counted_as}."
        )


def _replaced(problem: Problem) -> Iterator[Caution]:
    quake, random = problem.earthquake, {variable.parameter for variable in problem.random_variables}
    if KH in random:
        is_correlated = any(KH in correlation.between for correlation in problem.correlations)
        dropped = ", with its correlations" if is_correlated else ""
        yield Caution(
            "kh_replaced", f"The random {KH} is left out{dropped}: the `displacement` table gives the shaking."
        )
    elif quake.kh:
        yield Caution("kh_replaced", f"{KH} = {quake.kh:g} is left out: the `displacement` table gives the shaking.")
    if quake.wave:
        yield Caution(
            "wave_left_out",
            "`earthquake.wave` is left out: a yield coefficient is pseudo-static. To include the dynamic response of "
            "the sliding mass, use a flexible model, such as `coupled`.",
        )
    if quake.kv or "earthquake.kv" in random:
        yield Caution(
            "steady_kv",
            "`earthquake.kv` is taken as a constant load, so it also acts in the check of whether the slope fails "
            "unshaken.",
        )


def _records(table: Sliding, scales: Floats) -> Iterator[Caution]:
    if len(table.records) < _FEWEST_RECORDS:
        yield Caution(
            "few_records",
            f"The scatter between earthquakes rests on {counted(len(table.records), 'record')}, and the 95 % interval "
            f"does not include the error of using so few. Use {_FEWEST_RECORDS} or more records.",
        )
    for index, (record, scale) in enumerate(zip(table.records, scales.tolist(), strict=True)):
        motion, name = GroundMotion(record.acceleration, record.dt), record.name or f"records[{index}]"
        if scale > _MOST_SCALE:
            text = (
                f"{name} is scaled {scale:,.1f} times. A record this weak differs from real strong shaking in its "
                "duration and its periods."
            )
            yield Caution("scaled_far", text, name)
        if (drift := abs(motion.velocity[-1]) / motion.pgv) > _MOST_DRIFT:
            text = (
                f"{name} ends with {100 * drift:.0f} % of its peak velocity, so it is cut short or its baseline is "
                "off. This can make the displacement too large."
            )
            yield Caution("drift", text, name)


def _softening(study: MovementStudy, movement: ByBlocks, level: float | None) -> Iterator[Caution]:
    column, curve = study.mass.column, study.table.hazard_curve
    if column is None or column.reference_strain is None:
        return
    level = level if study.counts_failures or not curve else Hazard(curve).level_at(_RARE_RATE)
    softened = (movement.block(index, level).column or column for index in range(len(study.table.records)))
    if (share := min(one.shear_velocity / column.shear_velocity for one in softened) ** 2) < _LEAST_MODULUS:
        at = "" if level is None else f" at {measure_text(study.mass.measure)} {level:.3g} g"
        yield Caution(
            "large_strain",
            f"Under one record{at}, the soil keeps only {100 * share:.2g} % of its stiffness. At such strains an "
            "equivalent-linear mass is too soft and too damped, and may move too little. Compare with a rigid block.",
        )


def _measure(study: MovementStudy) -> Iterator[Caution]:
    table, period = study.table, study.mass.period
    if period is None:
        return
    wanted, given = table._regression.period_factor * period, period_of(study.mass.measure)
    is_stiff = period < STIFF_PERIOD and given < STIFF_PERIOD * table._regression.period_factor
    if not (is_stiff or wanted / _OTHER_PERIOD < given < wanted * _OTHER_PERIOD):
        yield Caution(
            "other_period",
            f"The hazard curve is of {measure_text(study.mass.measure)}, but {table.model} takes Sa at {wanted:.3g} s "
            "for this mass. The rates are wrong by as much as the two curves differ.",
        )
    if table.pga and table.spectral_acceleration and not table.hazard_curve:
        used = table._level_key(period)
        unused = "pga" if used != "pga" else "spectral_acceleration"
        yield Caution(
            "idle_input", f"At a period of {period:.3g} s the model takes `{used}`, and not `{unused}`.", unused
        )


def _ranges(
    study: MovementStudy, movement: ByRegression, limits: Sequence[float], levels: Sequence[float | None]
) -> Iterator[Caution]:
    regression, shakings = movement.regression, [movement.shaking(level) for level in levels]
    for key in regression.needs:
        low, high = regression.ranges.get(key, (0, math.inf))
        if outside := [value for shaking in shakings if not low <= (value := getattr(shaking, key)) <= high]:
            text = f"A {words(key)} of {outside[-1]:.3g} is outside the model's range, {low:g} to {high:g}."
            yield Caution("outside_range", text, key)
    yields, (low, high) = study.yields.thinned(), regression.ranges["ky"]
    # A sample counts by its share in the highest limit's probability too, which rests on the weakest.
    outcome = movement.chance(max(limits), levels[-1]) if study.counts_failures else movement.rate(max(limits))
    chances = outcome(yields.values)

    def share_text(which: np.ndarray) -> str:
        shares = [_share(yields.weights, which), _share(yields.weights * chances, which)]
        if max(shares) < _NOTABLE_SHARE:
            return ""
        if study.soil is None:
            return f"The yield coefficient, {yields.values[0]:.3f} g, is"
        return (
            f"In {significant(100 * shares[0], 2)} % of the samples that stand unshaken, which account for "
            f"{100 * shares[1]:.0f} % of those samples' chance of passing {max(limits):g} m, the yield coefficient is"
        )

    least = float(regression.least_ky(shakings[-1])) if regression.least_ky else 0.0
    if text := share_text(yields.values < least):
        text += (
            f" under {least:.2g} g. Below that value the regression would have a weaker slope move less, so that "
            "value was used instead. The displacement may be far greater."
        )
        yield Caution("ky_held", text)
    if text := share_text((yields.values > high) | ((yields.values < low) & (yields.values >= least))):
        yield Caution("outside_range", f"{text} outside the model's range, {low:g} to {high:g} g.", "ky")


def _share(weights: Floats, which: np.ndarray) -> float:
    return float(np.clip(weights[which].sum() / total, 0, 1)) if (total := weights.sum()) > 0 else 0.0


def _thickness(study: MovementStudy, soil: YieldStudy, rows: Floats) -> Iterator[Caution]:
    """One period serves all the samples, although their surfaces differ."""
    own = study.mass.height
    if own is None or not needs_thickness(study.table) or study.table.period is not None or study.slope.surface:
        return
    heights = []
    half = int(np.clip(_MEASURING_SECONDS / soil.solver.cost, _MEASURED.start, _MEASURED[-1])) // 2
    rest = rows[half : 6 * half]
    weakest = rest[np.argsort(soil.solver.factors(rest))[:half]]  # which a long limit's probability rests on
    for row in [*rows[:half], *weakest]:
        with suppress(NoSolutionError):
            heights.append(thickness_of(study.slope, soil.solver.solve(row).surface))
    others = [height for height in heights if not 1 / _OTHER_THICKNESS < height / own < _OTHER_THICKNESS]
    if len(others) > _NOTABLE_SHARE * len(heights):
        yield Caution(
            "other_thickness",
            f"Every sample has the period of a mass {own:.3g} m thick, but in {len(others)} of {len(heights)} checked "
            f"samples (half of them weak ones) the mass that yields is about {np.median(others):.3g} m thick. Run "
            "again with that thickness as `displacement.height`, and compare.",
        )
