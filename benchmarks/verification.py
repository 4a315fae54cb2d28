"""Write docs/verification.md: every reference value beside ours.

python -m benchmarks.verification
"""

import json
import math
from functools import cache
from itertools import groupby
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import quakeslope as qs
from tests.problems import DATA, case

COMMANDS = {
    "analyze": lambda problem, options: qs.analyze(problem),
    "evaluate": lambda problem, options: SimpleNamespace(factor_of_safety=qs.evaluate(problem, options)[0]),
    "yield": lambda problem, options: qs.yield_coefficient(problem),
    "reliability": lambda problem, options: qs.reliability(problem, **{"samples": 50_000, "seed": 1, **options}),
}
HEAD = """# Verification

`python -m benchmarks.verification` writes this page from the problems in `tests/data/cases`, and `make test` holds
every row to its tolerance. The last column says what each reference is: a published figure, a run of xslope 1.1.1,
or a separate computation. Most published figures are as quoted in the xslope repository. Reliability rows use
seed 1, and 50,000 samples unless the case gives a number. "Changed" lists the parts of the case's problem that a row
replaces.
"""


class Check(NamedTuple):
    case: str
    number: int
    problem: str  # JSON
    changed: str
    command: str
    options: str  # JSON
    field: str
    low: float
    high: float
    reference: str
    basis: str


def _range(check):
    """The least and the most that a value may be, and the same in words."""
    if "expect" in check:
        expect, tolerance = check["expect"], check["tolerance"]
        return expect - tolerance, expect + tolerance, f"{expect:g} ± {tolerance:g}"
    words = (f"{key.replace('_', ' ')} {check[key]:g}" for key in ("at_least", "at_most") if key in check)
    return check.get("at_least", -math.inf), check.get("at_most", math.inf), ", ".join(words)


def checks():
    found = []
    for path in sorted((DATA / "cases").glob("*.json")):
        content = case(path.stem)
        for number, check in enumerate(content["checks"], 1):
            changes = check.get("with", {})
            problem = json.dumps({**content["problem"], **changes})
            changed = ", ".join(key for key in changes if key != "method")
            call = check["command"], json.dumps(check.get("options", {})), check["field"]
            found.append(Check(path.stem, number, problem, changed, *call, *_range(check), check["basis"]))
    return found


@cache
def _result(command, problem, options):
    return COMMANDS[command](json.loads(problem), json.loads(options))


def measured(check):
    return getattr(_result(check.command, check.problem, check.options), check.field)


def main():
    lines, within = [], 0
    for name, group in groupby(checks(), key=lambda check: check.case):
        lines += [f"\n## {name}\n", f"{case(name)['title']}. Source: {case(name)['source']}.\n"]
        lines += ["| method | changed | quantity | reference | ours | basis |", "| --- " * 6 + "|"]
        for check in group:
            value = measured(check)
            good = check.low <= value <= check.high
            within += good
            cells = (
                json.loads(check.problem)["method"],
                check.changed,
                check.field,
                check.reference,
                f"{value:.4f}" if good else f"**{value:.4f} (outside)**",
                check.basis.replace("|", "/"),
            )
            lines.append(f"| {' | '.join(cells)} |")
    summary = f"{within} of {len(checks())} checks are within their tolerance."
    page = Path(__file__).parent.parent / "docs" / "verification.md"
    page.write_text("\n".join([HEAD, summary, *lines, ""]), encoding="utf-8")
    print(summary)


if __name__ == "__main__":
    main()
