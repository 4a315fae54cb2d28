"""SHANSEP (Ladd and Foott 1974): su = max(minimum, S σv′ OCR^m). With OCR = 1, S is the plain undrained ratio."""

from typing import Any

from quakeslope_solvers.arrays import Records
from quakeslope_solvers.jit import kernel
from quakeslope_solvers.materials import Material
from quakeslope_solvers.strength.interface import Hint, Lookup, StrengthModel


@kernel
def strength(soil: Any, vertical_stress: float) -> float:
    """Return su, kPa, under a vertical effective stress in kPa. With a POP, OCR = 1 + POP / σv′."""
    stress = vertical_stress
    if soil.pop > 0.0:
        stress = stress ** (1.0 - soil.exponent) * (stress + soil.pop) ** soil.exponent
    return max(soil.ratio * soil.coefficient * stress, soil.cohesion)


def _fill(soil: Records, get: Lookup, material: Material) -> None:
    soil["ratio"], soil["coefficient"] = get("shansep.ratio"), get("shansep.ocr", 1.0) ** get("shansep.exponent")
    soil["exponent"], soil["pop"] = get("shansep.exponent"), get("shansep.pop")
    soil["cohesion"] = get("shansep.minimum")


MODEL = StrengthModel(
    key="shansep",
    fields="ratio coefficient exponent pop cohesion",  # `coefficient` is a fixed OCR^m, and `cohesion` the minimum
    fill=_fill,
    hints={
        "shansep.ratio": Hint(min_step=0.02),
        "shansep.exponent": Hint(min_step=0.1),
        "shansep.pop": Hint(min_step=5.0),
        "shansep.minimum": Hint(min_step=1.0),
    },
    monotonic=("shansep.ratio", "shansep.ocr", "shansep.pop"),
    is_uneven=True,
)
