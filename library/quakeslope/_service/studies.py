"""Both ends of the RPCs for parameter studies, Evaluate and AnalyzeBatch. A long study goes as several calls."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ConfigDict

from quakeslope._analyses.stability.call import (
    BATCH_STAGE,
    Analysis,
    Outcome,
    checked_columns,
    evaluate,
    listed_problems,
    outcomes_of,
)
from quakeslope._engine.options import Options
from quakeslope._parts import Progress, ProgressCallback
from quakeslope._problem.loading import Source, load, load_quietly, notices_of
from quakeslope._problem.model import Problem
from quakeslope._regional.solving import bundles
from quakeslope._service.parts import BATCH_SECONDS, MESSAGE_BYTES, Call, mismatch, problem_bytes, within
from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.errors import NoSolutionError, ProblemError, Violation, shown
from quakeslope_solvers.records import Record

MAX_SAMPLES = 500_000  # in one request, so that the answer fits gRPC's usual 4 MB
MAX_PROBLEMS = 10_000  # in one request

_VALUE_BYTES = 8
_OUTCOME_BYTES, _ROW_BYTES = 5000, 300  # at most: of an outcome, and of each slice, block or support in it


class ParameterValues(Record):
    """`evaluate` judges the values, so that a fault reads the same as in Python."""

    model_config = ConfigDict(allow_inf_nan=True)

    parameter: str
    values: tuple[float, ...] = ()


class EvaluationOptions(Options):
    values: tuple[ParameterValues, ...] = ()


class Evaluation(Record):
    """NaN stands for no solution."""

    model_config = ConfigDict(allow_inf_nan=True, ser_json_inf_nan="constants")

    factors_of_safety: tuple[float, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def exact_solves(self) -> int:
        return len(self.factors_of_safety)


class Fault(Record):
    field: str
    description: str


class AnalysisOutcome(Record):
    index: int
    analysis: Analysis | None = None
    faults: tuple[Fault, ...] = ()
    no_solution: str | None = None


class AnalysisBatch(Record):
    outcomes: tuple[AnalysisOutcome, ...] = ()

    @property
    def exact_solves(self) -> int:
        return sum(not outcome.faults for outcome in self.outcomes)


def answer_evaluation(
    problem: Source, values: Sequence[Mapping[str, Any]] = (), *, progress: ProgressCallback | None = None
) -> Iterator[Evaluation]:
    """The server's end."""
    columns: dict[str, Sequence[float]] = {}
    for index, given in enumerate(EvaluationOptions._checked({"values": values}).values):
        name, column = given.parameter, given.values
        if name in columns:
            raise ProblemError(f"values[{index}].parameter", f"{shown(name)} is given twice. Keep one.")
        if len(column) > MAX_SAMPLES:
            raise _too_many(f"values[{index}].values", len(column), MAX_SAMPLES)
        columns[name] = column
    problem = load_quietly(problem)
    factors = evaluate(problem, columns, progress=progress)
    yield Evaluation(factors_of_safety=tuple(factors.tolist()), warnings=notices_of(problem))


def ask_evaluation(
    call: Call, problem: Source, values: Mapping[str, ArrayLike], progress: ProgressCallback | None
) -> Floats:
    """The client's end."""
    problem = load(problem)
    columns, data = checked_columns(problem, values), problem.to_dict()
    factors = np.empty(len(next(iter(columns.values()))))
    size = MESSAGE_BYTES // (_VALUE_BYTES * len(columns))
    for start in range(0, len(factors), size):
        part = [
            {"parameter": name, "values": column[start : start + size].tolist()} for name, column in columns.items()
        ]
        (answer,) = call({"problem": data, "values": part}, within(progress, start, len(factors)))
        if len(answer.factors_of_safety) != len(part[0]["values"]):
            raise mismatch("samples")
        factors[start : start + size] = answer.factors_of_safety
    return factors


def answer_batch(problems: Sequence[Source], *, progress: ProgressCallback | None = None) -> Iterator[AnalysisBatch]:
    """The server's end. Each problem is the data of a message, and so cannot be a path."""
    if not problems:
        raise ProblemError("problems", "there are none. Give one or more.")
    if len(problems) > MAX_PROBLEMS:
        raise _too_many("problems", len(problems), MAX_PROBLEMS)
    outcomes = (_as_record(index, outcome) for index, outcome in enumerate(outcomes_of(problems, progress)))
    for batch in bundles(outcomes, _outcome_bytes, MESSAGE_BYTES, BATCH_SECONDS):
        yield AnalysisBatch(outcomes=tuple(batch))


def ask_batch(call: Call, problems: Iterable[Source], progress: ProgressCallback | None) -> list[Outcome]:
    """The client's end. It reads the files, and keeps the bad problems to itself."""
    outcomes: dict[int, Outcome] = {}
    good: dict[int, Problem] = {}
    sources = listed_problems(problems)
    for index, source in enumerate(sources):
        try:
            good[index] = load_quietly(source)
        except ProblemError as error:
            outcomes[index] = error

    def size_of(index: int) -> int:
        return max(problem_bytes(good[index]), MESSAGE_BYTES // MAX_PROBLEMS)

    if progress:
        progress(Progress(stage=BATCH_STAGE, done=len(outcomes), total=len(sources)))
    for part in bundles(good, size_of, MESSAGE_BYTES):
        request = {"problems": [good[index].to_dict() for index in part]}
        batches = call(request, within(progress, len(outcomes), len(sources)))
        records = [record for batch in batches for record in batch.outcomes]
        if [record.index for record in records] != list(range(len(part))):
            raise mismatch("problems")
        for index, record in zip(part, records, strict=True):
            outcomes[index] = _from_record(record, good[index])
    return [outcomes[index] for index in range(len(sources))]


def _as_record(index: int, outcome: Outcome) -> AnalysisOutcome:
    if isinstance(outcome, ProblemError):
        return AnalysisOutcome(index=index, faults=tuple(Fault(**one._asdict()) for one in outcome.violations))
    if isinstance(outcome, NoSolutionError):
        return AnalysisOutcome(index=index, no_solution=str(outcome))
    return AnalysisOutcome(index=index, analysis=outcome)


def _from_record(record: AnalysisOutcome, problem: Problem) -> Outcome:
    if record.analysis:
        return record.analysis._about(problem)
    if record.faults:
        first, *others = (Violation(fault.field, fault.description) for fault in record.faults)
        return ProblemError(*first, *others)
    return NoSolutionError(record.no_solution)


def _outcome_bytes(record: AnalysisOutcome) -> int:
    found = record.analysis
    tables = (found.slices, found.blocks, found.supports, found.surface.points) if found else (record.faults,)
    return _OUTCOME_BYTES + _ROW_BYTES * sum(map(len, tables))


def _too_many(field: str, count: int, limit: int) -> ProblemError:
    return ProblemError(field, f"these {count:,} are over the limit of {limit:,}. Send them in several calls.")
