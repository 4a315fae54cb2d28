"""Print a problem file as the JSON of a gRPC request, for grpcurl and for clients in other languages."""

from typing import Any

import quakeslope as qs
from quakeslope_cli import terminal
from quakeslope_cli.ask import check_is_problem
from quakeslope_solvers.errors import shown


def request(
    file: str, rpc: str = "Analyze", analysis: str | None = None, encoding: str | None = None, **options: Any
) -> None:
    """The files that the problem names are read into the request, and its units become SI."""
    from google.protobuf.json_format import MessageToJson

    from quakeslope._service.rpcs import PROBLEM, RPCS
    from quakeslope_proto.convert import to_message

    offered = {name.lower(): one for name, one in RPCS.items() if one.payload is PROBLEM}
    if (chosen := offered.get(rpc.lower())) is None:
        names = ", ".join(one.name for one in offered.values())
        raise qs.ProblemError("rpc", f"{shown(rpc)} is not an RPC that takes one problem. Choose from: {names}.")
    for name in options:
        if name not in chosen.options.model_fields:
            takers = ", ".join(one.name for one in offered.values() if name in one.options.model_fields)
            raise qs.ProblemError(name, f"{chosen.name} has no such option. Remove it, or give --rpc one of: {takers}.")
    check_is_problem(file)
    problem = qs.load(file, analysis=analysis, encoding=encoding).model_dump(mode="json", exclude_defaults=True)
    given = chosen.options._checked(options).model_dump(mode="json", exclude_unset=True)
    message = to_message(chosen.request, {"problem": problem, **given})
    chosen.check_size(message.ByteSize())
    terminal.answer(MessageToJson(message, preserving_proto_field_name=True))
