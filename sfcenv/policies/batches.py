"""A policy's actions for a whole batch, and playing many episodes side by side."""

import math
from collections.abc import Iterator, Sequence
from copy import deepcopy
from functools import partial
from typing import Any

import numpy as np

from sfcenv.engine.batch import Batch
from sfcenv.engine.kernels import START, STAY
from sfcenv.envs.batch_decision import BatchDecision
from sfcenv.envs.batch_env import BatchEnv
from sfcenv.envs.decision import Decision
from sfcenv.envs.episodes import Part
from sfcenv.envs.spaces import Actions, checked_actions
from sfcenv.errors import InputError
from sfcenv.notes import note
from sfcenv.policies.interface import BatchPolicy, Policy
from sfcenv.policies.playing import Episode, PlayedBatch, play, play_out
from sfcenv.policies.registry import PolicySource, make_policy
from sfcenv.scenario import Scenario, ScenarioSource, load_scenario
from sfcenv.seeds import checked_seed, policy_seed

_MOST_ROWS = 256
_MOST_SERVERS = 16_384
_MOST_REQUESTS = 500_000


class _OneByOne(BatchPolicy):
    """Plays each episode of a batch with a copy of its own of any `Policy`."""

    def __init__(self, policy: Policy, part: Part) -> None:
        self._policies, self._part = [deepcopy(policy) for _ in part.rows], part

    def begin_row(self, row: int, seed: int) -> None:
        self._policies[row].reset(self._part.batch.scenario.infrastructure, seed)

    def act(self, decision: Any) -> Any:
        batch = self._part.batch
        are_asked = self._part.is_playing & ~batch.output.is_over  # a reset may leave an episode behind
        return [
            policy.act(Decision(batch, row)) if are_asked[row] else decision.reject
            for row, policy in enumerate(self._policies)
        ]


class BatchActor:
    """Gives a policy's actions for every environment of a batch, for imitation and for roll-outs.

    A `BatchPolicy`, as the shipped heuristics are, decides for all at once. Any other is copied for each
    environment. The environments need not follow its advice.

    Parameters
    ----------
    policy
        Any online policy that `make_policy` takes. An object is copied, and stays as it is.
    envs
        A `PlacementVectorEnv`, a fork or a `PlacementVecEnv`, with or without wrappers.
    time_limit
        Seconds for each request, if the policy is a solver.

    Raises
    ------
    InputError
        If the policy plans in hindsight, or the batch is not sfcenv's own.

    Examples
    --------
    >>> import sfcenv
    >>> envs = sfcenv.PlacementVectorEnv(4, "datacenter")
    >>> teacher = sfcenv.BatchActor("first-fit", envs)
    >>> observations, infos = envs.reset(seed=0)
    >>> teacher.act().tolist() == infos["action_mask"].argmax(axis=1).tolist()
    True
    """

    def __init__(self, policy: PolicySource, envs: Any, *, time_limit: float | None = None) -> None:
        core, made = getattr(envs, "unwrapped", envs), make_policy(policy, time_limit=time_limit)
        if not isinstance(core, BatchEnv):
            raise InputError(f"must be a batch of sfcenv's own, not {type(core).__name__}", ("envs",))
        if not isinstance(made, Policy):
            raise InputError("plans in hindsight, so it has no action for a step", ("policy",))
        self._policy, self._episodes = made, core._episodes
        self._players: dict[Part, BatchPolicy] = {}
        self._begun = np.zeros(self._episodes.size, np.int64)

    def act(self) -> Actions:
        """(num_envs,) actions for the present step. Call it once a step. A finished environment rejects."""
        episodes = self._episodes
        episodes.require_started()
        self._players = {part: self._players.get(part) or self._new_player(part) for part in episodes.parts}
        is_new, self._begun = episodes.begun != self._begun, episodes.begun.copy()
        actions = []
        for part, player in self._players.items():
            for slot in (is_new[part.rows] & part.is_playing).nonzero()[0].tolist():
                player.begin_row(slot, episodes.policy_seeds[part.rows[slot]])
            own = checked_actions(
                player.act(BatchDecision(part.batch)), part.batch.size, part.batch.server_count
            )
            actions.append(np.where(own == part.batch.server_count, episodes.server_count, own))
        return episodes.joined(actions)

    def _new_player(self, part: Part) -> BatchPolicy:
        policy = self._policy
        player = deepcopy(policy) if isinstance(policy, BatchPolicy) else _OneByOne(policy, part)
        player.reset(part.batch.scenario.infrastructure, self._episodes.policy_seeds[part.rows[0]])
        return player


