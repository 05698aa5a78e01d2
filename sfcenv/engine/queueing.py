"""The M/M/1 delay bound of the chains that are already running.

Checking every chain against every server at every step would be slow. Instead each chain shares out its
slack among its visits, and a server's `safe_wait_ms` is the least that any of them grants. Up to that
wait no chain can be late; only beyond it are the server's chains, its watchers, checked one by one.
"""

import numpy as np

from sfcenv.engine.compiling import compiled
from sfcenv.engine.records import NONE, State
from sfcenv.scenario.schema import TOLERANCE


@compiled
def first_visit_of(state: State, chain: int) -> int:
    return chain * (len(state.steps) - 1)


@compiled
def _chain_of(state: State, visit: int) -> int:
    return int(np.uint32(visit) // np.uint32(len(state.steps) - 1))


@compiled
def _slack_ms(state: State, chain: int, changed_server: int, its_wait_ms: float) -> float:
    first = first_visit_of(state, chain)
    slack_ms: float = state.chains[chain].queueing_budget_ms
    for visit in range(first, first + state.chains[chain].length):
        server = state.visits[visit].server
        slack_ms -= its_wait_ms if server == changed_server else state.servers[server].wait_ms
    return slack_ms


@compiled
def would_make_late(state: State, server: int, wait_ms: float) -> bool:
    """Whether some running chain misses its budget if the wait at `server` rises to `wait_ms`."""
    if wait_ms <= state.servers[server].safe_wait_ms:
        return False
    visit = state.servers[server].first_watcher
    while visit != NONE:
        if _slack_ms(state, _chain_of(state, visit), server, wait_ms) < -TOLERANCE:
            return True
        visit = state.visits[visit].next_watcher
    return False


@compiled
def _share_slack(state: State, chain: int) -> None:
    first, length = first_visit_of(state, chain), state.chains[chain].length
    share_ms = _slack_ms(state, chain, NONE, 0.0) / length
    for visit in range(first, first + length):
        server = state.servers[state.visits[visit].server]
        server.safe_wait_ms = min(server.safe_wait_ms, server.wait_ms + share_ms)


@compiled
def renew_safe_wait(state: State, server: int) -> None:
    """Call this when the server's wait has risen."""
    if state.servers[server].wait_ms <= state.servers[server].safe_wait_ms:
        return
    state.servers[server].safe_wait_ms = np.inf
    visit = state.servers[server].first_watcher
    while visit != NONE:
        _share_slack(state, _chain_of(state, visit))
        visit = state.visits[visit].next_watcher


@compiled
def watch(state: State, chain: int) -> None:
    """Guard a chain's budget from now on."""
    if state.chains[chain].queueing_budget_ms == np.inf:
        return
    first = first_visit_of(state, chain)
    for index in range(first, first + state.chains[chain].length):
        visit = state.visits[index]
        server = state.servers[visit.server]
        visit.previous_watcher, visit.next_watcher = NONE, server.first_watcher
        if server.first_watcher != NONE:
            state.visits[server.first_watcher].previous_watcher = index
        server.first_watcher = index
    _share_slack(state, chain)


@compiled
def stop_watching(state: State, chain: int) -> None:
    if state.chains[chain].queueing_budget_ms == np.inf:
        return
    first = first_visit_of(state, chain)
    for index in range(first, first + state.chains[chain].length):
        visit = state.visits[index]
        server = state.servers[visit.server]
        if visit.previous_watcher == NONE:
            server.first_watcher = visit.next_watcher
        else:
            state.visits[visit.previous_watcher].next_watcher = visit.next_watcher
        if visit.next_watcher != NONE:
            state.visits[visit.next_watcher].previous_watcher = visit.previous_watcher
        if server.first_watcher == NONE:
            server.safe_wait_ms = np.inf
