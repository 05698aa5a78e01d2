"""The instructions behind `row_of` for a tuple, `add_atomically` and `prefetch`, which numba lacks."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

_CACHE_LINE_BYTES = 64


def row_of(_: Any, group: Any, row: Any) -> Any:
    kinds = [array.copy(ndim=array.ndim - 1) for array in group]
    one_row = types.BaseTuple.from_types(kinds, group.instance_class)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        members = zip(group, kinds, cgutils.unpack_tuple(builder, values[0]), strict=True)
        rows = [_row(context, builder, *member, values[1]) for member in members]
        return context.make_tuple(builder, one_row, rows)

    return one_row(group, types.int64), lower


def _row(context: Any, builder: Any, kind: Any, row_kind: Any, value: Any, row: Any) -> Any:
    array = context.make_array(kind)(context, builder, value)
    view = context.make_array(row_kind)(context, builder)
    shape, strides = cgutils.unpack_tuple(builder, array.shape), cgutils.unpack_tuple(builder, array.strides)
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, row, shape[0])
    size = shape[1]
    for length in shape[2:]:
        size = builder.mul(size, length)
    data = builder.gep(array.data, [builder.mul(row, size)], inbounds=True)
    context.populate_array(
        view, data=data, shape=shape[1:], strides=strides[1:], itemsize=array.itemsize, meminfo=None
    )
    return view._getvalue()


def prefetch(_: Any, array: Any, first: Any, count: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        start = builder.bitcast(builder.gep(data, [values[1]]), cgutils.voidptr_t)
        size = count.literal_value * context.get_abi_sizeof(context.get_data_type(array.dtype))
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        instruction = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for_reading_into_every_data_cache = [cgutils.int32_t(choice) for choice in (0, 3, 1)]
        for offset in (*range(0, size - 1, _CACHE_LINE_BYTES), size - 1):
            address = builder.gep(start, [cgutils.intp_t(offset)])
            builder.call(instruction, [address, *for_reading_into_every_data_cache])
        return context.get_dummy_value()

    return (types.none(array, types.int64, count), lower) if isinstance(count, types.IntegerLiteral) else None


def add_atomically(_: Any, counters: Any, index: Any, amount: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = context.make_array(counters)(context, builder, values[0]).data
        return builder.atomic_rmw("add", builder.gep(start, [values[1]]), values[2], "acq_rel")

    return types.int64(counters, types.int64, types.int64), lower
