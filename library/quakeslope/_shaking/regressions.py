"""Regressions of the displacement on the yield coefficient and the shaking, each with its scatter.

The formulas are in their authors' units: D in cm, PGV in cm/s. Every argument may be an array.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from quakeslope._shaking.measures import STIFF_PERIOD
from quakeslope_solvers.arrays import Floats

_LN_10, _LN_CM = math.log(10), math.log(0.01)
_LEAST_KY = 0.01  # g, of Bray's models


class Shaking(NamedTuple):
    """In g, m/s and s. A regression reads only those that it `needs`."""

    magnitude: Any = None
    pga: Any = None
    pgv: Any = None
    arias_intensity: Any = None
    spectral_acceleration: Any = None
    period: Any = None


class Scatter(NamedTuple):
    """D is nothing with the chance 1 − Φ(`score`). Otherwise it is lognormal."""

    log_median: Floats  # of D in m
    sigma: Floats | float  # of ln D
    score: Floats | float = math.inf


class Regression(NamedTuple):
    title: str
    scatter: Callable[[Floats, Shaking], Scatter]
    needs: tuple[str, ...]  # of `Shaking`
    ranges: dict[str, tuple[float, float]]  # of `ky` and of `Shaking`, within which it was fitted
    period_factor: float = 0.0  # its Sa is at this multiple of the mass's period
    least_ky: Callable[[Shaking], Any] | None = None  # at which it holds a lower ky


def _rigid(ky: Floats, shaking: Shaking, log_cm: Callable[[Floats], Floats]) -> Floats:
    """A rigid block does not slide at a ratio of ky to PGA of 1 or more, whatever the formula gives."""
    ratio = ky / shaking.pga
    return np.where(ratio < 1, log_cm(np.where(ratio < 1, ratio, 0.5)) + _LN_CM, -np.inf)


def _jibson_pga_m(ky: Floats, shaking: Shaking) -> Scatter:
    def log_cm(ratio: Floats) -> Floats:
        return _LN_10 * (-2.710 + 0.424 * shaking.magnitude) + 2.335 * np.log1p(-ratio) - 1.478 * np.log(ratio)

    return Scatter(_rigid(ky, shaking, log_cm), 0.454 * _LN_10)


def _jibson_ia_pga(ky: Floats, shaking: Shaking) -> Scatter:
    def log_cm(ratio: Floats) -> Floats:
        return 0.561 * np.log(shaking.arias_intensity) - 3.833 * np.log(ratio) - 1.474 * _LN_10

    return Scatter(_rigid(ky, shaking, log_cm), 0.616 * _LN_10)


def _rathje_saygili_pga_m(ky: Floats, shaking: Shaking) -> Scatter:
    def log_cm(ratio: Floats) -> Floats:
        quartic = polyval(ratio, (4.89, -4.85, -19.64, 42.49, -29.06))
        return quartic + 0.72 * np.log(shaking.pga) + 0.89 * (shaking.magnitude - 6)

    return Scatter(_rigid(ky, shaking, log_cm), polyval(np.minimum(ky / shaking.pga, 1), (0.732, 0.789, -0.539)))


def _saygili_rathje_pga_pgv(ky: Floats, shaking: Shaking) -> Scatter:
    def log_cm(ratio: Floats) -> Floats:
        quartic = polyval(ratio, (-1.56, -4.58, -20.84, 44.75, -30.50))
        return quartic - 0.64 * np.log(shaking.pga) + 1.55 * np.log(100 * shaking.pgv)

    return Scatter(_rigid(ky, shaking, log_cm), 0.405 + 0.524 * np.minimum(ky / shaking.pga, 1))


class _BrayTerms(NamedTuple):
    """The coefficients in ln D of x = ln ky, x², xy, y = ln Sa and y²."""

    x: float
    xx: float
    xy: float
    y: float
    yy: float

    def least_ky(self, shaking: Shaking) -> Any:
        """Under its peak, the parabola in x would have a weaker slope move less."""
        return np.maximum(
            np.exp((self.x + self.xy * np.log(shaking.spectral_acceleration)) / (-2 * self.xx)), _LEAST_KY
        )

    def at(self, ky: Floats, shaking: Shaking) -> tuple[Floats, Floats, Floats]:
        """x, y and the sum of the terms."""
        x, y = np.log(np.maximum(ky, self.least_ky(shaking))), np.log(shaking.spectral_acceleration)
        return x, y, x * (self.x + self.xx * x + self.xy * y) + y * (self.y + self.yy * y)


_TERMS_2007 = _BrayTerms(-2.83, -0.333, 0.566, 3.04, -0.244)
_TERMS_2019 = _BrayTerms(-2.482, -0.244, 0.344, 2.649, -0.090)


def _bray_travasarou(ky: Floats, shaking: Shaking) -> Scatter:
    x, y, terms = _TERMS_2007.at(ky, shaking)
    period, constant = (0.0, -0.22) if shaking.period < STIFF_PERIOD else (shaking.period, -1.10)
    log_cm = constant + terms + 1.50 * period + 0.278 * (shaking.magnitude - 7)
    return Scatter(log_cm + _LN_CM, 0.66, -1.76 - 3.22 * x - 0.484 * period * x + 3.52 * y)


def _bray_macedo(ky: Floats, shaking: Shaking) -> Scatter:
    (x, y, terms), period = _TERMS_2019.at(ky, shaking), shaking.period
    by_period = -4.684 - 9.471 * period if period < 0.1 else -5.981 + 3.223 * period - 0.945 * period**2
    if period <= 0.7:
        score = -2.48 - 2.97 * x - 0.12 * x**2 - 0.72 * period * x + 1.70 * period + 2.78 * y
    else:
        score = -3.42 - 4.93 * x - 0.30 * x**2 - 0.35 * period * x - 0.62 * period + 2.86 * y
    return Scatter(by_period + terms + 0.603 * shaking.magnitude + _LN_CM, 0.72, score)


_JIBSON = {"ky": (0.05, 0.4), "magnitude": (5.3, 7.6)}
_SAYGILI = {"ky": (0.05, 0.3)}
# Those of 2007. The later model's own were not at hand.
_BRAY = {"ky": (0.01, 0.5), "period": (0.0, 2.0), "spectral_acceleration": (0.002, 2.7), "magnitude": (4.5, 8.0)}
_FLEXIBLE = ("spectral_acceleration", "magnitude", "period")

REGRESSIONS = {
    "jibson_2007_pga_m": Regression(
        "Jibson (2007), from PGA and magnitude", _jibson_pga_m, ("pga", "magnitude"), _JIBSON
    ),
    "jibson_2007_ia_pga": Regression(
        "Jibson (2007), from Arias intensity and PGA", _jibson_ia_pga, ("pga", "arias_intensity"), _JIBSON
    ),
    "rathje_saygili_2009_pga_m": Regression(
        "Rathje and Saygili (2009), from PGA and magnitude", _rathje_saygili_pga_m, ("pga", "magnitude"), _SAYGILI
    ),
    "saygili_rathje_2008_pga_pgv": Regression(
        "Saygili and Rathje (2008), from PGA and PGV", _saygili_rathje_pga_pgv, ("pga", "pgv"), _SAYGILI
    ),
    "bray_travasarou_2007": Regression(
        "Bray and Travasarou (2007)", _bray_travasarou, _FLEXIBLE, _BRAY, 1.5, _TERMS_2007.least_ky
    ),
    "bray_macedo_2019_ordinary": Regression(
        "Bray and Macedo (2019), for ordinary motions", _bray_macedo, _FLEXIBLE, _BRAY, 1.3, _TERMS_2019.least_ky
    ),
}
