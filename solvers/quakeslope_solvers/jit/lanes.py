"""Arithmetic on `LANES` single-precision numbers at once, for kernels that work on samples side by side.

numba vectorises a loop over memory, but will not keep a running sum of so many numbers in registers. Each lane is
rounded as a lone number would be, so a sample's result depends neither on its lane nor on the processor.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

from quakeslope_solvers.arrays import LANES

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INDEX = ir.IntType(32)
_ROWS = types.Array(types.float32, 2, "C")  # with `LANES` columns
_ALIGNMENT = 4  # bytes: that of a lone number, as NumPy promises no more


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _Lanes()


def _repeated(builder: Any, number: Any) -> Any:
    first = builder.insert_element(_VECTOR(ir.Undefined), number, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)(None))


def _address(context: Any, builder: Any, rows: Any, row: Any) -> Any:
    data = context.make_array(_ROWS)(context, builder, rows).data
    return builder.bitcast(builder.gep(data, [builder.mul(row, row.type(LANES))]), _VECTOR.as_pointer())


@intrinsic
def filled(typing: Any, number: Any) -> Any:
    """filled(number): the same number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _repeated(builder, arguments[0])

    return _LANES(types.float32), emit


@intrinsic
def load(typing: Any, rows: Any, row: Any) -> Any:
    """load(rows, row): rows[row]."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, *arguments), align=_ALIGNMENT, typ=_VECTOR)

    return _LANES(_ROWS, types.intp), emit


@intrinsic
def store(typing: Any, rows: Any, row: Any, lanes: Any) -> Any:
    """store(rows, row, lanes): set rows[row]."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, *arguments[:2]), align=_ALIGNMENT)
        return context.get_dummy_value()

    return types.void(_ROWS, types.intp, _LANES), emit


@intrinsic
def add_scaled(typing: Any, total: Any, weight: Any, lanes: Any) -> Any:
    """add_scaled(total, weight, lanes): total + weight × lanes, where the weight is one number."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fadd(arguments[0], builder.fmul(_repeated(builder, arguments[1]), arguments[2]))

    return _LANES(_LANES, types.float32, _LANES), emit


@intrinsic
def interpolate(typing: Any, table: Any, places: Any) -> Any:
    """interpolate(table, places): each row of the table has a value, and the rise to the next row's.

    A place is the number of a row and a fraction. One outside the table, or NaN, is moved to an end.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, places = context.make_array(_ROWS)(context, builder, arguments[0]), arguments[1]
        last = builder.sub(builder.extract_value(array.shape, 0), ir.IntType(64)(1))
        for test, end in ((">", _VECTOR(None)), ("<", _repeated(builder, builder.sitofp(last, ir.FloatType())))):
            places = builder.select(builder.fcmp_ordered(test, places, end), places, end)
        rows = builder.fptosi(places, ir.VectorType(_INDEX, LANES))
        # A row is fetched as one double, which takes half the loads of its two numbers.
        data, pairs = (
            builder.bitcast(array.data, ir.DoubleType().as_pointer()),
            ir.VectorType(ir.DoubleType(), LANES)(None),
        )
        for lane in map(_INDEX, range(LANES)):
            row = builder.zext(builder.extract_element(rows, lane), ir.IntType(64))
            pairs = builder.insert_element(pairs, builder.load(builder.gep(data, [row]), align=_ALIGNMENT), lane)
        both = builder.bitcast(pairs, ir.VectorType(ir.FloatType(), 2 * LANES))
        values, rises = (
            builder.shuffle_vector(both, both, ir.VectorType(_INDEX, LANES)(list(range(column, 2 * LANES, 2))))
            for column in (0, 1)
        )
        return builder.fadd(values, builder.fmul(builder.fsub(places, builder.sitofp(rows, _VECTOR)), rises))

    return _LANES(_ROWS, _LANES), emit
