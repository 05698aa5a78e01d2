"""The model with single instances, and the way from its solutions to plans."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import count

import networkx as nx
import numpy as np

from sfcenv.baselines.common.arrays import Floats, Indices, lenient
from sfcenv.baselines.solvers.demand import NONE, Demand
from sfcenv.baselines.solvers.model import IntegerModel
from sfcenv.baselines.solvers.program import Allowance
from sfcenv.baselines.solvers.residual import Residual
from sfcenv.baselines.solvers.tables import SolverTables
from sfcenv.plan import Placement


class ExactModel(IntegerModel):
    """A whole episode. A solution may still be late by other chains' load, or underpay a measured switch."""

    def __init__(self, tables: SolverTables, demand: Demand, allowance: Allowance) -> None:
        super().__init__(tables, Residual.empty(tables), demand, allowance)
        self._in_slot: dict[int, Indices] = {}  # a visit's (S, slots) variables, where its type has slots
        for vnf in np.flatnonzero(self.is_divided).tolist():
            self._separate_instances(vnf)

    def _separate_instances(self, vnf: int) -> None:
        """Give each server slots for instances of `vnf`, and put each visit into one."""
        program, demand = self.program, self.demand
        pools = np.flatnonzero(self.pool_type == vnf)
        slot_count = self.most_instances[pools].max(axis=0, initial=0)  # (S,)
        if slot_count.max() <= 1:
            return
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

    def exclude(self, solution: Floats, decided: Mapping[int, Placement | None]) -> None:
        """Cut off every solution that decides these requests as this one does, whatever loops it adds."""
        demand, choices = self.demand, []
        for request, placement in decided.items():
            visits = range(demand.first_visit[request], demand.stop_visit[request])
            choices += [self.rejected[request], self.placed[visits]]
            choices += [self._in_slot[visit] for visit in visits if visit in self._in_slot]
            if placement and not self.tables.routes_are_free:
                for leg, route in enumerate(placement.routes, int(demand.leg_request.searchsorted(request))):
                    choices.append(self.crosses[leg, self.tables.arcs_of([route])])
        variables = np.concatenate([block.ravel() for block in choices])
        made = variables[solution[variables] > 0]
        self.program.add(self.program.at_most((1,), len(made) - 1), 1, made)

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
