"""CCVP's books: the flows, the instances that run or are planned, and what each server means to the flows.

Like Ahvar et al., it counts resources and instance capacity, and leaves delay and link bandwidth aside.
"""

from typing import NamedTuple

import numpy as np

from sfcenv.baselines.common.arrays import Floats, Indices, once_for_each
from sfcenv.baselines.common.distances import distances_to_servers
from sfcenv.baselines.common.estimates import CostModel, costs_of
from sfcenv.engine.compiling import compiled
from sfcenv.engine.records import NONE, Array, record_dtype
from sfcenv.scenario import Infrastructure

HOP_MS = 1e-6  # in routing by delay, hops break ties

_FLOW = record_dtype(
    floats="mbps hours direct per_hop per_ms per_ms_per_gbps",
    ints="index source destination server tried_server",
    flags="is_last fits is_firm",
)
"""`direct` is the length of its shortest path, the `per_` fields are its `RoutePrices`, `is_last` says
whether the VNF ends its chain, and `fits` whether an empty instance can carry it.

`server` is that of its instance, or NONE. A flow that joined an instance as it started is *firm*; any other
has its server for the time being, and `tried_server` is the one that it would have with one more instance.
"""

_INSTANCE = record_dtype(floats="firm_mbps tried_mbps residual_mbps", longs="server")
"""What it can still take: after its firm flows, after those that try it too, and after all that it has."""

_SUMS = record_dtype(floats="centrality distance footprint", longs="passing unserved")
"""For a server. Of the flows that are not firm: the load that passes it, their distances, and how many pass.
Of the flows without any instance: what their routes to it cost, and how many could use it."""

_PROGRESS = record_dtype(floats="least_mbps unserved_hours", longs="vnf unassigned")
"""The bandwidth of the smallest flow, the longest stay of one without an instance (0 if all have one), the
type that is being placed, and how many flows are not firm."""


class Ledger(NamedTuple):
    costs: CostModel
    lengths: Array  # (nodes + 1, servers) of the shortest paths, by the scenario's routing
    flows: Array  # _FLOW
    is_usable: Array  # (flows, servers) whether the server may run the flow's visit
    unassigned: Array  # the flows that are not firm, in order
    instances: Array  # _INSTANCE, type by type
    first_instance: Array  # (types,)
    type_counts: Array  # (types,) NONE until the running ones are listed
    joinable: Array  # the instances that the smallest flow could join
    sums: Array  # (servers,) _SUMS
    criteria: Array  # (servers, 4) by which the next instance's server is chosen
    progress: Array  # (1,) _PROGRESS


@once_for_each
def _path_lengths(infrastructure: Infrastructure) -> Floats:
    network = infrastructure.network
    lengths = [1.0 if network.routing == "hops" else link.delay_ms + HOP_MS for link in network.links]
    return distances_to_servers(infrastructure, lengths)


def new_ledger(infrastructure: Infrastructure, flows: int, first_instance: Indices, instances: int) -> Ledger:
    return Ledger(
        costs=costs_of(infrastructure),
        lengths=_path_lengths(infrastructure),
        flows=np.zeros(flows, _FLOW),
        is_usable=np.zeros((flows, len(infrastructure.servers)), bool),
        unassigned=np.zeros(flows, np.uint32),
        instances=np.zeros(instances, _INSTANCE),
        first_instance=first_instance,
        type_counts=np.full_like(first_instance, NONE),
        joinable=np.zeros(instances, np.uint32),
        sums=np.zeros(len(infrastructure.servers), _SUMS),
        criteria=np.zeros((len(infrastructure.servers), 4)),
        progress=np.zeros(1, _PROGRESS),
    )


@compiled(pasted=True)
def instances_of(ledger: Ledger, vnf: int) -> Array:
    return ledger.instances[ledger.first_instance[vnf] : ledger.first_instance[vnf] + ledger.type_counts[vnf]]


@compiled
def add_instance(ledger: Ledger, vnf: int, server: int, residual_mbps: float) -> None:
    instance = ledger.instances[ledger.first_instance[vnf] + ledger.type_counts[vnf]]
    instance.server, instance.firm_mbps, instance.residual_mbps = server, residual_mbps, residual_mbps
    ledger.type_counts[vnf] += 1
