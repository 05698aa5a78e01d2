"""The sub-chains on each server whose switch is measured, and the cores that they hold.

A step holds the cores that it adds, like any other. But a sub-chain gives back another amount than it took,
so whenever a chain starts or ends, its servers' cores are shared out anew among the visits there.

A table may give a longer sub-chain fewer cores. The current chain's last sub-chain is therefore *open*: it
counts at the best of the lengths that it may still reach, until a step to another server closes it.
"""

import numpy as np

from sfcenv.engine.accounts import on_grid
from sfcenv.engine.blocks import one
from sfcenv.engine.compiling import compiled, kernel, subroutine
from sfcenv.engine.measurements import MEASURED, core_hours_of, is_measured, join_line, rise, weigh
from sfcenv.engine.next_visit import current_request
from sfcenv.engine.queueing import visits_of
from sfcenv.engine.records import CPU, NONE, Tables
from sfcenv.engine.state import State


@compiled
def has_measured_switches(state: State) -> bool:
    return len(state.newest_sub_chains) > 0


@compiled
def _newest_of_others(state: State, server: int) -> int:
    """The first sub-chain in a server's list that is not the current chain's."""
    slot, own_visits = state.newest_sub_chains[server], one(state.servers, server).own_visits
    while own_visits > 0:
        slot, own_visits = state.sub_chains[slot].older, own_visits - state.sub_chains[slot].length
    return int(slot)


@subroutine
def line_up(
    tables: Tables, state: State, server: int, slot: int, others: int, hours: float, is_guessed: bool
) -> int:
    """Put a server's sub-chains from this slot on into the line, and return their number.

    Those before the slot `others` stay `hours`, and the rest at most as long.
    """
    sub_chains, now_h, count = state.sub_chains, state.cursor[0].now_h, 0
    older, rivals = others, 0
    while is_guessed and older != NONE:
        older, rivals = sub_chains[older].older, rivals + 1
    is_own, younger = True, 0
    while slot != NONE:
        sub_chain, stay_h = sub_chains[slot], hours
        is_own &= slot != others
        if not is_own:
            # With exponential lifetimes, a newcomer spends equally long beside each number of the others.
            guess_h = hours * ((rivals - younger) / (rivals + 1))
            stay_h, younger = guess_h if is_guessed else min(sub_chain.end_h - now_h, hours), younger + 1
        entry = join_line(
            tables.measurements, server, state.line, count, sub_chain.length, sub_chain.mpps, stay_h
        )
        entry.slot = slot
        slot, count = sub_chain.older, count + 1
    return count


@compiled
def line_up_as_planned(tables: Tables, state: State, server: int, first: int) -> int:
    hours, is_guessed = state.cursor[0].planned_h, tables.settings[0].lifetimes_hidden
    return line_up(tables, state, server, first, _newest_of_others(state, server), hours, is_guessed)


@compiled
def open_lengths(state: State, server: int, visits: int) -> range:
    """What the last sub-chain on a server may come to, once the chain's next `visits` are there too."""
    position = np.int64(state.cursor[0].position)
    step = state.steps[position]
    run = np.int64(step.run) if step.server == server else 0
    shortest = run + visits
    return range(shortest, run + current_request(state).length - position + 1 if shortest else 0)


@subroutine
def planned_rise(
    tables: Tables, state: State, server: int, before: range, after: range
) -> tuple[float, float]:
    """The cores and core-hours that the current chain's open sub-chain, or a new one, adds by a change."""
    cursor, first = state.cursor[0], state.newest_sub_chains[server]
    if state.steps[cursor.position].server == server:
        first = state.sub_chains[first].older
    count, mpps = line_up_as_planned(tables, state, server, first), current_request(state).rate_mpps
    return rise(tables.measurements, server, state.line, count, mpps, cursor.planned_h, before, after)


@compiled
def closing_rise(tables: Tables, state: State) -> tuple[float, float]:
    """What a step to another server adds on the previous one."""
    step = state.steps[state.cursor[0].position]
    if step.server == NONE or not is_measured(tables.measurements, step.server):
        return 0.0, 0.0
    lengths = open_lengths(state, step.server, 0)
    return planned_rise(tables, state, step.server, lengths, range(lengths.start, lengths.start + 1))


@compiled
def _take_cores(tables: Tables, state: State, server: int, cores: float, sign: int) -> None:
    one(state.free[CPU], server).amount -= sign * on_grid(cores, one(tables.capacity[CPU], server).amount)


