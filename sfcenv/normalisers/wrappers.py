"""The normalisers as wrappers of the single and of the vector environment."""

from functools import partial
from typing import Any, SupportsFloat, cast

import gymnasium as gym
import numpy as np
from gymnasium.vector import VectorEnv, VectorWrapper
from numpy.typing import NDArray

from sfcenv.envs.single import PlacementEnv
from sfcenv.envs.spaces import Mask
from sfcenv.envs.vector import PlacementVectorEnv
from sfcenv.normalisers.references import BestKind
from sfcenv.normalisers.rules import BatchStep, Rules, Score, unwrapped
from sfcenv.policies import PolicySource


class _Normaliser(gym.Wrapper[Any, Any, Any, Any], gym.utils.RecordConstructorArgs):
    def __init__(self, env: gym.Env[Any, Any], *rules: Any) -> None:
        self._core = unwrapped(env, PlacementEnv)
        gym.Wrapper.__init__(self, env)
        self._rules = Rules(self._core, *rules)

    def reset(self, *, seed: Any = None, options: Any = None) -> tuple[Any, dict[str, Any]]:
        """Begin an episode, and return the wrapped environment's observation and info.

        Parameters
        ----------
        seed
            The episode, which the baseline plays too.
        options
            Passed to the wrapped environment.
        """
        observation, info = self.env.reset(seed=seed, options=options)
        return observation, info | self._rules.blank

    def step(self, action: Any) -> tuple[Any, SupportsFloat, bool, bool, dict[str, Any]]:
        """Step the wrapped environment, and measure the reward and the last info against the baseline.

        Parameters
        ----------
        action
            A server's index, or the number of servers to reject.
        """
        request = self._core.request_index
        observation, reward, is_over, truncated, info = self.env.step(action)
        rule, seed = self._rules[self._core._batch.scenario], cast(int, self._core.episode_seed)
        info = info | self._rules.blank
        if is_over or self._core.request_index > request:
            objective = info["metrics"]["objective"] if is_over else None
            reward, figures = rule.pay(seed, request, float(reward), objective)
            info |= figures
        return observation, reward, is_over, truncated, info

    def action_masks(self) -> Mask:
        """(servers + 1,) booleans: the actions that keep every constraint."""
        mask: Mask = self.env.get_wrapper_attr("action_masks")()
        return mask


class RelativeReward(_Normaliser):
    """A wrapper that pays for each request what it cost a baseline, less what it cost the agent.

    The baseline plays the same arrivals on a network of its own, so the best policy stays the same. The last
    info gains `baseline_objective` and `baseline_fallbacks`, which is how often the baseline left its rule.

    Parameters
    ----------
    env
        A placement environment with the default reward.
    baseline
        The policy to measure against: anything that `sfcenv.make_policy` takes.
    time_limit
        Seconds for each call of a solver.

    Examples
    --------
    >>> import sfcenv
    >>> from sfcenv.normalisers import RelativeReward
    >>> env = RelativeReward(sfcenv.PlacementEnv("edge", overrides={"workload.count": 3}), "first-fit")
    >>> observation, info = env.reset(seed=0)
    >>> total, terminated = 0.0, False
    >>> while not terminated:  # the agent plays as the baseline does, and so saves nothing
    ...     observation, reward, terminated, truncated, info = env.step(env.action_masks().argmax())
    ...     total += reward
    >>> total
    0.0
    """

    def __init__(
        self, env: gym.Env[Any, Any], baseline: PolicySource, *, time_limit: float | None = None
    ) -> None:
        gym.utils.RecordConstructorArgs.__init__(self, baseline=baseline, time_limit=time_limit)
        super().__init__(env, baseline, time_limit)


