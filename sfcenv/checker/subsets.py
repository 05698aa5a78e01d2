"""The dearest subset of many sub-chains, found without trying every size."""

from bisect import insort
from math import fsum
from typing import NamedTuple

from sfcenv.checker.gauge import Gauge

_TIE = 1 + 1e-14
"""Without it, rounding would keep every size in the search when all cost the same."""


class Line(NamedTuple):
    """The cores for any number of copies of one sub-chain. The slope is never negative."""

    intercept: float
    slope: float


class LargeSubsets:
    """A subset of k lines costs their mean at k, which is their mean intercept plus their summed slopes."""

    def __init__(self, least_size: int) -> None:
        self._least_size = least_size
        self._lines: list[Line] = []  # in rising order, as the slopes are
        self._slopes: list[float] = []
        self._all_intercepts, self._all_slopes = Gauge(None), Gauge(None)

    def add(self, line: Line) -> None:
        insort(self._lines, line)
        insort(self._slopes, line.slope)
        self._all_intercepts.add(line.intercept)
        self._all_slopes.add(line.slope)

    def remove(self, line: Line) -> None:
        self._lines.remove(line)
        self._slopes.remove(line.slope)
        self._all_intercepts.add(-line.intercept)
        self._all_slopes.add(-line.slope)

    def dearest(self, at_least: float) -> float:
        """The whole set is the dearest as a rule, and then one bound rules out all other sizes."""
        if (count := len(self._lines)) < self._least_size:
            return at_least
        best = max(at_least, self._all_intercepts.level / count + self._all_slopes.level)
        open_sizes = [range(self._least_size, count)]
        while open_sizes:
            sizes = open_sizes.pop()
            if not sizes or self._bound(sizes) <= best * _TIE:
                continue
            if half := len(sizes) // 2:
                open_sizes += sizes[:half], sizes[half:]
            else:
                best = max(best, self._dearest_of(sizes[0]))
        return best

    def _bound(self, sizes: range) -> float:
        """No subset of these sizes has a higher mean intercept, or a higher sum of slopes."""
        intercept = fsum([line.intercept for line in self._lines[-sizes[0] :]]) / sizes[0]
        return intercept + self._all_slopes.level - fsum(self._slopes[: -sizes[-1]])

    def _dearest_of(self, size: int) -> float:
        return fsum(sorted([intercept + slope * size for intercept, slope in self._lines])[-size:]) / size
