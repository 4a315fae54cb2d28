"""What was done to check this very answer. Each check is worked out from the result, and could show it wrong."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from quakeslope._figures.subject import Subject
from quakeslope._probability.results import Verification
from quakeslope._report.blocks import Block, Table, facts, table
from quakeslope._results import Analysis
from quakeslope._summary import fs_text

_ALL = ("vertical", "horizontal", "moment")
# What each method sets out to balance. A transfer method does not, where a block's thrust is reset to zero.
_BALANCED = {
    "ordinary": ("moment",),
    "bishop": ("vertical", "moment"),
    **dict.fromkeys(("janbu", "janbu_corrected", "transfer_implicit", "transfer_explicit"), _ALL[:2]),
    **dict.fromkeys(("spencer", "morgenstern_price", "variational"), _ALL),
}
_UNMOBILISED = ("janbu_corrected", "transfer_implicit", "transfer_explicit")  # their Fs is not strength over shear


class Statics(NamedTuple):
    """What is left over on the whole mass: forces over its weight, and the moment over weight times chord."""

    vertical: float
    horizontal: float
    moment: float
    strength_over_shear: float


def statics(result: Analysis) -> Statics:
    """Sum the reported loads and base stresses, with no help from the solver. Local x points into the slope."""

    def column(key: str) -> np.ndarray:
        return np.array([getattr(piece, key) for piece in result.slices])

    ends, circle = np.array(result.surface.points)[[0, -1]], result.surface.circle
    pivot = (circle.x, circle.y) if circle else ends.mean(axis=0)
    x, y = np.sign(ends[1, 0] - ends[0, 0]) * (column("x") - pivot[0]), column("y") - pivot[1]
    length, angle = column("base_length"), np.radians(column("base_angle"))
    normal, shear = (column("normal_stress") + column("pore_pressure")) * length, column("shear_stress") * length
    inward = shear * np.cos(angle) - normal * np.sin(angle) - column("horizontal_load")
    upward = shear * np.sin(angle) + normal * np.cos(angle) - column("vertical_load")
    moment = x @ upward - y @ inward + column("load_moment").sum()
    strength = (column("cohesion") + column("normal_stress") * np.tan(np.radians(column("friction_angle")))) @ length
    weight = column("weight").sum()
    chord = np.linalg.norm(ends[1] - ends[0])
    return Statics(upward.sum() / weight, inward.sum() / weight, moment / weight / chord, strength / shear.sum())


def analysis(subject: Subject) -> Iterator[Block]:
    result: Analysis = subject.result
    if not (result.slices and result.factor_of_safety):
        yield "This mechanism has no stresses to sum, so the report makes no check of its own on this answer."
        return
    left = statics(result)
    pivot = "the centre" if result.surface.circle else "the middle of the chord"
    balanced = _BALANCED[result.method]
    if result.rootless:
        balanced = () if result.surface.circle else _ALL[:2]
    names = ("Vertical forces", "Horizontal forces", f"Moments about {pivot}")
    yield table(
        "Equilibrium of the sliding mass",
        ("Sum", "Left over", "Balanced by this method"),
        (
            (name, f"{100 * abs(getattr(left, key)):.2f} %", "yes" if key in balanced else "no")
            for name, key in zip(names, _ALL, strict=True)
        ),
        "Summed afresh from the reported loads and stresses, as a share of the weight (for moments, times the chord).",
    )
    if result.method not in _UNMOBILISED:
        yield (
            f"Along the surface, the strength over the mobilised shear is {fs_text(left.strength_over_shear)}. "
            f"It should equal the reported Fs, {fs_text(result.factor_of_safety)}."
        )


def yield_coefficient(subject: Subject) -> Iterator[Block]:
    kh, solved = subject.result.yield_coefficient, subject.analysis
    found = f"gives Fs = {solved.factor_of_safety:.4f}" if solved else "has no solution"
    yield f"A separate analysis at kh = {kh:.5f} g {found}. It should be {'1' if kh else 'no more than 1'}."


def scaling_factors(subject: Subject) -> Iterator[Block]:
    result, solved = subject.result, subject.analysis
    if solved and solved.factor_of_safety:
        gap = 100 * (result.factor_of_safety / solved.factor_of_safety - 1)
        yield (
            f"An exact analysis of this problem gives Fs = {fs_text(solved.factor_of_safety)}. "
            f"The product of the factors differs from that by {gap:+z.1f} %."
        )
    if result.errors:
        titles = ("Factor of safety", "Pseudo-static Fs", "Phase factor", "Amplification factor")
        yield table(
            f"Errors of {result.model!s}",
            ("Quantity", "Mean", "95th percentile", "Worst"),
            (
                (title, *(f"{100 * value:.2f} %" for _, value in error))
                for title, (_, error) in zip(titles, result.errors, strict=True)
                if error
            ),
            "Against exact solves over the model's whole domain, on points that it was not fitted to.",
        )


def probability(subject: Subject) -> Iterator[Block]:
    result, check = subject.result, subject.result.verification
    held = getattr(result, "held_surface", None)
    on_held = f", of which {held.exact_solves:,} are for the held surface" if held else ""
    if check is None:
        yield f"No surrogate was used. The answer rests on {result.exact_solves:,} exact solves{on_held}."
        return
    if check.fallback:
        yield "The surrogate failed its checks and was given up. Every sample was solved exactly."
    else:
        yield (
            "The surrogate only chose which samples to solve. Every sample near the limit was solved exactly, and a "
            "random audit tested the rest. An audit is evidence, not proof: an error confined to a very small share "
            "of the samples could escape it. The estimator `exact` solves them all."
        )
    yield _screening(check, f"{result.exact_solves:,}{on_held}")


def _screening(check: Verification, solves: str) -> Table:
    pairs = {
        "Band about the limit": f"±{check.least_band:.2g} in Fs"
        + f", and up to ±{check.band:.2g} for unusual samples" * (check.band > 1.05 * check.least_band),
        "Largest error in the band": f"{check.max_error:.2g} in Fs",
        "Solved to verify": f"{check.verified:,} samples",
        "Corrected": f"{check.corrected:,}, which the surrogate had on the wrong side",
        "Audited outside the band": f"{check.audited:,} samples",
        "Audit misses": f"{check.audit_misses:,}" + "; each had the band widened" * bool(check.audit_misses),
        "Exact solves in all": solves,
        "Model": str(check.model),
    }
    note = "A sample unlike the others is given a wider band, so compare the largest error with the widest."
    return facts("Checks of the surrogate", pairs.items(), note * (check.max_error > check.least_band / 2))


def hazard(subject: Subject) -> Iterator[Block]:
    result = subject.result
    yield f"Every factor of safety and class is from an exact solve. There were {result.exact_solves:,} in all."
    if any(row.failure_probability is not None for row in result.rows):
        text = f"Each failure probability counts {result.options.samples:,} samples."
        if result.options.estimator != "exact":
            text += " Where they were screened, those near the limit were solved exactly, and others were audited."
        yield text + (f" The screening model was {result.model!s}." if result.model else "")


def check(subject: Subject) -> Iterator[Block]:
    yield (
        "Every key, value and line of the section passed the checks that an analysis makes. Only a solve can "
        "tell whether the method has a solution."
    )
