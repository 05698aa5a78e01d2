"""A scenario and a policy as bytes, so that a worker needs none of the user's files."""

import hashlib
import inspect
import os
import pickle
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import cloudpickle  # type: ignore[import-untyped]

from sfcenv.benchmark.contest import BOUND, Entry
from sfcenv.benchmark.manifest import EntryRecord, Role
from sfcenv.errors import InputError
from sfcenv.policies import HindsightPolicy, make_policy, registered_policies
from sfcenv.policies.interface import FunctionPolicy


class Parcel(NamedTuple):
    """What a worker needs for the episodes of one entry."""

    scenario: bytes
    policy: bytes
    """A policy that has not played yet, or else what `make_policy` builds one from."""
    record: EntryRecord


def pack(scenario: bytes, entry: Entry, *, with_code: bool) -> Parcel:
    """`with_code` packs the user's modules too, for a worker that cannot import them."""
    source = entry.name if entry.source is None else entry.source
    policy: object = source
    role: Role = "bound"
    if source != BOUND:
        try:
            policy = make_policy(source, time_limit=entry.time_limit)
        except InputError:
            raise
        except Exception:  # it will crash in the worker too, which reports it as any other crash
            pass
        role = "hindsight" if isinstance(policy, HindsightPolicy) else "online"
    modules = _users_modules(policy)
    record = EntryRecord(
        name=entry.name,
        role=role,
        first_seed=entry.seeds.start,
        episodes=len(entry.seeds),
        time_limit=entry.time_limit,
        sha256=_fingerprint(entry.name, source, modules),
    )
    with _by_value(modules if with_code else []):
        return Parcel(scenario, _pickled(entry.name, policy, source), record)


def _pickled(name: str, policy: object, source: object) -> bytes:
    with suppress(Exception):
        return bytes(cloudpickle.dumps(policy))
    try:
        return bytes(cloudpickle.dumps(source))
    except Exception as error:
        raise InputError(f"the policy {name} cannot be pickled ({error}); give its class instead") from None


def _users_modules(policy: object) -> list[ModuleType]:
    """The module that defines `policy` and those beside it that it uses, unless they are sfcenv's."""
    code = policy._function if isinstance(policy, FunctionPolicy) else type(policy)
    home = None if isinstance(policy, str) else inspect.getmodule(getattr(code, "func", code))
    found = [home] if home and _source_file(home) else []
    for module in found:  # grows as it goes
        for value in list(vars(module).values()):
            used = value if inspect.ismodule(value) else sys.modules.get(_module_name(value))
            if used and used not in found and (path := _source_file(used)) and not _is_installed(path):
                found.append(used)
    return found


def _module_name(value: object) -> str:
    return str((value if inspect.isclass(value) or inspect.isfunction(value) else type(value)).__module__)


def _source_file(module: ModuleType) -> Path | None:
    path = Path(getattr(module, "__file__", None) or "")
    return (
        path
        if path.suffix == ".py" and path.is_file() and module.__name__.split(".")[0] != "sfcenv"
        else None
    )


def _is_installed(path: Path) -> bool:
    return path.is_relative_to(Path(os.__file__).parent) or bool(
        {"site-packages", "dist-packages"} & {*path.parts}
    )


def _fingerprint(name: str, source: object, modules: list[ModuleType]) -> str | None:
    """A hash of what decides the policy's moves, beside sfcenv's own code."""
    parts = [path.read_bytes() for path in map(_source_file, modules) if path]
    if not isinstance(source, str | os.PathLike):
        with suppress(Exception):
            parts.append(pickle.dumps(source))
    elif source not in registered_policies() and source != BOUND and Path(source).is_file():
        parts.append(Path(source).read_bytes())
    elif source != name:
        parts.append(str(source).encode())
    return hashlib.sha256(b"".join(parts)).hexdigest() if parts else None


@contextmanager
def _by_value(modules: list[ModuleType]) -> Iterator[None]:
    registered = cloudpickle.list_registry_pickle_by_value()
    added = [module for module in modules if module.__name__ not in registered]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)
