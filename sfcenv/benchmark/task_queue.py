"""Which episodes are played next, and which are being played."""

import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from sfcenv.benchmark.manifest import Manifest
from sfcenv.benchmark.packing import Parcel
from sfcenv.benchmark.tasks import Task, block_size


class _Waiting(NamedTuple):
    order: tuple[int, int, int]
    """The scenario, the block of seeds, and the entry."""
    task: Task


class TaskQueue:
    """Hands out tasks as workers come free.

    All policies play one block of seeds before the next, whose requests a worker then draws only once. The
    policy that holds the fewest workers goes first, so that one that hangs cannot keep the others waiting.
    """

    def __init__(
        self, manifest: Manifest, parcels: Sequence[Parcel], seeds: Mapping[int, Iterable[int]]
    ) -> None:
        """`seeds` holds those to play, by entry."""
        self._parcels, self._seeds = parcels, seeds
        self._entries = list(manifest.entries())
        self._given_up: set[int] = set()
        self._started: dict[int, tuple[Task, float]] = {}
        by_policy = defaultdict[str, list[tuple[int, int]]](list)
        scenarios = (number for number, contest in enumerate(manifest.scenarios) for _ in contest.policies)
        for entry, scenario in enumerate(scenarios):
            if entry in seeds:
                by_policy[parcels[entry].record.name].append((scenario, entry))
        self._queues = {name: self._tasks(entries) for name, entries in by_policy.items()}
        self._heads = {name: next(queue, None) for name, queue in self._queues.items()}

    def take(self) -> Task | None:
        held = Counter(task.parcel.record.name for task, _ in self._started.values())
        while ready := [
            (held[name], head.order, name, head.task) for name, head in self._heads.items() if head
        ]:
            *_, name, task = min(ready)
            self._heads[name] = next(self._queues[name], None)
            if task.entry not in self._given_up:
                self._started[id(task)] = task, time.monotonic()
                return task
        return None

    def finish(self, task: Task) -> None:
        del self._started[id(task)]

    def give_up(self, entry: int) -> None:
        """Hand out no more episodes of the entry."""
        self._given_up.add(entry)

    def stop(self) -> None:
        """Hand out no more episodes at all."""
        self._heads.clear()

    def name_of(self, entry: int) -> str:
        contest, record = self._entries[entry]
        return f"{record.name} on {contest.label}"

    def oldest(self) -> tuple[Task, float] | None:
        """The task that has been running for longest, and its seconds so far. Any thread may ask."""
        for task, start in list(self._started.values()):
            return task, time.monotonic() - start
        return None

    def _tasks(self, entries: Iterable[tuple[int, int]]) -> Iterator[_Waiting]:
        for scenario, entry in entries:
            (contest, record), parcel = self._entries[entry], self._parcels[entry]
            first, size = contest.seeds.start, block_size(contest.requests)
            alone = record.timed_seeds
            for block, grouped in groupby(self._seeds[entry], lambda seed: (seed - first) // size):  # noqa: B023
                if entry in self._given_up:
                    break
                seeds = list(grouped)
                parts: list[tuple[int, ...]] = [(seed,) for seed in seeds if seed in alone]
                parts.append(tuple(seed for seed in seeds if seed not in alone))
                for part in filter(None, parts):
                    yield _Waiting((scenario, block, entry), Task(entry, parcel, part))
