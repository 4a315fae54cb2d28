"""The horn: invariants, closed forms, and a brute-force integration of the mechanisms that it reports."""

import copy
import math

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import quakeslope as qs
from quakeslope_solvers.horn.mesh import horn_mesh
from quakeslope_solvers.solver import factors_in_time
from tests.problems import case, uniform_slope, workload
from tests.slopes import generated_slope

WAVE = {"frequency": 4, "shear_velocity": 60, "amplification": 1.6}


def horn(width=20, depth=10, **more):
    problem = uniform_slope("horn_3d", **more)
    problem["slope"] |= {"width": width, "foundation_depth": depth}
    return problem


def fs(problem):
    return qs.analyze(problem).factor_of_safety


def changed(problem, part, **values):
    problem = copy.deepcopy(problem)
    (problem[part][0] if part == "materials" else problem[part]).update(values)
    return problem


def standing_slopes(count):
    """Leave out faces that shaking all but pulls off: near Fs = 0 a relative tolerance means nothing."""
    return [problem for problem in map(generated_slope, range(count)) if fs(problem) > 0.2]


def test_fs_has_no_scale():
    for problem in standing_slopes(40):
        slope, soil = problem["slope"], problem["materials"][0]
        large = changed(problem, "slope", **{key: 7 * value for key, value in slope.items() if key != "angle"})
        large = changed(large, "materials", unit_weight=10, cohesion=3.5 * soil["cohesion"])
        if wave := large["earthquake"].get("wave"):
            wave["frequency"] /= 7
        assert fs(large) == pytest.approx(fs(problem), rel=1e-4)


def test_fs_is_proportional_to_strength():
    for problem in standing_slopes(40):
        soil = problem["materials"][0]
        friction = math.degrees(math.atan(1.7 * math.tan(math.radians(soil["friction_angle"]))))
        strong = changed(problem, "materials", cohesion=1.7 * soil["cohesion"], friction_angle=friction)
        assert fs(strong) == pytest.approx(1.7 * fs(problem), rel=1e-4)


def test_more_strength_or_less_room_never_lowers_fs():
    for problem in standing_slopes(120):
        slope, soil = problem["slope"], problem["materials"][0]
        safer = [
            changed(problem, "materials", cohesion=1.1 * soil["cohesion"]),
            changed(problem, "slope", width=0.9 * slope.get("width", 500)),
            changed(problem, "slope", foundation_depth=0.7 * slope["foundation_depth"]),
        ]
        if slope["angle"] < 50:  # on steeper faces the mean normal stress may be a tension
            safer.append(changed(problem, "materials", friction_angle=soil["friction_angle"] + 1))
        assert min(map(fs, safer)) >= fs(problem) * (1 - 3e-4), problem


def test_an_endless_wave_gives_the_pseudo_static_value():
    for problem in standing_slopes(30):
        steady = {"kh": problem["earthquake"]["kh"], "kv": 0.1}
        wave = {"frequency": 1, "shear_velocity": 1e9}
        expected = fs({**problem, "earthquake": steady})
        assert fs({**problem, "earthquake": {**steady, "wave": wave}}) == pytest.approx(expected, rel=2e-4)


def test_endless_waves_in_both_directions_give_the_worst_of_their_instants():
    wave = {"frequency": 1, "shear_velocity": 1e9, "pressure_velocity": 1e9, "vertical_lead": 0.2}
    result = qs.analyze(horn(earthquake={"kh": 0.2, "kv": 0.3, "wave": wave}))

    def at(time):
        kh, kv = 0.2 * math.sin(math.tau * time), 0.3 * math.sin(math.tau * (time + 0.2))
        return fs(horn(earthquake={"kh": kh, "kv": kv}))

    worst = minimize_scalar(at, bounds=(0, 0.5), method="bounded")
    assert result.factor_of_safety == pytest.approx(worst.fun, rel=1e-4)
    assert result.critical_time == pytest.approx(worst.x, abs=0.005)


def test_a_very_wide_horn_gives_the_variational_value():
    for problem in standing_slopes(40):
        plane = {**changed(problem, "slope", width=None), "method": "variational"}
        assert fs(changed(problem, "slope", width=1e8)) == pytest.approx(fs(plane), rel=3e-4)


