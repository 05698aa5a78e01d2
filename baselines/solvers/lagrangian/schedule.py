"""How many iterations a time limit stands for, over which periods, and how long their steps are."""

from typing import NamedTuple

import numpy as np

from sfcenv.baselines.solvers.demand import Periods
from sfcenv.baselines.solvers.lagrangian.choices import Choices
from sfcenv.baselines.solvers.program import TooLargeError

_STRIDES = 16, 16, 4, 4, 1, 1
"""Of each stage, as multiples of the last one's."""

_FEWEST_ITERATIONS, _AMPLE_ITERATIONS = 10, 400
"""For each stage. Periods are merged until the time gives ample ones, or until that saves little."""

_ITERATIONS_PER_REQUEST = 16
"""For each stage. More would hardly raise the bound."""

_MOST_MULTIPLIERS = 10_000_000

_NANOSECONDS_PER_SECOND = 0.8e9
"""The rest is for setting up each stage, and for a machine that is somewhat slower."""

_CROWD = 50
"""Running requests all make for the cheapest server at once. More than this many need shorter steps."""


class AscentStage(NamedTuple):
    stride: int
    iterations: range


class AscentSchedule:
    """The work is fixed by `seconds` alone, so a run that the clock does not cut short repeats."""

    def __init__(self, choices: Choices, periods: Periods, limits: int, seconds: float) -> None:
        """`limits` is the number of network rows that each new set of cuts has in a period."""
        self._choices, self._periods, self._limits = choices, periods, limits
        running = periods.totals(np.ones((len(periods.first), 1))).ravel()
        self._damping = max(float(np.average(running, weights=running * periods.hours)) / _CROWD, 1)
        stride = 1
        while stride < len(periods.hours) and self._is_too_fine(stride, seconds):
            stride *= 2
        affordable = int(seconds / self._seconds_for_one_of_each(stride))
        if affordable < _FEWEST_ITERATIONS:
            raise TooLargeError
        count = min(affordable, 50 + _ITERATIONS_PER_REQUEST * len(periods.first))
        self._iterations = count * len(_STRIDES)
        self.stages = [
            AscentStage(stride * multiple, range(index * count, (index + 1) * count))
            for index, multiple in enumerate(_STRIDES)
        ]

    def step(self, iteration: int) -> tuple[float, float, float]:
        """The rise and the lead, in mean costs of a visit an hour, and the weight. All fall geometrically."""
        done, count = iteration / self._iterations, self._iterations
        rise = _falling(0.15, max(0.01, 10 / max(count, 300)), done)
        weight = _falling(min(max(0.03, 20 / count), 0.1), max(0.0005, 4 / count), done)
        return rise / self._damping, _falling(0.5, 0.25, done) / self._damping, weight

    def _is_too_fine(self, stride: int, seconds: float) -> bool:
        if self._visit_stays(stride) * self._choices.tables.server_count > _MOST_MULTIPLIERS:
            return True
        least = self._seconds_for_one_of_each(len(self._periods.hours))
        return self._seconds_for_one_of_each(stride) > max(seconds / _AMPLE_ITERATIONS, 1.3 * least)

    def _visit_stays(self, stride: int) -> float:
        return float(
            self._choices.demand.length @ (1 + (self._periods.stop - self._periods.first - 1) / stride)
        )

    def _seconds_for_one_of_each(self, stride: int) -> float:
        return sum(self._nanoseconds(stride * multiple) for multiple in _STRIDES) / _NANOSECONDS_PER_SECOND

    def _nanoseconds(self, stride: int) -> float:
        """Of one iteration, on one core of a busy AMD EPYC."""
        chains, servers = self._choices.chains, self._choices.servers
        count, loads, features = servers.capacity.shape
        requests, visits, sub_chains = len(chains.penalty), len(chains.visit_request), len(chains.cost)
        periods, stays = len(self._periods.hours) / stride, self._visit_stays(stride)
        patterns = int((servers.stop_pattern - servers.first_pattern).sum())
        for_requests = 0.6 * (visits - requests) * count**2 + sub_chains * (10 * count + 20 * loads)
        for_servers = patterns * features * (5 + 0.25 * periods) + count * loads * (
            5 * features + 10 * periods
        )
        for_rows = stays * (2 * count + 3 * self._limits) + 15 * visits * count
        return float(30_000 + for_requests + for_servers + for_rows)


def _falling(first: float, last: float, done: float) -> float:
    return float(first * (last / first) ** done)
