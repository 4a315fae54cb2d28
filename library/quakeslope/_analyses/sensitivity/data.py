"""What `sensitivity` takes and returns."""

from typing import Annotated

from quakeslope._engine.options import MAX_SAMPLES, SAMPLES, Options, Seed, Threshold, Version, Work, only, pin_check
from quakeslope._formatting import probability_text, text_table
from quakeslope._parts import EstimatorName, Interval, Verification, ranked, work_lines
from quakeslope._result import Summary
from quakeslope_solvers.methods import MethodName
from quakeslope_solvers.records import Record, whole

SHIFTS = tuple(thirds / 3 for thirds in range(-3, 4))  # Ding's steps, in standard deviations
_USUAL_POINTS = 3 * len(SHIFTS)  # on the curves of three variables


class SensitivityOptions(Options):
    samples: Annotated[int, whole(64, MAX_SAMPLES)] = SAMPLES
    seed: Seed = 0
    estimator: Annotated[EstimatorName, only("auto", "surrogate", "exact", "rare_event")] = "auto"
    threshold: Threshold = 1.0
    model_version: Version | None = None

    _uses_its_pin = pin_check("estimator")

    @property
    def _work(self) -> Work:
        searches, samples = Work.of_sampling(self.samples, self.estimator)
        return Work(_USUAL_POINTS * searches, _USUAL_POINTS * samples)


class CurvePoint(Record):
    """The reliability with one parameter's whole distribution moved.

    Attributes:
        shift: The move, in the parameter's own standard deviations.
        mean: The parameter's mean after the move, in its own unit.
        failure_probability: Pf after the move.
        confidence_interval: Its 95 % interval.
        reliability_index: −Φ⁻¹(Pf); None when Pf is 0 or 1.
    """

    shift: float
    mean: float
    failure_probability: float
    confidence_interval: Interval
    reliability_index: float | None = None


class Influence(Record):
    """What one parameter does to Fs and to the reliability.

    Attributes:
        total_index: Sobol's total index: the share of the variance of Fs that is left when all the other parameters are
            known.
        total_index_interval: Its 95 % interval.
        first_order_index: Sobol's first-order index: the share of that variance that knowing this parameter alone
            removes.
        first_order_index_interval: Its 95 % interval.
        reliability_index_shift: The change in the reliability index when the parameter is moved up by its std; None if
            Pf is 0 or 1 before or after the move.
        curve: The reliability at each move, from one std down to one up.
    """

    total_index: float
    total_index_interval: Interval
    first_order_index: float
    first_order_index_interval: Interval
    reliability_index_shift: float | None = None
    curve: tuple[CurvePoint, ...]


class SensitivityData(Summary):
    """What drives Fs and the reliability.

    Attributes:
        parameters: The influence of each random variable, by name.
        failure_probability: Pf with nothing moved.
        confidence_interval: Its 95 % interval.
        reliability_index: −Φ⁻¹(Pf); None when Pf is 0 or 1.
        samples: How many samples were drawn for that Pf.
        exact_solves: How many exact solves the call made in all.
        estimator: The estimator that gave the probabilities of the curves.
        method: The method that gave Fs.
        threshold: The Fs under which a sample fails.
        seed: The seed of the samples.
        verification: How the surrogate was checked, if one was used.
        seconds: The wall time, in s, with any training.
        warnings: What to be wary of in this answer, as sentences.
    """

    parameters: dict[str, Influence]
    failure_probability: float
    confidence_interval: Interval
    reliability_index: float | None = None
    samples: int
    exact_solves: int
    estimator: EstimatorName
    method: MethodName
    threshold: float
    seed: int
    verification: Verification | None = None
    seconds: float
    warnings: tuple[str, ...] = ()

    def _lines(self) -> list[str]:
        rows = [("Parameter", "Total index", "First order", "Change in reliability index at +1 std")]
        for name, one in ranked(self.parameters, "total_index").items():
            shift = "unknown" if one.reliability_index_shift is None else f"{one.reliability_index_shift:+z.2f}"
            rows.append((name, f"{one.total_index:z.3f}", f"{one.first_order_index:z.3f}", shift))
        return [
            f"Failure probability {probability_text(self.failure_probability, self.confidence_interval)}",
            *text_table(rows, indent=2),
            *work_lines(self.estimator, self.exact_solves, self.seconds, self.verification),
        ]
