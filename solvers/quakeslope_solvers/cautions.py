"""Warnings as the code passes them about. Logic reads the code, and a result holds the text."""

from collections.abc import Iterable
from typing import NamedTuple

# The codes that logic reads.
BASE_GOVERNS = "base_governs"  # a deeper base may give a lower Fs
HELD_BY_SUPPORTS = "held"  # Fs has no finite value
ON_BOUNDARY = "on_boundary"  # a given surface lies on top of a weaker material
POND = "pond"  # the method is unsound under one
ROOTLESS = "rootless"  # goes with `Mechanism.rootless`
TENSION = "tension"  # on the base or between slices, at the head of one surface


class Caution(NamedTuple):
    code: str
    text: str
    about: str = ""  # the field or the end of the surface, where a code can be given for more than one

    @property
    def topic(self) -> tuple[str, str]:
        """Warnings on one topic differ only in their numbers."""
        return self.code, self.about


NO_STRENGTH_WARNING = Caution("no_strength", "The slip surface lies wholly in material with no strength.")


def texts(cautions: Iterable[Caution]) -> tuple[str, ...]:
    return tuple(caution.text for caution in cautions)
