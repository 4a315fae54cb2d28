"""docs/verification.csv and its summary must keep up with tests/data/cases. Nothing is solved here."""

import csv

import pytest

from benchmarks import verification

RENEW = "is out of date. Run: python -m benchmarks.verification"


@pytest.fixture(scope="module")
def rows() -> list[verification.Row]:
    with verification.TABLE.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_table_lists_exactly_the_checks(rows: list[verification.Row]) -> None:
    listed = [row | {"ours": "", "passes": ""} for row in rows]
    assert listed == list(map(verification.unsolved_row, verification.checks())), f"docs/verification.csv {RENEW}"


def test_the_page_sums_up_the_table(rows: list[verification.Row]) -> None:
    shown = verification.SUMMARY.findall(verification.PAGE.read_text(encoding="utf-8"))
    assert shown == [verification.summary(rows)], f"docs/verification.md {RENEW}"


def test_no_cell_is_a_formula(rows: list[verification.Row]) -> None:
    assert not [cell for row in rows for cell in row.values() if cell.lstrip().startswith(("=", "+", "-", "@"))]
    assert verification.as_text("-0.5 is the correlation") == "'-0.5 is the correlation"


def test_the_kind_of_a_new_basis_is_not_guessed() -> None:
    check = next(check for check in verification.checks() if "expect" in check.limits)
    with pytest.raises(ValueError, match="no known kind"):
        verification.kind_of(check._replace(basis="From a textbook"))
