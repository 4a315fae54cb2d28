"""D-Stability's searches, and the critical surface that it stored."""

from itertools import product

import numpy as np

from quakeslope._formats.draft import Draft, Keys, tidy_coordinate
from quakeslope._formats.dstability import records
from quakeslope._formats.lines import as_points, left_to_right
from quakeslope._formats.search import Ends, Span, around, circle_ends, slides_right
from quakeslope_solvers.arrays import Floats

_SIDE = 12  # so many centres each way, and tangents, stand for a whole grid


def stored_surface(result: records.Result) -> Keys | None:
    if result.circle and np.isfinite([*result.circle.center, result.circle.radius]).all():
        x, y, radius = map(tidy_coordinate, (*result.circle.center, result.circle.radius))
        return {"circle": {"x": x, "y": y, "radius": radius}}
    if result.slip_plane:
        return {"polyline": as_points(left_to_right(result.slip_plane, "a stored slip plane"))}
    return None


def search_keys(draft: Draft, search: records.Search, ground: Floats, stored: Span | None) -> Keys:
    """`stored` has the two ends of the vendor's surface, which may have left its grid."""
    pairs = _ends_tried(search, ground)
    pairs = pairs[np.isfinite(pairs).all(axis=1) & (pairs[:, 0] < pairs[:, 1])]
    if len(pairs) > 1:
        ways = np.array([slides_right(ground, tuple(pair)) for pair in pairs])
        rightward = slides_right(ground, stored) if stored else bool(ways.mean() >= 0.5)
        pairs = pairs[ways == rightward] if rightward in ways else pairs
        left, right = ((xs.min(), xs.max()) for xs in pairs.T)
        ends = Ends(left, right, rightward)
    elif stored or len(pairs):
        ends = around(ground, stored or tuple(pairs[0]))
        draft.warn("The file solves one given surface. Our problem searches near its ends.")
    else:
        draft.warn(
            "The file's search gives no slip surface within the section, so our search covers the whole section."
        )
        return _constrained(draft, search.slip_plane_constraints, {})
    return _constrained(draft, search.slip_plane_constraints, (ends.holding(stored) if stored else ends).keys(ground))


def _constrained(draft: Draft, limits: records.Constraints | None, keys: Keys) -> Keys:
    """Zone A holds the upper end, and zone B the lower."""
    if limits is None:
        return keys
    if limits.is_zone_a_constraints_enabled:
        keys["entry"] = [limits.x_left_zone_a, tidy_coordinate(limits.x_left_zone_a + limits.width_zone_a)]
    if limits.is_zone_b_constraints_enabled:
        keys["exit"] = [limits.x_left_zone_b, tidy_coordinate(limits.x_left_zone_b + limits.width_zone_b)]
    if limits.is_size_constraints_enabled:
        keys["min_depth"] = limits.minimum_slip_plane_depth
        if limits.minimum_slip_plane_length:
            draft.warn(f"Our search also takes slips shorter than the file's {limits.minimum_slip_plane_length:g} m.")
    if limits.is_enabled:
        draft.warn("Our search has its own rules for bends, in place of the file's limits on angles and thrust.")
    return keys


def _ends_tried(search: records.Search, ground: Floats) -> Floats:
    """The x of the left and the right end of surfaces that the vendor tries, as rows."""
    plane = search.slip_plane
    if (grid := search.search_grid) and (tangents := search.tangent_lines):
        xs = _spread(grid.bottom_left[0], grid.space * (grid.number_of_points_in_x - 1))
        ys = _spread(grid.bottom_left[1], grid.space * (grid.number_of_points_in_z - 1))
        levels = _spread(tangents.bottom_tangent_line_z, tangents.space * (tangents.number_of_tangent_lines - 1))
        return _circle_ends(ground, xs, ys, levels)
    if search.search_area_a and search.search_area_b and (band := search.tangent_area):
        levels = _spread(band.top_z, -band.height)
        first, second = (
            _circle_ends(ground, _spread(one.top_left[0], one.width), _spread(one.top_left[1], -one.height), levels)
            for one in (search.search_area_a, search.search_area_b)
        )
        return _two_arcs(first, second)
    if search.circle:
        return circle_ends(ground, np.array([[*search.circle.center, search.circle.radius]]))
    if isinstance(plane, records.TwoCircles):
        levels = np.array([plane.first_circle_center[1] - plane.first_circle_radius])
        centres = np.array([plane.first_circle_center, plane.second_circle_center])
        first, second = (_circle_ends(ground, centre[:1], centre[1:], levels) for centre in centres)
        return np.unique(_two_arcs(first, second), axis=0)
    lines = (plane, search.slip_plane_a, search.slip_plane_b)
    return np.array([sorted((line[0][0], line[-1][0])) for line in lines if line]).reshape(-1, 2)


def _spread(start: float, length: float) -> Floats:
    return np.unique(np.linspace(start, start + length, _SIDE))


def _circle_ends(ground: Floats, xs: Floats, ys: Floats, tangents: Floats) -> Floats:
    return circle_ends(ground, np.array([(x, y, y - tangent) for x, y, tangent in product(xs, ys, tangents)]))


def _two_arcs(first: Floats, second: Floats) -> Floats:
    """The longest and the shortest of Uplift-Van's surfaces, from the ends of the circles that give each arc."""
    if not (len(first) and len(second)):
        return np.empty((0, 2))
    left, right = sorted((first, second), key=np.mean)
    longest, shortest = (left[:, 0].min(), right[:, 1].max()), (left[:, 0].max(), right[:, 1].min())
    if shortest[0] < shortest[1]:
        return np.array([longest, shortest])
    return np.array([longest, (shortest[0], longest[1]), (longest[0], shortest[1])])
