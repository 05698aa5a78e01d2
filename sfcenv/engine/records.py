"""The engine's data: what a scenario fixes (`Tables`), and scratch. `state` has what an episode changes.

Shapes use B blocks of servers, T types, R resources, A arcs (a link is arcs 2i and 2i + 1) and L visits
in the longest chain.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sfcenv.engine.blocks import block_dtype
from sfcenv.metrics import REJECTION_CAUSES
from sfcenv.scenario.schema import Hardware, Objective, VnfType
from sfcenv.validation import Model

Array = NDArray[Any]
Records = NDArray[np.void]
Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Record = Any
"""An entry of `Records` in compiled code, which reads its fields as attributes."""

NONE = -1
CPU = 0
"""The first resource."""

# A server's verdict is the cause of the first check that it fails. DECLINED and MASKED are no server's.
UNREACHABLE, NO_RESOURCES, NO_INSTANCES, OVERLOADED, NO_BANDWIDTH, TOO_SLOW, DECLINED, MASKED = range(
    len(REJECTION_CAUSES)
)
ALLOWED = len(REJECTION_CAUSES)


def record_dtype(
    floats: str = "",
    longs: str = "",
    ints: str = "",
    indices: str = "",
    shorts: str = "",
    flags: str = "",
    **arrays: int,
) -> np.dtype[np.void]:
    """`indices` and `shorts` are never negative, which spares numba the check for an index from the end."""
    fields: list[Any] = [(name, "f8", (size,)) for name, size in arrays.items()]
    kinds = {"f8": floats, "i8": longs, "i4": ints, "u4": indices, "u2": shorts, "?": flags}
    for kind, names in kinds.items():
        fields += [(name, kind) for name in names.split()]
    return np.dtype(fields, align=True)


def _prices_of(model: type[Model]) -> str:
    return " ".join(name for name in model.model_fields if name.endswith("_price"))


SETTINGS = record_dtype(
    floats=f"{_prices_of(Objective)} hop_ms_per_gbps total_cpu mean_cpu",
    ints="servers",
    flags="by_hops routes_are_fixed lifetimes_hidden",
)
SITE = block_dtype(floats="index", ints="node")
MACHINE = block_dtype(
    floats="speed_rps per_speed_rps max_instances base_cores cores_per_sub_chain size remoteness"
)
TARIFF = record_dtype(floats=f"{_prices_of(Hardware)} idle_kw kw_per_core base_cores")
UNIT_PRICE = block_dtype(floats="server_h subchain_core_hours mbps_link_hours fixed_ms")
CAPACITY = block_dtype(floats="amount per_amount")
SWITCH = block_dtype(floats="cores_per_mpps")
HOSTING = block_dtype(floats="is_allowed price_per_h")
PORT = block_dtype(floats="per_mbps", ints="arc reverse_arc")
LENGTH = block_dtype(floats="delay_ms hops")
LINK_SET = block_dtype(ints="bits")
VNF = record_dtype(
    floats=f"cores capacity_mbps {_prices_of(VnfType)} delay_ms delay_ms_per_gbps max_instances",
    flags="shared",
)
ARC = record_dtype(floats="delay_ms delay_ms_per_gbps bandwidth_mbps", indices="head")
OUT_ARC = record_dtype(floats="delay_ms delay_ms_per_gbps", indices="arc head", flags="is_dead_end")
GRID = record_dtype(longs="first rates copies", flags="is_additive")
"""Where a table starts in `Measurements.numbers`, and the lengths of two of its axes. 0 for a formula.

A table of single sub-chains alone is additive.
"""
LINE = record_dtype(floats="hours rate_share before after heap", ints="row slot")
"""Working memory for a sub-chain on a measured switch: see `measurements`."""


class Measurements(NamedTuple):
    """The switches that are measured. On their servers, all of the formula's numbers are 0."""

    grids: Records  # (servers,) GRID
    numbers: Floats  # for each table: its rates, its copies, and its (L, rates, copies) cores


