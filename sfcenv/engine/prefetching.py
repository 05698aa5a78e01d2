"""Asking the processor early for the memory of the rows that come next.

A batch outgrows the near caches, and what a step reads is too scattered for the processor to foresee. Nothing
here changes a result.
"""

from sfcenv.engine.compiling import compiled, intrinsic
from sfcenv.engine.handles import row_of
from sfcenv.engine.lanes import WIDTH
from sfcenv.engine.llvm import arrays as llvm
from sfcenv.engine.records import Array
from sfcenv.engine.state import Log, State

_BLOCKS = 4
"""Of a longer run of blocks, the processor fetches the rest by itself."""


@intrinsic(llvm.prefetch)
def prefetch(array: Array, first: int, count: int) -> None:
    """Begin to fetch a constant number of entries. Any `first` is safe, even one outside the array."""


@compiled
def _fetch_by_cursor(state: State, action: int) -> None:
    cursor, block = state.cursor[0], action // (WIDTH * _BLOCKS) * _BLOCKS
    prefetch(state.requests, cursor.request, 2)
    prefetch(state.steps, cursor.position, 2)
    prefetch(state.departures, 0, 4)
    prefetch(state.departures, cursor.running, 1)
    prefetch(state.instance_slots, cursor.instances, 1)
    prefetch(state.segments, 0, 1)
    prefetch(state.path, 0, 1)
    prefetch(state.servers, block, _BLOCKS)
    prefetch(state.candidates, block, _BLOCKS)
    prefetch(state.free_mbps, 0, 96)


@compiled
def _fetch_by_request(state: State, log: Log) -> None:
    cursor, longest = state.cursor[0], len(state.steps) - 1
    index, running = cursor.request, cursor.running
    if not (0 <= index < len(state.requests) and 0 <= running < len(state.departures)):
        return
    prefetch(state.visit_types, state.requests[index].first_visit, 16)
    if cursor.position + 1 == state.requests[index].length:
        totals = log.totals[0]
        for chain in (state.departures[0].chain, state.departures[running].chain):
            prefetch(state.chains, chain, 1)
            prefetch(state.visits, chain * longest, 4)
        prefetch(state.segments, state.segments[0].next, 1)
        prefetch(log.outcomes, index, 1)
        prefetch(log.visits, totals.visits, 4)
        prefetch(log.arcs, totals.hops, 16)


@compiled
def fetch_pools(state: State, block: int, visits: int) -> None:
    """Fetch the pools of the types of the chain's next `visits`."""
    index, position = state.cursor[0].request, state.cursor[0].position
    if 0 <= index < len(state.requests):
        request = state.requests[index]
        for visit in range(position, min(position + visits, request.length)):
            prefetch(state.pools[state.visit_types[request.first_visit + visit]], block, _BLOCKS)


@compiled
def fetch_ahead(states: State, logs: Log, actions: Array, row: int) -> None:
    """For each of the three rows after this one, what the last call has made known."""
    if row + 3 < len(actions):
        _fetch_by_cursor(row_of(states, row + 3), actions[row + 3])
        _fetch_by_request(row_of(states, row + 2), row_of(logs, row + 2))
        fetch_pools(row_of(states, row + 1), actions[row + 1] // (WIDTH * _BLOCKS) * _BLOCKS, 1)
