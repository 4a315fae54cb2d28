"""The records and the messages are one definition, written twice. These tests hold them together."""

import inspect
import re
from types import NoneType, UnionType
from typing import Annotated, Literal, Union, get_args, get_origin, get_type_hints

import pytest
from google.protobuf.descriptor import FieldDescriptor

import quakeslope as qs
from quakeslope._service.rpcs import RPCS, SERVICE
from quakeslope_proto.convert import POSITIONAL
from quakeslope_solvers.records import Record

SCALARS = {
    float: FieldDescriptor.TYPE_DOUBLE,
    int: FieldDescriptor.TYPE_INT64,
    bool: FieldDescriptor.TYPE_BOOL,
    str: FieldDescriptor.TYPE_STRING,
}


def bare(hint):
    """Strip `Annotated` and `| None`."""
    if get_origin(hint) is Annotated:
        return bare(get_args(hint)[0])
    if get_origin(hint) in (Union, UnionType):
        (only,) = (member for member in get_args(hint) if member is not NoneType)
        return bare(only)
    return hint


def assert_fields_match(records, fields, is_input):
    if "level_name" in fields:  # a record's `level` is either the enum or this text
        assert (fields["level"].enum_type.name, fields["level_name"].has_presence) == ("Level", True)
        fields = {**fields, "level": fields["level_name"]}
        del fields["level_name"]
    assert set(fields) == set(records)
    for name, info in records.items():
        field, hint = fields[name], bare(info.annotation)
        is_list = get_args(hint)[-1:] == (...,)
        if get_origin(hint) is dict:
            key, value = field.message_type.fields
            assert (get_args(hint)[0], key.type) == (str, SCALARS[str])
            assert_type_matches(bare(get_args(hint)[1]), value, is_input)
            continue
        assert field.is_repeated == is_list, field.full_name
        assert_type_matches(bare(get_args(hint)[0]) if is_list else hint, field, is_input)
        # Without presence, a field left out reads as 0, which must then be what the record means by it.
        if not (is_list or field.has_presence or field.enum_type):
            assert (info.is_required() and not is_input) or info.default == field.default_value, field.full_name


def assert_type_matches(hint, field, is_input):
    if hint in SCALARS:
        assert field.type == SCALARS[hint], field.full_name
    elif get_origin(hint) is Literal:
        prefix = re.sub(r"\B(?=[A-Z])", "_", field.enum_type.name).upper()
        names = [f"{prefix}_{name.upper()}" for name in ("unspecified", *get_args(hint))]
        assert field.enum_type.values[0].name == names[0]
        assert set(field.enum_type.values_by_name) == set(names)
    elif field.message_type.name in POSITIONAL:
        members = get_args(hint) or get_type_hints(hint).values()
        assert [SCALARS[bare(member)] for member in members] == [f.type for f in field.message_type.fields]
    else:
        assert issubclass(hint, Record)
        assert field.message_type.name == hint.__name__
        assert_fields_match(hint.model_fields, field.message_type.fields_by_name, is_input)


def test_the_table_lists_every_rpc():
    assert set(RPCS) == set(SERVICE.methods_by_name)


@pytest.mark.parametrize("rpc", RPCS.values(), ids=RPCS)
def test_messages_mirror_records_field_for_field(rpc):
    request = dict(rpc.request.DESCRIPTOR.fields_by_name)
    if rpc.payload.field:
        assert request[rpc.payload.field].is_repeated == rpc.payload.is_list
        assert_type_matches(rpc.payload.record, request.pop(rpc.payload.field), is_input=True)
    assert_fields_match(rpc.options.model_fields, request, is_input=True)

    response = dict(rpc.response.DESCRIPTOR.fields_by_name)
    assert_type_matches(rpc.result, response.pop("result"), is_input=False)
    if rpc.streams:
        assert_type_matches(qs.Progress, response.pop("progress"), is_input=False)
    assert not response


@pytest.mark.parametrize("rpc", RPCS.values(), ids=RPCS)
def test_the_client_takes_what_the_library_takes(rpc):
    def parameters(function):
        return [(p.name, p.kind, p.default) for p in inspect.signature(function).parameters.values()]

    assert rpc.function is getattr(qs, rpc.function.__name__)
    # A server that took a scheduler would connect to wherever a caller told it to.
    local = [parameter for parameter in parameters(rpc.function) if parameter[0] != "scheduler"]
    assert parameters(getattr(qs.Client, rpc.function.__name__))[1:] == local
    of_files = {"columns", "encoding"}  # which the client reads
    assert {name for name, *_ in local} - {rpc.payload.field, "progress", *of_files} == set(rpc.options.model_fields)
    assert rpc.reports_progress == any(name == "progress" for name, *_ in local)
