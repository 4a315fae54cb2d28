"""SLOPE/W's search, and the critical surface that it stored."""

import numpy as np

from quakeslope._formats.draft import Keys, tidy_coordinate
from quakeslope._formats.geostudio.model import Model
from quakeslope._formats.geostudio.results import Critical
from quakeslope._formats.lines import as_points, simplified
from quakeslope._formats.search import Ends, Span, around
from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.errors import shown
from quakeslope_solvers.lines import XY

_OF_SEARCH = (
    *("Option", "EntryExit", "Limit", "DirectionOfSlip", "MinimumDepth", "IsOptimizationOn", "Axis", "Grid", "Radius"),
    *("Block", "FullySpecifiedSlips", "NumberOfSlicesPerSlip", "EntryExit3D", "Ellipsoid", "MinimumVolume"),
)
_ENTRY_AND_EXIT = ("", "EntryExit")
_OF_CIRCLES = (*_ENTRY_AND_EXIT, "GridAndRadius")
_MIN_DEPTH = 0.1  # SLOPE/W's default, in the file's units
_OF_WALL = 0.999  # so that a surface which ends at the very point is deep enough
_ON_CIRCLE = 1e-5  # of a surface's length
_SLIGHT_CUT = 0.05  # of a surface's height


def stored_surface(model: Model, critical: Critical) -> Keys | None:
    """The listed centre may be the axis of moments, and a circle may be cut off. So the slices decide the shape."""
    search, points = model.stability.child("SlipSurface"), critical.points
    if points is not None:
        circle = _circle_through(points)
    elif search.text("Option") in _OF_CIRCLES and not search.text("Axis/@ID") and not search.flag("IsOptimizationOn"):
        circle = critical.circle
    else:
        model.draft.warn("The file does not hold the slices of its critical surface, so we cannot solve that one.")
        return None
    if circle is None:
        assert points is not None
        return {"polyline": as_points(simplified(points, 1e-7))}
    return {"circle": dict(zip(("x", "y", "radius"), map(tidy_coordinate, circle), strict=True))}


def _circle_through(points: Floats) -> Floats | None:
    """The x, y and radius of the circle that holds all the points, if one does (Kåsa 1976)."""
    middle, length = points.mean(axis=0), np.ptp(points[:, 0])
    near = points - middle
    (x, y, _), _, rank, _ = np.linalg.lstsq(
        np.column_stack([2 * near, np.ones(len(near))]), (near**2).sum(axis=1), 1e-9
    )
    radii = np.hypot(*(near - (x, y)).T)
    if len(points) < 5 or rank < 3 or np.ptp(radii) > _ON_CIRCLE * length or radii.mean() > 1e3 * length:
        return None
    return np.array([middle[0] + x, middle[1] + y, radii.mean()])


def needs_polylines(model: Model, critical: Critical | None, materials: list[Keys]) -> bool:
    """Whether SLOPE/W searched, or found, a surface that a circle cannot stand for."""
    search = model.stability.child("SlipSurface")
    if search.flag("IsOptimizationOn"):
        return True
    soils = [one for one in materials if not one.get("impenetrable")]
    is_layered = len({str({**one, "name": ""}) for one in soils}) > 1
    if critical is None or critical.points is None:
        # SLOPE/W cuts a circle off where it meets bedrock or the base, and so follows a weak layer that lies on them.
        has_bedrock = any(one.text("SlopeModel") == "Bedrock" for one in model.regions.values())
        if search.text("Option") not in _OF_CIRCLES or (is_layered and has_bedrock):
            return True
        if is_layered:
            model.draft.warn(
                "SLOPE/W also tries circles that the base cuts off, and our search takes only whole ones. If a weak "
                'layer lies on the base, set `shape = "polyline"` under `[search]`, with Spencer\'s method.'
            )
        return False
    if _circle_through(critical.points) is not None:
        return False
    if search.text("Option") not in _OF_CIRCLES or search.text("Axis/@ID"):
        return True
    # The base or bedrock has cut the circle off. In one soil, a circle that touches them stands for a slight cut.
    cut = critical.circle[2] - np.hypot(*(critical.points - critical.circle[:2]).T).min()
    return is_layered or not cut < _SLIGHT_CUT * np.ptp(critical.points[:, 1])


def search_keys(model: Model, critical: Critical | None) -> Keys:
    search, ground = model.stability.child("SlipSurface"), model.tiling.ground
    for name in search.unknown(_OF_SEARCH):  # it can steer the vendor's search, but cannot change Fs on a surface
        model.draft.warn(f"The search setting {name} is not known to us, and our search does without it.")
    if search.flag("Radius/@UseLeftAngle") or search.flag("Radius/@UseRightAngle"):
        model.draft.warn("The file projects the ends of its circles at fixed angles. Our search does not.")
    option, rightward = search.text("Option"), search.text("DirectionOfSlip") != "RightToLeft"
    stored = None if critical is None or critical.points is None else tuple(critical.points[[0, -1], 0])
    left, right = _range(model, "Left"), _range(model, "Right")
    if option in _ENTRY_AND_EXIT and left and right:
        ends = Ends(left, right, rightward)
        if stored and search.flag("IsOptimizationOn"):  # which may move the ends out of their ranges
            ends = ends.holding(stored)
    elif option in ("FullySpecified", "FromOther") and stored:
        ends = around(ground, stored)
        model.draft.warn("The file solves given surfaces. Our problem searches near the ends of the critical one.")
    else:
        limits = model.units.length(search.number("Limit/@XLeft")), model.units.length(search.number("Limit/@XRight"))
        limits = limits if limits[0] < limits[1] else model.tiling.span
        ends = Ends(limits, limits, rightward)
        model.draft.warn(
            f"Our search takes every surface within the file's limits, and not only those of its "
            f"{shown(option or 'EntryExit')} search."
        )
    min_depth = model.units.length(search.number("MinimumDepth", _MIN_DEPTH))
    if option in _ENTRY_AND_EXIT and left and right:
        min_depth = max(min_depth, _depth_on_wall(model, rightward))
    return ends.keys(ground) | {"min_depth": min_depth}


def _depth_on_wall(model: Model, rightward: bool) -> float:
    """How far down a vertical face the range of exit starts, in m. A range of x alone would take the whole face."""
    points = _range_points(model, "Right" if rightward else "Left")
    x, y = min(points, key=lambda point: (point[0] if rightward else -point[0], -point[1]))
    ground = model.tiling.ground
    wall = ground[np.abs(ground[:, 0] - x) < 1e-5, 1]
    falls_outward = len(wall) > 1 and (wall[0] > wall[-1]) == rightward
    if not falls_outward:
        return 0.0
    if all(abs(at - x) < 1e-5 and level > wall.min() + 1e-5 for at, level in points):
        model.draft.warn("The file's range of exit ends part of the way down a wall. Ours goes on to the wall's foot.")
    return tidy_coordinate(_OF_WALL * (wall.max() - y))


def _range(model: Model, side: str) -> Span | None:
    """The range of the left or the right end, in a search by entry and exit."""
    xs = [x for x, _ in _range_points(model, side)]
    return (min(xs), max(xs)) if xs else None


def _range_points(model: Model, side: str) -> list[XY]:
    ranges = model.stability.child("SlipSurface/EntryExit")
    tags = ["LeftPt"] if ranges.text(f"{side}Option") == "Point" else ["LeftPt", "RightPt"]
    points = [ranges.child(f"{side}Side{tag}") for tag in tags]
    return [point.point(model.units) for point in points if point.text("@X") or point.text("@Y")]
