"""How many instances and active servers of each kind of hardware a load needs, wherever they stand."""

from typing import NamedTuple

import numpy as np

from sfcenv.baselines.common.arrays import CPU, Flags, Floats, Indices, lenient, spread
from sfcenv.baselines.solvers.demand import Demand
from sfcenv.baselines.solvers.program import Allowance, Program
from sfcenv.baselines.solvers.tables import SolverTables

_LEAST_PART = 1e-4
"""Rounding up a smaller last part would take coefficients too large to solve with."""

_LEAST_PART_TO_AVERAGE = 0.05
"""So few rejections save a smaller one that it would weaken the row of its whole span."""

_NOISE = 1e-13
"""Of all that was ever added to a running sum: the most that it is off by."""


class GroupedLoad(NamedTuple):
    """Things, such as visits, that each add a size to one of G groups while their request runs."""

    request: Indices  # (things,)
    group: Indices  # (things,)
    size: Floats  # (things,)
    total: Floats  # (periods, G), if every request is accepted


class Counting:
    """A linear program that a best plan solves at no more than its cost, with the servers of a kind pooled.

    Each of its P spans averages some periods. Counts are rounded up in the periods, before the averaging,
    so they stay whole however few the spans are. Shapes are also in H kinds.
    """

    def __init__(
        self,
        tables: SolverTables,
        demand: Demand,
        savings: Floats,
        switching_cores: Floats,
        allowance: Allowance,
    ) -> None:
        """Accepting a request saves `savings`, and its switching takes at least `switching_cores`."""
        self._tables, self._demand, self._is_wanted = tables, demand, savings > 0
        self._kinds, self._fleet = np.unique(tables.hardware, return_counts=True)  # (H,): a server, how many
        self.program = program = Program(allowance)
        program.expect(len(demand.visit_type))
        self._cut_spans(allowance.entries)
        self._rejected = program.variables(savings.shape, cost=savings)
        hours, prices = self._span_hours[:, None], tables.prices
        self._active = program.variables(
            (len(hours), len(self._kinds)), self._fleet, hours * prices.active_server[self._kinds]
        )  # (P, H)
        visits = np.bincount(demand.visit_type, minlength=len(tables.needs))[:, None]
        self._fit = np.minimum(tables.instances_that_fit[:, self._kinds], visits)  # (T, H)
        self._instances = program.variables(
            (len(hours), *self._fit.shape),
            np.minimum(self._fit * self._fleet, visits),
            hours[:, :, None] * prices.instance[:, self._kinds],
        )  # (P, T, H)
        self._fit_servers()
        self._bear_rates()
        self._host_types()
        self._power_cores(self._load_of_requests(switching_cores), *self._run_instances())

    def _cut_spans(self, entries: float) -> None:
        """As many spans as about half of `entries` pays for."""
        demand, tables = self._demand, self._tables
        hours, periods_run = demand.periods.hours, demand.periods.stop - demand.periods.first
        counts = len(hours) * len(self._kinds) * len(tables.needs) * (8 + tables.needs.shape[1])
        stride = int((counts + (4 * demand.length + 3) @ periods_run) // (entries / 2)) + 1
        self._starts = np.arange(0, len(hours), min(stride, len(hours)))  # (P,) periods
        self._span = self._starts.searchsorted(np.arange(len(hours)), "right") - 1  # (periods,)
        self._span_hours = np.add.reduceat(hours, self._starts)
        self._least_part = _LEAST_PART if len(self._starts) == len(hours) else _LEAST_PART_TO_AVERAGE
        self._weight = (hours / self._span_hours[self._span])[:, None]  # (periods, 1)

    def _fit_servers(self) -> None:
        program, tables, kinds = self.program, self._tables, self._kinds
        limits = zip(tables.needs.T, lenient(tables.usable_resources[kinds]).T, strict=True)
        for needs, limit in (*limits, (np.ones(len(tables.needs)), tables.server_instances[kinds])):
            rows = program.at_most(self._active.shape, np.where(np.isfinite(limit), 0, np.inf))
            program.add(rows[:, None], needs[:, None], self._instances)
            program.add(rows, -np.where(np.isfinite(limit), limit, 0), self._active)
        hosted = program.at_most(self._instances.shape)
        program.add(hosted, 1, self._instances)
        program.add(hosted, -self._fit, self._active[:, None])
        licences = program.at_most(self._instances.shape[:2], tables.type_instances)
        program.add(licences[:, :, None], 1, self._instances)

    def _bear_rates(self) -> None:
        demand, speed_rps = self._demand, self._tables.speed_rps[self._kinds]
        if np.isfinite(speed_rps).all():
            rps = self._load_of_requests(demand.rps * demand.length)
            self.program.add(self._at_least(rps.total, (rps, 1)), -lenient(speed_rps), self._active)

    def _host_types(self) -> None:
        """While a type has a visit, a server that can host it is active."""
        demand = self._demand
        visits = self._load(demand.visit_request, demand.visit_type, np.ones(len(demand.visit_type)))
        need, relief = _one_if_any(visits.total)
        rows = self._at_least(need, (visits, relief))
        self.program.add(rows[:, :, None], -np.minimum(self._fit, 1), self._active[:, None])

    def _run_instances(self) -> tuple[Floats, GroupedLoad, Floats]:
        """Return the whole instances of each type, the visits, and what a rejected size takes off them."""
        demand, tables, vnf = self._demand, self._tables, self._demand.visit_type
        shares = self._load(demand.visit_request, vnf, demand.instance_share)
        # Where one instance would always do, what counts is whether the type has a visit at all.
        is_single: Flags = tables.is_shared & (shares.total.max(axis=0) <= 1)
        visits = self._load(demand.visit_request, vnf, np.where(is_single[vnf], 1, demand.instance_share))
        rounded = _rounded_up(visits.total, self._least_part)
        need, relief = np.where(is_single, _one_if_any(visits.total), rounded)
        for rows in self._at_least(need, (visits, relief)), self._at_least(shares.total, (shares, 1)):
            self.program.add(rows[:, :, None], -1, self._instances)
        return need, visits, relief

    def _power_cores(
        self, switching: GroupedLoad, instances: Floats, visits: GroupedLoad, relief: Floats
    ) -> None:
        """The cores of instances and switches fit the active servers, which come whole."""
        program, cpu = self.program, self._tables.needs[:, CPU]
        cores = lenient(self._tables.usable_resources[self._kinds, CPU])
        if switching.size.any():
            rows = self._at_least(switching.total, (switching, 1))
            program.add(rows[:, :, None], cpu[:, None], self._instances)
            program.add(rows, -cores, self._active)
        if (largest := cores.max()) > _LEAST_PART:
            filled = (instances @ cpu[:, None] + switching.total) / largest
            servers, per_server = _rounded_up(filled, self._least_part)
            per_core = per_server / largest
            rows = self._at_least(servers, (switching, per_core), (visits, per_core * cpu * relief))
            program.add(rows, -1, self._active)

    def _load_of_requests(self, size: Floats) -> GroupedLoad:
        return self._load(np.arange(len(size)), np.zeros(len(size), np.intp), size, by_type=False)

    def _load(self, request: Indices, group: Indices, size: Floats, by_type: bool = True) -> GroupedLoad:
        """Without the requests that save nothing, which some best plan rejects."""
        counts = self._is_wanted[request] & (size > 0)
        request, group, size = request[counts], group[counts], size[counts]
        periods, groups = self._demand.periods, len(self._tables.needs) if by_type else 1
        total = periods.totals_by(group, groups, request, size) - _NOISE * np.bincount(group, size, groups)
        return GroupedLoad(request, group, size, np.maximum(total, 0))

    def _at_least(self, need: Floats, *reliefs: tuple[GroupedLoad, Floats | float]) -> Indices:
        """(P, G) rows. What the caller subtracts must meet `need`, less each rejected size x its relief."""
        periods, starts = self._demand.periods, self._starts
        rows = self.program.at_most(
            (len(starts), need.shape[1]), -np.add.reduceat(self._weight * need, starts) * (1 - _NOISE)
        )
        stops = np.append(starts[1:], len(need))
        for load, relief in reliefs:
            so_far = np.pad(np.broadcast_to(self._weight * relief, load.total.shape), ((1, 0), (0, 0)))
            so_far = so_far.cumsum(axis=0)
            first, stop = periods.first[load.request], periods.stop[load.request]
            thing, span = spread(self._span[first], self._span[stop - 1] + 1)
            group = load.group[thing]
            by_end = so_far[np.minimum(stop[thing], stops[span]), group] * (1 + _NOISE)
            within = by_end - so_far[np.maximum(first[thing], starts[span]), group]
            its_rows = rows[span, group % need.shape[1]]  # one row may serve all groups
            self.program.add(its_rows, -load.size[thing] * within, self._rejected[load.request[thing]])
        return rows


def _rounded_up(amount: Floats, least_part: float) -> tuple[Floats, Floats]:
    """A need and a relief, such that a whole number of at least amount - x is at least need - relief x."""
    whole = np.ceil(amount * (1 - _NOISE))
    last_part = amount * (1 - _NOISE) - whole + 1
    is_of_use = last_part > least_part
    return np.where(is_of_use, whole, amount), 1 / np.where(is_of_use, last_part, 1)


def _one_if_any(count: Floats) -> tuple[Floats, Floats]:
    """A need and a relief for what is needed once until all of `count` are rejected."""
    whole = np.round(count)
    return np.minimum(whole, 1), 1 / np.maximum(whole, 1)
