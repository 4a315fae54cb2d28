"""The families, and the dimensionless terms in which each sees a uniform slope.

A factor of safety divides c and tan φ alike, so it is proportional to `strength` = c / γH + tan φ at a fixed
`cohesion_share` = (c / γH) / strength. A model learns the ratio of Fs to strength. With H / B and H / λ as terms,
plane strain, a pseudo-static load and φ = 0 are all ordinary points.
"""

from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from quakeslope_solvers.methods import solver_version

Floats = NDArray[np.float64]
Terms = Mapping[str, Any]  # by name; each is one number, or an array with one per row
FamilyName = Literal["bishop", "horn_3d"]

# Under this Fs over strength, Fs is about to fall to zero. A model can screen there, but its relative error is large.
MIN_RATIO = 0.3
DEEPEST = 2.0  # foundation depth over H


class Axis(NamedTuple):
    """One term of a family, with its domain. A model's input is the term to the power 1 / `root`."""

    term: str
    meaning: str
    low: float
    high: float
    root: int = 1  # Fs changes fastest near zero cohesion, zero depth and plane strain
    at_low: float = 0.0  # the share of training points on this bound, where many real slopes are
    at_high: float = 0.0
    crowding: float = 1.0  # over 1, a design has more points toward `low`; under 1, toward `high`

    @property
    def input(self) -> str:
        return self.term if self.root == 1 else f"{self.term}^(1/{self.root})"

    def warp(self, values: Floats | float) -> Floats:
        return _ROOTS[self.root](values)


_ROOTS: dict[int, Callable[[Floats | float], Floats]] = {1: np.asarray, 2: np.sqrt, 3: np.cbrt}


class Family(NamedTuple):
    name: FamilyName  # also its method
    axes: tuple[Axis, ...]
    points: int  # of its training set, by default

    @property
    def model_name(self) -> str:
        return f"family-{self.name}"

    @property
    def solver_version(self) -> int:
        return solver_version(self.name)

    @property
    def domain(self) -> tuple[list[str], list[float], list[float]]:
        """A model's inputs, with their least and greatest values."""
        slack = 1e-9  # a slope on a bound stays inside, however its terms were rounded
        low = [float(axis.warp(axis.low)) - slack for axis in self.axes]
        return [axis.input for axis in self.axes], low, [float(axis.warp(axis.high)) + slack for axis in self.axes]

    def inputs(self, terms: Terms, *shape: int) -> Floats:
        """A model's rows: the terms, broadcast to `shape` and flattened."""
        columns = np.empty((len(self.axes), *shape))
        for index, axis in enumerate(self.axes):
            columns[index] = axis.warp(terms[axis.term])
        return columns.reshape(len(columns), -1).T


# Fs turns most sharply in cohesive slopes on a deep base, so a design crowds there.
_SHARE = Axis("cohesion_share", "c / (c + γH tan φ)", 0.002, 1, root=3, at_low=0.01, at_high=0.05, crowding=0.65)
_ANGLE = Axis("angle", "the angle", 10, 90, root=2, at_low=0.01, at_high=0.04)
_DEPTH = Axis(
    "depth_ratio", "the foundation depth over H", 0, DEEPEST, root=2, at_low=0.08, at_high=0.04, crowding=0.75
)
_LOADS = (
    Axis("kh", "kh / (1 + kv)", 0, 0.6, at_low=0.04, at_high=0.01),
    Axis("height_over_wavelength", "H / λ", 0, 2, at_low=0.2, at_high=0.02, crowding=1.5),
    Axis("amplification", "the amplification", 1, 2, at_low=0.3, at_high=0.03),
)
_RU = Axis("ru", "ru / (1 + kv)", 0, 0.6, at_low=0.2, at_high=0.01)
_WIDTH = Axis("height_over_width", "H / B", 0, 2, root=2, at_low=0.24, at_high=0.03)
FAMILIES: dict[str, Family] = {
    "bishop": Family("bishop", (_SHARE._replace(at_high=0.14), _ANGLE, _DEPTH, *_LOADS, _RU), points=96_000),
    "horn_3d": Family("horn_3d", (_SHARE, _ANGLE, _DEPTH, *_LOADS, _WIDTH), points=64_000),
}
# The variational method's Fs is that of the plane log spiral, which is the horn without a width.
FAMILY_OF_METHOD = {**FAMILIES, "variational": FAMILIES["horn_3d"]}


def in_three_steps(terms: Terms) -> tuple[Terms, Terms, Terms]:
    """The slopes under a pseudo-static load, under the wave without amplification, and under the whole wave."""
    plain = {**terms, "amplification": np.ones_like(terms["amplification"])}
    return {**plain, "height_over_wavelength": np.zeros_like(terms["height_over_wavelength"])}, plain, terms
