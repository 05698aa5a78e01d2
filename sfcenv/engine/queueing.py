"""The M/M/1 delay bound of the chains that are already running.

Checking every chain against every server at every step would be slow. Instead each chain shares out its
slack among its servers, and a server's `safe_wait_ms` is the least that any of them grants. Up to that
wait no chain can be late. Only beyond it are the server's chains, its watchers, checked one by one.
"""

import numpy as np

from sfcenv.engine.blocks import one
from sfcenv.engine.compiling import compiled
from sfcenv.engine.records import NONE, State
from sfcenv.scenario.schema import TOLERANCE


@compiled
def visits_of(state: State, chain: int) -> range:
    first = np.int64(np.uint32(chain * (len(state.steps) - 1)))  # by way of unsigned, as it is never negative
    return range(first, first + state.chains[chain].length)


@compiled
def _slack_ms(state: State, chain: int) -> float:
    slack_ms: float = state.chains[chain].queueing_budget_ms
    for visit in visits_of(state, chain):
        slack_ms -= one(state.servers, state.visits[visit].server).wait_ms
    return slack_ms


@compiled
def _share_slack(state: State, chain: int, slack_ms: float) -> None:
    share_ms = slack_ms / state.chains[chain].length
    for visit in visits_of(state, chain):
        load = one(state.servers, state.visits[visit].server)
        load.safe_wait_ms = min(load.safe_wait_ms, load.wait_ms + share_ms)


@compiled
def can_wait_longer(state: State, server: int, rise_ms: float) -> bool:
    """Whether every running chain keeps its budget if the server's wait rises. If so, renew its safe wait."""
    load = one(state.servers, server)
    old_safe_wait_ms, load.safe_wait_ms = load.safe_wait_ms, np.inf
    index = load.first_watcher
    while index >= 0:
        watcher = state.visits[index]
        slack_ms = _slack_ms(state, watcher.chain)
        if rise_ms * watcher.repeats > slack_ms + TOLERANCE:
            load.safe_wait_ms = min(load.safe_wait_ms, old_safe_wait_ms)
            return False
        _share_slack(state, watcher.chain, slack_ms)
        index = watcher.next_watcher
    return True


@compiled
def note_longer_wait(state: State, server: int) -> None:
    load = one(state.servers, server)
    if load.wait_ms > load.safe_wait_ms:
        can_wait_longer(state, server, -np.inf)


@compiled
def watch(state: State, chain: int) -> None:
    """Guard a chain's budget from now on. On each server, its visit with `repeats` stands for all."""
    if state.chains[chain].queueing_budget_ms == np.inf:
        return
    for index in visits_of(state, chain):
        visit = state.visits[index]
        if visit.repeats:
            load = one(state.servers, visit.server)
            visit.previous_watcher, visit.next_watcher = NONE, load.first_watcher
            if load.first_watcher >= 0:
                state.visits[load.first_watcher].previous_watcher = index
            load.first_watcher = index
    _share_slack(state, chain, _slack_ms(state, chain))


@compiled
def stop_watching(state: State, chain: int) -> None:
    if state.chains[chain].queueing_budget_ms == np.inf:
        return
    for index in visits_of(state, chain):
        visit = state.visits[index]
        if visit.repeats:
            if visit.previous_watcher >= 0:
                state.visits[visit.previous_watcher].next_watcher = visit.next_watcher
            else:
                one(state.servers, visit.server).first_watcher = visit.next_watcher
            if visit.next_watcher >= 0:
                state.visits[visit.next_watcher].previous_watcher = visit.previous_watcher
