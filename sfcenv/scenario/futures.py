"""A source of episodes, and other ways in which one could go on, drawn without a look at how it does."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sfcenv.scenario.arrivals import Shape
from sfcenv.scenario.requests import RAW_REQUEST, PaddedRequests, RequestTable
from sfcenv.scenario.schema import TOLERANCE
from sfcenv.scenario.values import Floats
from sfcenv.seeds import TEST_SEEDS, TRAINING_SEEDS, VALIDATION_SEEDS

SAMPLE_SEEDS = TEST_SEEDS[0], VALIDATION_SEEDS[0], TRAINING_SEEDS[0]
"""The episodes that stand for all those of a workload."""

_UNSEEN_MEAN_DURATION_H = 1.0
"""Before any time has passed, nothing is known about lifetimes but the default."""


class Past(NamedTuple):
    """The requests that have been presented. Futures are made from this alone, so none can leak."""

    requests: PaddedRequests
    alive: NDArray[np.intp]  # the rows that end after the present
    ages: Floats  # how long ago each of those arrived
    lifetimes_hidden: bool

    @classmethod
    def of(cls, episode: RequestTable, current: int, longest_chain: int, lifetimes_hidden: bool) -> Self:
        rows = episode.rows[: current + 1]
        now = rows["arrival_h"][current]
        alive = np.flatnonzero(rows["arrival_h"] + rows["duration_h"] > now + TOLERANCE)
        requests = PaddedRequests.of(episode._replace(rows=rows), longest_chain)
        return cls(requests, alive, now - rows["arrival_h"][alive], lifetimes_hidden)

    @property
    def rows(self) -> NDArray[np.void]:
        return self.requests.rows

    def chances(self, count: int, rng: np.random.Generator) -> Floats:
        """(count, alive). Every row has its own, so that none depends on which others are alive."""
        return rng.random((count, len(self.rows)))[:, self.alive]

    def begin(
        self, futures: PaddedRequests, arrivals: Floats, durations: Floats | None
    ) -> list[RequestTable]:
        """Write this past over the start of each line of `futures`, and make that an episode.

        The later requests come at `arrivals`. The living ones get `durations`, if there are any.
        """
        rows, seen = futures.rows, len(self.rows)
        rows.view(RAW_REQUEST)[:, :seen] = self.rows.view(RAW_REQUEST)
        futures.chains[:, :seen] = self.requests.chains
        futures.rules[:, :seen] = self.requests.rules if self.requests.rules.size else 0
        rows["arrival_h"][:, seen:] = arrivals
        if durations is not None:
            margin = 2 * TOLERANCE + 4 * np.spacing(self.rows["arrival_h"][-1])  # so that they stay alive
            rows["duration_h"][:, self.alive] = np.maximum(durations, self.ages + margin)
        return futures.tables()


class Workload(ABC):
    """A source of episodes. It holds all its data, so that it can be sent to another machine."""

    count: int
    """The requests in every episode."""
    longest_chain: int

    @abstractmethod
    def draw(self, seed: int) -> RequestTable:
        """The episode of `seed`. The caller does not change it."""

    def draw_many(self, seeds: Sequence[int]) -> list[RequestTable]:
        drawn = {seed: self.draw(seed) for seed in dict.fromkeys(seeds)}  # a search repeats each seed
        return [drawn[seed] for seed in seeds]

    def recorded(self) -> RequestTable | None:
        """All the requests that were listed or read from a file."""
        return None

    def episodes_overlap(self, seeds: range) -> bool:
        """Whether these seeds' episodes share requests. Confidence intervals assume that they do not."""
        return False

    def futures(
        self,
        episode: RequestTable,
        current: int,
        count: int,
        rng: np.random.Generator,
        *,
        lifetimes_hidden: bool,
    ) -> list[RequestTable]:
        """`count` episodes as long as `episode`, with its rows up to `current` and new ones after them.

        No future depends on the later rows of `episode`. With `lifetimes_hidden`, each request that has not
        ended when row `current` arrives gets a new duration too, given that it has lasted so long.
        """
        past = Past.of(episode, current, self.longest_chain, lifetimes_hidden)
        return self._continued(past, (count, len(episode.rows) - current - 1), rng)

    def _continued(self, past: Past, shape: Shape, rng: np.random.Generator) -> list[RequestTable]:
        """`shape` is (futures, later requests).

        Without a model, futures resample the requests so far and the gaps between them; before the first
        gap, all arrive at once. Hidden lifetimes then follow what the clock has shown: the durations that
        are over, and the ages of the others.
        """
        times = past.rows["arrival_h"]
        seen, count = len(times), shape[0]
        gaps = np.diff(times) if seen > 1 else np.zeros(1)
        arrivals = times[-1] + rng.choice(gaps, shape).cumsum(axis=1)
        futures = past.requests.take(rng.integers(seen, size=(count, seen + shape[1])))
        rows, durations = futures.rows, None
        if past.lifetimes_hidden:
            lifetimes = _ObservedLifetimes(past)
            rows["duration_h"][:, seen:] = lifetimes.quantile_beyond(np.zeros(1), rng.random(shape))
            np.maximum(rows["duration_h"], 2 * TOLERANCE, out=rows["duration_h"])
            durations = lifetimes.quantile_beyond(past.ages, past.chances(count, rng))
        return past.begin(futures, arrivals, durations)


class _ObservedLifetimes:
    """Kaplan and Meier's estimate from the ended and the living requests, with an exponential tail."""

    def __init__(self, past: Past) -> None:
        ended = np.sort(np.delete(past.rows["duration_h"], past.alive))
        outlasting = len(past.ages) - np.sort(past.ages).searchsorted(ended)
        at_risk = np.arange(len(ended), 0, -1) + outlasting
        self._ends = np.append(0, ended)
        self._survival = np.append(1, np.cumprod(1 - 1 / at_risk))
        hours = ended.sum() + past.ages.sum()
        self._tail_mean = hours / max(len(ended), 1) if hours > 0 else _UNSEEN_MEAN_DURATION_H

    def quantile_beyond(self, ages: Floats, chances: Floats) -> Floats:
        survival = self._survival[self._ends.searchsorted(ages, side="right") - 1] * (1 - chances)
        steps = np.searchsorted(-self._survival, -survival, side="right")
        in_tail = steps == len(self._ends)
        beyond = np.log(np.maximum(self._survival[-1] / survival, 1)) * self._tail_mean
        return np.where(
            in_tail, np.maximum(ages, self._ends[-1]) + beyond, self._ends.take(steps, mode="clip")
        )
