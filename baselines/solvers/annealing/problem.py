"""An episode as the compiled search reads it.

Shapes are in R requests, L visits of the longest chain, S servers, T types, K resources, V nodes, A arcs,
D domains and P periods. Slots are numbered through all servers and types.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sfcenv.baselines.common.arrays import Floats, floats, lenient
from sfcenv.baselines.common.distances import distances_to
from sfcenv.baselines.solvers.demand import NONE, Demand
from sfcenv.baselines.solvers.program import TooLargeError
from sfcenv.baselines.solvers.residual import Residual
from sfcenv.baselines.solvers.switches import Switches
from sfcenv.baselines.solvers.tables import SolverTables
from sfcenv.engine.measurement_tables import measurements_of
from sfcenv.engine.network_tables import graph_of
from sfcenv.engine.records import Array, Graph, Measurements, record_dtype
from sfcenv.limits import MAX_MAGNITUDE

MOST_CELLS = 100_000_000
"""Of the arrays that follow servers, slots and links through time, or that hold distances."""

_TICKS = 2.0**62
"""In the whole episode. Sums of whole ticks are exact, so the compiler may take several terms at once."""

# A request's rivals are those that run beside it. All have numbers from `first_rival` to before `stop_rival`.
REQUEST = record_dtype(
    floats="mbps rps mpps hours directions penalty slack_ms processing_cost hop_price least_cost",
    longs="length ingress egress first stop first_peak stop_peak first_rival stop_rival",
)
VISIT = record_dtype(longs="vnf domain earlier_twin earlier_apart")
SERVER = record_dtype(floats="speed_rps active_price core_price", longs="node switch")
VNF = record_dtype(floats="capacity_mbps max_instances", flags="is_shared")
HOSTING = record_dtype(floats="price", longs="first_slot slots")
DISTANCE = record_dtype(floats="hops delay_ms delay_ms_per_gbps")


class SearchSpace(NamedTuple):
    """Limits include the model's tolerance. The last resource is the number of instances."""

    requests: Array  # (R,) REQUEST
    visits: Array  # (R, L) VISIT; a twin is a visit of the same chain that could share the instance
    servers: Array  # (S,) SERVER
    vnfs: Array  # (T,) VNF
    hostings: Array  # (S, T) HOSTING
    in_domain: Array  # (D, S)
    needs: Array  # (T, K)
    limits: Array  # (S, K), less the base cores of the switch
    sub_chain_cores: Array  # (R, L, kinds of switch), by length from 1; at least, for a measured switch
    measurements: Measurements
    graph: Graph
    distances: Array  # (V, V) DISTANCE, each field by the route that is best for it
    ticks: Array  # (P,)
    peaks: Array  # the periods in which use is highest
    tick_h: float
    ms_price: float


def build_problem(tables: SolverTables, demand: Demand) -> SearchSpace:
    """Raises `TooLargeError` if the search's arrays would pass `MOST_CELLS`."""
    periods, prices = demand.periods, tables.prices
    needs = np.column_stack([tables.needs, np.ones(len(tables.needs))])
    limits = lenient(np.column_stack([Residual.empty(tables).resources, tables.server_instances]))
    hostings = _hostings(tables, demand)
    rows = 2 * hostings["slots"].sum() + limits.size + 3 * tables.server_count + len(tables.tail)
    if rows * len(periods.hours) + 3 * tables.node_count**2 > MOST_CELLS:
        raise TooLargeError

    nodes = np.arange(tables.node_count)
    lengths = np.array([distances_to(tables.infrastructure, nodes, each)[:-1] for each in tables.arc_lengths])
    lengths = np.minimum(lengths, MAX_MAGNITUDE**3)  # so that a price of 0 times a distance is always 0
    servers = tables.infrastructure.servers
    example_of = {server.switching: server for server in servers}
    kinds = {kind: index for index, kind in enumerate(example_of)}
    graph = graph_of(tables.infrastructure.network, tables.infrastructure.node_index)
    graph.arcs["bandwidth_mbps"] = lenient(tables.arc_mbps)
    tick_h = float(periods.hours.sum()) / _TICKS
    return SearchSpace(
        requests=_requests(demand, lengths),
        visits=_visits(tables, demand),
        servers=_records(
            SERVER,
            speed_rps=tables.speed_rps,
            active_price=prices.active_server,
            core_price=prices.switching_core,
            node=tables.server_node,
            switch=[kinds[server.switching] for server in servers],
        ),
        vnfs=_records(
            VNF,
            capacity_mbps=lenient(tables.capacity_mbps),
            max_instances=tables.type_instances,
            is_shared=tables.is_shared,
        ),
        hostings=hostings,
        in_domain=demand.in_domain,
        needs=needs,
        limits=limits,
        sub_chain_cores=_sub_chain_cores(Switches(list(example_of.values())), demand),
        measurements=measurements_of(servers, int(demand.length.max())),
        graph=graph,
        distances=_records(DISTANCE, hops=lengths[0], delay_ms=lengths[1], delay_ms_per_gbps=lengths[2]),
        ticks=np.ceil(periods.hours / tick_h).astype(np.int64),
        peaks=periods.peaks,
        tick_h=tick_h,
        ms_price=prices.delay_ms,
    )


