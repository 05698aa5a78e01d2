"""The native Gymnasium vector environment behind `gym.make_vec`."""

from collections.abc import Mapping, Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike, NDArray

from sfcenv.engine.results import figures_of
from sfcenv.envs.autoreset import Episodes, ShowsEpisodes
from sfcenv.envs.single import PlacementEnv
from sfcenv.envs.spaces import Mask, Observation, checked_render_mode, configured, observation_space
from sfcenv.errors import InputError
from sfcenv.metrics import METRICS
from sfcenv.scenario import ScenarioSource
from sfcenv.scenario.infrastructure import Lifetimes
from sfcenv.scenario.loading import DEFAULT_SCENARIO
from sfcenv.seeds import checked_seed

_PRESENCE_KEYS = tuple(f"_{name}" for name in METRICS)


class PlacementVectorEnv(ShowsEpisodes, VectorEnv[Observation, Any, Any]):
    """`num_envs` copies of `PlacementEnv` in one compiled loop. A finished one resets on the next step."""

    metadata = {**PlacementEnv.metadata, "autoreset_mode": AutoresetMode.NEXT_STEP}  # noqa: RUF012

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
        self._episodes = Episodes(self.scenario, num_envs, threads)
        self._finished: list[int] = []
        self._everywhere = np.ones(num_envs, bool)
        self.num_envs = num_envs
        self.render_mode = checked_render_mode(render_mode)
        self.single_observation_space = observation_space(self._episodes.server_count)
        self.single_action_space = gym.spaces.Discrete(self._episodes.server_count + 1)
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Environment i plays episode `seed + i`, or `seed[i]`. Equal seeds give equal arrivals."""
        if options and "reset_mask" in options:
            raise InputError(
                "is not supported; finished environments reset by themselves", ("options", "reset_mask")
            )
        if isinstance(seed, Sequence | np.ndarray):
            self._episodes.reset(list(seed))
        elif seed is None:
            self._episodes.reset([None] * self.num_envs)
        else:
            super().reset(seed=checked_seed(seed))
            self._episodes.reset(range(seed, seed + self.num_envs))
        self._finished = []
        return self._episodes.observation(), self._info()

    def step(self, actions: ArrayLike) -> tuple[Observation, NDArray[np.float64], Mask, Mask, dict[str, Any]]:
        self._episodes.step(actions, restarting=self._finished)
        output = self._episodes.output
        self._finished = output.is_over.nonzero()[0].tolist()
        truncated = np.zeros(self.num_envs, bool)
        return self._episodes.observation(), output.reward, output.is_over, truncated, self._info()

    def render(self) -> tuple[Any, ...] | None:
        if self.render_mode is None:
            return None
        from sfcenv.envs.rendering import render

        return tuple(render(self._episodes.batch, row, self.render_mode) for row in range(self.num_envs))

    def _info(self) -> dict[str, Any]:
        info: dict[str, Any] = {
            "action_mask": self.action_masks(),
            "_action_mask": self._everywhere.copy(),
        }
        if self._finished:
            figures = np.zeros((len(METRICS), self.num_envs))
            for row in self._finished:
                figures[:, row] = figures_of(self._episodes.batch, row)
            has_figures = info["_metrics"] = self._episodes.output.is_over.copy()
            info["metrics"] = dict(zip(METRICS, figures, strict=True))
            info["metrics"] |= dict.fromkeys(_PRESENCE_KEYS, has_figures)
        return info