class Graph(NamedTuple):
    arcs: Records  # (A,) ARC; an arc's tail is the head of `arc ^ 1`
    first_out: Ints  # (nodes + 1,) where each node's arcs start in `out_arcs`
    out_arcs: Records  # (A,) OUT_ARC: the arcs again, in the order in which a search reads them


class Routes(NamedTuple):
    """The shortest routes on the empty network. The row after the last node's is NO_NODE's."""

    lengths: Records  # (nodes + 1, B) LENGTH from a node to a server; NONE hops where no route exists
    links: Records  # (nodes + 1, B) LINK_SET: the `link_bit`s of that route
    next_arcs: Ints  # (nodes, servers) its first arc
    is_on_shortest: Ints  # (nodes or 0, A / 8) a bit for each arc on some shortest route from the node


class Tables(NamedTuple):
    """Servers come in few kinds, so the loops read a block's specifications from the first that equals it.

    That keeps `machines`, `unit_prices`, `capacity`, `switches` and `hosting` in the near caches.
    """

    settings: Records  # (1,) SETTINGS
    sites: Records  # (B,) SITE
    kinds: Ints  # (B,) that first block
    machines: Records  # (B,) MACHINE; each `per_` field is a reciprocal, or 0 where there is no limit
    tariffs: Records  # (servers,) TARIFF
    unit_prices: Records  # (B,) UNIT_PRICE: all that one unit of each `Usage` costs
    capacity: Records  # (R, B) CAPACITY
    switches: Records  # (L + 1, B) SWITCH, for a sub-chain of each length
    vnfs: Records  # (T,) VNF
    demand: Floats  # (T, R)
    hosting: Records  # (T, B) HOSTING; the price is all that an instance costs
    ports: Records  # PORT: the limited links at the servers' nodes, block by block; NaN pads `per_mbps`
    first_port: Ints  # (B + 1,) where each block's ports start
    measurements: Measurements
    graph: Graph
    routes: Routes


DETAIL = block_dtype(
    floats="""early_verdict is_new cores resource_load residual_mbps until_h visits hops least_delay_ms
        instance_h server_h"""
)
"""`early_verdict` leaves the delays out. Updating one verdict in place would compile to a slow store."""
COMPLETION = block_dtype(floats="finish_cost rest_fits rest_shared hops link_load")
MEASURED_REST = block_dtype(floats="cores mean_cores")
"""What the visits after the next add to a measured switch, now and over their stay. Elsewhere NONE cores."""
# `first` and `second` are a length: delay and then hops, or hops and then delay when routing by hops.
LABEL = record_dtype(floats="first second", longs="tie_rank", ints="hops", flags="is_settled")
ENTRY = record_dtype(floats="first second", indices="node")
ENDS = record_dtype(indices="front back heaped")
LEG_IN, LEG_OUT, LEG_OUT_AFTER_LEG_IN = LEGS = range(3)


class Frontier(NamedTuple):
    ends: Records  # (1,) ENDS
    line: Records  # (2 * A + 3,) ENTRY, in order from `front` to before `back`
    heap: Records  # (A + 1,) ENTRY


class Search(NamedTuple):
    """Working memory for searching the graph."""

    trees: Records  # (len(LEGS), nodes) LABEL
    is_grown: Bools  # (len(LEGS),)
    frontier: Frontier
    is_closed: Bools  # (nodes,) all False between searches
    closed: Ints  # (nodes,)


class Shortlist(NamedTuple):
    """Working memory for picking out a few of many servers or arcs."""

    groups: Ints
    picked: Ints


class Scratch(NamedTuple):
    """One thread's working memory. It describes the episode whose candidates were evaluated last."""

    details: Records  # (B,) DETAIL: what the candidates were worked out from
    completions: Records  # (B,) COMPLETION: finishing the chain on each server
    measured_rests: Records  # (B,) MEASURED_REST
    lengths: Records  # (2, B) LENGTH of the legs in and out, where full links outdate the table's
    servers: Shortlist
    arcs: Shortlist
    search: Search
