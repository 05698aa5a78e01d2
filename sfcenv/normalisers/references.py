"""What a baseline and an oracle make of an episode."""

import hashlib
from collections.abc import Callable, Sequence
from copy import deepcopy
from functools import partial
from typing import Literal, get_args

from pydantic import BaseModel

from sfcenv.best_known import best_known_plan
from sfcenv.errors import require_known
from sfcenv.normalisers.cache import Result, cached
from sfcenv.plan import Plan
from sfcenv.policies import PolicySource, make_policy, play
from sfcenv.policies.batches import play_batches
from sfcenv.policies.fingerprint import recipe_of
from sfcenv.policies.fitted import prepare_for
from sfcenv.policies.interface import BatchPolicy
from sfcenv.policies.registry import placer_name
from sfcenv.policies.shipped import SHIPPED
from sfcenv.scenario import ScenarioSource, load_scenario
from sfcenv.seeds import TRAINING_SEEDS, checked_seed

BestKind = Literal["optimum", "bound", "plan"]


class Baseline(BaseModel, frozen=True):
    """A baseline policy's result on one episode.

    Attributes
    ----------
    objective
        The episode's total cost.
    request_costs
        What each request added to that cost.
    fallbacks
        How often the policy left its own rule, as a solver does when it runs out of time.
    """

    objective: float
    request_costs: tuple[float, ...]
    fallbacks: int


class Best(BaseModel, frozen=True):
    """The least that an episode can cost.

    Attributes
    ----------
    objective
        The proven optimum, a lower bound on it, or the cost of the best plan known.
    kind
        Which of the three it is: `"optimum"`, `"bound"` or `"plan"`.
    """

    objective: float
    kind: BestKind


class References:
    """A baseline's results and the best possible ones on a scenario's episodes, cached on disk.

    Parameters
    ----------
    scenario
        A shipped scenario's name, the path of a file, a dict or a `Scenario`.
    baseline
        The policy to measure against: anything that `sfcenv.make_policy` takes.
    time_limit
        Seconds for each call of a solver.

    Examples
    --------
    >>> import sfcenv
    >>> from sfcenv.normalisers import References
    >>> References("edge", "orc").baseline(seed=0).objective == sfcenv.play("edge", "orc", seed=0).objective
    True
    """

    def __init__(
        self, scenario: ScenarioSource, baseline: PolicySource, *, time_limit: float | None = None
    ) -> None:
        self._scenario = load_scenario(scenario)
        # A copy, since playing resets a policy that the caller may be using.
        self._policy = make_policy(deepcopy(baseline), time_limit=time_limit)
        prepare_for(self._policy, self._scenario)
        recipe, shipped = recipe_of(baseline, self._policy), SHIPPED.get(placer_name(baseline))
        if shipped and shipped.registration.kind == "agent":  # the scenario's name may choose the agent
            recipe += f" on {self._scenario.name}".encode()
        # A user's code has no recipe. Only a replay could tell that it is unchanged, so it is always played.
        self._identity = hashlib.sha256(recipe).hexdigest() if recipe else None
        self._time_limit = None if time_limit is None else float(time_limit)

    def baseline(self, seed: int) -> Baseline:
        """Play one episode with the baseline, or find its result in the cache.

        Parameters
        ----------
        seed
            The episode.
        """
        if self._identity is None:
            return self._play(seed)
        return self._cached(self._identity, Baseline, self._play, seed)

    def baselines(self, seeds: Sequence[int]) -> list[Baseline]:
        """Play many episodes with the baseline. A `BatchPolicy` plays them all at once.

        Parameters
        ----------
        seeds
            The episodes, whose results come in the same order.
        """
        if not isinstance(self._policy, BatchPolicy) or len(seeds) < 2:
            return [self.baseline(seed) for seed in seeds]
        results = []
        for played in play_batches(self._scenario, self._policy, [checked_seed(seed) for seed in seeds]):
            for row, costs in enumerate(played.request_costs.tolist()):
                objective = sum(played.batch.logs.totals[row, 0]["costs"].tolist())
                fallbacks = sum(self._policy.row_fallbacks(row).values())
                results.append(Baseline(objective=objective, request_costs=costs, fallbacks=fallbacks))
        return results

    def best(self, seed: int, kind: BestKind = "optimum") -> Best:
        """Find the least that an episode can cost, or look it up in the cache.

        Parameters
        ----------
        seed
            The episode.
        kind
            `"optimum"`, `"bound"` or `"plan"`. An optimum that is not proven in time gives way to its bound,
            as the result's `kind` tells. The plan is the best-known one, or else the best that `optimum`
            finds in time.
        """
        require_known("kind", kind, get_args(BestKind), "best")
        if kind == "plan" and (known := best_known_plan(self._scenario, seed)):
            return _as_best(known)
        compute = self._relax if kind == "bound" else partial(self._solve, kind=kind)
        return self._cached(kind, Best, compute, seed)

    def _cached(self, name: str, kind: type[Result], compute: Callable[[int], Result], seed: int) -> Result:
        seed = checked_seed(seed)
        if seed in TRAINING_SEEDS:  # these hardly ever recur, and would push out those that do
            return compute(seed)
        return cached((self._scenario.digest, seed, name, self._time_limit), kind, lambda: compute(seed))

    def _play(self, seed: int) -> Baseline:
        episode = play(self._scenario, self._policy, seed)
        costs = episode.request_costs or self._request_costs(episode.plan, seed)
        fallbacks = sum(episode.fallbacks.values())
        return Baseline(objective=episode.objective, request_costs=costs, fallbacks=fallbacks)

    def _request_costs(self, plan: Plan, seed: int) -> tuple[float, ...]:
        """What each request adds to a hindsight plan, which has no rewards to tell that."""
        from sfcenv.baselines.solvers.request_costs import request_costs

        return request_costs(self._scenario.infrastructure, self._scenario.requests(seed), plan.placements)

    def _solve(self, seed: int, kind: BestKind) -> Best:
        plan = play(self._scenario, "optimum", seed, time_limit=self._time_limit).plan
        if kind == "plan" or plan.status == "optimal":
            return _as_best(plan)
        return Best(objective=plan.bound or 0, kind="bound")

    def _relax(self, seed: int) -> Best:
        from sfcenv.baselines.solvers.bound import lower_bound

        limit = {} if self._time_limit is None else {"time_limit": self._time_limit}
        return Best(objective=lower_bound(self._scenario, seed, **limit), kind="bound")


def _as_best(plan: Plan) -> Best:
    return Best(objective=plan.objective or 0, kind="optimum" if plan.status == "optimal" else "plan")
