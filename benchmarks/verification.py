"""Solve every reference case. Write the rows to docs/verification.csv, and their summary into docs/verification.md.

python -m benchmarks.verification

The exit status is 1 if a value is outside its tolerance.
"""

import csv
import json
import math
import re
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

import quakeslope as qs
from tests.problems import DATA, case

TABLE = Path(__file__).parents[1] / "docs" / "verification.csv"
PAGE = TABLE.with_suffix(".md")
SUMMARY = re.compile(r"(?<=<!-- start of the generated summary -->\n).*(?=<!-- end of the generated summary -->)", re.S)
SAMPLING = {"samples": 50_000, "seed": 1}
COMMANDS = {
    "analyze": lambda problem, options: qs.analyze(problem),
    "evaluate": lambda problem, options: SimpleNamespace(factor_of_safety=qs.evaluate(problem, options)[0]),
    "yield": lambda problem, options: qs.yield_coefficient(problem),
    "reliability": lambda problem, options: qs.reliability(problem, **SAMPLING | options),
}
# Where the reference value comes from, by the wording of the check's basis. The first match counts, because a basis may
# go on to give other figures for comparison. One that quotes a paper beside an "independent computation" takes its
# reference from the computation.
KINDS = {
    "published by xslope": r"Published, as quoted in the xslope repository: xslope's own result",
    "published": r"Published, as quoted in the xslope repository",
    "vendor's file": r"The result stored in the vendor's file",
    "run of xslope": r"Our xslope 1\.1\.1 run|xslope 1\.1\.1$|NOT a published figure: .* solved in xslope",
    "closed form": r"[Cc]losed form|The least plane wedge, in closed form",
    "separate computation": r"Our (own )?separate computation|Reference implementation|.*independent computation",
    "own result": r"The search that found|The circle under `witness`|The root with|`analyze` with|Bishop gives",
}
KINDS_BY_COLUMN = {
    "published": ("published", "vendor's file"),
    "xslope": ("published by xslope", "run of xslope"),
    "closed form": ("closed form",),
    "separate computation": ("separate computation",),
    "other": ("own result", "bound"),
}
SUBJECTS = {
    "given": "Fs by slices, on a given surface",
    "circle": "Fs by slices, with a search of circles",
    "polyline": "Fs by slices, with a search of polylines",
    "horn_3d": "Fs by the 3D horn",
    "variational": "Fs by the variational method",
    "yield_coefficient": "Yield coefficient",
    "critical_time": "Worst instant of a wave",
    "variables": "Reliability with random variables",
    "fields": "Reliability with random fields",
}

Row = dict[str, str]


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
    limits: dict[str, float]  # `expect` and `tolerance`, or else one or both of `at_least` and `at_most`
    basis: str


def _range(limits: dict[str, float]) -> tuple[float, float]:
    """The least and the most that a value may be."""
    if "expect" in limits:
        return limits["expect"] - limits["tolerance"], limits["expect"] + limits["tolerance"]
    return limits.get("at_least", -math.inf), limits.get("at_most", math.inf)


def checks() -> list[Check]:
    found = []
    for path in sorted((DATA / "cases").glob("*.json")):
        content = case(path.stem)
        for number, check in enumerate(content["checks"], 1):
            changes = check.get("with", {})
            problem = json.dumps({**content["problem"], **changes})
            changed = ", ".join(key for key in changes if key != "method")
            call = check["command"], json.dumps(check.get("options", {})), check["field"]
            limits = {key: check[key] for key in ("expect", "tolerance", "at_least", "at_most") if key in check}
            found.append(Check(path.stem, number, problem, changed, *call, *_range(limits), limits, check["basis"]))
    return found


@cache
def _result(command: str, problem: str, options: str) -> Any:
    return COMMANDS[command](json.loads(problem), json.loads(options))


def measured(check: Check) -> float:
    return getattr(_result(check.command, check.problem, check.options), check.field)


