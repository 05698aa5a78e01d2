"""Many episodes side by side, each followed by a new one: the core of both vector environments."""

from collections.abc import Sequence

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.utils.seeding import np_random
from numpy.typing import ArrayLike, NDArray

from sfcenv.engine.batch import Batch
from sfcenv.engine.kernels import START, Output
from sfcenv.engine.results import metrics_of
from sfcenv.envs.spaces import Mask, Observation, outside_the_space, training_seed
from sfcenv.errors import InputError
from sfcenv.scenario import Scenario
from sfcenv.seeds import checked_seed


class Episodes:
    def __init__(self, scenario: Scenario, size: int, threads: int) -> None:
        for name, count in (("num_envs", size), ("threads", threads)):
            if not isinstance(count, int | np.integer) or count < 1:
                raise InputError(f"must be a whole number, 1 or more, not {count!r}", (name,))
        self.batch = Batch(scenario, size)
        self.server_count = len(scenario.infrastructure.servers)
        self.seeds: list[int | None] = [None] * size
        self._rngs: list[np.random.Generator | None] = [None] * size
        self._output: Output | None = None

    @property
    def output(self) -> Output:
        """What the latest step or reset showed."""
        if self._output is None:
            raise ResetNeeded("no episode is running; call reset() first")
        return self._output

    def observation(self) -> Observation:
        servers, request = self.output.servers.view(np.float32), self.output.request.view(np.float32)
        size = self.batch.size
        return {"servers": servers.reshape(size, self.server_count, -1), "request": request.reshape(size, -1)}

    def masks(self) -> Mask:
        mask: Mask = self.output.mask.copy()
        return mask

    def metrics(self, row: int) -> dict[str, float]:
        return metrics_of(self.batch, row)

    def reset(self, seeds: Sequence[int | None]) -> None:
        if len(seeds) != self.batch.size:
            raise InputError(
                f"give one seed, or one for each of the {self.batch.size} environments", ("seed",)
            )
        checked = [None if seed is None else checked_seed(seed) for seed in seeds]
        drawn = {seed: self.batch.scenario.workload.draw(seed) for seed in set(checked) if seed is not None}
        for row, seed in enumerate(checked):
            if seed is None:
                self._load_next(row)
            else:
                self.seeds[row], self._rngs[row] = seed, np_random(seed)[0]
                self.batch.load(row, drawn[seed])
        self._output = self.batch.new_output()
        self.batch.step(np.full(self.batch.size, START, np.int64), self._output, 0, self.batch.size)

    def step(self, actions: ArrayLike, restarting: Sequence[int] = ()) -> None:
        """Step every episode, except that the rows in `restarting` begin new ones."""
        checked = self._checked(actions)
        for row in restarting:
            self._load_next(row)
            checked[row] = START
        self._output = self.batch.new_output()
        self.batch.step(checked, self._output, 0, self.batch.size)

    def restart(self, row: int) -> None:
        """Begin a new episode in one row, whose output is overwritten."""
        self._load_next(row)
        self.batch.step(np.full(self.batch.size, START, np.int64), self.output, row, row + 1)

    def _load_next(self, row: int) -> None:
        rng = self._rngs[row] = self._rngs[row] or np_random()[0]
        seed = self.seeds[row] = training_seed(rng)
        self.batch.load(row, self.batch.scenario.workload.draw(seed))

    def _checked(self, actions: ArrayLike) -> NDArray[np.int64]:
        given = np.asarray(actions)
        if given.shape != self.output.is_over.shape:
            raise InputError(f"must have the shape ({self.batch.size},), not {given.shape}", ("actions",))
        if given.dtype.kind not in "iu":
            raise InputError(f"must be whole numbers, not {given.dtype}", ("actions",))
        checked = given.astype(np.int64)
        if checked.view(np.uint64).max() > self.server_count:  # negative numbers wrap around
            row = int((checked.view(np.uint64) > self.server_count).argmax())
            raise outside_the_space(int(given[row]), self.server_count, "actions", row)
        return checked
