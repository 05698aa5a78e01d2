"""Writing the graph observation: the state as it is, in physical units, over a copy of what never changes."""

from typing import NamedTuple

import numpy as np

from sfcenv.engine.blocks import one
from sfcenv.engine.compiling import compiled, kernel
from sfcenv.engine.graph_columns import EDGE, INSTANCES, NODE, REQUEST, RESOURCE, SERVER, VISIT, VNF
from sfcenv.engine.handles import row_of
from sfcenv.engine.next_visit import chain_delay_ms, current_request, delay_budget_ms, stops_of_step
from sfcenv.engine.records import ALLOWED, NONE, Array, Tables
from sfcenv.engine.rules import has_rule, is_barred
from sfcenv.engine.state import State
from sfcenv.scenario.requests import NO_NODE

_VISIT_COLUMNS = len(VISIT)


class GraphArrays(NamedTuple):
    """In a batch, every array has one more axis in front."""

    nodes: Array  # (nodes, NODE)
    edge_index: Array  # (2, arcs)
    edges: Array  # (arcs, EDGE)
    servers: Array  # (servers, SERVER and RESOURCE)
    server_nodes: Array  # (servers,)
    instances: Array  # (servers, types, INSTANCES)
    vnfs: Array  # (types, VNF)
    chain: Array  # (longest chain, VISIT and VNF)
    request: Array  # (REQUEST,)


@compiled
def _finite(amount: float) -> float:
    return amount if abs(amount) < np.inf else 0.0


@compiled
def _remaining_h(tables: Tables, state: State, until_h: float) -> float:
    return 0.0 if tables.settings[0].lifetimes_hidden else max(until_h - state.cursor[0].now_h, 0.0)


@compiled
def _write_links(tables: Tables, state: State, edges: Array) -> None:
    for arc in range(len(edges)):
        free_mbps, bandwidth_mbps = state.free_mbps[arc], tables.graph.arcs[arc].bandwidth_mbps
        edges[arc, EDGE.free_mbps] = _finite(free_mbps)
        edges[arc, EDGE.utilisation] = _finite(1 - free_mbps / bandwidth_mbps)


@compiled
def _write_instances(tables: Tables, state: State, graph: GraphArrays) -> None:
    for instance in state.instances[: state.cursor[0].instance_slots_touched]:
        if instance.visits:
            cells = graph.instances[instance.server, instance.vnf]
            free_mbps = _finite(instance.residual_mbps) if tables.vnfs[instance.vnf].shared else 0.0
            remaining_h = _remaining_h(tables, state, instance.until_h)
            cells[INSTANCES.count] += 1
            cells[INSTANCES.visits] += instance.visits
            cells[INSTANCES.free_mbps] += free_mbps
            cells[INSTANCES.most_free_mbps] = max(cells[INSTANCES.most_free_mbps], free_mbps)
            cells[INSTANCES.remaining_h] = max(cells[INSTANCES.remaining_h], remaining_h)
    for vnf in range(len(graph.vnfs)):
        graph.vnfs[vnf, VNF.instances] = state.type_counts[vnf].instances


@compiled
def _write_servers(tables: Tables, state: State, resource_columns: Array, servers: Array) -> None:
    for server in range(len(servers)):
        cells, load = servers[server], one(state.servers, server)
        cells[SERVER.allowed] = one(state.candidates, server).verdict == ALLOWED
        cells[SERVER.visits], cells[SERVER.instances] = load.visits, load.instances
        cells[SERVER.remaining_h] = _remaining_h(tables, state, load.until_h)
        cells[SERVER.spare_rps] = _finite(load.spare_rps)
        for resource in range(len(resource_columns)):
            free = one(state.free[resource], server).amount
            cells[np.uint64(resource_columns[resource] + RESOURCE.free)] = _finite(free)


