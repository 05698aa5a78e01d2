"""From an infrastructure to the engine's tables."""

from weakref import WeakKeyDictionary

import numpy as np

from sfcenv.engine import records
from sfcenv.engine.blocks import column, to_blocks
from sfcenv.engine.lanes import WIDTH
from sfcenv.engine.records import NONE, TREE_COUNT, Array, Graph, Scratch, Tables
from sfcenv.engine.shortest_paths import fill_routes
from sfcenv.scenario import Infrastructure, Scenario
from sfcenv.scenario.schema import TOLERANCE

_tables: WeakKeyDictionary[Scenario, Tables] = WeakKeyDictionary()


def tables_of(scenario: Scenario) -> Tables:
    """Built once for a scenario, and shared by all its episodes."""
    if scenario not in _tables:
        _tables[scenario] = _build(scenario.infrastructure, scenario.workload.longest_chain)
    return _tables[scenario]


def new_scratch(graph: Graph, servers: int) -> Scratch:
    return Scratch(
        trees=np.zeros((TREE_COUNT, len(graph.first_out) - 1), records.LABEL),
        is_grown=np.zeros(TREE_COUNT, bool),
        heap=np.zeros(len(graph.arcs) + 1, records.LABEL),
        shortlist=np.zeros(servers + WIDTH, np.int64),
        node_loads=np.zeros(len(graph.first_out) - 1),
        outlooks=to_blocks(records.OUTLOOK, (servers,)),
    )


def _build(parts: Infrastructure, longest_chain: int) -> Tables:
    names = parts.resource_names
    capacity = np.array([[server.resources.get(name, 0.0) for server in parts.servers] for name in names])
    graph = _graph(parts)
    nodes = np.array([parts.node_index[server.at] for server in parts.servers], np.int64)
    routes = _routes(graph, parts.network.routing == "hops", nodes)
    return Tables(
        settings=_settings(parts),
        machines=_machines(parts, nodes, _remoteness(routes, len(nodes))),
        capacity=to_blocks(
            records.CAPACITY, capacity.shape, amount=capacity, per_amount=_reciprocal(capacity)
        ),
        switches=_switches(parts, longest_chain),
        vnfs=_vnfs(parts),
        demand=np.array([[vnf.resources.get(name, 0.0) for name in names] for vnf in parts.vnfs.values()]),
        hosting=_hosting(parts),
        graph=graph,
        ports=_ports(graph, nodes),
        routes=routes,
    )


def _records(dtype: np.dtype[np.void], **columns: Array) -> Array:
    rows = np.zeros(np.size(next(iter(columns.values()))), dtype)
    for name, values in columns.items():
        rows[name] = values
    return rows


def _limit(amount: float | None) -> float:
    return np.inf if amount is None else amount


def _reciprocal(limits: Array) -> Array:
    return np.divide(1, limits, out=np.zeros(np.shape(limits)), where=limits > TOLERANCE)


def _settings(parts: Infrastructure) -> Array:
    links, by_hops = parts.network.links, parts.network.routing == "hops"
    per_gbps = {link.delay_ms_per_gbps for link in links} or {0.0}
    # Unless this holds, which route is the shortest depends on a request's bandwidth.
    routes_are_fixed = per_gbps == {0} or (
        len(per_gbps) == 1 and (by_hops or len({link.delay_ms for link in links}) == 1)
    )
    total_cpu = sum(server.cpu for server in parts.servers)
    return _records(
        records.SETTINGS,
        **parts.objective.model_dump(exclude={"rejection_penalty"}),
        hop_ms_per_gbps=min(per_gbps),
        total_cpu=total_cpu,
        mean_cpu=total_cpu / len(parts.servers),
        servers=len(parts.servers),
        by_hops=by_hops,
        routes_are_fixed=routes_are_fixed,
        lifetimes_hidden=parts.lifetimes == "hidden",
    )


def _machines(parts: Infrastructure, nodes: Array, remoteness: Array) -> Array:
    servers = parts.servers
    cpu = np.array([server.cpu for server in servers])
    speed_rps = np.array([_limit(server.speed_rps) for server in servers])
    return to_blocks(
        records.MACHINE,
        nodes.shape,
        index=np.arange(len(servers)),
        node=nodes,
        max_instances=[_limit(server.max_instances) for server in servers],
        speed_rps=speed_rps,
        per_speed_rps=_reciprocal(speed_rps),
        instance_price=[server.instance_price for server in servers],
        cpu_price=[server.cpu_price for server in servers],
        site_price=[server.site_price for server in servers],
        idle_kw=[server.idle_w / 1000 for server in servers],
        kw_per_core=[server.watts_per_core / 1000 for server in servers],
        base_cores=[server.switching.base_cores for server in servers],
        size=cpu / (cpu.max() or 1),
        remoteness=remoteness,
    )


