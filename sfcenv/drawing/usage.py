"""How busy a network is at one instant, as a picture shows it."""

import heapq
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from sfcenv.checker.chains import ChainBuilder
from sfcenv.checker.occupancy import Occupancy, ServerUse
from sfcenv.plan import Placement
from sfcenv.scenario import Infrastructure, Request
from sfcenv.scenario.schema import TOLERANCE
from sfcenv.validation import Model

Running = tuple[Request, Placement]


class NetworkUsage(Model):
    chains: int
    loads: tuple[float | None, ...]
    """For each server, the share in use of its tightest limit. None if it is inactive."""
    crossings: tuple[int, ...]
    """For each link, how often running chains cross it, in either direction."""


def usage_of(infrastructure: Infrastructure, running: Iterable[Running]) -> NetworkUsage:
    builder, occupancy = ChainBuilder(infrastructure), Occupancy(infrastructure)
    chains = [builder.build(number, *pair) for number, pair in enumerate(running)]
    for chain in chains:
        occupancy.admit(chain)
    crossed = Counter(frozenset(ends) for chain in chains for ends in chain.crossings)
    return NetworkUsage(
        chains=len(chains),
        loads=tuple(round(_load(use), 4) if use.instances else None for use in occupancy.servers),
        crossings=tuple(crossed[frozenset(link.between)] for link in infrastructure.network.links),
    )


def _load(use: ServerUse) -> float:
    limits = [(gauge.level, gauge.limit) for gauge in use.resources.values()]
    limits += [(use.instances, use.server.max_instances), (use.load.level, use.server.speed_rps)]
    return max((level / limit for level, limit in limits if limit), default=0.0)


def running_at(
    time_h: float, requests: Sequence[Request], placements: Sequence[Placement | None]
) -> Iterator[Running]:
    """The chains that have not left by `time_h`, among the first requests, which `placements` covers."""
    for request, placement in zip(requests, placements, strict=False):
        if placement and request.end_h > time_h + TOLERANCE:
            yield request, placement


def busiest_arrival(requests: Sequence[Request]) -> int:
    """The index of the request upon which most chains would run if all were accepted."""
    ends_h: list[float] = []
    most = busiest = 0
    for index, request in enumerate(requests):
        while ends_h and ends_h[0] <= request.arrival_h + TOLERANCE:
            heapq.heappop(ends_h)
        heapq.heappush(ends_h, request.end_h)
        if len(ends_h) > most:
            most, busiest = len(ends_h), index
    return busiest
