"""The normalisers as wrappers of the single and of the vector environment."""

from typing import Any, SupportsFloat, cast

import gymnasium as gym
import numpy as np
from gymnasium.vector import VectorEnv, VectorWrapper
from numpy.typing import NDArray

from sfcenv.envs.single import PlacementEnv
from sfcenv.envs.spaces import Mask
from sfcenv.envs.vector import PlacementVectorEnv
from sfcenv.normalisers.references import BestKind, References
from sfcenv.normalisers.rules import Relative, Score, decided, unwrapped
from sfcenv.policies import PolicySource


class _Single(gym.Wrapper[Any, Any, Any, Any], gym.utils.RecordConstructorArgs):
    _rule: Relative

    def __init__(self, env: gym.Env[Any, Any], baseline: PolicySource, time_limit: float | None) -> None:
        self._core = unwrapped(env, PlacementEnv)
        gym.Wrapper.__init__(self, env)
        self._references = References(self._core.scenario, baseline, time_limit=time_limit)

    def step(self, action: Any) -> tuple[Any, SupportsFloat, bool, bool, dict[str, Any]]:
        request = self._core.request_index
        observation, reward, is_over, truncated, info = self.env.step(action)
        seed = cast(int, self._core.episode_seed)
        if is_over or self._core.request_index > request:
            reward = self._rule.reward(seed, request, float(reward))
        if is_over:
            extra, figures = self._rule.finish(seed, info["metrics"]["objective"])
            reward, info = float(reward) + extra, info | figures
        return observation, reward, is_over, truncated, info

    def action_masks(self) -> Mask:
        mask: Mask = self.env.get_wrapper_attr("action_masks")()
        return mask


class RelativeReward(_Single):
    """Rewards each request with what it cost `baseline` on the same arrivals, less what it cost the agent."""

    def __init__(
        self, env: gym.Env[Any, Any], baseline: PolicySource, *, time_limit: float | None = None
    ) -> None:
        gym.utils.RecordConstructorArgs.__init__(self, baseline=baseline, time_limit=time_limit)
        super().__init__(env, baseline, time_limit)
        self._rule = Relative(self._references, 1)


class EpisodeScore(_Single):
    """Adds `score` to an episode's last info: 0 for `baseline`, 1 for the optimum or bound.

    With `as_reward`, the rewards are rescaled to add up to the score.
    """

    def __init__(
        self,
        env: gym.Env[Any, Any],
        baseline: PolicySource,
        *,
        best: BestKind = "optimum",
        time_limit: float | None = None,
        as_reward: bool = False,
    ) -> None:
        gym.utils.RecordConstructorArgs.__init__(
            self, baseline=baseline, best=best, time_limit=time_limit, as_reward=as_reward
        )
        super().__init__(env, baseline, time_limit)
        self._rule = Score(self._references, 1, best, as_reward)


class _Vector(VectorWrapper):
    _rule: Relative

    def __init__(
        self, env: VectorEnv[Any, Any, Any], baseline: PolicySource, time_limit: float | None
    ) -> None:
        self._core = unwrapped(env, PlacementVectorEnv)
        super().__init__(env)
        self._references = References(self._core.scenario, baseline, time_limit=time_limit)

    def step(self, actions: Any) -> tuple[Any, NDArray[np.float64], Mask, Mask, dict[str, Any]]:
        before = self._core.request_indices
        observations, given, is_over, truncated, info = self.env.step(actions)
        rewards = given.copy()
        seeds, after = self._core.episode_seeds, self._core.request_indices
        for row, seed, request in decided(seeds, before, after, is_over):
            rewards[row] = self._rule.reward(seed, request, rewards[row])
            if is_over[row]:
                extra, figures = self._rule.finish(seed, info["metrics"]["objective"][row])
                rewards[row] += extra
                info = self._add_info(info, figures, row)
        return observations, rewards, is_over, truncated, info

    def action_masks(self) -> Mask:
        return self._core.action_masks()


class VectorRelativeReward(_Vector):
    """`RelativeReward` for the environment of `gym.make_vec`."""

    def __init__(
        self, env: VectorEnv[Any, Any, Any], baseline: PolicySource, *, time_limit: float | None = None
    ) -> None:
        super().__init__(env, baseline, time_limit)
        self._rule = Relative(self._references, env.num_envs)


class VectorEpisodeScore(_Vector):
    """`EpisodeScore` for the environment of `gym.make_vec`."""

    def __init__(
        self,
        env: VectorEnv[Any, Any, Any],
        baseline: PolicySource,
        *,
        best: BestKind = "optimum",
        time_limit: float | None = None,
        as_reward: bool = False,
    ) -> None:
        super().__init__(env, baseline, time_limit)
        self._rule = Score(self._references, env.num_envs, best, as_reward)
