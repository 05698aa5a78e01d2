"""Eq. 1 and 2 of Wang et al. as printed: each service pays for every VM on its machine.

That is no objective of our model, so it has a search of its own: simulated annealing over the machine of each
service. It knows only what the paper does: offline requests, rental, link delays and queues. It also keeps
placement rules. Its plans are priced by the model, which is by the sum of their VMs' prices.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from sfcenv.baselines.common.distances import distances_to_servers
from sfcenv.engine.compiling import Kernel, compiled
from sfcenv.engine.records import Array
from sfcenv.plan import Placement, Plan
from sfcenv.policies import HindsightPolicy, play
from sfcenv.scenario import Infrastructure, Request, Scenario
from sfcenv.seeds import policy_seed

_RESTARTS, _MOVES = 4, 150_000
_HOTTEST, _COLDEST = 4.0, 0.1
"""In prices of the dearest VM and of the cheapest."""
_LATENESS = 10.0
"""What a chain at twice its delay budget costs, in prices of the dearest VM."""
_SERVICE, _CHAIN, _MACHINE, _VM = range(4)
"""What a move takes along with a service."""


def literal_cost(infrastructure: Infrastructure, placements: Iterable[Placement]) -> float:
    visits = [pair for each in placements for pair in zip(each.servers, each.instances, strict=True)]
    vms = Counter(server for server, _ in set(visits))
    return sum(infrastructure.servers[server].instance_price * vms[server] for server, _ in visits)


class _Annealing(NamedTuple):
    """The paper's figures, and from `has_vm` on the working memory of the search."""

    types: Array  # (visits,), chain by chain
    chains: Array  # (visits,)
    rates_rps: Array  # (visits,)
    budgets_ms: Array  # (chains,)
    prices: Array  # (servers,)
    speeds_rps: Array  # (servers,)
    delays_ms: Array  # (servers, servers)
    barred: Array  # (pairs, 2) a visit, and a server that may not run it
    apart: Array  # (pairs, 2) two visits
    has_vm: Array  # (servers, types)
    vms: Array  # (servers,)
    spare_rps: Array  # (servers,)
    chain_ms: Array  # (chains,)
    moved: Array  # (visits,) the servers after a move
    best: Array  # (visits,)


@compiled
def _wait_ms(spare_rps: float, budget_ms: float) -> float:
    """Eq. 6. Once the wait alone is over the budget it rises gently, so the search can leave an overload."""
    missing_rps = 1000 / budget_ms - spare_rps
    return budget_ms * (1 + missing_rps / 1000) if missing_rps > 0 else 1000 / spare_rps


@compiled
def _cost_and_lateness(search: _Annealing, servers: Array) -> tuple[float, float]:
    """Eq. 1, and by what shares of their budgets the chains are late. A broken rule counts as 1."""
    for server in range(len(search.prices)):
        search.vms[server], search.spare_rps[server] = 0, search.speeds_rps[server]
    for visit, server in enumerate(servers):
        search.vms[server] += not search.has_vm[server, search.types[visit]]
        search.has_vm[server, search.types[visit]] = True
        search.spare_rps[server] -= search.rates_rps[visit]
    cost, lateness = 0.0, 0.0
    for visit, server in enumerate(servers):
        search.has_vm[server, search.types[visit]] = False
        cost += search.prices[server] * search.vms[server]
        chain = search.chains[visit]
        search.chain_ms[chain] += _wait_ms(search.spare_rps[server], search.budgets_ms[chain])
        if visit and search.chains[visit - 1] == chain:
            search.chain_ms[chain] += search.delays_ms[servers[visit - 1], server]
    for chain, budget_ms in enumerate(search.budgets_ms):
        lateness += max(search.chain_ms[chain] / budget_ms - 1, 0)
        search.chain_ms[chain] = 0
    for pair in search.barred:
        lateness += servers[pair[0]] == pair[1]
    for pair in search.apart:
        lateness += servers[pair[0]] == servers[pair[1]]
    return cost, lateness


@compiled
def _move(search: _Annealing, servers: Array, chances: Array) -> None:
    """Send a service, its VM, its chain or its machine's services elsewhere, or swap two of a kind."""
    one, other = int(chances[0] * len(servers)), int(chances[1] * len(servers))
    kind, swaps = int(chances[2] * 4), chances[3] < 0.4
    target = servers[other] if chances[3] < 0.7 else int(chances[1] * len(search.prices))
    for visit, server in enumerate(servers):
        search.moved[visit] = server
        if _belongs(search, servers, kind, visit, one):
            search.moved[visit] = target
        elif swaps and _belongs(search, servers, kind, visit, other):
            search.moved[visit] = servers[one]


