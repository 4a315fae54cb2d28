from math import atan, degrees, radians, tan

import numpy as np
import pytest

import quakeslope as qs
from benchmarks.hard_searches import ALLOWED, judged
from benchmarks.search_quality import brute_force
from tests.problems import generated_section, shaken_slope, uniform_slope, workload

POLYLINE = {"method": "spencer", "search": {"shape": "polyline"}}


@pytest.mark.parametrize("seed", [0, 9, 53])
def test_the_circle_search_matches_brute_force(seed):
    problem = qs.load(generated_section(seed))
    assert qs.analyze(problem).factor_of_safety < 1.002 * brute_force(problem, density=30)[0]


@pytest.mark.parametrize(
    ("kind", "seed", "method", "shape"),
    [
        ("steep_cut", 0, "spencer", "circle"),
        ("steep_cut", 7, "morgenstern_price", "polyline"),
        ("wavy_seam", 25, "bishop", "circle"),
        ("wavy_seam", 3, "janbu_corrected", "polyline"),
        ("wavy_seam", 4, "spencer", "polyline"),
        ("strip_load", 0, "spencer", "polyline"),
        ("strip_load", 2, "janbu", "polyline"),
        ("strip_load", 243, "bishop", "circle"),
        ("zoned_dam", 1, "transfer_implicit", "polyline"),
        ("zoned_dam", 2, "spencer", "circle"),
        ("cut_hillside", 1, "bishop", "circle"),
        ("bedded", 2, "janbu", "polyline"),
    ],
)
def test_a_search_of_a_hard_section_satisfies_the_outside_judges(kind, seed, method, shape):
    figures = judged(kind, seed, method, shape, steps=2)
    assert figures
    assert {check: figure for check, figure in figures.items() if not figure <= ALLOWED[check]} == {}


def test_a_deep_minimum_beside_the_toe_circle_is_found():
    problem = workload("layered")
    problem["materials"][0] |= {"cohesion": 4.2447, "friction_angle": 27.508}
    problem["materials"][1] |= {"cohesion": 14.3426, "friction_angle": 13.569}
    problem = qs.load({**problem, "earthquake": {"kh": 0.1575}})
    assert qs.analyze(problem).factor_of_safety < 1.001 * brute_force(problem, density=30)[0]


def test_an_arc_that_is_upright_and_on_the_base_is_found():
    quake = {"kh": 0.3675, "wave": {"frequency": 3.1122, "shear_velocity": 14.532, "amplification": 1.9788}}
    problem = uniform_slope("bishop", 5.425, 51.11, 10.51, 2.234, earthquake=quake)
    problem["slope"]["foundation_depth"], problem["materials"][0]["ru"] = 0, 0.4156
    narrowed = qs.analyze({**problem, "search": {"entry": [5, 8]}})
    assert qs.analyze(problem).factor_of_safety < 1.002 * narrowed.factor_of_safety


@pytest.mark.parametrize("seed", range(3, 23))
def test_under_a_short_wave_a_deeper_base_never_raises_fs(seed):
    problem = shaken_slope(seed)
    slopes = ({**problem["slope"], "foundation_depth": depth} for depth in (0, 1, 5, 12, 20))
    factors = np.array([qs.analyze({**problem, "slope": slope}).factor_of_safety for slope in slopes])
    assert (factors < 1.002 * np.minimum.accumulate(factors)).all()


@pytest.mark.parametrize("name", ["layered", "spencer", "uniform"])
def test_a_samples_fs_depends_on_that_sample_alone(name):
    values = qs.sample(workload(name), samples=300, seed=3)
    backward = {key: column[::-1] for key, column in values.items()}
    assert np.array_equal(qs.evaluate(workload(name), values), qs.evaluate(workload(name), backward)[::-1])


@pytest.mark.parametrize("seed", range(12))
def test_a_searched_polyline_is_admissible_and_beats_the_circle(seed):
    problem = {**generated_section(seed), **POLYLINE}
    result = qs.analyze(problem)
    assert result == qs.analyze(problem)
    assert result.factor_of_safety <= qs.analyze({**problem, "search": None}).factor_of_safety
    if result.surface.circle:
        assert any("best circle" in warning for warning in result.warnings)
        return
    x, y = np.array(result.surface.points).T
    slopes, (ground_x, ground_y) = np.diff(y) / np.diff(x), np.array(problem["section"]["ground"]).T
    assert (np.diff(x) > 0).all()
    layers = problem["section"]["layers"][1:]
    lines = [line for layer in layers for line in np.reshape(layer.get("top") or layer["polygon"], (-1, 2, 2))]
    for index in np.flatnonzero(np.diff(slopes) < 0) + 1:  # a convex bend is on a boundary, or at the end of a seam
        assert min(abs(np.interp(x[index], *line[line[:, 0].argsort()].T) - y[index]) for line in lines) < 0.5
    assert y.min() >= problem["section"]["base"] - 1e-9
    between = np.linspace(x[0], x[-1], 1000)
    assert (np.interp(between, x, y) <= np.interp(between, ground_x, ground_y) + 1e-9).all()
    assert degrees(atan(slopes[0])) >= -(45 - result.slices[0].friction_angle / 2) - 1e-3
    assert degrees(atan(slopes[-1])) <= 45 + result.slices[-1].friction_angle / 2 + 1e-3


