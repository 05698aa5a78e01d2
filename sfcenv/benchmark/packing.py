"""A scenario and a policy as bytes, so that a worker needs none of the user's files."""

import io
import os
import secrets
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from types import ModuleType
from typing import Any, NamedTuple

import cloudpickle  # type: ignore[import-untyped]

from sfcenv.benchmark.contest import BOUND, DEFAULT_EPISODES, Contest, Entry, source_of
from sfcenv.benchmark.manifest import EntryRecord, Role
from sfcenv.benchmark.users_code import fingerprint, users_modules
from sfcenv.benchmark.users_data import data_fingerprint, plain_values
from sfcenv.errors import InputError, MissingExtraError
from sfcenv.policies import HindsightPolicy, make_policy
from sfcenv.policies.admission import without_admission
from sfcenv.policies.fitted import prepare_for
from sfcenv.policies.importing import is_renamed
from sfcenv.policies.interface import BatchPolicy
from sfcenv.policies.shipped import SHIPPED


class Parcel(NamedTuple):
    """What a worker needs for the episodes of one entry."""

    scenario: bytes
    policy: bytes
    """A policy that has not played yet, or else what `make_policy` builds one from."""
    module_values: Mapping[tuple[str, ...], bytes]
    """By module, and the names that lead from there to the value."""
    record: EntryRecord
    is_time_limited: bool
    """Whether the policy has a `time_limit`, and so may play otherwise on a busier machine."""


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Makes a class that is pickled by value come back as a copy, in this process too.

    cloudpickle would find the user's own class by its id, and give it methods whose globals are frozen.
    """

    def __init__(self, file: io.BytesIO, run_id: str) -> None:
        super().__init__(file)
        self._run_id = run_id

    def reducer_override(self, value: object) -> Any:
        match reduced := super().reducer_override(value):
            case (make_class, (*definition, str(class_id), None), *state) if isinstance(value, type):
                return make_class, (*definition, class_id + self._run_id, None), *state
        return reduced


class Packer:
    """Makes the parcels of contests, building each policy only once."""

    def __init__(self, *, with_code: bool, with_values: bool) -> None:
        """`with_code` packs the user's modules, for a worker that cannot import them. `with_values` packs
        what those that are imported already now hold, for a worker whose own import would miss a change.
        """
        self._with_code, self._run_id = with_code, secrets.token_hex(8)
        self._imported = set(sys.modules if with_values else ()) - {"__main__"}
        self._packed: dict[int, tuple[object, Parcel]] = {}  # by the id of an entry, which contests share

    @property
    def policies(self) -> list[object]:
        return [policy for policy, _ in self._packed.values()]

    def pack(self, contest: Contest) -> list[Parcel]:
        scenario, parcels = self._dumps(contest.scenario), []
        for entry in contest.entries:
            if id(entry) not in self._packed:
                self._packed[id(entry)] = self._pack(entry)
            policy, parcel = self._packed[id(entry)]
            prepare_for(policy, contest.scenario)
            parcels.append(parcel._replace(scenario=scenario))
        return parcels

    def _pack(self, entry: Entry) -> tuple[object, Parcel]:
        whole = built(entry)
        source, policy = without_admission(source_of(entry)), without_admission(whole)
        is_hindsight = isinstance(policy, HindsightPolicy)
        role: Role = "bound" if source == BOUND else "hindsight" if is_hindsight else "online"
        is_ours = isinstance(source, str | os.PathLike) and source in (BOUND, *SHIPPED)
        # Not an agent: the last digits of its sums may depend on the size of the batch.
        is_batched = (
            is_ours and isinstance(policy, BatchPolicy) and SHIPPED[str(source)].registration.kind != "agent"
        )
        record = EntryRecord(
            name=entry.name,
            pool=entry.pool,
            role=role,
            first_seed=entry.seeds.start,
            episodes=len(entry.seeds),
            time_limit=entry.time_limit,
            sha256=fingerprint(entry.name, source_of(entry), policy),
            data_sha256=None if is_ours else data_fingerprint(policy),
            timed_episodes=DEFAULT_EPISODES if is_batched and len(entry.seeds) > DEFAULT_EPISODES else None,
        )
        modules = users_modules(policy)
        with _by_value([module for module in modules if self._with_code or is_renamed(module)]):
            pickled = self._pickled(entry.name, whole, source_of(entry))
        is_time_limited = getattr(policy, "time_limit", None) is not None
        return policy, Parcel(b"", pickled, self._values(modules), record, is_time_limited)

    def _values(self, modules: list[ModuleType]) -> dict[tuple[str, ...], bytes]:
        values = {}
        for module in modules:
            if module.__name__ in self._imported and not is_renamed(module):
                for names, value in plain_values(module):
                    with suppress(Exception):
                        values[module.__name__, *names] = self._dumps(value)
        return values

    def _pickled(self, name: str, policy: object, source: object) -> bytes:
        with suppress(Exception):
            return self._dumps(policy)
        try:
            return self._dumps(source)
        except Exception as error:
            raise InputError(
                f"the policy {name} cannot be pickled ({error}); give its class instead"
            ) from None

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
