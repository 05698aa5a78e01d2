"""A scenario and a policy as bytes, so that a worker needs none of the user's files."""

import io
import os
import pickle
import secrets
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import astuple, dataclass
from functools import _lru_cache_wrapper, lru_cache
from types import ModuleType
from typing import Any, Literal, NamedTuple

import cloudpickle  # type: ignore[import-untyped]
from frozendict import frozendict

from sfcenv.benchmark.contest import BOUND, DEFAULT_EPISODES, Contest, Entry, source_of
from sfcenv.benchmark.manifest import EntryRecord, Role
from sfcenv.errors import InputError, MissingExtraError
from sfcenv.fingerprint import fingerprint
from sfcenv.notes import note
from sfcenv.policies import HindsightPolicy, make_policy
from sfcenv.policies.admission import without_admission
from sfcenv.policies.fingerprint import policy_fingerprint, recipe_of
from sfcenv.policies.fitted import prepare_for
from sfcenv.policies.importing import is_renamed
from sfcenv.policies.interface import BatchPolicy
from sfcenv.policies.registry import placer_name
from sfcenv.policies.shipped import SHIPPED
from sfcenv.scenario.functions import FunctionWorkload, name_of


class Parcel(NamedTuple):
    """What a worker needs for the episodes of one entry."""

    scenario: bytes
    policy: bytes
    """A policy that has not played yet, or else what `make_policy` builds one from."""
    record: EntryRecord
    is_time_limited: bool
    """Whether the policy has a `time_limit`, and so may play otherwise on a busier machine."""
    measures: Mapping[str, bytes] = frozendict()
    keeps_plans: bool = False


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO, run_id: str) -> None:
        super().__init__(file)
        self._run_id = run_id

    def reducer_override(self, value: Any) -> Any:
        copied = cloudpickle.list_registry_pickle_by_value
        if isinstance(value, _lru_cache_wrapper) and value.__module__ in copied():  # it would go by name
            return _cached, (value.__wrapped__, value.cache_parameters())
        if isinstance(value, ModuleType) and value.__name__ in copied():
            names = {name: each for name, each in vars(value).items() if name != "__builtins__"}
            return _CopiedModule, (self.globals_ref.setdefault(id(vars(value)), {}),), names
        match reduced := super().reducer_override(value):
            # A class comes back as a copy in this process too. Under its own id, cloudpickle would find the
            # user's class, and give it methods whose globals are frozen.
            case (make_class, (*definition, str(class_id), None), *state) if isinstance(value, type):
                return make_class, (*definition, class_id + self._run_id, None), *state
        return reduced


class _CopiedModule:
    """Unlike cloudpickle's copy, it shares its variables with its functions, and sees what they set."""

    def __init__(self, variables: dict[str, Any]) -> None:
        self.__dict__ = variables


