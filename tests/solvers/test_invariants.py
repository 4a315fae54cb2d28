"""What must hold for every method of slices, on generated layered, wet sections."""

import numpy as np
import pytest

import quakeslope as qs
from quakeslope_solvers.solver import factors_in_time
from tests.features import moved
from tests.problems import generated_section, workload

ON_CIRCLES = ["ordinary", "bishop"]
ON_ANY = ["janbu", "janbu_corrected", "spencer", "morgenstern_price", "transfer_implicit", "transfer_explicit"]
SEARCHES = [(method, "circle") for method in ON_CIRCLES + ON_ANY] + [(method, "polyline") for method in ON_ANY]
SEEDS = [1, 4, 7, 12]

searches = pytest.mark.parametrize(("method", "shape"), SEARCHES)
sections = pytest.mark.parametrize("seed", SEEDS)


def searched(seed, method, shape):
    return {**generated_section(seed), "method": method, "search": {"shape": shape}}


def held(problem):
    """The problem on its own critical surface."""
    surface = qs.analyze(problem).surface
    given = {"circle": surface.circle.to_dict()} if surface.circle else {"polyline": surface.to_dict()["points"]}
    return {**problem, "search": None, "surface": given}


def fs(problem):
    return qs.analyze(problem).factor_of_safety


MOVES = [{"sign": -1}, {"right": 512_345.0, "up": 1_234.5}, {"scale": 0.04}, {"scale": 7.3, "sign": -1}]


@searches
@sections
def test_mirroring_shifting_and_scaling_leave_fs_alone(seed, method, shape):
    problem = searched(seed, method, shape)
    fixed = held(problem)
    for move in MOVES:
        assert fs(moved(fixed, **move)) == pytest.approx(fs(fixed), rel=1e-5)
        assert fs(moved(problem, **move)) == pytest.approx(fs(problem), rel=1e-4 if shape == "circle" else 3e-3)


@searches
@sections
def test_the_reported_surface_gives_the_reported_fs(seed, method, shape):
    problem = searched(seed, method, shape)
    assert fs(held(problem)) == pytest.approx(fs(problem), rel=1e-4)


@searches
@sections
def test_more_strength_never_lowers_fs(seed, method, shape):
    fixed = held(searched(seed, method, shape))
    result = qs.analyze(fixed)
    for name in {piece.material for piece in result.slices}:
        material = next(material for material in fixed["materials"] if material["name"] == name)
        compressed = all(piece.normal_stress > 0 for piece in result.slices if piece.material == name)
        for key in ("cohesion", "friction_angle")[: 1 + compressed]:
            factors = qs.evaluate(fixed, {f"{name}.{key}": material[key] * np.linspace(1, 1.05, 4)})
            assert not (np.diff(factors) < -1e-7).any()
            assert factors[0] == pytest.approx(result.factor_of_safety)


@searches
@pytest.mark.parametrize("vertical", [{}, {"pressure_velocity": 1e9}])
def test_an_endless_wavelength_gives_the_pseudo_static_value(method, shape, vertical):
    quake = {"kh": 0.15, "kv": 0.05}
    for seed in SEEDS:
        steady = held({**searched(seed, method, shape), "earthquake": quake})
        waving = {**steady, "earthquake": {**quake, "wave": {"frequency": 2, "shear_velocity": 1e9, **vertical}}}
        assert fs(waving) == pytest.approx(fs(steady), rel=1e-5)


@searches
def test_the_worst_instant_is_the_least_over_the_period(method, shape):
    """With endless waves, each instant is a pseudo-static problem."""
    fixed = held({**searched(4, method, shape), "earthquake": {"kh": 0.1}})
    wave = {"frequency": 1, "shear_velocity": 1e9, "pressure_velocity": 1e9, "vertical_lead": 0.2}
    times = np.linspace(0, 0.5, 501)
    instants = {
        "earthquake.kh": 0.1 * np.sin(2 * np.pi * times),
        "earthquake.kv": 0.2 * np.sin(2 * np.pi * (times + 0.2)),
    }
    factors = qs.evaluate(fixed, instants)
    result = qs.analyze({**fixed, "earthquake": {"kh": 0.1, "kv": 0.2, "wave": wave}})
    assert result.factor_of_safety == pytest.approx(np.nanmin(factors), rel=1e-4)
    assert result.critical_time == pytest.approx(times[np.nanargmin(factors)], abs=0.005)


@searches
@sections
def test_the_reported_forces_balance(seed, method, shape):
    check_balance(qs.analyze(searched(seed, method, shape)))


def check_balance(result, has_point_forces=False):
    method = result.method
    table = {key: np.array([getattr(piece, key) for piece in result.slices]) for key in dict(result.slices[0])}
    angle, length = np.radians(table["base_angle"]), table["base_length"]
    normal, shear = (table["normal_stress"] + table["pore_pressure"]) * length, table["shear_stress"] * length
    inward = shear * np.cos(angle) - normal * np.sin(angle) - table["horizontal_load"]
    upward = shear * np.sin(angle) + normal * np.cos(angle) - table["vertical_load"]
    small = 1e-5 * table["weight"].sum()
    assert np.diff(table["interslice_normal"], prepend=0) == pytest.approx(inward, abs=small)
    assert np.diff(table["interslice_shear"], prepend=0) == pytest.approx(upward, abs=small)
    if method != "ordinary" and not (result.rootless and result.surface.circle):
        assert upward.sum() == pytest.approx(0, abs=small)
    if method in ON_ANY and not (result.rootless and result.surface.circle):
        assert inward.sum() == pytest.approx(0, abs=small)
    if method in (*ON_CIRCLES, "spencer", "morgenstern_price") and not result.rootless:
        x, y = (result.surface.circle.x, result.surface.circle.y) if method in ON_CIRCLES else (0, 0)
        moment = (table["x"] - x) @ upward - (table["y"] - y) @ inward + table["load_moment"].sum()
        assert moment == pytest.approx(0, abs=small * length.sum())
    if has_point_forces:  # a force's own friction and tilt are merged into those of its slice
        return
    if method != "janbu_corrected" and not result.blocks:
        strength = table["cohesion"] + table["normal_stress"] * np.tan(np.radians(table["friction_angle"]))
        assert table["shear_stress"] * result.factor_of_safety == pytest.approx(strength, rel=1e-6, abs=1e-6)
    if method == "spencer":
        tilt = np.polyfit(table["interslice_normal"], table["interslice_shear"], 1)[0]
        assert table["interslice_shear"] == pytest.approx(tilt * table["interslice_normal"], abs=small)


@pytest.mark.parametrize("method", ["ordinary", "bishop", "spencer", "transfer_explicit"])
def test_the_worst_instant_is_the_lowest_of_the_period(method):
    problem = qs.load({**workload("uniform"), "method": method})
    worst = qs.analyze(problem)
    times = worst.critical_time + np.linspace(0, 1, 13) / problem.earthquake.wave.frequency
    factors = factors_in_time(problem, times)
    assert factors[[0, -1]] == pytest.approx(worst.factor_of_safety, rel=2e-4)
    assert (factors[1:-1] > worst.factor_of_safety).all()
