"""The reference cases in tests/data/cases. Each check states its basis: published, xslope, or a separate solver."""

import pytest

from benchmarks.verification import checks, measured


@pytest.mark.parametrize("check", checks(), ids=lambda check: f"{check.case}-{check.number}")
def test_reference_value(check):
    assert check.low <= measured(check) <= check.high, check.basis
