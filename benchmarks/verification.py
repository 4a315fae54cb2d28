"""Write docs/verification.md: every reference value beside ours.

python -m benchmarks.verification
"""

import json
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import quakeslope as qs
from tests.problems import DATA, case

COMMANDS = {
    "analyze": qs.analyze,
    "yield": qs.yield_coefficient,
    "reliability": lambda problem: qs.reliability(problem, samples=50_000, seed=1),
}
HEAD = """# Verification

`python -m benchmarks.verification` writes this page from the problems in `tests/data/cases`, and `make test` holds
every row to its tolerance. The last column says what each reference is: a published figure, a run of xslope 1.1.1,
or a separate computation. Most published figures are as quoted in the xslope repository. Reliability rows use
50,000 samples and seed 1. "Changed" lists the parts of the case's problem that a row replaces.
"""


class Check(NamedTuple):
    case: str
    number: int
    problem: str  # JSON
    changed: str
    command: str
    field: str
    expect: float
    tolerance: float
    basis: str


def checks():
    found = []
    for path in sorted((DATA / "cases").glob("*.json")):
        content = case(path.stem)
        for number, check in enumerate(content["checks"], 1):
            changes = check.get("with", {})
            problem = json.dumps({**content["problem"], **changes})
            changed = ", ".join(key for key in changes if key != "method")
            found.append(Check(path.stem, number, problem, changed, *(check[key] for key in Check._fields[4:])))
    return found


@cache
def _result(command, problem):
    return COMMANDS[command](json.loads(problem))


def measured(check):
    return getattr(_result(check.command, check.problem), check.field)


def main():
    lines, within = [], 0
    for name, group in groupby(checks(), key=lambda check: check.case):
        lines += [f"\n## {name}\n", f"{case(name)['title']}. Source: {case(name)['source']}.\n"]
        lines += ["| method | changed | quantity | reference | ours | basis |", "| --- " * 6 + "|"]
        for check in group:
            value = measured(check)
            good = abs(value - check.expect) <= check.tolerance
            within += good
            cells = (
                json.loads(check.problem)["method"],
                check.changed,
                check.field,
                f"{check.expect:g} ± {check.tolerance:g}",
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
