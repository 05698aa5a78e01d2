"""The best placement of a chain among those that give each part of a partition a server of its own.

A minimum-weight matching of parts to servers (Luizelli et al., Section IV-B) knows nothing of the routes
between the parts, nor of constraints that span servers. Where those matter it is a lower bound, and branch
and bound in the sandbox goes on from it.
"""

import numpy as np

from sfcenv.baselines.common.distances import least_route_cost
from sfcenv.baselines.common.fallbacks import GAVE_UP, MOST_STEPS, SETTLED
from sfcenv.baselines.common.matching.assignment import least_matching
from sfcenv.baselines.common.matching.weights import weigh_parts
from sfcenv.baselines.common.matching.workspace import Matching
from sfcenv.baselines.common.prices import route_prices
from sfcenv.baselines.common.sandbox import (
    Sandbox,
    chain_cost,
    is_allowed,
    move_to,
    position,
    request_of,
    save_servers,
    server_count,
    take_back,
)
from sfcenv.baselines.common.ties import first_least
from sfcenv.engine.blocks import one
from sfcenv.engine.compiling import compiled, kernel
from sfcenv.engine.records import NONE, Array

_ROUNDING = 1 - 1e-13
"""A weight must be below this share of the best to count as better."""


@compiled
def _can_improve(search: Matching, bound: float) -> bool:
    progress = search.progress[0]
    return bool(bound < progress.best_weight * _ROUNDING and progress.steps_left > 0)


@compiled
def _weight_so_far(sandbox: Sandbox, search: Matching, measure: float) -> float:
    progress = search.progress[0]
    return float(measure + progress.cost_weight * (chain_cost(sandbox) - progress.start_cost))


@compiled
def _note(sandbox: Sandbox, search: Matching, measure: float) -> None:
    """Keep the sandbox's complete chain if it is the best so far."""
    weight = _weight_so_far(sandbox, search, measure)
    if weight < search.progress[0].best_weight * _ROUNDING:
        search.progress[0].best_weight = weight
        save_servers(sandbox, search.best)


@compiled
def _leg_weight(sandbox: Sandbox, search: Matching, source: int, server: int) -> float:
    """The least weight of the route from one server to another."""
    costs, node = search.estimates.costs, one(sandbox.tables.sites, source).node
    cost = least_route_cost(costs.distances, route_prices(costs.prices, request_of(sandbox)), node, server)
    return float(search.progress[0].cost_weight * cost)


@compiled(pasted=True)
def _look_ahead(sandbox: Sandbox, search: Matching, labels: Array, parts: Array) -> None:
    """Fill `onward`, from the last part to the first."""
    onward, servers, from_here = search.onward, server_count(sandbox), search.bounds[0]
    onward[len(parts) - 1, :] = 0
    for level in range(len(parts) - 1, 0, -1):
        for server in range(servers):
            from_here[server] = search.part_weights[parts[level], server] + onward[level, server]
        best = first_least(from_here, 0.0)
        if labels[search.levels[level].first_visit - 1] != level - 1:  # another part comes between them
            onward[level - 1, :] = from_here[best]
            continue
        for source in range(servers):
            least = np.inf if source == best else _leg_weight(sandbox, search, source, best) + from_here[best]
            for server in range(servers):
                if from_here[server] < least and server != source:
                    least = min(least, _leg_weight(sandbox, search, source, server) + from_here[server])
            onward[level - 1, source] = least


@compiled(pasted=True)
def _bound_servers(
    sandbox: Sandbox, search: Matching, labels: Array, part: int, level: int, weight: float
) -> None:
    """Bound each server for a level's part. The parts before it are placed, and weigh `weight` at least."""
    so_far = max(weight, _weight_so_far(sandbox, search, search.levels[level].measure))
    source = search.levels[labels[search.levels[level].first_visit - 1]].server if level else NONE
    for server in range(server_count(sandbox)):
        weight = search.part_weights[part, server] + so_far
        if search.is_taken[server] or not is_allowed(sandbox, server):
            weight = np.inf
        elif level:
            weight += _leg_weight(sandbox, search, source, server)
        search.weights[level, server] = weight
        search.bounds[level, server] = weight + search.onward[level, server]


