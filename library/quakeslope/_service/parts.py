"""What the calls share that send a long question, or a long answer, in parts."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from quakeslope._parts import ProgressCallback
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