@compiled
def _belongs(search: _Annealing, servers: Array, kind: int, visit: int, leader: int) -> bool:
    if kind == _SERVICE:
        return visit == leader
    if kind == _CHAIN:
        return bool(search.chains[visit] == search.chains[leader])
    is_alike = kind == _MACHINE or search.types[visit] == search.types[leader]
    return bool(servers[visit] == servers[leader] and is_alike)


def _anneal(search: _Annealing, servers: Array, chances: Array, least: float) -> float:
    """Leave in `best` the cheapest placement that is on time and below `least`. Return the new least cost."""
    dearest = max(search.prices)
    hottest, coldest = _HOTTEST * dearest, _COLDEST * min(search.prices)
    energy = math.inf
    for step in range(len(chances)):
        _move(search, servers, chances[step])
        cost, lateness = _cost_and_lateness(search, search.moved)
        new_energy = cost + _LATENESS * dearest * lateness * (1 + 4 * step / len(chances))
        temperature = hottest * (coldest / hottest) ** (step / len(chances))
        if new_energy - energy <= -temperature * math.log1p(-chances[step, 4]):
            energy = new_energy
            for visit, server in enumerate(search.moved):
                servers[visit] = server
        if not lateness and cost < least:
            least = cost
            for visit, server in enumerate(search.moved):
                search.best[visit] = server
    return least


annealing = Kernel(_anneal, "the search for Wang et al.'s literal objective")


class Literal(HindsightPolicy):
    """It makes a fixed number of moves, so an episode always gets the same plan."""

    def plan(self, scenario: Scenario, seed: int) -> Plan:
        requests, rng = scenario.requests(seed), np.random.default_rng(policy_seed(seed))
        search, least = _new_annealing(scenario.infrastructure, requests), math.inf
        for _ in range(_RESTARTS):
            start = (rng.random(len(search.types)) * len(search.prices)).astype(int)
            least = annealing.call(search, start, rng.random((_MOVES, 5)), least)
        if least == math.inf:
            self.fallbacks["found no plan that serves every chain: rejected all"] += 1
            return Plan(placements=(None,) * len(requests))
        chains = [search.best[search.chains == chain].tolist() for chain in range(len(requests))]
        return play(scenario, lambda decision: chains[decision.request_index][decision.position], seed).plan


def _new_annealing(infrastructure: Infrastructure, requests: Sequence[Request]) -> _Annealing:
    delays_ms = distances_to_servers(infrastructure, [link.delay_ms for link in infrastructure.network.links])
    chains = np.repeat(np.arange(len(requests)), [len(request.chain) for request in requests])
    barred, apart = list[tuple[int, int]](), list[tuple[int, int]]()
    for index, request in enumerate(requests):
        first, servers = int(chains.searchsorted(index)), range(len(infrastructure.servers))
        for visit, allowed in enumerate(request.allowed_servers or (), first):
            barred += [(visit, server) for server in servers if allowed is not None and server not in allowed]
        apart += [
            (first + one, first + other) for own in request.apart for one, other in combinations(own, 2)
        ]
    return _Annealing(
        types=np.array([infrastructure.vnf_index[vnf] for request in requests for vnf in request.chain]),
        chains=chains,
        rates_rps=np.array([request.rate_rps for request in requests], float)[chains],
        budgets_ms=np.array([request.delay_budget_ms for request in requests], float),
        prices=np.array([server.instance_price for server in infrastructure.servers], float),
        speeds_rps=np.array([server.speed_rps for server in infrastructure.servers], float),
        delays_ms=delays_ms[[infrastructure.node_index[server.at] for server in infrastructure.servers]],
        barred=np.array(barred, int).reshape(-1, 2),
        apart=np.array(apart, int).reshape(-1, 2),
        has_vm=np.zeros((len(infrastructure.servers), len(infrastructure.vnfs)), bool),
        vms=np.zeros(len(infrastructure.servers), int),
        spare_rps=np.zeros(len(infrastructure.servers)),
        chain_ms=np.zeros(len(requests)),
        moved=np.zeros(len(chains), int),
        best=np.zeros(len(chains), int),
    )
