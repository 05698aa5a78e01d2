"""Estimates as the cells of a table."""

import math
import statistics
from collections.abc import Iterable

from sfcenv.benchmark.statistics import Estimate

NOTHING = "n/a"
_MOST_DECIMALS = 8


def decimals_for(estimates: Iterable[Estimate], digits: int = 4) -> int:
    """The decimals that give a column's typical figure so many significant digits."""
    sizes = [abs(estimate.mean) for estimate in estimates if estimate.count and estimate.mean]
    if not sizes:
        return 0
    return min(max(digits - 1 - math.floor(math.log10(statistics.median(sizes))), 0), _MOST_DECIMALS)


def with_margin(estimate: Estimate, decimals: int, *, scale: float = 1, is_signed: bool = False) -> str:
    """As in `12.3 ± 0.4`. One episode has no margin."""
    if not estimate.count:
        return NOTHING
    mean = f"{scale * estimate.mean:{'+' if is_signed else ''}z.{decimals}f}"
    return f"{mean} ± {scale * estimate.margin:.{decimals}f}" if math.isfinite(estimate.margin) else mean


def column(estimates: Iterable[Estimate], digits: int = 4) -> list[str]:
    listed = list(estimates)
    decimals = decimals_for(listed, digits)
    return [with_margin(estimate, decimals) for estimate in listed]


def percentages(estimates: Iterable[Estimate]) -> list[str]:
    return [with_margin(estimate, 1, scale=100) for estimate in estimates]


def p_value(value: float) -> str:
    return NOTHING if math.isnan(value) else "<0.001" if value < 0.001 else f"{value:.3f}"
