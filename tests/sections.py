"""Real sections with uncertain soils: the published ones among the cases, and some made harder."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

import quakeslope as qs
from quakeslope._engine.study import Study
from quakeslope._examples import EXAMPLES
from quakeslope_reliability.workers import Workers
from tests.problems import case

_COVS = {"cohesion": 0.3, "friction_angle": 0.1, "unit_weight": 0.05}


class Section(NamedTuple):
    problem: dict
    threshold: float  # at which Pf is near 5 %


def first_screened(problem, threshold):
    """The fewest samples that `auto` screens."""
    study = Study(qs.load(problem), threshold, 0, Workers(1))
    return bisect_left(range(10**6), True, key=lambda samples: study.wants_surrogate("auto", samples))


def uncertain(problem):
    """Make c, φ and γ of every soil lognormal, wherever they are not zero."""
    variables = [
        {"parameter": f"{soil['name']}.{key}", "distribution": "lognormal", "mean": soil[key], "cov": cov}
        for soil in problem["materials"]
        for key, cov in _COVS.items()
        if soil.get(key)
    ]
    return problem | {"random_variables": variables}


def _published(name, threshold, method="bishop", shape="circle"):
    problem = {key: value for key, value in case(name)["problem"].items() if key != "surface"}
    problem |= {"method": method, "search": problem.get("search", {}) | {"shape": shape}}
    return Section(uncertain(problem), threshold)


PUBLISHED = {
    "three-soils": _published("acads-1c", 1.2),
    "three-soils-shaken": _published("acads-1d", 0.85, "spencer"),
    "wet-shaken": _published("zhu-2003-seismic", 0.8, "spencer"),
    "bradwell-cut": _published("duncan-wright-bradwell", 1.34),
    "cannon-dam": _published("hassan-wolff-cannon", 1.58),
    "weak-seam": _published("acads-3a", 1.01, "spencer", "polyline"),
    "four-layers": _published("greco-4", 1.23, "spencer", "polyline"),
}


def anchored_bank(method="bishop"):
    """A river bank of fill on clay, with one row of anchors."""
    section = {
        "ground": [[-30, 0], [0, 0], [12, 8], [45, 8]],
        "base": -7,
        "layers": [{"material": "fill"}, {"material": "clay", "top": [[-30, 1], [45, 1]]}],
        "water_table": [[-30, 1.5], [2.25, 1.5], [16, 4.5], [45, 5]],
        "supports": [
            {"name": "anchor", "head": [4.5, 3], "tail": [28, -4], "tension": 400, "spacing": 2.5}
            | {"bond": 90, "bond_length": 6}
        ],
    }
    materials = [
        {"name": "fill", "unit_weight": 19, "saturated_unit_weight": 20.5, "cohesion": 12, "friction_angle": 31},
        {"name": "clay", "unit_weight": 18, "shansep": {"ratio": 0.3, "pop": 110}},
    ]
    variables = [
        {"parameter": "section.water_rise", "distribution": "gumbel", "mean": 0, "std": 0.8},
        {"parameter": "anchor.tension", "distribution": "weibull", "mean": 400, "cov": 0.3},
        {"parameter": "clay.shansep.ratio", "distribution": "lognormal", "mean": 0.3, "cov": 0.15},
    ]
    problem = {"section": section, "materials": materials, "earthquake": {"kh": 0.19}}
    return problem | {"method": method, "random_variables": variables}


def many_layers(count=17):
    """A benched cut in beds that dip out of it, alternately sandy and clayey. With kh, it has 50 variables."""
    random = np.random.default_rng(count)
    tops = np.linspace(26, -9, count)[1:]
    section = {
        "ground": [[-40, 0], [0, 0], [20, 12], [26, 12], [48, 24], [100, 24]],
        "base": -14,
        "layers": [
            {"material": "bed0"},
            *({"material": f"bed{n}", "top": [[-40, top - 4], [100, top + 2]]} for n, top in enumerate(tops, 1)),
        ],
        "water_table": [[-40, -1], [0, -1], [40, 9], [100, 12]],
    }
    materials = [
        {
            "name": f"bed{n}",
            "unit_weight": round(random.uniform(18, 21), 1),
            "cohesion": round(random.uniform(20, 40) if n % 2 else random.uniform(4, 12)) if n < count - 2 else 0,
            "friction_angle": round(random.uniform(17, 25) if n % 2 and n < count - 2 else random.uniform(29, 36)),
        }
        for n in range(count)
    ]
    problem = uncertain({"section": section, "materials": materials, "method": "bishop", "earthquake": {"kh": 0.1}})
    problem["random_variables"].append(
        {"parameter": "earthquake.kh", "distribution": "lognormal", "mean": 0.1, "cov": 0.2}
    )
    return problem


def _example(name):
    return qs.load(EXAMPLES[name].path).to_dict()


FURTHER = {
    "many-layers": Section(many_layers(), 1.04),
    "anchored-bank": Section(anchored_bank(), 0.9),
    "nails": Section(_example("nails"), 1.17),
    "dam": Section(_example("dam"), 1.04),
    "talbingo-dam": _published("acads-2a", 1.5),
    "three-beds": _published("loukidis-2", 0.86, "morgenstern_price"),
    "soft-clay": _published("low-2", 1.1, "janbu_corrected"),
    "seam-and-water": _published("fredlund-krahn-seam", 0.98, "janbu", "polyline"),
}