@compiled
def _write_next_visit(state: State, graph: GraphArrays) -> None:
    """Beside each server's own columns, those of its instances of the type that is placed next."""
    position = state.cursor[0].position
    vnf, is_ruled = (
        state.visit_types[current_request(state).first_visit + position],
        has_rule(state, position),
    )
    for server in range(len(graph.servers)):
        cells, instances = graph.servers[server], graph.instances[server, vnf]
        is_ruled_out = is_ruled and is_barred(state, position, server)
        cells[SERVER.next_may_host] = 0 if is_ruled_out else instances[INSTANCES.may_host]
        cells[SERVER.next_instances] = instances[INSTANCES.count]
        cells[SERVER.next_most_free_mbps] = instances[INSTANCES.most_free_mbps]
        cells[SERVER.next_remaining_h] = instances[INSTANCES.remaining_h]


@compiled
def _write_chain(state: State, graph: GraphArrays) -> None:
    request, placed = current_request(state), state.cursor[0].position
    for position in range(request.length):
        cells, vnf = graph.chain[position], state.visit_types[request.first_visit + position]
        cells[VISIT.is_placed], cells[VISIT.is_next] = position < placed, position == placed
        cells[VISIT.vnf] = vnf
        cells[VISIT.server] = state.steps[position + 1].server if position < placed else NONE
        for column in range(graph.vnfs.shape[1]):
            cells[_VISIT_COLUMNS + column] = graph.vnfs[vnf, column]


@compiled
def _mark_the_chain(tables: Tables, state: State, graph: GraphArrays) -> None:
    """The request's endpoints, and the servers and links that it uses so far."""
    request, placed = current_request(state), state.cursor[0].position
    origin = stops_of_step(tables, state)[0]
    if request.ingress != NO_NODE:
        graph.nodes[request.ingress, NODE.is_ingress] = 1
    if request.egress != NO_NODE:
        graph.nodes[request.egress, NODE.is_egress] = 1
    if origin != NO_NODE:
        graph.nodes[origin, NODE.is_previous_stop] = 1
    if placed:
        graph.servers[state.steps[placed].server, SERVER.is_previous] = 1
    for step in state.steps[1 : placed + 1]:
        graph.servers[step.server, SERVER.placed_visits] += 1
        graph.nodes[graph.server_nodes[step.server], NODE.placed_visits] += 1
    for arc in state.path[: state.steps[placed].hops]:
        graph.edges[arc, EDGE.chain_crossings] += 1
        graph.edges[arc ^ 1, EDGE.chain_crossings] += request.round_trip


@compiled
def _write_request(state: State, cells: Array) -> None:
    cursor, request = state.cursor[0], current_request(state)
    budget_ms = delay_budget_ms(request)
    cells[REQUEST.length], cells[REQUEST.position] = request.length, cursor.position
    cells[REQUEST.ingress], cells[REQUEST.egress] = request.ingress, request.egress
    cells[REQUEST.round_trip] = request.round_trip
    cells[REQUEST.arrival_h], cells[REQUEST.duration_h] = cursor.now_h, cursor.planned_h
    cells[REQUEST.bandwidth_mbps] = request.bandwidth_mbps
    cells[REQUEST.rate_rps], cells[REQUEST.rate_mpps] = request.rate_rps, request.rate_mpps
    cells[REQUEST.has_delay_limit], cells[REQUEST.delay_budget_ms] = budget_ms < np.inf, _finite(budget_ms)
    cells[REQUEST.delay_so_far_ms] = chain_delay_ms(state)
    cells[REQUEST.rejection_penalty] = request.rejection_penalty


@kernel("the graph observation", 5)
def write_graphs(tables: Tables, states: State, resource_columns: Array, graphs: GraphArrays) -> None:
    """Fill in what changes. `resource_columns` is where each resource's columns start in `servers`."""
    for row in range(len(states.cursor)):
        state, graph = row_of(states, row), row_of(graphs, row)
        _write_links(tables, state, graph.edges)
        _write_instances(tables, state, graph)
        _write_servers(tables, state, resource_columns, graph.servers)
        if 0 <= state.cursor[0].request < len(state.requests):
            _write_next_visit(state, graph)
            _write_chain(state, graph)
            _mark_the_chain(tables, state, graph)
            _write_request(state, graph.request)
