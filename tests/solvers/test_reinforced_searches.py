"""Searches among the jumps that supports and line loads make."""

import numpy as np
import pytest

import quakeslope as qs
from benchmarks.field_search import excesses
from benchmarks.hard_searches import ALLOWED, judged
from tests.fields.sections import REAL, reference
from tests.hard_sections import reinforced
from tests.sections import anchored_bank


def cut(run=4, **parts):
    """A 10 m cut in sand with some cohesion."""
    ground = [[-25, 0], [0, 0], [run, 10], [40, 10]]
    section = {"ground": ground, "base": -8, "layers": [{"material": "soil"}], **parts}
    return {"section": section, "materials": [{"name": "soil", "unit_weight": 20, "cohesion": 8, "friction_angle": 28}]}


def fs(problem, **changes):
    return qs.analyze({**problem, **changes}).factor_of_safety


def warns(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.mark.parametrize(
    "seed",
    [
        7,  # the exit is just above the second sheet
        17,  # behind the tail of one sheet among many
        54,  # from the next head, and behind the next tail
        63,  # a local slip that ends at a line load
        66,  # behind the top anchor
        161,  # above every anchor, to the foot of a crack
        199,  # between two rows of piles, among nails
        381,  # to the crack whose foot is on the anchor
        815,  # from the first head above a weak layer's outcrop
        837,  # behind one tail, and only just clear of the sheet at the toe
        1064,  # between a pile and the next nail
    ],
)
def test_a_circle_search_satisfies_the_outside_judges(seed):
    figures = judged("reinforced", seed, "bishop", "circle", steps=2)
    assert set(figures) == {"witness", "sweep", "evaluate", "typed"}
    assert {check: figure for check, figure in figures.items() if not figure <= ALLOWED[check]} == {}


@pytest.mark.parametrize(
    ("crest", "soil", "supports", "circle"),
    [
        (
            [8.48, 9.64],
            (14.62, 25.93),
            [{"head": [6.11, 6.03], "tail": [23.7, 3.75], "tension": 231, "bond": 40, "bond_length": 6}],
            (-0.903, 7.026, 7.083),
        ),
        (
            [23.82, 11.29],
            (7.07, 26.65),
            [{"head": [15.24, 5.53], "tail": [15.24, -5], "shear": 180}],
            (1.6, 19.4, 19.4),
        ),
    ],
)
def test_a_circle_search_passes_over_a_buried_head(crest, soil, supports, circle):
    problem = cut(ground=[[-30, 0], [0, 0], crest, [60, crest[1]]], supports=supports)
    problem["materials"][0] |= dict(zip(("cohesion", "friction_angle"), soil, strict=True))
    assert fs(problem) < 1.002 * fs(problem, surface={"circle": dict(zip(("x", "y", "radius"), circle, strict=True))})


@pytest.mark.parametrize("passive", [False, True])
@pytest.mark.parametrize("min_depth", [0, 1.5])
def test_nails_do_not_pull_a_sliver_off_a_vertical_cut(passive, min_depth):
    """On a base steeper than 75° their pull acts downward. The cut's own Fs is 3.83 c / (γ H)."""
    nails = [
        {"head": [0, y], "tail": [7, y - 1.9], "tension": 240, "bond": 60, "passive": passive} for y in range(1, 6)
    ]
    problem = cut(ground=[[-25, 0], [0, 0], [0, 6], [35, 6]], supports=nails)
    problem["materials"][0] |= {"cohesion": 40, "friction_angle": 0}
    assert fs(problem, search={"min_depth": min_depth}) > 1.2 * 3.83 * 40 / (20 * 6)


def test_a_circle_search_leaves_a_tail_whose_bond_is_weak():
    assert judged("reinforced", 1082, "janbu", "circle", checks=["witness"])["witness"] < 1e-3


@pytest.mark.parametrize("shape", ["circle", "polyline"])
def test_over_a_rigid_support_the_slope_fails_as_the_part_above_it(shape):
    """Nothing can cut the sheet, or pass under it. What is left is a 6 m cut on a firm base."""
    sheet = {"head": [1.6, 4], "tail": [40, 4], "tension": 1e5, "passive": True}
    upper = cut(ground=[[-25, 4], [1.6, 4], [4, 10], [40, 10]], base=4)
    search = {"method": "janbu", "search": {"shape": shape}}
    assert fs(cut(supports=[sheet]), **search) == pytest.approx(fs(upper, **search), rel=5e-3)


@pytest.mark.parametrize("shape", ["circle", "polyline"])
def test_strong_short_anchors_are_passed_behind(shape):
    rows = [{"head": [0.4 * y, y], "tail": [0.4 * y + 7, y - 1], "tension": 1e4, "passive": True} for y in range(10)]
    result = qs.analyze({**cut(supports=rows), "method": "janbu", "search": {"shape": shape, "min_depth": 2}})
    x, y = np.transpose(result.surface.points)
    clearances = [tail[1] - np.interp(tail[0], x, y) for tail in (row["tail"] for row in rows)]
    assert result.supports == ()
    assert -0.02 < min(clearances) < 0.1


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4])
def test_a_weaker_support_never_raises_fs(seed):
    problem = reinforced(seed).problem
    support = problem["section"]["supports"][0] | {"name": "first"}
    problem["section"]["supports"][0], key = support, "shear" if "shear" in support else "tension"
    shares = np.array([5, 2.2, 1.4, 1, 0.7, 0.4, 0.1, 0])
    found = qs.evaluate(problem, {f"first.{key}": support[key] * shares})
    assert (np.diff(found) < 2e-3 * found[1:]).all()
    for share, value in zip(shares[::3], found[::3], strict=True):
        problem["section"]["supports"][0] = support | {key: support[key] * share}
        assert value == pytest.approx(fs(problem), rel=2e-3)


