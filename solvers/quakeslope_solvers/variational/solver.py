"""The variational method as a `Solver`.

Its Euler equations make the slip surface a log spiral, so Fs is the plane log spiral's upper bound, and `factors`
needs no more. Shooting from that spiral adds the normal stress along it and the interslice forces.
"""

import numpy as np

from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.cautions import BASE_GOVERNS, Caution
from quakeslope_solvers.horn.report import describe
from quakeslope_solvers.horn.solver import HornSolver
from quakeslope_solvers.horn.trial import Found
from quakeslope_solvers.model import SlopeModel
from quakeslope_solvers.solution import EndStresses, Slice, Solution
from quakeslope_solvers.variational.march import (
    COLUMNS,
    HORIZONTAL,
    INTERSLICE_SHEAR,
    LOAD_MOMENT,
    MOMENT,
    STRESS,
    THRUST,
    VERTICAL,
    WEIGHT,
    X,
    Y,
    march,
)

_SLICES = 60
_BALANCED = 1e-9  # of the forces left at the exit, relative to the weight
_AGREED = 3e-4  # relative, between the shot's Fs and the bound
_FLAT = 0.01  # rad, of the opening
_DIFFERENCE = 1e-7  # the step of the finite differences

_MAX_SHOTS = 12  # steps of Newton's method


class VariationalSolver(HornSolver):
    def solve(self, row: Floats) -> Solution:
        found = self._found(row)
        on_base, cohesive = found.mechanisms[0]["on_base"], found.mechanisms[0]["cohesion"] > 0
        stations = _shoot(found) if cohesive and found.factors[0] > 0 and not on_base else None
        solution = describe(self._model, found)
        if stations is None:
            flat = found.mechanisms[0]["opening"] < _FLAT
            reason = (
                "touches the base"
                if on_base
                else "flattens to a plane"
                if flat
                else "is at a limit of the shapes that the search allows"
            )
            warning = Caution(
                BASE_GOVERNS if on_base else "no_shooting",
                f"The stresses on the slip surface could not be found, as the log spiral {reason}. Fs is the upper "
                "bound from that spiral.",
                reason,
            )
            return solution.model_copy(update={"cautions": (*solution.cautions, warning)})
        stresses, warnings = stations[:, STRESS] * found.overburden[0], solution.cautions
        if stresses.min() < 0:
            warnings += (
                Caution(
                    "tensile_stress",
                    f"The normal stress falls to {stresses.min():.3g} kPa. Soil may crack under that tension.",
                ),
            )
        ends, slices = EndStresses(exit=stresses[-1], entry=stresses[0]), _slices(self._model, found, stations)
        return solution.model_copy(update={"slices": slices, "end_stresses": ends, "cautions": warnings})


def _shoot(found: Found) -> Floats | None:
    """Move the spiral and Fs, by Newton's method, until no force or moment is left at the exit.

    On success `found` takes the new spiral, and its stations are returned.
    """
    mechanism, stations = found.mechanisms.copy()[0], np.zeros((_SLICES + 1, COLUMNS))
    run, bound, weight = mechanism["run"], mechanism["mobilised"], mechanism["area"]
    # An end on the face moves by its elevation. The toe is a corner: an exit there stays, and has no end condition.
    ends = {"entry": mechanism["entry_y"] < 1, "exit": mechanism["exit_y"] > 0}
    if mechanism["exit_x"] == mechanism["exit_y"] == 0:
        del ends["exit"]

    def left_over(unknowns: Floats) -> Floats:
        mechanism["mobilised"] = unknowns[0] * bound
        for (end, on_face), place in zip(ends.items(), unknowns[2:], strict=True):
            mechanism[f"{end}_x"] = place * run if on_face else place
            if on_face:
                mechanism[f"{end}_y"] = place
        end_miss = march(mechanism, found.quakes[0], unknowns[1], stations)
        return np.append(stations[-1, [THRUST, INTERSLICE_SHEAR, MOMENT]], end_miss)[: len(unknowns)] / weight

    places = [mechanism[f"{end}_y" if on_face else f"{end}_x"] for end, on_face in ends.items()]
    unknowns = np.array([1.0, mechanism["opening"], *places])
    for _ in range(_MAX_SHOTS):
        miss = left_over(unknowns)
        if np.abs(miss).max() < _BALANCED and abs(unknowns[0] - 1) < _AGREED:
            mechanism["area"] = stations[-1, WEIGHT]
            found.mechanisms[0], found.factors[0] = mechanism, 1 / mechanism["mobilised"]
            return stations
        changes = np.column_stack([left_over(unknowns + step) - miss for step in _DIFFERENCE * np.eye(len(miss))])
        if not np.isfinite(changes).all():
            break
        unknowns = unknowns - _DIFFERENCE * np.linalg.lstsq(changes, miss, rcond=None)[0]
    return None


def _slices(model: SlopeModel, found: Found, stations: Floats) -> tuple[Slice, ...]:
    """One slice between each two stations. Its stresses are the means over its chord, so its forces balance."""
    assert model.slope is not None
    mechanism, height, stress = found.mechanisms[0], model.slope.height, found.overburden[0]
    lower, upper = stations[:0:-1].T, stations[-2::-1].T
    own, middle, force = lower - upper, (lower + upper) / 2, stress * height
    dx, dy = -own[X], -own[Y]
    length = np.hypot(dx, dy)
    inward, upward = own[HORIZONTAL] - own[THRUST], own[VERTICAL] - own[INTERSLICE_SHEAR]  # what the base gives
    columns = {
        "x": middle[X] * height,
        "y": middle[Y] * height,
        "width": dx * height,
        "base_length": length * height,
        "base_angle": np.degrees(np.arctan2(dy, dx)),
        "weight": own[WEIGHT] * force,
        "vertical_load": own[VERTICAL] * force,
        "horizontal_load": own[HORIZONTAL] * force,
        "load_moment": (own[LOAD_MOMENT] - middle[Y] * own[HORIZONTAL]) * force * height,
        "normal_stress": (upward * dx - inward * dy) / length**2 * stress,
        "shear_stress": (inward * dx + upward * dy) / length**2 * stress,
        "interslice_normal": upper[THRUST] * force,
        "interslice_shear": upper[INTERSLICE_SHEAR] * force,
        "interslice_moment": (upper[MOMENT] + upper[X] * upper[INTERSLICE_SHEAR] - upper[Y] * upper[THRUST])
        * force
        * height,
    }
    soil = {
        "material": model.materials[0].name,
        "cohesion": mechanism["cohesion"] * stress,
        "friction_angle": np.degrees(np.arctan(mechanism["tan_phi"])),
        "pore_pressure": 0.0,
    }
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return tuple(Slice(**soil, **dict(zip(columns, row, strict=True))) for row in rows)
