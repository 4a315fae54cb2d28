"""What the surfaces that a trial has tried would take to solve on a usual core.

The rates are fitted to timed searches of about 110 sections, in every method. Nine in ten of those are between 0.55 and
1.35 times the measured time. `python -m benchmarks.sections auto` compares the two.
"""

from quakeslope_solvers.methods import Kind, SliceMethod
from quakeslope_solvers.slices.trial import Trial

# All are seconds.
_CIRCLE, _POLYLINE = 2.1e-7, 9.5e-7  # to set one up
_CUT, _CUT_IN_WAVE = 2.9e-8, 1.2e-7  # for each slice
_WITHOUT_SHEAR, _WITH_SHEAR = 2.8e-8, 5.7e-8  # for each slice, to iterate to a root
_TANGENT = 6e-8  # for each slice and solve, where a strength depends on its stress


def seconds_of(trial: Trial, is_polyline: bool) -> float:
    rules, state = trial.rules, trial.state
    solving = _WITHOUT_SHEAR if rules["kind"] == Kind.SIMPLIFIED else _WITH_SHEAR
    if rules["method"] == SliceMethod.ORDINARY:  # it has a closed form
        solving = 0.0
    if rules["stress_dependent"]:
        solving += _TANGENT
    return float(
        state["surfaces"] * (_POLYLINE if is_polyline else _CIRCLE)
        + state["slices_cut"] * (_CUT_IN_WAVE if trial.quakes[0]["wave"] else _CUT)
        + state["slices_solved"] * solving
    )
