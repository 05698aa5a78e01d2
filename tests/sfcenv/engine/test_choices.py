"""The mask, the instances and the routes are those that the model prescribes."""

from collections import Counter
from dataclasses import replace
from itertools import groupby, pairwise, product

import networkx as nx
import pytest

from sfcenv import load_scenario
from sfcenv.checker.switches import _reading_of
from sfcenv.plan import Placement
from sfcenv.scenario.switching import Switching

from support.exhaustive import judge, network_graph, stops_of
from support.playing import random_decisions, random_steps, started
from support.random_scenarios import small_scenario
from support.slow_cases import quick_then_slow

TOLERANCE = 1e-9


class Rules:
    """The model's rules for instances and routes, applied to the request after the `earlier` placements."""

    def __init__(self, infrastructure, requests, earlier):
        self.infrastructure, self.request = infrastructure, requests[len(earlier)]
        self.graph = network_graph(infrastructure)
        self.link_mbps, self.instance_mbps, self.homes = Counter(), Counter(), {}
        self.unused_id = 1 + max((max(placement.instances) for placement in filter(None, earlier)), default=0)
        for request, placement in zip(requests, earlier, strict=False):
            if placement and request.end_h > self.request.arrival_h + TOLERANCE:
                for visit in zip(request.chain, placement.servers, placement.instances, strict=True):
                    self.visit(request, *visit)
                for route in placement.routes:
                    self.carry(request, route)

    def visit(self, request, vnf, server, instance):
        self.homes[instance] = (vnf, server)
        self.instance_mbps[instance] += request.bandwidth_mbps

    def carry(self, request, route):
        for tail, head in pairwise(route):
            self.link_mbps[tail, head] += request.bandwidth_mbps
            self.link_mbps[head, tail] += request.bandwidth_mbps * request.round_trip

    def fullest_instances(self, vnf, server):
        kind = self.infrastructure.vnfs[vnf]
        loads = {
            instance: self.instance_mbps[instance]
            for instance, home in self.homes.items()
            if kind.shared
            and home == (vnf, server)
            and self._fits(self.instance_mbps[instance], kind.capacity_mbps)
        }
        return [instance for instance, load in loads.items() if load >= max(loads.values()) - TOLERANCE]

    def shortest_routes(self, start, end):
        lengths = {
            tuple(route): self._length(route)
            for route in nx.all_simple_paths(self.graph, start, end)
            if all(self._has_room(*step) for step in pairwise(route))
        }
        return [route for route, length in lengths.items() if length == min(lengths.values())]

    def _length(self, route):
        links = [self.graph.edges[step]["link"] for step in pairwise(route)]
        gbps = self.request.bandwidth_mbps / 1000
        delay_ms = round(sum(link.delay_ms + link.delay_ms_per_gbps * gbps for link in links), 8)
        return (
            (len(links), delay_ms)
            if self.infrastructure.network.routing == "hops"
            else (delay_ms, len(links))
        )

    def _has_room(self, tail, head):
        limit = self.graph.edges[tail, head]["link"].bandwidth_mbps
        directions = [(tail, head), (head, tail)][: 1 + self.request.round_trip]
        return all(self._fits(self.link_mbps[direction], limit) for direction in directions)

    def _fits(self, used_mbps, limit):
        return limit is None or used_mbps + self.request.bandwidth_mbps <= limit + TOLERANCE


