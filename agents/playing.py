"""The episodes on which agents train and are judged."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sfcenv.agents.agent import Agent
from sfcenv.envs.spaces import Actions, Mask, Observation
from sfcenv.policies.batches import play_batch
from sfcenv.policies.interface import BatchPolicy
from sfcenv.scenario import Scenario
from sfcenv.seeds import TRAINING_SEEDS, VALIDATION_SEEDS

_STEP_IN_SERVERS = 4
"""A step's fixed part takes about as long as weighing so many servers."""
_SEED_LIMIT = 2**53  # up to here, a seed survives being stored as a float


class Choosing(BatchPolicy):
    """A function of a batch's observations and masks, as a policy for `play_batch`."""

    def __init__(self, choose: Callable[[Observation, Mask], Actions]) -> None:
        self._choose = choose

    def act(self, decision: Any) -> Any:
        return self._choose(decision.observation, decision.mask)


def mean_objective(agent: Agent, scenario: Scenario, seeds: Sequence[int]) -> float:
    policy = agent if isinstance(agent, BatchPolicy) else Choosing(agent.choose)
    return float(play_batch(scenario, policy, seeds).objectives.mean())


def episode_work(scenario: Scenario) -> int:
    """A measure of the time that an episode takes, which is the same on every machine."""
    steps = scenario.workload.draw(VALIDATION_SEEDS[0]).rows["length"].sum()
    return int(steps) * (len(scenario.infrastructure.servers) + _STEP_IN_SERVERS)


def training_seeds(rng: np.random.Generator, count: int) -> list[int]:
    seeds: list[int] = rng.integers(TRAINING_SEEDS.start, _SEED_LIMIT, count).tolist()
    return seeds
