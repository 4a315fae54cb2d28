"""How an answer was found, in the words that a checking engineer needs."""

from collections.abc import Iterator

from quakeslope._problem.model import Problem
from quakeslope_solvers.methods import METHODS

SCOPE = (
    "Not covered: how far the slope moves, any loss of strength or rise of pore pressure during shaking beyond what "
    "the inputs state, liquefaction, and the variation of a property within one material."
)


def mechanics(problem: Problem) -> Iterator[str]:
    yield METHODS[problem.method].description
    if not (problem.slope and problem.slope.width):
        yield "The analysis is in plane strain."
    if problem.earthquake.wave:
        yield "The earthquake is pseudo-dynamic: a harmonic wave travels upward, and Fs is that of its worst instant."
    else:
        yield "Any earthquake is pseudo-static: kh and kv act on the weight of the soil."
    if problem.section and problem.section.water_table:
        yield "Pore pressure is hydrostatic under the water table, except in a material with an ru."
