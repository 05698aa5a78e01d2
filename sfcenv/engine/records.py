"""The engine's data: what a scenario fixes (`Tables`), what an episode changes (`State`, `Log`), and scratch.

Shapes use B blocks of servers, T types, R resources, A arcs (a link is arcs 2i and 2i + 1), L visits in the
longest chain and C chain slots.
"""

from typing import Any, NamedTuple

import numpy as np

from sfcenv.engine.blocks import block_dtype
from sfcenv.metrics import REJECTION_CAUSES
from sfcenv.plan import COST_TERMS

Array = Any
"""A numpy array. Compiled code reads the fields of its records as attributes."""
Record = Any

NONE = -1
CPU = 0
"""The first resource."""

# A server's verdict is the first check that it fails. The last two are causes of rejection only.
UNREACHABLE, NO_RESOURCES, NO_INSTANCES, OVERLOADED, NO_BANDWIDTH, TOO_SLOW, DECLINED, MASKED = range(
    len(REJECTION_CAUSES)
)
ALLOWED = len(REJECTION_CAUSES)


def _record(
    floats: str = "", longs: str = "", ints: str = "", indices: str = "", flags: str = "", **arrays: int
) -> np.dtype[np.void]:
    """`indices` are never negative, which spares numba the check for an index from the end."""
    fields: list[Any] = [(name, "f8", (size,)) for name, size in arrays.items()]
    for kind, names in (("f8", floats), ("i8", longs), ("i4", ints), ("u4", indices), ("?", flags)):
        fields += [(name, kind) for name in names.split()]
    return np.dtype(fields, align=True)


SETTINGS = _record(
    floats="bandwidth_price energy_price switching_price delay_price hop_ms_per_gbps total_cpu mean_cpu",
    ints="servers",
    flags="by_hops routes_are_fixed lifetimes_hidden",
)
SITE = block_dtype(floats="index", ints="node")
MACHINE = block_dtype(floats="speed_rps per_speed_rps max_instances base_cores size remoteness")
TARIFF = _record(floats="instance_price cpu_price site_price idle_kw kw_per_core base_cores")
UNIT_PRICE = block_dtype(floats="server_h subchain_core_hours mbps_link_hours fixed_ms")
CAPACITY = block_dtype(floats="amount per_amount")
SWITCH = block_dtype(floats="cores_per_mpps")
HOSTING = block_dtype(floats="is_allowed price_per_h")
PORT = block_dtype(floats="per_mbps", ints="arc reverse_arc")
LENGTH = block_dtype(floats="delay_ms hops")
LINK_SET = block_dtype(ints="bits")
VNF = _record(
    floats="cores capacity_mbps license_price delay_ms delay_ms_per_gbps max_instances", flags="shared"
)
ARC = _record(floats="delay_ms delay_ms_per_gbps bandwidth_mbps", indices="head")
OUT_ARC = _record(floats="delay_ms delay_ms_per_gbps", indices="arc head", flags="is_dead_end")


class Graph(NamedTuple):
    arcs: Array  # (A,) ARC; an arc's tail is the head of `arc ^ 1`
    first_out: Array  # (nodes + 1,) where each node's arcs start in `out_arcs`
    out_arcs: Array  # (A,) OUT_ARC: the arcs again, in the order in which a search reads them


class Routes(NamedTuple):
    """The shortest routes on the empty network. The row after the last node's is NO_NODE's."""

    lengths: Array  # (nodes + 1, B) LENGTH from a node to a server; NONE hops where no route exists
    links: Array  # (nodes + 1, B) LINK_SET: the `link_bit`s of that route
    next_arcs: Array  # (nodes, servers) its first arc
    is_on_shortest: Array  # (nodes or 0, A / 8) a bit for each arc on some shortest route from the node


class Tables(NamedTuple):
    """Servers come in few kinds, so the loops read a block's specifications from the first that equals it.

    That keeps `machines`, `unit_prices`, `capacity`, `switches` and `hosting` in the near caches.
    """

    settings: Array  # (1,) SETTINGS
    sites: Array  # (B,) SITE
    kinds: Array  # (B,) that first block
    machines: Array  # (B,) MACHINE; each `per_` field is a reciprocal, or 0 where there is no limit
    tariffs: Array  # (servers,) TARIFF
    unit_prices: Array  # (B,) UNIT_PRICE: all that one unit of each `Usage` costs
    capacity: Array  # (R, B) CAPACITY
    switches: Array  # (L + 1, B) SWITCH, for a sub-chain of each length
    vnfs: Array  # (T,) VNF
    demand: Array  # (T, R)
    hosting: Array  # (T, B) HOSTING; the price is all that an instance costs
    ports: Array  # PORT: the limited links at the servers' nodes, block by block; NaN pads `per_mbps`
    first_port: Array  # (B + 1,) where each block's ports start
    graph: Graph
    routes: Routes


