"""`manifest.json`: what a results folder holds, and how it came about."""

import json
import platform
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields
from importlib import metadata
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, field_serializer

import sfcenv
from sfcenv.benchmark.contest import (
    DEFAULT_EPISODES,
    MAX_EPISODES,
    Contest,
    Split,
    label_of,
    one_line,
    require_list,
    split_of,
    text_of,
)
from sfcenv.errors import InputError, SfcenvError, errors_from, unknown
from sfcenv.fingerprint import fingerprint
from sfcenv.normalisers.cache import code_digest
from sfcenv.scenario import Infrastructure, Scenario
from sfcenv.validation import Count, Model, validate

FORMAT = "sfcenv-benchmark"
FORMAT_VERSION = 3
FILE_NAME = "manifest.json"

Role = Literal["online", "hindsight", "bound"]

_LIBRARIES = ("gymnasium", "networkx", "numba", "numpy", "ortools", "scipy", "topohub")


class EntryRecord(Model):
    name: str
    role: Role
    first_seed: Annotated[int, Field(ge=0)]
    episodes: Annotated[int, Field(ge=1, le=MAX_EPISODES)]
    time_limit: float | None = None
    sha256: str | None = None
    """Of an agent's file, or of a user's code."""
    data_sha256: str | None = None
    """Of the values and files that a user's policy can reach."""
    timed_episodes: Annotated[int, Field(ge=1)] | None = None
    """If given, only so many first episodes are played one at a time, and the others in batches."""
    pool: str | None = None
    """The method of which the entry is one training run."""

    @property
    def policy(self) -> str:
        """The name of the entry's row in a table."""
        return self.pool or self.name

    @property
    def seeds(self) -> range:
        return range(self.first_seed, self.first_seed + self.episodes)

    @property
    def timed_seeds(self) -> range:
        return self.seeds[: self.timed_episodes]

    @property
    def is_hindsight(self) -> bool:
        """Whether the entry knows all arrivals beforehand, as the bound does too."""
        return self.role != "online"


class ContestRecord(Model):
    name: str
    sweep: dict[str, str]
    shift_of: str | None = None
    description: str
    sha256: str
    """`Scenario.digest`."""
    requests: int
    episodes_overlap: bool = False
    """Whether two of a policy's episodes share requests, as those of a short trace do."""
    same_requests: bool = False
    """Whether every seed gives the same requests. Versions 1 and 2 do not say."""
    policies: Annotated[tuple[EntryRecord, ...], Field(min_length=1)]
    document: dict[str, Any]
    """The scenario as written, with `extends`, overrides and the sweep applied."""
    resolved: Infrastructure

    @field_serializer("resolved")
    def _in_the_explicit_form(self, resolved: Infrastructure) -> Any:
        return _as_json({field.name: getattr(resolved, field.name) for field in fields(resolved)})

    @property
    def label(self) -> str:
        return label_of(self.name, self.sweep)

    @property
    def is_one_episode(self) -> bool:
        """`same_requests`, which in an older folder is known only of listed requests."""
        workload = self.document.get("workload")
        return self.same_requests or (isinstance(workload, dict) and bool(workload.get("requests")))

    @property
    def runs(self) -> dict[str, list[EntryRecord]]:
        """The entries behind each row of a table."""
        return {one.policy: [e for e in self.policies if e.policy == one.policy] for one in self.policies}

    @property
    def seeds(self) -> range:
        """From the first seed of any policy to the last."""
        return range(min(p.seeds.start for p in self.policies), max(p.seeds.stop for p in self.policies))


def _known_version(version: int) -> int:
    if not 1 <= version <= FORMAT_VERSION:
        raise ValueError(f"this sfcenv reads versions 1 to {FORMAT_VERSION}, not {version}")
    return version


class Manifest(Model):
    format: str
    version: Annotated[Count, AfterValidator(_known_version)]
    command: str
    versions: dict[str, str]
    code_sha256: str
    seed_range: Split
    reference: str
    """The policy that the others are compared with."""
    baseline: str
    """The policy whose normalised score is 0."""
    rank_by: str = "objective"
    higher_is_better: tuple[str, ...] = ()
    """Beside the shipped metrics of which that is known."""
    measures: dict[str, str] = Field(default_factory=dict)
    """For the column of each of the user's measures, the hash of the function that its values come from."""
    scenarios: Annotated[tuple[ContestRecord, ...], Field(min_length=1)]

    def entries(self) -> Iterator[tuple[ContestRecord, EntryRecord]]:
        """Each contest's policies, as episodes.csv orders them. An entry goes by its number in this order."""
        return ((contest, entry) for contest in self.scenarios for entry in contest.policies)

    def ranked_by(self, metric: str | None, higher_is_better: Sequence[str] | None) -> "Manifest":
        """A copy with those of the two that are given."""
        higher = self.higher_is_better if higher_is_better is None else higher_is_better
        require_list(higher, "higher_is_better")
        return self.model_copy(update={"rank_by": metric or self.rank_by, "higher_is_better": tuple(higher)})

    def measuring(self, measures: Mapping[str, object]) -> "Manifest":
        """A copy with these measures alone. The hashes leave out the rest of their files."""
        hashes = {name: fingerprint(function).data_sha256 for name, function in measures.items()}
        return self.model_copy(update={"measures": hashes})


