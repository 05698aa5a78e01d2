"""Where budgets confine each chain to an island of a few servers, every way to fill an island is tried."""

import math
import time
from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations, product

import numpy as np
from scipy.sparse.csgraph import connected_components

from sfcenv.baselines.common.arrays import Flags, Floats, Indices
from sfcenv.baselines.solvers.demand import Demand
from sfcenv.baselines.solvers.offline.doors import MOST_REQUESTS, IslandSearch, add_island
from sfcenv.baselines.solvers.offline.enumeration import Options
from sfcenv.baselines.solvers.offline.episode import OfflineEpisode, wait_ms
from sfcenv.checker.report import PROOF_GAP

_MOST_SERVERS = 5
_MOST_TUPLES = 1_000
"""Of servers, for one request on one island."""

_MOST_SYMMETRIES = 62
_CALLS_PER_SECOND = 25


def island_bound(
    episode: OfflineEpisode, enough: float, seconds: float, deadline: float
) -> tuple[float, bool]:
    """The least cost of any division of the requests among the islands.

    `enough` is what a legal plan costs above the fixed cost, so that no dearer division need be tried.
    The flag says whether every island was enumerated, so that counting shared instances cannot give more.
    """
    requests = len(episode.penalty)
    if requests > MOST_REQUESTS:
        return 0, False
    is_member: Flags = np.arange(1 << requests)[:, None] >> np.arange(requests) & 1 > 0  # (sets, R)
    least, is_exact = is_member @ episode.penalty, True
    kinds, most_cost = find_islands(episode), enough + PROOF_GAP * (episode.fixed_cost + enough)
    calls = iter(range(math.ceil(_CALLS_PER_SECOND * seconds) + len(kinds)))
    # The slowest islands hold the fewest chains, so they are the likeliest to finish.
    for twins in sorted(kinds, key=lambda twins: episode.speed_rps[twins[0]].sum()):
        on_island = _enumerated(episode, twins[0], most_cost, calls, deadline)
        if on_island is None:
            on_island, is_exact = _estimated(episode, twins[0], is_member), False
        for _ in twins[:requests]:
            if time.monotonic() > deadline:
                return 0, False
            add_island(least, on_island)
    return float(least[-1]), is_exact


def find_islands(episode: OfflineEpisode) -> list[list[Indices]]:
    """Groups of servers that no chain can leave, in lists of those that are alike."""
    demand, to_others_ms = episode.demand, episode.to_others_ms
    are_neighbours = np.zeros(to_others_ms.shape, bool)
    chains = zip(demand.length, demand.rps, demand.directions, episode.slack_ms, strict=True)
    for length, rps, directions, slack_ms in set(chains):
        visits = np.arange(1, length)[:, None]
        queueing_ms = visits * wait_ms(episode.speed_rps, visits * rps)  # (sizes, S)
        for here_ms, there_ms in zip(queueing_ms, queueing_ms[::-1], strict=True):
            are_neighbours |= directions * to_others_ms + here_ms[:, None] + there_ms <= slack_ms
        if length > 2:  # or it goes on to a third server
            alone_ms = queueing_ms[0]
            rest_ms = directions * to_others_ms.min() + (length - 2) * alone_ms.min()
            are_neighbours |= directions * to_others_ms + alone_ms[:, None] + alone_ms + rest_ms <= slack_ms
    count, labels = connected_components(are_neighbours, directed=False)
    twins = defaultdict(list)
    for label in range(count):
        servers = np.flatnonzero(labels == label)
        twins[_shape(episode, servers)].append(servers)
    return list(twins.values())


def _enumerated(
    episode: OfflineEpisode, servers: Indices, most_cost: float, calls: Iterator[int], deadline: float
) -> Floats | None:
    """(sets,): the least cost of serving each set on the island. None if there are too many ways."""
    if len(servers) > _MOST_SERVERS or len(servers) ** int(episode.demand.length.max()) > _MOST_TUPLES:
        return None
    search = IslandSearch(_options(episode, servers), len(episode.penalty), most_cost)
    for _ in calls:
        if (least := search.go_on()) is not None:
            return least
        if time.monotonic() > deadline:
            break
    return None


