"""Whether the episodes in a folder are those that this run would play.

No hash sees all that a user's policy depends on, so its finished episodes are played again and compared.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from sfcenv.benchmark import manifest as manifests, rows
from sfcenv.benchmark.manifest import EntryRecord, Manifest
from sfcenv.benchmark.packing import Parcel
from sfcenv.benchmark.rows import NUMBERS, TIMES
from sfcenv.benchmark.task_queue import TaskQueue
from sfcenv.benchmark.tasks import Crash, Outcome, Outcomes
from sfcenv.errors import InputError
from sfcenv.notes import note

MOST_REPLAYS, REPLAY_SECONDS = 30, 5.0
"""For each policy and scenario, unless the policy's data has changed. Then every episode is replayed."""
_CONFIRMATIONS = 6
"""A policy that gives one new result so many times in a row has changed, and is not just random."""

_COMPARED = [name for name in NUMBERS if name not in (*TIMES, "bound", "baseline")]

Numbers = dict[str, float]
Key = tuple[str, str]
"""A scenario's label and a policy's name."""
PlayQueue = Callable[[TaskQueue, int], Outcomes]
"""Plays a queue of so many episodes."""


class _Finished(NamedTuple):
    record: EntryRecord
    seeds: list[int]
    seconds: float
    """In the policy, over all those episodes."""


def require_same_run(folder: Path, wanted: Manifest, parcels: Sequence[Parcel], play: PlayQueue) -> None:
    """Refuse a folder that holds another run's episodes, and leave it as it is."""
    if not (folder / manifests.FILE_NAME).exists():
        return
    stored = manifests.read_manifest(folder)
    if not (finished := _finished(folder, stored)):
        return
    replay = _Replay(folder, stored, wanted, parcels, play)
    if difference := _first_difference(stored, wanted, finished) or replay.first_change(finished):
        raise InputError(f"{folder} holds another run: {difference}. Choose another --out, or use --force")


def _keys(manifest: Manifest) -> list[Key]:
    return [(contest.label, entry.name) for contest, entry in manifest.entries()]


def _rows(folder: Path, stored: Manifest) -> Iterator[tuple[Key, rows.Row]]:
    keys = _keys(stored)
    return ((keys[row.entry], row) for row in rows.EpisodeTable(stored).read(folder / rows.FILE_NAME))


def _finished(folder: Path, stored: Manifest) -> dict[Key, _Finished]:
    seeds, seconds = defaultdict[Key, list[int]](list), defaultdict[Key, float](float)
    for key, row in _rows(folder, stored):
        seeds[key].append(row.seed)
        seconds[key] += row.numbers.get("seconds", 0)
    records = dict(zip(_keys(stored), (entry for _, entry in stored.entries()), strict=True))
    return {key: _Finished(records[key], sorted(seeds[key]), seconds[key]) for key in seeds}


def _first_difference(stored: Manifest, wanted: Manifest, finished: Mapping[Key, _Finished]) -> str | None:
    """Why `wanted` is another run, if it is. A policy without rows may have been mended, or dropped."""
    labels = [contest.label for contest in stored.scenarios]
    if labels != [contest.label for contest in wanted.scenarios]:
        return f"its scenarios are {'; '.join(labels)}"
    for old, new in zip(stored.scenarios, wanted.scenarios, strict=True):
        names, entries = [entry.name for entry in old.policies], {entry.name: entry for entry in new.policies}
        if old.sha256 != new.sha256:
            return f"its scenario {old.label} has other settings"
        if list(entries) != [name for name in names if name in entries or (old.label, name) in finished]:
            return f"its policies on {old.label} are {','.join(names)}"
        for was in (entry for entry in old.policies if (old.label, entry.name) in finished):
            now = entries[was.name]
            if was.seeds != now.seeds:
                return f"its seeds for {was.name} are {was.seeds[0]} to {was.seeds[-1]}"
            if was.time_limit != now.time_limit:
                return f"its time limit for {was.name} is {was.time_limit or 'the default'}"
            if was.sha256 != now.sha256:
                return f"the policy {was.name} has changed since"
    if stored.code_sha256 != wanted.code_sha256:
        return "the code of sfcenv, or a library that it computes with, has changed since"
    return None


