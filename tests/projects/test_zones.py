"""Closed zones, however they were drawn, must paint the section that they show."""

from itertools import pairwise

import numpy as np
import pytest
import shapely

import quakeslope as qs
from quakeslope._formats.draft import UnsupportedError
from quakeslope._formats.zones import section_keys, tiled, zone
from quakeslope_solvers.profile import Profile
from quakeslope_solvers.strata import paint


def problem_of(rings):
    tiling = tiled([zone(ring, "a zone") for ring in rings])
    materials = [{"name": str(n), "unit_weight": 20, "cohesion": 5, "friction_angle": 30} for n in range(len(rings))]
    section = section_keys(tiling, [str(face.zone) for face in tiling.faces], materials)
    return qs.load({"section": section, "materials": materials})


@pytest.mark.parametrize("seed", range(12))
def test_strata_with_rounded_corners_leave_no_seam(seed):
    """Each stratum has corners of its own on the boundaries that it shares, rounded to the millimetre."""
    rng = np.random.default_rng(seed)
    xs, origin = np.linspace(0, 120, 7), rng.choice([0, 4.5e6])
    levels = np.cumsum(rng.uniform(0.5, 4, (5, len(xs))), axis=0)

    def boundary(line):
        own = np.sort([*xs, *rng.uniform(0, 120, 4)])
        return np.column_stack([origin + own, np.interp(own, xs, line)]).round(3)

    rings = [np.vstack([boundary(low), boundary(high)[::-1]]) for low, high in pairwise(levels)]
    problem = problem_of([ring[:: rng.choice([1, -1])] for ring in rings])
    profile = Profile(problem.section, 1)
    for strip in paint(profile, problem.materials):
        middle = (strip.left + strip.right) / 2
        soils = [band for band in strip.bands if not problem.materials[band.material].impenetrable]
        assert [band.material for band in soils] == [3, 2, 1, 0]
        expected = [np.interp(profile.world(middle) - origin, xs, line) for line in levels[:0:-1]]
        assert [band.top.at(middle) for band in soils] == pytest.approx(expected, abs=3e-3)


def box(*bounds):
    return shapely.get_coordinates(shapely.box(*bounds))


def test_a_toe_that_just_misses_sloping_ground_is_joined_to_it():
    problem = problem_of([[(0, 0), (90, 1), (90, -9), (0, -9)], [(20, 0.2223), (30, 8), (70, 0.7779)]])
    assert np.ravel(problem.section.ground) == pytest.approx([0, 0, 20, 0.2223, 30, 8, 70, 0.7779, 90, 1])


@pytest.mark.parametrize(
    ("rings", "feature"),
    [
        ([box(0, 0, 9, 3), box(10, 0, 19, 3)], "do not join"),
        ([box(0, 0, 9, 3), box(0, 3, 3, 6), box(6, 3, 9, 6), box(0, 6, 9, 9)], r"void .* \(4.5, 4.5\)"),
        ([box(0, 0, 20, 3), [(0, 3), (8, 3), (10, 9), (0, 9)]], "overhangs, at x = 8"),
        ([], "no geometry"),
    ],
)
def test_what_is_no_section_is_named(rings, feature):
    with pytest.raises(UnsupportedError, match=feature):
        problem_of(rings)
