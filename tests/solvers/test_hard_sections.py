"""Seams, loads and small features: each search against a surface or a load that is known without it."""

from contextlib import suppress
from itertools import combinations

import numpy as np
import pytest

import quakeslope as qs
from benchmarks.clay_slopes import clay_slope
from benchmarks.hard_searches import printed_surface
from tests.hard_sections import KINDS, bearing_fs, strip_load, surveyed, wavy_seam
from tests.problems import case, uniform_slope

POLYLINE = {"search": {"shape": "polyline"}}


def fs(problem, **changes):
    return qs.analyze({**problem, **changes}).factor_of_safety


def warns(problem, words):
    return any(words in warning for warning in qs.analyze(problem).warnings)


@pytest.mark.parametrize("method", ["janbu", "spencer"])
@pytest.mark.parametrize("seed", range(4))
def test_no_stretch_of_a_wavy_seam_is_lower_than_the_search(seed, method):
    hard, tried = wavy_seam(seed), []
    problem, floor = {**hard.problem, "method": method}, hard.floors[0]
    for first, last in combinations(range(len(floor) - 1), 2):
        polyline = np.array([floor[first] + [-60, 30], *floor[first : last + 1], floor[last] + [70, 100]])
        with suppress(qs.ProblemError, qs.NoSolutionError):  # it may be in the air, or leave the model
            tried.append(fs(problem, surface={"polyline": polyline.tolist()}))
    assert fs(problem, **POLYLINE) < 1.005 * min(tried)


@pytest.mark.parametrize("method", ["janbu", "spencer", "morgenstern_price"])
def test_no_circle_cut_off_by_the_base_is_lower_than_the_search(method):
    problem = uniform_slope(method, 10, 20, 30, 3, earthquake={"kh": 0.1})
    problem["slope"]["foundation_depth"] = 1
    angles, tried = np.radians(np.linspace(-50, 76, 64)), []
    for x, y, below in [(x, y, below) for x in (11, 14, 17) for y in (22, 32) for below in (2, 4)]:
        arc = np.column_stack([x + (y + below) * np.sin(angles), np.maximum(y - (y + below) * np.cos(angles), -1)])
        tried.append(fs(problem, surface={"polyline": arc.tolist()}))
    assert 0.9 * min(tried) < fs(problem, **POLYLINE) < min(tried)


@pytest.mark.parametrize("method", ["spencer", "morgenstern_price", "transfer_implicit"])
@pytest.mark.parametrize("seed", [0, 1, 4, 5, 8, 9])
def test_a_strip_load_fails_near_its_collapse_load(seed, method):
    hard = strip_load(seed)
    assert fs(hard.problem, method=method, **POLYLINE) == pytest.approx(hard.collapse, rel=0.07)


@pytest.mark.parametrize("method", ["spencer", "morgenstern_price"])
@pytest.mark.parametrize(("angle", "depth", "collapse"), [(50, 4, 1.464), (53, 10, 1.404), (60, 10, 1.374)])
def test_a_slope_in_clay_fails_near_its_collapse_load(angle, depth, collapse, method):
    """The loads are those of `clay_slopes.upper_bound`."""
    assert fs(clay_slope(angle, depth), method=method, **POLYLINE) == pytest.approx(collapse, rel=0.07)


@pytest.mark.parametrize("method", ["spencer", "morgenstern_price"])
@pytest.mark.parametrize("angle", [53, 60])
def test_a_search_in_deep_clay_does_not_jump_between_the_toe_and_under_it(angle, method):
    problem = {**clay_slope(angle, 10), "method": method, **POLYLINE}
    factors = qs.evaluate(problem, {"earthquake.kh": 1e-3 * np.arange(4)})
    assert (factors[1:] / factors[:-1]).max() < 1.005


def test_a_vertical_cut_in_clay_fails_near_its_collapse_height():
    """Finite-element limit analysis puts γ H / c between 3.77 and 3.79."""
    assert fs(uniform_slope("spencer", 10, 90, 200 / 3.78, 0), **POLYLINE) == pytest.approx(1, rel=0.07)


