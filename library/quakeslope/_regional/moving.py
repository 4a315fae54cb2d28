"""A unit's yield coefficient at each level, and the displacement that a regression on the PGA gives for it."""

import math
from collections.abc import Iterator, Sequence
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from quakeslope._problem.variants import pseudo_static
from quakeslope._regional.levels import ShakenSlope
from quakeslope._regional.options import HazardOptions
from quakeslope._regional.slope_unit import SlopeUnit
from quakeslope._regional.surfaces import base_warnings
from quakeslope._shaking.regressions import REGRESSIONS, Shaking
from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.cautions import Caution
from quakeslope_solvers.yielding import HIGHEST, yield_coefficients

_FIRST_GUESS, _TOLERANCE = 0.1, 1e-5  # g
_HIGH_SCORE = NormalDist().inv_cdf(0.84)


class Moved(NamedTuple):
    rows: list[dict[str, Any]]  # fields of each level's `HazardRow`
    exact_solves: int
    warnings: tuple[Caution, ...]


def find_movement(
    unit: SlopeUnit, shaken: ShakenSlope, pgas: Sequence[float], retained: Sequence[float], options: HazardOptions
) -> Moved:
    """With no kv and no wave, as the regressions take it. Levels that keep the same strength share one search."""
    slope, solves = shaken.with_kv(0.0, pseudo_static), 0
    shares, level_shares = np.unique(retained, return_inverse=True)

    def factors(rows: Any, kh: Floats) -> Floats:
        nonlocal solves
        solves += len(rows)
        return np.array(slope.own_factors(kh.tolist(), shares[rows].tolist()))

    yields = np.clip(yield_coefficients(factors, len(shares), _FIRST_GUESS, _TOLERANCE), 0, HIGHEST)[level_shares]
    rows: list[dict[str, Any]] = [{"yield_coefficient": None if math.isnan(ky) else ky} for ky in yields.tolist()]
    warnings = list(_yield_warnings(unit, yields, options))
    if 0 < yields[0] < HIGHEST:
        warnings += base_warnings(unit, slope, float(yields[0]), retained[0], 1.0, "at the yield coefficient")
    if options.displacement:
        magnitude = unit.magnitude or options.magnitude
        assert magnitude is not None
        for row, ky, pga in zip(rows, yields.tolist(), pgas, strict=True):
            row |= _displacements(options.displacement, ky, pga, magnitude) if ky > 0 else {}
        warnings += _range_warnings(options.displacement, yields[(yields > 0) & (yields < pgas)], magnitude)
    return Moved(rows, solves, tuple(warnings))


def _displacements(model: str, ky: float, pga: float, magnitude: float) -> dict[str, float]:
    if ky >= pga:
        return {"displacement": 0.0, "displacement_p84": 0.0}
    log_median, sigma, _ = REGRESSIONS[model].scatter(np.array(ky), Shaking(magnitude, pga))
    return {"displacement": math.exp(log_median), "displacement_p84": math.exp(log_median + _HIGH_SCORE * sigma)}


def _yield_warnings(unit: SlopeUnit, yields: Floats, options: HazardOptions) -> Iterator[Caution]:
    if np.isnan(yields).any():
        yield Caution("no_yield", "no yield coefficient was found, as the method has no solution near it.")
    if (yields >= HIGHEST).any():
        yield Caution(
            "no_yield",
            f"the slope stands at any kh up to {HIGHEST:g} g, so that value is reported as its yield coefficient.",
        )
    if (yields == 0).any() and options.displacement:
        text = "where the yield coefficient is 0, the slope fails unshaken, and has no finite displacement."
        yield Caution("fails_unshaken", text)
    if unit.problem and unit.problem.earthquake.wave:
        yield Caution("wave_left_out", "the yield coefficient is pseudo-static, and leaves the problem's wave out.")
    if unit.problem and unit.problem.displacement and options.displacement:
        yield Caution("idle_input", "the problem's own `displacement` table played no part.", "displacement")


def _range_warnings(model: str, sliding: Floats, magnitude: float) -> Iterator[Caution]:
    """`sliding` holds the yield coefficients of the levels at which the unit moves."""
    for key, values in (("ky", sliding), ("magnitude", np.full(len(sliding), magnitude))):
        low, high = REGRESSIONS[model].ranges.get(key, (0, math.inf))
        if ((values < low) | (values > high)).any():
            name = "yield coefficient" if key == "ky" else key
            text = (
                f"the {name} is outside the range of {model}, {low:g} to {high:g}, so the displacement is extrapolated."
            )
            yield Caution("outside_range", text, key)