@pytest.mark.parametrize("width", [None, 5, 30])
@pytest.mark.parametrize(("kh", "wave"), [(0, None), (0.2, None), (0.2, WAVE)])
def test_sand_fails_as_an_infinite_slope_under_the_crests_shaking(width, kh, wave):
    result = qs.analyze(horn(width, angle=25, cohesion=0, friction_angle=38, earthquake={"kh": kh, "wave": wave}))
    tilted = math.radians(25) + math.atan(kh * (wave["amplification"] if wave else 1))
    assert result.factor_of_safety == pytest.approx(math.tan(math.radians(38)) / math.tan(tilted), rel=1e-3)
    assert any("thin skin" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (horn(cohesion=0, friction_angle=0), "no strength"),
        (horn(None, angle=90, cohesion=0, earthquake={"kh": 0.3}), "off the face"),
    ],
)
def test_fs_is_zero_where_nothing_holds_the_face(problem, words):
    result = qs.analyze(problem)
    assert result.factor_of_safety == 0
    assert any(words in warning for warning in result.warnings)


@pytest.mark.parametrize(("depth", "governs"), [(0, True), (2, True), (50, False)])
def test_the_base_is_kept_to_and_named_when_it_governs(depth, governs):
    result = qs.analyze(horn(50, depth, cohesion=40, friction_angle=0))
    assert min(y for _, y in result.surface.points) >= -depth - 1e-6
    assert any("foundation_depth" in warning for warning in result.warnings) == governs


def in_ground(slope, x, y):
    return (y <= 0) | ((y <= slope.height) & (y <= x * math.tan(math.radians(slope.angle))))


def polar(spiral, angle, rho):
    return spiral.x + rho * np.cos(angle), spiral.y - rho * np.sin(angle)


def acceleration(quake, height, y, time):
    """Li's equations 9 and 10: out of the slope, and downward."""
    wave, kv = quake.wave, quake.kv or 0
    if wave is None:
        return quake.kh, kv
    datum = wave.datum or 0
    amplitude = 1 + (wave.amplification - 1) * np.maximum(y - datum, 0) / (height - datum)

    def swing(velocity, lead):
        return amplitude * np.sin(math.tau * wave.frequency * (time + lead - (y - datum) / velocity))

    down = kv * swing(wave.pressure_velocity, wave.vertical_lead) if wave.pressure_velocity else kv
    return quake.kh * swing(wave.shear_velocity, 0), down


MECHANISMS = {
    "toe": horn(angle=60, earthquake={"kh": 0.2, "kv": -0.1}),
    "face": horn(4, angle=45, cohesion=5),
    "closed": horn(5, angle=60, cohesion=2, friction_angle=45, earthquake={"kh": 0.4}),
    "below the toe": horn(50, 8, cohesion=50, friction_angle=6, earthquake={"kh": 0.3}),
    "vertical clay": horn(8, angle=90, cohesion=40, friction_angle=0),
    "wave": horn(40, cohesion=40, friction_angle=3, earthquake={"kh": 0.3, "kv": 0.1, "wave": WAVE | {"datum": -2}}),
    "two waves": horn(
        earthquake={"kh": 0.2, "kv": 0.2, "wave": WAVE | {"pressure_velocity": 110, "vertical_lead": 0.04}}
    ),
    "fading wave": horn(cohesion=1, earthquake={"kh": 0.4, "wave": WAVE | {"amplification": 0.3}}),
}


