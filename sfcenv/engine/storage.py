"""Allocating, enlarging and copying the arrays of a batch of episodes."""

import itertools
from typing import Any, TypeVar, cast

import numpy as np

from sfcenv.engine import records
from sfcenv.engine.lanes import WIDTH
from sfcenv.engine.records import (
    NONE,
    WAYS,
    Array,
    Frontier,
    Graph,
    Log,
    Scratch,
    Search,
    Shortlist,
    State,
    Tables,
)
from sfcenv.scenario.requests import REQUEST

Group = TypeVar("Group", bound=tuple[Any, ...])

_CACHE_LINE_BYTES = 64
_FIRST_CHAIN_SLOTS = 16
_FIRST_HOPS_PER_REQUEST = 8


def empty_states(tables: Tables, rows: int, requests: int) -> State:
    """Networks on which nothing runs, before their first request."""
    steps, blocks = tables.switches.shape
    type_count, node_count = len(tables.vnfs), len(tables.graph.first_out) - 1
    bandwidths = tables.graph.arcs["bandwidth_mbps"]

    def zeros(dtype: Array, *shape: int) -> Array:
        return np.zeros((rows, *shape), dtype)

    states = State(
        cursor=zeros(records.CURSOR, 1),
        history=zeros(records.HISTORY, 1),
        servers=zeros(records.SERVER, blocks),
        guards=zeros(records.GUARD, len(tables.tariffs)),
        free=zeros(records.FREE, *tables.capacity.shape),
        free_mbps=np.tile(np.append(bandwidths, [np.inf] * (-len(bandwidths) % WIDTH)), (rows, 1)),
        pools=zeros(records.POOL, type_count, blocks),
        type_counts=zeros(records.TYPE_COUNT, type_count),
        instances=zeros(records.INSTANCE, 0),
        instance_slots=zeros(np.int32, 0),
        chains=zeros(records.CHAIN, 0),
        visits=zeros(records.VISIT, 0),
        agenda=zeros(records.DEPARTURE, 0),
        steps=zeros(records.STEP, steps),
        path=zeros(np.uint32, steps * (node_count - 1)),  # a route for each step, and none has a loop
        offers=zeros(records.OFFER, blocks),
        requests=zeros(REQUEST, requests),
        visit_types=zeros(np.uint16, 0),
    )
    states.cursor["request"] = states.steps["server"] = NONE
    states.servers["spare_rps"] = tables.machines["speed_rps"]
    with np.errstate(divide="ignore"):  # the padding has no speed
        states.servers["wait_ms"] = 1000 / tables.machines["speed_rps"]
    states.free["amount"] = tables.capacity["amount"]
    states.servers["safe_wait_ms"] = states.guards["others_safe_wait_ms"] = np.inf
    states.guards["tightest_chain"] = states.guards["first_watcher"] = NONE
    states.pools["most_room_mbps"] = states.pools["next_most_room_mbps"] = -np.inf
    states.pools["first"] = NONE
    return with_chain_slots(states, _FIRST_CHAIN_SLOTS)


def empty_logs(states: State) -> Log:
    rows, requests = states.requests.shape
    return Log(
        totals=np.zeros((rows, 1), records.TOTALS),
        outcomes=np.zeros((rows, requests), records.OUTCOME),
        delays_ms=np.zeros((rows, requests)),
        visits=np.zeros((rows, requests * (states.steps.shape[1] - 1)), records.LOGGED_VISIT),
        arcs=np.zeros((rows, requests * _FIRST_HOPS_PER_REQUEST + states.path.shape[1]), np.uint32),
    )


def new_search(graph: Graph) -> Search:
    nodes, pushes = len(graph.first_out) - 1, len(graph.arcs) + 1
    return Search(
        trees=np.zeros((len(WAYS), nodes), records.LABEL),
        is_grown=np.zeros(len(WAYS), bool),
        frontier=Frontier(
            ends=np.zeros(1, records.ENDS),
            line=np.zeros(2 * pushes + 1, records.ENTRY),
            heap=np.zeros(pushes, records.ENTRY),
        ),
        is_closed=np.zeros(nodes, bool),
        closed=np.zeros(nodes, np.uint32),
    )


def new_scratch(tables: Tables) -> Scratch:
    def shortlist(count: int) -> Shortlist:
        return Shortlist(np.zeros(count // WIDTH + 1, np.uint32), np.zeros(count + WIDTH, np.uint32))

    blocks = len(tables.machines)
    return Scratch(
        details=np.zeros(blocks, records.DETAIL),
        outlooks=np.zeros(blocks, records.OUTLOOK),
        lengths=np.zeros((2, blocks), records.LENGTH),
        servers=shortlist(blocks * WIDTH),
        arcs=shortlist(len(tables.graph.arcs)),
        search=new_search(tables.graph),
    )


def widened(array: Array, width: int) -> Array:
    wider = np.zeros((len(array), width), array.dtype)
    wider[:, : array.shape[1]] = array
    return wider


def with_chain_slots(states: State, slots: int) -> State:
    """The same states, with room for `slots` running chains and their instances."""
    old_slots, longest = states.chains.shape[1], states.steps.shape[1] - 1
    agenda, instance_slots = widened(states.agenda, slots), widened(states.instance_slots, slots * longest)
    agenda["chain"][:, old_slots:] = np.arange(old_slots, slots)
    instance_slots[:, old_slots * longest :] = np.arange(old_slots * longest, slots * longest)
    return states._replace(
        chains=widened(states.chains, slots),
        visits=widened(states.visits, slots * longest),
        instances=widened(states.instances, slots * longest),
        agenda=agenda,
        instance_slots=instance_slots,
    )


def raw(array: Array) -> Array:
    """The array as bytes, which numpy copies many times faster than records."""
    return array.view(np.uint8)


def packed(group: Group) -> Group:
    """A copy of nested tuples of arrays in one allocation, each array on cache lines of its own.

    numpy asks for huge pages for a large one, which makes a batch faster.
    """
    memory = np.empty(_packed_bytes(group) + _CACHE_LINE_BYTES, np.uint8)
    return cast(Group, _copy_into(memory, group, -memory.ctypes.data % _CACHE_LINE_BYTES))


def _packed_bytes(part: Any) -> int:
    if isinstance(part, tuple):
        return sum(map(_packed_bytes, part))
    return int(-(-part.nbytes // _CACHE_LINE_BYTES) * _CACHE_LINE_BYTES)


def _copy_into(memory: Array, part: Any, start: int) -> Any:
    if isinstance(part, tuple):
        starts = itertools.accumulate(map(_packed_bytes, part), initial=start)
        members = [_copy_into(memory, member, next(starts)) for member in part]
        return getattr(part, "_make", tuple)(members)
    memory[start : start + part.nbytes] = raw(part).ravel()
    return np.ndarray(part.shape, part.dtype, memory, start)


def copied(states: State) -> State:
    """A copy of everything that changes. The requests are shared."""
    *changing, requests, visit_types = states
    return State._make(
        [*(np.ndarray(a.shape, a.dtype, bytearray(raw(a))) for a in changing), requests, visit_types]
    )
