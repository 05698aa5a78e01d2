"""`sfcenv/Placement-v0`: one episode at a time."""

import operator
from collections.abc import Mapping, Sequence
from typing import Any, cast

import gymnasium as gym
import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode

from sfcenv.engine.batch import Batch
from sfcenv.engine.kernels import START
from sfcenv.engine.records import Records
from sfcenv.engine.results import metrics_of, plan_of
from sfcenv.envs.base_observer import FeatureObserver
from sfcenv.envs.decision import Decision
from sfcenv.envs.episode_seeds import LeakWatch, SeedStream
from sfcenv.envs.episodes import NOT_RUNNING, Episodes
from sfcenv.envs.rendering import render
from sfcenv.envs.rewards import RewardSetting, receipts_of, step_infos
from sfcenv.envs.settings import METADATA, EnvSettings, ObservationSetting
from sfcenv.envs.spaces import Columns, Mask, Observation, outside_the_space
from sfcenv.envs.vector import PlacementVectorEnv
from sfcenv.errors import InputError
from sfcenv.plan import Plan
from sfcenv.scenario import Scenario, ScenarioSource
from sfcenv.scenario.infrastructure import Lifetimes
from sfcenv.scenario.loading import DEFAULT_SCENARIO
from sfcenv.seeds import checked_seed, policy_seed