def checked_reference(contests: Sequence[ContestRecord], reference: str | None) -> str:
    """`reference` if it is one of the policies. By default the first that plays online."""
    entries = [entry for contest in contests for entry in contest.policies]
    entries.sort(key=lambda entry: entry.is_hindsight)
    names = list(dict.fromkeys(entry.policy for entry in entries))
    if reference is not None and reference not in names:
        raise InputError(unknown("reference", reference, names))
    return names[0] if reference is None else reference


def record_of(contest: Contest, entries: Sequence[EntryRecord]) -> ContestRecord:
    scenario, roles = contest.scenario, {entry.policy: entry.role for entry in entries}
    if mixed := [entry.policy for entry in entries if entry.role != roles[entry.policy]]:
        raise InputError(f"the runs of {mixed[0]} must all play online, or all in hindsight")
    return ContestRecord(
        name=one_line(contest.name),
        sweep={one_line(key): one_line(value) for key, value in contest.sweep.items()},
        shift_of=contest.shift_of,
        description=scenario.description,
        sha256=scenario.digest,
        requests=scenario.workload.count,
        episodes_overlap=any(scenario.workload.episodes_overlap(entry.seeds) for entry in entries),
        same_requests=_has_same_requests(scenario, max((entry.seeds for entry in entries), key=len)),
        policies=tuple(entries),
        document=_as_json(scenario.document),
        resolved=scenario.infrastructure,
    )


def _has_same_requests(scenario: Scenario, seeds: range) -> bool:
    """Judged on the first seeds, of which the second usually tells."""
    with suppress(SfcenvError):  # an episode that cannot be drawn is reported when it is played
        episodes = map(scenario.requests, seeds[:DEFAULT_EPISODES])
        return len(seeds) > 1 and all(one == other for one, other in pairwise(episodes))
    return False


def _as_json(value: Any) -> Any:
    """Plain data. A graph, a function or another object from Python is only described."""
    if isinstance(value, Model):
        value = value.model_dump(exclude_defaults=True)
    if isinstance(value, Mapping):
        return {str(key): _as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_json(item) for item in value]
    return value if isinstance(value, str | int | float | None) else text_of(value)


def new_manifest(records: Sequence[ContestRecord], command: str, reference: str, baseline: str) -> Manifest:
    splits = dict.fromkeys(split_of(entry.seeds) for record in records for entry in record.policies)
    if len(splits) > 1:
        raise InputError(f"one benchmark cannot mix {' and '.join(splits)} seeds")
    versions = {"sfcenv": sfcenv.__version__, "python": platform.python_version()}
    return Manifest(
        format=FORMAT,
        version=FORMAT_VERSION,
        command=one_line(command),
        versions=versions | {library: metadata.version(library) for library in _LIBRARIES},
        code_sha256=code_digest(),
        seed_range=next(iter(splits)),
        reference=reference,
        baseline=baseline,
        scenarios=tuple(records),
    )


def as_text(manifest: Manifest) -> str:
    return manifest.model_dump_json(indent=1, exclude_none=True) + "\n"


def is_replaceable(folder: Path, *, is_beside_episodes: bool) -> bool:
    """Whether the manifest is sfcenv's, even if damaged, and of no later version."""
    content = (folder / FILE_NAME).read_bytes()
    try:
        data = json.loads(content)
    except (ValueError, RecursionError):
        return is_beside_episodes or f'"{FORMAT}"'.encode() in content
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        return False
    return not isinstance(version := data.get("version"), int) or version <= FORMAT_VERSION


def read_manifest(folder: Path) -> Manifest:
    path = folder / FILE_NAME
    if not path.is_file():
        raise InputError(f"{folder} holds no benchmark: it has no {FILE_NAME}")
    try:
        data = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(f"is damaged: {error}", source=str(path)) from None
    with errors_from(path):
        if not isinstance(data, dict) or data.get("format") != FORMAT:
            raise InputError("was not written by sfcenv benchmark")
        return validate(Manifest, data)
