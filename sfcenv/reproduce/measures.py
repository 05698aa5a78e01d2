"""The figures that the papers report and a benchmark's columns lack."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

import numpy as np

from sfcenv.benchmark.statistics import Floats
from sfcenv.checker import check_plan
from sfcenv.plan import Placement, Plan
from sfcenv.scenario import Request, Scenario

Columns = Callable[[str], Floats]
"""A column of episodes.csv by its name, with one value for each seed."""


def _unused_cores(column: Columns, scenario: Scenario) -> Floats:
    """The share of all cores that simultaneous requests, which last one hour, leave unused."""
    cores = sum(server.cpu for server in scenario.infrastructure.servers)
    return 1 - (column("core_hours") + column("switching_core_hours")) / cores


def _link_delay_ms(scenario: Scenario) -> float:
    """The delay of one link, in a network whose links are all alike."""
    (delay_ms,) = {link.delay_ms for link in scenario.infrastructure.network.links}
    return delay_ms


FROM_COLUMNS: dict[str, Callable[[Columns, Scenario], Floats]] = {
    # The papers' models must serve every chain, so a plan that rejects one has no cost by them.
    "cost": lambda column, _: np.where(column("acceptance") == 1, column("objective"), np.nan),
    "network_ms": lambda column, scenario: column("mean_hops") * _link_delay_ms(scenario),
    "server_ms": lambda column, scenario: (
        column("mean_delay_ms") - column("mean_hops") * _link_delay_ms(scenario)
    ),
    "operational_cost": lambda column, _: column("objective") - column("cost_bandwidth"),
    "nodes_passed": lambda column, _: column("mean_hops") - 1,
    "switching_cores_per_vnf": lambda column, _: column("switching_core_hours") / column("instances"),
    "ms_per_request": lambda column, _: 1000 * column("seconds") / column("requests"),
    "unused_cores": _unused_cores,
}


class AcceptedChain(NamedTuple):
    request: Request
    placement: Placement
    delay_ms: float


class PlayedEpisode(NamedTuple):
    scenario: Scenario
    chains: list[AcceptedChain]
    last_arrival_h: float


def played_episode(scenario: Scenario, plan: Plan, seed: int) -> PlayedEpisode:
    requests, delays_ms = scenario.requests(seed), check_plan(scenario, plan, seed).delays_ms
    chains = [
        AcceptedChain(request, placement, delay_ms)
        for request, placement, delay_ms in zip(requests, plan.placements, delays_ms, strict=True)
        if placement is not None and delay_ms is not None
    ]
    return PlayedEpisode(scenario, chains, requests[-1].arrival_h)


def _by_service(episode: PlayedEpisode, measure: Callable[[AcceptedChain], float]) -> dict[str, float]:
    """The mean of `measure` for each service. A request's service is the class that has its chain."""
    means = {}
    for name, service in episode.scenario.document["workload"]["classes"].items():
        if own := [chain for chain in episode.chains if chain.request.chain == tuple(service["chain"])]:
            means[name] = fmean(map(measure, own))
    return means


def servers_by_concurrency(episode: PlayedEpisode) -> dict[str, float]:
    """For each number of running chains, the active servers, averaged over time up to the last arrival."""
    hours, server_hours = defaultdict[int, float](float), defaultdict[int, float](float)
    for span_h, chains, servers in _between_events(episode):
        hours[chains] += span_h
        server_hours[chains] += span_h * servers
    return {str(chains): server_hours[chains] / hours[chains] for chains in sorted(hours)}


def _between_events(episode: PlayedEpisode) -> Iterator[tuple[float, int, int]]:
    """Between each two events: the hours, the running chains and the active servers."""
    events = sorted(
        (time_h, change, chain.placement.servers)
        for chain in episode.chains
        for time_h, change in ((chain.request.arrival_h, 1), (chain.request.end_h, -1))
    )
    running, visits = 0, Counter[int]()
    for (time_h, change, servers), (next_h, _, _) in pairwise(events):
        running += change
        for server in servers:
            visits[server] += change
        if running and (span_h := min(next_h, episode.last_arrival_h) - time_h) > 0:
            yield span_h, running, len(+visits)


class Breakdown(NamedTuple):
    """A measure that splits each episode along an x axis of its own."""

    label: str
    measure: Callable[[PlayedEpisode], dict[str, float]]


FROM_PLANS = {
    "response_ms_by_service": Breakdown(
        "service", lambda episode: _by_service(episode, lambda chain: chain.delay_ms)
    ),
    "one_server_by_service": Breakdown(
        "service", lambda episode: _by_service(episode, lambda chain: len(set(chain.placement.servers)) == 1)
    ),
    "servers_by_concurrency": Breakdown("concurrent services", servers_by_concurrency),
}