class PlacementEnv(gym.Env[Observation, int | np.integer[Any]]):
    """The environment `sfcenv/Placement-v0`, in which an agent places service chains on servers.

    Each step puts the next VNF of the present request on a server, or rejects the whole request. With N
    servers, the actions 0 to N - 1 choose one and N rejects. An episode's return is minus its total cost.

    Parameters
    ----------
    scenario
        A shipped scenario's name, the path of a file, a dict or a `Scenario`.
    overrides
        Fields of the scenario to change, by dotted key, as in `{"workload.count": 50}`.
    lifetimes
        `"shown"` or `"hidden"`: whether the agent sees durations. The default is the scenario's own field.
    observation
        `"features"`, `"graph"` or `"graph+features"`, each also with `+pending`, or your `Observer`.
    reward
        What a request's last step pays. `"cost"` is minus the rise in the objective. A dict such as
        `{"energy": 3, "delay": 0}` weights the cost terms, and a term that it omits weighs 1. `"vector"`
        gives minus each term, in the order of `COST_TERMS`; pass `disable_env_checker=True` to `gym.make`
        with it. `"acceptance"` pays 1 for an accepted request, and `"revenue_to_cost"` pays its revenue over
        its embedding cost. The metrics always keep the true objective.
    step_info
        Whether every info has the same keys: `action_mask`, `outcome` (an index into `OUTCOMES`), `cause`
        (one into `CAUSES`), what the step added to each term as `cost_license` to `cost_rejection`, and
        `metrics`, which are 0 until the last step.
    seeds
        The episodes that resets without a seed go round, for evaluation. By default they draw training
        episodes.
    render_mode
        `"ansi"` for a table of the servers' load, or `"rgb_array"` for a picture of the network.

    Raises
    ------
    InputError
        If the scenario or a setting is wrong.

    Examples
    --------
    >>> import gymnasium as gym, sfcenv
    >>> env = gym.make("sfcenv/Placement-v0", scenario="datacenter")
    >>> observation, info = env.reset(seed=0)
    >>> observation["servers"].shape, info["action_mask"].shape
    ((16, 21), (17,))
    >>> observation, reward, terminated, truncated, info = env.step(16)  # rejects the first request
    >>> env.unwrapped.plan().placements
    (None,)
    """

    metadata = METADATA.copy()

    def __init__(
        self,
        scenario: ScenarioSource = DEFAULT_SCENARIO,
        *,
        overrides: Mapping[str, Any] | None = None,
        lifetimes: Lifetimes | None = None,
        observation: ObservationSetting = "features",
        reward: RewardSetting = "cost",
        step_info: bool = False,
        seeds: Sequence[int] | None = None,
        render_mode: str | None = None,
    ) -> None:
        settings = EnvSettings.checked(
            scenario, overrides, lifetimes, observation, reward, step_info, seeds, render_mode
        )
        self._settings, self.render_mode = _of_one_scenario(settings), render_mode
        self.episode_seed: int | None = None
        """The seed with which `reset` or `sfcenv export` gives the current episode."""
        self._server_count = settings.server_count
        self.observation_space = cast(gym.Space[Observation], settings.observation_space)
        self.action_space = gym.spaces.Discrete(self._server_count + 1)
        self.reward_space = settings.reward.space
        self._shows_features = isinstance(settings.observer, FeatureObserver)
        self._needs_receipts = step_info or not settings.reward.is_default
        self._seeds, self._watch = SeedStream(settings.seeds), LeakWatch(1)
        self._actions = np.zeros(1, np.int64)
        self._is_running = False
        self._new_batch()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._view_output()  # a copy turns views into arrays of their own

    def _new_batch(self) -> None:
        self._batch = Batch.empty(self.scenario, 1)
        self._batch.wants_features, self._batch.wants_details = self._settings.observer._uses_features, True
        self._output = self._batch.new_output()
        self._output.mask[0] = np.arange(self._server_count + 1) == self._server_count  # until the reset
        self._view_output()

    def _view_output(self) -> None:
        self._mask: Mask = self._output.mask[0]
        if self._shows_features:
            self._servers, self._request = self._output.servers[0], self._output.request[0]

    @property
    def scenario(self) -> Scenario:
        """The scenario of new episodes. Assign one with the same spaces to play it from the next reset."""
        return self._settings.scenarios[0]

    @scenario.setter
    def scenario(self, scenario: ScenarioSource) -> None:
        self._change({"scenario": scenario})

    @property
    def np_random(self) -> np.random.Generator:
        """A generator for your own draws. It follows the seed of `reset`, and never affects the requests."""
        return super().np_random

    @np_random.setter
    def np_random(self, generator: np.random.Generator) -> None:
        """A generator that is put here draws the seeds of later episodes too, as is usual in Gymnasium."""
        self._np_random, self._np_random_seed = generator, -1
        self._seeds.restart(generator)

    @property
    def columns(self) -> Columns:
        """For each array of the observation, the names along its last axis."""
        return self._settings.columns

    @property
    def request_index(self) -> int:
        """The index of the request that the next step decides, or the number of requests at the end."""
        return int(self._batch.states.cursor["request"].item())

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Begin an episode on an empty network.

        Parameters
        ----------
        seed
            The episode, whose requests depend on the scenario and this seed alone. By default it is the next
            of the environment's `seeds`, or else a training episode.
        options
            Another `scenario`, `overrides` or `lifetimes`. The change lasts beyond this episode.

        Returns
        -------
        observation
            A dict of arrays, whose columns `columns` names.
        info
            A dict with the `action_mask`.

        Raises
        ------
        InputError
            If the seed is negative, or the new scenario needs other spaces.
        """
        seed = None if seed is None else checked_seed(seed)
        if options:
            self._change(options)
        if seed is None:
            seed = self._seeds.take()
        else:
            self._seeds.restart(seed)
            self._np_random, self._np_random_seed = np.random.default_rng(policy_seed(seed)), seed
        if self._batch.scenario is not self.scenario:
            self._new_batch()
        self.episode_seed = seed
        self._batch.load(0, self.scenario.workload.draw(seed))
        self._actions[0] = START
        self._batch.step(self._actions, self._output)
        self._is_running = True
        self._watch.note_reset([seed])
        self._watch.note_episode(seed)
        observation, info = self._observation(), {"action_mask": self._mask.copy()}
        self._settings.require_declared(observation)
        return observation, info | self._step_info(receipts_of(self._batch, has_acted=False))

    def step(self, action: int | np.integer[Any]) -> tuple[Observation, Any, bool, bool, dict[str, Any]]:
        """Place the next VNF of the present request, or reject the request.

        Parameters
        ----------
        action
            A server's index, or the number of servers to reject. A masked action rejects too.

        Returns
        -------
        observation
            A dict of arrays, about the VNF that is placed next.
        reward
            0 within a chain. On a request's last step it is by default minus the rise in the objective.
        terminated
            Whether every request has been decided.
        truncated
            Always False.
        info
            A dict with the `action_mask`, and on the last step with the episode's `metrics`.

        Raises
        ------
        InputError
            If the action is outside the action space.
        gymnasium.error.ResetNeeded
            If no episode is running.
        """
        try:
            index = operator.index(action)
        except TypeError:
            index = -1
        if not 0 <= index <= self._server_count:
            raise outside_the_space(action, self._server_count, "action")
        if not self._is_running:
            raise ResetNeeded(NOT_RUNNING)
        self._actions[0] = index
        self._batch.step(self._actions, self._output)
        reward, info = self._output.reward.item(), {"action_mask": self._mask.copy()}
        if self._needs_receipts:
            receipts = receipts_of(self._batch, has_acted=True)
            info |= self._step_info(receipts)
            if not self._settings.reward.is_default:
                reward = self._settings.reward.of(receipts)[0]
                reward = reward if reward.ndim else reward.item()
        if self._output.is_over.item():
            self._is_running = False
            info["metrics"] = metrics_of(self._batch, 0)  # type: ignore[assignment]
        return self._observation(), reward, not self._is_running, False, info

    def action_masks(self) -> Mask:
        """(servers + 1,) booleans: the actions that keep every constraint, as rejecting always does."""
        return self._mask.copy()

    def decision(self) -> Decision:
        """The present step as a policy sees it, also after the last step. Later steps leave it as it is."""
        if self.episode_seed is None:
            raise ResetNeeded(NOT_RUNNING)
        return Decision(self._batch, 0)

    def fork(
        self,
        num_envs: int = 1,
        seed: int | None = None,
        *,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
    ) -> PlacementVectorEnv:
        """Copy the present step into a batch in which time goes on, for roll-outs and tree search.

        Parameters
        ----------
        num_envs
            How many copies. Each has a future drawn anew from the scenario, and never the true one.
        seed
            Decides those futures. By default they cannot be repeated.
        autoreset_mode
            When a finished copy begins a training episode: `"NextStep"`, `"SameStep"` or `"Disabled"`.

        Returns
        -------
        PlacementVectorEnv
            A batch with this environment's settings. It needs no reset.
        """
        episodes = Episodes.forked(self._settings, self._batch, 0, num_envs, seed)
        return PlacementVectorEnv._around(episodes, autoreset_mode)

    def plan(self) -> Plan:
        """The placements of the requests decided so far, and what they cost if nothing more arrives."""
        if self.episode_seed is None:
            raise ResetNeeded(NOT_RUNNING)
        return plan_of(self._batch, 0)

    def render(self) -> Any:
        """The network as `render_mode` asks: a table as text, a (height, width, 3) picture, or None."""
        return render(self._batch, 0, self.render_mode)

    def _coming_seeds(self, scenario: Scenario, most: int) -> list[int]:
        return self._seeds.likely(most) if scenario is self.scenario else []

    def _change(self, changes: Mapping[str, Any]) -> None:
        settings = _of_one_scenario(self._settings.changed(changes))
        settings.require_fit(self._settings, may_pad=False)
        self._settings = settings

    def _observation(self) -> Observation:
        if self._shows_features:
            return {"servers": self._servers.copy(), "request": self._request.copy()}
        return {key: rows[0].copy() for key, rows in self._settings.observer._of_batch(self._batch).items()}

    def _step_info(self, receipts: Records) -> dict[str, Any]:
        return step_infos(receipts)[0] if self._settings.step_info else {}


def _of_one_scenario(settings: EnvSettings) -> EnvSettings:
    if len(settings.scenarios) > 1:
        raise InputError("one environment plays one scenario; a list needs gym.make_vec", ("scenario",))
    return settings
