"""The normalisers as wrappers of the Stable-Baselines3 environment."""

from sfcenv.envs.sb3 import PlacementVecEnv  # first, as it explains a missing extra

# isort: split
import numpy as np
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvObs, VecEnvStepReturn, VecEnvWrapper

from sfcenv.normalisers.references import BestKind, References
from sfcenv.normalisers.rules import Relative, Score, decided, unwrapped
from sfcenv.policies import PolicySource

__all__ = ["VecEpisodeScore", "VecRelativeReward"]


class _Vec(VecEnvWrapper):
    _rule: Relative

    def __init__(self, venv: VecEnv, baseline: PolicySource, time_limit: float | None) -> None:
        core = unwrapped(venv, PlacementVecEnv)
        super().__init__(venv)
        self._core = core
        self._references = References(core.scenario, baseline, time_limit=time_limit)

    def reset(self) -> VecEnvObs:
        return self.venv.reset()

    def step_wait(self) -> VecEnvStepReturn:
        # Taken first, since a finished environment starts its next episode within the step.
        seeds, before = self._core.episode_seeds, self._core.request_indices
        observations, given, dones, infos = self.venv.step_wait()
        rewards = np.array(given)
        for row, seed, request in decided(seeds, before, self._core.request_indices, dones):
            rewards[row] = self._rule.reward(seed, request, rewards[row])
            if dones[row]:
                extra, figures = self._rule.finish(seed, infos[row]["metrics"]["objective"])
                rewards[row] += extra
                infos[row] |= figures
        return observations, rewards, dones, infos


class VecRelativeReward(_Vec):
    """`RelativeReward` for a `PlacementVecEnv`."""

    def __init__(self, venv: VecEnv, baseline: PolicySource, *, time_limit: float | None = None) -> None:
        super().__init__(venv, baseline, time_limit)
        self._rule = Relative(self._references, venv.num_envs)


class VecEpisodeScore(_Vec):
    """`EpisodeScore` for a `PlacementVecEnv`."""

    def __init__(
        self,
        venv: VecEnv,
        baseline: PolicySource,
        *,
        best: BestKind = "optimum",
        time_limit: float | None = None,
        as_reward: bool = False,
    ) -> None:
        super().__init__(venv, baseline, time_limit)
        self._rule = Score(self._references, venv.num_envs, best, as_reward)
