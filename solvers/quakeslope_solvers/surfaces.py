"""Slip surfaces that one sample's search has found, tried on other samples at a small part of a search's cost."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from quakeslope_solvers.arrays import Floats

# Numbers that only its solver can read. Whatever they are, it solves either an admissible surface or none, so a
# stored one that is damaged or out of date can prove nothing false.
Surface = tuple[float, ...]
Picks = NDArray[np.intp]  # for each row of values, some places in a list of surfaces


class Surfaces(Protocol):
    """Rows of values are those of the `Solver`. Fs is infinite on a surface that its search would not admit."""

    mechanism_count: int  # the columns of `mechanisms`

    def critical(self, values: Floats) -> list[tuple[float, Surface]]:
        """Search, for each row's Fs and critical surface: NaN and an empty one where there is no solution."""

    def quick(self, surfaces: Sequence[Surface], values: Floats, picks: Picks) -> Floats:
        """Fs of each row on each surface that it picks, with the few slices of a search."""

    def least(self, surfaces: Sequence[Surface], values: Floats, picks: Picks) -> Floats:
        """Fs of each row, as it is reported, on the weakest surface that it picks. No search should end higher.

        It is infinite if the first pick has no Fs, as the others may then be far above the critical surface.
        """

    def mechanisms(self, values: Floats) -> Floats:
        """A rough Fs of each row in every mechanism that a search looks at, before any polish."""
