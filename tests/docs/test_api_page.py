"""docs/api.md is made from the docstrings, and must keep up with them."""

import re

import quakeslope as qs
from docs import make_api


def test_the_page_is_up_to_date() -> None:
    written = make_api.PAGE.read_text(encoding="utf-8")
    assert written.splitlines() == make_api.page().splitlines(), "docs/api.md is out of date. Run: make docs"


def test_every_public_name_is_described() -> None:
    headings = re.findall(r"^### (?:Class|Function) `(\w+)`$", make_api.page(), re.M)
    assert sorted(headings) == sorted(qs.__all__)
    assert [name for name in qs.__all__ if not make_api.docstring(getattr(qs, name))] == []


def test_the_page_shows_no_address_path_or_internal_module() -> None:
    page = make_api.page()
    assert not re.findall(r" at 0x\w+|\w*Path\(.*|quakeslope\._\w+", page)
    assert str(make_api.PAGE.parents[1] / "library") not in page


def test_an_attribute_keeps_its_later_lines_and_the_prose_after_it() -> None:
    text = "A result.\n\nAttributes:\n    depth: In m,\n        note: downward.\n    area: In m².\n\nIt is frozen."
    prose, attributes = make_api.split_attributes(text)
    assert prose == "A result.\n\nIt is frozen."
    assert attributes == [("depth", "In m,\n    note: downward."), ("area", "In m².")]
