"""Importing a policy that is named as `module:object` or `file.py:object`."""

import ast
import hashlib
import sys
from importlib import import_module, invalidate_caches
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from sfcenv.errors import InputError, unknown

_RENAMED = "_sfcenv_file_"
"""Starts the module name of a file whose own name is taken, or is none that Python can import."""

_folders: set[Path] = set()
"""Where the policies' files were."""


def names_an_object(name: str) -> bool:
    home, _, attribute = name.rpartition(":")
    is_home = home.endswith(".py") or all(part.isidentifier() for part in home.split("."))
    return is_home and attribute.isidentifier()


def import_users_object(name: str) -> Any:
    if not name.rpartition(":")[0].endswith(".py"):
        search_in(Path.cwd())  # an installed command does not look here by itself
    return import_object(name)


def import_object(name: str) -> Any:
    home, _, attribute = name.rpartition(":")
    try:
        module = _import_file(Path(home).expanduser()) if home.endswith(".py") else import_module(home)
        if hasattr(module, attribute):
            return getattr(module, attribute)
    except ModuleNotFoundError as error:
        raise InputError(f"cannot load {name}: {error}") from None
    public = [each for each in vars(module) if not each.startswith("_")]
    raise InputError(unknown("name", attribute, public), source=home)


def search_in(*folders: Path) -> None:
    """Let `import` find modules there, after the installed ones."""
    sys.path += [str(folder) for folder in dict.fromkeys(folders) if str(folder) not in sys.path]
    invalidate_caches()


def is_renamed(module: ModuleType) -> bool:
    """Whether another process could not import the module by its name."""
    return module.__name__.startswith(_RENAMED)


def _import_file(given: Path) -> ModuleType:
    """Import a file, which may import the files beside it, as a script can."""
    if not given.is_file():
        raise InputError(f"there is no file {given}")
    path = given.resolve()
    _require_own_neighbours(path)
    _folders.add(path.parent)
    search_in(path.parent)
    if path.stem.isidentifier() and _file_of(path.stem) == path:
        return import_module(path.stem)
    name = _RENAMED + hashlib.sha256(bytes(path)).hexdigest()[:12]
    if name not in sys.modules:
        spec = spec_from_file_location(name, path)
        assert spec
        assert spec.loader
        sys.modules[name] = module_from_spec(spec)
        try:
            spec.loader.exec_module(sys.modules[name])
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _file_of(module_name: str) -> Path | None:
    if module_name in sys.modules:
        origin = getattr(sys.modules[module_name], "__file__", None)
    else:
        origin = getattr(find_spec(module_name), "origin", None)
    return Path(origin).resolve() if origin else None


def _require_own_neighbours(path: Path) -> None:
    """Python keeps one module of each name, so a second policy would silently get the first one's."""
    for neighbour in _imported_neighbours(path):
        other = _file_of(neighbour.stem) if neighbour.stem in sys.modules else None
        is_another_policys = other and other.parent in _folders - {path.parent} and other.is_file()
        if other and is_another_policys and other.read_bytes() != neighbour.read_bytes():
            cause = f"it would import {other}, which another policy uses, for {neighbour}; rename one of them"
            raise InputError(cause, source=str(path))


def _imported_neighbours(path: Path) -> list[Path]:
    found = [path]
    for file in found:  # grows as it goes
        for node in ast.walk(ast.parse(file.read_bytes(), file)):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            names += [node.module] if isinstance(node, ast.ImportFrom) and node.module else []
            beside = (path.with_name(f"{name}.py") for name in names)
            found += [neighbour for neighbour in beside if neighbour.is_file() and neighbour not in found]
    return found[1:]
