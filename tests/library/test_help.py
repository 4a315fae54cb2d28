"""`help()` must tell what each public name does, and what each field of a result holds."""

import inspect
import re
from typing import get_args

import pytest

import quakeslope as qs
from quakeslope._result import Result
from quakeslope_solvers.records import Record

PUBLIC = {name: getattr(qs, name) for name in qs.__all__}


def records_in(hint):
    if inspect.isclass(hint) and issubclass(hint, Record):
        yield hint
        inner = [field.annotation for field in hint.model_fields.values()]
    else:
        inner = get_args(hint)
    for one in inner:
        yield from records_in(one)


RESULTS = [one for one in PUBLIC.values() if inspect.isclass(one) and issubclass(one, Result | qs.Progress)]
RECORDS = {record.__name__: record for result in RESULTS for record in records_in(result)}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_a_docstring_of_its_own(name):
    assert PUBLIC[name].__doc__


@pytest.mark.parametrize("name", sorted(RECORDS))
def test_the_docstring_of_a_result_names_every_field(name):
    text = RECORDS[name].__doc__
    described = re.findall(r"^ +([\w, ]+): ", text, re.M) + re.findall(r"`(\w+)`", text)
    assert set(RECORDS[name].model_fields) <= set(re.findall(r"\w+", " ".join(described)))
