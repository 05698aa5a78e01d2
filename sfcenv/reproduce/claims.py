"""A paper's claim, our figure beside it, and the rule that gives the verdict."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sfcenv.benchmark.statistics import Estimate, Floats, mean_of
from sfcenv.reproduce.findings import Findings

RELATIVE_TOLERANCE = 0.1
"""A quoted figure holds if ours is within this share of it."""
TOLERANCE_IN_POINTS = 5
"""A quoted percentage holds if ours is within this many points of it."""

_ROUNDING = 1e-9


class Stated(NamedTuple):
    """What a paper says, and the range of our figure that would bear it out."""

    text: str
    low: float
    high: float
    unit: str = ""

    def admits(self, value: float) -> bool:
        return self.low - _ROUNDING <= value <= self.high + _ROUNDING


def about(value: float, unit: str = "") -> Stated:
    margin = TOLERANCE_IN_POINTS if unit == "%" else RELATIVE_TOLERANCE * value
    return Stated(f"{value:g}{unit}", value - margin, value + margin, unit)


def at_most(value: float, unit: str = "", text: str = "") -> Stated:
    return Stated(text or f"at most {value:g}{unit}", -math.inf, value, unit)


def at_least(value: float, unit: str = "", text: str = "") -> Stated:
    return Stated(text or f"at least {value:g}{unit}", value, math.inf, unit)


def between(low: float, high: float, unit: str = "") -> Stated:
    return Stated(f"{low:g} to {high:g}{unit}", low, high, unit)


def percent_more(values: Floats, than: Floats) -> Floats:
    return 100 * (values / than - 1)


def percent_less(values: Floats, than: Floats) -> Floats:
    return 100 * (1 - values / than)


def lowest(points: Floats) -> Floats:
    """Of (points, seeds), the point with the lowest mean. Each seed's own lowest would pick up the noise."""
    samples: Floats = points[np.argmin([mean_of(point).mean for point in points])]
    return samples


def highest(points: Floats) -> Floats:
    return -lowest(-points)


@dataclass(frozen=True)
class Claim:
    subject: str
    stated: Stated
    study: Findings
    samples: Floats
    """Our figure on each seed."""

    @property
    def ours(self) -> Estimate:
        return mean_of(self.samples)

    @property
    def verdict(self) -> str:
        """Our mean decides. It is only `likely` where its 95% interval reaches across an end of the range."""
        ours, stated = self.ours, self.stated
        if not ours.count:
            return "not measured"
        if stated.admits(ours.mean):
            return "holds" if stated.admits(ours.low) and stated.admits(ours.high) else "likely holds"
        return "differs" if ours.high < stated.low or ours.low > stated.high else "likely differs"
