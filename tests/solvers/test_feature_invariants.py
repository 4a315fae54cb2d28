"""What must hold with supports, loads, seepage and further strengths, for every method of slices on a given surface."""

from itertools import product

import numpy as np
import pytest

import quakeslope as qs
from quakeslope_solvers.parameters import find_parameter, parameters_of
from tests.features import FEATURES, POINT_FORCES, Site, moved, wedge, written_in
from tests.solvers.test_invariants import MOVES, SEARCHES, check_balance, fs

WAVE = {"frequency": 3, "shear_velocity": 150, "amplification": 1.3, "pressure_velocity": 280}
QUAKES = [{}, {"kh": 0.12, "kv": 0.04}, {"kh": 0.15, "kv": 0.05, "wave": WAVE}]

features = pytest.mark.parametrize("feature", FEATURES)


def trials(*features):
    """A site for each method, shape and earthquake, with a function that gives the problem as the site then is."""
    cases = ((method, shape, quake) for method, shape in SEARCHES for quake in QUAKES)
    for number, (method, shape, quake) in enumerate(cases):
        site = Site(number + number // 3).add(*features)
        yield site, lambda site=site, options=(method, shape), quake=quake: site.problem(*options, earthquake=quake)


def assert_same(problem, expected, rel=1e-6):
    assert fs(problem) == pytest.approx(expected, rel=rel), (problem["method"], problem["earthquake"])


def finely_sliced(problem):
    """An uneven strength, used or not, gets the problem as many slices as a grid or bedding does."""
    return problem | {
        "materials": [*problem["materials"], {"name": "spare", "unit_weight": 20, "shansep": {"ratio": 1}}]
    }


def assert_same_if_sliced_otherwise(problem, expected, rel):
    """The transfer methods take each slice of an arc as a block, so their Fs nears its limit only as 1 / slices."""
    is_slow = problem["method"].startswith("transfer") and "circle" in problem["surface"]
    assert_same(problem, expected, 1e-3 if is_slow else rel)


@features
def test_mirroring_shifting_and_scaling_leave_fs_alone(feature):
    for number, (_, problem) in enumerate(trials(feature)):
        assert_same(moved(problem(), **MOVES[number % len(MOVES)]), fs(problem()), 1e-5)


@features
def test_the_reported_forces_balance(feature):
    for _, problem in trials(feature):
        check_balance(qs.analyze(problem()), feature in POINT_FORCES)


def test_supports_and_loads_of_no_size_change_nothing():
    for site, problem in trials():
        expected = fs(problem())
        site.add("nails", "piles", "line_loads")
        for part in (*site.section["supports"], *site.section["line_loads"]):
            part |= {key: 0 for key in ("tension", "shear", "force") if key in part}
        assert_same(problem(), expected, 1e-12)


def test_supports_and_loads_of_nearly_no_size_change_nearly_nothing():
    for site, problem in trials():
        expected = fs(problem())
        site.add("nails", "piles", "line_loads")
        for part in (*site.section["supports"], *site.section["line_loads"]):
            part |= {key: 1e-9 for key in ("tension", "shear", "force") if key in part}
        assert_same_if_sliced_otherwise(problem(), expected, 1e-4)


def test_a_grid_of_the_water_table_gives_its_fs():
    for site, problem in trials():
        expected, (xs, levels) = fs(finely_sliced(problem())), np.array(site.section["water_table"]).T
        depths = np.linspace(-2, 3, 6) * site.height
        points = [[x, level - depth, 9.81 * depth] for x, level in zip(xs, levels, strict=True) for depth in depths]
        corners = [6 * column + row for column in range(len(xs) - 1) for row in range(5)]
        triangles = [[corner, corner + side, corner + 7] for corner in corners for side in (1, 6)]
        site.section["pore_pressure_grid"] = {"points": points, "triangles": triangles}
        assert_same(problem(), expected)


def test_a_piezometric_line_on_the_water_table_gives_its_fs():
    for site, problem in trials("sheets", "shansep"):
        expected = fs(problem())
        site.section["piezometric_lines"] = [{"name": "same", "line": site.section["water_table"]}]
        for soil in site.soils.values():
            soil["piezometric_line"] = "same"
        assert_same(problem(), expected)


@pytest.mark.parametrize("key", ["shear_normal", "power_curve"])
@pytest.mark.parametrize("cohesive", [True, False])
def test_a_straight_envelope_is_mohr_coulomb(key, cohesive):
    """But for a power curve's base in so much tension that it parts, and keeps no strength."""
    compared = 0
    for site, problem in trials("nails", "line_loads"):
        for soil in site.soils.values():
            soil["cohesion"] *= cohesive
        straight = qs.analyze(problem())
        for name, soil in site.soils.items():
            cohesion, tan = soil["cohesion"], np.tan(np.radians(soil["friction_angle"]))
            table = [[stress, cohesion + tan * stress] for stress in (0, 7, 45, 110)]
            curve = {"coefficient": tan, "exponent": 1, "shift": cohesion / tan}
            site.strength(name, **{key: table if key == "shear_normal" else curve})
        curved = qs.analyze(problem())
        if key == "shear_normal" or all(piece.friction_angle for piece in curved.slices):
            assert curved.factor_of_safety == pytest.approx(straight.factor_of_safety, rel=1e-5), curved.method
            compared += 1
    assert compared > 10


def test_a_table_that_would_start_with_a_negative_strength_starts_from_the_origin():
    table = [[50, 20], [100, 45], [200, 90]]
    for site, problem in trials():
        found = []
        for points in (table, [[0, 0], *table]):
            for name in site.soils:
                site.strength(name, shear_normal=points)
            found.append(fs(problem()))
        assert found[0] == pytest.approx(found[1], rel=1e-9)


def test_bedding_of_the_soils_own_strength_changes_nothing():
    for site, problem in trials("nails", "bedding"):
        for soil in site.soils.values():
            soil.get("bedding", {}).update({key: soil[key] for key in ("cohesion", "friction_angle")})
        found = fs(problem())
        for soil in site.soils.values():
            soil.pop("bedding", None)
        assert_same_if_sliced_otherwise(finely_sliced(problem()), found, 1e-4)


@pytest.mark.parametrize("mix", [("nails", "shansep", "bedding"), ("curves",)])
def test_a_strength_factor_multiplies_fs(mix):
    for site, problem in trials(*mix):
        for support in site.section.get("supports", []):
            support["passive"] = False
        expected = 0.8 * fs(problem())
        for soil in site.soils.values():
            soil["strength_factor"] = 0.8
        if problem()["method"] != "transfer_explicit":  # which does not divide all friction by Fs
            assert_same(problem(), expected, 1e-5)


@pytest.mark.parametrize("feature", ["nails", "sheets", "piles"])
def test_a_passive_support_is_an_active_one_with_its_force_over_fs(feature):
    for site, problem in trials(feature):
        for support in site.section["supports"]:
            support["passive"] = True
        passive = qs.analyze(problem())
        if passive.method == "janbu_corrected":  # the correction comes after the balance
            divisor = fs(problem() | {"method": "janbu"})
        else:
            divisor = passive.factor_of_safety
        for support in site.section["supports"]:
            support["passive"], support["spacing"] = False, divisor * support.get("spacing", 1)
        assert_same(problem(), passive.factor_of_safety, 1e-4 if passive.critical_time is not None else 1e-6)


def test_active_and_passive_supports_have_one_yield_coefficient():
    for number, (site, problem) in enumerate(trials("nails", "piles")):
        if number % 3 and problem()["method"] != "janbu_corrected":
            found = []
            for passive in (False, True):
                for support in site.section["supports"]:
                    support["passive"] = passive
                found.append(qs.yield_coefficient(problem()).yield_coefficient)
            assert found[0] == pytest.approx(found[1], abs=1e-4)


def may_vary(problem):
    for name, parameter in parameters_of(problem).items():
        try:
            find_parameter(problem, name, "")
        except qs.ProblemError:
            continue
        if not name.startswith("earthquake") and not name.endswith((".ru", "section.water_rise")):
            yield parameter


@pytest.mark.parametrize(
    "mix", [("nails", "shansep"), ("sheets", "surcharges", "factor"), ("piles", "bedding"), ("line_loads", "curves")]
)
def test_a_sample_is_the_problem_with_its_values_written_in(mix):
    unset = {"bond_length": 7, "head_capacity": 9, "end_pressure": 12, "strength_factor": 0.9}
    for site, problem in trials(*mix):
        written, values = problem(), {}
        for parameter in may_vary(qs.load(written)):
            centre = parameter.value or unset.get(parameter.name.rpartition(".")[2], 1)
            if site.random.random() < 0.6:
                values[parameter.name] = value = centre * site.random.uniform(0.95, 1.05)
                if parameter.name.endswith(".ocr"):
                    values[parameter.name] = value = max(value, 1)
                written = written_in(written, parameter.name, value)
        assert_same(written, qs.evaluate(problem(), values)[0], 1e-9)


@pytest.mark.parametrize("others", [(), ("piezometric", "surcharges"), ("sheets", "shansep", "line_loads"), ("grid",)])
def test_a_sample_of_the_water_is_the_problem_with_its_rise_written_in(others):
    for site, problem in trials(*others):
        site.section["water_rise"] = site.random.choice([0, 0.1 * site.height])
        rises = np.array([site.random.uniform(0, 0.9), 0, site.random.uniform(-0.7, 0)]) * site.height
        for rise, found in zip(rises, qs.evaluate(problem(), {"section.water_rise": rises}), strict=True):
            written = written_in(problem(), "section.water_rise", rise)
            if np.isnan(found):  # a piezometric line far over the ground lifts the soil
                with pytest.raises(qs.NoSolutionError):
                    fs(written)
            else:
                assert_same_if_sliced_otherwise(written, found, 1e-4)


def test_a_table_that_rises_to_the_ground_is_no_pond_and_leaves_the_crack_as_it_is():
    """Rounding may put that table a hair over sloping ground."""
    for end, level in product((11, 12, 13), (2, 3, 4)):
        problem = wedge() | {"surface": {"polyline": [[0, 0], [24, 13]]}}
        problem["section"]["ground"][-1][1] = end
        problem["section"] |= {"water_table": [[-20, -1], [0, -1], [40, level]], "tension_crack": {"depth": 2}}
        result = qs.analyze(written_in(problem, "section.water_rise", 10))
        assert result.slices[-1].horizontal_load == pytest.approx(0, abs=1e-6)
        assert qs.evaluate(problem, {"section.water_rise": [10]}) == pytest.approx(result.factor_of_safety, rel=1e-5)


def levee(**parts):
    """Its river is on the right, where the ground is lower."""
    ground = [[-30, 0], [0, 0], [10, 5], [13, 5], [24, -0.5], [50, -0.5]]
    section = {"ground": ground, "base": -8, "layers": [{"material": "soil"}], **parts}
    soil = {"name": "soil", "unit_weight": 15, "cohesion": 5, "friction_angle": 15}
    return {"section": section, "materials": [soil], "method": "janbu", "earthquake": {"kh": 0.03}}


@pytest.mark.parametrize("written_rise", [0, 2])
@pytest.mark.parametrize(
    "surface",
    [{"polyline": [[-5, 0], [0, -2.5], [22, -2.5], [27, -0.5]]}, {"circle": {"x": 11, "y": 25, "radius": 30}}],
)
def test_a_rising_river_may_push_a_given_mass_the_other_way(surface, written_rise):
    problem = levee(water_table=[[-30, -0.2], [50, -0.2]], water_rise=written_rise) | {"surface": surface}
    rises = [-1, 0, 1, 3, 4.5]
    expected = [fs(written_in(problem, "section.water_rise", rise)) for rise in rises]
    assert qs.evaluate(problem, {"section.water_rise": rises}) == pytest.approx(expected, rel=1e-4)


def test_a_river_that_overtops_its_levee_makes_no_pond_behind_it_to_hold_it_up():
    problem = levee(water_table=[[-30, -1], [0, -1], [16, 3.5], [50, 3.5]])
    found = qs.evaluate(problem, {"section.water_rise": np.arange(0, 9, 0.5)})
    assert np.diff(found).max() < 2e-3


def test_a_rising_river_passes_a_low_bank():
    found = []
    for bank in (-0.5, -0.2):
        problem = levee(water_table=[[-30, -1.1], [45, -1], [50, -1]], water_rise=4)
        problem["section"]["ground"][-1:] = [[38, -0.5], [39, bank], [40, -0.5], [46, -2], [50, -2]]
        found.append(fs(problem | {"surface": {"circle": {"x": 20, "y": 9, "radius": 11}}}))
    assert found[0] == pytest.approx(found[1], rel=1e-9)


def clay_slope(method, force):
    section = {"ground": [[-30, 0], [0, 0], [12, 8], [50, 8]], "base": -8, "layers": [{"material": "clay"}]}
    clay = {"name": "clay", "unit_weight": 19, "cohesion": 36, "friction_angle": 0}
    return {"section": section | {"line_loads": [{"x": 16, "force": force}]}, "materials": [clay], "method": method}


@pytest.mark.parametrize("method", ["spencer", "morgenstern_price"])
@pytest.mark.parametrize("force", [0.1, 10, 50, 150])
def test_without_friction_a_line_load_leaves_every_circle_to_its_moments(method, force):
    """The given circle is upright under the load, where a balance of forces would magnify it without limit."""
    for surface in (None, {"circle": {"x": 5, "y": 8, "radius": 11}}):
        found, exact = (fs(clay_slope(one, force) | {"surface": surface}) for one in (method, "bishop"))
        assert 0.984 < found / exact < 1.041


def test_a_load_on_an_upright_base_counts_for_no_more_than_its_size():
    surface = {"surface": {"circle": {"x": 5, "y": 8, "radius": 11}}}
    bare, light, loaded = (qs.analyze(clay_slope("janbu", force) | surface) for force in (0, 0.01, 40))
    assert light.factor_of_safety == pytest.approx(bare.factor_of_safety, rel=1e-3)
    check_balance(loaded, has_point_forces=True)
    assert sum(piece.vertical_load - piece.weight for piece in loaded.slices) == pytest.approx(40)
    assert loaded.factor_of_safety < bare.factor_of_safety


def test_a_sheet_with_next_to_no_bond_holds_nothing():
    problem = Site(0).add("sheets").problem()
    found = qs.evaluate(problem, {f"sheet{number}.bond_length": [1e-17, 5e-324] for number in (0, 1)})
    assert found == pytest.approx(fs(Site(0).problem()), rel=1e-5)
