"""Playing an episode with a policy, and the loop through which all episodes go, alone or in a batch."""

import os
import time
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Self, cast

import numpy as np
from numpy.typing import NDArray

from sfcenv.checker import check_plan
from sfcenv.engine.batch import Batch
from sfcenv.engine.results import metrics_of, plan_of
from sfcenv.engine.storage import request_table
from sfcenv.envs.single import PlacementEnv
from sfcenv.errors import SfcenvError
from sfcenv.metrics import METRICS
from sfcenv.plan import Plan
from sfcenv.policies.interface import HindsightPolicy, Policy
from sfcenv.policies.registry import PolicySource, make_policy
from sfcenv.scenario import Infrastructure, Scenario, ScenarioSource, load_scenario
from sfcenv.scenario.requests import RequestTable, to_requests
from sfcenv.seeds import policy_seed

if TYPE_CHECKING:
    from sfcenv.drawing.episodes import EpisodeDrawer, Picture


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
    _played = cast(tuple[Infrastructure, RequestTable] | None, None)
    """What a drawing needs. The scenario itself may hold a long trace, or a function that does not pickle."""

    def _of(self, infrastructure: Infrastructure, requests: RequestTable) -> Self:
        """`_played` is no field, so that `astuple` and `asdict` give the figures alone."""
        object.__setattr__(self, "_played", (infrastructure, requests))
        return self

    def __repr__(self) -> str:
        place = f" of {self._played[0].name}" if self._played else ""
        return f"<Episode{place}: {self.plan._summary()}>"

    @property
    def objective(self) -> float:
        """The episode's total cost, rejection penalties included. Lower is better."""
        return self.metrics["objective"]

    def draw(self, path: str | os.PathLike[str] | None = None, *, title: str = "") -> "Picture":
        """Draw the servers' loads and the traffic, at the arrival at which most requests overlap.

        Parameters
        ----------
        path
            A .png, .svg or .pdf file to write the picture to.
        title
            A short name for the heading. The default is the scenario's.

        Returns
        -------
        Picture
            An object that a notebook shows.
        """
        return self._drawer(title).picture(path)

    def animate(self, path: str | os.PathLike[str] | None = None, *, title: str = "") -> "Picture":
        """Draw the whole episode in at most 60 frames, as `sfcenv run --render` does.

        Parameters
        ----------
        path
            A .gif file to write the animation to.
        title
            A short name for the heading. The default is the scenario's.

        Returns
        -------
        Picture
            An object that a notebook shows.
        """
        return self._drawer(title).animation(path)

    def _drawer(self, title: str) -> "EpisodeDrawer":
        from sfcenv.drawing.episodes import EpisodeDrawer  # matplotlib is slow to import

        if self._played is None:
            raise SfcenvError("this episode does not know its network and requests; play it again to draw it")
        infrastructure, table = self._played
        requests = to_requests(table, infrastructure)
        return EpisodeDrawer(infrastructure, requests, self.plan.placements, title or infrastructure.name)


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
        states, infrastructure = self.batch.states, self.batch.scenario.infrastructure
        table = deepcopy(request_table(states, row, states.requests[row]))  # a view would keep the batch
        return Episode(plan, metrics, costs, steps, seconds, dict(fallbacks))._of(infrastructure, table)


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
    played = scenario.infrastructure, scenario.workload.draw(seed)
    return Episode(plan, metrics, None, len(plan.placements), seconds, dict(policy.fallbacks))._of(*played)
