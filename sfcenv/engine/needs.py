"""The next visit, as far as it is the same on every server."""

from typing import NamedTuple

import numpy as np

from sfcenv.engine.blocks import one
from sfcenv.engine.compiling import compiled
from sfcenv.engine.records import Record, State, Tables
from sfcenv.scenario.requests import NO_NODE


class Need(NamedTuple):
    vnf: int
    later_visits: int
    origin: int  # the previous stop, or NO_NODE
    exit: int  # the egress if this is the last visit, else NO_NODE
    egress: int
    previous_server: int  # NONE before the first visit
    previous_run: int  # the length of the sub-chain there
    planned_h: float
    rps: float
    mpps: float
    mbps: float
    crossings: float  # of each link: 2 on a round trip
    hop_ms: float  # what this bandwidth adds to the table's delay of each link
    processing_ms: float
    later_processing_ms: float
    spent_ms: float  # fixed and queueing delay of the visits placed so far
    budget_ms: float


@compiled
def _processing_ms(tables: Tables, vnf: int, mbps: float) -> float:
    delay_ms: float = tables.vnfs[vnf].delay_ms + tables.vnfs[vnf].delay_ms_per_gbps * mbps / 1000
    return delay_ms


@compiled
def delay_budget_ms(request: Record) -> float:
    chance = request.delay_probability
    budget_ms: float = request.max_delay_ms / (1 + np.sqrt(chance / (1 - chance)))
    return budget_ms


@compiled
def chain_delay_ms(state: State) -> float:
    """Fixed plus queueing delay of the current chain so far."""
    position = state.cursor[0].position
    delay_ms: float = state.steps[position].fixed_ms
    for step in range(1, position + 1):
        delay_ms += one(state.servers, state.steps[step].server).wait_ms
    return delay_ms


@compiled
def stops_of_step(tables: Tables, state: State) -> tuple[int, int]:
    """The next step's `origin` and `exit`."""
    position, request = state.cursor[0].position, state.requests[state.cursor[0].request]
    origin = request.ingress if position == 0 else one(tables.machines, state.steps[position].server).node
    return origin, request.egress if position == request.length - 1 else NO_NODE


@compiled
def next_need(tables: Tables, state: State) -> Need:
    cursor = state.cursor[0]
    request, previous = state.requests[cursor.request], state.steps[cursor.position]
    visit, end = request.first_visit + cursor.position, request.first_visit + request.length
    mbps, later_ms = request.bandwidth_mbps, 0.0
    for later in range(visit + 1, end):
        later_ms += _processing_ms(tables, state.visit_types[later], mbps)
    origin, exit = stops_of_step(tables, state)
    return Need(
        vnf=state.visit_types[visit],
        later_visits=end - visit - 1,
        origin=origin,
        exit=exit,
        egress=request.egress,
        previous_server=previous.server,
        previous_run=previous.run,
        planned_h=cursor.planned_h,
        rps=request.rate_rps,
        mpps=request.rate_mpps,
        mbps=mbps,
        crossings=1.0 + request.round_trip,
        hop_ms=tables.settings[0].hop_ms_per_gbps * mbps / 1000,
        processing_ms=_processing_ms(tables, state.visit_types[visit], mbps),
        later_processing_ms=later_ms,
        spent_ms=chain_delay_ms(state),
        budget_ms=delay_budget_ms(request),
    )
