"""The batches of several scenarios as one `VecEnv`, with rewards on one scale."""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from gymnasium.spaces import Discrete
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvStepReturn, VecEnvWrapper

from sfcenv.agents.agent import Floats
from sfcenv.agents.playing import training_seeds
from sfcenv.envs.sb3 import PlacementVecEnv
from sfcenv.envs.spaces import Actions, Mask, Observation, observation_space
from sfcenv.normalisers.sb3 import VecRelativeReward
from sfcenv.scenario import Scenario


def padded_servers(servers: Floats, count: int) -> Floats:
    """The servers' features with masked servers added, up to `count`. No agent can tell them from none."""
    missing = count - servers.shape[1]
    return np.pad(servers, ((0, 0), (0, missing), (0, 0))) if missing else servers


class ScenarioEnvs:
    """The environments of one scenario, whose rewards are in units of a request's `usual_cost`."""

    def __init__(self, scenario: Scenario, size: int, usual_cost: float, relative_to: str | None) -> None:
        self.core = PlacementVecEnv(size, scenario)
        self.envs: VecEnv = VecRelativeReward(self.core, relative_to) if relative_to else self.core
        self.server_count = len(scenario.infrastructure.servers)
        self._usual_cost = usual_cost

    def reset(self, rng: np.random.Generator) -> Observation:
        """Start each environment at another point of its episode, so that a rollout sees all phases."""
        self.envs.seed(training_seeds(rng, 1)[0])  # SB3's own small seeds would play test episodes
        observation = cast(Observation, self.envs.reset())
        count = self.core.scenario.workload.count
        skipped = rng.integers(count, size=self.core.num_envs)
        for step in range(count):
            first_allowed = self.core.action_masks().argmax(axis=1)
            observation = self.step(np.where(step < skipped, self.server_count, first_allowed))[0]
        return observation

    def step(self, actions: Actions) -> tuple[Observation, np.ndarray, Mask, list[dict[str, Any]]]:
        observation, rewards, dones, infos = self.envs.step(np.minimum(actions, self.server_count))
        return cast(Observation, observation), rewards / self._usual_cost, dones, infos


class MixedVecEnv(VecEnvWrapper):
    """The parts side by side, with the smaller networks padded to the largest."""

    def __init__(self, parts: Sequence[ScenarioEnvs]) -> None:
        self._parts = parts
        self.server_count = max(part.server_count for part in parts)
        super().__init__(parts[0].envs, observation_space(self.server_count), Discrete(self.server_count + 1))
        self.num_envs = sum(part.core.num_envs for part in parts)
        self._rng = np.random.default_rng()

    def seed(self, seed: int | None = None) -> list[None]:
        self._rng = np.random.default_rng(seed)
        return [None] * self.num_envs

    def reset(self) -> Observation:
        return self._joined([part.reset(self._rng) for part in self._parts])

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = actions.reshape(len(self._parts), -1)

    def step_wait(self) -> VecEnvStepReturn:
        results = [part.step(actions) for part, actions in zip(self._parts, self._actions, strict=True)]
        observations, rewards, dones, infos = zip(*results, strict=True)
        flat_infos = [info for some in infos for info in some]
        return self._joined(observations), np.concatenate(rewards), np.concatenate(dones), flat_infos

    def env_method(self, method_name: str, *arguments: Any, **options: Any) -> list[Any]:
        if method_name != "action_masks":
            raise AttributeError(method_name)
        masks = np.zeros((len(self._parts), self._parts[0].core.num_envs, self.server_count + 1), bool)
        masks[..., -1] = True
        for part, rows in zip(self._parts, masks, strict=True):
            rows[:, : part.server_count] = part.core.action_masks()[:, :-1]
        return list(masks.reshape(self.num_envs, -1))

    def _joined(self, observations: Sequence[Observation]) -> Observation:
        padded = [
            {**one, "servers": padded_servers(one["servers"], self.server_count)} for one in observations
        ]
        return {key: np.concatenate([one[key] for one in padded]) for key in padded[0]}
