"""Calls between kernels. numba would compile the callee anew into each caller.

A call goes through a slot, which is named after the callee and the types of its arguments. So it reaches code
that was compiled for these very types or, while the slot is empty, raises.
"""

import ctypes
import hashlib
from functools import cache
from typing import Any, NamedTuple

import llvmlite.binding as llvm
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

_RETURN_TYPES = {None: types.none, float: types.float64}


class KernelCall(NamedTuple):
    name: str
    signature: Any

    @property
    def symbol(self) -> str:
        return f"{self.name}.{hashlib.sha256(repr(self.signature).encode()).hexdigest()[:16]}"


_emitted: dict[str, KernelCall] = {}


@cache
def slot_of(call: KernelCall) -> ctypes.c_void_p:
    """Where callers find the callee's address. LLVM must know it before their code is loaded."""
    slot = ctypes.c_void_p()
    llvm.add_symbol(call.symbol, ctypes.addressof(slot))
    return slot


def calls_in(library: Any) -> list[KernelCall]:
    """The calls in code that has just been compiled."""
    names = (variable.name for variable in library._final_module.global_variables)
    return [_emitted[name] for name in names if name in _emitted]


def widened(kind: Any) -> Any:
    """numba would compile a function anew for each constant and each width of integer that it is given."""
    return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)


def call_through_a_slot(callee: object, name: str, returns: Any) -> None:
    """Teach numba the callee's signature, but not its body."""

    class CalleeTypes(AbstractTemplate):  # type: ignore[misc]
        key = callee

        def generic(self, kinds: Any, named: Any) -> Any:
            return None if named else _RETURN_TYPES[returns](*map(widened, kinds))

    infer_global(callee, types.Function(CalleeTypes))

    @lower_builtin(callee, types.VarArg(types.Any))  # type: ignore[untyped-decorator]
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        call, convention, kinds = KernelCall(name, signature), context.call_conv, signature.args
        _emitted[call.symbol] = call
        slot_of(call)
        pointer = convention.get_function_type(signature.return_type, kinds).as_pointer()
        slot = builder.module.globals.get(call.symbol)
        code = builder.load(slot or ir.GlobalVariable(builder.module, pointer, call.symbol))
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, code)):
            convention.return_user_exc(builder, RuntimeError, (f"{name} is not linked",))
        status, result = convention.call_function(builder, code, signature.return_type, kinds, values)
        with cgutils.if_unlikely(builder, status.is_error):  # such as a failed bounds check
            convention.return_status_propagate(builder, status)
        return result
