"""Getting machine code from the cache or else from the compiler, and telling the user of the wait."""

import sys
import timeit
from collections.abc import Callable
from contextvars import ContextVar
from enum import Enum
from functools import cache
from typing import Any, Protocol

from sfcenv.engine import code_cache
from sfcenv.engine.llvm import machine_code

_USUAL_PROBE_S = 0.0008
"""What `_slowness` times, on the machine that the kernels' `seconds` were measured on."""


class IfMissing(Enum):
    """What a process does about code that the cache lacks."""

    COMPILE = "compile it, or wait for the process that does, and tell the user"
    COMPILE_IF_FREE = "compile it quietly, but raise NotReady if another process is at it"
    RAISE = "raise NotReady"


if_missing = ContextVar("if_missing", default=IfMissing.COMPILE)


class NotReady(BaseException):
    """No `Exception`, since it has to pass through code that catches a policy's errors."""


class Work(Protocol):
    subject: str
    seconds: float


def load_or_compile(
    work: Work, function: Callable[..., Any], digest: str, signature: Any, for_python: bool
) -> machine_code.MachineCode:
    name = f"{function.__name__.strip('_<>')}-{code_cache.short_hash(digest, signature)}"
    processor, choice = machine_code.processor(), if_missing.get()
    if content := code_cache.read(name, processor):
        return machine_code.from_bytes(content)
    if choice is IfMissing.RAISE:
        raise NotReady
    if choice is IfMissing.COMPILE:
        announce(f"{work.subject} ({function.__name__.strip('_')})", work.seconds)
    with code_cache.turn(name, wait=choice is IfMissing.COMPILE) as is_own:
        if not is_own:
            raise NotReady
        if content := code_cache.read(name, processor):
            return machine_code.from_bytes(content)
        code = machine_code.compile_function(function, name, signature, for_python)
        code_cache.write(name, processor, code.to_bytes())
        return code


def announce(subject: str, seconds: float) -> None:
    always = "on every start, as no cache folder is writable (set SFCENV_CACHE)"
    kept = "once" if code_cache.is_writable() else always
    wait = f", in about {likely_seconds(seconds)} s; this is done {kept}" if seconds else ""
    print(f"sfcenv: compiling {subject}{wait}", file=sys.stderr, flush=True)


def likely_seconds(usual_seconds: float) -> int:
    return max(round(usual_seconds * _slowness()), 1)


@cache
def _slowness() -> float:
    """Compiling is mostly Python, so a little of that tells how slow this machine is."""
    return min(timeit.repeat(lambda: {str(key): [key] for key in range(1000)}, number=5)) / _USUAL_PROBE_S
