"""A section as it was surveyed gives the Fs of the one that was meant, with a notice; or its fault is named."""

import copy
import json

import numpy as np
import pytest
import yaml

import quakeslope as qs
from quakeslope_cli.importing import import_file
from quakeslope_proto.convert import to_data, to_message
from quakeslope_proto.v1.service_pb2 import AnalyzeRequest
from quakeslope_proto.v1.service_pb2_grpc import SlopeReliabilityStub
from quakeslope_server.server import Server
from tests.problems import uniform_slope
from tests.server.serving import FREE_PORT, channel_to

GROUND = [[-40, 0], [0, 0], [20, 10], [70, 10]]
SIDES = [[-40, -10], *GROUND, [70, -10]]
SOILS = [
    {"name": "a", "unit_weight": 20, "cohesion": 10, "friction_angle": 20},
    {"name": "b", "unit_weight": 19, "cohesion": 6, "friction_angle": 17},
    {"name": "c", "unit_weight": 21, "cohesion": 14, "friction_angle": 24},
]
DENSE = np.column_stack([xs := np.linspace(-40, 70, 2201), np.interp(xs, *np.array(GROUND).T)]).tolist()


def section(*tops, **keys):
    layers = [{"material": "a"}, *({"material": name, "top": top} for name, top in zip("bc", tops, strict=False))]
    return {"section": {"ground": GROUND, "base": -10, "layers": layers, **keys}, "materials": SOILS[: len(layers)]}


# Each as it was surveyed, as it was meant, and a part of its notice.
MENDED = {
    "sides": (section(ground=SIDES), section(), "sides of the model"),
    "ring": (section(ground=[*SIDES, SIDES[0]]), section(), "closed outline"),
    "ring from the crest": (section(ground=[*SIDES[3::-1], *SIDES[:2:-1]]), section(), "closed outline"),
    "ring left open": (section(ground=[*SIDES[1:], SIDES[0]]), section(), "closed outline"),
    "sides off plumb": (section(ground=[[-40.001, -10], *GROUND, [69.999, -10]]), section(), "sides of the model"),
    "ring off plumb": (section(ground=[*GROUND, [70.001, -10], [-40.001, -10], GROUND[0]]), section(), "outline"),
    "ring with a sloping floor": (section(ground=[*GROUND, [70, 1], [-40, -10], GROUND[0]]), section(), "outline"),
    "top from the base": (section([[5, -10], [70, 6]]), section([[-40, -10], [5, -10], [70, 6]]), "on the base"),
    "outcrop": (section([[8, 4], [70, 6]]), section([[-40, 4], [8, 4], [70, 6]]), "crops out"),
    "outcrop under a hill": (
        section([[-40, -2], [8, 4]]),
        section([[-40, -2], [8, 4], [8, 30], [70, 30]]),
        "crops out",
    ),
    "pinch-out": (
        section([[-40, -1], [10, 2]], [[-40, -3], [10, 2], [70, 3]]),
        section([[-40, -1], [10, 2], [10, -9], [70, -9]], [[-40, -3], [10, 2], [70, 3]]),
        "pinches out",
    ),
    "short water": (
        section(water_table=[[5, -1], [30, 4]]),
        section(water_table=[[-40, -1], [5, -1], [30, 4], [70, 4]]),
        "continued level",
    ),
    "short water, into a pond": (
        section(water_table=[[6, 3], [70, 6]]),
        section(water_table=[[-40, 3], [6, 3], [70, 6]]),
        "3 m above the ground, as a pond",
    ),
    "rounding": (section([[-40, -1], [69.9999999, -1]]), section([[-40, -1], [70, -1]]), "1e-07 m short"),
    "base": (section(base=1e-6), section(base=0), "lowered"),
    "overhang": (
        section(ground=[*GROUND[:2], [10, 5], [9.98, 5.5], *GROUND[2:]]),
        section(ground=[*GROUND[:2], [10, 5], [10, 5.5], *GROUND[2:]]),
        "made vertical",
    ),
    "dense": (section(ground=DENSE), section(), "thinned from 2,201"),
    "crowded": (
        section(ground=DENSE[::2], piezometric_lines=[{"name": f"{n}", "line": DENSE[::2]} for n in range(9)]),
        section(),
        "thinned from 1,101",
    ),
}


@pytest.fixture(scope="module")
def address():
    with Server(FREE_PORT) as server:
        yield server.address


def on_the_wire(address, problem):
    with channel_to(address) as channel:
        request = to_message(AnalyzeRequest, {"problem": problem})
        return to_data(SlopeReliabilityStub(channel).Analyze(request).result)


def mirrored(value):
    if isinstance(value, dict):
        return {key: mirrored(item) for key, item in value.items()}
    if isinstance(value, list):
        return [-value[0], value[1]] if isinstance(value[0], int | float) else list(map(mirrored, value))
    return value


