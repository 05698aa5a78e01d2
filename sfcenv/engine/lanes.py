"""Four floats that compiled code treats as one, so that a step weighs four servers per instruction.

`Lanes` have the arithmetic and comparisons of a float, and a number beside them stands for four copies of
itself. A comparison gives `Flags`, which have `&`, `|` and `~`, and `where` takes the place of `if`.

This file says what the operations mean, and runs when the engine is interpreted. `llvm/lanes.py` has their
instructions.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sfcenv.engine.compiling import compiled, intrinsic
from sfcenv.engine.llvm import lanes as llvm
from sfcenv.engine.llvm.lanes import WIDTH as WIDTH


class _Vector:
    __array_ufunc__ = None  # so that a numpy number on the left leaves an operation to us

    def __init__(self, values: Any) -> None:
        self.values: NDArray[Any] = np.full(WIDTH, values)

    def __bool__(self) -> bool:
        raise TypeError("four lanes have no single truth; use `where`")

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.values.tolist()})"


class Integers(_Vector):
    """Four entries of an integer field. They have no arithmetic: only `gather` and `overlaps` take them."""


class Flags(_Vector):
    def __and__(self, other: "Flags | bool") -> "Flags":
        return Flags(self.values & (other.values if isinstance(other, Flags) else other))

    def __or__(self, other: "Flags | bool") -> "Flags":
        return ~(~self & (~other if isinstance(other, Flags) else not other))

    def __invert__(self) -> "Flags":
        return Flags(~self.values)

    __rand__, __ror__ = __and__, __or__


def _floats(operand: "Operand") -> NDArray[np.float64]:
    return np.full(WIDTH, operand.values if isinstance(operand, Lanes | Flags) else float(operand), float)


def _arithmetic(operation: Callable[[Any, Any], Any]) -> tuple[Callable[[Any, "Operand"], "Lanes"], ...]:
    """The method, and its twin for lanes on the right."""
    return (
        lambda lanes, other: Lanes(operation(lanes.values, _floats(other))),
        lambda lanes, other: Lanes(operation(_floats(other), lanes.values)),
    )


def _comparison(operation: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Flags]:
    return lambda lanes, other: Flags(operation(lanes.values, _floats(other)))


class Lanes(_Vector):
    __add__, __radd__ = _arithmetic(operator.add)
    __sub__, __rsub__ = _arithmetic(operator.sub)
    __mul__, __rmul__ = _arithmetic(operator.mul)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __eq__ = _comparison(operator.eq)  # type: ignore[assignment]


Operand = Lanes | Flags | float
"""A number stands for four copies of itself, and flags for 0 and 1."""


@intrinsic(llvm.spread)
def spread(value: Operand) -> Lanes:
    return Lanes(_floats(value))


@intrinsic(llvm.where)
def where(flags: Flags, if_set: Operand, otherwise: Operand) -> Lanes:
    return Lanes(np.where(flags.values, _floats(if_set), _floats(otherwise)))


@compiled
def minimum(left: Operand, right: Operand) -> Lanes:
    """If either is NaN, the right one."""
    return where(spread(left) < right, left, right)


@compiled
def maximum(left: Operand, right: Operand) -> Lanes:
    """If either is NaN, the right one."""
    return where(spread(left) > right, left, right)


@intrinsic(llvm.overlaps)
def overlaps(bit_sets: Integers, bits: int) -> Flags:
    """Which lanes have a bit in common with `bits`."""
    return Flags([bit_set & bits != 0 for bit_set in bit_sets.values.tolist()])


@intrinsic(llvm.load_lanes)
def load_lanes(floats: NDArray[np.float64], first: int) -> Lanes:
    """Four entries of an array, from `first` on."""
    return gather(floats, Integers(range(first, first + WIDTH)))


@intrinsic(llvm.gather)
def gather(floats: NDArray[np.float64], indices: Integers) -> Lanes:
    return Lanes(floats[indices.values])


@intrinsic(llvm.as_bits)
def as_bits(flags: Flags) -> int:
    """Flags as a number, with lane 0 in the lowest bit."""
    return sum(flag << lane for lane, flag in enumerate(flags.values.tolist()))


@intrinsic(llvm.as_floats)
def as_floats(lanes: Lanes) -> tuple[float, ...]:
    return tuple(lanes.values)


@intrinsic(llvm.add_in_any_order)
def add_in_any_order(total: float, term: float) -> float:
    """A loop that sums in this way may be vectorised, which changes the order of its additions."""
    return total + term


@intrinsic(llvm.lowest_bit)
def lowest_bit(bits: int) -> int:
    """The first lane that is set in the result of `as_bits`, which is not 0."""
    return int(bits & -bits).bit_length() - 1
