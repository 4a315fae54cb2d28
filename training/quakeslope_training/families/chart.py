"""The published scaling factors: Tables 1 and 2 of Li's stability charts for 3D Hoek-Brown slopes."""

import numpy as np

from quakeslope_training.families.family import Floats

KH_LEVELS = (0.1, 0.2, 0.3, 0.4, 0.5)
AMPLIFICATIONS = (1.0, 1.8)  # the range that Table 2 was fitted to
# fλ/H = A / (1 + (b λ/H)^p) + c and ff = m f + n. One row for each kh: A, b, p, c, m, n.
_TABLE = (
    (0.13, 1.43, 3.98, 1.01, -0.06, 1.06),
    (0.34, 1.31, 3.32, 1.01, -0.17, 1.17),
    (0.57, 1.19, 3.23, 1.01, -0.19, 1.19),
    (0.73, 1.10, 3.40, 1.02, -0.19, 1.18),
    (0.85, 1.04, 3.69, 1.03, -0.20, 1.19),
)


def chart_factors(
    kh: Floats | float, height_over_wavelength: Floats, amplification: Floats | float
) -> tuple[Floats, Floats]:
    """Return fλ/H and ff, linear in kh between the rows; NaN beyond them."""
    phase = gain = np.zeros(np.shape(kh))
    for unit, (rise, b, p, c, m, n) in zip(np.eye(len(KH_LEVELS)), _TABLE, strict=True):
        share, power = np.interp(kh, KH_LEVELS, unit, left=np.nan, right=np.nan), height_over_wavelength**p
        phase = phase + share * (rise * power / (power + b**p) + c)
        gain = gain + share * (m * amplification + n)
    return phase, gain
