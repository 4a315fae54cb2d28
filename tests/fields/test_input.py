"""A field that cannot be meant is refused, and a file of measurements is read as people write it."""

import json

import pytest

import quakeslope as qs
from tests.fields.sections import field, reference
from tests.problems import uniform_slope

FIELD = "random_variables[0].field"
READINGS = [[12.0, -1.5, 18.5], [12.0, -2.5, 21.0], [22.5, 3.0, 1.25e1]]


def clay(**keys):
    problem = reference("cho-undrained")
    problem["random_variables"][0]["field"] |= keys
    return problem


def cho(index, **keys):
    problem = reference("cho-cphi-05")
    problem["random_variables"][index] |= keys
    return problem


@pytest.mark.parametrize(
    ("problem", "path", "words"),
    [
        (clay(correlation="gaussian"), f"{FIELD}.correlation", "is not known"),
        (clay(scale_y=0), f"{FIELD}.scale_y", "twice an autocorrelation distance"),
        (clay(scale_y=0.02), f"{FIELD}.scale_y", "0.02 m is too short.*Crop the ends.*make the scales 2.[0-9] times"),
        (clay(scale_x=0.15, scale_y=0.2), f"{FIELD}.scale_x", "400,000 in all fields"),
        (clay(measurement_cov=0.1), f"{FIELD}.measurement_cov", "no effect without `measurements`"),
        (clay(measurements=READINGS, measurement_cov=0), f"{FIELD}.measurement_cov", "No reading is exact"),
        (clay(measurements=[[12, 18.5]]), f"{FIELD}.measurements[0]", "three numbers"),
        (clay(measurements=[*READINGS, [5, -1, 0.02]]), f"{FIELD}.measurements[3]", "out of reach.*Give it in kPa"),
        (clay(measurements=[[5, -1, -9999]]), f"{FIELD}.measurements[0]", "out of reach"),
        (clay(measurements=READINGS * 700), f"{FIELD}.measurements", "2,100 readings.*Average"),
        (clay(measurements="/etc/hostname"), f"{FIELD}.measurements", "can be named only in a problem file"),
        (cho(0, parameter="soil.unit_weight", mean=20) | {"correlations": []}, FIELD, "cannot be a field"),
        (cho(1, field=None), "correlations[0].between", "has one value throughout"),
        (cho(1, field=field(40, 2)), "correlations[0].between", "`scale_y` is 4.0 for soil.cohesion and 2.0"),
        (uniform_slope("variational", random_variables=cho(0)["random_variables"]), "method", "a random `field`"),
    ],
)
def test_it_is_refused_with_its_remedy(problem, path, words):
    with pytest.raises(qs.ProblemError, match=words) as caught:
        qs.load(problem)
    assert caught.value.field == path


@pytest.mark.parametrize("scales", [(40, 0.02), (0.15, 0.2), (0.002, 0.001)])
def test_the_scales_that_a_refusal_offers_are_taken(scales):
    with pytest.raises(qs.ProblemError) as caught:
        qs.load(clay(scale_x=scales[0], scale_y=scales[1]))
    factor = float(caught.value.description.partition("make the scales ")[2].split()[0].replace(",", ""))
    assert qs.load(clay(scale_x=factor * scales[0], scale_y=factor * scales[1]))


def with_gradient():
    problem = clay(measurements=READINGS, measurement_cov=0.1)
    problem["materials"][0] |= {"cohesion_gradient": 1, "cohesion_datum": 0}
    return problem


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (clay(measurements=READINGS, measurement_cov=0.1), None),
        (clay(measurements=READINGS), "0.05 is assumed"),
        (clay(measurements=[[12, 1.5, 20], [12, 2.5, 20]], measurement_cov=0.1), "Give elevations, not depths"),
        (clay(measurements=[[12, -1, 12], [12, -1.01, 40]], measurement_cov=0.1), "differ far more"),
        (with_gradient(), "subtract that gain"),
    ],
)
def test_doubtful_measurements_draw_a_warning(problem, words):
    assert [words in text for text in qs.check(problem).warnings] == ([True] if words else [])


def from_file(folder, text, source="cpt.csv"):
    (folder / "cpt.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    (folder / "slope.json").write_text(json.dumps(clay(measurements=source)))
    return [list(one) for one in qs.load(folder / "slope.json").random_variables[0].field.measurements]


@pytest.mark.parametrize(
    "text",
    [
        "x,y,value\n12,-1.5,18.5\n12,-2.5,21\n22.5,3,12.5\n",
        "12 -1.5 18.5\n12 -2.5 21\n22.5 3 12.5",
        "Site 4\n\nsu (kPa);Elevation (m);Chainage\r\n18,5;-1,5;12\r\n21;-2,5;12\r\n12,5;3;22,5\r\n".encode("utf-16"),
        "Hole,x,Level,Depth,su\n,m,m,m,kPa\nBH1,12,-1.5,2.5,18.5\nBH1,12,-2,3,\nBH1,12,-2.5,3.5,21\nBH2,22.5,3,2,12.5\n",
        "x\tz\tcu\n12\t-1.5\t18.5 kPa\n12\t-2\t-9999\n12\t−2.5\t21\n22.5\t3\t1.25e1\n",
    ],
)
def test_a_file_of_measurements_is_read(text, tmp_path):
    assert from_file(tmp_path, text) == READINGS


def test_its_columns_may_be_named(tmp_path):
    text = "E,RL,c (kPa),phi (deg)\n12,-1.5,18.5,30\n"
    assert from_file(tmp_path, text, {"file": "cpt.csv", "x": "e", "value": "c"}) == READINGS[:1]
    with pytest.raises(qs.ProblemError, match=r"is in deg. Give it in kPa"):
        from_file(tmp_path, text, {"file": "cpt.csv", "x": "E", "value": "phi"})
    with pytest.raises(
        qs.ProblemError, match=r"'su' does not name exactly one column of cpt.csv. Choose from: 'E', 'RL'"
    ):
        from_file(tmp_path, text, {"file": "cpt.csv", "x": "E", "value": "su"})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x,depth,su\n12,1.5,18\n", r"elevations \(not depths\)"),
        ("x,y,z,su\n12,500,-1.5,18\n", "not clear which column.*elevations"),
        ("x,y,c,phi\n12,-1.5,18,25\n", "not clear which column.*readings"),
        ("1,12,-1.5,18\n2,12,-2,19\n", "not clear which column"),
        ("x,y,qc\n12,-1.5,18\n", "raw reading"),
        ("x,y,su (MPa)\n12,-1.5,0.018\n", "is in MPa"),
        ("x (ft),y,su\n12,-1.5,18\n", "is in ft"),
        ("x,y,su\n12,-1.5,18\n12,-2,19 psf\n", "fault in row 3"),
        ("x,y,su\n12,-1.5,18\n12,-2,soft\n", "fault in row 3"),
        ("x,y,su\n12,-1.5,18\n,-2,19\n", "row 3 has a reading with no x"),
        ("x,y,su\n", "no rows of numbers"),
    ],
)
def test_a_doubtful_file_is_refused(text, words, tmp_path):
    with pytest.raises(qs.ProblemError, match=words):
        from_file(tmp_path, text)
