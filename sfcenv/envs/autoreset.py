"""Many episodes side by side, each followed by a new one: the core of both vector environments."""

from collections.abc import Sequence

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.utils.seeding import np_random
from numpy.typing import ArrayLike, NDArray

from sfcenv.engine.batch import Batch
from sfcenv.engine.kernels import START, Output
from sfcenv.envs.spaces import Mask, Observation, outside_the_space, training_seed
from sfcenv.errors import InputError
from sfcenv.scenario import Scenario
from sfcenv.scenario.requests import RequestTable
from sfcenv.seeds import checked_seed

_REQUESTS_DRAWN_AT_ONCE = 10_000


class Episodes:
    def __init__(self, scenario: Scenario, size: int, threads: int) -> None:
        for name, count in (("num_envs", size), ("threads", threads)):
            if not isinstance(count, int | np.integer) or count < 1:
                raise InputError(f"must be a whole number, 1 or more, not {count!r}", (name,))
        self.batch = Batch(scenario, int(size), int(threads))
        self.server_count = self.batch.server_count
        self.seeds: list[int | None] = [None] * size
        self._rngs: list[np.random.Generator | None] = [None] * size
        self._upcoming: list[tuple[int, RequestTable] | None] = [None] * size
        self._output: Output | None = None

    @property
    def output(self) -> Output:
        """What the latest step or reset showed."""
        if self._output is None:
            raise ResetNeeded("no episode is running; call reset() first")
        return self._output

    def observation(self) -> Observation:
        return {"servers": self.output.servers, "request": self.output.request}

    def reset(self, seeds: Sequence[int | None]) -> None:
        if len(seeds) != self.batch.size:
            raise InputError(f"give one seed, or a list of {self.batch.size}", ("seed",))
        checked = [None if seed is None else checked_seed(seed) for seed in seeds]
        distinct = list({seed for seed in checked if seed is not None})
        drawn = dict(zip(distinct, self.batch.scenario.workload.draw_many(distinct), strict=True))
        for row, seed in enumerate(checked):
            if seed is not None:
                self.seeds[row], self._rngs[row], self._upcoming[row] = seed, np_random(seed)[0], None
                self.batch.load(row, drawn[seed])
        for row in (row for row, seed in enumerate(checked) if seed is None):
            self._load_next(row)
        self._output = self.batch.new_output()
        self.batch.step(np.full(self.batch.size, START, np.int64), self._output)

    def step(self, actions: ArrayLike, restarting: Sequence[int] = ()) -> None:
        """Step every episode, except that the rows in `restarting` begin new ones."""
        checked = self._checked(actions)
        for row in restarting:
            self._load_next(row)
            checked[row] = START
        self._output = self.batch.new_output()
        self.batch.step(checked, self._output)

    def restart(self, row: int) -> None:
        """Begin a new episode in one row, whose output is overwritten."""
        self._load_next(row)
        self.batch.start(row, self.output)

    def _load_next(self, row: int) -> None:
        self.seeds[row], episode = self._upcoming[row] or self._draw_ahead(row)
        self._upcoming[row] = None
        self.batch.load(row, episode)

    def _draw_ahead(self, needed: int) -> tuple[int, RequestTable]:
        """Draw the next episode of row `needed`, and of others too: together they take far less time."""
        workload = self.batch.scenario.workload
        others = [row for row, upcoming in enumerate(self._upcoming) if upcoming is None and row != needed]
        rows = [needed, *others[: _REQUESTS_DRAWN_AT_ONCE // workload.count]]
        seeds = []
        for row in rows:
            rng = self._rngs[row] = self._rngs[row] or np_random()[0]
            seeds.append(training_seed(rng))
        drawn = list(zip(seeds, workload.draw_many(seeds), strict=True))
        for row, upcoming in zip(rows, drawn, strict=True):
            self._upcoming[row] = upcoming
        return drawn[0]

    def _checked(self, actions: ArrayLike) -> NDArray[np.int64]:
        given = np.asarray(actions)
        if given.shape != self.output.is_over.shape:
            raise InputError(f"must have the shape ({self.batch.size},), not {given.shape}", ("actions",))
        if given.dtype.kind not in "iu":
            raise InputError(f"must be whole numbers, not {given.dtype}", ("actions",))
        checked = given.astype(np.int64)
        unsigned = checked.view(np.uint64)  # negative numbers wrap around
        if unsigned.item(unsigned.argmax()) > self.server_count:  # `max` takes several times as long
            row = int((unsigned > self.server_count).argmax())
            raise outside_the_space(int(given[row]), self.server_count, "actions", row)
        return checked


class ShowsEpisodes:
    """What both vector environments tell about their episodes."""

    _episodes: Episodes

    @property
    def episode_seeds(self) -> tuple[int | None, ...]:
        """Each environment's `episode_seed`."""
        return tuple(self._episodes.seeds)

    @property
    def request_indices(self) -> np.ndarray:
        """Each environment's `request_index`."""
        return self._episodes.batch.request_indices()

    def action_masks(self) -> Mask:
        """(num_envs, servers + 1): which actions keep every constraint."""
        mask: Mask = self._episodes.output.mask.copy()
        return mask
