"""The same batch as a Stable-Baselines3 `VecEnv`, which resets a finished environment within the step."""

import operator
from collections.abc import Mapping, Sequence
from typing import Any

import gymnasium as gym
import numpy as np

from sfcenv.engine.results import metrics_of
from sfcenv.envs.batch_env import BatchEnv
from sfcenv.envs.episodes import Episodes
from sfcenv.envs.rewards import RewardSetting, step_infos
from sfcenv.envs.settings import METADATA, EnvSettings, ObservationSetting, ScenarioSources
from sfcenv.errors import InputError, MissingExtraError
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


class PlacementVecEnv(BatchEnv, VecEnv):
    """Many placement episodes side by side, as a `VecEnv` for Stable-Baselines3. It needs the `agents` extra.

    A finished environment resets within the same step, and `MaskablePPO` finds the masks by itself.

    Parameters
    ----------
    num_envs
        How many episodes run side by side.
    scenario
        A shipped name, a path, a dict or a `Scenario`, or a list that the environments take in turn.
    overrides
        Fields of the scenario to change, by dotted key, as in `{"workload.count": 50}`.
    lifetimes
        `"shown"` or `"hidden"`: whether the agent sees durations. The default is the scenario's own field.
    observation
        `"features"`, `"graph"` or `"graph+features"`, each also with `+pending`, or your `Observer`.
    reward
        `"cost"`, a dict with weights for the cost terms, `"acceptance"` or `"revenue_to_cost"`.
        `sfcenv.PlacementEnv` defines each.
    step_info
        Whether every info also tells the request's `outcome`, its `cause` and its cost terms.
    seeds
        The episodes to go round, which the environments share out. Each `reset` begins the round anew, so
        every evaluation plays the same ones. By default the episodes are training episodes.
    render_mode
        `"ansi"` for tables of the servers' load, or `"rgb_array"` for pictures of the networks.
    threads
        How many threads share a step. The results do not depend on it.

    Raises
    ------
    InputError
        If a scenario or a setting is wrong.

    Examples
    --------
    >>> from sfcenv.envs.sb3 import PlacementVecEnv
    >>> envs = PlacementVecEnv(4, "datacenter")
    >>> envs.reset()["servers"].shape, envs.action_masks().shape
    ((4, 16, 21), (4, 17))
    """

    def __init__(
        self,
        num_envs: int = 1,
        scenario: ScenarioSources = DEFAULT_SCENARIO,
        *,
        overrides: Mapping[str, Any] | None = None,
        lifetimes: Lifetimes | None = None,
        observation: ObservationSetting = "features",
        reward: RewardSetting = "cost",
        step_info: bool = False,
        seeds: Sequence[int] | None = None,
        render_mode: str | None = None,
        threads: int = 1,
    ) -> None:
        settings = EnvSettings.checked(
            scenario, overrides, lifetimes, observation, reward, step_info, seeds, render_mode
        )
        if settings.reward.name == "vector":
            raise InputError("Stable-Baselines3 takes no vector; give a dict of weights", ("reward",))
        self._episodes = Episodes(settings, num_envs, threads)
        self.render_mode = render_mode
        self._lengths, self._returns = np.zeros(num_envs, int), np.zeros(num_envs)
        super().__init__(num_envs, settings.observation_space, gym.spaces.Discrete(settings.server_count + 1))
        self.metadata = dict(METADATA)

    def reset(self) -> VecEnvObs:
        """Begin an episode in every environment, and return the observations."""
        options, self._options = self._options, [{} for _ in self._options]
        if any(own != options[0] for own in options):
            raise InputError("must be the same for all environments of a batch", ("options",))
        if self._episodes.settings.seeds:
            for stream in self._episodes.streams:
                stream.restart(None)
        observation = self._episodes.reset(self._seeds, options[0])
        self._reset_seeds()
        self._lengths[:] = self._returns[:] = 0
        self.reset_infos = self._infos()
        return observation

    def step_async(self, actions: np.ndarray) -> None:
        """Keep the actions for `step_wait`, which carries them out.

        Parameters
        ----------
        actions
            (num_envs,) whole numbers: a server's index, or the number of servers to reject.
        """
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        """Carry out the actions of `step_async`.

        Returns
        -------
        tuple
            The observations, (num_envs,) rewards, (num_envs,) flags of finished episodes, and an info for
            each environment. That of a finished one has `metrics`, `episode` and `terminal_observation`.
        """
        episodes = self._episodes
        episodes.step(self._actions)
        rewards, dones, infos = episodes.rewards(), episodes.are_over().copy(), self._infos()
        self._lengths += 1
        self._returns += rewards
        rewards = rewards.astype(np.float32)
        if finished := dones.nonzero()[0].tolist():
            for row in finished:
                infos[row] |= self._last_info(row)
                self._lengths[row] = self._returns[row] = 0
            endings = episodes.restart(finished)
            for row, ending, info in zip(finished, endings, self._infos(finished), strict=True):
                infos[row]["terminal_observation"], self.reset_infos[row] = ending, info
        return episodes.observation(), rewards, dones, infos

    def _infos(self, rows: list[int] | slice = slice(None)) -> list[dict[str, Any]]:
        infos = [{"action_mask": mask} for mask in self._episodes.masks()[rows]]
        if self._episodes.settings.step_info:
            return list(map(operator.or_, infos, step_infos(self._episodes.receipts()[rows])))
        return infos

    def _last_info(self, row: int) -> dict[str, Any]:
        metrics = metrics_of(*self._episodes.locate(row))
        total = (
            -metrics["objective"] if self._episodes.settings.reward.is_default else float(self._returns[row])
        )
        episode = {"r": total, "l": int(self._lengths[row])}  # as Monitor would add
        return {"metrics": metrics, "episode": episode, "TimeLimit.truncated": False}

    def get_images(self) -> list[Any]:
        """A (height, width, 3) picture of each environment's network."""
        return self._call("render", range(self.num_envs), "rgb_array")

    def render(self, mode: str | None = None) -> Any:
        """Show all environments at once.

        Parameters
        ----------
        mode
            `"ansi"` or `"rgb_array"`. The default is the batch's `render_mode`.

        Returns
        -------
        str or numpy.ndarray
            The tables of all environments as one text, or their pictures tiled into one.
        """
        if (mode or self.render_mode) == "ansi":
            return "\n".join(self._call("render", range(self.num_envs), "ansi"))
        return super().render(mode)

    def env_method(
        self, method_name: str, *method_args: Any, indices: VecEnvIndices = None, **method_kwargs: Any
    ) -> list[Any]:
        """Call a method of each environment as if it were a `PlacementEnv`.

        Parameters
        ----------
        method_name
            `action_masks`, `decision`, `plan` or `render`.
        *method_args
            Passed to the method.
        indices
            The environments to ask: an index, several, or None for all.
        **method_kwargs
            Passed to the method.

        Returns
        -------
        list
            One result for each environment asked.
        """
        return self._call(method_name, list(self._get_indices(indices)), *method_args, **method_kwargs)

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        """Read an attribute of each environment.

        Parameters
        ----------
        attr_name
            The attribute. `episode_seed`, `request_index` and `scenario` are each environment's own.
        indices
            The environments to ask: an index, several, or None for all.

        Returns
        -------
        list
            One value for each environment asked.
        """
        rows = list(self._get_indices(indices))
        if attr_name in ("episode_seed", "request_index", "scenario"):
            return self._call(attr_name, rows)
        return [getattr(self, attr_name)] * len(rows)

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        """Set an attribute of the whole batch.

        Parameters
        ----------
        attr_name
            The attribute. A new `scenario` holds from each environment's next episode.
        value
            Its new value.
        indices
            Must be None, because the environments share their attributes.
        """
        if indices is not None:
            raise AttributeError("the environments of a batch share their attributes; leave out indices")
        self._set(attr_name, value)

    def env_is_wrapped(
        self, wrapper_class: type[gym.Wrapper[Any, Any, Any, Any]], indices: VecEnvIndices = None
    ) -> list[bool]:
        """Tell Stable-Baselines3 that no environment has a wrapper of its own.

        Parameters
        ----------
        wrapper_class
            The Gymnasium wrapper to look for.
        indices
            The environments to ask: an index, several, or None for all.

        Returns
        -------
        list
            False for each environment asked.
        """
        return [False for _ in self._get_indices(indices)]

    def close(self) -> None:
        """Do nothing, since a batch holds no process or file."""
