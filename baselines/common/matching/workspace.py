"""What the search for the best matching reads, and its working memory."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sfcenv.baselines.common.estimates import Estimates, new_estimates
from sfcenv.baselines.common.matching.assignment import Assignment, new_assignment
from sfcenv.baselines.common.matching.partitions import Cuts, Partitions, tabulated
from sfcenv.baselines.common.sandbox import Sandbox, longest_chain
from sfcenv.engine.records import Array, record_dtype
from sfcenv.scenario import Infrastructure

_PROGRESS = record_dtype(floats="cost_weight start_cost best_weight", longs="start steps_left")
_LEVEL = record_dtype(floats="measure", longs="first_visit server")
"""A part of the partition that is being searched. The measure is that of the parts before it."""


class Matching(NamedTuple):
    """A policy's rule, and the working memory of its search. Shapes are in L visits, S servers and Q parts.

    Before the cost, it minimises a *measure*: a part counts its server's rank and the cores that it adds.
    """

    partitions: Partitions
    ranks: Array  # (S,)
    per_switching_core: float
    estimates: Estimates
    part_measures: Array  # (Q, S)
    part_weights: Array  # (Q, S) infinite where the part cannot fit
    least_weights: Array  # (Q,) over the servers
    assignment: Assignment
    progress: Array  # (1,) _PROGRESS
    partition_bounds: Array
    levels: Array  # (L + 1,) _LEVEL
    weights: Array  # (L, S) the least of the parts up to this one, with this one on the server
    onward: Array  # (L, S) the least of the parts after it, if servers could be used twice
    bounds: Array  # (L, S) their sum; infinite once tried
    is_taken: Array  # (S,) by an earlier part
    servers: Array  # (L,) of the placement that is being tried
    best: Array  # (L,)


def new_matching(
    infrastructure: Infrastructure,
    sandbox: Sandbox,
    cuts: Callable[[int], Cuts],
    ranks: Array | None = None,
    per_switching_core: float = 0.0,
) -> Matching:
    """All that `match` needs. By default the cost alone decides."""
    servers, longest = len(infrastructure.servers), longest_chain(sandbox)
    table = tabulated(cuts, longest)
    parts = np.diff(table.first_part).max()
    return Matching(
        partitions=table,
        ranks=np.zeros(servers) if ranks is None else ranks,
        per_switching_core=per_switching_core,
        estimates=new_estimates(infrastructure, longest),
        part_measures=np.zeros((parts, servers)),
        part_weights=np.zeros((parts, servers)),
        least_weights=np.zeros(parts),
        assignment=new_assignment(longest, servers),
        progress=np.zeros(1, _PROGRESS),
        partition_bounds=np.zeros(np.diff(table.first_partition).max()),
        levels=np.zeros(longest + 1, _LEVEL),
        weights=np.zeros((longest, servers)),
        onward=np.zeros((longest, servers)),
        bounds=np.zeros((longest, servers)),
        is_taken=np.zeros(servers, bool),
        servers=np.zeros(longest, np.int64),
        best=np.zeros(longest, np.int64),
    )