@pytest.fixture(params=["mapping", "mirror", "file", "wire", "client", "table"])
def answer(request, tmp_path, address):
    """Fs and the warnings, by each way in."""

    def ask(problem):
        if request.param == "wire":
            found = on_the_wire(address, problem)
            return found["factor_of_safety"], found["warnings"]
        if request.param == "table":
            result = qs.hazard([{"id": "a", "pga_475": 0.1, "problem": problem}])
            return result.rows[0].factor_of_safety, result.warnings
        if request.param == "file":
            (tmp_path / "a.json").write_text(json.dumps(problem))
            problem = tmp_path / "a.json"
        if request.param == "client":
            with qs.Client(address) as client:
                assert client.analyze(problem) == qs.analyze(problem)
        result = qs.analyze(mirrored(problem) if request.param == "mirror" else problem)
        return result.factor_of_safety, result.warnings

    return ask


@pytest.mark.parametrize("name", MENDED)
def test_it_is_mended_with_a_notice(answer, name):
    surveyed, meant, words = MENDED[name]
    given = copy.deepcopy(surveyed)
    fs, warnings = answer(given)
    assert fs == pytest.approx(qs.analyze(meant).factor_of_safety, rel=1e-3)
    assert words in " ".join(warnings)
    assert given == surveyed


@pytest.mark.parametrize("name", MENDED)
def test_a_mended_problem_needs_no_more_mending(name):
    problem = qs.load(MENDED[name][0])
    assert qs.load(problem.to_dict()) == problem


def test_one_vertical_end_may_be_a_face_so_it_is_solved_and_named(answer):
    fs, warnings = answer(section(ground=SIDES[1:]))
    assert fs < 0.5
    assert "vertical drop of 20 m" in " ".join(warnings)


@pytest.mark.parametrize("crown", [0.5, 5])
def test_a_crowned_fill_between_two_walls_keeps_them(crown):
    result = qs.analyze(section(ground=[[0, -10], [0, -4], [10, crown - 4], [20, -4], [20, -10]]))
    assert result.factor_of_safety < 1
    assert "solved as a cliff" in result.warnings[0]


@pytest.mark.parametrize("ground", [[[0, -10], [0, 0], [30, 0]], [[0, -10], [0, 0], [30, 0], [30, -10]]])
def test_a_vertical_cut_and_a_pillar_keep_their_faces(ground):
    result = qs.check(section(ground=ground))
    assert (len(result._origin.problem.section.ground), result.warnings) == (len(ground), ())


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        *(
            (section(ground=[*GROUND[:2], [10, mark], *GROUND[2:]]) | units, r"ground\[2\]: .* at x = .* no-data")
            for mark in (-9999, -32768, -3.4028235e38)
            for units in ({}, {"units": "us"})
        ),
        (section(ground=[*GROUND[:2], [10, 5], [9, 5.5], *GROUND[2:]]), "no overhang"),
        (section([[10, -3], [70, -3]]), "ends in the soil"),
        (section(water_table=[[100, 0], [170, 0]]), "beside the ground"),
        (section(ground=[*SIDES[:3], [-5, 4], *SIDES[3:], SIDES[0]]), "closed outline"),
    ],
)
def test_what_cannot_be_mended_is_named(problem, cause):
    with pytest.raises(qs.ProblemError, match=cause):
        qs.load(problem)


def test_a_sea_floor_may_lie_at_a_no_data_value():
    assert qs.load(section(ground=[[x, y - 999] for x, y in GROUND], base=-1010)).section.ground[0][1] == -999


def soil(**keys):
    return section() | {"materials": [SOILS[0] | keys]}


def varied(**keys):
    return section() | {"random_variables": [{"parameter": "a.cohesion", "distribution": "lognormal", **keys}]}


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (soil(unit_weight=2), "t/m³ or g/cm³, give 19.61 kN/m³"),
        (soil(unit_weight=95), "pcf (lb/ft³), give 14.92"),
        (soil(cohesion=8000), "in Pa, give 8 kPa"),
        (soil(friction_angle=0.5), "radians, or tan φ, give 28.65°"),
        (uniform_slope(angle=1), "gradient (rise over run) or in radians, give 45°"),
        (varied(mean=10, cov=5), "per cent, give 0.05"),
        (varied(mean=10_000, cov=0.3), "The mean of a.cohesion is 1e+04 kPa"),
        (section(surcharges=[{"start": 22, "end": 30, "pressure": 20_000}]), "in Pa, give 20 kPa"),
        (section(water_table=[[-40, -1], [0, -9999], [70, 3]]), "-9999, which looks like a no-data"),
        (section(water_table=[[-40, -1], [70, 3]], water_unit_weight=1), "give 9.807"),
        (section() | {"earthquake": {"kh": 1.96}}, "m/s²"),
        (section(ground=(1000 * np.array(GROUND)).tolist()), "in mm"),
    ],
)
def test_a_number_in_another_unit_draws_a_warning_with_the_likely_one(answer, problem, words):
    if "random_variables" in problem:
        problem = problem | {"surface": {"circle": {"x": 5, "y": 20, "radius": 21}}}
    assert words in " ".join(answer(problem)[1])


