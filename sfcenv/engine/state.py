"""What an episode changes. To add an array, declare it here: allocating, clearing and copying follow."""

from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

import numpy as np

from sfcenv.cost_terms import COST_TERMS
from sfcenv.engine.blocks import block_dtype
from sfcenv.engine.records import LINE, NONE, Array, Floats, Ints, Records, Tables, record_dtype
from sfcenv.metrics import REJECTION_CAUSES
from sfcenv.scenario.requests import REQUEST
from sfcenv.scenario.rules import Rules


class Layout(NamedTuple):
    """One row of an array."""

    dtype: Any
    axes: str = "one"
    """The names of the axes, as `storage._first_sizes` has them."""
    clear: Callable[[Array, Tables], None] | None = None
    """Turns an array of zeros into that of an empty network."""


CURSOR = record_dtype(
    floats="now_h planned_h",
    ints="""request obstacle running instances instances_started active_servers segments_held
        instance_slots_touched""",
    indices="position",
)
HISTORY = record_dtype(
    floats="""duration_h bandwidth_mbps rate_rps penalty accepted_cost recent_gap_h first_arrival_h last_end_h
        chain_hours""",
    ints="requests visits accepted departed",
)
SERVER = block_dtype(floats="spare_rps wait_ms safe_wait_ms until_h instances visits own_visits")
GUARD = record_dtype(floats="others_safe_wait_ms", ints="tightest_chain first_watcher")
FREE = block_dtype(floats="amount")
POOL = block_dtype(floats="most_residual_mbps its_until_h its_visits next_most_residual_mbps", ints="first")
TYPE_COUNT = record_dtype(ints="instances visits_seen")
INSTANCE = record_dtype(floats="residual_mbps until_h", ints="id visits next", shorts="server vnf")
CHAIN = record_dtype(floats="queueing_budget_ms", indices="request length first_segment hops")
VISIT = record_dtype(
    floats="switching_cores",
    ints="next_watcher previous_watcher",
    indices="server instance chain",
    flags="is_watcher",
)
SUB_CHAIN = record_dtype(floats="mpps end_h closing_cores", ints="length older")
SEGMENT_HOPS = 15
"""So that a segment fills one cache line. Most routes need only one or two."""
SEGMENT = np.dtype([("arcs", "u4", (SEGMENT_HOPS,)), ("next", "u4")], align=True)
DEPARTURE = record_dtype(floats="end_h", indices="chain")
STEP = record_dtype(
    floats="cost fixed_ms core_hours switching_cores instance_was_until_h server_was_until_h",
    ints="server hops_in",
    indices="instance run hops",
)
CANDIDATE = block_dtype(floats="verdict cost delay_ms switching_cores core_hours")


def _filled(**values: float) -> Callable[[Array, Tables], None]:
    def clear(records: Array, tables: Tables) -> None:
        for field, value in values.items():
            records[field] = value

    return clear


def _numbered(field: str = "", start: int = 0) -> Callable[[Array, Tables], None]:
    def clear(slots: Array, tables: Tables) -> None:
        (slots[field] if field else slots)[...] = np.arange(start, start + slots.shape[-1])

    return clear


def _clear_servers(servers: Array, tables: Tables) -> None:
    servers["spare_rps"], servers["safe_wait_ms"] = tables.machines["speed_rps"], np.inf
    with np.errstate(divide="ignore"):  # the padding has no speed
        servers["wait_ms"] = 1000 / tables.machines["speed_rps"]


def _clear_resources(free: Array, tables: Tables) -> None:
    free["amount"] = tables.capacity["amount"]


def _clear_links(free_mbps: Array, tables: Tables) -> None:
    free_mbps[...] = np.inf
    free_mbps[..., : len(tables.graph.arcs)] = tables.graph.arcs["bandwidth_mbps"]


def _clear_lists(first_slots: Array, tables: Tables) -> None:
    first_slots[...] = NONE


_clear_guards = _filled(others_safe_wait_ms=np.inf, tightest_chain=NONE, first_watcher=NONE)
_clear_pools = _filled(most_residual_mbps=-np.inf, next_most_residual_mbps=-np.inf, first=NONE)


