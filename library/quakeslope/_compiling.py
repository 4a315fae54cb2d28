"""Compile the solvers ahead, by solving a small problem of each kind."""

from typing import Any

import numpy as np

from quakeslope._analyses.displacement.call import displacement
from quakeslope._analyses.reliability.call import reliability
from quakeslope._analyses.stability.call import analyze
from quakeslope._engine.solving import solver_for
from quakeslope._problem.loading import load
from quakeslope._problem.variables import uncertainty_of
from quakeslope_solvers.methods import METHODS, Kind

_SLOPE = {"height": 10, "angle": 45}
_VARIABLES: list[dict[str, Any]] = [{"parameter": "soil.cohesion", "distribution": "lognormal", "mean": 20, "std": 2}]
COMMON_PROBLEM = {
    "slope": _SLOPE,
    "materials": [{"name": "soil", "unit_weight": 19, "cohesion": 20, "friction_angle": 25}],
    "random_variables": _VARIABLES,
}


def small_problems() -> dict[str, dict[str, Any]]:
    """A problem for each kind of search, by its title. Together they reach every kernel."""
    problems = {
        "circle search": COMMON_PROBLEM,
        "polyline search": COMMON_PROBLEM | {"method": "janbu", "search": {"shape": "polyline"}},
    }
    problems |= {f"{title} with supports or seepage": _loaded(problem) for title, problem in problems.items()}
    field = {"correlation": "exponential", "scale_x": 40, "scale_y": 4}
    variables = [variable | {"field": field} for variable in _VARIABLES]
    problems["search in random fields"] = problems["polyline search"] | {"random_variables": variables}
    record = {"acceleration": [0.0, 1.0, -1.0, 0.0], "dt": 0.1}
    flexible = {"model": "coupled", "shear_velocity": 200, "reference_strain": 5e-4, "records": [record]}
    problems["sliding block"] = COMMON_PROBLEM | {"displacement": flexible}
    for name, method in METHODS.items():
        if method.kind is Kind.LIMIT_ANALYSIS:
            width = {"width": 20} if "slope.width" in method.inputs.paths else {}
            problems[method.title] = COMMON_PROBLEM | {"method": name, "slope": _SLOPE | width}
    return problems


def _loaded(problem: dict[str, Any]) -> dict[str, Any]:
    """Supports, line loads, a grid and random water share a second form of the kernels, which any of them reaches."""
    section = {
        "ground": [[-20, 0], [0, 0], [10, 10], [30, 10]],
        "base": -5,
        "layers": [{"material": "soil"}],
        "line_loads": [{"x": 12, "force": 10}],
    }
    return problem | {"slope": None, "section": section}


def compile_for(problem: dict[str, Any]) -> None:
    """Compile, or load, the kernels for one solution of this problem and for its samples."""
    analyze(problem)
    reliability(problem, samples=2, estimator="exact")
    loaded = load(problem)
    random = uncertainty_of(loaded)
    if table := loaded.displacement:
        for one in (table, table.model_copy(update={"model": "decoupled"})):
            displacement(loaded.model_copy(update={"displacement": one}), samples=2)
    if random.fields:
        from quakeslope._engine.fields import FieldMap  # brings numba

        FieldMap(random).fill_coefficients(np.zeros((1, 1)), np.zeros(1, np.intp), np.empty((1, 1), np.float32))
    elif surfaces := solver_for(loaded, random.names).surfaces:
        row = random.medians[None]
        surfaces.mechanisms(row)
        surfaces.least([surfaces.critical(row)[0][1]], row, np.zeros((1, 1), np.intp))
