"""Which rows of a trace each seed plays: a stretch of them, or a share of one."""

import math

import numpy as np
from numpy.typing import NDArray

from sfcenv.notes import counted
from sfcenv.readers.trace_files import NO_BATCH
from sfcenv.scenario.schema import TOLERANCE
from sfcenv.scenario.values import Floats
from sfcenv.seeds import TEST_SEEDS, TRAINING_SEEDS, VALIDATION_SEEDS

_HELD_OUT_SHARE = 0.2
"""The share of a long trace that is kept for validation. As much again is kept for testing."""
_LONGEST_PAUSE_H = 1 / 60


class TraceParts:
    """Training seeds play stretches of a trace's first part, validation seeds of the next, test seeds of the
    last. A trace too short to give each part a stretch is one stretch, whole.
    """

    def __init__(self, total: int, stretch: int) -> None:
        self._total = total
        self.is_cut = total >= 3 * stretch
        self.stretch = stretch if self.is_cut else total
        self._held_out = max(stretch, int(total * _HELD_OUT_SHARE))
        self.training_rows = total - 2 * self._held_out if self.is_cut else total

    def start(self, seed: int) -> int:
        """Successive seeds take successive stretches, and repeat none before they have taken all."""
        if not self.is_cut:
            return 0
        if seed < TEST_SEEDS.stop:
            first, size, index = self._total - self._held_out, self._held_out, seed
        elif seed < VALIDATION_SEEDS.stop:
            first, size, index = self.training_rows, self._held_out, seed - VALIDATION_SEEDS.start
        else:
            first, size, index = 0, self.training_rows, seed - TRAINING_SEEDS.start
        starts = size - self.stretch + 1
        return first + int(index) * self._stride(starts) % starts

    def overlap(self, seeds: range) -> bool:
        if len(seeds) < 2:
            return False
        if len(seeds) * self.stretch > self._total:  # also a trace that is too short to cut
            return True
        return bool(np.diff(sorted(map(self.start, seeds))).min() < self.stretch)

    def describe(self, file_name: str, count: int) -> str:
        """For episodes of `count` requests, each taken from one stretch."""
        if not self.is_cut:
            rows = f"{'' if count == self._total else f'{count:,} of '}its {counted(self._total, 'row')}"
            return f"{file_name} is too short to cut: each seed, in training too, plays {rows}"
        starts = self._held_out - self.stretch + 1
        return (
            f"{file_name}: episodes of {count:,} requests,"
            f" from the first {self.training_rows:,} for training,"
            f" the next {self._held_out:,} for validation and the last {self._held_out:,} for testing;"
            f" test episodes overlap after the first {(starts - 1) // self._stride(starts) + 1:,}"
        )

    def _stride(self, starts: int) -> int:
        """The least step of a stretch or more that comes to every one of `starts` before it repeats."""
        stride = self.stretch
        while math.gcd(stride, starts) > 1:
            stride += 1
        return stride


def batch_numbers(labels: NDArray[np.int64], arrivals: Floats) -> NDArray[np.intp]:
    """A batch is a run of rows with one label. A pause ends it, since a label may be a tenant's for days."""
    order = np.lexsort((arrivals, labels))
    pauses = np.diff(arrivals[order]) > _LONGEST_PAUSE_H + TOLERANCE
    begins = pauses | (np.diff(labels[order]) != 0) | (labels[order[1:]] == NO_BATCH)
    numbers = np.empty(len(order), np.intp)
    numbers[order] = np.append(0, begins.cumsum())
    return numbers


def thinned(batches: NDArray[np.intp], count: int, rng: np.random.Generator) -> NDArray[np.intp]:
    """The positions of `count` rows, in order. Batches stay whole, but for the last one picked."""
    _, leaders, members = np.unique(batches, return_index=True, return_inverse=True)
    turns = rng.random(len(batches))[leaders[members]]
    return np.sort(turns.argsort(kind="stable")[:count])
