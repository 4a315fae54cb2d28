"""The sliding mass at the values in the problem: its yield coefficient, its thickness and its period."""

from typing import NamedTuple

import numpy as np

from quakeslope._problem.model import Problem
from quakeslope._problem.sliding import Sliding
from quakeslope._shaking.measures import PGA, STIFF_PERIOD, spectral_name
from quakeslope_solvers.errors import ProblemError
from quakeslope_solvers.profile import section_of
from quakeslope_solvers.sliding.column import Column
from quakeslope_solvers.solution import SlipSurface

_LEAST_VELOCITY = 10.0  # m/s
_THINNEST = 0.01  # m; a skin slide has no depth


class Mass(NamedTuple):
    """The last three are None where the model has no use for them."""

    yield_coefficient: float  # g; 0 if it fails unshaken
    measure: str  # of the shaking, that a level is of
    height: float | None = None  # m
    period: float | None = None  # s
    column: Column | None = None


def sliding_table(problem: Problem) -> Sliding:
    if problem.displacement is None:
        raise ProblemError(
            "displacement",
            "this table is missing. Add it, with a `model` and the shaking: `quakeslope example shaken` has one.",
        )
    return problem.displacement


def thickness_of(problem: Problem, surface: SlipSurface) -> float:
    """The greatest vertical depth of the surface under the ground, in m. It is at a bend of one of the two."""
    ground, line = np.array(section_of(problem).ground), np.array(surface.points)
    ground, line = (points[::-1] if points[0, 0] > points[-1, 0] else points for points in (ground, line))
    over = ground[(ground[:, 0] >= line[0, 0]) & (ground[:, 0] <= line[-1, 0])]
    inside = over[(over[:, 0] < line[-1, 0]) | (over[:, 1] > line[-1, 1])]
    depths = np.interp(line[1:-1, 0], *ground.T) - line[1:-1, 1], inside[:, 1] - np.interp(inside[:, 0], *line.T)
    section = problem.section
    crack = section.tension_crack.depth if section and section.tension_crack else 0.0
    return max(float(np.concatenate(depths).max(initial=crack)), _THINNEST)


def needs_thickness(table: Sliding) -> bool:
    return table._is_flexible and table.height is None and (table._is_block or table.period is None)


def mass_of(problem: Problem, yield_coefficient: float, surface: SlipSurface) -> Mass:
    """The period is that of a shear column as high as the mass is thick, 4 H / Vs."""
    table = sliding_table(problem)
    stated = table.hazard_curve and table.hazard_curve.measure
    if not table._is_flexible:
        return Mass(yield_coefficient, stated or PGA)
    height = thickness_of(problem, surface) if needs_thickness(table) else table.height
    period = table.period
    if period is None:
        assert height is not None and table.shear_velocity is not None
        period = 4 * height / table.shear_velocity
    if table._is_block:
        assert height is not None
        if 4 * height / period < _LEAST_VELOCITY and (table.base_velocity or table.reference_strain):
            raise ProblemError(
                "displacement.height",
                f"a mass {height:.3g} m thick with a period of {period:g} s has a shear velocity of only "
                f"{4 * height / period:.2g} m/s. Give its `height`, or a `search.min_depth`.",
            )
        column = table._column(height, 4 * height / period, "displacement.damping")
        return Mass(yield_coefficient, stated or PGA, height, period, column)
    own = PGA if period < STIFF_PERIOD else spectral_name(round(table._regression.period_factor * period, 3))
    if stated == PGA and own != PGA:
        raise ProblemError(
            "displacement.hazard_curve.measure",
            f"{table.model} takes {own}, and not PGA, for a mass with a period of {period:.3g} s. Give the hazard "
            f"curve of {own}.",
        )
    return Mass(yield_coefficient, stated or own, height if table.period is None else None, period)
