"""What the reports about displacement share: the `displacement` table, the method, and the surrogate's checks."""

from collections.abc import Iterator

from quakeslope._parts import YieldVerification
from quakeslope._problem.model import Problem
from quakeslope._problem.sliding import Sliding
from quakeslope._problem.wording import quantity_text
from quakeslope._report.blocks import NONE, Passage, ReportTable, facts, number, table
from quakeslope._shaking.measures import measure_text
from quakeslope._shaking.motion import GroundMotion
from quakeslope_solvers.records import declarations
from quakeslope_solvers.sliding.column import USUAL_DAMPING

SLIDING_SCOPE = (
    "Not covered: settlement, any loss of strength or rise of pore pressure during shaking beyond what the inputs "
    "state, liquefaction, and the change of shape as the mass moves. A displacement of metres says that the slope "
    "fails, and not where it comes to rest."
)

_BLOCKS = {
    "rigid": "The mass is a rigid block (Newmark 1965). It slips down the slope while the ground's acceleration is "
    "above the yield coefficient, and until its slip velocity is zero again. Each step of a record is solved exactly.",
    "decoupled": "The mass is the first mode of a shear column. Its mean acceleration is found as if it could not "
    "slip, and then drives a rigid block.",
    "coupled": "The mass is the first mode of a shear column, whose response and slip are solved together (Rathje and "
    "Bray 1999).",
}


def sliding_inputs(sliding: Sliding) -> Iterator[ReportTable]:
    pairs = [("Model", f"{sliding.model}: {sliding._title}")]
    for key, declared in declarations(Sliding).items():
        if declared.is_number and (value := getattr(sliding, key)) is not None:
            pairs.append((declared.title, quantity_text(value, declared.unit, ".12g")))
    if sliding._is_block and sliding._is_flexible:
        pairs += (
            [("Damping", f"{USUAL_DAMPING:g} (default)")]
            if sliding.damping is None and not sliding.reference_strain
            else []
        )
        pairs += [("Base", "rigid, so it adds no damping (default)")] if sliding.base_velocity is None else []
    yield facts("Displacement", pairs)
    if sliding.records:
        headers = (
            "No.",
            "Name",
            "Samples",
            "Step (s)",
            "PGA (g)",
            "PGV (m/s)",
            "Arias (m/s)",
            "Scale",
            "Scaled to (g)",
        )
        yield table("Records", headers, _record_rows(sliding), "The measures are those before any scaling.")
    if curve := sliding.hazard_curve:
        level = f"{measure_text(curve.measure) if curve.measure else 'Level'} (g)"
        rows = ((number(level), number(rate, ".6g")) for level, rate in zip(curve.levels, curve.rates, strict=True))
        yield table("Hazard curve", (level, "Annual rate"), rows, f"From {curve.name}." if curve.name else "")


def _record_rows(sliding: Sliding) -> Iterator[tuple[str, ...]]:
    for place, record in enumerate(sliding.records, 1):
        motion = GroundMotion(record.acceleration, record.dt)
        measures = (f"{value:.3g}" for value in (motion.pga, motion.pgv, motion.arias_intensity))
        sizes = f"{len(record.acceleration):,}", number(record.dt)
        yield f"{place}", record.name or NONE, *sizes, *measures, number(record.scale), number(record.pga)


def sliding_method(problem: Problem, estimator: str, is_sampled: bool, years: float | None = None) -> Iterator[str]:
    """Its paragraphs."""
    sliding = problem.displacement
    assert sliding is not None
    yield " ".join(_model(sliding))
    text = "The yield coefficient is the pseudo-static kh at which Fs is 1. The stated kh and any wave play no part."
    if is_sampled:
        searched = "" if problem.surface else ", with a new search at every kh that is tried"
        text += (
            f" Each sample has its own yield coefficient{searched}. That gives each sample a chance of passing a "
            "limit, and the probability is the mean of those chances."
        )
    if estimator == "surrogate":
        text += (
            " A surrogate gave most of the yield coefficients, and exact solves of some samples were used to correct "
            "the results for its error."
        )
    yield text
    if years is not None:
        yield (
            "A sample's annual rate λ is its chance of passing the limit at each level of the hazard curve, times the "
            "rate at which that level occurs, summed over the levels. The soil is the same in every earthquake, so "
            f"the probability is the mean of 1 − exp(−{years:g} λ). The slips of several earthquakes are not added up."
        )


def _model(sliding: Sliding) -> Iterator[str]:
    if not sliding._is_block:
        yield f"The displacement is by the regression of {sliding._title}, with its lognormal scatter."
        yield "Its coefficients were checked against other programs, and not against the paper."
    else:
        yield _BLOCKS[sliding.model]
        if sliding._is_flexible and sliding.reference_strain:
            yield "The soil is equivalent-linear: its velocity and damping follow its strain."
        yield "Every record, in each of its two polarities, is equally likely."
    if sliding._is_flexible and sliding.period is None:
        yield "The period is 4 H / Vs, with one thickness H for all the samples."


def yield_checks(check: YieldVerification | None, exact_solves: int) -> Iterator[Passage]:
    if check is None or check.fallback:
        why = "No surrogate was used." if check is None else "The surrogate failed its checks and was given up."
        yield f"{why} Every yield coefficient was found exactly."
        return
    yield (
        "Every sample that may fail unshaken was solved, or proved to fail on a known surface. A random draw of the "
        "other samples was solved too, and the surrogate's errors on that draw were used to correct the results. Each "
        "interval includes the error that remains."
    )
    pairs = {
        "Solved near failure": f"{check.verified:,} samples",
        "Audited": f"{check.audited:,} samples",
        "Their error in ky": f"{check.mean_error:.2g} g on average, {check.max_error:.2g} g at worst",
        "Audit misses": f"{check.audit_misses:,}",
        "Solved for the correction": f"{check.drawn:,} samples",
        "Standard error of the correction": f"at most {check.error_share:.2f} of the whole standard error",
        "Exact yield coefficients in all": f"{exact_solves:,}",
        "Model": str(check.model or "the first steps of each sample's own searches"),
    }
    yield facts("Checks of the surrogate", pairs.items())
