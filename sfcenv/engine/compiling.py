"""How the engine is compiled, and where the result is kept.

numba notices a change in a function's own file only, not in the files of the functions that it calls.
So the cache folder is named after all of the engine's source, and stale code is never found.
"""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, Generic, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Without its runtime numba cannot allocate, but neither does it count references on every array access.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

_PACKAGE = Path(__file__).parents[1]
_SHARED_CONSTANTS = ("metrics.py", "plan.py", "scenario/requests.py", "scenario/schema.py")


def _for_all_integers(dispatcher: Any) -> Any:
    """numba would compile the function anew for each constant and each width of integer that it is given."""
    template_for = dispatcher.get_call_template
    dispatcher.get_call_template = lambda kinds, named: template_for(
        [numba.int64 if isinstance(kind, numba.types.Integer) else kind for kind in kinds], named
    )
    return dispatcher


def compiled(function: Function) -> Function:
    """Compile a function into its callers. It cannot be called from Python."""
    dispatcher = numba.njit(function, forceinline=True, no_cpython_wrapper=True, **_OPTIONS)
    return cast(Function, _for_all_integers(dispatcher))


def compiled_view(function: Function) -> Function:
    """Like `compiled`, for a function that returns part of an array, which numba otherwise forbids here."""
    return cast(Function, numba.njit(function, inline="always", **_OPTIONS))


def compiled_too(function: Function) -> Function:
    """Like `compiled`, but Python can still call the function as it is written."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def compiled_apart(function: Function) -> Function:
    """Compile a large function once, for several callers."""
    return cast(Function, numba.njit(function, no_cpython_wrapper=True, **_OPTIONS))


class Kernel(Generic[Function]):
    """A compiled function that Python calls, always with arguments of the same types.

    After the first call, `call` is the machine code itself: numba's look-up by type would take several
    times as long as a step.
    """

    def __init__(self, function: Function) -> None:
        self._function = function
        self._dispatcher: Any = None
        self.call = cast(Function, self._compile_and_call)

    @property
    def is_compiled(self) -> bool:
        return self._dispatcher is not None

    def _compile_and_call(self, *arguments: Any) -> Any:
        with global_compiler_lock:  # several threads may arrive here at once
            if not self.is_compiled:
                self._compile(arguments)
        return self.call(*arguments)

    def _compile(self, arguments: tuple[Any, ...]) -> None:
        folder = cache_folder()
        usual_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            dispatcher = numba.njit(self._function, cache=folder is not None, nogil=True, **_OPTIONS)
        finally:
            numba.config.CACHE_DIR = usual_folder
        name = self._function.__name__
        if folder is None or not any(folder.rglob(f"*.{name}-*.nbc")):
            kept = "once" if folder else "on every start, as no cache folder is writable (set SFCENV_CACHE)"
            print(f"sfcenv: compiling the engine ({name}); this is done {kept}", file=sys.stderr, flush=True)
        self.call = dispatcher.compile(tuple(numba.typeof(argument) for argument in arguments))
        self._dispatcher = dispatcher  # owns the machine code


def source_digest(package: Path = _PACKAGE) -> str:
    """A hash of everything that the machine code depends on."""
    digest = hashlib.sha256(repr((numba.__version__, np.__version__, numba.config.BOUNDSCHECK)).encode())
    for path in (*sorted(package.glob("engine/*.py")), *(package / name for name in _SHARED_CONSTANTS)):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


# Taken on import, so that it describes the code in memory even if the files change later.
_DIGEST = source_digest()


def cache_root() -> Path:
    return Path(os.environ.get("SFCENV_CACHE") or platformdirs.user_cache_dir("sfcenv"))


def cache_folder() -> Path | None:
    """This source's own folder, or None if it cannot be written."""
    folder = cache_root() / "engine" / _DIGEST
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
