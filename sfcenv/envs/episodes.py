"""Many episodes side by side, each followed by a new one: the core of both vector environments."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from gymnasium.error import ResetNeeded
from numpy.typing import ArrayLike, NDArray

from sfcenv.engine.batch import Batch
from sfcenv.engine.kernels import ABSENT_SERVER, START, STAY
from sfcenv.engine.records import Records
from sfcenv.engine.storage import request_table
from sfcenv.envs.episode_seeds import LeakWatch, SeedStream
from sfcenv.envs.padding import corner
from sfcenv.envs.rewards import no_receipts, receipts_of
from sfcenv.envs.settings import EnvSettings
from sfcenv.envs.spaces import Actions, Mask, Observation, checked_actions
from sfcenv.errors import InputError
from sfcenv.scenario.requests import RequestTable
from sfcenv.seeds import TRAINING_SEEDS, checked_seed, policy_seed
from sfcenv.validation import checked_count

NOT_RUNNING = "no episode is running; call reset() first"

_REQUESTS_DRAWN_AT_ONCE = 10_000
_FORK_STREAM = (1,)  # so that a fork's seed never draws the episode of that number


class Part:
    """The environments of one scenario. Each has a *row* in the whole, and a *slot* in this part's batch."""

    def __init__(self, batch: Batch, rows: range) -> None:
        self.batch, self.rows = batch, np.array(rows)
        self.is_playing = np.zeros(len(rows), bool)
        """After a change of scenario, each row stays in its old part until its episode ends."""
        self.drawn: dict[int, tuple[int, RequestTable]] = {}
        """The seed and the requests of some rows' next episodes."""

    def own_actions(self, actions: Actions, rejection: int) -> Actions:
        own, servers = actions[self.rows], self.batch.server_count
        own = np.where(own == rejection, servers, np.where(own >= servers, ABSENT_SERVER, own))
        return np.where(self.is_playing, own, STAY)


