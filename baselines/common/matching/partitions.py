"""The ways to cut a chain into parts, each of which goes to a server of its own."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import accumulate, product
from typing import NamedTuple

import numpy as np

from sfcenv.baselines.common.fallbacks import LONGEST_DECOMPOSED, NOT_DECOMPOSED, REASONS
from sfcenv.engine.records import Array

Partition = tuple[int, ...]
"""The part of each visit, numbered in order of appearance: (0, 1, 0) joins the first and the last."""


class Cuts(NamedTuple):
    """The partitions of a chain that a policy tries, and its fallbacks for leaving some out."""

    partitions: Sequence[Partition]
    fallbacks: tuple[int, ...] = ()


def gathered(length: int) -> Cuts:
    return Cuts([(0,) * length])


def distributed(length: int) -> Cuts:
    return Cuts([tuple(range(length))])


def decompositions(length: int) -> Cuts:
    """The 2^(length - 1) ways to cut the chain into sub-chains. For a long one, only near-equal lengths."""
    if length > LONGEST_DECOMPOSED:
        even = [tuple(visit * count // length for visit in range(length)) for count in range(1, length + 1)]
        return Cuts(even, (NOT_DECOMPOSED,))
    return Cuts([tuple(accumulate(cuts, initial=0)) for cuts in product((0, 1), repeat=length - 1)])


def set_partitions(length: int) -> Cuts:
    """The Bell number of ways to group the visits, neighbours or not."""
    partitions: list[Partition] = [(0,)]
    for _ in range(length - 1):
        partitions = [(*start, part) for start in partitions for part in range(max(start) + 2)]
    return Cuts(partitions)


class Partitions(NamedTuple):
    """A policy's cuts of chains of every length up to L: P partitions, made of Q distinct parts."""

    first_partition: Array  # (L + 2,) where those of each length start
    first_part: Array  # (L + 2,) likewise
    fallbacks: Array  # (L + 1, reasons)
    labels: Array  # (P, L) a `Partition`
    part_counts: Array  # (P,)
    parts: Array  # (P, L) its parts, counted from the first of its length
    sizes: Array  # (Q,)
    visits: Array  # (Q, L) the visits of a part


@cache
def tabulated(cuts_of: Callable[[int], Cuts], longest: int) -> Partitions:
    first_partition, first_part = [0, 0], [0, 0]
    fallbacks = np.zeros((longest + 1, len(REASONS)), np.int64)
    labels: list[Partition] = []
    parts: list[list[int]] = []
    visits: list[tuple[int, ...]] = []
    for length in range(1, longest + 1):
        cuts = cuts_of(length)
        numbers: dict[tuple[int, ...], int] = {}
        for partition in cuts.partitions:
            parts.append([numbers.setdefault(part, len(numbers)) for part in _parts(partition)])
        labels += cuts.partitions
        visits += numbers
        first_partition.append(len(labels))
        first_part.append(len(visits))
        fallbacks[length, list(cuts.fallbacks)] = 1
    return Partitions(
        np.array(first_partition),
        np.array(first_part),
        fallbacks,
        labels=_padded(labels, longest),
        part_counts=np.array([len(each) for each in parts]),
        parts=_padded(parts, longest),
        sizes=np.array([len(each) for each in visits]),
        visits=_padded(visits, longest),
    )


def _parts(partition: Partition) -> list[tuple[int, ...]]:
    parts: list[tuple[int, ...]] = [()] * (max(partition) + 1)
    for visit, part in enumerate(partition):
        parts[part] += (visit,)
    return parts


def _padded(rows: Sequence[Sequence[int]], width: int) -> Array:
    return np.array([[*row, *[0] * (width - len(row))] for row in rows], np.uint16)
