"""Making machine code, and turning it into bytes and back, which numba does only for its cache."""

import gc
import pickle
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FunctionType
from typing import Any, NamedTuple

import numba
from numba.core import event, serialize
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from sfcenv.engine.llvm.links import KernelCall, calls_in, slot_of
from sfcenv.engine.llvm.pipelines import OPTIONS, KernelCompiler

COMPILER_LOCK = global_compiler_lock
"""numba takes it while it compiles, so a lock of our own beside it could deadlock."""


class MachineCode(NamedTuple):
    result: CompileResult
    calls: list[KernelCall]

    @property
    def address(self) -> int:
        return int(self.result.library.get_pointer_to_function(self.result.fndesc.llvm_func_name))

    def to_bytes(self) -> bytes:
        assert not self.result.library.has_dynamic_globals, "the code holds an address of this process"
        return bytes(serialize.dumps((self.result._reduce(), self.calls)))


def processor() -> tuple[str, str, str]:
    system, name, features = cpu_target.target_context.codegen().magic_tuple()
    return system, name, features


def from_bytes(content: bytes) -> MachineCode:
    reduced, calls = pickle.loads(content)
    for call in calls:
        slot_of(call)
    rtsys.initialize(cpu_target.target_context)
    return MachineCode(CompileResult._rebuild(cpu_target.target_context, *reduced), calls)


def compile_function(
    function: Callable[..., Any], name: str, signature: Any, for_python: bool
) -> MachineCode:
    """`name` must be unique: of two pieces of code with one symbol, LLVM would always call the first."""
    named = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
    named.__qualname__ = name.replace("-", "_")
    options = {"nogil": for_python, "no_cpython_wrapper": not for_python, "forceinline": False, **OPTIONS}
    dispatcher = numba.njit(named, pipeline_class=KernelCompiler, **options)
    with _without_garbage_collection(), _stopping_between_passes():
        dispatcher.compile(signature)
    (result,) = dispatcher.overloads.values()
    return MachineCode(result, calls_in(result.library))


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """The collector would take a tenth of the time, and find little."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class _Interruption(event.Listener):  # type: ignore[misc]
    """Holds a Ctrl-C back until one of numba's passes starts."""

    def __init__(self, handler: Callable[..., Any]) -> None:
        self.handler, self.held = handler, list[tuple[Any, ...]]()

    def on_start(self, _: Any) -> None:
        while self.held:
            self.handler(*self.held.pop())

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def _stopping_between_passes() -> Iterator[None]:
    """llvmlite spends much of its time in destructors and callbacks, where Python ignores any exception."""
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return
    interruption = _Interruption(handler)
    signal.signal(signal.SIGINT, lambda *arguments: interruption.held.append(arguments))
    try:
        with event.install_listener("numba:run_pass", interruption):
            yield
    finally:
        signal.signal(signal.SIGINT, handler)
        interruption.on_start(None)
