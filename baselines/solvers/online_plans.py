"""The shipped online policies, which give `optimum` its start and must not end up better than its plan."""

import time
from collections.abc import Iterable

from sfcenv.baselines.bid_price import BidPrice
from sfcenv.baselines.common.joint_plans import JointPolicy
from sfcenv.baselines.solvers.incumbent import Incumbent
from sfcenv.baselines.solvers.per_request import RequestOracle
from sfcenv.checker.report import PROOF_GAP
from sfcenv.envs.single import PlacementEnv
from sfcenv.notes import silenced
from sfcenv.policies import Episode, HindsightPolicy, Policy, make_policy, play, registered_policies
from sfcenv.policies.fitted import prepare_for
from sfcenv.scenario import Scenario

STARTERS = ("first-fit", "greedy", "bid-price", "planner")
"""The quickest and then the strongest. Without parameters at hand, `bid-price` is `shadow-price`."""

_SHARE_TO_JUDGE_PACE = 0.1
"""Of its time. A policy that then seems to need more than twice all of it is stopped."""


class OutOfTimeError(Exception):
    pass


def online_policies() -> list[str]:
    """The slow solvers come last. A user's own would make the optimum depend on what a process registered."""
    shipped = {name: entry.kind for name, entry in registered_policies().items() if entry.is_shipped}
    return [name for kind in ("agent", "heuristic", "solver") for name in shipped if shipped[name] == kind]


def ready_policy(name: str, scenario: Scenario) -> Policy | HindsightPolicy:
    """`bid-price` gets the parameters that are shipped or cached, which name its placer. It never tunes."""
    policy = make_policy(name)
    if isinstance(policy, BidPrice):
        policy.may_tune = False
        with silenced():
            prepare_for(policy, scenario)
    return policy


def offer_plans(best: Incumbent, scenario: Scenario, seed: int, names: Iterable[str], deadline: float) -> int:
    """Play these policies until the best plan is proved. Return how many were left out for lack of time."""
    left_out = 0
    for name in names:
        if best.is_proved:
            break
        try:
            episode = play_until(deadline, scenario, name, seed)
        except OutOfTimeError:
            left_out += 1
            continue
        if episode.objective <= best.objective * (1 + PROOF_GAP):  # checking a plan takes time too
            best.consider(episode.plan.placements)
    return left_out


def play_until(deadline: float, scenario: Scenario, name: str, seed: int) -> Episode:
    start, policy = time.monotonic(), ready_policy(name, scenario)

    def keep_time(env: PlacementEnv | None = None) -> None:
        spent, allowed = time.monotonic() - start, deadline - start
        done = env.request_index / scenario.workload.count if env else 1
        if spent >= allowed or spent > allowed * max(_SHARE_TO_JUDGE_PACE, 2 * done):
            raise OutOfTimeError
        if isinstance(policy, RequestOracle):
            policy.time_limit = min(policy.time_limit, allowed - spent)

    keep_time()
    if isinstance(policy, JointPolicy):  # it plans all simultaneous requests within one step
        policy.keep_time = keep_time
    with silenced():
        return play(scenario, policy, seed, watch=keep_time)
