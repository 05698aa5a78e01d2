"""The true optimum of a tiny scenario, by trying every plan. The checker is the only judge."""

import math
from itertools import pairwise, product

import networkx as nx

from sfcenv import load_scenario
from sfcenv.checker import PlanViolation
from sfcenv.checker.report import check_placements
from sfcenv.plan import Placement, Plan


def exhaustive_optimum(scenario, seed=0):
    """The best `Plan` over admission, servers, groupings into instances and simple routes."""
    scenario = load_scenario(scenario)
    infrastructure, requests = scenario.infrastructure, scenario.requests(seed)
    best = Plan.model_construct(objective=math.inf, placements=())

    # One more request never mends a plan or makes it cheaper, so a bad beginning is cut off.
    def extend(earlier):
        nonlocal best
        options = sorted(legal_options(infrastructure, requests, earlier), key=lambda pair: pair[1].objective)
        for placement, report in options:
            if report.objective >= best.objective:
                return
            if len(earlier) + 1 < len(requests):
                extend((*earlier, placement))
            else:
                best = Plan(objective=report.objective, costs=report.costs, placements=(*earlier, placement))

    extend(())
    return best


def legal_options(infrastructure, requests, earlier):
    """Each legal (placement, report) for the request after the `earlier` placements. None rejects it."""
    for placement in (None, *_placements(infrastructure, requests, earlier)):
        report = judge(infrastructure, requests, (*earlier, placement))
        if report is not None:
            yield placement, report


def judge(infrastructure, requests, placements):
    """The checker's report on the first requests, as many as there are placements. None if it is illegal."""
    try:
        return check_placements(infrastructure, requests[: len(placements)], placements)
    except PlanViolation:
        return None


def network_graph(infrastructure):
    """The network, with each edge's `Link` as its `link`."""
    graph = nx.Graph()
    graph.add_nodes_from(infrastructure.network.nodes)
    graph.add_edges_from((*link.between, {"link": link}) for link in infrastructure.network.links)
    return graph


def stops_of(infrastructure, request, servers):
    nodes = (request.ingress, *(infrastructure.servers[server].at for server in servers), request.egress)
    return [node for node in nodes if node is not None]


def _placements(infrastructure, requests, earlier):
    request, graph = requests[len(earlier)], network_graph(infrastructure)
    homes = {
        instance: home
        for before, placement in zip(requests, earlier, strict=False)
        if placement is not None
        for instance, *home in zip(placement.instances, before.chain, placement.servers, strict=True)
    }
    for servers in product(range(len(infrastructure.servers)), repeat=len(request.chain)):
        legs = pairwise(stops_of(infrastructure, request, servers))
        routings = list(product(*(map(tuple, nx.all_simple_paths(graph, *leg)) for leg in legs)))
        visits = [list(home) for home in zip(request.chain, servers, strict=True)]
        for instances, routes in product(_groupings(infrastructure, visits, homes), routings):
            yield Placement.model_construct(servers=servers, instances=instances, routes=routes)


def _groupings(infrastructure, visits, homes):
    """Every way to give each [type, server] in `visits` a known instance of that home, or a new one."""
    if not visits:
        yield ()
        return
    visit, *rest = visits
    shared = infrastructure.vnfs[visit[0]].shared
    known = [instance for instance, home in homes.items() if shared and home == visit]
    for instance in (*known, len(homes)):
        for others in _groupings(infrastructure, rest, {**homes, instance: visit}):
            yield (instance, *others)
