"""The batch on which PPO trains, with the rewards of all its scenarios on one scale."""

from collections.abc import Mapping

import numpy as np
from stable_baselines3.common.vec_env.base_vec_env import VecEnvObs, VecEnvStepReturn, VecEnvWrapper

from sfcenv.agents.playing import training_seeds
from sfcenv.envs.sb3 import PlacementVecEnv
from sfcenv.normalisers.sb3 import VecRelativeReward
from sfcenv.scenario import Scenario


class TrainingEnvs(VecEnvWrapper):
    """Rewards are in units of a request's usual cost in its own scenario."""

    def __init__(
        self, core: PlacementVecEnv, usual_costs: Mapping[Scenario, float], relative_to: str | None
    ) -> None:
        super().__init__(VecRelativeReward(core, relative_to) if relative_to else core)
        self._core, self._rng = core, np.random.default_rng()
        self._units = np.array([usual_costs[scenario] for scenario in core.scenarios], np.float32)

    def seed(self, seed: int | None = None) -> list[None]:
        self._rng = np.random.default_rng(seed)
        return [None] * self.num_envs

    def reset(self) -> VecEnvObs:
        """Start each environment at another point of its episode, so that a rollout sees all phases."""
        self.venv.seed(training_seeds(self._rng, 1)[0])  # SB3's own small seeds would play test episodes
        observation = self.venv.reset()
        counts = [scenario.workload.count for scenario in self._core.scenarios]
        skipped = self._rng.integers(counts)
        for step in range(max(counts)):
            masks = self._core.action_masks()
            observation = self.step(np.where(step < skipped, masks.shape[1] - 1, masks.argmax(axis=1)))[0]
        return observation

    def step_wait(self) -> VecEnvStepReturn:
        observation, rewards, dones, infos = self.venv.step_wait()
        return observation, rewards / self._units, dones, infos
