"""What a surrogate costs, for the choices of `auto`: whether to screen at all, and with which model.

The figures are constants, and not timings, so that every machine makes the same choices.
"""

from typing import NamedTuple


class Cost(NamedTuple):
    """Of having a model ready, the first time."""

    solves: int
    seconds: float  # beside the solves


_SITE_MODEL = Cost(1000, 3.0)  # its training
_FAMILY_MODEL = Cost(100, 0.2)  # its correction
_VERIFYING_SOLVES = 1500  # near the limit and in the audit, with either
_FAMILY_ROW_SECONDS = 4e-7  # by which a family model is the slower to predict


def screening_pays(samples: float, solve_seconds: float, has_family: bool) -> bool:
    """Whether a surrogate would be quicker than solving every sample."""
    model = _FAMILY_MODEL if has_family else _SITE_MODEL
    return (samples - (model.solves + _VERIFYING_SOLVES)) * solve_seconds >= model.seconds


def affordable_share(samples: float, solve_seconds: float) -> float:
    """The share of the samples that a family model may leave to the solver, and still cost less than a site model."""
    spare_seconds = _SITE_MODEL.seconds - samples * _FAMILY_ROW_SECONDS
    return (_SITE_MODEL.solves + spare_seconds / solve_seconds) / samples