@pytest.mark.parametrize("method", ["janbu", "spencer"])
def test_two_wedges_under_a_load_draw_a_warning(method):
    problem = {**case("prandtl-level")["problem"], "method": method}
    wedges = {**problem, "surface": {"polyline": [[-10, 0], [0, -10], [10, 0]]}}
    assert fs(wedges) == pytest.approx(4 / 5.14, rel=0.01)
    assert warns(wedges, "bends more sharply")
    assert warns({**problem, **POLYLINE}, "bends more sharply") == (method == "janbu")


def test_shear_that_the_soil_cannot_carry_is_neither_searched_nor_silent():
    """A lip under the crack turns the water's thrust into shear that drives the wedge on."""
    hard = KINDS["steep_cut"](4)
    problem, foot = {**hard.problem, "method": "spencer"}, hard.problem["section"]["tension_crack"]["depth"]
    foot = problem["section"]["ground"][-1][1] - foot
    lipped = {**problem, "surface": {"polyline": [[0, 0], [5.62, foot + 0.04], [5.67, foot]]}}
    assert fs(lipped) < 0.9 * hard.wedge
    assert warns(lipped, "exceeds the soil's strength and helps to drive")
    assert fs(problem, **POLYLINE) > 0.97 * hard.wedge


def test_a_transfer_method_warns_of_friction_under_a_convex_bend():
    def ending(*points):
        surface = {"polyline": [[-4, 0], [0, -2], *points, [25, 10]]}
        return {**on_seam(-2, 0), "method": "transfer_implicit", "surface": surface}

    assert warns(ending([8, -2.5], [9, -2], [16, -2]), "convex bend")
    assert not warns(ending([16, -2]), "convex bend")


@pytest.mark.parametrize("height", [1.5, 4])
@pytest.mark.parametrize("search", [{}, POLYLINE], ids=["circle", "polyline"])
def test_a_small_cut_in_a_plain_long_hillside_is_as_if_alone(height, search):
    def cut(reach):
        ground = [[-reach, -0.25 * reach], [0, 0], [0.5 * height, height], [reach, height + 0.25 * reach]]
        section = {"ground": ground, "base": -0.5 * reach, "layers": [{"material": "soil"}]}
        soil = {"name": "soil", "unit_weight": 19, "cohesion": 1.5 * height, "friction_angle": 35}
        return {"section": section, "materials": [soil], "method": "janbu", **search}

    assert fs(cut(800)) == pytest.approx(fs(cut(10 * height)), rel=3e-3)
    assert not warns(cut(800), "thin skin")


def test_one_false_estimate_does_not_hide_a_small_cut():
    """Ranked on a few strips, one long arc of this hillside seems far the weakest."""
    soil = {"name": "soil", "unit_weight": 19, "cohesion": 12.617, "friction_angle": 33.518}
    problem = {**KINDS["cut_hillside"](262).problem, "materials": [soil], "earthquake": {"kh": 0.21014}}
    problem["method"] = "transfer_implicit"
    assert fs(problem) < 1.002 * fs(problem, surface={"circle": {"x": 61.6846, "y": 18.1839, "radius": 6.2503}})


def test_a_leg_that_has_left_its_boundary_is_no_steeper_than_the_wedges():
    for seed in (250, 251, 267):
        problem = {**strip_load(seed).problem, "method": "janbu"}
        surface = qs.analyze({**problem, **POLYLINE}).surface
        run, rise = np.diff(surface.points, axis=0).T
        steepest = np.degrees(np.arctan(np.abs(rise / run))).max()
        assert surface.circle or steepest < 45.01 + problem["materials"][0]["friction_angle"] / 2


def test_a_narrow_load_on_long_ground_is_found():
    section = {"ground": [[0, 0], [3000, 0]], "base": -50, "layers": [{"material": "soil"}]}
    section["surcharges"] = [{"start": 1234, "end": 1235.5, "pressure": 100}]
    problem = {"section": section, "materials": uniform_slope(cohesion=20, friction_angle=0)["materials"]}
    assert fs(problem) == pytest.approx(bearing_fs(100, 20, 0) * 5.52 / 5.14, rel=3e-3)