def _records(dtype: np.dtype[np.void], **fields: ArrayLike) -> Array:
    records = np.zeros(np.broadcast(*fields.values()).shape, dtype)
    for name, values in fields.items():
        records[name] = values
    return records


def _requests(demand: Demand, lengths: Floats) -> Array:
    """`lengths` is (3, V, V): the least of each measure between two nodes."""
    periods, has_both_ends = demand.periods, (demand.ingress != NONE) & (demand.egress != NONE)
    travel = has_both_ends * (demand.route_prices * lengths[:, demand.ingress, demand.egress].T).sum(axis=1)
    return _records(
        REQUEST,
        mbps=demand.mbps,
        rps=demand.rps,
        mpps=demand.mpps,
        hours=demand.hours,
        directions=demand.directions,
        penalty=demand.penalty,
        slack_ms=lenient(demand.slack_ms),
        processing_cost=demand.processing_cost,
        hop_price=demand.route_prices[:, 0],
        least_cost=np.minimum(demand.processing_cost + travel, demand.penalty),
        length=demand.length,
        ingress=demand.ingress,
        egress=demand.egress,
        first=periods.first,
        stop=periods.stop,
        first_peak=periods.first_peak,
        stop_peak=periods.stop_peak,
        first_rival=np.maximum.accumulate(periods.stop).searchsorted(periods.first, "right"),
        stop_rival=periods.first.searchsorted(periods.stop),
    )


def _visits(tables: SolverTables, demand: Demand) -> Array:
    visits = np.full((len(demand.length), demand.length.max()), NONE, VISIT)
    visits[np.arange(visits.shape[1]) < demand.length[:, None]] = _records(
        VISIT,
        vnf=demand.visit_type,
        domain=demand.visit_domain,
        earlier_twin=NONE,
        earlier_apart=demand.earlier_apart,
    )
    vnf, twin = visits["vnf"], visits["earlier_twin"]
    for position in range(vnf.shape[1]):
        later = vnf[:, position + 1 :]
        twin[:, position + 1 :][(later == vnf[:, position, None]) & tables.is_shared[later]] = position
    return visits


def _hostings(tables: SolverTables, demand: Demand) -> Array:
    slots = np.minimum(tables.instances_that_fit.T, _useful_slots(tables, demand)).astype(np.int64)
    first_slot = slots.cumsum().reshape(slots.shape) - slots
    return _records(HOSTING, price=tables.prices.instance.T, first_slot=first_slot, slots=slots)


def _useful_slots(tables: SolverTables, demand: Demand) -> Floats:
    """(T,): one if an instance can carry all traffic of the type, else enough for half-empty ones."""
    types = len(tables.needs)
    filled = demand.periods.totals_by(demand.visit_type, types, demand.visit_request, demand.instance_share)
    filled = filled.max(axis=0)
    return floats(tables.is_shared * np.where(filled < 1, 1, np.ceil(2 * filled) + 1))


def _sub_chain_cores(switches: Switches, demand: Demand) -> Floats:
    lengths, mpps = np.meshgrid(np.arange(1, demand.length.max() + 1), demand.mpps)
    return np.ascontiguousarray(
        switches.sub_chain_cores(lengths.ravel(), mpps.ravel()).reshape(*mpps.shape, -1)
    )