def _hosting(parts: Infrastructure) -> Array:
    servers, energy_price = parts.servers, parts.objective.energy_price
    rental = np.array([server.instance_price for server in servers])
    core_price = np.array(
        [server.cpu_price + energy_price * server.watts_per_core / 1000 for server in servers]
    )
    return to_blocks(
        records.HOSTING,
        (len(parts.vnfs), len(servers)),
        is_allowed=[
            [server.hosts is None or name in server.hosts for server in servers] for name in parts.vnfs
        ],
        instance_price=[vnf.license_price + rental + vnf.cpu * core_price for vnf in parts.vnfs.values()],
    )


def _vnfs(parts: Infrastructure) -> Array:
    vnfs = parts.vnfs.values()
    return _records(
        records.VNF,
        capacity_mbps=[_limit(vnf.capacity_mbps) for vnf in vnfs],
        license_price=[vnf.license_price for vnf in vnfs],
        delay_ms=[vnf.delay_ms for vnf in vnfs],
        delay_ms_per_gbps=[vnf.delay_ms_per_gbps for vnf in vnfs],
        max_instances=[_limit(vnf.max_instances) for vnf in vnfs],
        shared=[vnf.shared for vnf in vnfs],
    )


def _switches(parts: Infrastructure, longest_chain: int) -> Array:
    switches = [server.switching for server in parts.servers]
    nic, vnf, exponent = np.array(
        [(s.nic_cores_per_mpps, s.vnf_cores_per_mpps, s.length_exponent) for s in switches]
    ).T
    lengths = np.arange(longest_chain + 1.0)[:, None]
    cores = nic * (lengths > 0) + vnf * lengths**exponent
    return to_blocks(records.SWITCH, cores.shape, cores_per_mpps=cores)


def _graph(parts: Infrastructure) -> Graph:
    links = parts.network.links
    tails = np.array([parts.node_index[end] for link in links for end in link.between], np.int32)
    arcs = _records(
        records.ARC,
        head=tails[np.arange(len(tails)) ^ 1],
        delay_ms=np.repeat([link.delay_ms for link in links], 2),
        delay_ms_per_gbps=np.repeat([link.delay_ms_per_gbps for link in links], 2),
        bandwidth_mbps=np.repeat([_limit(link.bandwidth_mbps) for link in links], 2),
    )
    out_arcs = tails.argsort(kind="stable").astype(np.uint32)
    first_out = tails[out_arcs].searchsorted(np.arange(len(parts.network.nodes) + 1)).astype(np.uint32)
    return Graph(arcs, first_out, out_arcs)


def _ports(graph: Graph, server_nodes: Array) -> Array:
    arcs = graph.out_arcs
    tails, per_mbps = graph.arcs["head"][arcs ^ 1], _reciprocal(graph.arcs["bandwidth_mbps"][arcs])
    ports = _records(records.PORT, node=tails, arc=arcs, reverse_arc=arcs ^ 1, per_mbps=per_mbps)
    ports = ports[np.isin(tails, server_nodes) & (per_mbps > 0)]
    ports["is_at_same_node"][1:] = ports["node"][1:] == ports["node"][:-1]
    return ports


def _routes(graph: Graph, by_hops: bool, nodes: Array) -> Array:
    routes = to_blocks(records.ROUTE, (len(graph.first_out), len(nodes)))
    routes["hops"][:, -1, (len(nodes) - 1) % WIDTH + 1 :] = NONE  # nothing reaches the padding
    fill_routes.call(graph, np.full(len(graph.arcs), np.inf), by_hops, nodes, new_scratch(graph, 0), routes)
    return routes


def _remoteness(routes: Array, servers: int) -> Array:
    """Each server's mean hops from the nodes that reach it, from 0 for the most central to 1."""
    hops = column(routes[:-1], "hops", servers)
    mean_hops = hops.mean(axis=0, where=hops != NONE)
    return (mean_hops - mean_hops.min()) / (np.ptp(mean_hops) or 1)
