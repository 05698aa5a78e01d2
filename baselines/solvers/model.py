"""The placement problem as an integer linear program: the one model under every oracle.

It admits every legal plan, at no more than the plan's cost. It also admits some illegal ones, for two
reasons: the instances of a type on a server pool their capacity, and a visit queues only behind its own
sub-chain and the chains of the `Residual`. `ExactModel` removes the first, and `ExactSearch` the second.
"""

import numpy as np

from sfcenv.baselines.common.arrays import CPU, Floats, Indices, lenient
from sfcenv.baselines.solvers.demand import NONE, Demand
from sfcenv.baselines.solvers.program import Allowance, Program
from sfcenv.baselines.solvers.residual import Residual
from sfcenv.baselines.solvers.sub_chains import SubChains
from sfcenv.baselines.solvers.tables import SolverTables

_LEAST_PART = 1e-3
"""Rounding up a smaller part of an instance would take coefficients too large to solve with."""


class IntegerModel:
    """Shapes are those of `SolverTables`, `Demand` and `SubChains`, with P periods and U pools.

    A pool is the instances of one type in one period. A `residual` with running chains goes with one request.
    """

    def __init__(
        self, tables: SolverTables, residual: Residual, demand: Demand, allowance: Allowance
    ) -> None:
        self.tables, self.prices, self.residual, self.demand = tables, tables.prices, residual, demand
        self.program = Program(allowance)
        periods_run = demand.periods.stop - demand.periods.first
        self.program.expect(float(demand.length @ (periods_run + demand.length)), tables.server_count)
        self.program.expect(len(demand.leg_request), len(tables.tail) + tables.node_count)
        self.sub_chains = SubChains(tables, residual, demand)
        limits = residual.resources, residual.server_instances, residual.type_instances
        self._new_instances = tables.instances_within(*limits)  # (T, S)
        self._place_visits()
        self._run_instances()
        self._activate_servers()
        self._form_sub_chains()
        self._keep_apart()
        self._fit_resources()
        self._limit_instances()
        self._limit_load()
        self._route()
        self._fit_links()
        self._meet_budgets()

    def _place_visits(self) -> None:
        """A request is rejected, or each of its visits is on one server."""
        program, demand = self.program, self.demand
        requests = demand.length.shape
        self.rejected = program.variables(requests, cost=demand.penalty)
        self.accepted = program.variables(requests, cost=demand.processing_cost)
        either = program.equal(requests, 1)
        program.add(either, 1, self.rejected)
        program.add(either, 1, self.accepted)

        can_serve = (self._new_instances > 0) | (self.residual.seats > 0)  # (T, S)
        allowed = can_serve[demand.visit_type] & demand.may_run
        self.placed = program.variables(allowed.shape, most=allowed)  # (V, S)
        once = program.equal(demand.visit_type.shape)
        program.add(once[:, None], 1, self.placed)
        program.add(once, -1, self.accepted[demand.visit_request])

    def _form_sub_chains(self) -> None:
        """A visit is on a server when a sub-chain there holds it. No sub-chain continues another."""
        program, demand, sub_chains = self.program, self.demand, self.sub_chains
        hours = demand.hours[sub_chains.request, None]
        cost = self.prices.switching_core * sub_chains.switching_cores * hours
        self.sub_chain = program.variables(cost.shape, most=sub_chains.fits, cost=cost)  # (G, S)
        follows = np.flatnonzero(demand.visit_request[1:] == demand.visit_request[:-1]) + 1
        ended, next_visit = self.sub_chain[sub_chains.goes_on], sub_chains.last[sub_chains.goes_on] + 1
        change = program.equal(self.placed.shape)
        program.add(change, 1, self.placed)
        program.add(change[follows], -1, self.placed[follows - 1])
        program.add(change[sub_chains.first], -1, self.sub_chain)
        program.add(change[next_visit], 1, ended)

        # Either ceiling would do for whole numbers. The second makes a split chain wake two servers.
        request = demand.visit_request[follows]
        period = demand.periods.first[request]
        for ceiling, share in (
            (self.accepted[request, None], 1),
            (self.active[period], demand.periods.share(request, period)),
        ):
            apart = program.at_most((len(follows), self.tables.server_count))
            position = follows.searchsorted(next_visit)
            program.add(apart, share, self.placed[follows])
            program.add(apart[position], np.broadcast_to(share, (len(follows), 1))[position], ended)
            program.add(apart, -1, ceiling)

    def _keep_apart(self) -> None:
        """Of each list, an active server runs at most one visit. So a list wakes as many servers."""
        program, demand = self.program, self.demand
        for request, positions in demand.apart:
            _, period, share = demand.periods.of(np.array([request]))
            rows = program.at_most(self.active[period].shape)
            program.add(rows, share, self.placed[demand.first_visit[request] + positions, None])
            program.add(rows, -1, self.active[period])

    def _run_instances(self) -> None:
        """A server that hosts a type has a seat for each such visit, in a running instance or a new one."""
        program, demand, tables, residual = self.program, self.demand, self.tables, self.residual
        visit, period, share = demand.periods.of(demand.visit_request)
        types = len(tables.is_shared)
        pools, pool = np.unique(period * types + demand.visit_type[visit], return_inverse=True)
        self.member_visit, self.member_pool = visit, pool
        self.pool_period, self.pool_type = np.divmod(pools, types)
        kind, hours = self.pool_type, demand.periods.hours[self.pool_period, None]

        # An instance holds one visit, any number of them, or its capacity in Mbps.
        self.is_divided = tables.is_shared & np.isfinite(tables.capacity_mbps)  # (T,)
        capacity = np.where(self.is_divided, tables.capacity_mbps, 1)[kind]  # (U,)
        size = np.where(self.is_divided[kind[pool]], demand.visit_mbps[visit], ~tables.is_shared[kind[pool]])
        # Visits never move, so one instance is enough only for a type that never needs two.
        ever_overflows = np.bincount(kind, np.bincount(pool, size) > capacity, types) > 0
        wanted = np.where(ever_overflows[kind], np.bincount(pool), 1)
        self.most_instances = np.minimum(self._new_instances[kind], wanted[:, None])  # (U, S)

        price, seats = self.prices.instance[kind], residual.seats[kind]
        extension = (seats > 0) * price * np.maximum(hours - residual.seat_paid_h[kind], 0)
        # Without sharing, hosting says only that the server is active, which may be of no consequence.
        is_tied = tables.is_shared[kind] | (self.prices.active_server.any() or len(demand.length) == 1)
        self.hosting = program.variables(price.shape, is_tied[:, None], extension)  # (U, S)
        self.instances = program.variables(price.shape, self.most_instances, price * hours)  # (U, S)
        some = program.at_most(price.shape)
        program.add(some, seats == 0, self.hosting)
        program.add(some, -1, self.instances)
        enough = program.at_most(price.shape, (lenient(capacity) - capacity)[:, None] * self.most_instances)
        program.add(enough[pool], size[:, None] * share, self.placed[visit])
        program.add(enough, -capacity[:, None], self.instances)
        program.add(enough, -seats * demand.mbps[0], self.hosting)
        needs_new_instance = (share.ravel() == 1) & (seats.sum(axis=1) == 0)[pool]  # for the whole period
        self._round_instances_up(size * needs_new_instance, lenient(capacity))

        tied = is_tied[pool]
        program.not_above(self.placed[visit[tied]], self.hosting[pool[tied]], share[tied])

    def _round_instances_up(self, size: Floats, capacity: Floats) -> None:
        """Implied for whole numbers: a pool runs its last, part-filled instance, or rejects that part."""
        program, pool = self.program, self.member_pool
        filled = np.bincount(pool, size) / capacity
        needed = np.ceil(filled)
        last_part = filled - needed + 1
        is_of_use = (needed > 1) & (last_part > _LEAST_PART)
        rows = program.at_most(needed.shape, np.where(is_of_use, -needed, np.inf))
        program.add(rows[:, None], -1, self.instances)
        relief = size / (capacity * np.maximum(last_part, _LEAST_PART))[pool]
        rejected = self.rejected[self.demand.visit_request[self.member_visit]]
        program.add(rows[pool], -relief * (1 + 1e-9), rejected)

    def _activate_servers(self) -> None:
        unpaid_h = np.maximum(self.demand.periods.hours[:, None] - self.residual.server_paid_h, 0)
        cost = self.prices.active_server * unpaid_h
        self.active = self.program.variables(cost.shape, cost=cost)  # (P, S)
        self.program.not_above(self.hosting, self.active[self.pool_period])

    def _peak_pools(self) -> tuple[Indices, Indices]:
        """The pools of the peaks, and the peak of each."""
        peaks = self.demand.periods.peaks
        pools = np.flatnonzero(np.isin(self.pool_period, peaks))
        return pools, peaks.searchsorted(self.pool_period[pools])

    def _within_active_servers(self, limit: Floats) -> Indices:
        """(peaks, S) rows whose sums may reach `limit` on an active server, and 0 on any other."""
        active = self.active[self.demand.periods.peaks]
        limited = np.isfinite(limit)
        limit = np.where(limited, np.maximum(limit, 0), 0)
        rows = self.program.at_most(active.shape, np.where(limited, lenient(limit) - limit, np.inf))
        self.program.add(rows, -limit, active)
        return rows

    def _fit_resources(self) -> None:
        pools, peak = self._peak_pools()
        for resource, needs in enumerate(self.tables.needs[self.pool_type[pools]].T):
            rows = self._within_active_servers(self.residual.resources[:, resource])
            self.program.add(rows[peak], needs[:, None], self.instances[pools])
            if resource == CPU and self.sub_chains.switching_cores.any():
                sub_chain, its_peak, share = self.demand.periods.peaks_of(self.sub_chains.request)
                cores = self.sub_chains.switching_cores[sub_chain] * share
                self.program.add(rows[its_peak], cores, self.sub_chain[sub_chain])

    def _limit_instances(self) -> None:
        pools, peak = self._peak_pools()
        on_server = self._within_active_servers(self.residual.server_instances)
        self.program.add(on_server[peak], 1, self.instances[pools])
        of_type = self.program.at_most(pools.shape, self.residual.type_instances[self.pool_type[pools]])
        self.program.add(of_type[:, None], 1, self.instances[pools])

    def _limit_load(self) -> None:
        demand, most_rps = self.demand, self.sub_chains.most_rps
        if np.isfinite(most_rps).any():
            rows = self.program.at_most((len(demand.periods.peaks), len(most_rps)), most_rps)
            visit, peak, share = demand.periods.peaks_of(demand.visit_request)
            rps = demand.rps[demand.visit_request[visit], None] * share
            self.program.add(rows[peak], rps, self.placed[visit])

    def _route(self) -> None:
        """Each leg is a flow of one unit from its first stop's node to its second's."""
        program, demand, tables = self.program, self.demand, self.tables
        owner = demand.leg_request
        mbps, directions = demand.mbps[owner, None], demand.directions[owner, None]
        self.link_ms = demand.route_delays[owner] @ tables.arc_lengths  # (L, A)
        cost = demand.route_prices[owner] @ tables.arc_lengths
        has_room = mbps <= lenient(self.residual.arc_mbps)
        allowed = has_room & (has_room[:, tables.reverse] | (directions == 1))
        self.crosses = program.variables(cost.shape, most=allowed, cost=cost)  # (L, A)

        balance = program.equal((len(owner), tables.node_count))
        program.add(balance[:, tables.tail], 1, self.crosses)
        program.add(balance[:, tables.head], -1, self.crosses)
        for sign, visit, endpoint in (-1, demand.leg_from, demand.ingress), (1, demand.leg_to, demand.egress):
            inner, outer = np.flatnonzero(visit != NONE), np.flatnonzero(visit == NONE)
            program.add(balance[inner[:, None], tables.server_node], sign, self.placed[visit[inner]])
            program.add(balance[outer, endpoint[owner[outer]]], sign, self.accepted[owner[outer]])
        if len(owner):
            self._leave_after_sub_chains()

    def _leave_after_sub_chains(self) -> None:
        """Implied for whole numbers. Without it, halves of a chain swap servers and cross no link."""
        program, tables, leg_from = self.program, self.tables, self.demand.leg_from
        leg_after = np.empty(len(self.placed), np.intp)
        leg_after[leg_from[leg_from != NONE]] = np.flatnonzero(leg_from != NONE)
        has_one_server = np.bincount(tables.server_node, minlength=tables.node_count) == 1
        leaves = program.at_most((len(leg_from), tables.node_count), np.where(has_one_server, 0, np.inf))
        legs = leg_after[self.sub_chains.last[self.sub_chains.goes_on]]
        program.add(leaves[legs[:, None], tables.server_node], 1, self.sub_chain[self.sub_chains.goes_on])
        program.add(leaves[:, tables.tail], -1, self.crosses)

    def _fit_links(self) -> None:
        demand, limited = self.demand, np.flatnonzero(np.isfinite(self.residual.arc_mbps))
        if len(limited):
            leg, peak, share = demand.periods.peaks_of(demand.leg_request)
            self.program.expect(len(leg), len(limited))
            shape = (len(demand.periods.peaks), len(limited))
            rows = self.program.at_most(shape, lenient(np.maximum(self.residual.arc_mbps[limited], 0)))
            request = demand.leg_request[leg]
            mbps, returns = demand.mbps[request, None] * share, demand.directions[request] == 2
            self.program.add(rows[peak], mbps, self.crosses[leg[:, None], limited])
            way_back = self.crosses[leg[returns, None], self.tables.reverse[limited]]
            self.program.add(rows[peak[returns]], mbps[returns], way_back)

    def _meet_budgets(self) -> None:
        program, demand = self.program, self.demand
        limited = np.isfinite(demand.slack_ms)
        slack_ms = np.where(limited, demand.slack_ms, 0)
        rows = program.at_most(slack_ms.shape, np.where(limited, lenient(slack_ms) - slack_ms, np.inf))
        program.add(rows, -slack_ms, self.accepted)
        program.add(rows[demand.leg_request, None], self.link_ms, self.crosses)
        program.add(rows[self.sub_chains.request, None], self.sub_chains.queueing_ms, self.sub_chain)
