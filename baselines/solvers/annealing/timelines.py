"""Arithmetic on timelines: arrays with a level for each peak, or a count of visits for each period."""

import math

import numpy as np

from sfcenv.baselines.solvers.annealing.problem import SearchSpace
from sfcenv.engine.compiling import compiled
from sfcenv.engine.records import Array, Record


@compiled
def span(first: int, stop: int) -> range:
    """Unsigned, so that the compiler needs no check for an index from the end, and can use vectors."""
    return range(np.uint64(first), np.uint64(max(first, stop)))


@compiled
def exact(amount: float, limit: float) -> float:
    """Rounded to the float spacing of its limit, so that sums never drift. No limit needs no account."""
    return (amount + limit) - limit if limit < math.inf else 0.0


@compiled
def add(levels: Array, first: int, stop: int, amount: float) -> None:
    if amount != 0:
        for peak in span(first, stop):
            levels[peak] += amount


@compiled
def highest(levels: Array, request: Record) -> float:
    most = 0.0
    for peak in span(request.first_peak, request.stop_peak):
        most = levels[peak] if levels[peak] > most else most
    return most


@compiled
def vacant_hours(problem: SearchSpace, visits: Array, request: Record) -> float:
    """For how long of the request's stay a slot or a server has no visit."""
    vacant, ticks = 0, problem.ticks
    for period in span(request.first, request.stop):
        vacant += ticks[period] * (visits[period] == 0)
    return vacant * problem.tick_h


@compiled
def count_visit(problem: SearchSpace, visits: Array, request: Record, sign: int) -> float:
    """The hours for which this turns the slot or the server on, or off if negative."""
    turned, ticks, turns_at = 0, problem.ticks, 0 if sign > 0 else 1
    for period in span(request.first, request.stop):
        turned += ticks[period] * (visits[period] == turns_at)
        visits[period] += sign
    return sign * turned * problem.tick_h