@dataclass(frozen=True)
class _Imported:
    """Unpickles as the worker's own import if that holds the caller's values, and else as a copy.

    A copy is the last resort, since its classes are not those that the user's code finds by their names.
    """

    by_name: bytes
    by_value: bytes
    modules: tuple[str, ...]
    hashes: tuple[str, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return _imported_or_copied, astuple(self)


def _imported_or_copied(by_name: bytes, by_value: bytes, *expected: tuple[str, ...]) -> Any:
    return pickle.loads(by_name if _imports_alike(by_name, *expected) else by_value)


@lru_cache  # the first answer stands, though playing may change a module's values
def _imports_alike(by_name: bytes, modules: tuple[str, ...], hashes: tuple[str, ...]) -> bool:
    with suppress(Exception):
        return _hashes(pickle.loads(by_name), modules) == hashes
    return False


def _hashes(thing: object, modules: Sequence[str]) -> tuple[str, ...]:
    return tuple(fingerprint(thing, core=sys.modules[name]).data_sha256 for name in modules)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


class Packer:
    """Makes the parcels of contests, building each policy only once."""

    def __init__(self, workers: Literal["none", "local", "remote"]) -> None:
        self._workers, self._imported, self._run_id = workers, set(sys.modules), secrets.token_hex(8)
        self._packed: dict[int, tuple[object, Parcel]] = {}  # by the id of an entry, which contests share

    @property
    def policies(self) -> list[object]:
        return [policy for policy, _ in self._packed.values()]

    def pack(self, contest: Contest) -> list[Parcel]:
        if isinstance(workload := contest.scenario.workload, FunctionWorkload):
            modules = fingerprint(workload.function).modules
            scenario = self.pickled(f"the workload {name_of(workload.function)}", modules, contest.scenario)
        else:
            scenario = self._dumps(contest.scenario)
        parcels = []
        for entry in contest.entries:
            if id(entry) not in self._packed:
                self._packed[id(entry)] = self._pack(entry)
            policy, parcel = self._packed[id(entry)]
            prepare_for(policy, contest.scenario)
            parcels.append(parcel._replace(scenario=scenario))
        return parcels

    def pack_measures(self, measures: Mapping[str, object]) -> dict[str, bytes]:
        return {
            name: self.pickled(f"the measure {name}", fingerprint(function).modules, function)
            for name, function in measures.items()
        }

    def pickled(self, what: str, modules: Sequence[ModuleType], *forms: object) -> bytes:
        """The first form of a user's function or object that can be pickled. `modules` are its fingerprint's.

        Their code and present values go with it, unless a worker's own import would give the very same.
        """
        may_differ = any(module.__name__ in self._imported or is_renamed(module) for module in modules)
        if modules and (self._workers == "remote" or (self._workers == "local" and may_differ)):
            for form in (form for form in forms if not isinstance(form, str | os.PathLike)):
                with suppress(Exception):
                    return self._with_modules(form, modules)
            note(f"{what} cannot be pickled whole, so workers import it anew and miss any later change")
        for form in forms:
            try:
                return self._dumps(form)
            except Exception as error:
                cause = error
        advice = "give its class instead" if len(forms) > 1 else "define it at the top level of a module"
        raise InputError(f"{what} cannot be pickled ({cause}); {advice}")

    def _with_modules(self, thing: object, modules: Sequence[ModuleType]) -> bytes:
        with _by_value(modules):
            pickle.loads(by_value := self._dumps(thing))
        if self._workers == "remote" or any(map(is_renamed, modules)):
            return by_value
        names = tuple(module.__name__ for module in modules)
        return pickle.dumps(_Imported(self._dumps(thing), by_value, names, _hashes(thing, names)))

    def _pack(self, entry: Entry) -> tuple[object, Parcel]:
        source, whole = source_of(entry), built(entry)
        name, policy = placer_name(source), without_admission(whole)
        is_ours, is_hindsight = name in (BOUND, *SHIPPED), isinstance(policy, HindsightPolicy)
        role: Role = "bound" if name == BOUND else "hindsight" if is_hindsight else "online"
        hashes = policy_fingerprint(whole, recipe_of(source, whole) or role.encode())
        # Not an agent: the last digits of its sums may depend on the size of the batch.
        is_batched = (
            is_ours and isinstance(policy, BatchPolicy) and SHIPPED[name].registration.kind != "agent"
        )
        record = EntryRecord(
            name=entry.name,
            pool=entry.pool,
            role=role,
            first_seed=entry.seeds.start,
            episodes=len(entry.seeds),
            time_limit=entry.time_limit,
            sha256=None if is_ours and source == entry.name else hashes.code_sha256,
            data_sha256=None if is_ours else hashes.data_sha256,
            timed_episodes=DEFAULT_EPISODES if is_batched and len(entry.seeds) > DEFAULT_EPISODES else None,
        )
        pickled = self.pickled(f"the policy {entry.name}", hashes.modules, whole, source)
        return policy, Parcel(b"", pickled, record, getattr(policy, "time_limit", None) is not None)

    def _dumps(self, value: object) -> bytes:
        _Pickler(pickled := io.BytesIO(), self._run_id).dump(value)
        return pickled.getvalue()


def built(entry: Entry) -> object:
    """The entry's policy, or what was given for it if that builds none."""
    if source_of(entry) == BOUND:
        return BOUND
    try:
        return make_policy(source_of(entry), time_limit=entry.time_limit)
    except (InputError, MissingExtraError):
        raise
    except Exception:  # it will crash in the worker too, which reports it as any other crash
        return source_of(entry)


@contextmanager
def _by_value(modules: Sequence[ModuleType]) -> Iterator[None]:
    registered = cloudpickle.list_registry_pickle_by_value()
    added = [module for module in modules if module.__name__ not in registered]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)