@pytest.mark.parametrize("name", MECHANISMS)
def test_work_equals_dissipation_by_brute_force(name):
    problem = qs.load(MECHANISMS[name])
    result, slope, soil = qs.analyze(problem), problem.slope, problem.materials[0]
    spiral, shape = result.surface.spiral, result.surface.horn
    first, last = math.radians(spiral.entry_angle), math.radians(spiral.exit_angle)

    def radii(angle):
        growth = np.exp(spiral.growth * (angle - first))
        return spiral.radius * growth, shape.inner_radius / growth

    # Work: a grid over the section, each cell as wide as the horn is there.
    xs, ys = np.array(result.surface.points).T
    x, y = np.meshgrid(*(np.linspace(v.min() - 0.0101, v.max() + 0.0103, 1100) for v in (xs, ys)))
    angle, rho = np.arctan2(spiral.y - y, x - spiral.x), np.hypot(x - spiral.x, y - spiral.y)
    outer, inner = radii(angle)
    inside = in_ground(slope, x, y) & (rho < outer) & ((angle < last) | (x > xs[0]))
    assert (rho > inner - 1e-6)[inside].all()
    widths = inside * (shape.insert_width + 2 * np.sqrt(np.maximum((outer - rho) * (rho - inner), 0)))
    cells = widths * (x[0, 1] - x[0, 0]) * (y[1, 0] - y[0, 0])
    out, down = acceleration(problem.earthquake, slope.height, y, result.critical_time)
    work = soil.unit_weight * np.sum(cells * ((1 + down) * (x - spiral.x) + out * (spiral.y - y)))
    assert widths.max() == pytest.approx(slope.width, rel=2e-3)
    assert cells.sum() == pytest.approx(result.volume, rel=3e-3)

    # Dissipation: c cos φ · speed over the facets of the surface, each of which the motion must leave at φ.
    def point(angle, around):
        outer, inner = radii(angle)
        rho, z = (outer + inner) / 2 + (outer - inner) / 2 * np.cos(around), (outer - inner) / 2 * np.sin(around)
        return np.stack([*polar(spiral, angle, rho), z], axis=-1)

    step, turn = (last - first) / 600, math.pi / 600
    angle, around = np.meshgrid(first + step * (np.arange(-60, 600) + 0.5), turn * (np.arange(600) + 0.5))
    at = point(angle, around)
    along = point(angle + step / 2, around) - point(angle - step / 2, around)
    facets = np.cross(along, point(angle, around + turn / 2) - point(angle, around - turn / 2))
    velocity = np.stack([at[..., 1] - spiral.y, spiral.x - at[..., 0], 0 * angle], axis=-1)
    swept = np.linalg.norm(facets, axis=-1) * np.linalg.norm(velocity, axis=-1)
    buried = in_ground(slope, at[..., 0], at[..., 1]) & np.greater(*radii(angle))  # past its apex, no horn
    friction = math.atan(math.tan(math.radians(soil.friction_angle)) / result.factor_of_safety)
    assert np.abs((facets * velocity).sum(axis=-1) / swept)[buried] == pytest.approx(math.sin(friction), abs=1e-3)
    plane = np.linalg.norm(along[0], axis=-1) @ (np.linalg.norm(velocity[0], axis=-1) * buried[0])
    speed_area = 2 * swept[buried].sum() + shape.insert_width * plane
    assert soil.cohesion / result.factor_of_safety * math.cos(friction) * speed_area == pytest.approx(work, rel=2e-3)


@pytest.mark.parametrize("name", MECHANISMS)
def test_the_mesh_encloses_the_volume_and_ends_on_the_ground(name):
    problem = qs.load(MECHANISMS[name])
    result, slope = qs.analyze(problem), problem.slope
    x, y, z = horn_mesh(slope, result.surface, 300, 100)
    assert np.ptp(z) == pytest.approx(slope.width, rel=2e-3)
    assert in_ground(slope, x + 1e-6, y - 1e-6).all()
    assert not in_ground(slope, x[:, 0] - 1e-3, y[:, 0] + 1e-3).any()

    def mean(grid):
        return (grid[1:, 1:] + grid[:-1, 1:] + grid[1:, :-1] + grid[:-1, :-1]) / 4

    # Twice the volume under the plane z = 0 of symmetry: z over each facet's shadow on that plane.
    shadow = (x[1:, 1:] - x[:-1, :-1]) * (y[1:, :-1] - y[:-1, 1:]) - (x[1:, :-1] - x[:-1, 1:]) * (
        y[1:, 1:] - y[:-1, :-1]
    )
    assert abs(np.sum(mean(z) * shadow / 2)) == pytest.approx(result.volume, rel=3e-3)


def zipingpu(fit, **more):
    problem = {**case("horn-zipingpu")["problem"], **more}
    problem["materials"][0]["hoek_brown"]["fit"] = fit
    return problem


