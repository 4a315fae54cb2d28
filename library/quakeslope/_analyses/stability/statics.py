"""The report's own check of a mechanism: whether its forces balance."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from quakeslope._formatting import fs_text
from quakeslope._report.blocks import Passage, table
from quakeslope_solvers.methods import FORCES, FORCES_AND_MOMENT, METHODS
from quakeslope_solvers.solution import HELD, Mechanism

_POINT_FORCES = (
    " Here the two may differ a little: a support or a line load is solved at its own point of the base, and is then "
    "added to the nearest slice, whose base has another angle."
)


class Statics(NamedTuple):
    """What is left over on the whole mass: forces over its weight, and the moment over weight times chord."""

    vertical: float
    horizontal: float
    moment: float
    strength_over_shear: float


def statics(result: Mechanism) -> Statics:
    """Sum the reported loads and base stresses, with no help from the solver. Local x points into the slope."""

    def column(key: str) -> np.ndarray:
        return np.array([getattr(piece, key) for piece in result.slices])

    ends, circle = np.array(result.surface.points)[[0, -1]], result.surface.circle
    pivot = (circle.x, circle.y) if circle else ends.mean(axis=0)
    x, y = np.sign(ends[1, 0] - ends[0, 0]) * (column("x") - pivot[0]), column("y") - pivot[1]
    length, angle = column("base_length"), np.radians(column("base_angle"))
    normal, shear = (column("normal_stress") + column("pore_pressure")) * length, column("shear_stress") * length
    inward = shear * np.cos(angle) - normal * np.sin(angle) - column("horizontal_load")
    upward = shear * np.sin(angle) + normal * np.cos(angle) - column("vertical_load")
    moment = x @ upward - y @ inward + column("load_moment").sum()
    strength = (column("cohesion") + column("normal_stress") * np.tan(np.radians(column("friction_angle")))) @ length
    weight = column("weight").sum()
    chord = np.linalg.norm(ends[1] - ends[0])
    return Statics(upward.sum() / weight, inward.sum() / weight, moment / weight / chord, strength / shear.sum())


def equilibrium_checks(result: Mechanism, has_line_loads: bool) -> Iterator[Passage]:
    if result._is_held:
        yield (
            "At their full force, the active supports hold this mass with no help from the soil's strength. No Fs "
            f"brings it to the limit of sliding, so {HELD:g} is reported in place of a finite value. The forces on "
            "the mass are not meant to balance, and the report neither sums them nor shows the stresses."
        )
        return
    if not (result.slices and result.factor_of_safety):
        yield "This mechanism has no stresses to sum, so the report makes no check of its own on this answer."
        return
    left = statics(result)
    pivot = "the centre" if result.surface.circle else "the middle of the chord"
    balanced = METHODS[result.method].balances
    if result.rootless:
        balanced = () if result.surface.circle else FORCES
    names = ("Vertical forces", "Horizontal forces", f"Moments about {pivot}")
    yield table(
        "Equilibrium of the sliding mass",
        ("Sum", "Left over", "Balanced by this method"),
        (
            (name, f"{100 * abs(getattr(left, key)):.2f} %", "yes" if key in balanced else "no")
            for name, key in zip(names, FORCES_AND_MOMENT, strict=True)
        ),
        "The sums are made afresh from the reported loads and stresses. Forces are given as a share of the weight of "
        "the mass, and moments as a share of that weight times the chord from exit to entry."
        + (" The loads include the forces of the supports." if result.supports else ""),
    )
    if METHODS[result.method].fs_is_strength_over_shear:
        nearly = _POINT_FORCES if result.supports or has_line_loads else ""
        yield (
            f"Along the surface, the strength over the mobilised shear is {fs_text(left.strength_over_shear)}. "
            f"It should equal the reported Fs, {fs_text(result.factor_of_safety)}.{nearly}"
        )
