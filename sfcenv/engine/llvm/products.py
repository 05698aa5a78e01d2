"""The instructions behind the planner's `add_products`. numba would not hold the sums in registers."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

UNITS = 32


def add_products(_: Any, target: Any, start: Any, inputs: Any, matrix: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        into, first, factors, rows = (
            context.make_array(kind)(context, builder, value) for kind, value in pairs
        )
        vector, lane = ir.VectorType(ir.FloatType(), UNITS), ir.IntType(32)

        def units(array: Any) -> Any:
            return builder.bitcast(array.data, vector.as_pointer())

        if context.enable_boundscheck:
            last = builder.sub(factors.nitems, factors.nitems.type(1))
            cgutils.do_boundscheck(context, builder, last, builder.extract_value(rows.shape, 0))
        sums = cgutils.alloca_once_value(builder, builder.load(units(first), align=4))
        with cgutils.for_range(builder, factors.nitems) as loop:
            factor = builder.load(builder.gep(factors.data, [loop.index]))
            factor = context.cast(builder, factor, inputs.dtype, types.float32)
            single = builder.insert_element(vector(None), factor, lane(0))
            repeated = builder.shuffle_vector(single, single, ir.VectorType(lane, UNITS)(None))
            row = builder.load(builder.gep(units(rows), [loop.index]), align=4)
            builder.store(builder.fadd(builder.load(sums), builder.fmul(repeated, row)), sums)
        builder.store(builder.load(sums), units(into), align=4)
        return context.get_dummy_value()

    are_float32 = target.dtype == start.dtype == matrix.dtype == types.float32
    are_fit = are_float32 and inputs.layout == matrix.layout == "C"
    return (types.none(target, start, inputs, matrix), lower) if are_fit else None
