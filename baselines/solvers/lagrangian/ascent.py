"""Raise the multipliers, first over few long periods and then over shorter ones.

This is an augmented Lagrangian method with Frank-Wolfe steps: the choices of each iteration are averaged,
and the multipliers follow the rows' excess at those averages.
"""

import time
from typing import NamedTuple

import numpy as np

from sfcenv.baselines.common.arrays import Floats
from sfcenv.baselines.solvers.demand import Demand, Periods
from sfcenv.baselines.solvers.lagrangian.choices import Choices
from sfcenv.baselines.solvers.lagrangian.compiled.layout import ACTIVE, RATE, SWITCHING, Relaxation
from sfcenv.baselines.solvers.lagrangian.door import Iterations
from sfcenv.baselines.solvers.lagrangian.network_rows import NetworkRows
from sfcenv.baselines.solvers.lagrangian.points import refine, times_of
from sfcenv.baselines.solvers.lagrangian.schedule import AscentSchedule
from sfcenv.baselines.solvers.program import Allowance
from sfcenv.baselines.solvers.tables import SolverTables

_ROUNDING = 1e-12
_ITERATIONS_BETWEEN_BOUNDS = 100
_ACCEPTED_ENOUGH = 0.5, 0.9, 0.1
"""Each stage adds cuts that expect the requests which have lately been accepted this often."""

_INSTANCE_SCALE, _CORE_SCALE = 2.0, 0.1


class AscentResult(NamedTuple):
    bound: float
    placed: Floats  # (V, S): how often each visit has lately been on each server


class Ascent:
    """Raises `TooLargeError` if the episode, or the number of a server's patterns, outgrows the allowance."""

    def __init__(self, tables: SolverTables, demand: Demand, allowance: Allowance) -> None:
        self._allowance = allowance
        allowance.require((demand.periods.stop - demand.periods.first).sum())
        self._choices = Choices(tables, demand, allowance)
        servers = self._choices.servers
        # Where no pattern has a price, periods matter only for their capacity, which the peaks test.
        self._periods = demand.periods if servers.price.any() else demand.periods.peaks_only()
        self._visit_hours = float(demand.length @ demand.hours)

        self._load_scale = np.full(servers.capacity.shape[:2], _INSTANCE_SCALE)
        self._load_scale[:, SWITCHING] = _CORE_SCALE
        most_rps = servers.capacity[:, RATE, ACTIVE]
        self._load_scale[:, RATE] *= (most_rps > 0) / np.maximum(most_rps, 1e-9) ** 2
        self._all_loads = self._choices.chains.load.sum(axis=0) + np.zeros(self._load_scale.shape)  # (S, L)
        self._all_loads[:, SWITCHING] = self._choices.chains.switching_cores.sum(axis=0)

    def run(self, seconds: float, known_bound: float) -> AscentResult:
        """Do the work that `seconds` stand for. `known_bound` only sets the size of the first steps."""
        network_rows = NetworkRows(self._choices, self._periods, self._allowance)
        schedule = AscentSchedule(self._choices, self._periods, network_rows.limits, seconds)
        periods = self._periods.merged(schedule.stages[0].stride)
        now = self._iterations(periods, network_rows)
        best = now.step(0.0, 0.0, 1.0) * (1 - _ROUNDING)
        unavoidable = float(now.relaxation.chains.penalty @ (now.point.averages.accepted < 0.5))

        for stage in schedule.stages:
            for share in _ACCEPTED_ENOUGH:
                network_rows.add_cuts(now.point.averages.accepted > share)
            if self._is_late():
                break
            longer, coarse = periods, now
            periods = self._periods.merged(stage.stride)
            now = self._iterations(periods, network_rows)
            refine(
                coarse.point, coarse.relaxation.times, now.point, now.relaxation, longer.containing(periods)
            )
            hourly_cost = max(max(best, known_bound) - unavoidable, 0) / self._visit_hours
            for iteration in stage.iterations:
                rise, lead, weight = schedule.step(iteration)
                now.step(rise * hourly_cost, lead * hourly_cost, weight)
                if self._is_late():
                    break
                if (iteration + 1) % _ITERATIONS_BETWEEN_BOUNDS == 0:
                    best = max(best, self._bound_at(now))
            best = max(best, self._bound_at(now))
        return AscentResult(best, now.point.averages.placed)

    def _bound_at(self, now: Iterations) -> float:
        """The Lagrangian at the point's multipliers, less the most that rounding can have added."""
        value, relaxation, point = now.step(0.0, 0.0, 0.0), now.relaxation, now.point
        hours, servers, rows = relaxation.times.hours, relaxation.servers, relaxation.network_rows
        most = servers.patterns.max(initial=0)
        all_capacity = most * np.abs(servers.capacity).sum(axis=2)
        all_terms = rows.term_size.max(initial=0) * np.diff(rows.terms)
        row_sizes = np.abs(rows.limit) + most * len(all_capacity) + all_terms
        magnitude = (
            abs(value)
            + point.multipliers.visit.sum() * hours.max()
            + ((point.multipliers.load @ hours) * (self._all_loads + all_capacity)).sum()
            + (point.multipliers.network_rows * hours[rows.period]) @ row_sizes
        )
        return float(value - _ROUNDING * magnitude)

    def _iterations(self, periods: Periods, network_rows: NetworkRows) -> Iterations:
        choices = self._choices
        times, rows = times_of(choices.chains, periods), network_rows.rows(periods)
        relaxation = Relaxation(choices.routes, choices.chains, choices.servers, times, rows)
        return Iterations(relaxation, self._load_scale)

    def _is_late(self) -> bool:
        return time.monotonic() > self._allowance.deadline