def kind_of(check: Check) -> str:
    if "expect" not in check.limits:
        return "bound"
    for kind, wording in KINDS.items():
        if re.match(wording, check.basis):
            return kind
    raise ValueError(f"The basis of {check.case}, check {check.number}, is of no known kind. Add its wording to KINDS.")


def subject_of(check: Check) -> str:
    problem = json.loads(check.problem)
    if check.command == "reliability":
        has_fields = any("field" in variable for variable in problem["random_variables"])
        return SUBJECTS["fields" if has_fields else "variables"]
    if check.field != "factor_of_safety":
        return SUBJECTS[check.field]
    if problem["method"] in SUBJECTS:
        return SUBJECTS[problem["method"]]
    return SUBJECTS["given" if problem.get("surface") else (problem.get("search") or {}).get("shape", "circle")]


def as_text(cell: str) -> str:
    """Put an apostrophe before a cell that a spreadsheet would take for a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def unsolved_row(check: Check) -> Row:
    """The check's row of the table, with `ours` and `passes` still empty."""
    content, limits = case(check.case), {key: f"{value:g}" for key, value in check.limits.items()}
    row = {
        "case": check.case,
        "check": check.number,
        "method": json.loads(check.problem)["method"],
        "changed": check.changed,
        "quantity": check.field,
        "ours": "",
        "reference": limits.get("expect", ""),
        **{key: limits.get(key, "") for key in ("tolerance", "at_least", "at_most")},
        "passes": "",
        "samples": (SAMPLING | json.loads(check.options))["samples"] if check.command == "reliability" else "",
        "subject": subject_of(check),
        "kind": kind_of(check),
        "basis": check.basis,
        "title": content["title"],
        "source": content["source"],
    }
    return {column: as_text(str(cell)) for column, cell in row.items()}


def _largest_difference(rows: list[Row]) -> str:
    """Of the rows that have a reference value, and not only bounds."""

    def share(row: Row) -> float:
        return abs(float(row["ours"]) / float(row["reference"]) - 1)

    worst = max((row for row in rows if row["reference"]), key=share)
    if not share(worst):
        return "none, to four decimals"
    return f"{100 * share(worst):.2f} %: {worst['ours']} against {worst['reference']} in {worst['case']}"


def _counts(rows: list[Row]) -> list[int]:
    by_column = [sum(row["kind"] in kinds for row in rows) for kinds in KINDS_BY_COLUMN.values()]
    return [len({row["case"] for row in rows}), len(rows), *by_column]


def _tally(rows: list[Row]) -> str:
    return f"{sum(row['passes'] == 'yes' for row in rows)} of {len(rows)} checks are within their tolerance."


def summary(rows: list[Row]) -> str:
    """The generated part of the page, as Markdown."""
    header = ["subject", "cases", "checks", *KINDS_BY_COLUMN, "largest difference"]
    table: list[list[Any]] = [header, ["---"] * len(header)]
    for subject in SUBJECTS.values():
        group = [row for row in rows if row["subject"] == subject]
        table.append([subject, *_counts(group), _largest_difference(group)])
    table.append(["All", *_counts(rows), ""])
    lines = [f"| {' | '.join(map(str, cells))} |" for cells in table]
    return "\n".join(["", f"**{_tally(rows)}**", "", *lines, "", ""])


def write(rows: list[Row]) -> None:
    with TABLE.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    page = SUMMARY.sub(lambda _: summary(rows), PAGE.read_text(encoding="utf-8"))
    PAGE.write_text(page, encoding="utf-8", newline="\n")


def main() -> int:
    every = checks()
    rows = [unsolved_row(check) for check in every]  # first, so that an unknown basis stops it before any solve
    for check, row in zip(every, rows, strict=True):
        value = measured(check)
        row["ours"] = as_text(f"{value:.4f}")
        row["passes"] = "yes" if check.low <= value <= check.high else "no"
    write(rows)
    print(_tally(rows))
    return int(any(row["passes"] == "no" for row in rows))


if __name__ == "__main__":
    raise SystemExit(main())
