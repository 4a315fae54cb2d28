"""Check a problem's random fields, and gather those that are correlated on one grid."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from quakeslope._formatting import counted
from quakeslope._problem.field_grids import MAX_AXIS_CELLS, MAX_CELLS, grid_over
from quakeslope._problem.model import USUAL_MEASUREMENT_COV, Problem, RandomField
from quakeslope._problem.variants import as_section
from quakeslope_reliability.fields import Readings
from quakeslope_reliability.marginals import Floats, Marginal
from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.cells import QUANTITIES, Grid, Quantity
from quakeslope_solvers.errors import ProblemError, shown
from quakeslope_solvers.parameters import Parameter
from quakeslope_solvers.profile import Profile, section_of
from quakeslope_solvers.strata import corners_of, materials_at

MAX_READINGS = 2000  # in fields that are correlated with each other
MAX_READINGS_TIMES_CELLS = 50_000_000  # in all the fields; conditioning holds up to so many numbers

_STRUCTURE = ("correlation", "scale_x", "scale_y", "dip")
_MAX_SCORE = 7.0  # of a reading
_SCORE_STEP = 1e-3  # for the slope of a distribution at a reading
_LEAST_NOISE = 1e-6  # the variance of a reading's score; under it, two readings at one place could not be told apart
_UNLIKELY = 1e-4  # readings draw a warning if the stated field is less likely than this to vary as much
_GROWTH = 1.05  # of the scales, from one try at a grid within the limits to the next
_ROUNDING_ALLOWANCE = 1.05  # so that a factor still suffices as an error prints it, to two digits


class FieldVariable(NamedTuple):
    column: int  # its place among the problem's random variables
    parameter: Parameter
    marginal: Marginal  # at any one point, before measurements
    field: RandomField

    @property
    def path(self) -> str:
        return f"random_variables[{self.column}].field"


class FieldGroup(NamedTuple):
    """Fields that are correlated with each other, and with no others. `copula` correlates their scores at a point."""

    variables: tuple[FieldVariable, ...]
    grid: Grid
    copula: tuple[tuple[float, ...], ...]

    @property
    def correlation(self) -> str:
        return self.variables[0].field.correlation

    @property
    def scales(self) -> tuple[float, float]:
        return self.variables[0].field.scale_x, self.variables[0].field.scale_y

    def readings(self) -> Readings:
        tables = [np.reshape(variable.field.measurements, (-1, 3)) for variable in self.variables]
        scores = [_scores(variable, table[:, 2]) for variable, table in zip(self.variables, tables, strict=True)]
        fields = np.repeat(np.arange(len(tables)), [len(table) for table in tables])
        return Readings(fields, self.grid.along_axes(np.vstack(tables)[:, :2]) / self.scales, *np.hstack(scores))


def field_groups(
    problem: Problem, variables: Sequence[FieldVariable], pearson: Mapping[tuple[int, int], float], copula: Floats
) -> tuple[FieldGroup, ...]:
    """`pearson` and `copula` are of all the problem's random variables."""
    for variable in variables:
        _check_kind(variable)
    sets = _correlated_sets(problem, variables, pearson)
    grids = _grids(problem, sets, 1.0)
    if not _are_within_limits(sets, grids):
        raise _too_fine(problem, sets, grids)
    groups = []
    for members, grid in zip(sets, grids, strict=True):
        columns = [variable.column for variable in members]
        groups.append(FieldGroup(members, grid, tuple(map(tuple, copula[np.ix_(columns, columns)].tolist()))))
    _check_number_of_readings(groups)
    return tuple(groups)


def _check_kind(variable: FieldVariable) -> None:
    if variable.parameter.path not in QUANTITIES:
        raise ProblemError(
            variable.path,
            f"{shown(variable.parameter.name)} cannot be a field: only a material's `cohesion`, `friction_angle` and "
            "`shansep.ratio` can. Remove `field` to give it one value throughout each sample.",
        )


