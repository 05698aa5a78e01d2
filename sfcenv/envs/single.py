"""`sfcenv/Placement-v0`: one episode at a time."""

import operator
from collections.abc import Mapping
from typing import Any, cast

import gymnasium as gym
import numpy as np

from sfcenv.engine.batch import Batch
from sfcenv.engine.kernels import START
from sfcenv.engine.results import metrics_of, plan_of
from sfcenv.envs.decision import Decision
from sfcenv.envs.spaces import (
    RENDER_MODES,
    Mask,
    Observation,
    checked_render_mode,
    configured,
    observation_space,
    outside_the_space,
    training_seed,
)
from sfcenv.plan import Plan
from sfcenv.scenario import ScenarioSource
from sfcenv.scenario.infrastructure import Lifetimes
from sfcenv.scenario.loading import DEFAULT_SCENARIO
from sfcenv.seeds import checked_seed


class PlacementEnv(gym.Env[Observation, int | np.integer[Any]]):
    """Each step puts one visit of a chain on a server, or rejects the request. See docs/environment.md."""

    metadata = {"render_modes": list(RENDER_MODES), "render_fps": 4}  # noqa: RUF012 (as Gymnasium declares it)

    def __init__(
        self,
        scenario: ScenarioSource = DEFAULT_SCENARIO,
        *,
        overrides: Mapping[str, Any] | None = None,
        lifetimes: Lifetimes | None = None,
        render_mode: str | None = None,
    ) -> None:
        self.scenario = configured(scenario, overrides, lifetimes)
        self.render_mode = checked_render_mode(render_mode)
        self.episode_seed: int | None = None
        """The seed with which `reset` or `sfcenv export` gives the current episode."""
        self._server_count = len(self.scenario.infrastructure.servers)
        self.observation_space = cast(gym.Space[Observation], observation_space(self._server_count))
        self.action_space = gym.spaces.Discrete(self._server_count + 1)
        self._batch = Batch(self.scenario, 1)
        self._actions = np.zeros(1, np.int64)
        self._output = self._batch.new_output()
        self._is_running = False
        self._view_output()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._view_output()  # a copy turns views into arrays of their own

    def _view_output(self) -> None:
        self._servers = self._output.servers[0]
        self._request = self._output.request[0]
        self._mask: Mask = self._output.mask[0]

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        seed = None if seed is None else checked_seed(seed)
        super().reset(seed=seed)
        self.episode_seed = training_seed(self.np_random) if seed is None else seed
        self._batch.load(0, self.scenario.workload.draw(self.episode_seed))
        self._actions[0] = START
        self._batch.step(self._actions, self._output)
        self._is_running = True
        return self._observation(), {"action_mask": self._mask.copy()}

    def step(self, action: int | np.integer[Any]) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        try:
            index = operator.index(action)
        except TypeError:
            index = -1
        if not 0 <= index <= self._server_count:
            raise outside_the_space(action, self._server_count, "action")
        self._require_episode()
        self._actions[0] = index
        self._batch.step(self._actions, self._output)
        info: dict[str, Any] = {"action_mask": self._mask.copy()}
        if self._output.is_over.item():
            self._is_running = False
            info["metrics"] = metrics_of(self._batch, 0)
        return self._observation(), self._output.reward.item(), not self._is_running, False, info

    @property
    def request_index(self) -> int:
        """Which request the next step decides; the number of requests once all are decided."""
        return int(self._batch.request_indices()[0])

    def action_masks(self) -> Mask:
        """Which actions keep every constraint. The last, the rejection, always does."""
        return self._mask.copy()

    def decision(self) -> Decision:
        """The current step as a policy sees it. It holds until the next step or reset."""
        self._require_episode()
        return Decision(self._batch, self._observation())

    def plan(self) -> Plan:
        """The placements of the requests decided so far, and their committed cost."""
        return plan_of(self._batch, 0)

    def render(self) -> Any:
        if self.render_mode is None:
            return None
        from sfcenv.envs.rendering import render

        return render(self._batch, 0, self.render_mode)

    def _observation(self) -> Observation:
        return {"servers": self._servers.copy(), "request": self._request.copy()}

    def _require_episode(self) -> None:
        if not self._is_running:
            raise gym.error.ResetNeeded("no episode is running; call reset() first")
