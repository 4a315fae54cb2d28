"""Sections with random fields: the reference cases, and real sections whose strengths are made fields."""

import copy

from tests.problems import DATA, case
from tests.sections import FURTHER, PUBLISHED, Section

_STRENGTHS = (".cohesion", ".friction_angle", ".shansep.ratio")


def field(scale_x=40, scale_y=4, correlation="exponential", **more):
    return {"correlation": correlation, "scale_x": scale_x, "scale_y": scale_y, **more}


def with_fields(problem, *scales, **keys):
    """Every random strength becomes this field."""
    problem = copy.deepcopy(problem)
    for variable in problem["random_variables"]:
        if variable["parameter"].endswith(_STRENGTHS):
            variable["field"] = field(*scales, **keys)
    return problem


def without_fields(problem):
    variables = [{key: one[key] for key in one if key != "field"} for one in problem["random_variables"]]
    return problem | {"random_variables": variables}


def reference(name):
    return case(f"field-{name}")["problem"]


def sounded():
    """Cho's undrained slope, with dipping beds and two soundings that find a soft one."""
    readings = [
        [x, top - 0.25 - 0.5 * step, 24 - 7 * (abs(top - 0.5 * step + 1.5) < 1) + (-1) ** step]
        for x, top in ((12, 1), (22, 5))
        for step in range(2 * top + 10)
    ]
    return with_fields(reference("cho-undrained"), 30, 3, dip=8, measurements=readings, measurement_cov=0.15)


def _real(name, threshold, *scales, search=None, **keys):
    problem = with_fields((PUBLISHED | FURTHER)[name].problem, *scales, **keys)
    return Section(problem | ({"search": search} if search else {}), threshold)


REFERENCES = {
    path.stem.removeprefix("field-"): Section(case(path.stem)["problem"], 1.0)
    for path in sorted((DATA / "cases").glob("field-*.json"))
}
# The published sections and the examples have plain random variables too.
REAL = {
    "sounded": Section(sounded(), 1.0),
    "wet-spencer": _real("wet-shaken", 0.88, 30, 3),
    "three-soils": _real("three-soils", 1.25, 20, 2, correlation="squared_exponential", search={"min_depth": 1}),
    "three-beds": _real("three-beds", 0.92, 60, 6, dip=-10),
    "soft-clay": _real("soft-clay", 1.15, 25, 2.5),
    "anchored-bank": _real("anchored-bank", 0.92, 20, 1.5),
    "nails": _real("nails", 1.2, 15, 2),
    "dam": _real("dam", 1.1, 30, 2),
    "short-scales": Section(with_fields(reference("cho-cphi-00"), 5, 0.6), 1.08),
    "weak-seam": _real("weak-seam", 1.1, 30, 3),
    "cho-polyline": Section(reference("cho-cphi-05") | {"method": "spencer", "search": {"shape": "polyline"}}, 1.0),
    "clay-polyline": Section(reference("cho-undrained") | {"method": "janbu", "search": {"shape": "polyline"}}, 0.85),
}
