"""The normalisers as wrappers of the Stable-Baselines3 environment."""

from sfcenv.envs.sb3 import PlacementVecEnv  # first, as it explains a missing extra

# isort: split
from functools import partial
from typing import Any

import numpy as np
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvObs, VecEnvStepReturn, VecEnvWrapper

from sfcenv.normalisers.references import BestKind
from sfcenv.normalisers.rules import BatchStep, Rules, Score, unwrapped
from sfcenv.policies import PolicySource

__all__ = ["VecEpisodeScore", "VecRelativeReward"]


class _VecNormaliser(VecEnvWrapper):
    def __init__(self, venv: VecEnv, *rules: Any) -> None:
        core = unwrapped(venv, PlacementVecEnv)
        super().__init__(venv)
        self._core, self._rules = core, Rules(core, *rules)

    def reset(self) -> VecEnvObs:
        """Begin an episode in every environment, and return the observations."""
        return self.venv.reset()

    def step_wait(self) -> VecEnvStepReturn:
        """Finish the wrapped batch's step, and measure its rewards and last infos against the baseline."""
        step = BatchStep(self._core, self._rules)
        observations, given, dones, infos = self.venv.step_wait()
        rewards = np.array(given)
        for info in infos if self._rules.blank else ():
            info |= self._rules.blank
        for row, figures in step.pay(rewards, dones, lambda row: infos[row]["metrics"]["objective"]):
            infos[row] |= figures
        return observations, rewards, dones, infos


class VecRelativeReward(_VecNormaliser):
    """An SB3 wrapper that pays for each request what it cost a baseline, less what it cost the agent.

    The info of a finished episode gains `baseline_objective` and `baseline_fallbacks`.

    Parameters
    ----------
    venv
        A `PlacementVecEnv` with the default reward.
    baseline
        The policy to measure against: anything that `sfcenv.make_policy` takes.
    time_limit
        Seconds for each call of a solver.
    """

    def __init__(self, venv: VecEnv, baseline: PolicySource, *, time_limit: float | None = None) -> None:
        super().__init__(venv, baseline, time_limit)


class VecEpisodeScore(_VecNormaliser):
    """An SB3 wrapper that scores each episode: 0 for a baseline, and 1 for the best in hindsight.

    The info of a finished episode gains `score`, `baseline_objective`, `baseline_fallbacks`, `best_objective`
    and `best_kind`.

    Parameters
    ----------
    venv
        A `PlacementVecEnv` with the default reward.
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
        venv: VecEnv,
        baseline: PolicySource,
        *,
        best: BestKind = "optimum",
        time_limit: float | None = None,
        as_reward: bool = False,
    ) -> None:
        super().__init__(venv, baseline, time_limit, partial(Score, best=best, as_reward=as_reward))
