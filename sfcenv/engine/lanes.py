"""Four floats that compiled code treats as one, so that a step weighs four servers per instruction.

`Lanes` have the arithmetic and comparisons of a float, and a scalar beside them stands for four copies of
itself. A comparison gives `Flags`, which have `&`, `|` and `~`, and `where` takes the place of `if`.
LLVM turns this into whatever vector instructions the machine has.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 4

Lanes = Any
Flags = Any


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, element: Any, scalar: Any) -> None:
        super().__init__(name)
        self.vector, self.scalar = ir.VectorType(element, WIDTH), scalar


LANES = _VectorType("Lanes", ir.DoubleType(), types.float64)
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
        return result if operands in (left, right) else None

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


def _choice(symbol: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.select(builder.fcmp_ordered(symbol, left, right), left, right)


def minimum(left: Lanes, right: Lanes) -> Lanes:
    """Lane by lane, in compiled code only."""


def maximum(left: Lanes, right: Lanes) -> Lanes:
    """Lane by lane, in compiled code only."""


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _define(getattr(operator, _prefix + _name), LANES, LANES, getattr(ir.IRBuilder, _instruction))
for _name, _symbol in {"lt": "<", "le": "<=", "eq": "==", "ge": ">=", "gt": ">"}.items():
    _define(getattr(operator, _name), LANES, FLAGS, _comparison(_symbol))
for _name, _instruction in {"and_": "and_", "iand": "and_", "or_": "or_", "ior": "or_"}.items():
    _define(getattr(operator, _name), FLAGS, FLAGS, getattr(ir.IRBuilder, _instruction))
_define(minimum, LANES, LANES, _choice("<"))
_define(maximum, LANES, LANES, _choice(">"))
type_callable(operator.invert)(lambda context: lambda flags: FLAGS if flags == FLAGS else None)
lower_builtin(operator.invert, _VectorType)(
    lambda context, builder, signature, values: builder.not_(values[0])
)


def typed_intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    function: Callable[..., Any] = intrinsic(definition)
    return function


@typed_intrinsic
def spread(_: Any, value: Any) -> Any:
    """A number or flags as `Lanes`."""
    return LANES(value), lambda context, builder, _, values: as_kind(
        context, builder, values[0], value, LANES
    )


@typed_intrinsic
def where(_: Any, flags: Any, if_set: Any, otherwise: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = as_kind(context, builder, values[1], if_set, LANES)
        return builder.select(values[0], first, as_kind(context, builder, values[2], otherwise, LANES))

    return LANES(FLAGS, if_set, otherwise), lower


@typed_intrinsic
def overlaps(_: Any, bit_sets: Any, bits: Any) -> Any:
    """Which lanes of an integer field have a bit in common with `bits`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        wanted = _repeated(builder, values[1])
        common = builder.and_(builder.bitcast(values[0], wanted.type), wanted)
        return builder.icmp_unsigned("!=", common, ir.Constant(wanted.type, None))

    return FLAGS(LANES, types.int64), lower


@typed_intrinsic
def load_lanes(_: Any, floats: Any, first: Any) -> Any:
    """Four entries of an array, from `first` on."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(floats)(context, builder, values[0])
        if context.enable_boundscheck:
            last = builder.add(values[1], values[1].type(WIDTH - 1))
            cgutils.do_boundscheck(context, builder, last, builder.extract_value(array.shape, 0))
        start = builder.gep(array.data, [values[1]])
        return builder.load(builder.bitcast(start, LANES.vector.as_pointer()), align=8)

    return LANES(floats, types.int64), lower


@typed_intrinsic
def gather(_: Any, floats: Any, indices: Any) -> Any:
    """The entries of an array at the lanes of an integer field."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = context.make_array(floats)(context, builder, values[0]).data
        places, lanes = builder.bitcast(values[1], ir.VectorType(ir.IntType(64), WIDTH)), LANES.vector(None)
        for lane in map(lane_index, range(WIDTH)):
            entry = builder.load(builder.gep(start, [builder.extract_element(places, lane)]))
            lanes = builder.insert_element(lanes, entry, lane)
        return lanes

    return LANES(floats, LANES), lower


@typed_intrinsic
def as_bits(_: Any, flags: Any) -> Any:
    """Flags as a number, with lane 0 in the lowest bit."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(FLAGS), lower


@typed_intrinsic
def as_floats(_: Any, lanes: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        floats = [builder.extract_element(values[0], lane_index(lane)) for lane in range(WIDTH)]
        return context.make_tuple(builder, signature.return_type, floats)

    return types.UniTuple(types.float64, WIDTH)(LANES), lower
