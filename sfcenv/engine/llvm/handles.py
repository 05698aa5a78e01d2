"""The types and instructions behind `engine.handles`. numba has no way to pass a tuple by reference.

An array's words are its address, the bytes from one row to the next, and its shape. The word before the
first stamps a handle with its type, which a kernel compares with the one that it was compiled for.
"""

import ctypes
import hashlib
from collections.abc import Callable
from copy import deepcopy
from functools import cache, reduce
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import NativeValue, unbox

from sfcenv.engine.llvm import arrays
from sfcenv.engine.llvm.fields import register_with_fields
from sfcenv.engine.llvm.links import widened

_WORD, _BYTES = ir.IntType(64), cgutils.voidptr_t
_ADDRESS, _ROW, _SHAPE = range(3)
_pointer_at = ctypes.c_ssize_t.from_address
_WORDS_AND_ROW = ir.LiteralStructType([_WORD.as_pointer(), _WORD])


class Handle:
    def __init__(self, group: Any) -> None:
        words, traits = [0], list[Any]()
        _describe(group, words, traits)
        if (kind := _known_types.get(key := tuple(traits))) is None:
            kind = _known_types[key] = _handle_type(type_of(group))
        words[0] = kind.stamp
        self._group, self._kind, self._words = group, kind, np.array(words, np.int64)
        self._address = _address_of(self._words) + self._words.itemsize
        vars(self).update(zip(group._fields, group, strict=True))

    def __reduce__(self) -> tuple[Any, ...]:
        return _handle_to_copy, (self._group,)


def _handle_to_copy(group: Any) -> Handle:
    """Unpickled arrays lie at other addresses, and may be read-only."""
    return Handle(deepcopy(group))


def _address_of(array: Any) -> int:
    """As numpy's C macro `PyArray_DATA`. `array.ctypes.data` takes several times as long, in every trial."""
    return _pointer_at(id(array) + object.__basicsize__).value