def test_more_survey_points_on_the_same_ground_leave_fs_alone():
    assert fs(surveyed(1200, 8)) == pytest.approx(fs(surveyed(90, 8)), rel=5e-3)


@pytest.mark.parametrize(("method", "shape"), [("bishop", "circle"), ("spencer", "circle"), ("janbu", "polyline")])
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "cut_hillside"])
def test_a_printed_surface_can_be_given_back(kind, method, shape):
    for seed in (1, 7, 8):
        problem = {**KINDS[kind](seed).problem, "method": method}
        result = qs.analyze({**problem, "search": {"shape": shape}})
        assert fs(problem, surface=printed_surface(result)) == pytest.approx(result.factor_of_safety, rel=3e-3)


@pytest.mark.parametrize(
    ("kind", "seed", "method", "shape"),
    [
        ("zoned_dam", 238, "transfer_implicit", "polyline"),  # a leg's top is rounded into another soil
        ("wavy_seam", 245, "transfer_implicit", "polyline"),
        ("zoned_dam", 234, "spencer", "circle"),  # so is the exit, at the toe
        ("strip_load", 276, "transfer_implicit", "circle"),  # friction locks the tip of the arc
    ],
)
def test_rounding_gives_a_sliver_no_say(kind, seed, method, shape):
    problem = {**KINDS[kind](seed).problem, "method": method}
    result = qs.analyze({**problem, "search": {"shape": shape}})
    assert fs(problem, surface=printed_surface(result)) == pytest.approx(result.factor_of_safety, rel=3e-3)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("depth", [0.02, 0.5])
def test_on_level_ground_a_polyline_may_end_at_the_foot_of_a_crack(depth, side):
    """The foot is then its lower end, and still its entry."""
    section = {"ground": [[-30, 0], [30, 0]], "base": -20, "layers": [{"material": "soil"}]}
    section["surcharges"] = [{"start": min(0, 5 * side), "end": max(0, 5 * side), "pressure": 200}]
    section["tension_crack"] = {"depth": depth}
    problem = {"section": section, "materials": uniform_slope()["materials"], "method": "janbu"}

    def ending(at):
        return fs(problem, surface={"polyline": [[-8 * side, 0], [0, -4], [(4 - at) * side, -at]][::side]})

    assert ending(depth) == pytest.approx(ending(0), rel=3e-3)
    with pytest.raises(qs.ProblemError, match="inside the soil"):
        ending(depth + 0.5)


def test_a_circle_in_a_wavy_seam_points_to_the_polyline_search():
    problem = wavy_seam(388).problem
    assert warns(problem, "thin, bent layer")
    assert fs(problem, method="janbu", **POLYLINE) < 0.95 * fs(problem, method="janbu")
    assert not warns({**problem, "method": "janbu", **POLYLINE}, "thin, bent layer")
    assert not warns(KINDS["zoned_dam"](1).problem, "thin, bent layer")
    assert not warns({**on_seam(-2, 0), "surface": None}, "thin, bent layer")


def test_a_search_does_not_end_on_an_fs_that_only_its_own_slices_have():
    """At one of these, the last descent ends on a shape whose final slices give 18 % more."""
    problem = {**wavy_seam(368).problem, "method": "spencer", **POLYLINE}
    factors = qs.evaluate(problem, {"earthquake.kh": problem["earthquake"]["kh"] * 1.01 ** np.arange(6)})
    assert factors.max() < 1.05 * factors.min()


def test_water_does_not_drive_the_steep_tip_of_an_arc_uphill():
    problem = {**KINDS["zoned_dam"](366).problem, "method": "transfer_implicit"}
    with pytest.raises(qs.NoSolutionError):
        fs(problem, surface={"circle": {"x": 3.541, "y": 19.835, "radius": 37.415}})


