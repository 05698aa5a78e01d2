"""A scenario as it was understood, in the words of `sfcenv show` and of a notebook."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import networkx as nx

from sfcenv.notes import counted, some
from sfcenv.scenario.infrastructure import Infrastructure
from sfcenv.scenario.offered_load import Load, erlangs, homeless_types, offered_loads
from sfcenv.scenario.requests import PaddedRequests, RequestTable
from sfcenv.scenario.schema import Network, Server
from sfcenv.scenario.switching import axes_of

_MOST_SERVER_KINDS = 8


def summary_lines(infrastructure: Infrastructure, table: RequestTable, seed: int) -> Iterator[str]:
    """The sections, each after an empty line. `table` holds the requests of `seed`."""
    sections = {
        "network": _network(infrastructure.network),
        "servers": _servers(infrastructure.servers),
        "types": _types(infrastructure),
        "requests": _requests(table, seed),
        "load": _loads(load for load in offered_loads(infrastructure, table) if load.peak > 0),
    }
    for title, lines in sections.items():
        yield ""
        for index, line in enumerate(lines):
            yield f"{'' if index else title:10}{line}".rstrip()


def _network(network: Network) -> Iterator[str]:
    graph = nx.Graph(link.between for link in network.links)
    graph.add_nodes_from(network.nodes)
    yield f"{counted(len(graph), 'node')}: {some(network.nodes)}"
    if network.links:
        delays = _span([link.delay_ms for link in network.links], "ms")
        limits = [link.bandwidth_mbps for link in network.links if link.bandwidth_mbps is not None]
        unlimited = len(network.links) - len(limits)
        facts = [
            delays,
            _span(limits, "Mbps") if limits else "",
            f"{unlimited:,} unlimited" if unlimited else "",
        ]
        yield f"{counted(len(network.links), 'link')}: {', '.join(filter(None, facts))}"
    if (parts := nx.number_connected_components(graph)) > 1:
        yield f"{parts:,} parts with no link between them"


def _servers(servers: Sequence[Server]) -> Iterator[str]:
    yield f"{counted(len(servers), 'server')} on {counted(len({server.at for server in servers}), 'node')}"
    kinds: dict[str, Counter[str]] = {}
    for server in servers:
        sizes = {**server.resources, "speed_rps": server.speed_rps, "max_instances": server.max_instances}
        kind = ", ".join(f"{name} {_amount(size)}" for name, size in sizes.items() if size is not None)
        kinds.setdefault(kind or "no resources", Counter())[server.at] += 1
    for kind, nodes in list(kinds.items())[:_MOST_SERVER_KINDS]:
        yield f"{nodes.total():,} with {kind} at {some(nodes)}"
    if len(kinds) > _MOST_SERVER_KINDS:
        yield f"and {counted(len(kinds) - _MOST_SERVER_KINDS, 'other size')}"
    tables = Counter(rows for server in servers if (rows := server.switching.measured))
    for rows, count in tables.most_common(_MOST_SERVER_KINDS):
        lengths, rates, copies = axes_of(rows)
        spans = _span(lengths, "visits"), _span(rates, "Mpps"), _span(copies, "at once")
        cores = _span([row.cores for row in rows], "cores")
        yield f"{count:,} with a switch measured in {counted(len(rows), 'row')}: {', '.join(spans)}, {cores}"


def _types(infrastructure: Infrastructure) -> Iterator[str]:
    yield f"{counted(len(infrastructure.vnfs), 'VNF type')}: {some(infrastructure.vnfs)}"
    homeless = homeless_types(infrastructure)
    for name, reason in homeless.items():
        yield f"{name} fits nowhere: {reason}"
    if not homeless:
        yield "each fits on some server"


def _requests(table: RequestTable, seed: int) -> Iterator[str]:
    rows = table.rows
    arrivals = _span(rows["arrival_h"][[0, -1]].tolist(), "h")
    yield f"{counted(len(rows), 'request')} in episode {seed}, arriving at {arrivals}"
    yield (
        f"on average {_amount(rows['length'].mean())} VNFs, {_amount(rows['duration_h'].mean())} h"
        f" and {_amount(rows['bandwidth_mbps'].mean())} Mbps"
    )
    if load := erlangs(rows["arrival_h"], rows["duration_h"].mean()):
        yield f"{_amount(load)} erlangs: the arrival rate times the mean duration"
    if table.visit_rules.size:
        rules = PaddedRequests.of(table, rows["length"].max()).rules.max(axis=1)
        apart, confined = (rules[:, 0] > 0).sum(), (rules[:, 1:].max(axis=1) > 0).sum()
        yield f"{apart:,} with visits that stay apart, and {confined:,} that may not use every server"


def _loads(loads: Iterable[Load]) -> Iterator[str]:
    yield "if all were accepted and packed perfectly, as arriving requests find it"
    table: list[tuple[str, ...]] = [("", "mean", "peak", "capacity", "mean use", "peak use")]
    for load in loads:
        capacity = _amount(load.capacity) if load.capacity < math.inf else ""
        shares = [
            f"{use / load.capacity:.0%}" if capacity and load.capacity else ""
            for use in (load.mean, load.peak)
        ]
        table.append((load.name, _amount(load.mean), _amount(load.peak), capacity, *shares))
    width = max(len(row[0]) for row in table)
    for name, *cells in table:
        yield name.ljust(width) + "".join(f" {cell:>9}" for cell in cells)


def _span(values: Sequence[float], unit: str) -> str:
    return " to ".join(dict.fromkeys((_amount(min(values)), _amount(max(values))))) + f" {unit}"


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
