"""Random variables and their correlations, from the distributions of the materials. D-Stability's are lognormal."""

import math
from itertools import combinations

from quakeslope._formats.draft import Draft, Keys
from quakeslope._formats.dstability import records
from quakeslope._formats.dstability.files import Files
from quakeslope._formats.dstability.materials import Material
from quakeslope._formats.dstability.strength import Lognormal
from quakeslope_solvers.errors import shown

_FULL = 0.9999  # the correlation of the scores of fully correlated variables, as one of 1 cannot be sampled
_MAX = {"shansep.exponent": 1.0}

Causes = frozenset[tuple[str, ...]]


def ties_in(files: Files, parts: records.StageParts) -> list[Causes]:
    """The sets of soils' numbers, and of state points, that the file correlates fully."""
    soils = files.single(records.SoilCorrelations, "soilcorrelations.json").soil_correlations
    states = files.find(records.StateCorrelations, "statecorrelations", parts.state_correlations_id)
    keys = ("cohesion", "friction_angle", "shansep.ratio", "shansep.exponent")
    ties: list[Causes] = [frozenset(("soil", n, key) for n in one.correlated_soil_ids) for one in soils for key in keys]
    for one in states.state_correlations if states else ():
        if one.is_fully_correlated:
            ties.append(frozenset(("state", number) for number in one.correlated_state_ids))
    return ties


def uncertainty_keys(draft: Draft, materials: list[Material], ties: list[Causes]) -> Keys:
    variables = {}
    for material in materials:
        for one in material.distributions:
            if one.mean > 0:
                variables[f"{material.name}.{one.key}"] = one
            else:
                draft.warn(
                    f"The distribution of {shown(f'{material.name}.{one.key}')} was left out: its mean is not over 0."
                )
    groups = _joined([*ties, *(one.causes for one in variables.values())])
    correlations = [
        {"between": [first, second], "coefficient": _full_correlation(variables[first], variables[second])}
        for first, second in combinations(variables, 2)
        if any(variables[first].causes | variables[second].causes <= group for group in groups)
    ]
    if any(one.key in _MAX for one in variables.values()):
        draft.warn("A random SHANSEP exponent is cut off at 1 here.")
    return {"random_variables": [_keys(*pair) for pair in variables.items()], "correlations": correlations}


def _keys(parameter: str, one: Lognormal) -> Keys:
    bound = {"max": _MAX[one.key]} if one.key in _MAX else {}
    return {"parameter": parameter, "distribution": "lognormal", "mean": one.mean, "std": one.std, **bound}


def _joined(sets: list[Causes]) -> list[Causes]:
    """Unite those that overlap."""
    groups: list[Causes] = []
    for one in sets:
        groups = [
            *(group for group in groups if not group & one),
            one.union(*(group for group in groups if group & one)),
        ]
    return groups


def _full_correlation(first: Lognormal, second: Lognormal) -> float:
    """Pearson's coefficient, which is under 1 where the two have different shapes."""
    from quakeslope_reliability import marginals, space  # brings SciPy

    one, other = (
        marginals.Marginal(marginals.Lognormal(one.mean, one.std), high=_MAX.get(one.key, math.inf))
        for one in (first, second)
    )
    return round(space.pearson_coefficient(one, other, _FULL), 7)
