"""What the calls share that send a long question, or a long answer, in parts."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from quakeslope._parts import Progress, ProgressCallback
from quakeslope._problem.model import Problem
from quakeslope_proto.convert import to_message
from quakeslope_proto.v1 import problem_pb2

MESSAGE_BYTES = 1_000_000  # of one part, either way; gRPC's usual limit is 4 MB
BATCH_SECONDS = 0.5  # that a finished result may wait for others

# Sends one request, as data, and returns its results.
Call = Callable[[dict[str, Any], ProgressCallback | None], list[Any]]


@lru_cache(maxsize=32)
def problem_bytes(problem: Problem) -> int:
    return to_message(problem_pb2.Problem, problem.to_dict()).ByteSize()


def within(
    progress: ProgressCallback | None, done: int, total: int, stage: str | None = None
) -> ProgressCallback | None:
    """Report one part's progress as that of the whole: in every stage, or in this one alone."""
    if progress is None:
        return None

    def report(part: Progress) -> None:
        if stage in (None, part.stage):
            progress(Progress(stage=part.stage, done=done + part.done, total=total))

    return report


def mismatch(things: str) -> ConnectionError:
    return ConnectionError(f"The server did not answer for the {things} that it was sent. Check its version.")