@pytest.mark.parametrize("seed", [235, 247])
def test_a_transfer_search_of_a_seam_has_no_jumps(seed):
    problem = {**wavy_seam(seed).problem, "method": "transfer_implicit", **POLYLINE}
    factors = qs.evaluate(problem, {"earthquake.kh": problem["earthquake"]["kh"] + 2e-4 * np.arange(4)})
    assert (factors[1:] / factors[:-1]).max() < 1.005


def on_seam(level, offset, thickness=0.3):
    """A block that slides along one side of a level seam, whose floor is at −2."""
    layers = [
        {"material": "seam", "top": [[-30, thickness - 2], [60, thickness - 2]]},
        {"material": "soil", "top": [[-30, -2], [60, -2]]},
    ]
    section = {"ground": [[-30, 0], [0, 0], [15, 10], [60, 10]], "base": -10, "layers": [{"material": "soil"}, *layers]}
    materials = [
        {"name": "soil", "unit_weight": 20, "cohesion": 60, "friction_angle": 35},
        {"name": "seam", "unit_weight": 20, "cohesion": 2, "friction_angle": 10},
    ]
    surface = {"polyline": [[-4, 0], [0, level + offset], [16, level + offset], [25, 10]]}
    return {"section": section, "materials": materials, "method": "janbu", "surface": surface}


@pytest.mark.parametrize("offset", [-0.004, -0.001, 0.002])
def test_a_base_within_millimetres_of_a_boundary_is_on_it(offset):
    for level in (-2, -1.7):
        assert fs(on_seam(level, offset)) == pytest.approx(fs(on_seam(level, 0)), rel=5e-3)
    assert fs(on_seam(-2, -0.02)) > 1.5 * fs(on_seam(-2, offset))
    assert not warns(on_seam(-2, offset), "on top of")
    inside = fs(on_seam(-1.7, -0.006))
    warning = next(text for text in qs.analyze(on_seam(-1.7, offset)).warnings if "on top of" in text)
    assert float(warning.partition("Fs is ")[2][:5]) == pytest.approx(inside, rel=5e-3)


def test_a_base_in_a_seam_of_millimetres_stays_in_it():
    assert fs(on_seam(-2, 0.0015, 0.003)) == pytest.approx(fs(on_seam(-2, 0, 0.003)), rel=2e-3)


def test_a_circle_that_dips_millimetres_into_rock_touches_it():
    problem = {**on_seam(-2, 0), "method": "bishop"}
    problem["section"]["layers"][2]["material"] = "rock"
    problem["materials"].append({"name": "rock", "impenetrable": True})
    touching, dipping = (fs(problem, surface={"circle": {"x": 5, "y": 18, "radius": r}}) for r in (20, 20.003))
    assert dipping == pytest.approx(touching, rel=3e-3)
    with pytest.raises(qs.ProblemError, match="impenetrable"):
        fs(problem, surface={"circle": {"x": 5, "y": 18, "radius": 20.02}})


def test_a_circle_that_passes_millimetres_under_the_toe_may_end_there():
    def toe_circle(more):
        return fs(uniform_slope(angle=70), surface={"circle": {"x": -9, "y": 12, "radius": 15 + more}})

    assert toe_circle(0.002) == pytest.approx(toe_circle(0), rel=1e-3)
    assert toe_circle(0.05) > 1.5 * toe_circle(0)


def test_a_rounded_toe_circle_on_rock_is_not_refused():
    layers = [{"material": "soil"}, {"material": "rock", "top": [[-40, 0], [40, 0]]}]
    section = {"ground": [[-40, 0], [0, 0], [4, 10], [40, 10]], "base": -10, "layers": layers}
    problem = {"section": section, "materials": [*uniform_slope()["materials"], {"name": "rock", "impenetrable": True}]}
    exact, rounded = (fs(problem, surface={"circle": {"x": -9, "y": 12, "radius": r}}) for r in (15, 15.001))
    assert rounded == pytest.approx(exact, rel=1e-3)