@compiled
def _set_closing_cores(tables: Tables, state: State, server: int, slot: int, cores: float) -> None:
    _take_cores(tables, state, server, state.sub_chains[slot].closing_cores, -1)
    _take_cores(tables, state, server, cores, 1)
    state.sub_chains[slot].closing_cores = cores


@kernel(MEASURED)
def list_visit(tables: Tables, state: State, server: int) -> None:
    """Enter the current chain's next visit in the lists."""
    cursor = state.cursor[0]
    previous = state.steps[cursor.position].server
    cores = 0.0 if previous == server else closing_rise(tables, state)[0]
    if cores > 0:
        _set_closing_cores(tables, state, previous, state.newest_sub_chains[previous], cores)
    if not is_measured(tables.measurements, server):
        return
    if previous != server:
        chain = state.departures[cursor.running].chain  # the slot that the chain will have
        slot = visits_of(state, chain).start + cursor.position
        new = state.sub_chains[slot]
        new.mpps, new.length, new.closing_cores = current_request(state).rate_mpps, 0, 0.0
        new.older, state.newest_sub_chains[server] = state.newest_sub_chains[server], slot
    state.sub_chains[state.newest_sub_chains[server]].length += 1


@kernel(MEASURED)
def unlist_visit(tables: Tables, state: State, server: int) -> None:
    """Undo `list_visit`, with the cursor back where it was."""
    previous = state.steps[state.cursor[0].position].server
    if is_measured(tables.measurements, server):
        newest = state.sub_chains[state.newest_sub_chains[server]]
        newest.length -= 1
        if newest.length == 0:
            state.newest_sub_chains[server] = newest.older
    if previous != NONE and is_measured(tables.measurements, previous):
        _set_closing_cores(tables, state, previous, state.newest_sub_chains[previous], 0.0)


@compiled
def _share_out(tables: Tables, state: State, server: int) -> None:
    """Each sub-chain's first visit holds what it adds to those that stay longer."""
    newest, line = state.newest_sub_chains[server], state.line
    count = line_up(tables, state, server, newest, newest, np.inf, tables.settings[0].lifetimes_hidden)
    weigh(tables.measurements, server, line, count)
    for index in range(count):
        slot, cores = line[index].slot, line[index + 1].before - line[index].before
        _set_closing_cores(tables, state, server, slot, 0.0)
        _take_cores(tables, state, server, cores, 1)
        for visit in state.visits[slot : slot + state.sub_chains[slot].length]:
            _take_cores(tables, state, server, visit.switching_cores, -1)
            visit.switching_cores = 0.0
        state.visits[slot].switching_cores = cores


@compiled
def _unlist(state: State, server: int, slot: int) -> None:
    newer, older = state.newest_sub_chains[server], state.sub_chains[slot].older
    if newer == slot:
        state.newest_sub_chains[server] = older
        return
    while state.sub_chains[newer].older != slot:
        newer = state.sub_chains[newer].older
    state.sub_chains[newer].older = older


@kernel(MEASURED)
def settle_switches(tables: Tables, state: State, chain: int, has_left: bool) -> None:
    """Share out the cores anew on the servers of a chain that has just started, or given its cores back."""
    visits, request = visits_of(state, chain), state.requests[state.chains[chain].request]
    for is_listed_right in (False, True):
        for slot in visits:
            server = state.visits[slot].server
            is_first = slot == visits.start or state.visits[slot - 1].server != server
            if not (is_first and is_measured(tables.measurements, server)):
                continue
            if is_listed_right:
                _share_out(tables, state, server)
            elif has_left:
                _unlist(state, server, slot)
            else:
                state.sub_chains[slot].end_h = request.arrival_h + request.duration_h


@kernel(MEASURED)
def true_core_hours(tables: Tables, state: State, server: int, hours: float, with_own: bool) -> float:
    """What a switch takes in the next `hours`, with or without the current chain, if nothing more arrives."""
    others = _newest_of_others(state, server)
    first = state.newest_sub_chains[server] if with_own else others
    count = line_up(tables, state, server, first, others, hours, False)
    weigh(tables.measurements, server, state.line, count)
    return core_hours_of(state.line, count)


@kernel(MEASURED)
def added_core_hours(tables: Tables, state: State, position: int) -> float:
    """All that the complete current chain adds on a visit's server if it is the first there, and else 0."""
    server, hours = state.steps[position + 1].server, current_request(state).duration_h
    for earlier in state.steps[1 : position + 1]:
        if earlier.server == server:
            return 0.0
    without = true_core_hours(tables, state, server, hours, False)
    return max(true_core_hours(tables, state, server, hours, True) - without, 0.0)