def test_a_tiny_cohesion_beside_a_usual_one_is_no_slip():
    layered = section([[-40, -1], [70, -1]])
    assert not qs.check(layered | {"materials": [SOILS[0] | {"cohesion": 0.01}, SOILS[1]]}).warnings
    assert "in MPa, or in ksf for psf, give 10 kPa" in qs.check(soil(cohesion=0.01)).warnings[0]


def test_every_analysis_gives_the_notices_once():
    problem = varied(mean=10, cov=2) | {"section": section(ground=SIDES)["section"]}
    moving = problem | {"displacement": {"model": "jibson_2007_pga_m", "pga": 0.4, "magnitude": 7}}
    few = {"samples": 64, "estimator": "exact"}
    for result in (
        *(call(problem) for call in (qs.check, qs.analyze, qs.yield_coefficient, qs.scaling_factors)),
        *(call(moving, **few) for call in (qs.reliability, qs.sensitivity, qs.fragility, qs.displacement)),
    ):
        assert [" ".join(result.warnings).count(words) for words in ("sides of the model", "per cent")] == [1, 1]


@pytest.mark.parametrize(
    "fixed", [{"mean": 12, "std": 0}, {"mean": 12, "cov": 0}, {"distribution": "uniform", "min": 12, "max": 12}]
)
def test_a_variable_with_no_spread_is_held_fixed(fixed):
    friction = {"parameter": "a.friction_angle", "distribution": "normal", "mean": 20, "std": 4}
    problem = varied(**fixed) | {"correlations": [{"between": ["a.cohesion", "a.friction_angle"], "coefficient": 0.3}]}
    problem["random_variables"].append(friction)
    assert qs.load(problem) == qs.load(soil(cohesion=12) | {"random_variables": [friction]})
    assert "held at 12, in place of the problem's 10" in qs.check(problem).warnings[0]
    friction["parameter"] = "a.friction"
    with pytest.raises(qs.ProblemError, match=r"^random_variables\[1\].parameter"):
        qs.load(problem)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.yaml", "materials:\n  - {name: a, cohesion: 12,5, friction_angle: 25}", "line 2: 12,5 has a decimal comma"),
        ("a.yaml", "slope:\n  height: 12,5\n  angle: 30\nmaterials: []", "decimal point in place of the comma"),
        ("a.json", '{"slope": {"height": 12,5}}', "decimal comma"),
        ("a.toml", "[slope]\nheight = 12,5", "decimal comma"),
        ("a.toml", "slope = { height = 12,5, angle = 30 }", "decimal comma"),
        ("a.json", '{"slope": {"height": 12,\n}}', "Remove the comma"),
        ("a.json", '{"materials": [1, 2, ]}', "Remove the comma"),
        ("a.json", '{"slope": // the cut\n{}}', "comment"),
        ("a.json", '{/* cut */ "slope": {}}', "comment"),
        ("a.json", "{“slope”: {}}", "word processor"),
        ("a.toml", "title = “cut”", "word processor"),
    ],
)
def test_a_slip_of_typing_is_named(tmp_path, name, text, cause):
    (path := tmp_path / name).write_text(text, encoding="utf-8")
    with pytest.raises(qs.ProblemError, match=cause):
        qs.load(path)


@pytest.mark.parametrize("space", ["\u00a0", "\u3000", " \u200b"])
@pytest.mark.parametrize("ending", ["json", "yaml", "toml"])
def test_the_odd_spaces_of_pasted_text(tmp_path, ending, space):
    problem = {"slope": {"height": 10, "angle": 30}, "materials": SOILS[:1]}
    toml = "slope = { height = 10, angle = 30 }\n[[materials]]\n"
    toml += "".join(f"{key} = {value!r}\n" for key, value in SOILS[0].items())
    text = {"json": json.dumps(problem), "yaml": yaml.safe_dump(problem), "toml": toml}[ending]
    (path := tmp_path / f"a.{ending}").write_text(text.replace(" ", space), encoding="utf-8")
    assert qs.load(path) == qs.load(problem)
    assert "pasted text" in qs.check(path).warnings[0]
    path.write_text(
        text.replace("'a'", '"a"').replace('"a"', f'"a{space}b"').replace(": a\n", f": a{space}b\n"), "utf-8"
    )
    assert qs.load(path).materials[0].name == f"a{space}b"


def test_a_row_of_totals_is_no_point_of_a_survey(tmp_path, capsys):
    (path := tmp_path / "s.csv").write_text("point,station,elevation\nA,0,0\nB,5,0\nC,15,5\nD,30,5\nTotal,50,10\n")
    import_file(str(path), units="m", output=str(tmp_path / "s.toml"))
    printed = capsys.readouterr().out
    assert "30 m long" in printed
    assert "Row 6 of s.csv, 'Total'" in printed
