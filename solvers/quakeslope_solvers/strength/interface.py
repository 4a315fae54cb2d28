"""What the module of a strength model declares about it."""

from collections.abc import Callable, Mapping
from typing import NamedTuple, Protocol

import numpy as np

from quakeslope_solvers.arrays import Floats, Records
from quakeslope_solvers.materials import Material


class Lookup(Protocol):
    def __call__(self, key: str, default: float | Floats = 0.0) -> Floats:
        """One number of a material in every sample, by its path in the material: `hoek_brown.gsi`."""


class Hint(NamedTuple):
    """How Fs depends on a parameter. Hints only speed up a search: see `slices/estimates.py`."""

    linearise: Callable[[Floats], Floats] = np.positive  # the function of the value that Fs is more nearly linear in
    min_step: float = 0.0  # a change that shows in Fs, for a parameter whose typical value may be zero
    fixed_step: float = 0.0  # the change to try, for a parameter such as a level, whose own size means nothing
    # Where Fs is far from linear, it is solved at several values and interpolated: at the typical value times each of
    # `factors`, or plus each of `offsets`.
    factors: tuple[float, ...] = ()
    offsets: tuple[float, ...] = ()


class StrengthModel(NamedTuple):
    key: str | None  # of a material that has it; None for Mohr-Coulomb
    fields: str  # the numbers that it adds to `SOIL`, separated by spaces
    fill: Callable[[Records, Lookup, Material], None]  # sets those, `wedge_tan_phi`, and any `kink_level`
    hints: Mapping[str, Hint]  # by path in the material
    # True if c and φ depend on the normal stress on the slip surface. They are then iterated together with Fs.
    stress_dependent: bool = False
    is_uneven: bool = False  # the strength may curve, or have a kink, along a straight base in one material
    monotonic: tuple[str, ...] = ()  # the paths in the material with which Fs moves one way only
    shear_velocity: Callable[[Lookup], Floats] | None = None  # m/s, for a wave that is given none