def _correlated_sets(
    problem: Problem, variables: Sequence[FieldVariable], pearson: Mapping[tuple[int, int], float]
) -> list[tuple[FieldVariable, ...]]:
    sets: dict[int, tuple[FieldVariable, ...]] = {variable.column: (variable,) for variable in variables}
    for index, (pair, coefficient) in enumerate(pearson.items()):
        one, other = (problem.random_variables[column] for column in pair)
        if not coefficient or not (one.field or other.field):
            continue
        if not (one.field and other.field):
            field, plain = (one, other) if one.field else (other, one)
            raise ProblemError(
                f"correlations[{index}].between",
                f"{field.parameter} is a field, and {plain.parameter} has one value throughout, so they cannot be "
                "correlated at each point. Remove the correlation, or give both variables a `field`, or neither.",
            )
        if keys := [key for key in _STRUCTURE if getattr(one.field, key) != getattr(other.field, key)]:
            raise ProblemError(
                f"correlations[{index}].between",
                f"correlated fields must have the same spatial correlation, but `{keys[0]}` is "
                f"{getattr(one.field, keys[0])} for {one.parameter} and {getattr(other.field, keys[0])} for "
                f"{other.parameter}. Give both the same value.",
            )
        joined = tuple(sorted({*sets[pair[0]], *sets[pair[1]]}, key=lambda variable: variable.column))
        sets |= {variable.column: joined for variable in joined}
    return list(dict.fromkeys(sets.values()))


def profile_for(problem: Problem) -> Profile:
    return Profile(section_of(as_section(problem)), 1)


def _grids(problem: Problem, sets: Sequence[tuple[FieldVariable, ...]], factor: float) -> list[Grid]:
    """With every scale of fluctuation multiplied by `factor`."""
    profile, grids = profile_for(problem), []
    for members in sets:
        field, materials = members[0].field, {variable.parameter.entry or 0 for variable in members}
        corners = np.vstack([corners_of(profile, problem.materials, material) for material in materials])
        grids.append(grid_over(corners, (factor * field.scale_x, factor * field.scale_y), field.dip, profile.size))
    return grids


def _cell_counts(sets: Sequence[tuple[FieldVariable, ...]], grids: Sequence[Grid]) -> list[int]:
    return [len(members) * grid.size for members, grid in zip(sets, grids, strict=True)]


def _are_within_limits(sets: Sequence[tuple[FieldVariable, ...]], grids: Sequence[Grid]) -> bool:
    return sum(_cell_counts(sets, grids)) <= MAX_CELLS and all(max(grid.counts) <= MAX_AXIS_CELLS for grid in grids)


def _too_fine(problem: Problem, sets: Sequence[tuple[FieldVariable, ...]], grids: Sequence[Grid]) -> ProblemError:
    counts, longest = _cell_counts(sets, grids), [max(grid.counts) for grid in grids]
    worst = int(np.argmax(longest if max(longest) > MAX_AXIS_CELLS else counts))
    variable, grid = sets[worst][0], grids[worst]
    key = "scale_x" if grid.counts[0] > grid.counts[1] else "scale_y"
    factor = max(max(longest) / MAX_AXIS_CELLS, math.sqrt(sum(counts) / MAX_CELLS))
    while factor < 1e9:
        factor *= _GROWTH
        if _are_within_limits(sets, _grids(problem, sets, factor)):
            break
    factor *= _ROUNDING_ALLOWANCE
    return ProblemError(
        f"{variable.path}.{key}",
        f"{getattr(variable.field, key):g} m is too short for this section: the field would need {grid.counts[0]:,} by "
        f"{grid.counts[1]:,} cells. The limits are {MAX_AXIS_CELLS:,} along an axis, and {MAX_CELLS:,} in all fields "
        f"together. Crop the ends and the base of the section, or make the scales {factor:.2g} times as long. "
        "A scale of fluctuation is in m, and is twice an autocorrelation distance.",
    )