class EpisodeScore(_Normaliser):
    """A wrapper that scores each episode: 0 for a baseline's cost, and 1 for the best in hindsight.

    The last info gains `score`, `baseline_objective`, `baseline_fallbacks`, `best_objective`, and
    `best_kind`, which tells whether that is the `optimum`, a `bound` or a `plan`. Compare only scores of
    one kind.

    Parameters
    ----------
    env
        A placement environment with the default reward.
    baseline
        The policy to measure against: anything that `sfcenv.make_policy` takes.
    best
        What scores 1: the hindsight `"optimum"`, the lower `"bound"`, or the best `"plan"`. That is the
        best-known plan of the episode, or else the best that `optimum` finds in time.
    time_limit
        Seconds for each call of a solver.
    as_reward
        Whether to replace the rewards by relative ones that add up to the score.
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
        super().__init__(env, baseline, time_limit, partial(Score, best=best, as_reward=as_reward))


class _VectorNormaliser(VectorWrapper):
    def __init__(self, env: VectorEnv[Any, Any, Any], *rules: Any) -> None:
        self._core = unwrapped(env, PlacementVectorEnv)
        super().__init__(env)
        self._rules = Rules(self._core, *rules)

    def reset(self, *, seed: Any = None, options: Any = None) -> tuple[Any, dict[str, Any]]:
        """Begin the episodes, and return the wrapped batch's observations and infos.

        Parameters
        ----------
        seed
            The first episode, or a list with one for each environment. The baseline plays them too.
        options
            Passed to the wrapped batch.
        """
        observations, info = self.env.reset(seed=seed, options=options)
        return observations, info | self._blank()

    def step(self, actions: Any) -> tuple[Any, NDArray[np.float64], Mask, Mask, dict[str, Any]]:
        """Step the wrapped batch, and measure the rewards and the last infos against the baseline.

        Parameters
        ----------
        actions
            (num_envs,) whole numbers: a server's index, or the number of servers to reject.
        """
        step = BatchStep(self._core, self._rules)
        observations, given, is_over, truncated, info = self.env.step(actions)
        rewards, info = given.copy(), info | self._blank()
        last = info.get("final_info", info)
        for row, figures in step.pay(rewards, is_over, lambda row: last["metrics"]["objective"][row]):
            self._add_info(last, figures, row)
        return observations, rewards, is_over, truncated, info

    def _blank(self) -> dict[str, Any]:
        blank = {}
        for key, value in self._rules.blank.items():
            blank[key] = np.full(self.num_envs, value, object if isinstance(value, str) else None)
            blank[f"_{key}"] = np.zeros(self.num_envs, bool)
        return blank

    def action_masks(self) -> Mask:
        """(num_envs, servers + 1) booleans: the actions that keep every constraint."""
        return self._core.action_masks()


class VectorRelativeReward(_VectorNormaliser):
    """A batch's wrapper that pays for each request what it cost a baseline, less what it cost the agent.

    The infos of finished episodes gain `baseline_objective` and `baseline_fallbacks`.

    Parameters
    ----------
    env
        A `PlacementVectorEnv` with the default reward, as `gym.make_vec` returns it.
    baseline
        The policy to measure against: anything that `sfcenv.make_policy` takes.
    time_limit
        Seconds for each call of a solver.
    """

    def __init__(
        self, env: VectorEnv[Any, Any, Any], baseline: PolicySource, *, time_limit: float | None = None
    ) -> None:
        super().__init__(env, baseline, time_limit)


class VectorEpisodeScore(_VectorNormaliser):
    """A batch's wrapper that scores each episode: 0 for a baseline, and 1 for the best in hindsight.

    The infos of finished episodes gain `score`, `baseline_objective`, `baseline_fallbacks`, `best_objective`
    and `best_kind`.

    Parameters
    ----------
    env
        A `PlacementVectorEnv` with the default reward, as `gym.make_vec` returns it.
    baseline
        The policy to measure against: anything that `sfcenv.make_policy` takes.
    best
        What scores 1: the hindsight `"optimum"`, the lower `"bound"`, or the best `"plan"`. That is the
        best-known plan of the episode, or else the best that `optimum` finds in time.
    time_limit
        Seconds for each call of a solver.
    as_reward
        Whether to replace the rewards by relative ones that add up to the score.
    """

    def __init__(
        self,
        env: VectorEnv[Any, Any, Any],
        baseline: PolicySource,
        *,
        best: BestKind = "optimum",
        time_limit: float | None = None,
        as_reward: bool = False,
    ) -> None:
        super().__init__(env, baseline, time_limit, partial(Score, best=best, as_reward=as_reward))
