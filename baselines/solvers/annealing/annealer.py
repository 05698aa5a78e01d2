"""The search as `optimum` uses it: in rounds, each of which cools from hot to cold."""

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sfcenv.baselines.common.chance import RandomisedPolicy
from sfcenv.baselines.solvers.annealing.door import MOST_PLACEMENTS, Walk
from sfcenv.baselines.solvers.annealing.plans import as_placements, as_plan_arrays
from sfcenv.baselines.solvers.annealing.problem import build_problem
from sfcenv.baselines.solvers.demand import Demand
from sfcenv.baselines.solvers.incumbent import Incumbent
from sfcenv.baselines.solvers.tables import SolverTables
from sfcenv.checker.report import PROOF_GAP

# Temperatures and noise are in units of what an accepted request costs.
_HOT, _COLD, _FROZEN = 1.0, 0.08, 0.003
_SHARE_TO_FREEZE = 0.08
_NOISE, _NOISE_PER_DEGREE = 0.1, 0.5

_THOROUGH = 1_000
"""Placements for each request. A shorter round is cooler, as it could not undo a hot start."""

_STAGES = 100
_MOST_IN_A_STAGE = 500
_LONGEST_STAGE_S = 0.05


class _CoolingStage(NamedTuple):
    progress: float
    """Of the round, from 0 to 1."""
    placements: int
    in_all: float
    """The placements of the whole round, as far as can be told."""


class Annealer:
    """Improves an `Incumbent`. Raises `TooLargeError` for an episode whose arrays would not fit."""

    def __init__(self, best: Incumbent, tables: SolverTables, demand: Demand) -> None:
        self._best, self._tables, self._demand = best, tables, demand
        self._problem = build_problem(tables, demand)
        self._stream = np.ones(1, RandomisedPolicy.memory)
        self._is_stopped = False

    def stop(self) -> None:
        """From another thread: end this round soon, and do no more."""
        self._is_stopped = True

    def run(self, placements: float, deadline: float) -> None:
        """One round from the best plan, which places this many requests or else lasts until the deadline.

        A round that needs less than half of its time repeats exactly. A slower one cools by the clock.
        """
        best, problem = self._best, self._problem
        start = as_plan_arrays(problem, self._tables, self._demand, best.placements)
        walk = Walk(problem, start, self._stream)
        unit, least = self._usual_cost(), walk.state.score["best_cost"]
        is_timed = placements == math.inf
        for stage in _timed_stages(deadline) if is_timed else _counted_stages(int(placements), deadline):
            if self._is_stopped or min(least[0], best.objective) * (1 - PROOF_GAP) <= best.bound:
                break
            warmth = min(stage.in_all / (_THOROUGH * len(best.requests)), 1)
            degrees = warmth * _temperature(stage.progress)
            noise = _NOISE + _NOISE_PER_DEGREE * degrees
            left = stage.placements
            while left and not self._is_stopped and time.monotonic() < deadline:
                left = walk.go_on(left, unit * degrees, unit * noise)
        if least[0] < best.objective:
            best.consider(as_placements(problem, self._tables, walk.state.best))

    def _usual_cost(self) -> float:
        """Of an accepted request. Where that is nothing, only rejections cost."""
        report = self._best.report
        paid = sum(cost for term, cost in report.costs.items() if term != "rejection")
        return paid / report.metrics["accepted"] if paid else report.objective / len(self._best.requests)


def _temperature(progress: float) -> float:
    """Most is gained between hot and cold. The short end only settles the plan."""
    return math.exp(np.interp(progress, (0, 1 - _SHARE_TO_FREEZE, 1), np.log((_HOT, _COLD, _FROZEN))))


def _counted_stages(placements: int, deadline: float) -> Iterator[_CoolingStage]:
    start, count = time.monotonic(), min(math.ceil(placements / _STAGES), _MOST_IN_A_STAGE)
    for placed in range(0, placements, count):
        if (now := time.monotonic()) >= deadline:
            return
        yield _CoolingStage(
            max(placed / placements, 2 * (now - start) / (deadline - start) - 1), count, placements
        )


def _timed_stages(deadline: float) -> Iterator[_CoolingStage]:
    start, placed, count = time.monotonic(), 0, 1
    while (now := time.monotonic()) < deadline:
        progress = (now - start) / (deadline - start)
        yield _CoolingStage(progress, count, placed / progress if progress else 0)
        is_short = time.monotonic() - now < min(_LONGEST_STAGE_S, (deadline - start) / _STAGES) / 2
        placed, count = (
            placed + count,
            min(2 * count, MOST_PLACEMENTS) if is_short else max(count * 3 // 4, 1),
        )
