"""How hard each level shakes (GB 18306-2015), and how a factor of safety is graded (Jian et al.)."""

from bisect import bisect_left
from typing import Literal, get_args

import numpy as np

SiteClass = Literal["I0", "I1", "II", "III", "IV"]
Stability = Literal["unstable", "marginal", "basically_stable", "stable"]
HazardClass = Literal["low", "medium", "high", "very_high"]

LEVELS = ("static", "frequent", "basic", "rare", "very_rare")
STABILITIES: tuple[Stability, ...] = get_args(Stability)
HAZARD_CLASSES: tuple[HazardClass, ...] = get_args(HazardClass)

KH_PER_PGA = 0.25
KV_PER_KH = 1 / 3
MAX_SUSCEPTIBILITY = 5

# The site factor Fa, at these PGAs on class II, in g.
_FA_PGAS = (0.05, 0.10, 0.15, 0.20, 0.30, 0.40)
_FA: dict[SiteClass, tuple[float, ...]] = {
    "I0": (0.72, 0.74, 0.75, 0.76, 0.85, 0.90),
    "I1": (0.80, 0.82, 0.83, 0.85, 0.95, 1.00),
    "II": (1.00, 1.00, 1.00, 1.00, 1.00, 1.00),
    "III": (1.30, 1.25, 1.15, 1.00, 1.00, 1.00),
    "IV": (1.25, 1.20, 1.10, 1.00, 0.95, 0.90),
}
# Where one class ends and the next begins. A boundary belongs to the lower class.
FS_BOUNDS, SCORES = (1.0, 1.05, 1.15), (1.0, 0.8, 0.2)
INDEX_BOUNDS = (0.4, 0.6, 0.8)
_DIGITS = 12  # 3 / 5 × 1 must be 0.6, and not a hair above it


def site_pgas(basic_pga: float, site_class: SiteClass, ratios: tuple[float, ...]) -> list[float]:
    """The PGA at each level, in g. Fa is interpolated in the level's own PGA, and constant beyond the table."""
    on_class_two = basic_pga * np.array(ratios)
    return (on_class_two * np.interp(on_class_two, _FA_PGAS, _FA[site_class])).tolist()


def stability(fs: float) -> Stability:
    return STABILITIES[bisect_left(FS_BOUNDS, round(fs, _DIGITS))]


def instability_score(fs: float) -> float:
    """A grade from 0.2 to 1. The paper calls it a probability, which it is not."""
    if not FS_BOUNDS[0] < fs < FS_BOUNDS[-1]:  # as most are, which spares NumPy's slow call
        return SCORES[0] if fs <= FS_BOUNDS[0] else SCORES[-1]
    return float(np.interp(fs, FS_BOUNDS, SCORES))


def hazard_index(susceptibility: float, score: float) -> float:
    return round(susceptibility / MAX_SUSCEPTIBILITY * score, _DIGITS)


def hazard_class(index: float) -> HazardClass:
    return HAZARD_CLASSES[bisect_left(INDEX_BOUNDS, index)]