def with_seam(floor, ground, thickness=0.5):
    seam = [*floor, *([x, y + thickness] for x, y in floor[::-1])]
    return {
        "section": {
            "ground": ground,
            "base": -15,
            "layers": [{"material": "rock"}, {"material": "seam", "polygon": seam}],
        },
        "materials": [
            {"name": "rock", "unit_weight": 20, "cohesion": 40, "friction_angle": 30},
            {"name": "seam", "unit_weight": 20, "cohesion": 2, "friction_angle": 10},
        ],
        **POLYLINE,
    }


@pytest.mark.parametrize(
    "floor",
    [[[-40, -3], [80, -3]], [[-40, -4], [80, 14]], [[-40, -2], [15, -2], [35, 4], [80, 8]], [[5, -1], [35, 1]]],
    ids=["level", "dipping", "bent", "lens"],
)
def test_a_thin_seam_is_found_with_no_hint(floor):
    problem = with_seam(floor, [[-40, 0], [0, 0], [30, 20], [80, 20]])
    result = qs.analyze(problem)
    assert sum(piece.base_length for piece in result.slices if piece.material == "seam") > 15
    assert result.factor_of_safety < 0.97 * qs.analyze({**problem, "search": None}).factor_of_safety


def test_a_seam_steeper_than_its_own_wedge_may_be_followed():
    dip = tan(radians(58))
    problem = with_seam([[0, 2], [30, 2 + 30 * dip]], [[-40, 0], [0, 0], [4, 30], [80, 30]])
    problem["materials"][0]["cohesion"] = 400
    assert qs.analyze(problem).factor_of_safety < 1.4 * tan(radians(10)) / dip + 2 * 33 / 2000


@pytest.mark.parametrize("shape", ["circle", "polyline"])
def test_search_limits_are_kept(shape):
    search = {"shape": shape, "exit": [-8, -3], "entry": [25, 30], "min_depth": 9}
    result = qs.analyze(uniform_slope("spencer", search=search))
    x, y = np.array(result.surface.points).T
    assert -8 - 1e-9 <= x[0] <= -3 + 1e-9
    assert 25 - 1e-9 <= x[-1] <= 30 + 1e-9
    between = np.linspace(x[0], x[-1], 5000)
    assert (np.clip(between * tan(radians(30)), 0, 10) - np.interp(between, x, y)).max() > 8.98
    assert result.factor_of_safety > qs.analyze(uniform_slope("spencer")).factor_of_safety


@pytest.mark.parametrize("shape", ["circle", "polyline"])
def test_a_surface_keeps_out_of_an_impenetrable_layer(shape):
    problem = workload("layered")
    problem["materials"] = [problem["materials"][0], {"name": "clay", "impenetrable": True}]
    problem["section"]["layers"][1]["top"] = [[-30, -6], [55, 11]]
    result = qs.analyze({**problem, "random_variables": [], "method": "spencer", "search": {"shape": shape}})
    assert all(y >= 0.2 * x - 1e-6 for x, y in result.surface.points)


@pytest.mark.parametrize("method", ["spencer", "morgenstern_price"])
@pytest.mark.parametrize("seed", [119, 188, 198])
def test_a_search_ends_on_no_false_root(seed, method):
    """In these sections slices pull hard on each other, and the equations have roots at a third of the true Fs."""
    problem = generated_section(seed)
    result = qs.analyze({**problem, "method": method, "search": {"shape": "polyline"}})
    without_shear = qs.analyze({**problem, "method": "janbu", "search": {"shape": "polyline"}})
    assert result.factor_of_safety > 0.96 * without_shear.factor_of_safety