@pytest.mark.parametrize(
    ("fit", "expected", "strength"),
    [(None, 3.274, (943.1, 46.82)), ("li_2008", 2.672, (470.78, 57.285)), ("tangent", 2.78, None)],
)
def test_each_fit_reports_the_strength_that_gives_its_fs(fit, expected, strength):
    result = qs.analyze(zipingpu(fit))
    fitted = result.equivalent_strength
    assert result.factor_of_safety == pytest.approx(expected, abs=0.005)
    assert fitted.fit == (fit or "hoek_2002")
    assert any("tangent" in warning for warning in result.warnings) == (fit is None)
    if strength:
        assert (fitted.cohesion, fitted.friction_angle) == pytest.approx(strength, rel=2e-4)
    soil = {"hoek_brown": None, "cohesion": fitted.cohesion, "friction_angle": fitted.friction_angle}
    assert fs(changed(zipingpu(fit), "materials", **soil)) == pytest.approx(result.factor_of_safety, rel=1e-4)


def tangents_of(problem):
    """Return Fs as a function of a tangent's φ, with its c from Mohr's circles at failure."""
    rock = problem["materials"][0]["hoek_brown"]
    ucs, gsi = 1000 * rock["ucs_mpa"], rock["gsi"]
    disturbance = rock.get("disturbance", 0)
    mb, s = rock["mi"] * math.exp((gsi - 100) / (28 - 14 * disturbance)), math.exp((gsi - 100) / (9 - 3 * disturbance))
    base = np.geomspace(1e-12, 1e3, 40_000)
    radius = ucs * base ** (0.5 + (math.exp(-gsi / 15) - math.exp(-20 / 3)) / 6) / 2
    centre = ucs * (base - s) / mb + radius

    def with_tangent(friction):
        cohesion = np.max(radius / math.cos(math.radians(friction)) - centre * math.tan(math.radians(friction)))
        return fs(changed(problem, "materials", hoek_brown=None, cohesion=min(cohesion, 1e6), friction_angle=friction))

    return with_tangent


def least_over_tangents(problem):
    return minimize_scalar(tangents_of(problem), bounds=(5, 89), method="bounded", options={"xatol": 0.01}).fun


def generated_rock(seed):
    random, problem = np.random.default_rng(seed), generated_slope(seed)
    rock = {"ucs_mpa": 10 ** random.uniform(0, 1.5), "gsi": random.uniform(15, 70), "mi": random.uniform(5, 25)}
    return changed(problem, "materials", cohesion=None, friction_angle=None, hoek_brown=rock | {"fit": "tangent"})


@pytest.mark.parametrize("seed", range(12))
def test_the_tangent_fit_is_the_least_over_all_tangents(seed):
    assert fs(generated_rock(seed)) == pytest.approx(least_over_tangents(generated_rock(seed)), rel=5e-4)


def test_a_deep_mechanism_gets_a_tangent_of_its_own():
    rock = {"ucs_mpa": 5.64, "gsi": 24.75, "mi": 8.81, "disturbance": 0.414, "fit": "tangent"}
    problem = horn(None, 153, height=82.7, angle=25.14, cohesion=None, friction_angle=None, earthquake={"kh": 0.376})
    problem = changed(problem, "materials", unit_weight=24.38, hoek_brown=rock)
    assert fs(problem) == pytest.approx(min(map(tangents_of(problem), np.arange(6, 40, 0.5))), rel=1e-3)


@pytest.mark.parametrize("fit", ["hoek_2002", "li_2008", "tangent"])
def test_a_random_sample_is_solved_as_if_it_stood_alone(fit):
    problem = workload("rock")
    rock, quake = problem["materials"][0]["hoek_brown"], problem["earthquake"]
    rock["fit"], quake["wave"]["shear_velocity"] = fit, None
    values = qs.sample(problem, samples=40, seed=3)
    together = qs.evaluate(problem, values)
    assert np.array_equal(together[::-1], qs.evaluate(problem, {name: row[::-1] for name, row in values.items()}))
    for index in range(0, 40, 8):
        for name, column in values.items():
            (quake if name == "earthquake.kh" else rock)[name.rpartition(".")[2]] = column[index]
        assert fs(problem) == pytest.approx(together[index], rel=1e-5)


