"""Column generation over the patterns of single servers.

Each visit offers a reward for being served, and each chain charges for every ms of delay. Every server then
takes its most profitable pattern, and a linear program over all patterns so far sets the next prices. Any
prices give a true bound (Lagrange), so the search may stop at any time.
"""

import time
from collections.abc import Iterator

import numpy as np

from sfcenv.baselines.common.arrays import Floats
from sfcenv.baselines.solvers.batches.batch import OfflineRequests
from sfcenv.baselines.solvers.batches.doors import PatternSearch
from sfcenv.baselines.solvers.batches.kinds import MOST_TICKS, Level, server_kinds
from sfcenv.baselines.solvers.batches.master import Duals, Master

_STEP = 0.3
"""How far the prices move from the best so far towards the linear program's, which swing widely."""

_STEPS_PER_SECOND = 40_000_000
"""A step weighs one piece in one node of a search."""

_NODES_TO_PREPARE = 30
"""What preparing a search and keeping its patterns take, with their part of the linear program."""

_MARGIN = 1e-3
"""The share of the bound that is given up, by overlooking patterns that are hardly better."""

_ROUNDING = 1e-13


class Patterns:
    def __init__(self, batch: OfflineRequests, seconds: float, deadline: float) -> None:
        """`seconds` fixes the amount of work, so the bounds repeat unless the deadline cuts that short."""
        self._batch, self._kinds = batch, server_kinds(batch)
        self._steps_left, self._deadline = _STEPS_PER_SECOND * seconds, deadline
        self._master = Master(batch, self._kinds)
        self._searches = [PatternSearch(kind.server, MOST_TICKS) for kind in self._kinds]

    def rounds(self) -> Iterator[tuple[float, float]]:
        """After each round, the best bound so far and a value that no later one will pass."""
        batch, step = self._batch, _STEP
        cheapest = np.minimum(batch.group_price.min(axis=1), batch.penalty.sum())
        reward = (cheapest / np.bincount(batch.group))[batch.group]
        best = Duals(reward, np.zeros(len(batch.penalty)), np.zeros(len(self._kinds)))
        # At these rewards, no pattern earns more than its instances cost. And no plan costs less than 0.
        bound = max(self._bound(best), 0.0)
        while True:
            ceiling, suggested = self._master.solve()
            yield bound, ceiling
            margin = _MARGIN * (bound or ceiling) / batch.server_count
            try:
                duals, has_grown = self._find_patterns(best.towards(suggested, step), margin)
            except TimeoutError:
                return
            if self._bound(duals) > bound:
                best, bound = duals, self._bound(duals)
            if not has_grown and (step == 1 or bound >= ceiling * (1 - 2 * _MARGIN)):
                yield bound, bound
                return
            step = _STEP if has_grown else min(2 * step, 1)

    def _bound(self, duals: Duals) -> float:
        """True where no pattern earns its kind more than `duals.profit`."""
        batch = self._batch
        offered = np.add.reduceat(duals.reward, batch.demand.first_visit)
        charged = duals.per_ms * batch.slack_ms
        earned = duals.profit @ [kind.count_ for kind in self._kinds]
        bound = np.minimum(offered - charged, batch.penalty).sum() - earned
        return float(bound - _ROUNDING * batch.server_count * (offered.sum() + charged.sum()))

    def _find_patterns(self, duals: Duals, margin: float) -> tuple[Duals, bool]:
        """The duals with profits that no pattern passes, and whether the linear program has a new pattern."""
        batch, has_grown = self._batch, False
        has_visit = np.arange(1 << batch.demand.length.max()) >> batch.position[:, None] & 1  # (V, pieces)
        piece_reward = np.add.reduceat(has_visit * duals.reward[:, None], batch.demand.first_visit)
        profit = np.zeros(len(self._kinds))
        for index, kind in enumerate(self._kinds):
            to_beat = duals.profit[index] + kind.active_price
            for level in kind.levels:
                if self._steps_left < 0 or time.monotonic() > self._deadline:
                    raise TimeoutError
                is_late = np.isinf(level.delay_ms)
                gain = piece_reward - duals.per_ms[:, None] * np.where(is_late, 0, level.delay_ms)
                gain[is_late] = -np.inf
                share = self._shares(duals, level) * kind.server.group_price[batch.group]
                found, highest, nodes = self._searches[index].run(
                    gain, share, level.capacity, to_beat, margin
                )
                self._steps_left -= (nodes + _NODES_TO_PREPARE) * gain.size
                profit[index] = max(profit[index], highest - kind.active_price)
                for pattern in found:
                    has_grown |= self._master.add(index, level, pattern)
        return duals._replace(profit=profit), has_grown

    def _shares(self, duals: Duals, level: Level) -> Floats:
        """(V,): each visit's share of its instance, by what it could pay. Any shares would be true."""
        batch = self._batch
        means = np.maximum(duals.reward - duals.per_ms[batch.demand.visit_request] * level.wait_ms, 1e-100)
        shares: Floats = means / np.bincount(batch.group, means)[batch.group]
        return shares
