"""Hashes that tell whether a user's policy, or any other function or object of theirs, has changed.

No hash sees everything, such as the environment's variables, so a benchmark also replays finished episodes.
"""

import dis
import hashlib
import os
import random
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np

_LONGEST_PATH = 1000
_STANDARD_LIBRARY, _PACKAGE_FOLDERS = Path(os.__file__).parent, {"site-packages", "dist-packages"}

_Scalar = str | bytes | int | float | None
_Code = FunctionType | type | ModuleType


class Fingerprint(NamedTuple):
    modules: list[ModuleType]
    """The user's modules whose code it uses."""
    code_sha256: str
    """Of their files."""
    data_sha256: str
    """Of the values and the bytecode that it can reach, and of the files that those values name.

    This one may change though the results do not, as when a policy fills a cache. A replay then decides.
    """


def fingerprint(thing: object, recipe: bytes = b"", core: object = None) -> Fingerprint:
    """The hashes of a function or any other object. `recipe` counts as part of its code.

    `core` is a module, or the function or class that `thing` wraps. That module is the user's even if it is
    installed.
    """
    data, texts, modules = hashlib.sha256(), set(), dict[ModuleType, Path]()
    home = _home_of(thing if core is None else core)
    for value in _reachable(thing, home):
        if isinstance(value, _Scalar):
            data.update(value if isinstance(value, bytes) else f"{value!a},".encode())
        if isinstance(value, str) and len(value) < _LONGEST_PATH and not value.endswith(".log"):
            texts |= {value, value + ".zip"}  # Stable-Baselines3 adds the suffix by itself
        if isinstance(value, _Code) and (module := _module_of(value)) and (path := _own_file(module, home)):
            modules[module] = path
    folders = {Path.cwd(), *(path.parent for path in modules.values())}
    for path in sorted(filter(os.path.isfile, {folder / text for folder in folders for text in texts})):
        with suppress(OSError), path.open("rb") as file:
            data.update(hashlib.file_digest(file, "sha256").digest())
    code = hashlib.sha256(b"".join(sorted(path.read_bytes() for path in modules.values())) + recipe)
    return Fingerprint(list(modules), code.hexdigest(), data.hexdigest())


def _reachable(thing: object, home: object) -> Iterator[object]:
    seen: dict[int, object] = {}  # it keeps them alive, so that no id comes twice
    waiting = [thing]
    while waiting:
        if isinstance(value := waiting.pop(), _Scalar):
            yield value
        elif id(value) not in seen:
            seen[id(value)] = value
            yield value
            try:
                waiting += _parts_of_code(value, home) if isinstance(value, _Code) else _parts(value)
            except Exception:  # it cannot be pickled
                waiting += [type(value), getattr(value, "__dict__", None)]


def _parts(value: Any) -> Iterable[object]:
    """What pickling it would save, less the order of a set and the state of a random generator."""
    if isinstance(value, random.Random | np.random.Generator | np.random.RandomState):
        return ()
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if isinstance(value, tuple):
        return type(value), len(value), *value
    if isinstance(value, os.PathLike):
        return [os.fspath(value)]
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, value.co_consts
    if "torch" in sys.modules and isinstance(value, sys.modules["torch"].Tensor):
        return [value.detach().cpu().double().numpy().tobytes()]
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return value.tobytes(), str(value.shape)
    if isinstance(value, MethodType | staticmethod | classmethod):
        return value.__func__, getattr(value, "__self__", None)
    if isinstance(value, property):
        return [value.fget]
    if "__wrapped__" in getattr(value, "__dict__", ()):  # a cached or a compiled function
        return [value.__wrapped__]
    return [tuple(part) if isinstance(part, Iterator) else part for part in value.__reduce_ex__(4)]


def _parts_of_code(code: _Code, home: object) -> Iterable[object]:
    """Of a library's code, only the name counts."""
    module = _module_of(code)
    if module and module.__name__ != "__main__" and not _own_file(module, home):
        return [f"{module.__name__}:{getattr(code, '__qualname__', '')}"]
    if not isinstance(code, FunctionType):
        members = [item for name, item in vars(code).items() if name[:2] != "__" or callable(item)]
        return *getattr(code, "__bases__", ()), *members
    enclosed = [cell.cell_contents for cell in code.__closure__ or () if cell != CellType()]  # unless empty
    used = [code.__globals__.get(name) for name in _globals_of(code.__code__) if name[:2] != "__"]
    return code.__code__, code.__defaults__, code.__kwdefaults__, *enclosed, *used


def _globals_of(code: CodeType) -> Iterator[str]:
    """Not the names of attributes, which a notebook may use for variables of its own at any time."""
    steps = dis.get_instructions(code)
    yield from (step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
    for constant in code.co_consts:
        if isinstance(constant, CodeType):  # an inner function or a comprehension
            yield from _globals_of(constant)


def _module_of(value: object) -> ModuleType | None:
    return value if isinstance(value, ModuleType) else sys.modules.get(getattr(value, "__module__", ""))


def _home_of(core: object) -> ModuleType | None:
    core = core.func if isinstance(core, partial) else core
    return _module_of(core) if isinstance(core, _Code) else None


def _own_file(module: ModuleType, home: object) -> Path | None:
    """The module's source, if it is the user's."""
    path = Path(vars(module).get("__file__") or "")
    is_installed = path.is_relative_to(_STANDARD_LIBRARY) or not _PACKAGE_FOLDERS.isdisjoint(path.parts)
    is_own = module.__name__.split(".")[0] != "sfcenv" and (module is home or not is_installed)
    return path if is_own and path.suffix == ".py" and path.is_file() else None