@compiled
def _place_levels(sandbox: Sandbox, search: Matching, labels: Array, count: int) -> bool:
    """Place the visits that come before a later part's first, each on its level's server."""
    start, stop = search.progress[0].start, search.levels[count].first_visit
    for visit in range(stop):
        search.servers[start + visit] = search.levels[labels[visit]].server
    return move_to(sandbox, search.servers, start, start + stop)


@compiled(pasted=True)
def _branch(sandbox: Sandbox, search: Matching, labels: Array, parts: Array) -> None:
    """Depth first, with a level for each part and the most promising server first."""
    levels, level, weight, is_new = search.levels, 0, 0.0, True
    while level >= 0:
        if is_new:
            _bound_servers(sandbox, search, labels, parts[level], level, weight)
            levels[level].server = NONE
        elif levels[level].server != NONE:
            search.is_taken[levels[level].server] = False
        server, is_new = first_least(search.bounds[level], 0.0), False
        if not _can_improve(search, search.bounds[level, server]):
            level -= 1
            continue
        search.progress[0].steps_left -= 1
        search.bounds[level, server], search.is_taken[server], levels[level].server = np.inf, True, server
        weight = search.weights[level, server]
        rest = least_matching(search.assignment, search.part_weights, parts[level + 1 :], search.is_taken)
        if _can_improve(search, weight + rest) and _place_levels(sandbox, search, labels, level + 1):
            levels[level + 1].measure = levels[level].measure + search.part_measures[parts[level], server]
            if level + 1 == len(parts):
                _note(sandbox, search, levels[level + 1].measure)
            else:
                level, is_new = level + 1, True


@compiled(pasted=True)
def _explore(sandbox: Sandbox, search: Matching, labels: Array, parts: Array) -> None:
    """Try a partition's least matching and then, unless that settles it, its other placements."""
    levels = search.levels
    levels[len(parts)].first_visit = len(labels)
    for visit in range(len(labels) - 1, -1, -1):
        levels[labels[visit]].first_visit = visit
    bound = least_matching(search.assignment, search.part_weights, parts, search.is_taken)
    if len(parts) > 1 and _can_improve(search, bound):
        measure = 0.0
        for level in range(len(parts)):
            levels[level].server = search.assignment.server_of[level]
            measure += search.part_measures[parts[level], levels[level].server]
        if _place_levels(sandbox, search, labels, len(parts)):
            _note(sandbox, search, measure)
    if _can_improve(search, bound):
        take_back(sandbox, search.progress[0].start)
        _look_ahead(sandbox, search, labels, parts)
        _branch(sandbox, search, labels, parts)


@kernel("the policies' matching of parts to servers", packages=["sfcenv.baselines.common"])
def match(sandbox: Sandbox, search: Matching) -> None:
    """Place the rest of the chain in the best way that the partitions offer, if there is one."""
    table, progress, start = search.partitions, search.progress[0], position(sandbox)
    length = request_of(sandbox).length - start
    for reason in range(len(sandbox.fallbacks)):
        sandbox.fallbacks[reason] += table.fallbacks[length, reason]
    progress.start, progress.start_cost = start, chain_cost(sandbox)
    progress.best_weight, progress.steps_left = np.inf, MOST_STEPS
    progress.cost_weight = weigh_parts(sandbox, search)
    first = table.first_partition[length]
    bounds = search.partition_bounds[: table.first_partition[length + 1] - first]
    for index in range(len(bounds)):  # no partition weighs less than its parts, each on its own best server
        bounds[index] = 0
        for level in range(table.part_counts[first + index]):
            bounds[index] += search.least_weights[table.parts[first + index, level]]
    while True:
        index = first_least(bounds, 0.0)
        if not _can_improve(search, bounds[index]):
            break
        bounds[index], row = np.inf, first + index
        _explore(sandbox, search, table.labels[row, :length], table.parts[row, : table.part_counts[row]])
    is_found = progress.best_weight < np.inf
    if progress.steps_left <= 0:
        sandbox.fallbacks[SETTLED if is_found else GAVE_UP] += 1
    move_to(sandbox, search.best, start, start + length if is_found else start)
