"""List, compare, promote, roll back and prune the stored models."""

from typing import Any

import quakeslope as qs
from quakeslope_cli.ask import CONNECTION, answerer, show

# Each action's words, as its usage shows them, and its options.
_ACTIONS = {
    "list": ("", CONNECTION),
    "compare": ("FAMILY [VERSION ...]", ()),
    "promote": ("FAMILY VERSION", ("force",)),
    "rollback": ("FAMILY", ()),
    "prune": ("", ("older_than", "dry_run")),
}
USAGE = "; ".join(f"{action} {words}".strip() for action, (words, _) in _ACTIONS.items())


def models(words: list[str] | None = None, *, as_json: bool = False, **options: Any) -> None:
    action, *given = words or ["list"]
    if action not in _ACTIONS:
        raise qs.ProblemError("models", f"{action!r} is not an action. Choose from: {USAGE}.")
    usage, allowed = _ACTIONS[action]
    if unused := [name for name in options if name not in allowed]:
        raise qs.ProblemError(unused[0], f"it has no effect in `models {action}`. Remove it.")
    needed = len(usage.partition("[")[0].split())
    if len(given) < needed or (len(given) > needed and "..." not in usage):
        raise qs.ProblemError(
            "models", f"{' '.join(words or ())!r} does not fit. Write: {action} {usage}".strip() + "."
        )
    if action == "list":
        with answerer(**options) as service:
            return show(service.models(), as_json)
    from quakeslope._models import commands

    versions = [int(word) if word.isdecimal() else word for word in given[1:]]
    arguments = (*given[:1], versions) if action == "compare" else (*given[:1], *versions)
    return show(getattr(commands, action)(*arguments, **options), as_json)