def test_the_rock_workload_agrees_with_a_separate_solver():
    result = qs.reliability(workload("rock"), samples=2000, seed=0, estimator="exact")
    assert fs(workload("rock")) == pytest.approx(1.287, abs=0.002)
    assert result.failure_probability == pytest.approx(0.123, abs=0.022)  # three standard errors
    assert (result.mean_fs, result.std_fs) == pytest.approx((1.272, 0.243), abs=0.017)


def shaking(kh, velocity, amplification):
    return {"kh": kh, "wave": {"frequency": 5, "shear_velocity": velocity, "amplification": amplification}}


BASINS = {
    "closed on the ground": ((75, 5.2, 6.7), (8, 32), {"kh": 0.43}, 0.6163),
    "plane wedge": ((90, 5.2, 12.7), (166, 7), shaking(0.5, 44.5, 1.3), 4.1874),
    "second wavelength down": ((25, 15.6, 65.8), (98, 0), shaking(0.5, 34.5, 1.2), 3.0048),
    "slab behind the crest": ((12, 8.1, 5), (35, 0), shaking(0.56, 100, 1.8), 1.4121),
    "slab off the top": ((90, 11.1, 17.512), (2.7756, 45.311), shaking(0.3832, 25, 2), 0.1672),
    "on a base at the toe": ((35.419, 0, 50.89), (21.73, 9.155), shaking(0.3189, 44.88, 1.9106), 1.0894),
}


@pytest.mark.parametrize("name", BASINS)
def test_the_search_finds_what_a_dense_one_does(name):
    """`dense` is from benchmarks/horn_search.py. Each mechanism is in a basin of its own."""
    (angle, depth, width), (cohesion, friction), earthquake, dense = BASINS[name]
    problem = horn(width, depth, angle=angle, cohesion=cohesion, friction_angle=friction, earthquake=earthquake)
    assert fs(problem) == pytest.approx(dense, rel=1e-3)


def test_fs_falls_steadily_as_shaking_tears_a_face_off():
    problem = horn(170, angle=90, friction_angle=53, earthquake=shaking(0.59, 63, 1.85))
    factors = qs.evaluate(problem, {"soil.cohesion": np.geomspace(3, 20, 25)})
    assert 0 < factors[0] < 0.01
    assert (np.diff(factors) > 0).all()
    assert any("off the face" in warning for warning in qs.analyze(changed(problem, "materials", cohesion=10)).warnings)


@pytest.mark.parametrize(("method", "width"), [("horn_3d", 20), ("variational", None)])
def test_fs_through_a_period_is_least_at_the_critical_time(method, width):
    problem = qs.load(horn(width, earthquake={"kh": 0.2, "wave": WAVE}) | {"method": method})
    result = qs.analyze(problem)
    factors = factors_in_time(problem, result.critical_time + np.arange(8) / 8 / WAVE["frequency"])
    assert factors[0] == pytest.approx(result.factor_of_safety, rel=1e-4)
    assert factors[1:].min() > 1.01 * factors[0]


def test_an_instant_of_an_endless_wave_is_a_pseudo_static_load():
    problem = qs.load(horn(earthquake={"kh": 0.3, "wave": {"frequency": 1, "shear_velocity": 1e9}}))
    expected = [fs(horn(earthquake={"kh": kh})) for kh in (0, 0.15, 0.3)]
    assert factors_in_time(problem, np.array([0, 1 / 12, 1 / 4])) == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize(("method", "width"), [("horn_3d", 20), ("variational", None)])
def test_sand_yields_as_an_infinite_slope(method, width):
    problem = horn(width, angle=25, cohesion=0, friction_angle=38) | {"method": method}
    assert qs.yield_coefficient(problem).yield_coefficient == pytest.approx(math.tan(math.radians(38 - 25)), rel=1e-3)


def test_rock_shaken_at_its_yield_coefficient_is_at_its_limit():
    problem = workload("rock")
    kh = qs.yield_coefficient(problem).yield_coefficient
    assert fs(changed(problem, "earthquake", kh=kh)) == pytest.approx(1, abs=1e-4)


def test_weightless_soil_has_no_fs_and_says_so():
    problem = horn(earthquake={"kh": 0.2, "kv_ratio": -1})
    assert np.isnan(qs.evaluate(problem, {"earthquake.kh": np.array([0.2, 1.5])})).tolist() == [False, True]