def _check_number_of_readings(groups: Sequence[FieldGroup]) -> None:
    counts = np.array([sum(len(variable.field.measurements) for variable in group.variables) for group in groups])
    numbers = counts * [len(group.variables) * group.grid.size for group in groups]
    limits = np.minimum(counts * MAX_READINGS_TIMES_CELLS // max(numbers.sum(), 1), MAX_READINGS)
    worst = int(np.argmax(counts - limits))
    group, count, most = groups[worst], counts[worst], limits[worst]
    if count > most:
        variable = max(group.variables, key=lambda variable: len(variable.field.measurements))
        raise ProblemError(
            f"{variable.path}.measurements",
            f"{count:,} readings are over the limit of {most:,} for this field and those correlated with it. Average "
            f"the readings of each sounding over lengths of about {group.scales[1] / 4:.2g} m, a quarter of `scale_y`.",
        )


def _scores(variable: FieldVariable, values: Floats) -> Floats:
    """The normal scores of readings, and in a second row the variances of their errors.

    An error is lognormal. The slope there carries its variance to the score, which is exact for a lognormal field.
    """
    marginal = variable.marginal
    scores = marginal.score(values)
    if (far := np.flatnonzero(~(np.abs(scores) < _MAX_SCORE))).size:
        low, high = marginal.value(np.array([-3.0, 3.0]))
        raise ProblemError(
            f"{variable.path}.measurements[{far[0]}]",
            f"{values[far[0]]:g} is out of reach of the distribution of {variable.parameter.name}, which lies mostly "
            f"between {low:.3g} and {high:.3g}. {variable.parameter.range.advice} Or widen the distribution.",
        )
    slopes = (marginal.value(scores + _SCORE_STEP) - marginal.value(scores - _SCORE_STEP)) / (2 * _SCORE_STEP)
    log_variance = math.log1p((variable.field.measurement_cov or USUAL_MEASUREMENT_COV) ** 2)
    return np.array([scores, np.clip(log_variance * (values / slopes) ** 2, _LEAST_NOISE, 1 / _LEAST_NOISE)])


def reading_warnings(problem: Problem, group: FieldGroup) -> Iterator[Caution]:
    """It also checks that every reading can be used."""
    readings, measured = group.readings(), [variable for variable in group.variables if variable.field.measurements]
    for variable in measured:
        yield from _own_warnings(problem, variable)
    count = len(readings.scores)
    if count and chdtrc(count, readings.misfit(group.correlation, np.array(group.copula))) < _UNLIKELY:
        names = " and ".join(variable.parameter.name for variable in measured)
        yield Caution(
            "unlikely_measurements",
            f"The measurements of {names} differ far more, from each other or from the mean, than the field and "
            "`measurement_cov` allow. The field's uncertainty is then too small, and its values may overshoot between "
            "the measurements. Check their unit; then raise `measurement_cov` or `cov`, or shorten the scales.",
            names,
        )


def _own_warnings(problem: Problem, variable: FieldVariable) -> Iterator[Caution]:
    name, entry, field = variable.parameter.name, variable.parameter.entry or 0, variable.field
    material, points = problem.materials[entry], np.array(field.measurements)[:, :2]
    if (strays := np.flatnonzero(materials_at(profile_for(problem), problem.materials, points) != entry)).size:
        x, y = points[strays[0]]
        yield Caution(
            "stray_measurements",
            f"{counted(len(strays), 'measurement')} of {name}, the first at ({x:g}, {y:g}), cannot be placed in "
            f"{shown(material.name)}. Such readings are still used, as if that material reached them. Give "
            "elevations, not depths, and leave out the readings in other soils.",
            name,
        )
    if field.measurement_cov is None:
        yield Caution(
            "assumed_measurement_cov",
            f"The measurements of {name} have no `measurement_cov`, so {USUAL_MEASUREMENT_COV:g} is assumed. A "
            "strength that is converted from a CPT is less certain than that.",
            name,
        )
    if QUANTITIES[variable.parameter.path] is Quantity.COHESION and material.cohesion_gradient:
        yield Caution(
            "measured_with_gradient",
            f"The measurements of {name} are taken as its value at `cohesion_datum`, and the gain with depth is added "
            "to them. If they already include the gain, subtract that gain first.",
            name,
        )