class Episodes:
    def __init__(self, settings: EnvSettings, size: int, threads: int, batch: Batch | None = None) -> None:
        self.settings = self.first_settings = settings
        self.size, self._threads = checked_count(size, "num_envs"), checked_count(threads, "threads")
        self.server_count = settings.server_count
        self.seeds: list[int | None] = [None] * size
        self.policy_seeds = [0] * size
        self.begun = np.zeros(size, np.int64)
        """How many episodes each row has begun."""
        self.streams = [SeedStream(settings.seeds, row, size) for row in range(size)]
        self._watch, self._actions = LeakWatch(size), np.zeros(0, np.int64)
        self._new_parts = [Part(batch, range(size))] if batch else self._parts_for(settings)
        self.parts = list(self._new_parts)
        self._locations = [self._next_location(row) for row in range(size)]
        self._note_parts()

    @classmethod
    def forked(cls, settings: EnvSettings, batch: Batch, slot: int, size: int, seed: int | None) -> Self:
        """Copies of one episode as it stands, each with a future of its own."""
        scenario, size = batch.scenario, checked_count(size, "num_envs")
        current = int(batch.states.cursor["request"][slot, 0])
        if not 0 <= current < scenario.workload.count:
            state = "has not begun" if current < 0 else "is over"
            raise ResetNeeded(f"there is nothing to fork, as the episode {state}; call reset() first")
        entropy = None if seed is None else checked_seed(seed)
        rng = np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=_FORK_STREAM))
        episode = request_table(batch.states, slot, batch.states.requests[slot])
        is_hidden = scenario.infrastructure.lifetimes == "hidden"
        forks = batch.forked(
            slot, scenario.workload.futures(episode, current, size, rng, lifetimes_hidden=is_hidden)
        )
        episodes = cls(replace(settings, scenarios=(scenario,), seeds=None), size, 1, forks)
        episodes.policy_seeds = rng.integers(TRAINING_SEEDS.start, 2**31, size).tolist()
        for stream, own_seed in zip(episodes.streams, episodes.policy_seeds, strict=True):
            stream.restart(policy_seed(own_seed))
        episodes.parts[0].is_playing[:] = True
        episodes.begun += 1
        forks.wants_features = settings.observer._uses_features
        episodes._step(np.full(size, STAY, np.int64))
        return episodes

    def change(self, changes: Mapping[str, Any]) -> None:
        """Let each row's next episode be of other scenarios."""
        settings = self.settings.changed(changes)
        if settings.scenarios != self.settings.scenarios:
            settings.require_fit(self.first_settings, may_pad=True)
            self._new_parts = self._parts_for(settings)
        self.settings = settings

    def reset(
        self, seeds: Sequence[int | None], changes: Mapping[str, Any], rows: Sequence[int] | None = None
    ) -> Observation:
        """Make the `changes`, and begin new episodes in these `rows`, or in all."""
        if len(seeds) != self.size:
            raise InputError(f"give one seed, or a list of {self.size}", ("seed",))
        if rows is not None and len(rows) < self.size:
            self.require_started()
        rows = range(self.size) if rows is None else rows
        given = {row: checked_seed(seeds[row]) for row in rows if seeds[row] is not None}
        self.change(changes)
        for part in self._new_parts:
            own = {row: given[row] for row in part.rows.tolist() if row in given}
            distinct = list(set(own.values()))
            drawn = dict(zip(distinct, part.batch.scenario.workload.draw_many(distinct), strict=True))
            part.drawn |= {row: (seed, drawn[seed]) for row, seed in own.items()}
        actions = np.full(self.size, STAY, np.int64)
        for row in rows:
            self._load(row, given.get(row))
            actions[row] = START
        self._step(actions)
        self._watch.note_reset(self.seeds[row] for row in rows)
        observation = self.observation()
        self.first_settings.require_declared(observation, self.size)
        return observation

    def step(self, actions: ArrayLike, restarting: Sequence[int] = (), idle: Sequence[int] = ()) -> None:
        """Step every episode, except that the rows in `restarting` begin new ones, and the `idle` wait."""
        self.require_started()
        checked = checked_actions(actions, self.size, self.server_count)
        for row in restarting:
            self._load(row)
            checked[row] = START
        for row in idle:
            checked[row] = STAY
        self._step(checked)

    def restart(self, rows: Sequence[int]) -> list[Observation]:
        """Begin new episodes in these rows, whose output is overwritten. Return their last observations."""
        observation = self.observation()
        last = [{key: array[row].copy() for key, array in observation.items()} for row in rows]
        for row in rows:
            self._load(row)
            batch, slot = self.locate(row)
            batch.start(slot)
            self._actions[row] = START
        return last

    def locate(self, row: int) -> tuple[Batch, int]:
        """The batch in which a row plays, and its slot there."""
        part, slot = self._locations[row]
        return part.batch, slot

    def require_started(self) -> None:
        if not len(self._actions):
            raise ResetNeeded(NOT_RUNNING)

    def observation(self) -> Observation:
        self.require_started()
        if self.batch:
            return self.settings.observer._of_batch(self.batch)
        own = [self.settings.observer._of_batch(part.batch) for part in self.parts]
        boxes = self.first_settings.observation_space
        return {key: self.joined([each[key] for each in own], boxes[key].shape or ()) for key in own[0]}

    def masks(self) -> Mask:
        self.require_started()
        if self.batch:
            return self.batch.output.mask.copy()
        masks = self.joined([part.batch.output.mask[:, :-1] for part in self.parts], (self.server_count + 1,))
        masks[:, -1] = True
        return masks

    def are_over(self) -> Mask:
        self.require_started()
        return self.joined([part.batch.output.is_over for part in self.parts])

    def request_indices(self) -> NDArray[np.int64]:
        return self.joined([part.batch.request_indices() for part in self.parts])

    def rewards(self) -> NDArray[np.float64]:
        if not self.settings.reward.is_default:
            return self.settings.reward.of(self.receipts())
        return self.joined([part.batch.output.reward for part in self.parts])

    def receipts(self) -> Records:
        """For each row, the receipt of the request that the latest step decided, if it decided one."""
        receipts = no_receipts(self.size)
        for part in self.parts:
            own = receipts_of(part.batch, self._actions[part.rows] >= 0)
            receipts[part.rows[part.is_playing]] = own[part.is_playing]
        return receipts

    def joined(self, arrays: Sequence[NDArray[Any]], shape: tuple[int, ...] = ()) -> NDArray[Any]:
        """From an array for each part, one for all rows, in which each row is padded to `shape`."""
        if self.batch:
            return arrays[0]
        whole = np.zeros((self.size, *shape), arrays[0].dtype)
        for part, own in zip(self.parts, arrays, strict=True):
            playing = slice(None) if part.is_playing.all() else part.is_playing
            whole[:, *corner(own.shape[1:])][part.rows[playing]] = own[playing]
        return whole

    def _parts_for(self, settings: EnvSettings) -> list[Part]:
        count, parts = len(settings.scenarios), []
        if count > self.size:
            raise InputError(f"must be at least the number of scenarios, {count}", ("num_envs",))
        for first, scenario in enumerate(settings.scenarios):
            rows = range(first, self.size, count)
            batch = Batch.empty(scenario, len(rows), self._threads)
            batch.wants_features = settings.observer._uses_features
            parts.append(Part(batch, rows))
        return parts

    def _next_location(self, row: int) -> tuple[Part, int]:
        """The part and the slot in which a row's next episode plays."""
        slot, part = divmod(row, len(self._new_parts))
        return self._new_parts[part], slot

    def _note_parts(self) -> None:
        only, first = self.parts[0].batch, self.first_settings
        is_plain = len(self.parts) == 1 and (only.scenario,) == first.scenarios
        self.batch = only if is_plain else None
        """The one batch, if its arrays need neither joining nor padding."""

    def _load(self, row: int, given_seed: int | None = None) -> None:
        part, slot = self._next_location(row)
        if given_seed is None:
            self._draw_ahead(part, row)
            self._watch.note_episode(self.streams[row].take())
        else:
            self.streams[row].restart(given_seed)
        seed, episode = part.drawn.pop(row)
        part.batch.load(slot, episode)
        self.seeds[row], self.policy_seeds[row] = seed, policy_seed(seed)
        self.begun[row] += 1
        if not part.is_playing[slot]:
            self._move(row, part, slot)

    def _move(self, row: int, part: Part, slot: int) -> None:
        old, old_slot = self._locations[row]
        old.is_playing[old_slot], part.is_playing[slot], self._locations[row] = False, True, (part, slot)
        if part is not old:
            if part not in self.parts:
                part.batch.step(np.full(part.batch.size, STAY, np.int64))  # so that it has an output
                self.parts.append(part)
            self.parts = [each for each in self.parts if each.is_playing.any()]
            self._note_parts()

    def _draw_ahead(self, part: Part, needed: int) -> None:
        """Draw the next episode of row `needed`, and of others too: together they take far less time."""
        if needed in part.drawn and part.drawn[needed][0] == self.streams[needed].peek(1)[0]:
            return
        workload = part.batch.scenario.workload
        others = [row for row in part.rows.tolist() if row not in part.drawn and row != needed]
        rows = [needed, *others[: _REQUESTS_DRAWN_AT_ONCE // workload.count]]
        seeds = [self.streams[row].peek(1)[0] for row in rows]
        part.drawn.update(zip(rows, zip(seeds, workload.draw_many(seeds), strict=True), strict=True))

    def _step(self, actions: Actions) -> None:
        self._actions = actions
        if self.batch:
            self.batch.step(actions)
        else:
            for part in self.parts:
                part.batch.step(part.own_actions(actions, self.server_count))
