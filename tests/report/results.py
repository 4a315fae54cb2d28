"""One result of each kind, found once for all the tests of figures and reports."""

from functools import cache

import quakeslope as qs
from quakeslope._examples import EXAMPLES
from tests.displacement.shaking import power_law, wedge
from tests.problems import uniform_slope

TITLE = '库岸边坡 <script>document.title="run"</script> & "K12"'
NAMES = ("粉质黏土", "_sand $1$ <b>", "bed\x07rock")


def reservoir(**more):
    """A section with one of everything, in map coordinates, with names that could be taken for code."""
    left, right, (clay, sand, rock) = 500_000, 500_095, NAMES
    ground = [[0, 1200], [20, 1200], [20, 1203], [40, 1215], [46, 1215], [60, 1224], [95, 1225]]
    section = {
        "ground": [[left + x, y] for x, y in ground],
        "base": 1188,
        "layers": [
            {"material": clay},
            {"material": sand, "polygon": [[left + 30, 1204], [left + 70, 1211], [left + 70, 1212], [left + 30, 1205]]},
            {"material": rock, "top": [[left, 1191], [right, 1199]]},
        ],
        "water_table": [[left, 1206], [left + 27, 1206], [right, 1217]],
        "water_unit_weight": 9.83,
        "surcharges": [{"start": left + 62, "end": left + 75, "pressure": 21.5}],
        "tension_crack": {"depth": 1.75, "water_depth": 0.65},
    }
    soil = {"unit_weight": 19.1, "saturated_unit_weight": 20.3, "cohesion": 32.4, "friction_angle": 24.6}
    materials = [
        {"name": clay, **soil, "cohesion_gradient": 0.37, "cohesion_datum": 1209},
        {"name": sand, "unit_weight": 20.7, "cohesion": 11.8, "friction_angle": 17.9, "ru": 0.13},
        {"name": rock, "impenetrable": True},
    ]
    wave = {"frequency": 3.1, "shear_velocity": 207, "amplification": 1.35, "datum": 1195}
    wave |= {"pressure_velocity": 413, "vertical_lead": 0.023}
    variables = [
        {"parameter": f"{clay}.cohesion", "distribution": "normal", "mean": 31.2, "std": 6.1, "min": 8.5, "max": 61},
        {"parameter": f"{sand}.friction_angle", "distribution": "lognormal", "mean": 17.3, "cov": 0.14},
    ]
    return {
        "title": TITLE,
        "section": section,
        "materials": materials,
        "earthquake": {"kh": 0.11, "kv_ratio": 0.31, "wave": wave},
        "search": {"entry": [left + 51, left + 91], "exit": [left + 5, left + 41], "min_depth": 1.25},
        "random_variables": variables,
        "correlations": [{"between": [one["parameter"] for one in variables], "coefficient": -0.27}],
        **more,
    }


def shaky_slope(mean=15):
    """A family model covers it, so its surrogate needs no training."""
    variables = [
        {"parameter": "soil.cohesion", "distribution": "lognormal", "mean": mean, "cov": 0.3},
        {"parameter": "soil.friction_angle", "distribution": "lognormal", "mean": 25, "cov": 0.1},
    ]
    quake = {"kh": 0.25, "wave": {"frequency": 4, "shear_velocity": 150, "amplification": 1.2}}
    return uniform_slope(earthquake=quake, random_variables=variables)


_LANDSLIDE = EXAMPLES["landslide"].path
_RATED = {"model": "rathje_saygili_2009_pga_m", "magnitude": 7, "hazard_curve": power_law() | {"name": TITLE}}
CALLS = {
    "check": lambda: qs.check(reservoir()),
    "slices": lambda: qs.analyze(reservoir()),
    "blocks": lambda: qs.analyze(_LANDSLIDE),
    "horn": lambda: qs.analyze(EXAMPLES["rock"].path),
    "yield": lambda: qs.yield_coefficient(_LANDSLIDE),
    "factors": lambda: qs.scaling_factors(shaky_slope()),
    "surrogate": lambda: qs.reliability(shaky_slope(), 20_000, 5, "surrogate", consequences=30, hold_surface=True),
    "fields": lambda: qs.reliability(EXAMPLES["uneven"].path, 200),
    "joint": lambda: qs.reliability(_LANDSLIDE, estimator="joint_distribution"),
    "form": lambda: qs.reliability(_LANDSLIDE, estimator="form"),
    "sensitivity": lambda: qs.sensitivity(_LANDSLIDE, 200),
    "fragility": lambda: qs.fragility(_LANDSLIDE, [0, 0.1, 0.2], 300),
    "displacement": lambda: qs.displacement(EXAMPLES["shaken"].path, samples=100),
    "rates": lambda: qs.displacement(wedge(std=0.05, **_RATED), samples=2000, estimator="surrogate"),
    "hazard": lambda: qs.hazard(EXAMPLES["region"].path, samples=200, strength_reduction={"rare": 0.05}),
}


@cache
def result(name):
    return CALLS[name]()


def drawings(found):
    """The figures of a result, by name."""
    return {drawing.name: drawing for drawing in found._views().figures(found, found._context())}


def report_of(found):
    """What a result's report says, before it is laid out."""
    return found._views().report(found, found._context())
