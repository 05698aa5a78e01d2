"""Loops over whole rows, which the compiler vectorises. numba's own array expressions would allocate."""

from sfcenv.baselines.common.arrays import Floats
from sfcenv.engine.compiling import compiled

_TINY = 1e-30
"""Keeps a fading average from reaching the subnormal floats, which are slow."""


@compiled
def fill(target: Floats, value: float) -> None:
    for index in range(len(target)):
        target[index] = value


@compiled
def copy(target: Floats, source: Floats) -> None:
    for index in range(len(target)):
        target[index] = source[index]


@compiled
def add(target: Floats, factor: float, source: Floats) -> None:
    if factor != 0:
        for index in range(len(target)):
            target[index] += factor * source[index]


@compiled
def fade(target: Floats, weight: float) -> None:
    """Make way in an average for something new of this weight."""
    for index in range(len(target)):
        target[index] = target[index] * (1 - weight) + _TINY
