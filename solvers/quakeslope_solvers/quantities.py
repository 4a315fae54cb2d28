"""The numbers, points and lines that several records of a model share, each with its range and unit."""

from itertools import pairwise
from typing import Annotated

from pydantic import AfterValidator

from quakeslope_solvers import limits
from quakeslope_solvers.records import Range, listing

Coordinate = Annotated[float, Range(-limits.COORDINATE, limits.COORDINATE, "Give it in m.", unit="m")]
Depth = Annotated[float, Range(0, 1e5, "Give it in m.", unit="m")]
Cohesion = Annotated[float, Range(0, 1e6, "Give it in kPa, or 0 for none.", unit="kPa")]
FrictionAngle = Annotated[
    float, Range(0, 90, "Give the angle in degrees, or 0 for an undrained layer.", below=True, unit="°")
]
Direction = Annotated[float, Range(-360, 360, "Give it in degrees, anticlockwise from +x.", unit="°")]
Point = Annotated[tuple[Coordinate, Coordinate], listing(2, 2, "two numbers, [x, y]")]


def _ascending(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] > span[1]:
        raise ValueError(f"{list(span)} runs backwards. Give the smaller x first.")
    return span


def _one_way(points: tuple[Point, ...]) -> tuple[Point, ...]:
    heading = points[-1][0] - points[0][0]
    if points[0] == points[-1] and len(points) > 3:
        raise ValueError(f"it is a closed outline, which starts and ends at {list(points[0])}. Give its upper side.")
    if heading == 0:
        raise ValueError(f"both ends are at x = {points[0][0]:g}. List the points from one side to the other.")
    for before, after in pairwise(points):
        if (after[0] - before[0]) * heading < 0:
            raise ValueError(
                f"{list(after)} turns back after {list(before)}. List the points in order of x, with no overhang."
            )
    return points


Span = Annotated[
    tuple[Coordinate, Coordinate], listing(2, 2, "two numbers, [x from, x to]"), AfterValidator(_ascending)
]
Line = Annotated[tuple[Point, ...], listing(2, limits.POINTS, "[x, y] points"), AfterValidator(_one_way)]
Polygon = Annotated[tuple[Point, ...], listing(3, limits.POINTS, "[x, y] points")]
