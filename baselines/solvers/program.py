"""An integer linear program, written in blocks of rows and variables and free of any solver."""

import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_matrix, vstack

from sfcenv.baselines.common.arrays import Flags, Floats, Indices


class TooLargeError(Exception):
    """A program has outgrown its `Allowance`."""


@dataclass(frozen=True)
class Allowance:
    """How large a program may grow, in variables, rows and coefficients together, and until when."""

    entries: float
    deadline: float = math.inf
    """On the clock of `time.monotonic`."""

    def require(self, entries: float) -> None:
        if entries > self.entries or time.monotonic() > self.deadline:
            raise TooLargeError


@dataclass(frozen=True)
class Arrays:
    """Minimise `cost @ x` for whole `0 <= x <= most`, with `matrix @ x` at most, or equal to, `limit`."""

    cost: Floats  # (variables,)
    most: Floats  # (variables,), finite
    matrix: csr_matrix  # (rows, variables)
    limit: Floats  # (rows,), finite
    is_equation: Flags  # (rows,); an equation has whole coefficients

    @property
    def floor(self) -> Floats:
        return np.where(self.is_equation, self.limit, -math.inf)

    def with_row(self, coefficients: Floats, limit: float) -> "Arrays":
        matrix = csr_matrix(vstack([self.matrix, csr_matrix(coefficients)]))
        return Arrays(
            self.cost, self.most, matrix, np.append(self.limit, limit), np.append(self.is_equation, False)
        )


class Program:
    """Blocks of variables and rows are arrays of their numbers, so numpy's indexing writes the sums."""

    def __init__(self, allowance: Allowance) -> None:
        self.allowance = allowance
        self._entries = self._variable_count = self._row_count = 0
        self._costs: list[Floats] = []
        self._mosts: list[Floats] = []
        self._limits: list[Floats] = []
        self._equations: list[Flags] = []
        self._terms = [(np.empty(0, np.intp), np.empty(0), np.empty(0, np.intp))]

    @property
    def entries(self) -> int:
        return self._entries

    def expect(self, *shape: float) -> None:
        """Give up now if a block of this shape cannot be afforded, before any array of that size exists."""
        self.allowance.require(self._entries + math.prod(shape))

    def variables(self, shape: tuple[int, ...], most: ArrayLike = 1, cost: ArrayLike = 0) -> Indices:
        size = self._grow(shape)
        self._mosts.append(_filled(shape, most))
        self._costs.append(_filled(shape, cost))
        self._variable_count += size
        return np.arange(self._variable_count - size, self._variable_count).reshape(shape)

    def at_most(self, shape: tuple[int, ...], limit: ArrayLike = 0) -> Indices:
        """Empty rows whose sums may not pass `limit`. Those with an infinite limit are dropped."""
        return self._rows(shape, limit, is_equation=False)

    def equal(self, shape: tuple[int, ...], value: ArrayLike = 0) -> Indices:
        return self._rows(shape, value, is_equation=True)

    def add(self, rows: Indices, coefficients: ArrayLike, variables: Indices) -> None:
        """Add `coefficient x variable` to each row. The three broadcast, and a repeated row sums."""
        if np.any(coefficients):
            shape = np.broadcast(rows, coefficients, variables).shape
            self._grow(shape)
            self._terms.append(
                (
                    _filled(shape, rows, np.intp),
                    _filled(shape, coefficients),
                    _filled(shape, variables, np.intp),
                )
            )

    def not_above(self, smaller: Indices, larger: Indices, share: ArrayLike = 1) -> None:
        rows = self.at_most(np.broadcast(smaller, larger).shape)
        self.add(rows, share, smaller)
        self.add(rows, -1, larger)

    def arrays(self) -> Arrays:
        """The program so far, without the terms that are always 0 and the rows that always hold."""
        most, limit = np.concatenate(self._mosts), np.concatenate(self._limits)
        is_equation = np.concatenate(self._equations)
        rows, coefficients, variables = map(np.concatenate, zip(*self._terms, strict=True))
        highest = np.bincount(rows, np.maximum(coefficients, 0) * most[variables], len(limit))
        binds = is_equation | (highest > limit)
        kept = binds[rows] & (coefficients != 0) & (most[variables] > 0)
        matrix = csr_matrix(
            (coefficients[kept], ((np.cumsum(binds) - 1)[rows[kept]], variables[kept])),
            shape=(int(binds.sum()), len(most)),
        )
        return Arrays(np.concatenate(self._costs), most, matrix, limit[binds], is_equation[binds])

    def _rows(self, shape: tuple[int, ...], limit: ArrayLike, is_equation: bool) -> Indices:
        size = self._grow(shape)
        self._limits.append(_filled(shape, limit))
        self._equations.append(np.full(size, is_equation))
        self._row_count += size
        return np.arange(self._row_count - size, self._row_count).reshape(shape)

    def _grow(self, shape: tuple[int, ...]) -> int:
        self.expect(*shape)
        self._entries += math.prod(shape)
        return math.prod(shape)


def _filled(shape: tuple[int, ...], values: ArrayLike, dtype: type = np.float64) -> NDArray[Any]:
    block: NDArray[Any] = np.empty(shape, dtype)
    block[...] = values
    return block.ravel()
