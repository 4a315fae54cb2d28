"""The limits of a record, and the names of the measures that a hazard curve is given in."""

import re

from quakeslope_solvers.errors import shown
from quakeslope_solvers.records import Range

PGA = "PGA"
STIFF_PERIOD = 0.05  # s; a mass with a shorter period feels the PGA
MAX_POINTS = 500_000  # of one record
ACCELERATION = Range(-10, 10, "Give it in g: 981 gal is 1 g.", unit="g")
TIME_STEP = Range(1e-5, 0.1, "Give the time between two samples in s, as 0.01.", unit="s")

_SPECTRAL = re.compile(r"SA[ _(]*(\d*)[P.]?(\d*) ?S?\)?")


def measure_name(text: object) -> str:
    """`PGA`, or a spectral acceleration as the USGS names it: SA(0.2) is `SA0P2`. Otherwise `ValueError`."""
    name = str(text).strip().upper()
    if name == PGA:
        return PGA
    if (found := _SPECTRAL.fullmatch(name)) and 0 < (period := float(f"0{found[1]}.{found[2]}")) <= 20:
        return spectral_name(period)
    raise ValueError(
        f"{shown(text)} is not a measure of shaking that any model takes. Give PGA, or SA0P2 for Sa at 0.2 s."
    )


def spectral_name(period: float) -> str:
    return f"SA{period!r}".replace(".", "P")


def period_of(measure: str) -> float:
    """In s; 0 for the PGA."""
    return 0.0 if measure == PGA else float(measure.removeprefix("SA").replace("P", "."))


def measure_text(measure: str) -> str:
    return PGA if measure == PGA else f"Sa({period_of(measure):g} s)"
