"""The types and instructions behind `engine.lanes`. numba has no vector types."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

WIDTH = 4


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, element: Any, scalar: Any) -> None:
        super().__init__(name)
        self.vector, self.scalar = ir.VectorType(element, WIDTH), scalar


LANES = _VectorType("Lanes", ir.DoubleType(), types.float64)
INTEGERS = _VectorType("Integers", ir.IntType(64), types.int64)
FLAGS = _VectorType("Flags", ir.IntType(1), types.boolean)

register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vector))


def lane_index(lane: int) -> Any:
    return ir.Constant(ir.IntType(32), lane)


def shuffled(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(
        first, second, ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), lanes)
    )


def _repeated(builder: Any, scalar: Any) -> Any:
    vector = builder.insert_element(
        ir.Constant(ir.VectorType(scalar.type, WIDTH), None), scalar, lane_index(0)
    )
    return shuffled(builder, vector, vector, [0] * WIDTH)


def _holds_floats(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float64 and array.layout == "C"


def _can_be(given: Any, wanted: Any) -> bool:
    """Whether `as_kind` can convert it. `Integers` become nothing else."""
    scalars = types.Boolean if wanted == FLAGS else (types.Number, types.Boolean)
    return given in (wanted, FLAGS) or isinstance(given, scalars)


def as_kind(context: Any, builder: Any, value: Any, given: Any, wanted: Any) -> Any:
    """A scalar four times over, or flags as 0 and 1."""
    if given == wanted:
        return value
    if given == FLAGS:
        return builder.select(
            value, ir.Constant(LANES.vector, [1.0] * WIDTH), ir.Constant(LANES.vector, None)
        )
    return _repeated(builder, context.cast(builder, value, given, wanted.scalar))


def _define(function: Any, operands: Any, result: Any, emit: Callable[..., Any]) -> None:
    """Let the binary `function` take vectors, or a vector and a scalar."""

    def typer(left: Any, right: Any) -> Any:
        are_fit = operands in (left, right) and _can_be(left, operands) and _can_be(right, operands)
        return result if are_fit else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(as_kind(context, builder, value, given, operands) for value, given in pairs))

    type_callable(function)(lambda context: typer)
    lower_builtin(function, _VectorType, _VectorType)(lower)
    for scalar in (types.Number, types.Boolean):
        lower_builtin(function, _VectorType, scalar)(lower)
        lower_builtin(function, scalar, _VectorType)(lower)


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.fcmp_ordered(symbol, left, right)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _define(getattr(operator, _prefix + _name), LANES, LANES, getattr(ir.IRBuilder, _instruction))
for _name, _symbol in {"lt": "<", "le": "<=", "eq": "==", "ge": ">=", "gt": ">"}.items():
    _define(getattr(operator, _name), LANES, FLAGS, _comparison(_symbol))
for _name, _instruction in {"and_": "and_", "iand": "and_", "or_": "or_", "ior": "or_"}.items():
    _define(getattr(operator, _name), FLAGS, FLAGS, getattr(ir.IRBuilder, _instruction))
type_callable(operator.invert)(lambda context: lambda flags: FLAGS if flags == FLAGS else None)
lower_builtin(operator.invert, _VectorType)(
    lambda context, builder, signature, values: builder.not_(values[0])
)


def spread(_: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return as_kind(context, builder, values[0], value, LANES)

    return (LANES(value), lower) if _can_be(value, LANES) else None


def where(_: Any, flags: Any, if_set: Any, otherwise: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = as_kind(context, builder, values[1], if_set, LANES)
        return builder.select(values[0], first, as_kind(context, builder, values[2], otherwise, LANES))

    are_fit = _can_be(if_set, LANES) and _can_be(otherwise, LANES)
    return (LANES(FLAGS, if_set, otherwise), lower) if are_fit else None


def overlaps(_: Any, bit_sets: Any, bits: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        common = builder.and_(values[0], _repeated(builder, values[1]))
        return builder.icmp_unsigned("!=", common, INTEGERS.vector(None))

    return FLAGS(INTEGERS, types.int64), lower


def load_lanes(_: Any, floats: Any, first: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(floats)(context, builder, values[0])
        if context.enable_boundscheck:
            last = builder.add(values[1], values[1].type(WIDTH - 1))
            cgutils.do_boundscheck(context, builder, last, builder.extract_value(array.shape, 0))
        start = builder.gep(array.data, [values[1]])
        return builder.load(builder.bitcast(start, LANES.vector.as_pointer()), align=8)

    return (LANES(floats, types.int64), lower) if _holds_floats(floats) else None


def gather(_: Any, floats: Any, indices: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array, lanes = context.make_array(floats)(context, builder, values[0]), LANES.vector(None)
        for lane in map(lane_index, range(WIDTH)):
            index = builder.extract_element(values[1], lane)
            if context.enable_boundscheck:
                cgutils.do_boundscheck(context, builder, index, builder.extract_value(array.shape, 0))
            lanes = builder.insert_element(lanes, builder.load(builder.gep(array.data, [index])), lane)
        return lanes

    return (LANES(floats, INTEGERS), lower) if _holds_floats(floats) else None


def as_bits(_: Any, flags: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(FLAGS), lower


def as_floats(_: Any, lanes: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        floats = [builder.extract_element(values[0], lane_index(lane)) for lane in range(WIDTH)]
        return context.make_tuple(builder, signature.return_type, floats)

    return types.UniTuple(types.float64, WIDTH)(LANES), lower


def add_in_any_order(_: Any, total: Any, term: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fadd(*values, flags=("reassoc", "nsz"))

    return types.float64(types.float64, types.float64), lower


def lowest_bit(_: Any, bits: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], cgutils.true_bit)

    return types.int64(types.int64), lower
