import pytest

import quakeslope as qs
from quakeslope_proto.convert import check_message, to_data, to_message
from quakeslope_proto.v1 import problem_pb2, service_pb2
from tests.problems import seepage_problem, workload

ROCK = {
    "title": "边坡 φ",
    "slope": {"height": 10, "angle": 60, "foundation_depth": 0},
    "materials": [
        {
            "name": "rock",
            "unit_weight": 25,
            "hoek_brown": {"ucs_mpa": 30, "gsi": 0, "mi": 9, "fit": "li_2008"},
        },
        {"name": "bed", "impenetrable": True},
    ],
    "earthquake": {"kv": 0, "wave": {"frequency": 2, "datum": 0}},
    "method": "horn_3d",
    "surface": {"polyline": [[0, 0], [20, 10]]},
    "search": {"shape": "polyline", "exit": [0, 0]},
    "correlations": [{"between": ["a", "b"], "coefficient": 0}],
}


@pytest.mark.parametrize("data", [ROCK, workload("layered")], ids=["zeros and rarities", "layered"])
def test_a_problem_crosses_the_wire_unchanged(data):
    problem = qs.Problem._checked(data)
    wire = to_message(problem_pb2.Problem, problem.to_dict()).SerializeToString()
    assert qs.Problem._checked(to_data(problem_pb2.Problem.FromString(wire))) == problem


def test_absent_is_not_zero():
    message = problem_pb2.Problem(earthquake={"kv": 0}, search={})
    assert to_data(message) == {"earthquake": {"kv": 0}, "search": {}}


def test_a_point_without_a_coordinate_is_not_completed():
    assert to_data(problem_pb2.Point(x=3)) == [3]


def test_an_unknown_field_is_refused_with_its_path():
    request = to_message(service_pb2.AnalyzeRequest, {"problem": workload("layered")})
    check_message(request, 100, 0)
    request.problem.section.layers[1].MergeFromString(b"\x78\x01")  # field 15 = 1
    with pytest.raises(qs.ProblemError, match=r"^section\.layers\[1\]: field number 15 of Layer"):
        check_message(request, 100, 0)


def test_the_entries_of_a_mesh_are_counted_apart_and_checked_like_any_other():
    request = to_message(service_pb2.AnalyzeRequest, {"problem": seepage_problem(200)})
    check_message(request, 100, 200 + 198)
    with pytest.raises(qs.ProblemError, match=r"^section\.pore_pressure_grid\.triangles: these 198 .* limit of 397"):
        check_message(request, 100, 397)
    request.problem.section.pore_pressure_grid.points[7].MergeFromString(b"\x78\x01")
    with pytest.raises(qs.ProblemError, match=r"^section\.pore_pressure_grid\.points\[7\]: field number 15"):
        check_message(request, 100, 1000)


def test_a_mesh_keeps_its_zeros_and_is_not_completed():
    grid = problem_pb2.PorePressureGrid(
        points=[{"u": 0, "x": 1, "y": 2}, {"x": 3}], triangles=[{"a": 0, "b": 2, "c": 1}]
    )
    assert to_data(grid) == {"points": [[1, 2, 0], [3]], "triangles": [[0, 2, 1]]}
