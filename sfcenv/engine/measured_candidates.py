"""What measured switches add to the candidates and their completions, which count only the formula's part."""

from sfcenv.engine.blocks import one
from sfcenv.engine.compiling import compiled, kernel
from sfcenv.engine.measured_switches import closing_rise, open_lengths, planned_rise
from sfcenv.engine.measurements import MEASURED, is_measured
from sfcenv.engine.records import ALLOWED, CPU, NO_RESOURCES, NONE, UNREACHABLE, Scratch, Tables
from sfcenv.engine.state import State
from sfcenv.scenario.schema import TOLERANCE


@compiled
def _add_visit(tables: Tables, state: State, scratch: Scratch, server: int) -> None:
    candidate, detail = one(state.candidates, server), one(scratch.details, server)
    before, after = open_lengths(state, server, 0), open_lengths(state, server, 1)
    candidate.switching_cores, core_hours = planned_rise(tables, state, server, before, after)
    candidate.cost += one(tables.unit_prices, server).subchain_core_hours * core_hours
    candidate.core_hours += core_hours
    detail.cores += candidate.switching_cores
    capacity, free = one(tables.capacity[CPU], server), one(state.free[CPU], server).amount
    share = (capacity.amount - free + detail.cores) * capacity.per_amount
    detail.resource_load = min(max(detail.resource_load, share), 1.0)
    if detail.cores > free + TOLERANCE:
        candidate.verdict = NO_RESOURCES


@kernel(MEASURED)
def add_measured_switches(tables: Tables, state: State, scratch: Scratch) -> None:
    """Correct the evaluated candidates, and how far the best server got."""
    (cores, core_hours), previous = closing_rise(tables, state), state.steps[state.cursor[0].position].server
    may_leave = cores == 0 or cores <= one(state.free[CPU], previous).amount + TOLERANCE
    furthest = float(UNREACHABLE)
    for server in range(tables.settings[0].servers):
        candidate = one(state.candidates, server)
        if server != previous and not may_leave:
            candidate.verdict = min(candidate.verdict, NO_RESOURCES)
        elif server != previous and core_hours > 0:
            candidate.cost += one(tables.unit_prices, previous).subchain_core_hours * core_hours
            candidate.core_hours += core_hours
        if candidate.verdict > NO_RESOURCES and is_measured(tables.measurements, server):
            _add_visit(tables, state, scratch, server)
        furthest = max(furthest, candidate.verdict)
    state.cursor[0].obstacle = furthest


@kernel(MEASURED)
def weigh_measured_completions(tables: Tables, state: State, scratch: Scratch, later_visits: int) -> None:
    """Note what the visits after the next would add on each allowed server with a measured switch."""
    for server in range(tables.settings[0].servers):
        rest = one(scratch.measured_rests, server)
        rest.cores = NONE
        if one(state.candidates, server).verdict == ALLOWED and is_measured(tables.measurements, server):
            rest.cores = rest.mean_cores = 0.0
            if later_visits:
                whole = open_lengths(state, server, 1 + later_visits)
                rest.cores, hours = planned_rise(tables, state, server, open_lengths(state, server, 1), whole)
                rest.mean_cores = hours / state.cursor[0].planned_h
