"""Functions of random variables whose answers are known, for tests and benchmarks."""

import numpy as np
from scipy import integrate, stats

from quakeslope_reliability.classifier import BruteForce
from quakeslope_reliability.form import LimitState
from quakeslope_reliability.marginals import Marginal, Normal
from quakeslope_reliability.rare_event import rare_event
from quakeslope_reliability.sampling import Sampler
from quakeslope_reliability.screening import Screen
from quakeslope_reliability.space import NatafTransform
from quakeslope_reliability.workers import Exact, Workers
from tests.problems import case

FOUR_BRANCH_PF = 4.457e-3
WEDGE_LIMIT = 50 / np.sqrt(3)  # kPa: W sin 30° over the length of the plane


def normals(dimension):
    return NatafTransform([Marginal(Normal(0, 1))] * dimension)


def exact(function):
    return Exact(function, 1e-7, Workers(1))


def rare(function, dimension, seed=0, surrogate=None, sampling="random", samples=1_000_000):
    """The count and the design points of P(function < 1), for standard normal variables."""
    space, solver = normals(dimension), exact(function)
    classifier = Screen(solver, surrogate, 1.0, seed) if surrogate else BruteForce(solver)
    return rare_event(
        Sampler(space, seed, sampling), LimitState(space, solver, 1.0), classifier, samples, 1.0, solver.workers
    )


def branches(rows):
    """The margins of the four-branch series system with k = 6."""
    across, along = rows[:, 0] - rows[:, 1], (rows[:, 0] + rows[:, 1]) / np.sqrt(2)
    bowl, side = 3 + 0.1 * across**2, 6 / np.sqrt(2)
    return np.array([bowl - along, bowl + along, side + across, side - across])


def four_branch(rows):
    return 1 + branches(rows).min(axis=0)


def planes(rows):
    """Three independent mechanisms. The last is far the safest at the medians, and the likeliest to fail."""
    first, second = 0.1 * (5.4 - rows[:, :4].sum(axis=1) / 2), 0.2 * (5.5 + rows[:, 4:8].sum(axis=1) / 2)
    return 1 + np.minimum(np.minimum(first, second), 0.6 * (5.3 - rows[:, 8]))


PLANES_PF = 1 - np.prod(stats.norm.cdf([5.4, 5.5, 5.3]))  # 1.1e-7


def dome(rows):
    """A limit that bends toward the origin in five directions, so that its design point understates it."""
    return 1 + 5 - rows[:, 0] - 0.06 * np.square(rows[:, 1:]).sum(axis=1)


DOME_PF = integrate.quad(lambda squares: stats.chi2.pdf(squares, 5) * stats.norm.sf(5 - 0.06 * squares), 0, 200)[0]


def wedge(*variables, cohesion=10, friction_angle=30):
    """10 m high, a 60° face, a 30° plane through the toe."""
    problem = case("wedge-closed-form")["problem"]
    problem["materials"][0].update(cohesion=cohesion, friction_angle=friction_angle)
    return {**problem, "random_variables": list(variables)}


def normal(parameter, mean, std, **more):
    return {"parameter": parameter, "distribution": "normal", "mean": mean, "std": std, **more}


def clay_wedge(mean, std):
    """The wedge with no friction: Fs is its normal cohesion over WEDGE_LIMIT."""
    return wedge(normal("soil.cohesion", mean, std), cohesion=mean, friction_angle=0)


def clay_wedge_pf(mean, std):
    return stats.norm.cdf(WEDGE_LIMIT, mean, std)


def ding_checks():
    """Each problem of the Ding cases that has a reference Pf, with that Pf to all its digits."""
    for name in ("ding-fixed-circle", "ding-reliability"):
        for check in case(name)["checks"]:
            if check["field"] == "failure_probability":
                computed = float(check["basis"].split("independent computation ")[1].split()[0])
                yield {**case(name)["problem"], **check.get("with", {})}, computed


def fixed_kh(problem, kh):
    """The separate query that a point of a fragility curve stands for."""
    variables = [one for one in problem["random_variables"] if one["parameter"] != "earthquake.kh"]
    return {**problem, "earthquake": {**problem.get("earthquake", {}), "kh": kh}, "random_variables": variables}
