"""A problem in US customary units. Mechanics has no units, so the same numbers taken as SI give the same Fs."""

import copy
import json

import numpy as np
import pytest

import quakeslope as qs
from tests.problems import uniform_slope

FT, PSF, PCF = 0.3048, 0.04788025898, 0.1570874638  # NIST Special Publication 811

# In ft, lb, psf and pcf; but with a tenth of the usual weights, so that these numbers are in range as SI too.
SITE = {
    "method": "spencer",
    "section": {
        "ground": [[-60, 0], [0, 0], [40, 30], [140, 30]],
        "base": -25,
        "layers": [
            {"material": "fill"},
            {"material": "clay", "top": [[-60, -2], [140, 4]]},
            {"material": "rubble", "polygon": [[15, 4], [60, 4], [60, 12], [22, 12]]},
            {"material": "seam", "polygon": [[30, 16], [70, 16], [70, 20], [35, 20]]},
        ],
        "water_table": [[-60, -1], [140, 8]],
        "water_unit_weight": 6.24,
        "water_rise": 0.5,
        "pore_pressure_grid": {"points": [[-60, -26, 150], [140, -26, 200], [140, 31, -100], [-60, 31, -180]]},
        "tension_crack": {"depth": 3, "water_depth": 1},
        "surcharges": [{"start": 44, "end": 70, "pressure": 25, "end_pressure": 40}],
        "line_loads": [{"x": 45, "force": 200}],
        "supports": [
            {"name": "nail", "head": [12, 9], "tail": [75, 0], "tension": 4000, "spacing": 5, "bond": 60},
            {"name": "grid", "head": [4, 3], "tail": [56, 3], "tension": 9000, "interface_friction_angle": 5},
            {"head": [8, 6], "tail": [80, 6], "tension": 150, "interface_friction_angle": 25, "adhesion": 2},
            {"head": [2, 1.5], "tail": [2, -22], "shear": 300},
        ],
    },
    "materials": [
        {"name": "fill", "unit_weight": 12, "saturated_unit_weight": 13, "cohesion": 20, "friction_angle": 28},
        {"name": "clay", "unit_weight": 11, "shansep": {"ratio": 0.3, "pop": 150, "minimum": 30}},
        {"name": "rubble", "unit_weight": 13, "power_curve": {"coefficient": 1.6, "exponent": 0.8, "shift": 5}},
        {"name": "seam", "unit_weight": 12, "shear_normal": [[0, 5], [100, 60], [400, 160]]},
    ],
    "earthquake": {"kh": 0.1, "wave": {"frequency": 3, "shear_velocity": 600, "amplification": 1.3, "datum": -5}},
    "surface": {"circle": {"x": 12, "y": 45, "radius": 50}},
    "random_variables": [
        {"parameter": "fill.cohesion", "distribution": "lognormal", "mean": 20, "std": 6, "max": 35},
        {"parameter": "fill.friction_angle", "distribution": "normal", "mean": 28, "cov": 0.1},
        {"parameter": "rubble.power_curve.coefficient", "distribution": "uniform", "min": 1.2, "max": 2},
        {"parameter": "clay.shansep.pop", "distribution": "exponential", "rate": 1 / 150},
        {"parameter": "nail.bond", "distribution": "triangular", "min": 30, "mode": 60, "max": 90},
        {"parameter": "nail.spacing", "distribution": "uniform", "min": 4, "max": 6},
        {"parameter": "grid.tension", "distribution": "uniform", "min": 10, "max": 100},
    ],
}


def test_every_kind_of_number_is_converted_so_that_fs_stays():
    before = copy.deepcopy(SITE)
    us, si = qs.load(SITE | {"units": "US"}), qs.load(SITE)
    assert before == SITE
    assert qs.analyze(us).factor_of_safety == pytest.approx(qs.analyze(si).factor_of_safety, rel=1e-6)
    assert qs.evaluate(us, qs.sample(us, 20)) == pytest.approx(qs.evaluate(si, qs.sample(si, 20)), rel=1e-6)


def test_the_factors_are_those_of_ft_psf_and_pcf():
    problem = uniform_slope(height=30, cohesion=400, units="us")
    problem["materials"][0]["unit_weight"] = 120
    loaded = qs.load(problem)
    found = loaded.slope.height, loaded.materials[0].cohesion, loaded.materials[0].unit_weight
    assert found == pytest.approx((30 * FT, 400 * PSF, 120 * PCF), rel=1e-9)
    assert "US customary" in qs.analyze(problem).warnings[0]
    assert qs.load(loaded.to_dict()) == loaded


def test_a_field_and_its_file_of_readings_are_converted(tmp_path):
    problem = uniform_slope(height=30, cohesion=400, units="us")
    field = {"correlation": "exponential", "scale_x": 60, "scale_y": 10, "measurements": "cpt.csv"}
    variable = {"parameter": "soil.cohesion", "distribution": "lognormal", "mean": 400, "cov": 0.3, "field": field}
    (path := tmp_path / "a.json").write_text(json.dumps(problem | {"random_variables": [variable]}))
    (tmp_path / "cpt.csv").write_text("x (ft),elevation (ft),su (psf)\n40,10,380\n40,5,450\n")
    loaded = qs.load(path).random_variables[0].field
    assert (loaded.scale_x, loaded.scale_y) == pytest.approx((60 * FT, 10 * FT))
    assert loaded.measurements == pytest.approx(np.array([[40, 10, 380], [40, 5, 450]]) * [FT, FT, PSF])
    (tmp_path / "cpt.csv").write_text("x (m),elevation (m),su (kPa)\n12,3,18\n")
    with pytest.raises(qs.ProblemError, match="Give it in ft"):
        qs.load(path)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [({"units": "cgs"}, "units: 'cgs' is not known"), ({"units": "us", "height": -1}, "converted to SI")],
)
def test_faults_say_which_units_they_are_in(keys, cause):
    with pytest.raises(qs.ProblemError, match=cause):
        qs.load(uniform_slope(**keys))


def test_units_at_the_end_of_a_toml_file_are_not_lost(tmp_path):
    (path := tmp_path / "a.toml").write_text("[slope]\nheight = 30\nangle = 30\nunits = 'us'\n")
    with pytest.raises(qs.ProblemError, match=r"above the first \[table\]"):
        qs.load(path)
