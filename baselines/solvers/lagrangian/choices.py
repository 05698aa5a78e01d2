"""What the requests and the servers choose from, whatever the periods are."""

from dataclasses import replace

import numpy as np

from sfcenv.baselines.common.arrays import CPU, Flags, Floats, Indices, lenient, spread
from sfcenv.baselines.solvers.demand import Demand
from sfcenv.baselines.solvers.lagrangian.compiled.layout import (
    ACTIVE,
    NO_FEATURE,
    RATE,
    SWITCHING,
    Chains,
    Servers,
)
from sfcenv.baselines.solvers.lagrangian.patterns import patterns_within, without_midpoints
from sfcenv.baselines.solvers.lagrangian.routes import cheapest_routes, least_link_ms
from sfcenv.baselines.solvers.program import Allowance
from sfcenv.baselines.solvers.residual import Residual
from sfcenv.baselines.solvers.sub_chains import SubChains
from sfcenv.baselines.solvers.tables import SolverTables
from sfcenv.scenario.schema import TOLERANCE

_MOST_PATTERN_ENTRIES = 500_000
"""For the servers of one hardware."""

_ROUNDING = 1e-14


class Choices:
    """Shapes are those of `compiled.layout`, with T types, K resources and the J kinds of `patterns`.

    The shared types are the first kinds.
    """

    def __init__(self, tables: SolverTables, demand: Demand, allowance: Allowance) -> None:
        self.tables, self.demand, empty = tables, demand, Residual.empty(tables)
        count = float(demand.length @ (demand.length + 1)) / 2
        allowance.require(count * (tables.server_count + len(tables.needs) + demand.length.max()))
        self._sub_chains = sub_chains = SubChains(tables, empty, demand)
        sub_chain, visit = spread(sub_chains.first, sub_chains.last + 1)
        shape = len(sub_chains.first), len(tables.needs)
        self._visits, self._filled = np.zeros((2, *shape))  # (G, T): visits, and the instances that they fill
        np.add.at(self._visits, (sub_chain, demand.visit_type[visit]), 1)
        share = demand.instance_share * demand.fits_instance  # a visit that does not fit is never placed
        np.add.at(self._filled, (sub_chain, demand.visit_type[visit]), share[visit])

        is_whole = (sub_chains.first == demand.first_visit[sub_chains.request]) & ~sub_chains.goes_on
        self.visits: Floats = self._visits[is_whole]  # (R, T)
        self.filled: Floats = self._filled[is_whole]  # (R, T)
        self.shared: Indices = np.flatnonzero(tables.is_shared & self.visits.any(axis=0))
        self.count_feature: Indices = 1 + len(self.shared) + np.arange(len(self.shared))  # of each of those

        self._fits = self._may_run()  # (G, S)
        self._find_kinds(empty.resources, allowance)
        self.chains = self._chains()
        self.servers = self._servers(allowance)
        self.routes = cheapest_routes(tables, demand, allowance)

    def most_used(self) -> Floats:
        """(K,): the most that the instances on all servers together can take."""
        servers = self.servers
        used = servers.patterns[:, 1 + len(self.shared) :] @ self._needs[:, :-1]
        ranges = zip(servers.first_pattern, servers.stop_pattern, strict=True)
        most: Floats = np.sum([used[first:stop].max(axis=0, initial=0) for first, stop in ranges], axis=0)
        return most

    def _may_run(self) -> Flags:
        tables, demand, sub_chains = self.tables, self.demand, self._sub_chains
        barred = np.pad((~demand.may_run).cumsum(axis=0), ((1, 0), (0, 0)))  # before each visit
        least_ms = least_link_ms(tables, demand)[sub_chains.request] + sub_chains.queueing_ms
        is_on_time = least_ms * (1 - 1e-9) <= lenient(demand.slack_ms)[sub_chains.request, None]
        fits: Flags = sub_chains.fits & is_on_time & (barred[sub_chains.last + 1] == barred[sub_chains.first])
        return fits

    def _find_kinds(self, resources: Floats, allowance: Allowance) -> None:
        """Here a server's limit on instances is one more resource."""
        tables, demand, sub_chains, shared = self.tables, self.demand, self._sub_chains, self.shared
        is_limited = np.isfinite(tables.server_instances)
        needs = np.column_stack([tables.needs, np.full(len(tables.needs), float(is_limited.any()))])
        most_instances = np.where(is_limited, tables.server_instances, len(demand.visit_type))
        self._capacity = lenient(np.column_stack([resources, most_instances]))  # (S, K + 1)

        together = (self._visits * ~tables.is_shared) @ needs * (1 - _ROUNDING)
        bundled = np.flatnonzero(together.any(axis=1) & self._fits.any(axis=1))
        bundles, bundle = np.unique(together[bundled], axis=0, return_inverse=True)
        self._needs = np.vstack([needs[shared], bundles])  # (J, K + 1)
        allowance.require((len(together) + 2 * tables.server_count * len(self._needs)) * len(self._needs))

        self._load = np.zeros((len(together), len(self._needs) + 2))
        self._load[:, : len(shared)] = self._filled[:, shared]
        self._load[bundled, len(shared) + bundle] = 1
        self._load[:, RATE] = demand.rps[sub_chains.request] * (sub_chains.last - sub_chains.first + 1)
        self._load[~self._fits.any(axis=1)] = 0

        # Pooled instances need never outnumber those that all running requests together would fill or begin.
        filled = demand.periods.totals(self.filled).max(axis=0) + 1e-9 * self.filled.sum(axis=0)
        instances = np.minimum(np.floor(filled) + 1, tables.type_instances)[shared]
        self._most = np.append(instances, np.full(len(bundles), np.floor(filled[~tables.is_shared].sum())))

    def _chains(self) -> Chains:
        """A sub-chain pays for its switching and for its unshared instances itself."""
        tables, demand, sub_chains, prices = self.tables, self.demand, self._sub_chains, self.tables.prices
        unshared = self._visits * ~tables.is_shared
        hourly = unshared @ prices.instance + prices.switching_core * sub_chains.switching_cores
        cost = hourly * np.maximum(demand.hours - TOLERANCE, 0)[sub_chains.request, None]
        cost += np.where(sub_chains.goes_on, 0, demand.processing_cost[sub_chains.request])[:, None]
        feature = np.full(len(tables.needs), ACTIVE if prices.active_server.any() else NO_FEATURE)
        feature[self.shared] = 1 + np.arange(len(self.shared))
        return Chains(
            penalty=demand.penalty,
            visits=np.append(0, demand.stop_visit),
            sub_chains=sub_chains.first.searchsorted(np.arange(len(demand.visit_type) + 1)),
            cost=np.ascontiguousarray(np.where(self._fits, cost, np.inf)),
            load=self._load,
            switching_cores=np.ascontiguousarray(np.where(self._fits, sub_chains.switching_cores, 0)),
            visit_request=demand.visit_request,
            visit_feature=feature[demand.visit_type],
        )

    def _servers(self, allowance: Allowance) -> Servers:
        tables, kinds, shared = self.tables, len(self._needs), len(self.shared)
        examples, hardware = np.unique(tables.hardware, return_inverse=True)
        blocks, stops = [], [0]
        for index in range(len(examples)):
            blocks.append(self._patterns(hardware == index, allowance))
            stops.append(stops[-1] + len(blocks[-1]))
            allowance.require(2 * kinds * stops[-1])
        counts = np.vstack(blocks)
        patterns = np.column_stack([np.ones(len(counts)), counts[:, :shared] > 0, counts])

        price = np.zeros((tables.server_count, patterns.shape[1]))
        price[:, ACTIVE] = tables.prices.active_server
        price[:, self.count_feature] = tables.prices.instance[self.shared].T
        capacity = np.zeros((tables.server_count, kinds + 2, patterns.shape[1]))
        capacity[:, :kinds, 1 + shared :] = np.eye(kinds)
        capacity[:, SWITCHING, ACTIVE] = self._capacity[:, CPU]
        capacity[:, SWITCHING, 1 + shared :] = -self._needs[:, CPU]
        capacity[:, RATE, ACTIVE] = np.nan_to_num(self._sub_chains.most_rps, posinf=0)
        first, stop = np.array(stops)[hardware], np.array(stops)[hardware + 1]
        return Servers(first, stop, np.ascontiguousarray(patterns), price, capacity)

    def _patterns(self, alike: Flags, allowance: Allowance) -> Floats:
        """(patterns, J): for servers of one hardware. Each leaves the cores to switch one sub-chain."""
        fits, shared, server = self._fits[:, alike].any(axis=1), len(self.shared), int(alike.argmax())
        if not fits.any():
            return np.zeros((0, len(self._needs)))
        residual = self._capacity[server].copy()
        residual[CPU] -= self._sub_chains.switching_cores[fits, server].min()
        wanted = np.column_stack([self._visits[fits][:, self.shared], self._load[fits, shared:SWITCHING]])
        most = self._most * wanted.any(axis=0)
        allowance = replace(allowance, entries=min(allowance.entries, _MOST_PATTERN_ENTRIES))
        counts = patterns_within(np.maximum(residual, 0), self._needs, most, allowance)
        least = (np.arange(len(most)) < shared).astype(float)
        return without_midpoints(counts, residual, self._needs, most, least, allowance)