CURSOR = _record(
    floats="now_h planned_h",
    ints="request obstacle running instances instances_started active_servers",
    indices="position",
)
HISTORY = _record(
    floats="""duration_h bandwidth_mbps rate_rps penalty accepted_cost recent_gap_h first_arrival_h last_end_h
        chain_hours""",
    ints="requests visits accepted departed",
)
SERVER = block_dtype(floats="spare_rps wait_ms safe_wait_ms until_h instances visits own_visits")
GUARD = _record(floats="others_safe_wait_ms", ints="tightest_chain first_watcher")
FREE = block_dtype(floats="amount")
POOL = block_dtype(floats="most_room_mbps its_until_h its_visits next_most_room_mbps", ints="first")
TYPE_COUNT = _record(ints="instances visits_seen")
INSTANCE = _record(floats="room_mbps until_h", ints="id visits next")
CHAIN = _record(floats="queueing_budget_ms", indices="request length")
VISIT = _record(
    floats="switching_cores",
    ints="next_watcher previous_watcher",
    indices="server instance chain",
    flags="is_watcher",
)
DEPARTURE = _record(floats="end_h", indices="chain")
STEP = _record(
    floats="cost fixed_ms core_hours switching_cores instance_was_until_h server_was_until_h",
    ints="server hops_in",
    indices="instance run hops",
)
OFFER = block_dtype(floats="verdict cost delay_ms switching_cores core_hours")


class State(NamedTuple):
    """One episode's network. In a batch, every array has one more axis in front."""

    cursor: Array  # (1,) CURSOR
    history: Array  # (1,) HISTORY: sums over the past, which give the features their scale
    servers: Array  # (B,) SERVER
    guards: Array  # (servers,) GUARD
    free: Array  # (R, B) FREE
    free_mbps: Array  # (A,) padded to whole lanes
    pools: Array  # (T, B) POOL: a linked list of the shared instances of a type on a server
    type_counts: Array  # (T,) TYPE_COUNT
    instances: Array  # (C * L,) INSTANCE
    instance_slots: Array  # (C * L,) those from `cursor.instances` on are unused
    chains: Array  # (C,) CHAIN
    visits: Array  # (C * L,) VISIT, L for each chain slot
    agenda: Array  # (C,) DEPARTURE: a heap of the running chains, then the unused chain slots
    steps: Array  # (L + 1,) STEP: the current chain after each of its visits; step 0 is empty
    path: Array  # the arcs that the current chain crosses
    offers: Array  # (B,) OFFER: what the next visit would do on each server
    requests: Array  # (requests,) REQUEST
    visit_types: Array


TOTALS = _record(
    floats="energy_kwh core_hours switching_core_hours server_hours",
    ints="visits hops single_server_chains peak_active_servers",
    costs=len(COST_TERMS),
    rejections=len(REJECTION_CAUSES),
)
OUTCOME = _record(ints="first_visit first_hop hops")
LOGGED_VISIT = _record(ints="server instance hops_in")


class Log(NamedTuple):
    """What became of an episode's requests. It grows with the episode, so what-if copies leave it out."""

    totals: Array  # (1,) TOTALS
    outcomes: Array  # (requests,) OUTCOME; `first_visit` is NONE for a rejection
    delays_ms: Array  # (requests,) of the accepted chains
    visits: Array  # LOGGED_VISIT
    arcs: Array


DETAIL = block_dtype(
    floats="""early_verdict is_new cores resource_load room_mbps until_h visits hops least_delay_ms
        instance_h server_h"""
)
"""`early_verdict` leaves the delays out. Updating one verdict in place would compile to a slow store."""
OUTLOOK = block_dtype(floats="finish_cost rest_fits rest_shared hops link_load")
# `first` and `second` are a length: delay and then hops, or hops and then delay when routing by hops.
LABEL = _record(floats="first second", longs="lot", ints="hops", flags="is_settled")
ENTRY = _record(floats="first second", indices="node")
ENDS = _record(indices="front back heaped")
WAY_IN, WAY_OUT, WAY_OUT_AFTER_WAY_IN = WAYS = range(3)


class Frontier(NamedTuple):
    ends: Array  # (1,) ENDS
    line: Array  # (2 * A + 3,) ENTRY, in order from `front` to before `back`
    heap: Array  # (A + 1,) ENTRY


class Search(NamedTuple):
    """Working room for searching the graph."""

    trees: Array  # (len(WAYS), nodes) LABEL
    is_grown: Array  # (len(WAYS),)
    frontier: Frontier
    is_closed: Array  # (nodes,) all False between searches
    closed: Array  # (nodes,)


class Shortlist(NamedTuple):
    """Working room for picking out a few of many servers or arcs."""

    groups: Array
    picked: Array


class Scratch(NamedTuple):
    """One thread's working room. It describes the episode that was surveyed last."""

    details: Array  # (B,) DETAIL: what the offers were worked out from
    outlooks: Array  # (B,) OUTLOOK: finishing the chain on each server
    lengths: Array  # (2, B) LENGTH of the ways in and out, where full links outdate the table's
    servers: Shortlist
    arcs: Shortlist
    search: Search
