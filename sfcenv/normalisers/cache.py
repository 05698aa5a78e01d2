"""Results kept on disk, shared between processes. A folder that cannot be used only costs time."""

import hashlib
import json
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import TypeVar

from filelock import FileLock
from pydantic import BaseModel, ValidationError

import sfcenv
from sfcenv.engine.code_cache import cache_root
from sfcenv.files import write_atomically

FORMAT_VERSION = 1
ENTRIES_PER_SHARD = 64
"""Of 256 shards. The oldest entries make way, among them those of earlier code."""

_NESTED = ("baselines", "agents", "configs")
"""These folders lie within sfcenv's once it is installed, but beside it in a checkout."""
_LIBRARIES = ("networkx", "numba", "numpy", "ortools", "scipy")

Result = TypeVar("Result", bound=BaseModel)


@cache
def code_digest() -> str:
    """A hash of sfcenv's source and shipped agents, and of the versions of the libraries that compute."""
    digest = hashlib.sha256(repr([metadata.version(library) for library in _LIBRARIES]).encode())
    package, around = Path(sfcenv.__path__[0]), Path(sfcenv.__path__[-1])
    for folder in (package, around / "baselines", around / "agents"):
        for path in sorted(path for pattern in ("*.py", "*.json") for path in folder.rglob(pattern)):
            if path.relative_to(folder).parts[0] not in _NESTED:
                digest.update(path.read_bytes())
    return digest.hexdigest()


def cached(key: tuple[object, ...], kind: type[Result], compute: Callable[[], Result]) -> Result:
    """The stored result of `key`, else a new one.

    Of several processes that ask at once, one computes and the others wait. So all get the same answer,
    even from a solver that stops at a time limit.
    """
    if found := stored(key, kind):
        return found
    path = _path(key, kind)
    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):  # read-only, or a file system without locks
            path.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(path.with_name("lock")))
        if found := stored(key, kind):
            return found
        result = compute()
        with suppress(OSError):
            _evict_oldest(path.parent)
            write_atomically(path, result.model_dump_json())
        return result


def stored(key: tuple[object, ...], kind: type[Result]) -> Result | None:
    try:
        return kind.model_validate_json(_path(key, kind).read_bytes())
    except (OSError, ValidationError):
        return None


def _path(key: tuple[object, ...], kind: type[BaseModel]) -> Path:
    name = hashlib.sha256(json.dumps([code_digest(), kind.__name__, *key]).encode()).hexdigest()
    return cache_root() / "references" / f"v{FORMAT_VERSION}" / name[:2] / f"{name[2:]}.json"


def _evict_oldest(shard: Path) -> None:
    newest_first = sorted(shard.glob("*.json"), key=lambda path: -path.stat().st_mtime_ns)
    for path in newest_first[ENTRIES_PER_SHARD - 1 :]:
        path.unlink()