def _describe(group: Any, words: list[int], traits: list[Any]) -> None:
    """Add a tuple's words, and all that its type depends on, which is far quicker to tell than the type."""
    traits += (type(group), len(group))
    for part in group:
        if isinstance(part, np.ndarray):
            words += (_address_of(part), part.nbytes // (len(part) or 1), *part.shape)
            traits += (part.dtype, part.ndim, part.flags.c_contiguous)
        elif isinstance(part, Handle | tuple):
            _describe(getattr(part, "_group", part), words, traits)
        else:
            words.append(int(np.float64(part).view(np.int64)) if isinstance(part, float) else part)
            traits.append(type(part))


def type_of(value: Any) -> Any:
    """As `numba.typeof`, but a kernel gets one signature whether or not its arrays are read-only."""
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise TypeError(f"compiled code needs C-contiguous arrays, not strides of {value.strides}")
        return types.Array(numba.from_dtype(value.dtype), value.ndim, "C")
    if isinstance(value, tuple):
        members = [type_of(member._group if isinstance(member, Handle) else member) for member in value]
        return types.BaseTuple.from_types(members, type(value))
    return value._kind if isinstance(value, Handle) else widened(numba.typeof(value))


class _HandleType(types.Type):  # type: ignore[misc]
    def __init__(self, group: Any) -> None:
        digest = hashlib.sha256(repr((group.fields, str(group))).encode()).hexdigest()
        super().__init__(f"{group.instance_class.__name__}_{digest[:16]}")
        self.group, self.fields, self.stamp = group, group.fields, int(digest[:15], 16)

    def kind_of(self, field: str) -> Any:
        kind = self.group[self.group.fields.index(field)]
        return _handle_type(kind) if isinstance(kind, types.BaseTuple) else kind


_handle_type = cache(_HandleType)
_known_types: dict[tuple[Any, ...], _HandleType] = {}


class _RowType(types.Type):  # type: ignore[misc]
    """A handle and a row. An array's row is found only where it is read."""

    def __init__(self, handle: _HandleType) -> None:
        super().__init__(f"RowOf{handle}")
        self.handle, self.fields = handle, handle.fields

    def kind_of(self, field: str) -> Any:
        kind = self.handle.kind_of(field)
        return kind.copy(ndim=kind.ndim - 1)


def _unbox(kind: _HandleType, handle: Any, call: Any) -> Any:
    address = call.pyapi.object_getattr_string(handle, "_address")
    call.pyapi.require(cgutils.is_not_null(call.builder, address), "a handle")
    words = call.builder.bitcast(call.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    call.pyapi.decref(address)
    is_stamped = call.builder.icmp_signed("==", _load(call.builder, words, -1), _WORD(kind.stamp))
    call.pyapi.require(is_stamped, f"a handle of the type {kind}")
    return NativeValue(words)


@cache
def _word_count(kind: Any) -> int:
    if isinstance(kind, _HandleType):
        return _word_count(kind.group)
    if isinstance(kind, types.BaseTuple):
        return sum([_word_count(member) for member in kind])
    return 2 + kind.ndim if isinstance(kind, types.Array) else 1


def _first_word(builder: Any, handle: _HandleType, words: Any, field: str) -> Any:
    earlier = handle.group.types[: handle.group.fields.index(field)]
    return builder.gep(words, [_WORD(sum(map(_word_count, earlier)))])


def _load(builder: Any, first: Any, index: int, kind: Any = _WORD) -> Any:
    word = builder.load(builder.bitcast(builder.gep(first, [_WORD(index)]), kind.as_pointer()))
    word.set_metadata("invariant.load", builder.module.add_metadata([]))  # LLVM may keep it in a register
    return word


def _row_start(builder: Any, first: Any, row: Any) -> Any:
    """A pointer must never be made of an integer: LLVM may split the sum, and find that its base is null."""
    offset = builder.mul(row, _load(builder, first, _ROW))
    return builder.gep(_load(builder, first, _ADDRESS, _BYTES), [offset])


def _array(context: Any, builder: Any, kind: Any, start: Any, first: Any, first_axis: int) -> Any:
    shape = [_load(builder, first, _SHAPE + first_axis + axis) for axis in range(kind.ndim)]
    strides = [_WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(length, strides[0]))
    model = context.data_model_manager[kind]
    fields = {
        "nitems": reduce(builder.mul, shape),
        "itemsize": strides[-1],
        "data": builder.bitcast(start, context.get_data_type(kind.dtype).as_pointer()),
        "shape": cgutils.pack_array(builder, shape),
        "strides": cgutils.pack_array(builder, strides),
    }
    array = model.get_value_type()(None)
    for name, value in fields.items():  # `populate_array` emits several times as much for LLVM to undo
        array = builder.insert_value(array, value, model.get_field_position(name))
    return array


def _read(context: Any, builder: Any, handle: _HandleType, words: Any, field: str) -> Any:
    kind, first = handle.kind_of(field), _first_word(builder, handle, words, field)
    if isinstance(kind, _HandleType):
        return first
    if isinstance(kind, types.Array):
        return _array(context, builder, kind, _load(builder, first, _ADDRESS, _BYTES), first, 0)
    return builder.bitcast(_load(builder, first, 0), context.get_value_type(kind))


def _read_row(context: Any, builder: Any, kind: _RowType, value: Any, field: str) -> Any:
    words, row = cgutils.unpack_tuple(builder, value, 2)
    first = _first_word(builder, kind.handle, words, field)
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, row, _load(builder, first, _SHAPE))
    return _array(context, builder, kind.kind_of(field), _row_start(builder, first, row), first, 1)


unbox(_HandleType)(_unbox)
register_with_fields(_HandleType, _WORD.as_pointer(), _read)
register_with_fields(_RowType, _WORDS_AND_ROW, _read_row)


def row_of(typing: Any, group: Any, row: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return cgutils.make_anonymous_struct(builder, values)

    if isinstance(group, _HandleType):
        return _RowType(group)(group, types.int64), lower
    return arrays.row_of(typing, group, row)


def row_copying(fields: list[str]) -> Callable[..., Any]:
    def instructions(_: Any, source: Any, row: Any, target: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            for field in fields:
                origin = _first_word(builder, source, values[0], field)
                goal = _first_word(builder, target, values[2], field)
                ends = _load(builder, goal, _ADDRESS, _BYTES), _row_start(builder, origin, values[1])
                size = _load(builder, origin, _ROW)
                if context.enable_boundscheck:
                    room = builder.mul(_load(builder, goal, _SHAPE), _load(builder, goal, _ROW))
                    cgutils.do_boundscheck(context, builder, values[1], _load(builder, origin, _SHAPE))
                    cgutils.do_boundscheck(context, builder, size, builder.add(room, _WORD(1)))
                cgutils.raw_memcpy(builder, *ends, size, 1)
            return context.get_dummy_value()

        return types.none(source, types.int64, target), lower

    return instructions
