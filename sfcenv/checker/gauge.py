"""A sum that rises and falls, and the comparison with its limit."""

import math

from sfcenv.scenario.schema import TOLERANCE

_ROUNDING = 1e-13
"""Above 10,000, summing in another order can move a float by more than the model's tolerance."""


def ceiling(limit: float | None) -> float:
    """The largest amount that still counts as within `limit`."""
    return math.inf if limit is None else limit + max(TOLERANCE, limit * _ROUNDING)


class Gauge:
    """Carries its own rounding error along (Knuth's two-sum), so it does not drift in a long episode."""

    __slots__ = ("_error", "_sum", "ceiling", "level", "limit")

    def __init__(self, limit: float | None) -> None:
        self.limit = limit
        self.ceiling = ceiling(limit)
        self.level = self._sum = self._error = 0.0

    def add(self, amount: float) -> bool:
        """Add `amount`, which is negative to give it back, and say whether the level is within the limit."""
        before = self._sum
        self._sum = after = before + amount
        added = after - before
        self._error += (before - (after - added)) + (amount - added)
        self.level = after + self._error
        return self.level <= self.ceiling

    def excess(self) -> str:
        return f"{self.level:.12g}, over its limit of {self.limit or 0:.12g}"