def batch_size(scenario: Scenario) -> int:
    """How many episodes to play side by side: enough to make Python's part small, within the memory."""
    by_memory = (
        _MOST_SERVERS // len(scenario.infrastructure.servers),
        _MOST_REQUESTS // scenario.workload.count,
    )
    return max(min(_MOST_ROWS, *by_memory), 1)


def play_batch(scenario: Scenario, policy: BatchPolicy, seeds: Sequence[int]) -> PlayedBatch:
    batch = Batch.empty(scenario, len(seeds))
    batch.wants_features = False
    policy.reset(scenario.infrastructure, policy_seed(seeds[0]))
    for row, (seed, requests) in enumerate(zip(seeds, scenario.workload.draw_many(seeds), strict=True)):
        batch.load(row, requests)
        policy.begin_row(row, policy_seed(seed))
    batch.step(np.full(batch.size, START, np.int64))

    def step(answer: Any) -> None:
        actions = checked_actions(answer, batch.size, batch.server_count)
        actions[batch.output.is_over] = STAY
        batch.step(actions)

    return play_out(batch, policy, partial(BatchDecision, batch), step)


def play_batches(scenario: Scenario, policy: BatchPolicy, seeds: Sequence[int]) -> Iterator[PlayedBatch]:
    """Any number of episodes, a batch at a time. Read the policy's `row_fallbacks` before taking the next."""
    count = math.ceil(len(seeds) / batch_size(scenario))
    for index in range(count):  # of even sizes, since a small last one would be slow
        first, stop = len(seeds) * index // count, len(seeds) * (index + 1) // count
        yield play_batch(scenario, policy, seeds[first:stop])


def play_many(
    scenario: ScenarioSource, policy: PolicySource, seeds: Sequence[int], *, time_limit: float | None = None
) -> list[Episode]:
    """Play many episodes with a policy. A `BatchPolicy` plays them side by side, which is many times faster.

    Parameters
    ----------
    scenario
        A shipped scenario's name, the path of a file, a dict or a `Scenario`.
    policy
        A registered name, a file, a policy or a function: anything that `make_policy` takes.
    seeds
        The episodes. Those that were played side by side share the policy's `seconds` by their decisions.
    time_limit
        Seconds for a solver: for the whole episode with `optimum`, and else for each request.

    Returns
    -------
    list of Episode
        For each seed, the same result as `play` gives.

    Examples
    --------
    >>> import sfcenv
    >>> episodes = sfcenv.play_many("edge", "orc", seeds=range(3))
    >>> episodes[2].objective == sfcenv.play("edge", "orc", seed=2).objective
    True
    """
    scenario, policy = load_scenario(scenario), make_policy(policy, time_limit=time_limit)
    seeds = [checked_seed(seed) for seed in seeds]
    if not isinstance(policy, BatchPolicy):
        return [play(scenario, policy, seed) for seed in seeds]
    policy.fallbacks.clear()
    episodes = [
        played.episode(row, policy.row_fallbacks(row))
        for played in play_batches(scenario, policy, seeds)
        for row in range(played.batch.size)
    ]
    if policy.fallbacks.total() and not any(episode.fallbacks for episode in episodes):
        note(f"{type(policy).__name__} has no row_fallbacks, so its fallbacks are reported for no episode")
    return episodes