@pytest.mark.parametrize("seed", range(25))
def test_a_sample_far_from_the_typical_values_gets_the_thorough_answer(seed):
    problem, random = {**generated_section(seed), "method": ("bishop", "janbu")[seed % 2]}, np.random.default_rng(seed)
    values = {"earthquake.kh": random.uniform(0, 0.5, 6)}
    for material in problem["materials"]:
        values[f"{material['name']}.cohesion"] = material["cohesion"] * random.lognormal(0, 1.2, 6)
        values[f"{material['name']}.friction_angle"] = random.uniform(0, 45, 6)
    for row, fs in enumerate(qs.evaluate(problem, values)):
        keys = ("cohesion", "friction_angle")
        materials = [
            soil | {key: values[f"{soil['name']}.{key}"][row] for key in keys} for soil in problem["materials"]
        ]
        thorough = qs.analyze({**problem, "materials": materials, "earthquake": {"kh": values["earthquake.kh"][row]}})
        assert fs == pytest.approx(thorough.factor_of_safety, rel=3e-3)


@pytest.mark.parametrize("facing", [1, -1])
def test_a_pond_pushes_a_levee_toward_higher_ground(facing):
    """The block slides on 6 m of its base and lifts a wedge 2 m high, against 9 m of water."""

    def line(*points):
        return [[facing * x, y] for x, y in points]

    layers = [
        {"material": "soft"},
        {"material": "block", "polygon": line((0, 0), (6, 0), (6, 10), (0, 10))},
        {"material": "rock", "top": line((-40, -0.3), (80, -0.3))},
    ]
    section = {"ground": line((-40, 0), (0, 0), (0, 10), (6, 10), (6, 2), (80, 2)), "base": -10, "layers": layers}
    section["water_table"] = line((-40, 9), (0, 9), (6, 0), (80, 0))
    materials = [
        {"name": "soft", "unit_weight": 20, "cohesion": 5, "friction_angle": 0},
        {"name": "block", "unit_weight": 20, "cohesion": 500, "friction_angle": 35},
        {"name": "rock", "impenetrable": True},
    ]
    problem = {"section": section, "materials": materials, "method": "janbu"}
    surface = {"polyline": line((-0.01, 0), (0, -0.008), (6, -0.008), (8, 2))}
    by_hand = (5 * 6 + 2 * 5 * 2) / (9.81 * 9**2 / 2 - 20 * 2**2 / 2)
    assert qs.analyze({**problem, "surface": surface}).factor_of_safety == pytest.approx(by_hand, rel=0.01)
    assert qs.analyze({**problem, "search": {"shape": "polyline"}}).factor_of_safety < 1.2 * by_hand


def test_no_search_ends_on_a_fin_between_a_crack_and_a_cliff():
    section = {"ground": [[-30, 0], [0, 0], [0, 10], [30, 10]], "base": -10, "layers": [{"material": "soil"}]}
    section["tension_crack"] = {"depth": 3, "water_depth": 3}
    problem = {"section": section, "materials": uniform_slope(cohesion=80, friction_angle=0)["materials"]}
    narrow = qs.analyze({**problem, "search": {"entry": [0, 3.5], "exit": [0, 0]}})
    assert narrow.factor_of_safety > 0.999 * qs.analyze(problem).factor_of_safety


def test_a_polyline_search_for_each_sample_can_be_screened():
    variable = {"parameter": "soil.cohesion", "distribution": "lognormal", "mean": 5, "cov": 0.4}
    problem = uniform_slope("janbu", cohesion=5, search={"shape": "polyline"}, random_variables=[variable])
    screened, exact = (qs.reliability(problem, samples=2000, estimator=name) for name in ("surrogate", "exact"))
    assert screened.failures == exact.failures > 0
    assert screened.verification.verified + screened.verification.audited < 2000


@pytest.mark.parametrize("seed", range(30))
def test_a_search_finds_the_small_slip_at_the_edge_of_a_load_on_sand(seed):
    """Its least Fs can be no higher than that of a search confined to the edge, on the crest or behind it."""
    random = np.random.default_rng(seed)
    height, friction, pressure = random.uniform([4, 25, 10], [20, 45, 100])
    crest = height / np.tan(np.radians(random.uniform(20, 70)))
    edge, end = crest + random.choice([0, 0.004, 0.02, 0.15]) * height, crest + 2 * height
    section = {
        "ground": [[-height, 0], [0, 0], [crest, height], [end, height]],
        "base": -height / 2,
        "layers": [{"material": "sand"}],
        "surcharges": [{"start": edge, "end": end, "pressure": pressure}],
    }
    sand = {"name": "sand", "unit_weight": 20, "cohesion": 0.5, "friction_angle": friction}
    problem = {"section": section, "materials": [sand]}
    confined = {"exit": [edge - 0.1 * height, edge], "entry": [edge, edge + 0.03 * height]}
    assert qs.analyze(problem).factor_of_safety < 1.01 * qs.analyze(problem | {"search": confined}).factor_of_safety
