"""The links that a running chain holds, kept in the state so that it can give them back when it leaves."""

from sfcenv.engine.accounts import carry_on
from sfcenv.engine.compiling import compiled
from sfcenv.engine.records import Record, Tables
from sfcenv.engine.state import SEGMENT_HOPS, State


@compiled
def segments_for(hops: int) -> int:
    return (hops + SEGMENT_HOPS - 1) // SEGMENT_HOPS


@compiled
def keep_route(state: State, chain: Record) -> None:
    """Store the path of the whole current chain. The unused slots are linked already."""
    chain.first_segment, chain.hops = state.segments[0].next, state.steps[chain.length].hops
    for first in range(0, chain.hops, SEGMENT_HOPS):
        segment = state.segments[state.segments[0].next]
        for hop in range(min(SEGMENT_HOPS, chain.hops - first)):
            segment.arcs[hop] = state.path[first + hop]
        state.segments[0].next = segment.next
        state.cursor[0].segments_held += 1


@compiled
def release_route(tables: Tables, state: State, chain: Record) -> None:
    request, last, unused = state.requests[chain.request], state.segments[0], state.segments[0].next
    last.next = chain.first_segment
    for first in range(0, chain.hops, SEGMENT_HOPS):
        last = state.segments[last.next]
        for hop in range(min(SEGMENT_HOPS, chain.hops - first)):
            carry_on(tables.graph, state.free_mbps, request, last.arcs[hop], -1)
        state.cursor[0].segments_held -= 1
    last.next = unused
