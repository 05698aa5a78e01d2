"""Exercises for `side_by_side` that make the policies' kernels ready."""

from abc import abstractmethod
from collections.abc import Iterable
from functools import partial

from sfcenv.baselines.bid_price import BID_ROWS, BidPrice
from sfcenv.baselines.common.bids import BidPrices
from sfcenv.baselines.common.whole_chains import WholeChainPolicy
from sfcenv.baselines.greedy import Greedy
from sfcenv.engine.exercises import ENGINE, tiny_episode
from sfcenv.engine.measurements import MEASURED
from sfcenv.engine.side_by_side import Exercise, Exercises, Work
from sfcenv.engine.ties import keep_least
from sfcenv.policies import HindsightPolicy, Policy, play
from sfcenv.policies.admission import without_admission
from sfcenv.scenario import Infrastructure
from sfcenv.scenario.tiny import tiny_scenario


class CompiledOracle(HindsightPolicy):
    @abstractmethod
    def exercises(self) -> Exercises:
        """For all that it may call, on any episode."""


def exercises_for(
    policies: Iterable[object], infrastructures: Iterable[Infrastructure]
) -> dict[Work, Exercise]:
    """Those of the engine, and of the policies that have a kernel."""
    exercises: dict[Work, Exercise] = {**ENGINE, keep_least: partial(_play, Greedy())}
    if any(server.switching.measured for parts in infrastructures for server in parts.servers):
        exercises[MEASURED] = require_measured_switches
    for policy in map(without_admission, policies):
        if isinstance(policy, BidPrice):
            exercises[BID_ROWS], policy = partial(_play, BidPrice(Greedy(), BidPrices())), policy.placer
        if isinstance(policy, WholeChainPolicy):
            exercises[policy.kernel] = partial(_play, policy.stand_in())
        elif isinstance(policy, CompiledOracle):
            exercises |= policy.exercises()
    return exercises


def require_measured_switches() -> None:
    MEASURED.require()
    for exercise in ENGINE.values():
        exercise()


def _play(policy: Policy) -> None:
    if isinstance(policy, WholeChainPolicy):  # its kernel need not wait for the engine
        tables, states, _ = tiny_episode()
        policy.bind(tiny_scenario().infrastructure, tables, states)
    play(tiny_scenario(), policy)
