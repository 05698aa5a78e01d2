"""The M/M/1 delay bound, where requests slow each other down."""

import math

import numpy as np

from sfcenv.baselines.common.arrays import Floats, Indices, spread
from sfcenv.baselines.solvers.model import IntegerModel

_TICKS = 1e6
"""The steps into which the longest wait, and the highest load, are divided."""

_TANGENT_RATIO = 1.1
"""Of the spare speeds at neighbouring tangents, which are then within 0.25% of the curve."""


class Queues:
    """Adds each server's sojourn time in each peak, and each running chain's sum of them, to a model.

    The sojourn is convex in the load, so tangents bound it from below. Loads and times are in whole ticks,
    rounded down. Both only ever admit more plans.
    """

    def __init__(self, model: IntegerModel) -> None:
        self._model = model
        demand, speed_rps = model.demand, model.residual.speed_rps
        self._servers = np.flatnonzero(np.isfinite(speed_rps))
        self._speed_rps = speed_rps[self._servers]
        self._touched: set[tuple[int, int]] = set()  # (queue, load in ticks) of each tangent
        budgeted = np.flatnonzero(np.isfinite(demand.slack_ms) & (demand.slack_ms > 0))
        if not (len(self._servers) and len(budgeted)):
            self._load = np.empty((0, 0), np.intp)
            return
        self._longest_ms = demand.slack_ms[budgeted].max() * 1.001
        self._tick_ms = self._longest_ms / _TICKS
        self._tick_rps = _common_divisor(demand.rps, self._speed_rps.max() / _TICKS)
        self._most_load = np.floor(model.sub_chains.most_rps[self._servers] / self._tick_rps)
        self._sum_loads()
        self._cap_loads()
        for queue, speed in enumerate(self._speed_rps):
            self._touch(queue, self._first_tangents(speed))
        self._sum_waits(budgeted)

    def sharpen(self, solution: Floats) -> bool:
        """Make the sojourn exact at the loads of `solution`. False if it was already."""
        before = len(self._touched)
        for queue, loads in enumerate(solution[self._load].T):
            self._touch(queue, loads)
        return len(self._touched) > before

    def _sum_loads(self) -> None:
        program, demand = self._model.program, self._model.demand
        shape = (len(demand.periods.peaks), len(self._servers))
        self._load = program.variables(shape, most=self._most_load)
        self._sojourn = program.variables(shape, most=2 * _TICKS)  # no tangent rises higher below the speed
        ticks = np.floor(np.minimum(demand.rps, self._speed_rps.max()) / self._tick_rps)
        visit, peak, _ = demand.periods.peaks_of(demand.visit_request)
        rows = program.equal(shape)
        program.add(rows, -1, self._load)
        placed = self._model.placed[visit[:, None], self._servers]
        program.add(rows[peak], ticks[demand.visit_request[visit], None], placed)

    def _cap_loads(self) -> None:
        """Implied, but quicker to reason with: each of a server's sub-chains can bear its load."""
        model, servers, most = self._model, self._servers, self._most_load
        bearable = np.clip(np.floor(model.sub_chains.bearable_rps[:, servers] / self._tick_rps), 0, most)
        sub_chain, peak, _ = model.demand.periods.peaks_of(model.sub_chains.request)
        rows = model.program.at_most((len(peak), len(servers)), most)
        model.program.add(rows, 1, self._load[peak])
        model.program.add(rows, (most - bearable)[sub_chain], model.sub_chain[sub_chain[:, None], servers])

    def _first_tangents(self, speed_rps: float) -> Floats:
        count = math.log(max(speed_rps * self._longest_ms / 1000, 1), _TANGENT_RATIO) + 2
        spare_rps = speed_rps / _TANGENT_RATIO ** np.arange(count)
        return np.ceil((speed_rps - spare_rps) / self._tick_rps)

    def _touch(self, queue: int, loads: Floats) -> None:
        """Add the tangents at `loads`, in ticks. Past the longest wait that anyone bears, one is enough."""
        new = sorted({(queue, int(load)) for load in loads} - self._touched)
        self._touched.update(new)
        speed_rps = self._speed_rps[queue]
        spare_rps = np.maximum(
            speed_rps - self._tick_rps * np.array([load for _, load in new]), 1000 / self._longest_ms
        )
        slope = 1000 / spare_rps**2
        at_no_load_ms = 1000 / spare_rps - slope * (speed_rps - spare_rps)
        program = self._model.program
        rows = program.at_most((len(self._load), len(new)), 1 - at_no_load_ms / self._tick_ms)
        program.add(rows, slope * self._tick_rps / self._tick_ms, self._load[:, queue, None])
        program.add(rows, -1, self._sojourn[:, queue, None])

    def _sum_waits(self, requests: Indices) -> None:
        model = self._model
        program, demand = model.program, model.demand
        travel = program.variables(demand.length.shape, most=_TICKS)
        limited = np.full(len(travel), np.inf)
        limited[requests] = self._tick_ms
        rows = program.at_most(travel.shape, limited)
        program.add(rows[demand.leg_request, None], model.link_ms, model.crosses)
        program.add(rows, -self._tick_ms, travel)

        position, peak, _ = demand.periods.peaks_of(requests)
        running = requests[position]
        budgets = model.within_budgets(running)
        program.add(budgets, self._tick_ms, travel[running])
        chain, visit = spread(demand.first_visit[running], demand.stop_visit[running])
        wait = program.variables(visit.shape, most=_TICKS)
        program.add(budgets[chain], self._tick_ms, wait)
        # A visit waits for the sojourn of the server that it is on.
        rows = program.at_most((len(visit), len(self._servers)), 2 * _TICKS)
        program.add(rows, 1, self._sojourn[peak[chain]])
        program.add(rows, -1, wait[:, None])
        program.add(rows, 2 * _TICKS, model.placed[visit[:, None], self._servers])


def _common_divisor(rates: Floats, finest: float) -> float:
    """The greatest common divisor of whole rates, so that few loads are possible; otherwise `finest`."""
    divisor = math.gcd(*map(int, rates)) if (rates % 1 == 0).all() else 0
    return max(divisor, finest)
