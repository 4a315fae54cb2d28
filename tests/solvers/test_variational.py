"""The variational method: its stresses against a separate solver's, and the balance of what it reports."""

import numpy as np
import pytest

import quakeslope as qs
from tests.problems import case, uniform_slope
from tests.slopes import generated_slope


def plane_slope(seed):
    problem = {**generated_slope(seed), "method": "variational"}
    problem["slope"] |= {"width": None, "foundation_depth": 30}
    if seed % 3 == 0 and (wave := problem["earthquake"].get("wave")):
        problem["earthquake"]["kv"] = 0.1
        wave |= {"pressure_velocity": 2 * wave["shear_velocity"], "vertical_lead": 0.03}
    return problem


@pytest.mark.parametrize(
    ("name", "kh", "stresses", "ends"),
    [
        ("zhu-acads-variational", 0.0, (10.96, -3.15), (0, 21.21)),
        ("zhu-acads-variational", 0.3, (16.11, -5.97), (0, 22.12)),
        ("variational-steep", 0.2, (47.97, -18.98), (0, 8.54)),
        ("variational-undrained", 0.0, (91.53, -12.94), (0, 14.10)),
        ("variational-below-toe", 0.0, (20.35, -10.10), (-5.50, 45.93)),
    ],
)
def test_ends_agree_with_a_separate_solver(name, kh, stresses, ends):
    result = qs.analyze({**case(name)["problem"], "earthquake": {"kh": kh}})
    assert (result.end_stresses.exit, result.end_stresses.entry) == pytest.approx(stresses, abs=0.011)
    assert (result.surface.points[0][0], result.surface.points[-1][0]) == pytest.approx(ends, abs=0.011)
    assert "kPa at the entry" in str(result)


def test_reported_forces_balance_at_the_upper_bounds_fs():
    shot = 0
    for problem in map(plane_slope, range(60)):
        result = qs.analyze(problem)
        if not result.slices:
            continue
        shot += 1
        assert result.factor_of_safety == pytest.approx(
            qs.analyze(problem | {"method": "horn_3d"}).factor_of_safety, 3e-4
        )
        s = np.rec.fromrecords(
            [tuple(dict(piece).values()) for piece in result.slices], names=[*dict(result.slices[0])]
        )
        sin, cos = np.sin(np.radians(s.base_angle)), np.cos(np.radians(s.base_angle))
        normal, shear, weight = s.normal_stress * s.base_length, s.shear_stress * s.base_length, s.weight.sum()
        assert weight == pytest.approx(20 * result.area)
        strength = s.cohesion + s.normal_stress * np.tan(np.radians(s.friction_angle))
        assert s.shear_stress == pytest.approx(strength / result.factor_of_safety, abs=2e-3 * s.shear_stress.max())

        # Sum from the exit, the other way from the solver.
        inward, upward = shear * cos - normal * sin - s.horizontal_load, shear * sin + normal * cos - s.vertical_load
        assert np.cumsum(inward) == pytest.approx(s.interslice_normal, abs=1e-6 * weight)
        assert np.cumsum(upward) == pytest.approx(s.interslice_shear, abs=1e-6 * weight)
        x, y = s.x + s.width / 2, s.y + s.base_length * sin / 2
        moment = (
            np.cumsum(s.x * upward - s.y * inward + s.load_moment) - x * s.interslice_shear + y * s.interslice_normal
        )
        assert -moment == pytest.approx(s.interslice_moment, abs=1e-3 * weight * s.base_length.sum())
        assert s.interslice_normal[-1] == s.interslice_shear[-1] == s.interslice_moment[-1] == 0
    assert shot >= 40


def test_on_the_base_it_says_so_and_gives_the_bound():
    problem = uniform_slope("variational", angle=20, cohesion=40, friction_angle=0)
    result = qs.analyze(problem)
    # With φ = 0 the spiral is a circle, for which Bishop's method is exact.
    assert result.factor_of_safety == pytest.approx(qs.analyze(problem | {"method": "bishop"}).factor_of_safety, 1e-3)
    assert any("could not be found, as the log spiral touches the base" in warning for warning in result.warnings)
    assert result.slices == () and result.end_stresses is None


@pytest.mark.parametrize("method", ["variational", "horn_3d"])
@pytest.mark.parametrize(
    "change",
    [
        {"surface": {"circle": {"x": 0, "y": 20, "radius": 20}}},
        {"search": {"min_depth": 1}},
        {"materials": [{"name": "soil", "unit_weight": 20, "cohesion": 10, "friction_angle": 30, "ru": 0.2}]},
    ],
)
def test_what_a_spiral_cannot_treat_is_refused(method, change):
    with pytest.raises(qs.ProblemError, match=f"{method} cannot treat.*spencer"):
        qs.analyze(uniform_slope(method) | change)
