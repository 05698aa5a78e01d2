"""Moving on to the next request: departures, and the history that the features are scaled by."""

import numpy as np

from sfcenv.engine.accounts import carry
from sfcenv.engine.compiling import compiled
from sfcenv.engine.hosting import hold
from sfcenv.engine.needs import current_request
from sfcenv.engine.queueing import stop_watching, visits_of
from sfcenv.engine.records import CURSOR, HISTORY, NONE, TOTALS, Log, State, Tables
from sfcenv.scenario.schema import TOLERANCE

_RECENT_GAP_WEIGHT = 0.1
_NO_CURSOR, _NO_HISTORY, _NO_TOTALS = np.zeros(1, CURSOR), np.zeros(1, HISTORY), np.zeros(1, TOTALS)


@compiled
def _pop_departure(state: State) -> int:
    agenda, cursor = state.agenda, state.cursor[0]
    slot: int = agenda[0].chain
    cursor.running -= 1
    last, hole, child = cursor.running, 0, 1
    while child < last:
        if child + 1 < last and agenda[child + 1].end_h < agenda[child].end_h:
            child += 1
        if agenda[child].end_h >= agenda[last].end_h:
            break
        agenda[hole] = agenda[child]
        hole, child = child, 2 * child + 1
    agenda[hole] = agenda[last]
    agenda[last].chain = slot
    return slot


@compiled
def _depart(tables: Tables, state: State, log: Log, slot: int) -> None:
    index = state.chains[slot].request
    request, outcome = state.requests[index], log.outcomes[index]
    stop_watching(state, slot)
    for position, at in enumerate(visits_of(state, slot)):
        visit = state.visits[at]
        hold(tables, state, request, state.visit_types[request.first_visit + position], visit, -1)
    arcs = log.arcs[outcome.first_hop : outcome.first_hop + outcome.hops]
    carry(tables.graph, state.free_mbps, request, arcs, -1)


@compiled
def _remember_arrival(state: State, gap_h: float) -> None:
    history, request = state.history[0], current_request(state)
    if history.requests == 0:
        history.first_arrival_h = request.arrival_h
    else:
        history.recent_gap_h += max(_RECENT_GAP_WEIGHT, 1 / history.requests) * (gap_h - history.recent_gap_h)
    history.last_end_h = max(history.last_end_h, request.arrival_h + request.duration_h)
    history.requests += 1
    history.visits += request.length
    history.duration_h += request.duration_h
    history.bandwidth_mbps += request.bandwidth_mbps
    history.rate_rps += request.rate_rps
    history.penalty += request.rejection_penalty
    for visit in range(request.first_visit, request.first_visit + request.length):
        state.type_counts[state.visit_types[visit]].visits_seen += 1


@compiled
def planned_duration_h(tables: Tables, state: State) -> float:
    """The request's duration or, with lifetimes hidden, the estimate from the chains that have run so far."""
    history = state.history[0]
    duration_h: float = current_request(state).duration_h
    if tables.settings[0].lifetimes_hidden:
        duration_h = max(history.chain_hours / history.departed, 2 * TOLERANCE) if history.departed else 1.0
    return duration_h


@compiled
def rewind(state: State, log: Log) -> None:
    """Forget the past of a network that is empty."""
    state.cursor[0], state.history[0], log.totals[0] = _NO_CURSOR[0], _NO_HISTORY[0], _NO_TOTALS[0]
    state.cursor[0].request = NONE
    for count in state.type_counts:
        count.visits_seen = 0


@compiled
def advance(tables: Tables, state: State, log: Log) -> None:
    """Present the next request, once the chains that end before it have left. After the last, all leave."""
    cursor, history = state.cursor[0], state.history[0]
    cursor.request += 1
    is_over = cursor.request == len(state.requests)
    now_h = np.inf if is_over else state.requests[cursor.request].arrival_h
    while cursor.running > 0 and state.agenda[0].end_h <= now_h + TOLERANCE:
        history.chain_hours += state.agenda[0].end_h - cursor.now_h
        history.departed += 1
        _depart(tables, state, log, _pop_departure(state))
    if not is_over:
        history.chain_hours += cursor.running * (now_h - cursor.now_h)
        _remember_arrival(state, now_h - cursor.now_h)
        cursor.now_h, cursor.planned_h = now_h, planned_duration_h(tables, state)
