"""The same batch as a Stable-Baselines3 `VecEnv`, which resets a finished environment within the step."""

from collections.abc import Mapping
from typing import Any

import gymnasium as gym
import numpy as np

from sfcenv.engine.results import metrics_of
from sfcenv.envs.autoreset import Episodes, ShowsEpisodes
from sfcenv.envs.single import PlacementEnv
from sfcenv.envs.spaces import checked_render_mode, configured, observation_space
from sfcenv.errors import MissingExtraError
from sfcenv.scenario import ScenarioSource
from sfcenv.scenario.infrastructure import Lifetimes
from sfcenv.scenario.loading import DEFAULT_SCENARIO

try:
    from stable_baselines3.common.vec_env.base_vec_env import (
        VecEnv,
        VecEnvIndices,
        VecEnvObs,
        VecEnvStepReturn,
    )
except ImportError as error:
    raise MissingExtraError("PlacementVecEnv", "agents") from error


__all__ = ["PlacementVecEnv"]


class PlacementVecEnv(ShowsEpisodes, VecEnv):
    def __init__(
        self,
        num_envs: int = 1,
        scenario: ScenarioSource = DEFAULT_SCENARIO,
        *,
        overrides: Mapping[str, Any] | None = None,
        lifetimes: Lifetimes | None = None,
        render_mode: str | None = None,
        threads: int = 1,
    ) -> None:
        self.scenario = configured(scenario, overrides, lifetimes)
        self.render_mode = checked_render_mode(render_mode)
        self._episodes = Episodes(self.scenario, num_envs, threads)
        self._lengths = np.zeros(num_envs, int)
        servers = self._episodes.server_count
        super().__init__(num_envs, observation_space(servers), gym.spaces.Discrete(servers + 1))
        self.metadata = dict(PlacementEnv.metadata)

    def reset(self) -> VecEnvObs:
        self._episodes.reset(self._seeds)
        self._reset_seeds()
        self._reset_options()
        self._lengths[:] = 0
        self.reset_infos = [{"action_mask": mask} for mask in self.action_masks()]
        return self._episodes.observation()

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        self._episodes.step(self._actions)
        self._lengths += 1
        output, observation = self._episodes.output, self._episodes.observation()
        rewards, dones = output.reward.astype(np.float32), output.is_over.copy()
        infos: list[dict[str, Any]] = [{"action_mask": mask} for mask in self.action_masks()]
        for row in dones.nonzero()[0].tolist():
            metrics = metrics_of(self._episodes.batch, row)
            infos[row] |= {
                "metrics": metrics,
                "episode": {"r": -metrics["objective"], "l": int(self._lengths[row])},  # as Monitor would add
                "terminal_observation": {key: value[row].copy() for key, value in observation.items()},
                "TimeLimit.truncated": False,
            }
            self._lengths[row] = 0
            self._episodes.restart(row)
            self.reset_infos[row] = {"action_mask": output.mask[row].copy()}
        return observation, rewards, dones, infos

    def get_images(self) -> list[Any]:
        from sfcenv.envs.rendering import render

        return [render(self._episodes.batch, row, "rgb_array") for row in range(self.num_envs)]

    def env_method(
        self, method_name: str, *method_args: Any, indices: VecEnvIndices = None, **method_kwargs: Any
    ) -> list[Any]:
        if method_name != "action_masks":
            raise AttributeError(f"the environments of a batch have no method {method_name!r} of their own")
        masks = self.action_masks()
        return [masks[row] for row in self._get_indices(indices)]

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        if attr_name == "episode_seed":
            return [self._episodes.seeds[row] for row in self._get_indices(indices)]
        return [getattr(self, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        if indices is not None:
            raise AttributeError("the environments of a batch share their attributes; leave out indices")
        setattr(self, attr_name, value)

    def env_is_wrapped(
        self, wrapper_class: type[gym.Wrapper[Any, Any, Any, Any]], indices: VecEnvIndices = None
    ) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def close(self) -> None:
        """There is nothing to release."""
