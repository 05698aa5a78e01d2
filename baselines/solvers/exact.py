"""The model with single instances and shared queues, and the way between its variables and plans."""

from collections import defaultdict
from itertools import count, groupby

import networkx as nx
import numpy as np

from sfcenv.baselines.common.arrays import Flags, Floats, Indices, lenient
from sfcenv.baselines.solvers.demand import NONE, Demand
from sfcenv.baselines.solvers.model import IntegerModel
from sfcenv.baselines.solvers.program import Allowance
from sfcenv.baselines.solvers.queues import Queues
from sfcenv.baselines.solvers.residual import Residual
from sfcenv.baselines.solvers.slots import Placements, slots_of_visits
from sfcenv.baselines.solvers.switch_cuts import SwitchCuts
from sfcenv.baselines.solvers.tables import SolverTables
from sfcenv.plan import Placement


class ExactModel(IntegerModel):
    """A whole episode. Its solutions are legal plans, but for what rounding and `Queues` let through."""

    def __init__(self, tables: SolverTables, demand: Demand, allowance: Allowance) -> None:
        super().__init__(tables, Residual.empty(tables), demand, allowance)
        self._in_slot: dict[int, Indices] = {}  # a visit's (S, slots) variables, where its type has slots
        self._slot_counts: dict[int, Indices] = {}  # such a type's (S,)
        for vnf in np.flatnonzero(self.is_divided).tolist():
            self._separate_instances(vnf)
        self._queues = Queues(self)
        self.switch_cuts = SwitchCuts(self)

    def _separate_instances(self, vnf: int) -> None:
        """Give each server slots for instances of `vnf`, and put each visit into one."""
        program, demand = self.program, self.demand
        pools = np.flatnonzero(self.pool_type == vnf)
        slot_count = self.most_instances[pools].max(axis=0, initial=0)  # (S,)
        if slot_count.max() <= 1:
            return
        self._slot_counts[vnf] = slot_count.astype(np.intp)
        slots = np.arange(slot_count.max())
        exists = slots < slot_count[:, None]  # (S, slots)
        visits = np.flatnonzero(demand.visit_type == vnf)
        members = self.pool_type[self.member_pool] == vnf
        program.expect(members.sum(), *exists.shape)
        visit = visits.searchsorted(self.member_visit[members])
        pool = pools.searchsorted(self.member_pool[members])

        # Slots are alike, so they can be numbered in order of first use.
        allowed = exists & (slots <= np.arange(len(visits))[:, None, None])
        in_slot = program.variables(allowed.shape, most=allowed)
        self._in_slot.update(zip(visits.tolist(), in_slot, strict=True))
        one = program.equal(self.placed[visits].shape)
        program.add(one[:, :, None], 1, in_slot)
        program.add(one, -1, self.placed[visits])

        is_on = program.variables((len(pools), *exists.shape), most=exists)
        program.not_above(in_slot[visit], is_on[pool])
        counted = program.equal(self.instances[pools].shape)
        program.add(counted[:, :, None], 1, is_on)
        program.add(counted, -1, self.instances[pools])
        capacity = self.tables.capacity_mbps[vnf]
        fits = program.at_most(is_on.shape, lenient(capacity) - capacity)
        program.add(fits[pool], demand.visit_mbps[visits[visit], None, None], in_slot[visit])
        program.add(fits, -capacity, is_on)

    def exclude(self, solution: Floats) -> None:
        """Cut off a solution that is no legal plan, and no plan that is."""
        if not self._queues.sharpen(solution):
            # More chains or longer routes never mend a broken constraint.
            choices = np.concatenate(
                [block.ravel() for block in (self.placed, self.crosses, *self._in_slot.values())]
            )
            made = choices[solution[choices] > 0]
            self.program.add(self.program.at_most((1,), len(made) - 1), 1, made)

    def are_choices(self, variable_count: int) -> Flags:
        """Which variables a plan states. The others follow from these."""
        is_choice = np.zeros(variable_count, bool)
        for block in (self.accepted, self.rejected, self.crosses, self.placed, self.sub_chain):
            is_choice[block] = True
        for in_slot in self._in_slot.values():
            is_choice[in_slot] = True
        return is_choice

    def placements(self, solution: Floats) -> list[Placement | None]:
        demand, tables = self.demand, self.tables
        server = solution[self.placed].argmax(axis=1).tolist()
        ids: defaultdict[tuple[int, int, int], int] = defaultdict(count().__next__)

        def instance(visit: int) -> int:
            vnf, slots = demand.visit_type[visit], self._in_slot.get(visit)
            slot = 0 if slots is None else int(solution[slots[server[visit]]].argmax())
            return ids[vnf, server[visit], slot if tables.is_shared[vnf] else visit]

        def route(leg: int) -> tuple[str, ...]:
            request, start, end = demand.leg_request[leg], demand.leg_from[leg], demand.leg_to[leg]
            source = demand.ingress[request] if start == NONE else tables.server_node[server[start]]
            target = demand.egress[request] if end == NONE else tables.server_node[server[end]]
            arcs = solution[self.crosses[leg]] > 0
            graph = nx.DiGraph(zip(tables.tail[arcs], tables.head[arcs], strict=True))
            graph.add_node(source)
            return tuple(
                tables.infrastructure.network.nodes[node] for node in nx.shortest_path(graph, source, target)
            )

        def placement(request: int) -> Placement:
            visits = range(demand.first_visit[request], demand.stop_visit[request])
            return Placement(
                servers=tuple(server[visit] for visit in visits),
                instances=tuple(map(instance, visits)),
                routes=tuple(map(route, range(*demand.leg_request.searchsorted([request, request + 1])))),
            )

        return [
            placement(request) if taken else None for request, taken in enumerate(solution[self.accepted])
        ]

    def choices(self, placements: Placements, variable_count: int) -> Floats:
        """A plan as the values of the variables that are choices. All others are 0."""
        demand, values = self.demand, np.zeros(variable_count)
        first_sub_chain = self.sub_chains.first.searchsorted(np.arange(len(self.placed)))
        for request, placement in enumerate(placements):
            values[(self.accepted if placement else self.rejected)[request]] = 1
            if placement is None:
                continue
            visit = demand.first_visit[request]
            for server, run in groupby(placement.servers):
                length = len(list(run))
                values[self.placed[visit : visit + length, server]] = 1
                values[self.sub_chain[first_sub_chain[visit] + length - 1, server]] = 1
                visit += length
            for leg, route in enumerate(placement.routes, int(demand.leg_request.searchsorted(request))):
                values[self.crosses[leg, self.tables.arcs_of([route])]] = 1
        for visit, slot in slots_of_visits(self.tables, demand, placements).items():
            if visit in self._in_slot:
                server = values[self.placed[visit]].argmax()
                # Where the model has fewer slots, the plan's instances fit into one.
                last = self._slot_counts[demand.visit_type[visit]][server] - 1
                values[self._in_slot[visit][server, min(slot, last)]] = 1
        return values
