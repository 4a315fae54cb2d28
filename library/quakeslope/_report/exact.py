"""What the reports of the exact analyses share."""

from collections.abc import Iterator

from quakeslope._formatting import fs_text, sentence_case
from quakeslope._problem.model import Problem
from quakeslope._problem.wording import decimals_for, point_text
from quakeslope_solvers.methods import METHODS, Kind
from quakeslope_solvers.solution import Mechanism, SlipSurface


def load_case(problem: Problem, sampled: bool = False) -> str:
    """The condition that an answer holds under, to end a sentence. With `sampled`, the variables are in play."""
    names = {variable.parameter for variable in problem.random_variables} if sampled else set()
    if problem.earthquake.kh or problem.earthquake.kv or names & {"earthquake.kh", "earthquake.kv"}:
        return "in the stated earthquake"
    return "with no earthquake"


def fs_sentence(problem: Problem, fs: float, about: str = "") -> str:
    where = " on the given surface" if problem.surface else ""
    failure = ": under 1, so the slope fails" if fs < 1 else ""
    return f"The factor of safety{where} is {about}{fs_text(fs)} {load_case(problem)}{failure}."


def exact_proviso(problem: Problem) -> str:
    method = METHODS[problem.method]
    sentences = [f"{sentence_case(method.title)}, at the values in the problem."]
    if problem.random_variables:
        sentences.append("The problem's random variables play no part.")
    if problem.surface:
        sentences.append("No other surface was tried, and another may be weaker.")
    if method.kind is Kind.LIMIT_ANALYSIS:
        sentences.append("The method gives an upper bound: the true value may be lower.")
    return " ".join(sentences)


def surface_facts(surface: SlipSurface) -> Iterator[tuple[str, str]]:
    decimals = decimals_for(surface)
    yield "Exit (lower end)", f"{point_text(surface.points[0], decimals)} m"
    yield "Entry (upper end)", f"{point_text(surface.points[-1], decimals)} m"
    if circle := surface.circle:
        yield "Circle", f"centre {point_text((circle.x, circle.y), decimals)} m, radius {circle.radius:.{decimals}f} m"
    elif spiral := surface.spiral:
        pole = point_text((spiral.x, spiral.y), decimals)
        yield "Log spiral", f"pole {pole} m, radius {spiral.radius:.{decimals}f} m at the entry"
    else:
        yield "Polyline (m)", " ".join(point_text(point, decimals) for point in surface.points)
    if horn := surface.horn:
        yield "Horn", f"{horn.width:,.2f} m wide, with a plane insert of {horn.insert_width:,.2f} m"


def yield_check(kh: float, solved: Mechanism | None) -> str:
    found = f"gives Fs = {solved.factor_of_safety:.4f}" if solved else "has no solution"
    return f"A separate analysis at kh = {kh:.5f} g {found}. It should be {'1' if kh else 'no more than 1'}."
