"""The native Gymnasium vector environment behind `gym.make_vec`."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, Self

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike, NDArray

from sfcenv.engine.results import figures_of
from sfcenv.envs.batch_env import BatchEnv
from sfcenv.envs.episodes import Episodes
from sfcenv.envs.rewards import RewardSetting, step_figures
from sfcenv.envs.settings import METADATA, EnvSettings, ObservationSetting, ScenarioSources
from sfcenv.envs.spaces import Mask, Observation
from sfcenv.errors import InputError, unknown
from sfcenv.metrics import METRICS
from sfcenv.scenario.infrastructure import Lifetimes
from sfcenv.scenario.loading import DEFAULT_SCENARIO
from sfcenv.seeds import checked_seed, policy_seed

Info = dict[str, Any]


class PlacementVectorEnv(BatchEnv, VectorEnv[Observation, Any, Any]):
    """Many placement episodes side by side in one compiled loop, as `gym.make_vec` returns them.

    It equals as many `PlacementEnv`s step for step. Every array has the environments on its first axis.

    Parameters
    ----------
    num_envs
        How many episodes run side by side.
    scenario
        A shipped name, a path, a dict or a `Scenario`, or a list of them. The environments take those of a
        list in turn. Smaller networks are then padded with zeros and masked servers, the last action rejects
        everywhere, and rewards stay in each scenario's own units.
    overrides
        Fields of the scenario to change, by dotted key, as in `{"workload.count": 50}`.
    lifetimes
        `"shown"` or `"hidden"`: whether the agent sees durations. The default is the scenario's own field.
    observation
        `"features"`, `"graph"` or `"graph+features"`, each also with `+pending`, or your `Observer`.
    reward
        `"cost"`, a dict with weights for the cost terms, `"vector"`, `"acceptance"` or `"revenue_to_cost"`.
        `PlacementEnv` defines each.
    step_info
        Whether every info has the same keys: `action_mask`, `outcome` (an index into `OUTCOMES`), `cause`
        (one into `CAUSES`), what the step added to each term as `cost_license` to `cost_rejection`, and
        `metrics`, which are 0 until the last step. `_metrics` tells the environments that have finished.
    seeds
        The episodes that resets without a seed go round, for evaluation. By default they draw training
        episodes.
    render_mode
        `"ansi"` for a table of the servers' load, or `"rgb_array"` for a picture of the network.
    threads
        How many threads share a step, which pays on large batches only. The results do not depend on it, and
        it is safe in forked workers.
    autoreset_mode
        When a finished environment begins its next episode: `"NextStep"`, whose action is then ignored;
        `"SameStep"`, with `final_obs` and `final_info` in the info; or `"Disabled"`, in which case it stays
        finished until `reset`.

    Raises
    ------
    InputError
        If a scenario or a setting is wrong.

    Examples
    --------
    >>> import gymnasium as gym, sfcenv
    >>> envs = gym.make_vec("sfcenv/Placement-v0", num_envs=8, scenario="datacenter")
    >>> observations, infos = envs.reset(seed=0)
    >>> observations, rewards, terminated, truncated, infos = envs.step(infos["action_mask"].argmax(axis=1))
    >>> observations["servers"].shape, rewards.shape
    ((8, 16, 21), (8,))
    """

    metadata = METADATA | {"autoreset_mode": AutoresetMode.NEXT_STEP}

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
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
    ) -> None:
        settings = EnvSettings.checked(
            scenario, overrides, lifetimes, observation, reward, step_info, seeds, render_mode
        )
        self._set_up(Episodes(settings, num_envs, threads), autoreset_mode)

    @classmethod
    def _around(cls, episodes: Episodes, autoreset_mode: AutoresetMode | str) -> Self:
        envs = cls.__new__(cls)
        envs._set_up(episodes, autoreset_mode)
        return envs

    def _set_up(self, episodes: Episodes, autoreset_mode: AutoresetMode | str) -> None:
        self._episodes, self.num_envs, settings = episodes, episodes.size, episodes.settings
        self._finished: list[int] = []
        self._everywhere = np.ones(self.num_envs, bool)
        self.autoreset_mode = _checked_mode(autoreset_mode)
        self.metadata = {**self.metadata, "autoreset_mode": self.autoreset_mode}
        self.render_mode = settings.render_mode
        self.single_observation_space = settings.observation_space
        self.single_action_space = gym.spaces.Discrete(episodes.server_count + 1)
        self.reward_space = settings.reward.space
        """The space of one environment's reward."""
        self.action_space = batch_space(self.single_action_space, self.num_envs)

    def __getattr__(self, name: str) -> Any:
        """The batched observation space is made on first use, since it takes longer than a fork does."""
        if name != "observation_space":
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        return self.observation_space

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, Info]:
        """Begin an episode in every environment.

        Parameters
        ----------
        seed
            Environment i plays episode `seed + i`, or `seed[i]` of a list. Equal seeds give equal arrivals.
        options
            Another `scenario`, `overrides` or `lifetimes`, which last, and a `reset_mask` of (num_envs,)
            booleans to reset only some environments.

        Returns
        -------
        observations
            A dict of arrays with the environments on the first axis.
        infos
            A dict with the `action_mask`, of shape (num_envs, servers + 1).
        """
        changes = dict(options or {})
        rows = self._rows_of(changes.pop("reset_mask")) if "reset_mask" in changes else None
        seeds: Sequence[int | None] = [None] * self.num_envs
        if isinstance(seed, Sequence | np.ndarray):
            seeds = list(seed)
        elif seed is not None:
            seed = checked_seed(seed)
            seeds = range(seed, seed + self.num_envs)
            self._np_random, self._np_random_seed = np.random.default_rng(policy_seed(seed)), seed
        observation = self._episodes.reset(seeds, changes, rows)
        self._finished = [] if rows is None else [row for row in self._finished if row not in rows]
        return observation, self._info(())

    def step(self, actions: ArrayLike) -> tuple[Observation, NDArray[np.float64], Mask, Mask, Info]:
        """Place the next VNF, or reject the request, in every environment.

        Parameters
        ----------
        actions
            (num_envs,) whole numbers: a server's index, or the number of servers to reject.

        Returns
        -------
        observations
            A dict of arrays with the environments on the first axis.
        rewards
            (num_envs,) rewards, or (num_envs, cost terms) with `reward="vector"`.
        terminated
            (num_envs,) booleans: whether each episode has decided all its requests.
        truncated
            (num_envs,) booleans, all False.
        infos
            A dict with the `action_mask`, and with `metrics` for the episodes that have finished.

        Raises
        ------
        InputError
            If the actions have the wrong shape, or one is outside the action space.
        """
        episodes = self._episodes
        if self.autoreset_mode is AutoresetMode.DISABLED:
            episodes.step(actions, idle=self._finished)
        else:
            episodes.step(actions, restarting=self._finished)
        rewards, are_over = episodes.rewards(), episodes.are_over()
        self._finished = are_over.nonzero()[0].tolist()
        info = self._info(self._finished)
        if self._finished and self.autoreset_mode is AutoresetMode.SAME_STEP:
            rewards, are_over = rewards.copy(), are_over.copy()
            info = self._restart_at_once(info, are_over)
        return episodes.observation(), rewards, are_over, np.zeros(self.num_envs, bool), info

    def render(self) -> tuple[Any, ...] | None:
        """Each environment's network as `render_mode` asks, or None without a mode."""
        return None if self.render_mode is None else self.call("render", self.render_mode)

    def call(self, name: str, *args: Any, **kwargs: Any) -> tuple[Any, ...]:
        """Call a method, or read an attribute, of each environment as if it were a `PlacementEnv`.

        Parameters
        ----------
        name
            One of the methods `action_masks`, `decision`, `plan` and `render`, or an attribute.
        *args
            Passed to the method.
        **kwargs
            Passed to the method.

        Returns
        -------
        tuple
            One result for each environment.
        """
        return tuple(self._call(name, range(self.num_envs), *args, **kwargs))

    def get_attr(self, name: str) -> tuple[Any, ...]:
        """Read an attribute of each environment. Like Gymnasium's own batches, it calls a method.

        Parameters
        ----------
        name
            An attribute of a `PlacementEnv`, such as `episode_seed`.

        Returns
        -------
        tuple
            One value for each environment.
        """
        return self.call(name)

    def set_attr(self, name: str, values: Any) -> None:
        """Set an attribute of the whole batch.

        Parameters
        ----------
        name
            The attribute. A new `scenario`, `overrides` or `lifetimes` holds from each environment's next
            episode.
        values
            Its new value. For `scenario` it may be a list.

        Raises
        ------
        InputError
            If the setting is fixed once a batch is made, or the scenario does not fit the spaces.
        """
        self._set(name, values)

    def _rows_of(self, reset_mask: Any) -> list[int]:
        mask = np.asarray(reset_mask)
        if mask.shape != (self.num_envs,) or mask.dtype != bool:
            raise InputError(f"must be {self.num_envs} booleans", ("options", "reset_mask"))
        rows: list[int] = mask.nonzero()[0].tolist()
        return rows

    def _info(self, finished: Sequence[int]) -> Info:
        """Gymnasium gives each key a twin with an underscore, which tells the environments that have it."""
        info: Info = {"action_mask": self._episodes.masks(), "_action_mask": self._everywhere.copy()}
        if self._episodes.settings.step_info:
            info |= _present_in(step_figures(self._episodes.receipts()), self._everywhere.copy())
        elif not finished:
            return info
        info |= self._metrics(finished)
        return info

    def _metrics(self, finished: Sequence[int]) -> Info:
        figures, are_over = np.zeros((len(METRICS), self.num_envs)), np.zeros(self.num_envs, bool)
        for row in finished:
            figures[:, row], are_over[row] = figures_of(*self._episodes.locate(row)), True
        metrics = _present_in(dict(zip(METRICS, figures, strict=True)), are_over)
        return {"metrics": metrics, "_metrics": are_over}

    def _restart_at_once(self, info: Info, are_over: Mask) -> Info:
        last_observations = np.full(self.num_envs, None, object)
        final = {"final_obs": last_observations, "final_info": _only_in(info, are_over)}
        last_observations[self._finished] = self._episodes.restart(self._finished)
        self._finished = []
        return self._info(()) | _present_in(final, are_over.copy())


def _present_in(values: Info, rows: Mask) -> Info:
    return values | dict.fromkeys(_twins_of(tuple(values)), rows)


@cache
def _twins_of(keys: tuple[str, ...]) -> list[str]:
    return [f"_{key}" for key in keys]


def _only_in(info: Info, rows: Mask) -> Info:
    """The info of these rows, with zeros in the others."""
    return {
        key: _only_in(value, rows) if isinstance(value, dict) else (value.T * rows).T
        for key, value in info.items()
    }


def _checked_mode(mode: AutoresetMode | str) -> AutoresetMode:
    try:
        return AutoresetMode(mode)
    except ValueError:
        modes = [each.value for each in AutoresetMode]
        raise InputError(unknown("mode", mode, modes), ("autoreset_mode",)) from None
