"""The four ways to compile a function: `compiled`, `subroutine`, `kernel` and `intrinsic`.

With `NUMBA_DISABLE_JIT=1` none of them compiles, and each function runs as the Python that it is.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, Generic, TypeVar, cast, overload

import numba

from sfcenv.engine.code_cache import function_digest
from sfcenv.engine.interpreting import interpret
from sfcenv.engine.llvm.handles import type_of
from sfcenv.engine.llvm.links import KernelCall, call_through_a_slot, slot_of
from sfcenv.engine.llvm.machine_code import COMPILER_LOCK, MachineCode
from sfcenv.engine.llvm.pipelines import KernelPart
from sfcenv.engine.loading import load_or_compile

Function = TypeVar("Function", bound=Callable[..., Any])

IS_INTERPRETED = bool(numba.config.DISABLE_JIT)


@overload
def compiled(function: Function) -> Function: ...
@overload
def compiled(*, pasted: bool) -> Callable[[Function], Function]: ...
def compiled(function: Any = None, *, pasted: bool = False) -> Any:
    """Compile a function into each of its callers. Called from Python, it runs as it is written.

    If `pasted`, it joins its caller before numba types either. A large function with one caller then compiles
    faster, and only such a function may return part of an array.
    """
    if function is None:
        return partial(compiled, pasted=pasted)
    inline = "always" if pasted else "never"
    return function if IS_INTERPRETED else KernelPart(function, forceinline=True, inline=inline)


def subroutine(function: Function) -> Function:
    """Compile a large function once into each kernel that uses it, however many places call it there."""
    return function if IS_INTERPRETED else cast(Function, KernelPart(function, forceinline=False))


def intrinsic(instructions: Callable[..., Any]) -> Callable[[Function], Function]:
    """The function says what an operation means. Compiled code uses the `instructions` from `llvm/`."""
    return lambda function: function if IS_INTERPRETED else numba.extending.intrinsic(instructions)


class Extra:
    """The subject of kernels for what most scenarios lack. They are compiled only after `require`."""

    def __init__(self, subject: str, seconds: float) -> None:
        self.subject, self.seconds, self.is_required = subject, seconds, False

    def require(self) -> None:
        with COMPILER_LOCK:
            self.is_required = True
            _link([call for call in _calls if not slot_of(call) and _callees[call.name].extra is self])


class Kernel(Generic[Function]):
    """A function with machine code of its own, which is loaded from the cache or else compiled on first use.

    `subject` is what the user is told is being compiled, in about `seconds` with the kernels that it calls.
    It is compiled anew when the engine changes, or one of the `packages`: by default, the part of sfcenv that
    it belongs to.

    Python uses `call`, always with arguments of the same types. After the first time that is the machine code
    itself, as numba's look-up by type would take several times as long as a step. It raises `TypeError` for
    any other type, number of axes or layout. That the arrays' lengths agree is the caller's to check.
    """

    def __init__(
        self,
        function: Function,
        subject: str | Extra = "the engine",
        packages: Sequence[str] = (),
        seconds: float = 2,
    ) -> None:
        self.function, self.seconds = function, seconds
        self.extra = subject if isinstance(subject, Extra) else None
        self.subject = self.extra.subject if self.extra else str(subject)
        self.call = cast(Function, partial(interpret, function) if IS_INTERPRETED else self._bind_and_call)
        self.is_bound = IS_INTERPRETED
        self._digest, self._code = function_digest(function, packages), dict[Any, MachineCode]()

    @property
    def __call__(self) -> Function:
        """What another kernel calls while both are interpreted."""
        return self.function

    def bind(self, *arguments: Any) -> None:
        """Load or compile the code for arguments like these."""
        if not self.is_bound:
            code = self.code_for(tuple(map(type_of, arguments)), for_python=True)
            self.call, self.is_bound = code.result.entry_point, True

    def code_for(self, signature: Any, *, for_python: bool) -> MachineCode:
        with COMPILER_LOCK:  # several threads may arrive here at once
            if signature not in self._code:
                self._code[signature] = load_or_compile(
                    self, self.function, self._digest, signature, for_python
                )
            _link(self._code[signature].calls)
            return self._code[signature]

    def _bind_and_call(self, *arguments: Any) -> Any:
        self.bind(*arguments)
        return self.call(*arguments)


def kernel(
    subject: str | Extra, seconds: float = 0, packages: Sequence[str] = ()
) -> Callable[[Function], Kernel[Function]]:
    """Make a module's function a `Kernel`. If it returns None or a float, other kernels can call it too."""

    def decorate(function: Function) -> Kernel[Function]:
        name = f"{function.__module__}.{function.__qualname__}"
        _callees[name] = Kernel(function, subject, packages, seconds)
        call_through_a_slot(_callees[name], name, function.__annotations__["return"])
        return _callees[name]

    return decorate


_callees: dict[str, Kernel[Any]] = {}
_calls: dict[KernelCall, None] = {}
"""Those in all code that this process has loaded."""


def _link(calls: Iterable[KernelCall]) -> None:
    for call in calls:
        _calls[call], callee = None, _callees[call.name]
        if callee.extra is None or callee.extra.is_required:
            slot_of(call).value = callee.code_for(call.signature, for_python=False).address