@pytest.mark.parametrize("shape", ["circle", "polyline"])
def test_a_support_or_a_load_of_no_force_leaves_the_search_as_it_is(shape):
    bars = [{"head": [2, 5], "tail": [12, 3]}, {"head": [1, 2.5], "tail": [9, 1], "tension": 50, "bond": 0}]
    search = {"method": "spencer", "search": {"shape": shape}}
    assert fs(cut(supports=bars, line_loads=[{"x": 6, "force": 0}]), **search) == fs(cut(), **search)


@pytest.mark.parametrize(
    ("seed", "method", "shape"),
    [
        (80, "spencer", "polyline"),  # it bends on a nail
        (1028, "spencer", "polyline"),  # its crack is beside a pile
        (3036, "janbu", "polyline"),  # it starts along an anchor
        (1061, "janbu", "circle"),  # it touches an anchor
        (1011, "janbu", "circle"),  # it ends at a head
        (1071, "janbu", "circle"),  # it starts at a head, and dips under that anchor
        (81, "bishop", "circle"),  # the foot of its crack is at an anchor
    ],
)
def test_a_surface_that_only_just_clears_a_support_can_be_given_back(seed, method, shape):
    assert judged("reinforced", seed, method, shape, checks=["typed"])["typed"] < ALLOWED["typed"]


def test_a_slip_under_a_line_load_weighs_as_much_as_what_drives_it():
    result = qs.analyze(cut(run=25, line_loads=[{"x": 32, "force": 300}]))
    angle = np.radians(max(result.slices, key=lambda piece: piece.vertical_load - piece.weight).base_angle)
    assert 20 * result.area == pytest.approx(300 * np.sin(angle), rel=0.05)
    assert warns(result, "local slip at a line load")


def test_a_load_that_drives_by_its_moment_sets_the_least_slip_too():
    """It can be normal to the base of a tiny circle, which it turns all the same."""
    problem = cut(run=25, line_loads=[{"x": 27, "force": 0, "angle": -120, "name": "load"}])
    problem["materials"][0] |= {"cohesion": 40, "friction_angle": 0}
    found = qs.evaluate(problem, {"load.force": np.arange(50.0, 150.0)})
    assert (found[1:] / found[:-1]).min() > 0.97


