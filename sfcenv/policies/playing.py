"""Playing an episode with a policy, and the loop through which all episodes go, alone or in a batch."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sfcenv.checker import check_plan
from sfcenv.engine.batch import Batch
from sfcenv.engine.results import metrics_of, plan_of
from sfcenv.envs.single import PlacementEnv
from sfcenv.metrics import METRICS
from sfcenv.plan import Plan
from sfcenv.policies.interface import HindsightPolicy, Policy
from sfcenv.policies.registry import PolicySource, make_policy
from sfcenv.scenario import Scenario, ScenarioSource, load_scenario
from sfcenv.seeds import policy_seed


@dataclass(frozen=True)
class Episode:
    """What a policy made of one episode, as `play` returns it.

    Attributes
    ----------
    plan
        The placement or rejection of each request.
    metrics
        The figures of the environment's last info. A hindsight policy's rejections all count as declined.
    request_costs
        What each request added to the objective. It is None for a hindsight policy.
    decisions
        The steps taken, or the requests that a hindsight policy planned.
    seconds
        The time spent in the policy, by the clock.
    fallbacks
        How often the policy left its own rule, by reason.
    """

    plan: Plan
    metrics: Mapping[str, float]
    request_costs: tuple[float, ...] | None
    decisions: int
    seconds: float
    fallbacks: Mapping[str, int]

    @property
    def objective(self) -> float:
        """The episode's total cost, rejection penalties included. Lower is better."""
        return self.metrics["objective"]


class PlayedBatch(NamedTuple):
    batch: Batch
    """The batch, with all its episodes over."""
    request_costs: NDArray[np.float64]  # (rows, requests)
    steps: NDArray[np.int64]  # (rows,)
    seconds: float

    @property
    def objectives(self) -> NDArray[np.float64]:
        return np.asarray(self.request_costs.sum(axis=1))

    def episode(self, row: int, fallbacks: Mapping[str, int]) -> Episode:
        """The episodes share the policy's seconds by their steps."""
        costs, steps = tuple(self.request_costs[row].tolist()), int(self.steps[row])
        seconds = self.seconds * steps / int(self.steps.sum())
        plan, metrics = plan_of(self.batch, row), metrics_of(self.batch, row)
        return Episode(plan, metrics, costs, steps, seconds, dict(fallbacks))


def play_out(
    batch: Batch, policy: Policy, decision: Callable[[], Any], step: Callable[[Any], object]
) -> PlayedBatch:
    """Show the policy each `decision()`, and `step` the batch by its answer, until all episodes are over."""
    # The steps are logged as bytes, since a numpy operation at each would slow a single episode.
    asked, paid, seconds = bytearray(), bytearray(), 0.0
    while False in batch.output.is_over.tobytes():
        asked += batch.request_indices().tobytes()
        shown, start = decision(), time.perf_counter()
        answer = policy.act(shown)
        seconds += time.perf_counter() - start
        del shown  # or it would take a copy of its step
        step(answer)
        paid += batch.output.reward.tobytes()
    requests, count = np.frombuffer(asked, np.int64).reshape(-1, batch.size), batch.scenario.workload.count
    costs = np.zeros((batch.size, count + 1))  # a row that is over is at the request `count`
    np.subtract.at(costs, (np.arange(batch.size), requests), np.frombuffer(paid).reshape(requests.shape))
    return PlayedBatch(batch, costs[:, :count], (requests < count).sum(axis=0), seconds)


def play(
    scenario: ScenarioSource,
    policy: PolicySource,
    seed: int = 0,
    *,
    time_limit: float | None = None,
    watch: Callable[[PlacementEnv], None] | None = None,
) -> Episode:
    """Play one episode with a policy.

    Parameters
    ----------
    scenario
        A shipped scenario's name, the path of a file, a dict or a `Scenario`.
    policy
        A registered name, a file, a policy or a function: anything that `make_policy` takes.
    seed
        The episode. All policies meet the same requests on the same seed.
    time_limit
        Seconds for a solver: for the whole episode with `optimum`, and else for each request.
    watch
        Called with the environment after each request of an online policy, to draw or log it.

    Returns
    -------
    Episode
        The plan, its objective and the other metrics.

    Raises
    ------
    InputError
        If the scenario or the policy is unknown or wrong.
    PlanViolation
        If a hindsight policy's plan breaks a constraint.

    Examples
    --------
    >>> import sfcenv
    >>> scenario = sfcenv.load_scenario("edge", {"workload.count": 5})
    >>> sfcenv.play(scenario, "orc", seed=0).metrics["acceptance"]
    1.0
    """
    scenario, policy = load_scenario(scenario), make_policy(policy, time_limit=time_limit)
    policy.fallbacks.clear()
    if isinstance(policy, HindsightPolicy):
        return _plan_in_hindsight(scenario, policy, seed)
    return play_alone(scenario, policy, seed, watch).episode(0, policy.fallbacks)


def play_alone(
    scenario: Scenario, policy: Policy, seed: int, watch: Callable[[PlacementEnv], None] | None = None
) -> PlayedBatch:
    env = PlacementEnv(scenario)
    env.reset(seed=seed)
    policy.reset(scenario.infrastructure, policy_seed(seed))

    def step_and_watch(action: int) -> None:
        request_index = env.request_index
        env.step(action)
        if watch and env.request_index != request_index:
            watch(env)

    return play_out(env._batch, policy, env.decision, step_and_watch if watch else env.step)


def _plan_in_hindsight(scenario: Scenario, policy: HindsightPolicy, seed: int) -> Episode:
    start = time.perf_counter()
    plan = policy.plan(scenario, seed)
    seconds = time.perf_counter() - start
    report = check_plan(scenario, plan, seed)
    plan = plan.model_copy(update={"objective": report.objective, "costs": dict(report.costs)})
    metrics = {
        **dict.fromkeys(METRICS, 0.0),
        **report.metrics,
        "rejected_declined": plan.placements.count(None),
    }
    return Episode(plan, metrics, None, len(plan.placements), seconds, dict(policy.fallbacks))
