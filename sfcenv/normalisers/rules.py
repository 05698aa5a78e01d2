"""What the wrappers of all three environments share: above all, the arithmetic of their rewards."""

from collections import OrderedDict
from collections.abc import Callable, Iterator
from copy import deepcopy
from functools import partial
from typing import Any, Generic, TypeVar, get_args

import numpy as np
from numpy.typing import NDArray

from sfcenv.envs.batch_env import BatchEnv
from sfcenv.envs.single import PlacementEnv
from sfcenv.errors import InputError, require_known
from sfcenv.normalisers.references import Baseline, BestKind, References
from sfcenv.normalisers.score import exceeds, normalised_score
from sfcenv.policies import PolicySource
from sfcenv.policies.batches import batch_size
from sfcenv.policies.interface import BatchPolicy
from sfcenv.scenario import Scenario

Key = TypeVar("Key")
Item = TypeVar("Item")
Core = PlacementEnv | BatchEnv
Info = dict[str, Any]

_SPARE = 64


class Recent(Generic[Key, Item]):
    """The most recently used results of `compute`. Unlike `lru_cache`, it can be copied and added to."""

    def __init__(self, compute: Callable[[Key], Item], capacity: int) -> None:
        self._compute, self._capacity = compute, capacity
        self.kept: OrderedDict[Key, Item] = OrderedDict()

    def __getitem__(self, key: Key) -> Item:
        if key not in self.kept:
            self.kept[key] = self._compute(key)
        self.kept.move_to_end(key)
        while len(self.kept) > self._capacity:
            self.kept.popitem(last=False)
        return self.kept[key]


class Relative:
    """Pays what a request of one scenario cost the baseline, less what it cost the agent."""

    def __init__(self, core: Core, scenario: Scenario, references: References) -> None:
        self._core, self._scenario, self._references = core, scenario, references
        self._capacity = 2 * (getattr(core, "num_envs", 1) + batch_size(scenario)) + _SPARE
        self._baselines: Recent[int, Baseline] = Recent(self._play, self._capacity)
        self.blank: Info = {"baseline_objective": 0.0, "baseline_fallbacks": 0}
        """The keys of a last info, with blank values, for the other steps under `step_info`."""

    def pay(self, seed: int, request: int, reward: float, objective: float | None) -> tuple[float, Info]:
        """The new reward of a request's last step, and what its info gains. The last has an `objective`."""
        baseline = self._baselines[seed]
        figures = {"baseline_objective": baseline.objective, "baseline_fallbacks": baseline.fallbacks}
        return reward + baseline.request_costs[request], {} if objective is None else figures

    def _play(self, seed: int) -> Baseline:
        """Many episodes take hardly longer than one, so a batch policy also plays those that are to come."""
        if not isinstance(self._references._policy, BatchPolicy):
            return self._references.baseline(seed)
        kept = self._baselines.kept
        coming = self._core._coming_seeds(self._scenario, batch_size(self._scenario))
        seeds = [each for each in dict.fromkeys([seed, *coming]) if each not in kept]
        kept.update(zip(seeds, self._references.baselines(seeds), strict=True))
        return kept[seed]


class Score(Relative):
    """Scores the episode. With `as_reward`, its rewards add up to that score."""

    def __init__(
        self, core: Core, scenario: Scenario, references: References, best: BestKind, as_reward: bool
    ) -> None:
        require_known("kind", best, get_args(BestKind), "best")
        super().__init__(core, scenario, references)
        self._bests, self._as_reward = Recent(partial(references.best, kind=best), self._capacity), as_reward
        self.blank |= {"score": 0.0, "best_objective": 0.0, "best_kind": best}

    def pay(self, seed: int, request: int, reward: float, objective: float | None) -> tuple[float, Info]:
        if objective is None and not self._as_reward:
            return reward, {}
        saving, info = super().pay(seed, request, reward, objective)
        baseline, best = self._baselines[seed].objective, self._bests[seed]
        if objective is not None:
            score = normalised_score(objective, baseline, best.objective)
            info |= {"score": score, "best_objective": best.objective, "best_kind": best.kind}
        if not self._as_reward:
            return reward, info
        if exceeds(baseline, best.objective):
            return saving / (baseline - best.objective), info
        return info.get("score", 0.0), info  # nothing can be saved, so the last step pays all


class Rules:
    """A wrapper's rule for each scenario that its environment plays."""

    def __init__(
        self,
        core: Core,
        baseline: PolicySource,
        time_limit: float | None,
        rule: Callable[..., Relative] = Relative,
    ) -> None:
        if not core._settings.reward.is_default:
            raise InputError(
                "must have the default reward, since a baseline is measured by its cost", ("env",)
            )
        self._core, self._rule = core, rule
        self._references = partial(References, baseline=deepcopy(baseline), time_limit=time_limit)
        self._rules = Recent(self._new_rule, len(core._settings.scenarios) + _SPARE)
        first = self[core._settings.scenarios[0]]  # so that a wrong baseline is refused at once
        self.blank = first.blank if core._settings.step_info else {}

    def __getitem__(self, scenario: Scenario) -> Relative:
        return self._rules[scenario]

    def _new_rule(self, scenario: Scenario) -> Relative:
        return self._rule(self._core, scenario, self._references(scenario))


class BatchStep:
    """Where a batch stood before a step, after which a finished environment may be in its next episode."""

    def __init__(self, core: BatchEnv, rules: Rules) -> None:
        self._core, self._rules, self._requests = core, rules, core.request_indices
        self._seeds, self._scenarios = core.episode_seeds, core.scenarios
        self._was_over = core._episodes.are_over().copy()

    def pay(
        self, rewards: Any, is_over: NDArray[np.bool_], objective_of: Callable[[int], float]
    ) -> Iterator[tuple[int, Info]]:
        """Change `rewards` where a request was decided. Yield each finished row, and what its info gains."""
        rows = np.flatnonzero((is_over | (self._core.request_indices > self._requests)) & ~self._was_over)
        for row, request in zip(rows.tolist(), self._requests[rows].tolist(), strict=True):
            if (seed := self._seeds[row]) is None:
                raise InputError("is a fork, whose drawn futures no baseline can play again", ("env",))
            rule, objective = self._rules[self._scenarios[row]], objective_of(row) if is_over[row] else None
            rewards[row], figures = rule.pay(seed, request, rewards[row], objective)
            if figures:
                yield row, figures


def unwrapped(env: Any, expected: type[Item]) -> Item:
    inner = getattr(env, "unwrapped", env)
    if not isinstance(inner, expected):
        raise InputError(
            f"must be a {expected.__name__}, not {type(inner).__name__}; each kind of environment has "
            "wrappers of its own, as RelativeReward, VectorRelativeReward and VecRelativeReward",
            ("env",),
        )
    return inner