class State(NamedTuple):
    """All that an episode needs in order to go on. In a batch, every array has one more axis in front."""

    cursor: Annotated[Records, Layout(CURSOR, clear=_filled(request=NONE))]
    history: Annotated[Records, Layout(HISTORY)]
    """Sums over the past, which give the features their scale."""
    servers: Annotated[Records, Layout(SERVER, "blocks", _clear_servers)]
    guards: Annotated[Records, Layout(GUARD, "servers", _clear_guards)]
    free: Annotated[Records, Layout(FREE, "resources blocks", _clear_resources)]
    free_mbps: Annotated[Floats, Layout(np.float64, "padded_arcs", _clear_links)]
    pools: Annotated[Records, Layout(POOL, "types blocks", _clear_pools)]
    """A linked list of the shared instances of a type on a server."""
    type_counts: Annotated[Records, Layout(TYPE_COUNT, "types")]
    instances: Annotated[Records, Layout(INSTANCE, "visit_slots")]
    """A slot without visits is unused, as are all from `cursor.instance_slots_touched` on."""
    instance_slots: Annotated[Ints, Layout(np.int32, "visit_slots", _numbered())]
    """The unused slots, from `cursor.instances` on."""
    chains: Annotated[Records, Layout(CHAIN, "chain_slots")]
    visits: Annotated[Records, Layout(VISIT, "visit_slots")]
    """For each chain slot, as many as the longest chain has."""
    sub_chains: Annotated[Records, Layout(SUB_CHAIN, "sub_chain_slots")]
    """Sub-chains on measured switches, each in its first visit's slot. Else empty, like the next two."""
    newest_sub_chains: Annotated[Ints, Layout(np.int32, "sub_chain_lists", _clear_lists)]
    """The head of each server's linked list of them."""
    line: Annotated[Records, Layout(LINE, "line_slots")]
    """Working memory, which is here because it grows with the running chains."""
    segments: Annotated[Records, Layout(SEGMENT, "segment_slots", _numbered("next", start=1))]
    """The running chains' routes, as linked lists. Slot 0 heads the list of the unused ones."""
    departures: Annotated[Records, Layout(DEPARTURE, "chain_slots", _numbered("chain"))]
    """A heap of the running chains, then the unused chain slots."""
    steps: Annotated[Records, Layout(STEP, "steps", _filled(server=NONE))]
    """The current chain after each of its visits. Step 0 is empty."""
    path: Annotated[Ints, Layout(np.uint32, "longest_path")]
    """The arcs that the current chain crosses."""
    candidates: Annotated[Records, Layout(CANDIDATE, "blocks")]
    """What the next visit would do on each server."""
    requests: Annotated[Records, Layout(REQUEST, "requests")]
    visit_types: Annotated[Ints, Layout(np.uint16, "visit_types")]
    visit_rules: Annotated[Rules, Layout(np.uint64, "visit_types rule_words")]


EPISODE = ("requests", "visit_types", "visit_rules")
"""The arrays that a new episode brings, and that no step changes."""
GIVEN_BACK = {
    *("servers", "guards", "free", "free_mbps", "pools", "instances", "instance_slots", "chains", "visits"),
    *("sub_chains", "newest_sub_chains", "line", "segments", "departures", "steps", "path", "candidates"),
}
"""These are as good as empty when no instance runs, so a new episode saves the time of clearing them."""

TOTALS = record_dtype(
    floats="""energy_kwh core_hours switching_core_hours server_hours
        revenue embedding_cost lifetime_revenue lifetime_embedding_cost""",
    ints="visits hops single_server_chains peak_active_servers",
    costs=len(COST_TERMS),
    rejections=len(REJECTION_CAUSES),
)
RECEIPT = record_dtype(floats="revenue embedding_cost", ints="verdict", costs=len(COST_TERMS))
OUTCOME = record_dtype(ints="first_visit first_hop hops")
LOGGED_VISIT = record_dtype(ints="server instance hops_in")


class Log(NamedTuple):
    """What became of an episode's requests. The simulation never reads it, so what-if copies leave it out."""

    totals: Annotated[Records, Layout(TOTALS)]
    receipt: Annotated[Records, Layout(RECEIPT)]
    """Of the request that was decided last. Its verdict is ALLOWED, or the cause of the rejection."""
    outcomes: Annotated[Records, Layout(OUTCOME, "requests")]
    """`first_visit` is NONE for a rejection."""
    delays_ms: Annotated[Floats, Layout(np.float64, "requests")]
    """Of the accepted chains."""
    visits: Annotated[Records, Layout(LOGGED_VISIT, "logged_visits")]
    arcs: Annotated[Ints, Layout(np.uint32, "logged_hops")]