@pytest.mark.parametrize(("tip", "is_warned"), [(-8, True), (-7.99, True), (-8.5, False)])
def test_a_circle_search_warns_of_a_pile_that_ends_on_the_base(tip, is_warned):
    problem = cut(run=20, supports=[{"head": [3, 1.5], "tail": [3, tip], "shear": 30}])
    problem["materials"][0] |= {"cohesion": 30, "friction_angle": 0}
    assert warns(qs.analyze(problem), "lengthen the pile") == is_warned


def test_a_polyline_search_finds_the_local_slip_under_a_line_load():
    """The surface is the best that an outside optimiser found. No circle leads to it."""
    problem = {**reinforced(1059).problem, "method": "spencer", "search": {"shape": "polyline"}}
    x = [8.7285, 10.0535, 11.4358, 12.1560, 12.7268, 13.2246, 13.2797]
    y = [5.4576, 5.0244, 4.7914, 4.7990, 4.9921, 5.3743, 5.4576]
    assert fs(problem) < 1.01 * fs(problem, search=None, surface={"polyline": list(zip(x, y, strict=True))})


def test_the_reaction_to_a_pile_is_not_taken_for_tension_in_the_soil():
    problem = cut(run=20, supports=[{"head": [15, 7.5], "tail": [15, -6], "shear": 400}])
    problem["materials"][0]["cohesion"] = 0
    result = qs.analyze({**problem, "surface": {"circle": {"x": 2, "y": 24, "radius": 24.5}}})
    assert min(piece.normal_stress for piece in result.slices) < 0
    assert not warns(result, "normal stress is negative")


def test_janbu_warns_of_a_line_load_on_a_steep_base():
    problem = {
        **cut(line_loads=[{"x": 7.9, "force": 100}]),
        "surface": {"circle": {"x": -2.25, "y": 10, "radius": 10.25}},
    }
    assert warns(qs.analyze({**problem, "method": "janbu"}), "very steep part of the slip surface")
    assert not warns(qs.analyze(problem), "very steep part of the slip surface")


@pytest.mark.parametrize("below", [-1e-3, 0, 1e-3])
def test_a_head_at_the_exit_is_outside_the_mass(below):
    """The nail enters the mass at its head and leaves it 4 m on, so it holds by the bond of those 4 m alone."""
    nail = {"head": [2, 5], "tail": [22, 5], "tension": 500, "bond": 10}
    polyline = [[2 - 0.4 * below, 5 - below], [4, 4], [8, 6], [10, 10]]
    result = qs.analyze({**cut(supports=[nail]), "method": "janbu", "surface": {"polyline": polyline}})
    assert [force.tension for force in result.supports] == pytest.approx([40])


def test_an_anchor_that_closes_a_crack_does_not_drive_the_mass():
    """It crosses the crack above the circle's centre, where the mass moves toward the ground behind."""
    surface = {"circle": {"x": 1, "y": 8, "radius": 6}}
    cracked = {**cut(tension_crack={"depth": 3}), "surface": surface}
    anchored = {**cut(tension_crack={"depth": 3}, supports=[{"head": [3.8, 9.5], "tail": [20, 7], "tension": 900}])}
    assert fs(anchored, surface=surface) == pytest.approx(fs(cracked), rel=1e-9)


def test_the_surrogate_counts_what_exact_counts_with_random_water_anchor_and_clay():
    exact, screened = (qs.reliability(anchored_bank(), samples=6000, estimator=one) for one in ("exact", "surrogate"))
    assert screened.failures == exact.failures > 30


# It is here as it shares the compiled judge.
@pytest.mark.parametrize("problem", [reference("cho-undrained"), reference("two-layer"), REAL["wet-spencer"].problem])
def test_the_search_in_random_fields_comes_near_a_much_denser_one(problem):
    found = excesses(problem, 6, seed=11)
    assert found.mean() < 0.003
    assert found.max() < 0.012
