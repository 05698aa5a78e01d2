"""Whether the episodes in a folder are those that this run would play.

No hash sees all that a user's policy depends on, so its finished episodes are played again and compared.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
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

_VERB = "checking that no policy has changed, on"
_COMPARED = [name for name in NUMBERS if name not in (*TIMES, "bound", "baseline")]

Numbers = dict[str, float]
Key = tuple[str, str]
"""A scenario's label and a policy's name."""
PlayQueue = Callable[[TaskQueue, str, int], Outcomes]
"""Plays a queue. The progress shows the verb, and the number of episodes."""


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
    difference = _first_difference(stored, wanted, finished)
    if difference := difference or _first_change(_rows(folder, stored), finished, wanted, parcels, play):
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
    if stored.code_sha256 != wanted.code_sha256:
        return "the code of sfcenv, or a library that it computes with, has changed since"
    labels = [contest.label for contest in stored.scenarios]
    if labels != [contest.label for contest in wanted.scenarios]:
        return f"its scenarios are {'; '.join(labels)}"
    for old, new in zip(stored.scenarios, wanted.scenarios, strict=True):
        names, entries = [entry.name for entry in old.policies], {entry.name: entry for entry in new.policies}
        if old.sha256 != new.sha256:
            return f"its scenario {old.label} has other settings or requests"
        if list(entries) != [name for name in names if name in entries or (old.label, name) in finished]:
            return f"its policies on {old.label} are {','.join(names)}"
        for was in (entry for entry in old.policies if (old.label, entry.name) in finished):
            now = entries[was.name]
            if was.seeds != now.seeds:
                return f"its seeds for {was.name} are {was.seeds[0]} to {was.seeds[-1]}"
            if was.time_limit != now.time_limit:
                return f"its time limit for {was.name} is {was.time_limit or 'the default'}"
            if was.pool != now.pool:
                return f"its policy {was.name} is pooled otherwise"
            if was.sha256 != now.sha256:
                return f"the policy {was.name} has changed since"
    return None


def _first_change(
    stored_rows: Iterable[tuple[Key, rows.Row]],
    finished: Mapping[Key, _Finished],
    wanted: Manifest,
    parcels: Sequence[Parcel],
    play: PlayQueue,
) -> str | None:
    """Play finished episodes of the user's policies again, and say which policy gives other results."""
    keys, seeds, has_new_data = _keys(wanted), {}, {}
    for entry, key in enumerate(keys):
        if key in finished and (data_sha256 := parcels[entry].record.data_sha256):
            has_new_data[entry] = data_sha256 != finished[key].record.data_sha256
            seeds[entry] = finished[key].seeds if has_new_data[entry] else _sample(finished[key])
    if not (asked := {(keys[entry], seed) for entry in seeds for seed in seeds[entry]}):
        return None
    recorded = {(key, row.seed): row.numbers for key, row in stored_rows if (key, row.seed) in asked}
    queue, mismatches = TaskQueue(wanted, parcels, seeds), dict[int, tuple[int, Outcome]]()
    with closing(play(queue, _VERB, len(asked))) as outcomes:
        for entry, seed, outcome in outcomes:
            if isinstance(outcome, Crash) and outcome.is_of_scenario:
                raise InputError(outcome.error)
            if _differing(recorded[keys[entry], seed], _numbers(outcome)):
                mismatches.setdefault(entry, (seed, outcome))
                queue.give_up(entry)
    for entry, (seed, now) in mismatches.items():
        (label, name), then = keys[entry], recorded[keys[entry], seed]
        if has_new_data[entry]:
            return f"the policy {name} has changed since, in a file or a value that it uses"
        again = play(TaskQueue(wanted, parcels, {entry: [seed] * _CONFIRMATIONS}), _VERB, _CONFIRMATIONS)
        if not parcels[entry].is_time_limited and _all_give(now, again):
            return f"the policy {name} has changed since: seed {seed} of {label} {_change(then, now)}"
        note(f"{name} plays an episode differently each time, so only its code and data were compared")
    return None


def _all_give(first: Outcome, outcomes: Outcomes) -> bool:
    with closing(outcomes):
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
