"""The cores that a server's switch takes, as sub-chains come and go."""

from bisect import bisect_right, insort
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from math import fsum

from sfcenv.checker.subsets import LargeSubsets, Line
from sfcenv.scenario.switching import Measurement, Switching

SubChain = tuple[int, float]
"""Its length, and its rate in Mpps."""


def formula_cores(switching: Switching, sub_chain: SubChain) -> float:
    """What one sub-chain takes beyond the base."""
    length, rate_mpps = sub_chain
    growth: float = length**switching.length_exponent
    per_mpps = switching.nic_cores_per_mpps + switching.vnf_cores_per_mpps * growth
    return switching.cores_per_sub_chain + rate_mpps * per_mpps


class MeasuredSwitch:
    """Eq. 3 of Luizelli et al. at its largest over the subsets of what runs, and its integral over time."""

    def __init__(self, rows: tuple[Measurement, ...]) -> None:
        self._cores_of_copies = _reading_of(rows)
        self._most_copies = max(row.copies for row in rows)
        self._running: list[SubChain] = []
        self._by_size: list[list[float]] = []
        """For subsets of 1, 2, ... up to the table's most copies: each sub-chain's cores, in rising order."""
        self._larger = LargeSubsets(least_size=self._most_copies + 1)
        self._since_h = 0.0
        self.cores = self.core_hours = 0.0

    def add(self, sub_chain: SubChain, now_h: float) -> None:
        self._running.append(sub_chain)
        self._larger.add(self._line_of(sub_chain))
        for size, each in enumerate(self._by_size, 1):
            insort(each, self._cores_of_copies(*sub_chain, size))
        if len(self._by_size) < (size := min(len(self._running), self._most_copies)):
            self._by_size.append(sorted(self._cores_of_copies(*one, size) for one in self._running))
        self._update(now_h)

    def remove(self, sub_chain: SubChain, now_h: float) -> None:
        self._running.remove(sub_chain)
        self._larger.remove(self._line_of(sub_chain))
        for size, each in enumerate(self._by_size, 1):
            each.remove(self._cores_of_copies(*sub_chain, size))
        self._update(now_h)

    def _update(self, now_h: float) -> None:
        self.core_hours += self.cores * (now_h - self._since_h)
        self._since_h = now_h
        possible = enumerate(self._by_size[: len(self._running)], 1)
        small = max((fsum(each[-size:]) / size for size, each in possible), default=0.0)
        self.cores = self._larger.dearest(at_least=small)

    def _line_of(self, sub_chain: SubChain) -> Line:
        """Beyond the table's most copies, a sub-chain's cores lie on a straight line."""
        last, following = (self._cores_of_copies(*sub_chain, self._most_copies + more) for more in (0, 1))
        slope = following - last
        return Line(last - slope * self._most_copies, slope)


@lru_cache(maxsize=16)
def _reading_of(rows: tuple[Measurement, ...]) -> Callable[[int, float, int], float]:
    """The cores for any length, rate and number of copies. The table is read along them in this order."""
    measured = {(row.length, row.rate_mpps, row.copies): row.cores for row in rows}
    lengths, rates, counts = (sorted(set(values)) for values in zip(*measured, strict=True))

    @cache
    def by_length(length: int, rate: float, count: float) -> float:
        return _on_line(lengths, lambda known: measured[int(known), rate, int(count)], length)

    def by_rate(length: int, rate_mpps: float, count: float) -> float:
        return _on_line(rates, lambda known: by_length(length, known, count), rate_mpps)

    @lru_cache(maxsize=2**15)
    def by_copies(length: int, rate_mpps: float, copies: int) -> float:
        return _on_line(counts, lambda known: by_rate(length, rate_mpps, known), copies)

    return by_copies


def _on_line(known: Sequence[float], cores_at: Callable[[float], float], wanted: float) -> float:
    passed = bisect_right(known, wanted)
    if passed == 0:
        return cores_at(known[0])
    start = known[passed - 1]
    if len(known) == 1:
        return cores_at(start) * (wanted / start if start else 1)
    if passed < len(known):
        slope = (cores_at(known[passed]) - cores_at(start)) / (known[passed] - start)
    else:
        slope = max(0.0, (cores_at(start) - cores_at(known[-2])) / (start - known[-2]))
    return cores_at(start) + slope * (wanted - start)
