"""The cores of a switch that is given by measurements: Eq. 2 and 3 of Luizelli et al.

F(k) is what k copies of a sub-chain take together. A set of sub-chains takes the largest, over k, of the mean
of its k largest F(k). One pass finds this for every beginning of a *line* of sub-chains. With those that stay
longest in front, these are the sets that the server will pass through.
"""

import numpy as np

from sfcenv.engine.compiling import Extra, compiled, subroutine
from sfcenv.engine.records import LINE as LINE, Array, Measurements, Record

MEASURED = Extra("measured switches", seconds=8)


@compiled
def is_measured(measurements: Measurements, server: int) -> bool:
    return bool(measurements.grids[server].rates > 0)


@compiled
def _locate(numbers: Array, first: int, count: int, value: float) -> tuple[int, float]:
    """The nearest interval of an axis, and how far along it `value` lies: over 1 beyond the last."""
    index = 0
    while index < count - 2 and numbers[first + index + 1] <= value:
        index += 1
    low, high = numbers[first + index], numbers[first + index + 1]
    return index, max(value - low, 0.0) / (high - low)


@compiled
def _along(low: float, high: float, share: float) -> float:
    return low + share * (high - low) if share < 1 else high + (share - 1) * max(high - low, 0.0)


@compiled
def _row(grid: Record, length: int, rate: int) -> int:
    """Where the cores of a length and a rate start, one for each number of copies."""
    return int(grid.first + grid.rates + grid.copies * (1 + (length - 1) * grid.rates + rate))


@compiled
def _read(numbers: Array, grid: Record, cell: int, rate_share: float, copies_share: float) -> float:
    fewer = _along(numbers[cell], numbers[cell + grid.copies], rate_share)
    more = _along(numbers[cell + 1], numbers[cell + 1 + grid.copies], rate_share)
    return _along(fewer, more, copies_share)


@compiled
def join_line(
    measurements: Measurements, server: int, line: Array, count: int, length: int, mpps: float, hours: float
) -> Record:
    """Add a sub-chain to the line's `count`, behind all that stay as long, and return its entry."""
    place, grid = count, measurements.grids[server]
    while place > 0 and line[place - 1].hours < hours:
        line[place] = line[place - 1]
        place -= 1
    entry = line[place]
    rate, entry.rate_share = _locate(measurements.numbers, grid.first, grid.rates, mpps)
    entry.row, entry.hours = _row(grid, length, rate), hours
    return entry


@compiled
def _replace_least(line: Array, size: int, value: float) -> None:
    hole, child = 0, 1
    while child < size:
        if child + 1 < size and line[child + 1].heap < line[child].heap:
            child += 1
        if line[child].heap >= value:
            break
        line[hole].heap = line[child].heap
        hole, child = child, 2 * child + 1
    line[hole].heap = value


@compiled
def _least(numbers: Array, grid: Record, lengths: range, mpps: float, column: int, share: float) -> float:
    """The least F of a sub-chain with one of these lengths, or 0 if there is none."""
    rate, rate_share = _locate(numbers, grid.first, grid.rates, mpps)
    least = np.inf if len(lengths) else 0.0
    for length in lengths:
        least = min(least, _read(numbers, grid, _row(grid, length, rate) + column, rate_share, share))
    return least


@compiled
def _add_up(numbers: Array, grid: Record, line: Array, count: int, old: float, new: float) -> None:
    """Where F(k) is k times F(1), the dearest subset is the whole, and Eq. 3 is a sum."""
    total = 0.0
    for others in range(count + 1):
        entry = line[others]
        entry.before, entry.after = total + old, total + new
        total += _read(numbers, grid, entry.row, entry.rate_share, 0.0) if others < count else 0.0


@subroutine
def _weigh(
    numbers: Array, grid: Record, line: Array, count: int, mpps: float, before: range, after: range
) -> None:
    if grid.is_additive:
        old, new = _least(numbers, grid, before, mpps, 0, 0.0), _least(numbers, grid, after, mpps, 0, 0.0)
        _add_up(numbers, grid, line, count, old, new)
        return
    for entry in line[: count + 1]:
        entry.before = entry.after = 0.0
    for copies in range(1, count + 1 + (len(after) > 0)):
        column, share = _locate(numbers, grid.first + grid.rates, grid.copies, float(copies))
        old = _least(numbers, grid, before, mpps, column, share)
        new = _least(numbers, grid, after, mpps, column, share)
        for entry in line[:copies]:
            entry.heap = 0.0
        total = 0.0  # of the heap, which holds the `copies` largest F so far
        for others in range(count + 1):
            entry, least = line[others], line[0].heap
            if others + (len(before) > 0) >= copies:
                entry.before = max(entry.before, (total + max(old - least, 0.0)) / copies)
            if others + 1 >= copies:
                entry.after = max(entry.after, (total + max(new - least, 0.0)) / copies)
            if others < count:
                cores = _read(numbers, grid, entry.row + column, entry.rate_share, share)
                if cores > least:
                    total += cores - least
                    _replace_least(line, copies, cores)


@compiled
def weigh(measurements: Measurements, server: int, line: Array, count: int) -> None:
    """Set `line[n].before` to the cores of the line's first n sub-chains, for n up to `count`."""
    _weigh(measurements.numbers, measurements.grids[server], line, count, 0.0, range(0), range(0))


@compiled
def core_hours_of(line: Array, count: int) -> float:
    """What the sub-chains of a weighed line take until the last has left."""
    core_hours = 0.0
    for index in range(count):
        core_hours += (line[index + 1].before - line[index].before) * line[index].hours
    return core_hours


@compiled
def rise(
    measurements: Measurements,
    server: int,
    line: Array,
    count: int,
    mpps: float,
    hours: float,
    before: range,
    after: range,
) -> tuple[float, float]:
    """The cores now, and the core-hours, that a change in the length of one more sub-chain adds.

    It stays `hours`, and none in the line stays longer. Of a range of lengths, each F is the least. An empty
    range is no sub-chain.
    """
    _weigh(measurements.numbers, measurements.grids[server], line, count, mpps, before, after)
    cores = core_hours = 0.0
    for others in range(count + 1):
        shorter_h = line[others].hours if others < count else 0.0
        cores = max(line[others].after - line[others].before, 0.0)
        core_hours += cores * (hours - shorter_h)
        hours = shorter_h
    return cores, core_hours
