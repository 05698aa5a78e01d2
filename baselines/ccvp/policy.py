"""CCVP, Algorithm 1 of Ahvar et al.: place one VNF after the other for all flows that ask for a chain."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from sfcenv.baselines.ccvp.centrality import add_flow, begin_vnf, share_running_instances, start_instance
from sfcenv.baselines.ccvp.ledger import Ledger, new_ledger
from sfcenv.baselines.common.backtracking import Backtracking, backtracking, new_backtracking
from sfcenv.baselines.common.fallbacks import NO_ROOM
from sfcenv.baselines.common.joint_plans import ON_ITS_OWN, JointPlan, JointPolicy
from sfcenv.baselines.common.matching.partitions import decompositions
from sfcenv.baselines.common.matching.search import match
from sfcenv.baselines.common.matching.workspace import new_matching
from sfcenv.baselines.common.rows import kernel_of
from sfcenv.baselines.common.sandbox import Sandbox, load, position, request_of, server_count, server_of
from sfcenv.baselines.common.whole_chains import Arguments
from sfcenv.engine.blocks import one
from sfcenv.engine.compiling import Kernel, compiled
from sfcenv.engine.records import NONE, Array, Record
from sfcenv.engine.rules import has_bit
from sfcenv.engine.state import State
from sfcenv.policies import Trial
from sfcenv.scenario import Infrastructure, Request
from sfcenv.scenario.requests import NO_NODE, to_table
from sfcenv.scenario.rules import WORD_BITS


@compiled
def _keep_rule(is_usable: Array, rule: Array, earlier_servers: Array) -> None:
    for server in range(len(is_usable)):
        is_usable[server] &= not has_bit(rule[1 + server // WORD_BITS], server)
    for visit, server in enumerate(earlier_servers):
        is_usable[server] &= not has_bit(rule[0], visit)


def plan_chain(
    states: State,
    sandbox: Sandbox,
    ledger: Ledger,
    is_new: bool,
    chain: Array,
    flows: Array,
    rules: Array,
    servers: Array,
) -> None:
    """Fill each flow's row of `servers`. It stays NONE from the first VNF on that finds no instance.

    The sandbox places nothing here. It counts what the planned instances take, from one chain to the next.
    """
    if is_new:
        load(sandbox, states, 0)
    for visit, vnf in enumerate(chain):
        begin_vnf(sandbox, ledger, vnf)
        for index in range(len(flows)):
            ledger.flows[index].server = servers[index, visit - 1] if visit else NONE
            if visit == 0 or ledger.flows[index].server != NONE:
                is_usable = ledger.is_usable[index]
                for server in range(server_count(sandbox)):
                    is_usable[server] = one(sandbox.tables.hosting[vnf], server).is_allowed > 0
                if len(rules):
                    _keep_rule(is_usable, rules[flows[index].first_visit + visit], servers[index, :visit])
                add_flow(sandbox, ledger, index, flows[index], visit)
        share_running_instances(ledger)
        server = start_instance(sandbox, ledger)
        while server != NONE:
            one(sandbox.state.servers, server).instances += 1
            for resource in range(len(sandbox.state.free)):
                one(sandbox.state.free[resource], server).amount -= sandbox.tables.demand[vnf, resource]
            server = start_instance(sandbox, ledger)
        for index in range(len(flows)):
            servers[index, visit] = ledger.flows[index].server


@compiled(pasted=True)
def _choice_for_a_lone_flow(sandbox: Sandbox, ledger: Ledger, untried: Array) -> int:
    """Algorithm 2 for one flow, which needs one instance at most, among the servers still to be tried."""
    visit, vnf = position(sandbox), sandbox.state.visit_types[position(sandbox)]
    ledger.type_counts[vnf], ledger.flows[0].server = NONE, server_of(sandbox, visit - 1)
    begin_vnf(sandbox, ledger, vnf)
    for server in range(len(untried)):
        ledger.is_usable[0, server] = untried[server]
    add_flow(sandbox, ledger, 0, request_of(sandbox), visit)
    share_running_instances(ledger)
    start_instance(sandbox, ledger)
    return int(ledger.flows[0].server)


_finish_chain = backtracking(_choice_for_a_lone_flow)


@compiled(pasted=True)
def _place(sandbox: Sandbox, search: Backtracking, memory: Record) -> None:
    """A flow on its own. Without endpoints no node is central to it, so the cheapest placement wins."""
    if request_of(sandbox).ingress == NO_NODE and request_of(sandbox).egress == NO_NODE:
        match(sandbox, search.matching)
    _finish_chain(sandbox, search)


_plan_chain = Kernel(plan_chain, "ccvp's plan for simultaneous requests")


class Ccvp(JointPolicy):
    kernel = kernel_of(_place, "the policy ccvp", seconds=8)

    def new_workspace(self, infrastructure: Infrastructure, sandbox: Sandbox) -> Backtracking:
        one_type_at_a_time = np.zeros(len(infrastructure.vnfs), np.intp)
        ledger = new_ledger(infrastructure, 1, one_type_at_a_time, len(infrastructure.servers) + 1)
        return new_backtracking(new_matching(infrastructure, sandbox, decompositions), ledger)

    def plan_together(self, row: int, trial: Trial, requests: Sequence[Request]) -> JointPlan:
        infrastructure, table = trial.infrastructure, to_table(requests, trial.infrastructure)
        by_chain = defaultdict(list)
        for index, request in enumerate(requests):
            if request.ingress is not None or request.egress is not None:
                by_chain[request.chain].append(index)
        visits = np.bincount(table.visit_types, minlength=len(infrastructure.vnfs))
        most = len(infrastructure.servers) + visits  # the instances of each type that it may list
        ledger = new_ledger(infrastructure, len(requests), most.cumsum() - most, most.sum())
        handles = Arguments(trial._tables, trial._states, lambda sandbox: ledger)
        for number, (chain, indices) in enumerate(by_chain.items()):
            vnfs = np.array([infrastructure.vnf_index[vnf] for vnf in chain])
            flows, servers = table.rows[indices], np.full((len(indices), len(chain)), NONE)
            given = number == 0, vnfs, flows, table.visit_rules, servers
            _plan_chain.call(handles.states, handles.sandbox, handles.workspace, *given)
            for index, own in zip(indices, servers.tolist(), strict=True):
                if NONE in own:
                    self._count(row, NO_ROOM, 1)
                yield index, ON_ITS_OWN if NONE in own else own
