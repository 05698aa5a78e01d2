"""What a chain in the sandbox adds to the value of the state: the prices that guide the beam search."""

from sfcenv.agents.planner.compiled.commitments import Visit, add_crossing, add_visit, signed
from sfcenv.agents.planner.compiled.value import revalue, value_of_link, value_of_servers
from sfcenv.agents.planner.compiled.workspace import Workspace
from sfcenv.baselines.common.prices import route_prices
from sfcenv.baselines.common.sandbox import (
    Sandbox,
    candidate,
    is_allowed,
    position,
    request_of,
    server_count,
    server_of,
)
from sfcenv.engine.blocks import four, one
from sfcenv.engine.compiling import compiled, subroutine
from sfcenv.engine.next_visit import delay_budget_ms
from sfcenv.engine.records import CPU, Array, Record
from sfcenv.scenario.schema import TOLERANCE

_DOUBT = 0.1
"""The share of the penalty by which the beam ranks a prefix worse if it may be a dead end. Without it, cheap
dead ends crowd out the rest. Complete chains are compared without it."""


@compiled
def version_of(sandbox: Sandbox, server: int, visits: int) -> int:
    """The index in the `Valuation` of the server as the chain's first `visits` leave it."""
    version = server
    for visit in range(visits):
        version = server_count(sandbox) + visit if server_of(sandbox, visit) == server else version
    return version


@subroutine
def _add(
    sandbox: Sandbox, workspace: Workspace, visits: int, visit: Visit, queueing_budget_ms: float
) -> None:
    """Value the state with one visit more than the chain's first `visits`."""
    valuation = workspace.valuation
    old, new = version_of(sandbox, visit.server, visits), server_count(sandbox) + visits
    before, after = valuation.use[old], valuation.use[new]
    for channel in range(len(after)):
        four(after, channel).amount = four(before, channel).amount
    add_visit(sandbox.tables, workspace.clock[0], after, request_of(sandbox), visit, queueing_budget_ms)
    revalue(valuation, visit.server, old, new, visits)


@compiled
def _placed_visit(sandbox: Sandbox, index: int) -> Visit:
    state, step = sandbox.state, sandbox.state.steps[index + 1]
    server = signed(step.server)
    instance_visits = signed(state.instances[step.instance].visits)
    server_visits = signed(one(state.servers, server).visits)
    for later in state.steps[index + 1 : position(sandbox) + 1]:
        instance_visits -= later.instance == step.instance
        server_visits -= later.server == server
    lives = step.instance_was_until_h, instance_visits, step.server_was_until_h, server_visits
    return Visit(signed(state.visit_types[index]), server, step.switching_cores, *lives)


@compiled
def _next_visit(sandbox: Sandbox, server: int) -> Visit:
    detail, load = one(sandbox.scratch.details, server), one(sandbox.state.servers, server)
    vnf = signed(sandbox.state.visit_types[position(sandbox)])
    lives = detail.until_h, signed(detail.visits), load.until_h, signed(load.visits)
    return Visit(vnf, server, candidate(sandbox, server).switching_cores, *lives)


@compiled
def _queueing_budget_ms(sandbox: Sandbox) -> float:
    """What the visits placed so far leave of the delay budget, for queueing."""
    return float(delay_budget_ms(request_of(sandbox)) - sandbox.state.steps[position(sandbox)].fixed_ms)


@subroutine
def value_of_placed(sandbox: Sandbox, workspace: Workspace) -> float:
    for index in range(position(sandbox)):
        _add(sandbox, workspace, index, _placed_visit(sandbox, index), _queueing_budget_ms(sandbox))
    return value_of_servers(workspace.valuation, position(sandbox))


@compiled
def _may_end_too_late(sandbox: Sandbox, server: int) -> bool:
    """Whether the chain would miss its delay budget if its later visits queued on this server too."""
    request, load = request_of(sandbox), one(sandbox.state.servers, server)
    later, spare_rps = request.length - position(sandbox) - 1, load.spare_rps - request.rate_rps
    last_wait_ms = 1000 / max(spare_rps - later * request.rate_rps, 1e-9)
    added_ms = later * last_wait_ms + (load.own_visits + 1) * (last_wait_ms - 1000 / spare_rps)
    least_ms = one(sandbox.scratch.details, server).least_delay_ms
    return bool(later > 0 and least_ms + added_ms > delay_budget_ms(request))


@compiled
def _hops_ahead(sandbox: Sandbox, visits: int, free_cores: float) -> float:
    """A guess at the hops still to come, if the chain's first `visits` end on a server with these cores free.

    Without it, the beam fills with prefixes that leave no room for the rest of a long chain.
    """
    elsewhere = 0.0
    for vnf_type in sandbox.state.visit_types[visits : request_of(sandbox).length]:
        vnf = sandbox.tables.vnfs[vnf_type]
        cores = 0.0 if vnf.shared else vnf.cores
        free_cores -= cores
        elsewhere += cores if free_cores < -TOLERANCE else 0.0
    return 0.5 + elsewhere / sandbox.tables.settings[0].mean_cpu if elsewhere else 0.0


@compiled
def price_steps(sandbox: Sandbox, workspace: Workspace, memory: Record, prices: Array) -> None:
    """A beam sums the prices along a prefix, so each is the change from the prefix before."""
    before, visits, free = value_of_placed(sandbox, workspace), position(sandbox), sandbox.state.free[CPU]
    hop_price = workspace.foresight * route_prices(workspace.beam.prices, request_of(sandbox)).hop
    looks_ahead, hops_before = hop_price > 0 and sandbox.tables.settings[0].mean_cpu > 0, 0.0
    if looks_ahead and visits:
        hops_before = _hops_ahead(sandbox, visits, one(free, server_of(sandbox, visits - 1)).amount)
    for server in range(server_count(sandbox)):
        if is_allowed(sandbox, server):
            budget_ms = _queueing_budget_ms(sandbox) - candidate(sandbox, server).delay_ms
            _add(sandbox, workspace, visits, _next_visit(sandbox, server), budget_ms)
            rise = value_of_servers(workspace.valuation, visits + 1) - before
            prices[server] = rise * workspace.context.usual[0].value
            if looks_ahead:
                left = one(free, server).amount - one(sandbox.scratch.details, server).cores
                prices[server] += hop_price * (_hops_ahead(sandbox, visits + 1, left) - hops_before)
            if _may_end_too_late(sandbox, server):
                prices[server] += _DOUBT * request_of(sandbox).rejection_penalty


@compiled
def cross_links(sandbox: Sandbox, workspace: Workspace) -> int:
    """Add the chain so far to `chain_links`, and return its number of hops."""
    hops: int = sandbox.state.steps[position(sandbox)].hops
    for arc in sandbox.state.path[:hops]:
        add_crossing(sandbox.tables, workspace.clock[0], workspace.chain_links, request_of(sandbox), arc)
    return hops


@subroutine
def price_routes(sandbox: Sandbox, workspace: Workspace, memory: Record) -> float:
    valuation, rise = workspace.valuation, 0.0
    for along in sandbox.state.path[: cross_links(sandbox, workspace)]:
        for arc in (signed(along), signed(along ^ 1)):
            before, after = four(workspace.links, arc).amount, four(workspace.chain_links, arc).amount
            rise += value_of_link(valuation, arc, after) - value_of_link(valuation, arc, before)
            four(workspace.chain_links, arc).amount = before
    return float(rise * workspace.context.usual[0].value)
