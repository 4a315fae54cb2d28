"""Plane geometry of lines that run from left to right, and may hold vertical steps."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise

XY = tuple[float, float]


def corners(points: Sequence[XY]) -> list[XY]:
    """Drop repeated points, and those on a straight stretch."""
    kept: list[XY] = []
    for x, y in points:
        while len(kept) > 1:
            (x0, y0), (x1, y1) = kept[-2:]
            turn = (x1 - x0) * (y - y1) - (y1 - y0) * (x - x1)
            if abs(turn) > 1e-10 * math.hypot(x1 - x0, y1 - y0) * math.hypot(x - x1, y - y1):
                break
            kept.pop()
        if not kept or kept[-1] != (x, y):
            kept.append((x, y))
    return kept


def line_at(line: Sequence[XY], left: float, right: float) -> tuple[float, float]:
    """The level at `left`, and the slope, of the piece of a line that spans from there to `right`."""
    index = bisect_right(line, (left + right) / 2, hi=len(line) - 1, key=lambda point: point[0])
    (x0, y0), (x1, y1) = line[index - 1], line[index]
    slope = (y1 - y0) / (x1 - x0) if x1 > x0 else 0.0
    return y0 + slope * (left - x0), slope


def top_at(line: Sequence[XY], x: float) -> float:
    """The level of a line at x; at a vertical step, the highest."""
    return max((y for at, y in line if at == x), default=line_at(line, x, x)[0])


def distance_to(line: Sequence[XY], x: float, y: float) -> float:
    def distance(a: XY, b: XY) -> float:
        dx, dy = b[0] - a[0], b[1] - a[1]
        share = min(max(((x - a[0]) * dx + (y - a[1]) * dy) / (dx * dx + dy * dy), 0.0), 1.0)
        return math.hypot(a[0] + share * dx - x, a[1] + share * dy - y)

    return min(distance(a, b) for a, b in pairwise(line))