class _Replay:
    """Plays finished episodes of a user's policies again, and compares them with their rows."""

    def __init__(
        self, folder: Path, stored: Manifest, wanted: Manifest, parcels: Sequence[Parcel], play: PlayQueue
    ) -> None:
        self._folder, self._stored, self._wanted = folder, stored, wanted
        self._parcels, self._play, self._keys = parcels, play, _keys(wanted)

    def first_change(self, finished: Mapping[Key, _Finished]) -> str | None:
        seeds, has_new_data = {}, set()
        for entry, key in enumerate(self._keys):
            data_sha256 = self._parcels[entry].record.data_sha256
            if key in finished and data_sha256:
                if data_sha256 != finished[key].record.data_sha256:
                    has_new_data.add(entry)
                seeds[entry] = finished[key].seeds if entry in has_new_data else _sample(finished[key])
        for entry, (seed, then, now) in self._first_mismatches(seeds).items():
            label, name = self._keys[entry]
            if entry in has_new_data:
                return f"the policy {name} has changed since, in a file or a value that it uses"
            if not self._parcels[entry].is_time_limited and self._is_repeated(entry, seed, now):
                return f"the policy {name} has changed since: seed {seed} of {label} {_change(then, now)}"
            note(f"{name} plays an episode differently each time, so only its code and data were compared")
        return None

    def _first_mismatches(self, seeds: Mapping[int, list[int]]) -> dict[int, tuple[int, Numbers, Outcome]]:
        if not seeds:
            return {}
        asked = {(self._keys[entry], seed) for entry in seeds for seed in seeds[entry]}
        found = (((key, row.seed), row.numbers) for key, row in _rows(self._folder, self._stored))
        recorded = {episode: numbers for episode, numbers in found if episode in asked}
        queue, mismatches = TaskQueue(self._wanted, self._parcels, seeds), {}
        with closing(self._play(queue, len(asked))) as outcomes:
            for entry, seed, outcome in outcomes:
                then = recorded[self._keys[entry], seed]
                if entry not in mismatches and _differing(then, _numbers(outcome)):
                    mismatches[entry] = seed, then, outcome
                    queue.give_up(entry)
        return mismatches

    def _is_repeated(self, entry: int, seed: int, first: Outcome) -> bool:
        queue = TaskQueue(self._wanted, self._parcels, {entry: [seed] * _CONFIRMATIONS})
        with closing(self._play(queue, _CONFIRMATIONS)) as outcomes:
            return not any(_differing(_numbers(first), _numbers(outcome)) for _, _, outcome in outcomes)


def _sample(finished: _Finished) -> list[int]:
    """The seeds to replay: evenly spread over the finished ones, and at least one."""
    seeds = finished.seeds
    affordable = REPLAY_SECONDS * len(seeds) / max(finished.seconds, 1e-9)
    count = max(int(min(affordable, MOST_REPLAYS, len(seeds))), 1)
    return [seeds[index * len(seeds) // count] for index in range(count)]


def _numbers(outcome: Outcome) -> Numbers:
    figures = {} if isinstance(outcome, Crash) else outcome.figures
    return {name: float(figures.get(name, math.inf)) for name in _COMPARED}


def _differing(one: Numbers, other: Numbers) -> list[str]:
    """The columns of `one` in which two results of an episode differ by more than rounding error."""
    return [name for name in _COMPARED if name in one and not math.isclose(one[name], other[name])]


def _change(then: Numbers, now: Outcome) -> str:
    if isinstance(now, Crash):
        return f"now crashes ({now.error})"
    numbers = _numbers(now)
    column = _differing(then, numbers)[0]
    return f"now gives {column} {numbers[column]:.10g}, not {then[column]:.10g}"
