"""Other programs' searches, as ranges of x for the two ends of a slip surface."""

from typing import NamedTuple

import numpy as np

from quakeslope._formats.draft import Keys, tidy_coordinate
from quakeslope._formats.lines import level, spanning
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
        return {"entry": left, "exit": right} if self.rightward else {"entry": right, "exit": left}


def slides_right(ground: Floats, ends: Span) -> bool:
    """Whether the right end is the lower. At a vertical step, the mass decides which side counts."""
    inward = 1e-6 * (ends[1] - ends[0])
    return bool(level(ground, ends[0] - inward) >= level(ground, ends[1] + inward))


def one_way(ground: Floats, ends: Ends) -> Ends:
    """Narrow ranges that overlap, which on a levee or a dam would let its other face slide too."""
    if not ends.rightward:
        mirrored = one_way(ground[::-1] * (-1, 1), _mirrored(ends))
        return _mirrored(mirrored)
    upper = spanning(ground, *ends.left)
    crest = upper[upper[:, 1].argmax(), 0]
    if crest >= ends.right[1]:
        return ends
    lower = spanning(ground, max(crest, ends.right[0]), ends.right[1])[::-1]
    toe = lower[lower[:, 1].argmin(), 0]
    return Ends((ends.left[0], min(ends.left[1], toe)), (max(ends.right[0], crest), ends.right[1]), True)


def _mirrored(ends: Ends) -> Ends:
    return Ends((-ends.right[1], -ends.right[0]), (-ends.left[1], -ends.left[0]), not ends.rightward)


def around(ground: Floats, ends: Span) -> Ends:
    """A search for the mechanism of one given surface."""
    reach = _REACH * (ends[1] - ends[0])
    left, right = ((x - reach, x + reach) for x in ends)
    return one_way(ground, Ends(left, right, slides_right(ground, ends))).holding(ends)


def circle_ends(ground: Floats, circles: Floats) -> Floats:
    """The x of the first and the last ground within each circle (x, y, radius), for those that cut the ground."""
    xs = np.union1d(ground[:, 0], np.linspace(ground[0, 0], ground[-1, 0], 1000))
    within = np.hypot(xs - circles[:, :1], level(ground, xs) - circles[:, 1:2]) < circles[:, 2:]
    within = within[within.any(axis=1)]
    first, last = within.argmax(axis=1), len(xs) - 1 - within[:, ::-1].argmax(axis=1)
    return np.column_stack([xs[np.maximum(first - 1, 0)], xs[np.minimum(last + 1, len(xs) - 1)]])
