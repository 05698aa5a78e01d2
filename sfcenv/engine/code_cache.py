"""Where machine code is kept between runs.

numba's own cache notices a change in a function's file only, not in the files of the functions that it calls,
and it trusts what it reads. Here a folder is named after all of the source, and each file has a checksum.
So stale or damaged code is never run: it is compiled again.
"""

import hashlib
import os
import re
import sys
import sysconfig
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
from filelock import FileLock, Timeout

from sfcenv.files import write_atomically

_PACKAGE = Path(__file__).parents[1]
_SHARED_CONSTANTS = (
    "cost_terms.py",
    "metrics.py",
    "scenario/requests.py",
    "scenario/rules.py",
    "scenario/schema.py",
)
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_OWN_NAME = re.compile(r"(.+-)?[0-9a-f]{16}(\.bin|\.lock)?")
_UNUSED_FOR_S = 30 * 24 * 3600

SHIPPED = _PACKAGE / "machine_code"
"""In a wheel from `make wheel`, the code for the `BASELINE` processor."""
BASELINE = "x86-64-v3"
_BASELINE_FEATURES = "avx avx2 bmi bmi2 cx16 f16c fma lzcnt movbe popcnt sahf sse3 sse4.1 sse4.2 ssse3 xsave"

Processor = tuple[str, str, str]
"""The system, the processor's name and its features, as LLVM calls them."""


def source_digest(package: Path = _PACKAGE) -> str:
    """A hash of everything that the engine's machine code depends on."""
    python, numpy_abi = sysconfig.get_config_var("EXT_SUFFIX"), np.__version__.split(".")[0]
    tools = python, numba.__version__, llvmlite.__version__, numpy_abi, numba.config.BOUNDSCHECK
    paths = *sorted(package.glob("engine/**/*.py")), *(package / name for name in _SHARED_CONSTANTS)
    return short_hash(tools, *(path.read_bytes() for path in paths))


def short_hash(*parts: object) -> str:
    pieces = (part if isinstance(part, bytes) else repr(part).encode() for part in parts)
    return hashlib.sha256(b"".join(pieces)).hexdigest()[:16]


# Taken on import, so that it describes the code in memory even if the files change later.
_DIGEST = source_digest()


def function_digest(function: Callable[..., Any], packages: Sequence[str]) -> str:
    """A hash of a function and of `packages`: by default, the part of sfcenv that it belongs to."""
    part = ".".join(function.__module__.split(".")[:2])
    if not packages and part.startswith("sfcenv.") and part != "sfcenv.engine":
        packages = [part]
    return short_hash(_DIGEST, _identity(function), *map(_package_digest, packages))


def _identity(value: Any) -> object:
    """Two closures of one function differ in what they hold."""
    function = getattr(value, "py_func", value)
    if not isinstance(function, FunctionType):
        return value
    code, held = function.__code__, [_identity(cell.cell_contents) for cell in function.__closure__ or ()]
    return function.__module__, _file_digest(code.co_filename), list(code.co_positions()), held


@cache
def _file_digest(name: str) -> str:
    return short_hash(Path(name).read_bytes() if Path(name).is_file() else os.urandom(16))


@cache
def _package_digest(package: str) -> str:
    """A hash of the package's source, without the folders that it lists as `UNUSED_BY_KERNELS`."""
    module = sys.modules[package]
    folder, unused = Path(str(module.__file__)).parent, getattr(module, "UNUSED_BY_KERNELS", ())
    paths = (path for path in folder.rglob("*.py") if path.relative_to(folder).parts[0] not in unused)
    return short_hash(*(path.read_bytes() for path in sorted(paths)))


def cache_root() -> Path:
    return Path(os.environ.get("SFCENV_CACHE") or platformdirs.user_cache_dir("sfcenv"))


def cache_folder() -> Path:
    """This source's own folder."""
    return cache_root() / "engine" / _DIGEST


def is_writable() -> bool:
    try:
        cache_folder().mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=cache_folder()).close()
    except OSError:
        return False
    return True


@contextmanager
def turn(name: str, *, wait: bool) -> Iterator[bool]:
    """Say whether this process has the name to itself. So of several, one compiles and the others load."""
    with ExitStack() as stack:
        is_own = True
        try:
            if is_writable():
                stack.enter_context(FileLock(cache_folder() / f"{name}.lock", blocking=wait))
        except Timeout:
            is_own = False
        except (OSError, NotImplementedError):  # a file system without locks
            pass
        yield is_own


def read(name: str, processor: Processor) -> bytes | None:
    """The code that was compiled for this processor, or else the shipped code if that runs on it."""
    with suppress(OSError):
        os.utime(cache_folder())  # so that `_prune` leaves it
    paths = [cache_folder() / _file_name(name, processor)]
    system, _, features = processor
    if {f"+{feature}" for feature in _BASELINE_FEATURES.split()} <= set(features.split(",")):
        paths.append(SHIPPED / _file_name(name, (system, BASELINE, "")))
    for path in paths:
        with suppress(OSError):
            stored = path.read_bytes()
            checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if checksum == hashlib.sha256(content).digest():
                return content
    return None


def write(name: str, processor: Processor, content: bytes) -> None:
    with suppress(OSError):  # a full disk only costs time
        write_atomically(
            cache_folder() / _file_name(name, processor), hashlib.sha256(content).digest() + content
        )
    _prune()


def _file_name(name: str, processor: Processor) -> str:
    """Machines with different processors may share a folder."""
    return f"{name}-{short_hash(processor)}.bin"


def _prune() -> None:
    """Remove the code of other versions that nobody has loaded for a month."""
    for folder in cache_folder().parent.glob("*"):
        with suppress(OSError):  # another process may be at it, and a foreign file keeps its folder
            is_ours = _OWN_NAME.fullmatch(folder.name) and not folder.is_symlink()
            if is_ours and folder.stat().st_mtime < time.time() - _UNUSED_FOR_S:
                for path in folder.iterdir():
                    if _OWN_NAME.fullmatch(path.name):
                        path.unlink()
                folder.rmdir()
