"""Other programs' searches, as a direction and the ranges of x of a slip surface's two ends."""

from typing import NamedTuple

import numpy as np

from quakeslope._formats.draft import Keys, tidy_coordinate
from quakeslope._formats.lines import level
from quakeslope_solvers.arrays import Floats

Span = tuple[float, float]

_REACH = 0.25  # how far the ends of a given surface may move, as a share of its length


class Ends(NamedTuple):
    """Where the left and the right end of a surface may be, and whether it slides to the right."""

    left: Span
    right: Span
    rightward: bool

    def holding(self, ends: Span) -> "Ends":
        """Widened as far as a surface with these ends needs."""
        left, right = ((min(*span, x), max(*span, x)) for span, x in zip(self[:2], ends, strict=True))
        return Ends(left, right, self.rightward)

    def keys(self, ground: Floats) -> Keys:
        spans = np.clip([self.left, self.right], ground[0, 0], ground[-1, 0])
        left, right = ([tidy_coordinate(x) for x in span] for span in spans)
        if self.rightward:
            return {"direction": "right", "entry": left, "exit": right}
        return {"direction": "left", "entry": right, "exit": left}


def slides_right(ground: Floats, ends: Span) -> bool:
    """Whether the right end is the lower. At a vertical step, the mass decides which side counts."""
    inward = 1e-6 * (ends[1] - ends[0])
    return bool(level(ground, ends[0] - inward) >= level(ground, ends[1] + inward))


def around(ground: Floats, ends: Span) -> Ends:
    """A search for the mechanism of one given surface."""
    reach = _REACH * (ends[1] - ends[0])
    left, right = ((x - reach, x + reach) for x in ends)
    return Ends(left, right, slides_right(ground, ends))


def circle_ends(ground: Floats, circles: Floats) -> Floats:
    """The x of the first and the last ground within each circle (x, y, radius), for those that cut the ground."""
    xs = np.union1d(ground[:, 0], np.linspace(ground[0, 0], ground[-1, 0], 1000))
    within = np.hypot(xs - circles[:, :1], level(ground, xs) - circles[:, 1:2]) < circles[:, 2:]
    within = within[within.any(axis=1)]
    first, last = within.argmax(axis=1), len(xs) - 1 - within[:, ::-1].argmax(axis=1)
    return np.column_stack([xs[np.maximum(first - 1, 0)], xs[np.minimum(last + 1, len(xs) - 1)]])
