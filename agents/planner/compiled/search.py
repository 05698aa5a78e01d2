"""The planner's choice: the chain with the least cost plus value of the state left, or a rejection."""

import numpy as np

from sfcenv.agents.planner.compiled.commitments import add_running_chains
from sfcenv.agents.planner.compiled.context import describe
from sfcenv.agents.planner.compiled.pricing import (
    cross_links,
    price_routes,
    price_steps,
    value_of_placed,
    version_of,
)
from sfcenv.agents.planner.compiled.value import begin_valuation, value_of_link, value_of_servers
from sfcenv.agents.planner.compiled.workspace import Workspace
from sfcenv.baselines.common.beam_search import go_to, grow_beam
from sfcenv.baselines.common.bids import Offer, bid, count_pending
from sfcenv.baselines.common.chance import uniform
from sfcenv.baselines.common.rows import Rows, for_every_row
from sfcenv.baselines.common.sandbox import (
    Sandbox,
    chain_cost,
    move_to,
    position,
    request_of,
    save_servers,
    server_count,
    start_at,
    take_back,
)
from sfcenv.engine.blocks import four
from sfcenv.engine.compiling import Kernel, compiled
from sfcenv.engine.records import NONE, Array, Record, record_dtype
from sfcenv.engine.state import State

MEMORY = record_dtype(longs="row state")  # with `state` first, numba takes it for `ga`'s record, and warns
"""An episode's stream of random numbers, and its row in the batch."""

_grow = grow_beam(price_steps, price_routes)


@compiled
def _look_around(sandbox: Sandbox, workspace: Workspace, requests: Array, current: int) -> float:
    """Describe and value the state without the current chain. Return the value of its links."""
    tables, state, settings = sandbox.tables, sandbox.state, sandbox.tables.settings[0]
    describe(tables, state, requests, current, workspace.context)
    valuation, clock, usual = workspace.valuation, workspace.clock[0], workspace.context.usual[0]
    clock.now_h, clock.lifetimes_hidden = state.cursor[0].now_h, settings.lifetimes_hidden
    clock.per_duration_h = 1 / usual.duration_h
    clock.per_cores = 1 / (4 * usual.cores + settings.mean_cpu / 4 + 1e-30)
    add_running_chains(tables, state, clock, requests, workspace.is_running, valuation.use, workspace.links)
    begin_valuation(tables, valuation, workspace.context)
    value = 0.0
    for arc in range(len(workspace.links)):
        use = four(workspace.chain_links, arc).amount = four(workspace.links, arc).amount
        value += value_of_link(valuation, arc, use)
    return float(value * usual.value)


@compiled
def _gumbel(memory: Record, scale: float) -> float:
    return float(-scale * np.log(-np.log(uniform(memory)))) if scale else 0.0


@compiled
def _copy(target: Array, source: Array) -> None:
    for index in range(len(target)):
        target[index] = source[index]


@compiled
def _remember(sandbox: Sandbox, workspace: Workspace, row: int, request: int) -> None:
    """Store the state that the sandbox's chain, or its rejection, leaves."""
    experience, context, valuation = workspace.experience, workspace.context, workspace.valuation
    value_of_placed(sandbox, workspace)
    cross_links(sandbox, workspace)
    for server in range(server_count(sandbox)):
        version = version_of(sandbox, server, position(sandbox))
        _copy(experience.servers[row, request, server], valuation.inputs[version])
        _copy(experience.server_traits[row, request, server], context.server_inputs[server])
    for arc in range(len(workspace.links)):
        for span in range(experience.links.shape[3]):
            use = workspace.chain_links[arc].amount[span]
            experience.links[row, request, arc, span] = valuation.link_sizes[arc] * use * use * use
    for vnf in range(len(context.types)):
        _copy(experience.type_traits[row, request, vnf], context.type_inputs[vnf])
    _copy(experience.workload[row, request], context.workload_inputs)


@compiled(pasted=True)
def _choose(
    sandbox: Sandbox, workspace: Workspace, memory: Record, of_links: float, pending: int
) -> tuple[float, float]:
    """Leave the choice in the sandbox. Return the least worth of any, and the value that this one leaves."""
    beam, start, request = workspace.beam, position(sandbox), request_of(sandbox)
    unit = workspace.context.usual[0].value
    value_before = unit * value_of_servers(workspace.valuation, 0) + of_links
    least = request.rejection_penalty + value_before
    of_rejecting = least - unit * _gumbel(memory, workspace.rejection_noise)
    chosen, chosen_value, of_chosen = NONE, 0.0, np.inf
    for index in range(_grow(sandbox, beam, workspace, memory)):
        go_to(sandbox, beam, start, request.length, index)
        of_servers = unit * value_of_placed(sandbox, workspace)
        value = of_servers + of_links + price_routes(sandbox, workspace, memory)
        worth = chain_cost(sandbox) + value
        least, with_noise = min(least, worth), worth - unit * _gumbel(memory, workspace.noise)
        if with_noise < of_chosen:
            chosen, chosen_value, of_chosen = index, value, with_noise
    if chosen != NONE:
        go_to(sandbox, beam, start, request.length, chosen)
        admission = workspace.admissions[memory.row % len(workspace.admissions)]
        chain = sandbox.state.steps[request.length]
        offer = Offer(chain.cost, chain.core_hours, 0.0, pending)
        of_chosen += bid(sandbox.tables, sandbox.state, offer, admission.prices)
        if of_chosen + (admission.trust - 1) * (chosen_value - value_before) < of_rejecting:
            return least, chosen_value
    take_back(sandbox, start)
    return least, value_before


@compiled(pasted=True)
def _place(sandbox: Sandbox, given: tuple[Workspace, State], memory: Record) -> None:
    workspace, states = given
    start, current = position(sandbox), states.cursor[memory.row, 0].request
    if start:  # somebody else began the chain
        save_servers(sandbox, workspace.beam.servers)
        start_at(sandbox, 0)
    value_of_links = _look_around(sandbox, workspace, states.requests[memory.row], current)
    if not move_to(sandbox, workspace.beam.servers, 0, start):  # they began a dead end
        return
    pending = count_pending(states.requests[memory.row], current)
    least, value = _choose(sandbox, workspace, memory, value_of_links, pending)
    if len(workspace.experience.figures):
        figures = workspace.experience.figures[memory.row, current]
        figures.least, figures.value = least, value
        figures.unit, figures.arrival_h = workspace.context.usual[0].value, request_of(sandbox).arrival_h
        _remember(sandbox, workspace, memory.row, current)


_decide = for_every_row(_place, when_blocked=True)


def planner_rows(states: State, rows: Rows, sandbox: Sandbox, workspace: Workspace) -> bool:
    return _decide(states, rows, sandbox, (workspace, states))


KERNEL = Kernel(planner_rows, "the policy planner", ["sfcenv.baselines.common", __package__], seconds=9)
