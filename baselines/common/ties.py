"""Comparing costs. A tie is a share of the cost, so that it does not depend on the unit of the prices."""

from sfcenv.engine.compiling import compiled
from sfcenv.engine.records import Array
from sfcenv.engine.ties import TIE


@compiled
def is_less_by(share: float, value: float, other: float) -> bool:
    """Whether a value is less by more than this share of itself. An infinite value never is."""
    return value + share * abs(value) < other


@compiled
def is_less(value: float, other: float) -> bool:
    """Whether a value is less by more than rounding."""
    return is_less_by(TIE, value, other)


@compiled
def first_least(values: Array, tie: float) -> int:
    """The index of the least value; of those within the share `tie` of each other, the first."""
    best = 0
    for index in range(1, len(values)):
        if is_less_by(tie, values[index], values[best]):
            best = index
    return best
