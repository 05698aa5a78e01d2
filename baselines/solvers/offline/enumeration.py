"""Every way to serve requests on one island, and the best division of the requests among islands.

A set of requests, or of symmetries, is a bit mask.
"""

from typing import NamedTuple

import numpy as np

from sfcenv.baselines.common.arrays import Floats, Indices
from sfcenv.engine.compiling import Kernel, compiled


class Options(NamedTuple):
    """N ways to place one request on an island of S servers, ordered by request."""

    request: Indices  # (N,)
    next_request: Indices  # (N,): the first option of a later request
    visits: Floats  # (N, S): how many are on each server
    load_rps: Floats  # (N, S)
    left_ms: Floats  # (N,): what the links leave for queues
    needs: Indices  # (N, needs): its instances and active servers, padded with a thing that is free
    kept_by: Indices  # (N,): the set of the island's symmetries that map the option to itself
    lowered_by: Indices  # (N,): those that map it to an earlier one
    price: Floats  # (things,)
    speed_rps: Floats  # (S,)


class IslandStack(NamedTuple):
    """Rows are by how many requests are placed."""

    chosen: Indices  # (R + 1,) options
    served: Indices  # (R + 1,) sets
    symmetries: Indices  # (R + 1,) sets: those that keep every chosen option
    cost: Floats  # (R + 1,)
    spare_rps: Floats  # (R + 1, S)
    wait_ms: Floats  # (S,)
    users: Indices  # (things,)
    depth: Indices  # (1,): where the search goes on

    @classmethod
    def of(cls, options: Options, requests: int) -> "IslandStack":
        return cls(
            chosen=np.zeros(requests + 1, np.intp),
            served=np.zeros(requests + 1, np.intp),
            symmetries=np.full(requests + 1, -1, np.intp),
            cost=np.zeros(requests + 1),
            spare_rps=np.tile(options.speed_rps, (requests + 1, 1)),
            wait_ms=np.zeros(len(options.speed_rps)),
            users=np.zeros(len(options.price), np.intp),
            depth=np.zeros(1, np.intp),
        )


@compiled
def _all_are_on_time(options: Options, work: IslandStack, depth: int) -> bool:
    """With `work.chosen[depth]` added to the options before it."""
    for server in range(len(work.wait_ms)):
        spare_rps = work.spare_rps[depth, server] - options.load_rps[work.chosen[depth], server]
        if spare_rps <= 0:
            return False
        work.spare_rps[depth + 1, server], work.wait_ms[server] = spare_rps, 1000 / spare_rps
    for level in range(depth, -1, -1):
        option, queueing_ms = work.chosen[level], 0.0
        for server in range(len(work.wait_ms)):
            queueing_ms += options.visits[option, server] * work.wait_ms[server]
        if queueing_ms > options.left_ms[option]:
            return False
    return True


@compiled
def _use(options: Options, work: IslandStack, option: int, change: int) -> float:
    """Add or remove an option's needs. Return the price of those that had no user."""
    price = 0.0
    for need in range(options.needs.shape[1]):
        thing = options.needs[option, need]
        if work.users[thing] == 0:
            price += options.price[thing]
        work.users[thing] += change
    return price


def _cheapest_ways(options: Options, work: IslandStack, least: Floats, most_cost: float, steps: int) -> bool:
    """Lower `least` (sets,) to what serving each set costs. False if the search needs another call."""
    depth = work.depth[0]
    for _ in range(steps):
        option = work.chosen[depth]
        if option == len(options.request):
            if depth == 0:
                return True
            depth -= 1
            _use(options, work, work.chosen[depth], -1)
        elif not options.lowered_by[option] & work.symmetries[depth] and _all_are_on_time(
            options, work, depth
        ):
            served = work.served[depth] | 1 << options.request[option]
            cost = work.cost[depth] + _use(options, work, option, 1)
            least[served] = min(least[served], cost)
            depth += 1
            work.served[depth], work.cost[depth] = served, cost
            work.symmetries[depth] = work.symmetries[depth - 1] & options.kept_by[option]
            work.chosen[depth] = options.next_request[option] if cost <= most_cost else len(options.request)
            continue
        work.chosen[depth] += 1
    work.depth[0] = depth
    return False


def _add_island(least: Floats, on_island: Floats) -> None:
    """Lower `least` (sets,) where one more island serves a part of the set for less."""
    for requests in range(len(least) - 1, 0, -1):
        part = requests
        while part:
            least[requests] = min(least[requests], least[requests ^ part] + on_island[part])
            part = (part - 1) & requests


cheapest_ways = Kernel(_cheapest_ways, "the bound by islands", packages=[__package__])
add_island = Kernel(_add_island, "the bound by islands", packages=[__package__])
