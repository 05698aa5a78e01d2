"""From an infrastructure to the engine's tables."""

from weakref import WeakKeyDictionary

import numpy as np

from sfcenv.engine.records import (
    ARC,
    LABEL,
    MACHINE,
    NONE,
    ROUTE,
    SETTINGS,
    TREE_COUNT,
    VNF,
    Array,
    Graph,
    Scratch,
    Tables,
)
from sfcenv.engine.shortest_paths import fill_routes
from sfcenv.scenario import Infrastructure, Scenario

_NO_COUNT_LIMIT = np.iinfo(np.int32).max

_tables: WeakKeyDictionary[Scenario, Tables] = WeakKeyDictionary()


def tables_of(scenario: Scenario) -> Tables:
    """Built once for a scenario, and shared by all its episodes."""
    if scenario not in _tables:
        _tables[scenario] = _build(scenario.infrastructure, scenario.workload.longest_chain)
    return _tables[scenario]


def new_scratch(graph: Graph) -> Scratch:
    trees = np.zeros((TREE_COUNT, len(graph.first_out) - 1), LABEL)
    return Scratch(trees, np.zeros(TREE_COUNT, bool), np.zeros(len(graph.arcs) + 1, LABEL))


def _build(parts: Infrastructure, longest_chain: int) -> Tables:
    names = parts.resource_names
    capacity = np.array([[server.resources.get(name, 0.0) for name in names] for server in parts.servers])
    demand = np.array([[vnf.resources.get(name, 0.0) for name in names] for vnf in parts.vnfs.values()])
    hosts = np.array(
        [[server.hosts is None or name in server.hosts for server in parts.servers] for name in parts.vnfs]
    )
    graph, machines, vnfs = _graph(parts), _machines(parts), _vnfs(parts)
    routes = _routes(graph, parts.network.routing == "hops", machines["node"].copy())
    machines["size"] = capacity[:, 0] / (capacity[:, 0].max() or 1)
    machines["remoteness"] = _remoteness(routes)
    core_prices = machines["cpu_price"] + parts.objective.energy_price * machines["kw_per_core"]
    instance_prices = (
        vnfs["license_price"][:, None] + machines["instance_price"] + demand[:, :1] * core_prices
    )
    return Tables(
        settings=_settings(parts),
        machines=machines,
        capacity=capacity,
        switch_cores=_switch_cores(parts, longest_chain),
        vnfs=vnfs,
        demand=demand,
        hosts=hosts,
        instance_prices=instance_prices,
        graph=graph,
        routes=routes,
    )


def _records(dtype: np.dtype[np.void], **columns: object) -> Array:
    records = np.zeros(np.size(next(iter(columns.values()))), dtype)  # type: ignore[arg-type]
    for name, values in columns.items():
        records[name] = values
    return records


def _limit(amount: float | None) -> float:
    return np.inf if amount is None else amount


def _count_limit(count: int | None) -> int:
    return _NO_COUNT_LIMIT if count is None else min(count, _NO_COUNT_LIMIT)


def _settings(parts: Infrastructure) -> Array:
    links, by_hops = parts.network.links, parts.network.routing == "hops"
    per_gbps = {link.delay_ms_per_gbps for link in links} or {0.0}
    # Unless this holds, which route is the shortest depends on a request's bandwidth.
    routes_are_fixed = per_gbps == {0} or (
        len(per_gbps) == 1 and (by_hops or len({link.delay_ms for link in links}) == 1)
    )
    total_cpu = sum(server.cpu for server in parts.servers)
    return _records(
        SETTINGS,
        **parts.objective.model_dump(exclude={"rejection_penalty"}),
        hop_ms_per_gbps=min(per_gbps),
        total_cpu=total_cpu,
        mean_cpu=total_cpu / len(parts.servers),
        by_hops=by_hops,
        routes_are_fixed=routes_are_fixed,
        lifetimes_hidden=parts.lifetimes == "hidden",
    )


def _machines(parts: Infrastructure) -> Array:
    servers = parts.servers
    return _records(
        MACHINE,
        node=[parts.node_index[server.at] for server in servers],
        max_instances=[_count_limit(server.max_instances) for server in servers],
        speed_rps=[_limit(server.speed_rps) for server in servers],
        instance_price=[server.instance_price for server in servers],
        cpu_price=[server.cpu_price for server in servers],
        site_price=[server.site_price for server in servers],
        idle_kw=[server.idle_w / 1000 for server in servers],
        kw_per_core=[server.watts_per_core / 1000 for server in servers],
        base_cores=[server.switching.base_cores for server in servers],
    )


def _vnfs(parts: Infrastructure) -> Array:
    vnfs = parts.vnfs.values()
    return _records(
        VNF,
        capacity_mbps=[_limit(vnf.capacity_mbps) for vnf in vnfs],
        license_price=[vnf.license_price for vnf in vnfs],
        delay_ms=[vnf.delay_ms for vnf in vnfs],
        delay_ms_per_gbps=[vnf.delay_ms_per_gbps for vnf in vnfs],
        max_instances=[_count_limit(vnf.max_instances) for vnf in vnfs],
        shared=[vnf.shared for vnf in vnfs],
    )


def _switch_cores(parts: Infrastructure, longest_chain: int) -> Array:
    lengths = np.arange(longest_chain + 1.0)
    switches = (server.switching for server in parts.servers)
    return np.array(
        [
            switch.nic_cores_per_mpps * (lengths > 0)
            + switch.vnf_cores_per_mpps * lengths**switch.length_exponent
            for switch in switches
        ]
    )


def _graph(parts: Infrastructure) -> Graph:
    links = parts.network.links
    tails = np.array([parts.node_index[end] for link in links for end in link.between], np.int32)
    arcs = _records(
        ARC,
        head=tails[np.arange(len(tails)) ^ 1],
        delay_ms=np.repeat([link.delay_ms for link in links], 2),
        delay_ms_per_gbps=np.repeat([link.delay_ms_per_gbps for link in links], 2),
        bandwidth_mbps=np.repeat([_limit(link.bandwidth_mbps) for link in links], 2),
    )
    out_arcs = tails.argsort(kind="stable").astype(np.int32)
    first_out = tails[out_arcs].searchsorted(np.arange(len(parts.network.nodes) + 1)).astype(np.int32)
    return Graph(arcs, first_out, out_arcs)


def _routes(graph: Graph, by_hops: bool, server_nodes: Array) -> Array:
    routes = np.zeros((len(graph.first_out), len(server_nodes)), ROUTE)
    fill_routes.call(
        graph, np.full(len(graph.arcs), np.inf), by_hops, server_nodes, new_scratch(graph), routes
    )
    return routes


def _remoteness(routes: Array) -> Array:
    """Each server's mean hops from the nodes that reach it, from 0 for the most central to 1."""
    hops = routes["hops"][:-1]
    mean_hops = hops.mean(axis=0, where=hops != NONE)
    return (mean_hops - mean_hops.min()) / (np.ptp(mean_hops) or 1)
