"""What the reports of the probabilistic analyses share."""

from collections.abc import Iterator
from decimal import ROUND_UP
from decimal import Context as DecimalContext

from quakeslope._formatting import counted, probability_parts, significant
from quakeslope._parts import Interval, Verification, settled_text
from quakeslope._problem.model import Problem, has_fields
from quakeslope._report.blocks import Headline, Passage, ReportTable, facts
from quakeslope._report.exact import load_case
from quakeslope_solvers.methods import METHODS, Kind

_ESTIMATORS = {
    "exact": "Monte Carlo simulation: every sample was solved exactly, and the failures were counted.",
    "surrogate": "Verified Monte Carlo simulation. A surrogate model predicted Fs for every sample. Those that it put "
    "near the limit were solved exactly, as was a random draw of the others, and the failures were counted.",
    "rare_event": "Importance sampling: samples were drawn about the likeliest ways to fail, and weighted back to the "
    "stated distributions.",
    "form": "The first-order reliability method finds the likeliest point of failure, and approximates the limit "
    "state by a plane there. It draws no samples, and cannot know its own error.",
    "joint_distribution": "The joint distribution method finds the density of Fs by a change of variables and "
    "quadrature. It draws no samples.",
}


def event(threshold: float) -> str:
    return "the slope fails" if threshold == 1 else f"the factor of safety is under {threshold:g}"


def probability_proviso(problem: Problem, threshold: float) -> str:
    given = " on the given surface, the only one tried" if problem.surface else ""
    text = (
        f"Failure means a factor of safety under {threshold:g}{given}. The probability assumes that the stated loads "
        "act: it is not a yearly rate."
    )
    if METHODS[problem.method].kind is Kind.LIMIT_ANALYSIS:
        text += " The method's Fs is an upper bound, so the true probability may be higher."
    return text


def bound_text(probability: float, interval: Interval) -> str:
    """What can be said when no sample failed, or every one did. It is rounded outward."""
    gap = 1 - interval.low if probability else interval.high
    gap = float(DecimalContext(prec=2, rounding=ROUND_UP).create_decimal_from_float(gap))
    return f"{'over' if probability else 'under'} {probability_parts(1 - gap if probability else gap, None)[0]}"


def estimate_text(
    problem: Problem, threshold: float, probability: float, interval: Interval | None, unsolved: int = 0
) -> tuple[str, Headline]:
    """Where nothing failed, the answer is the interval's upper end, and never a probability of 0."""
    outcome = f"{event(threshold)} {load_case(problem, sampled=True)}"
    if interval and probability in (0, 1):
        bound = bound_text(probability, interval)
        seen = f"{'Every' if probability else 'No'} sample failed"
        sentence = f"{seen}. With 95 % confidence, the probability that {outcome} is {bound}."
        return sentence, Headline("Failure probability", bound, "the end of the 95 % interval")
    value, ends = probability_parts(probability, interval)
    close = interval is None or interval.high < 2 * interval.low
    sentence = f"The probability that {outcome} is {'' if interval else 'about '}{value}"
    if not close:
        sentence = f"The probability that {outcome} is from {ends}, with a best estimate of {value}."
    elif unsolved:
        sentence += f". With its {counted(unsolved, 'unsolved sample')}, the interval is {ends}."
    elif 1e-12 < probability < 0.2:
        sentence += f", or {'about ' if interval else ''}1 in {significant(1 / probability, 2)}."
    else:
        sentence += "."
    return sentence, Headline("Failure probability", value, f"95 % interval {ends}" if ends else "no interval")


def estimator_text(problem: Problem, estimator: str) -> str:
    text = _ESTIMATORS[estimator]
    if not problem.surface:
        text += " Each exact solve has a search of its own."
    if has_fields(problem):
        text += (
            " Each sample has random fields of its own, and a slice has the mean strength of the cells that it crosses."
        )
    if problem.correlations:
        text += " Correlations act through a Gaussian copula."
    return text


def screening_checks(check: Verification | None, exact_solves: int, remark: str = "") -> Iterator[Passage]:
    """`remark` follows the number of solves."""
    if check is None:
        yield f"No surrogate was used. The answer rests on {exact_solves:,} exact solves{remark}."
        return
    if check.fallback:
        yield "The surrogate failed its checks and was given up. Every sample was solved exactly."
    else:
        near = (
            "on slip surfaces found earlier, with a full search unless those surfaces decided the outcome,"
            if check.search_band
            else "exactly,"
        )
        yield (
            f"The surrogate only chose which samples to solve. Every sample near the limit was solved {near} and a "
            "random audit tested the rest. An audit is evidence, not proof: an error confined to a very small share "
            "of the samples could escape it. The estimator `exact` solves them all."
        )
    yield _screening(check, f"{exact_solves:,}{remark}")


def _screening(check: Verification, solves: str) -> ReportTable:
    wider = f", and up to ±{check.band:.2g} for unusual samples" if check.band > 1.05 * check.least_band else ""
    widened = (
        "; after a miss the band is widened, or the surrogate is retrained or given up" if check.audit_misses else ""
    )
    pairs = {"Band about the limit": f"±{check.least_band:.2g} in Fs{wider}"}
    if near := check.search_band:
        pairs["Band about the limit"] = f"up to ±{check.band:.2g} in Fs"
        pairs["Solved on known surfaces"] = f"{check.on_surfaces:,} samples"
        pairs["Searched if those surfaces gave"] = f"Fs from {near.low:.5g} to {near.high:.5g}"
    if settled := settled_text(check):
        pairs["How the samples were settled"] = settled
    pairs |= {
        "Largest error in the band": f"{check.max_error:.2g} in Fs",
        "Solved to verify": f"{check.verified:,} samples",
        "Corrected": f"{check.corrected:,}, which the surrogate had on the wrong side of the limit",
        "Audited outside the band": f"{check.audited:,} samples",
        "Audit misses": f"{check.audit_misses:,}{widened}",
        "Exact solves in all": solves,
        "Model": str(check.model),
    }
    note = "A sample unlike the others is given a wider band, so compare the largest error with the widest band."
    is_due = not check.search_band and check.max_error > check.least_band / 2
    return facts("Checks of the surrogate", pairs.items(), note if is_due else "")
