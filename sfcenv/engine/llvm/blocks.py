"""The types and instructions behind `engine.blocks`. numba's records cannot load a field as a vector."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_setattr_generic

from sfcenv.engine.llvm.fields import register_with_fields
from sfcenv.engine.llvm.lanes import FLAGS, INTEGERS, LANES, WIDTH, lane_index, shuffled

_FIELD_BYTES = 8
_TILE = 2 * WIDTH  # float32 columns that are written together
_POINTER = ir.IntType(8).as_pointer()


class _BlockPointer(types.Type):  # type: ignore[misc]
    """A pointer into a block, whose attributes are one server's numbers or four servers' lanes."""

    def __init__(self, record: Any, is_wide: bool) -> None:
        super().__init__(f"{'Four' if is_wide else 'One'}({record})")
        self.record, self.fields, self.is_wide = record, record.fields, is_wide

    def kind_of(self, field: str) -> Any:
        number = self.record.typeof(field).dtype
        return {types.float64: LANES, types.int64: INTEGERS}[number] if self.is_wide else number

    def address(self, context: Any, builder: Any, start: Any, field: str) -> Any:
        pointer = builder.gep(start, [lane_index(self.record.offset(field))])
        return builder.bitcast(pointer, context.get_value_type(self.kind_of(field)).as_pointer())


def _read(context: Any, builder: Any, view: _BlockPointer, start: Any, field: str) -> Any:
    return builder.load(view.address(context, builder, start, field), align=_FIELD_BYTES)


def _write(context: Any, builder: Any, signature: Any, values: Any, field: str) -> None:
    view, given = signature.args
    value = context.cast(builder, values[1], given, view.kind_of(field))
    builder.store(value, view.address(context, builder, values[0], field), align=_FIELD_BYTES)


register_with_fields(_BlockPointer, _POINTER, _read)
lower_setattr_generic(_BlockPointer)(_write)


def _start_of(context: Any, builder: Any, kind: Any, blocks: Any, block: Any) -> Any:
    array = context.make_array(kind)(context, builder, blocks)
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, block, builder.extract_value(array.shape, 0))
    return builder.bitcast(builder.gep(array.data, [block]), _POINTER)


def four(_: Any, blocks: Any, block: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _start_of(context, builder, blocks, *values)

    return _BlockPointer(blocks.dtype, is_wide=True)(blocks, types.int64), lower


def one(_: Any, blocks: Any, server: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        index, width = values[1], values[1].type(WIDTH)
        start = _start_of(context, builder, blocks, values[0], builder.udiv(index, width))
        return builder.gep(start, [builder.mul(builder.urem(index, width), index.type(_FIELD_BYTES))])

    return _BlockPointer(blocks.dtype, is_wide=False)(blocks, types.int64), lower


def write_rows(_: Any, rows: Any, block: Any, columns: Any, kept: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        matrix = context.make_array(rows)(context, builder, values[0])
        count, number = len(columns), values[1].type
        if context.enable_boundscheck:
            first_cell = builder.mul(values[1], number(WIDTH * count))
            cgutils.do_boundscheck(context, builder, first_cell, matrix.nitems)
        last_row = builder.sub(builder.extract_value(matrix.shape, 0), number(1))
        starts = []
        for lane in range(WIDTH):  # the padding lands on the last row, before that row's own lane does
            row = builder.add(builder.mul(values[1], number(WIDTH)), number(lane))
            row = builder.select(builder.icmp_signed("<", row, last_row), row, last_row)
            starts.append(builder.gep(matrix.data, [builder.mul(row, number(count))]))
        narrow, wide = ir.VectorType(ir.FloatType(), WIDTH), ir.VectorType(ir.FloatType(), _TILE)
        is_kept = shuffled(builder, values[3], values[3], [*range(WIDTH)] * 2)
        for first in (min(first, count - _TILE) for first in range(0, count, _TILE)):
            doubles = (builder.extract_value(values[2], first + index) for index in range(_TILE))
            singles = [builder.fptrunc(lanes, narrow) for lanes in doubles]
            pairs = [shuffled(builder, singles[i], singles[i + WIDTH], [*range(_TILE)]) for i in range(WIDTH)]
            tile = _transposed(builder, *(builder.select(is_kept, pair, wide(None)) for pair in pairs))
            for lane in reversed(range(WIDTH)):
                cell = builder.gep(starts[lane], [number(first)])
                builder.store(tile[lane], builder.bitcast(cell, wide.as_pointer()), align=4)
        return context.get_dummy_value()

    are_fit = rows.dtype == types.float32 and set(columns) == {LANES} and len(columns) >= _TILE
    return (types.none(rows, types.int64, columns, FLAGS), lower) if are_fit else None


def _transposed(builder: Any, a: Any, b: Any, c: Any, d: Any) -> list[Any]:
    """Two squares of four by four floats, side by side, each turned over."""
    zipped = [
        (shuffled(builder, a, b, half), shuffled(builder, c, d, half))
        for half in ([0, 8, 1, 9, 4, 12, 5, 13], [2, 10, 3, 11, 6, 14, 7, 15])
    ]
    halves = [0, 1, 8, 9, 4, 5, 12, 13], [2, 3, 10, 11, 6, 7, 14, 15]
    return [shuffled(builder, *pair, half) for pair in zipped for half in halves]
