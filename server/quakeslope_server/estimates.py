"""The processor seconds that a request will take, judged from its message alone. They choose its lane.

No problem is solved or even checked for this, as that would be work outside any lane. The figures are rough fits
to the times of searches on a usual core. A call that proves them wrong is moved to another lane.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from quakeslope._engine.options import Options, Work
from quakeslope._regional.options import HazardOptions
from quakeslope._service.rpcs import NOTHING, PROBLEMS, TABLE, Rpc
from quakeslope._service.studies import EvaluationOptions
from quakeslope_proto.convert import to_data
from quakeslope_proto.v1 import problem_pb2
from quakeslope_server.lanes import LANES

_PER_BYTE = 3e-7  # to convert and check a request
_PER_SAMPLE = 5e-7  # to draw and predict one
_PER_STUDY = 0.05  # for all that a call with samples does once, such as its review
_PER_PROBLEM, _SEARCHES_TO_COMPILE = 1.5e-3, 3  # to turn its geometry into a solver
_PER_UNIT = 1e-3  # of a table, beside its searches

_GIVEN_SURFACE, _CIRCLE, _POLYLINE, _PLANE_HORN, _HORN = 1e-5, 6e-5, 1e-2, 3e-4, 1e-3  # for one search
_PER_POINT_AND_LAYER = 5e-6  # of a detailed section
_POINTS_PER_LAYER = 50  # so many points of rough ground add as many places to search as a layer does
_RIGOROUS, _IN_FIELDS, _POLYLINES_OF_DETAIL = 2, 10, 3  # factors
_RIGOROUS_METHODS = (problem_pb2.METHOD_SPENCER, problem_pb2.METHOD_MORGENSTERN_PRICE)


def estimated_seconds(rpc: Rpc, request: Any, size: int) -> float:
    """`size` is in bytes. It stops counting once the call is sure to be long. Bad options raise `ProblemError`."""
    options = rpc.options._checked(to_data(request, without=(rpc.payload.field, "values")))
    seconds = _PER_BYTE * size
    for part in _parts(rpc, request, options):
        if (seconds := seconds + part) > LANES["medium"]:
            break
    return seconds


def _parts(rpc: Rpc, request: Any, options: Options) -> Iterable[float]:
    if rpc.payload is NOTHING:
        return ()
    if rpc.payload is TABLE:
        assert isinstance(options, HazardOptions)
        return _of_units(request.table.units, options)
    if rpc.options is EvaluationOptions:
        return [_of_problem(request.problem, Work(max((len(one.values) for one in request.values), default=0)))]
    problems = request.problems if rpc.payload is PROBLEMS else [request.problem]
    return (_of_problem(problem, options._work) for problem in problems)


def _of_units(units: Iterable[Any], options: HazardOptions) -> Iterator[float]:
    plain = options._work
    samples = plain.searches * options.samples
    for unit in units:
        has_spread = unit.cohesion_cov > 0 or unit.friction_angle_cov > 0 or bool(unit.problem.random_variables)
        if unit.HasField("problem"):  # which is never screened
            yield _of_problem(unit.problem, Work(samples, samples) if has_spread else plain)
        elif has_spread:
            yield _of_problem(unit.problem, Work.of_sampling(samples, options.estimator))
        else:
            yield _PER_UNIT + _of_problem(unit.problem, plain)


def _of_problem(problem: Any, work: Work) -> float:
    searches = (work.searches + _SEARCHES_TO_COMPILE) * _search_seconds(problem)
    return _PER_PROBLEM + searches + (_PER_STUDY + _PER_SAMPLE * work.samples if work.samples else 0.0)


def _search_seconds(problem: Any) -> float:
    if problem.method == problem_pb2.METHOD_HORN_3D:
        return _HORN if problem.slope.HasField("width") else _PLANE_HORN
    section = problem.section
    lines = (section.ground, section.water_table, *(layer.top or layer.polygon for layer in section.layers))
    points = sum(map(len, lines)) + len(section.supports) + len(section.surcharges) + len(section.line_loads)
    if problem.HasField("surface"):
        seconds = _GIVEN_SURFACE * (1 + points / _POINTS_PER_LAYER)
    else:
        seconds = max(_CIRCLE, _PER_POINT_AND_LAYER * points * (len(section.layers) + points / _POINTS_PER_LAYER))
        if problem.search.shape == problem_pb2.SHAPE_POLYLINE:
            seconds = _POLYLINE + _POLYLINES_OF_DETAIL * seconds
    if problem.method in _RIGOROUS_METHODS:
        seconds *= _RIGOROUS
    has_fields = any(variable.HasField("field") for variable in problem.random_variables)
    return seconds * _IN_FIELDS if has_fields else seconds
