"""How an answer was found, in the words that a checking engineer needs."""

from collections.abc import Iterator

from quakeslope._figures.subject import Subject
from quakeslope._problem import Problem

_TRANSFER = "The mass is cut into blocks at each bend and change of material. Each passes its thrust on, along its base"
_METHODS = {
    "ordinary": "The ordinary method of slices balances moments about the circle's centre, and ignores the forces "
    "between slices.",
    "bishop": "Bishop's simplified method balances each slice vertically, and the whole mass in moment about the "
    "circle's centre. It takes the forces between slices as horizontal.",
    "janbu": "Janbu's simplified method balances forces, but not moments. It takes the forces between slices as "
    "horizontal. No correction factor is applied.",
    "janbu_corrected": "Janbu's simplified method balances forces, but not moments, with horizontal forces between "
    "slices. Its Fs is then multiplied by Janbu's correction for the depth of the surface.",
    "spencer": "Spencer's method balances both forces and moments. All forces between slices have one inclination.",
    "morgenstern_price": "The Morgenstern-Price method balances both forces and moments. Between slices, shear over "
    "normal force follows a half sine.",
    "transfer_implicit": f"{_TRANSFER}. Fs is the reduction of strength that leaves no thrust at the toe.",
    "transfer_explicit": f"{_TRANSFER}. Fs is the factor on the driving forces that leaves no thrust at the toe.",
    "variational": "The variational method finds the slip surface, a log spiral, together with the normal stress on "
    "it. Its Fs equals the upper bound of plane limit analysis.",
    "horn_3d": "Limit analysis on the rotating horn of Michalowski and Drescher, which is a plane log spiral where the "
    "slope has no width. Fs is the reduction of strength at which work equals dissipation. It is an upper bound: "
    "the true Fs may be lower.",
}
_ESTIMATORS = {
    "exact": "Monte Carlo simulation: every sample was solved exactly, and the failures were counted.",
    "surrogate": "Verified Monte Carlo simulation. A surrogate model predicted Fs for every sample. Those that it put "
    "near the limit were solved exactly, as was a random draw of the others, and the failures were counted.",
    "rare_event": "Importance sampling: samples were drawn about the likeliest ways to fail, and weighted back to the "
    "stated distributions.",
    "form": "The first-order reliability method finds the likeliest point of failure, and takes the limit as plane "
    "there. It draws no samples, and cannot know its own error.",
    "joint_distribution": "The joint distribution method finds the density of Fs by a change of variables and "
    "quadrature. It draws no samples.",
}
_OF_RESULT = {
    "YieldCoefficient": "The yield coefficient is the least kh at which Fs is 1. A wave keeps its shape, kv its value, "
    "and a ratio of kv to kh its ratio.",
    "ScalingFactors": "After Li et al., Fs is the pseudo-static Fs times two factors. The phase factor is what the "
    "wave does without amplification, and the amplification factor is what that adds.",
    "Sensitivity": "Sobol's indices share the variance of Fs among the variables. Each variable is also moved by up to "
    "its own std either way, and the probability is estimated again.",
    "Fragility": "The probability is estimated at each kh on the same samples. "
    "The fit is Φ(ln(kh / median) / dispersion).",
}
_HAZARD = (
    "The method is that of Jian et al., with the levels and site factors of GB 18306-2015. A level's PGA is the basic "
    "PGA times its ratio and the site factor. Then kh is 0.25 × PGA × the distribution factor, and kv is kh / 3, "
    "downward. Fs is found by Bishop's simplified method, with a search for every unit and level, unless the unit has "
    "a problem of its own.",
    "A unit is unstable up to an Fs of 1, marginal up to 1.05, basically stable up to 1.15, and stable above. Its "
    "instability score falls from 1 through 0.8 to 0.2 over that range. The hazard index is that score times the "
    "susceptibility over 5: low up to 0.4, medium up to 0.6, high up to 0.8, and very high above.",
)
_SCOPE = (
    "Not covered: how far the slope moves, any loss of strength or rise of pore pressure during shaking beyond what "
    "the inputs state, liquefaction, and the variation of a property within one material."
)


def method(subject: Subject) -> Iterator[str]:
    result = subject.result
    if subject.origin.problem is None:
        yield from _HAZARD
    else:
        yield " ".join(_mechanics(subject.problem))
        if text := _OF_RESULT.get(type(result).__name__):
            yield text
        if estimator := getattr(result, "estimator", None):
            searched = " Each exact solve has a search of its own." * (not subject.problem.surface)
            copula = " Correlations act through a Gaussian copula." * bool(subject.problem.correlations)
            yield _ESTIMATORS[estimator] + searched + copula
    yield _SCOPE


def _mechanics(problem: Problem) -> Iterator[str]:
    yield _METHODS[problem.method]
    if not (problem.slope and problem.slope.width):
        yield "The analysis is in plane strain."
    if problem.earthquake.wave:
        yield "The earthquake is pseudo-dynamic: a harmonic wave travels upward, and Fs is that of its worst instant."
    else:
        yield "Any earthquake is pseudo-static: kh and kv act on the weight of the soil."
    if problem.section and problem.section.water_table:
        yield "Pore pressure is hydrostatic under the water table, except in a material with an ru."