def _estimated(episode: OfflineEpisode, servers: Indices, is_member: Flags) -> Floats:
    """(sets,): one instance for each group and one server, at the island's lowest prices."""
    has_group = np.zeros((len(episode.penalty), len(episode.group_price)), bool)
    has_group[episode.demand.visit_request, episode.group] = True
    prices = np.where(is_member @ has_group, episode.group_price[:, servers].min(axis=1), 0)
    least: Floats = prices.sum(axis=1) + episode.active_price[servers].min()
    return least


def _options(episode: OfflineEpisode, servers: Indices) -> Options:
    """Each tuple of the island's servers on which a request is on time while it is alone."""
    demand, count, speed_rps = episode.demand, len(servers), episode.speed_rps[servers]
    # The things that have a price: each group's instance on each server, each active server, and nothing.
    price = np.concatenate([episode.group_price[:, servers].ravel(), episode.active_price[servers], [0]])
    symmetries, parts = _symmetries(episode, servers), []
    bits = 1 << np.arange(len(symmetries))
    for request, length in enumerate(demand.length):
        tuples = np.array(list(product(range(count), repeat=length)))
        visits = (tuples[:, :, None] == np.arange(count)).sum(axis=1).astype(float)
        load_rps = visits * demand.rps[request]
        links_ms = episode.between_ms[servers[tuples[:, :-1]], servers[tuples[:, 1:]]].sum(axis=1)
        left_ms = episode.slack_ms[request] - demand.directions[request] * links_ms
        needs = np.full((len(tuples), 2 * demand.length.max()), len(price) - 1)
        needs[:, :length] = episode.group[demand.visit_request == request] * count + tuples
        needs[:, length : 2 * length] = len(episode.group_price) * count + tuples
        moved = symmetries[:, tuples] @ count ** np.arange(length)[::-1] - np.arange(len(tuples))
        is_on_time = (visits * wait_ms(speed_rps, load_rps)).sum(axis=1) <= left_ms
        kept = is_on_time & _keep_rules(demand, request, servers[tuples])
        columns = visits, load_rps, left_ms, needs, bits @ (moved == 0), bits @ (moved < 0)
        parts.append([column[kept] for column in (np.full(len(tuples), request), *columns)])
    owner, *joined = map(np.concatenate, zip(*parts, strict=True))
    return Options._make((owner, owner.searchsorted(owner, "right"), *joined, price, speed_rps))


def _keep_rules(demand: Demand, request: int, tuples: Indices) -> Flags:
    """For each tuple of servers, whether the request's visits may run on them."""
    visits = np.arange(demand.first_visit[request], demand.stop_visit[request])
    are_apart = demand.earlier_apart[visits, None] >> np.arange(len(visits)) & 1 > 0
    do_meet = (are_apart & (tuples[:, :, None] == tuples[:, None])).any(axis=(1, 2))
    do_keep: Flags = demand.may_run[visits, tuples].all(axis=1) & ~do_meet
    return do_keep


def _symmetries(episode: OfflineEpisode, servers: Indices) -> Indices:
    """(symmetries, servers): orders of the island's servers in which it looks the same."""
    orders = np.array(list(permutations(range(len(servers)))))
    alike = [order for order in orders if _shape(episode, servers[order]) == _shape(episode, servers)]
    return np.array(alike[:_MOST_SYMMETRIES])


def _shape(episode: OfflineEpisode, servers: Indices) -> bytes:
    between_ms = episode.between_ms[servers]
    traits = episode.group_price, episode.active_price, episode.speed_rps, between_ms, episode.demand.may_run
    return np.vstack(traits)[:, servers].tobytes()