def test_each_visit_gets_the_fullest_instance_and_the_shortest_route_with_room():
    seen = Counter()
    for seed in range(150):
        scenario = load_scenario(small_scenario(seed))
        env, requests = started(scenario), scenario.requests(0)
        list(random_steps(env, seed))
        placements = env.plan().placements
        for number, (request, placement) in enumerate(zip(requests, placements, strict=True)):
            if placement is None:
                continue
            rules = Rules(scenario.infrastructure, requests, placements[:number])
            for vnf, server, instance in zip(
                request.chain, placement.servers, placement.instances, strict=True
            ):
                fullest = rules.fullest_instances(vnf, server)
                assert instance in fullest if fullest else instance not in rules.homes, (seed, number)
                seen["choice of instance"] += (
                    bool(fullest) and list(rules.homes.values()).count((vnf, server)) > 1
                )
                rules.visit(request, vnf, server, instance)
            for route in placement.routes:
                assert route in rules.shortest_routes(route[0], route[-1]), (seed, number)
                when_empty = Rules(scenario.infrastructure, [request], ()).shortest_routes(
                    route[0], route[-1]
                )
                seen["detour"] += route not in when_empty
                rules.carry(request, route)
    assert min(seen["detour"], seen["choice of instance"]) >= 20


def beginning_of(request, length):
    apart = [[visit for visit in visits if visit < length] for visits in request.apart]
    allowed = request.allowed_servers and request.allowed_servers[:length]
    return request.model_copy(
        update={"chain": request.chain[:length], "egress": None, "apart": apart, "allowed_servers": allowed}
    )


def verdicts(infrastructure, requests, earlier, servers):
    """Whether the checker accepts the first visits on `servers`, for each way of breaking route ties."""
    rules = Rules(infrastructure, requests, earlier)
    request, instances = rules.request, []
    if len(servers) < len(request.chain):
        request = beginning_of(request, len(servers))
    for position, (vnf, server) in enumerate(zip(request.chain, servers, strict=True)):
        instances.append(min(rules.fullest_instances(vnf, server), default=rules.unused_id + position))
        rules.visit(request, vnf, server, instances[-1])

    def route(legs, routes):
        if not legs:
            placement = Placement.model_construct(servers=servers, instances=instances, routes=routes)
            yield (
                judge(infrastructure, (*requests[: len(earlier)], request), (*earlier, placement)) is not None
            )
            return
        choices, before = rules.shortest_routes(*legs[0]), rules.link_mbps
        if not choices:
            yield False
        for choice in choices:
            rules.link_mbps = before.copy()
            rules.carry(request, choice)
            yield from route(legs[1:], (*routes, choice))

    return set(route(list(pairwise(stops_of(infrastructure, request, servers))), ()))


def without_a_falling_switch(infrastructure, request, start):
    """A sub-chain may take fewer cores once it is longer. test_measured_switches.py tests those masks."""
    servers, length = list(infrastructure.servers), len(list(next(groupby(reversed(start)))[1]))
    if rows := servers[start[-1]].switching.measured:
        cores, longer = _reading_of(rows), range(length + 1, length + len(request.chain) - len(start) + 1)
        pairs = product(longer, range(1, 9))
        if any(cores(n, request.rate_mpps, k) < cores(length, request.rate_mpps, k) for n, k in pairs):
            servers[start[-1]] = servers[start[-1]].model_copy(update={"switching": Switching()})
    return replace(infrastructure, servers=tuple(servers))


@pytest.mark.parametrize("rules", [False, True])
@pytest.mark.parametrize("seed", quick_then_slow(range(60), 10))
def test_the_mask_allows_no_illegal_step_and_forbids_no_way_to_finish(seed, rules):
    scenario = load_scenario(small_scenario(seed, requests=10, rules=rules))
    env, infrastructure, requests = started(scenario), scenario.infrastructure, scenario.requests(0)
    servers = range(len(infrastructure.servers))
    for decision in random_decisions(env, seed):
        earlier, later_visits = env.plan().placements, len(decision.request.chain) - decision.position - 1
        for server in servers:
            start = (*decision.placed, server)
            if decision.mask[server]:
                lenient = without_a_falling_switch(infrastructure, decision.request, start)
                assert True in verdicts(lenient, requests, earlier, start)
            elif verdicts(infrastructure, requests, earlier, start) == {True}:  # masked by looking ahead
                for rest in product(servers, repeat=later_visits):
                    assert False in verdicts(infrastructure, requests, earlier, (*start, *rest))
