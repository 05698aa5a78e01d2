"""The bound for a batch with queues: by islands, by how far instances can be shared, and by patterns."""

import math
import time
from contextlib import suppress

from sfcenv.baselines.solvers.batches.batch import OfflineRequests
from sfcenv.baselines.solvers.batches.islands import island_bound
from sfcenv.baselines.solvers.batches.patterns import Patterns
from sfcenv.baselines.solvers.batches.sharing import sharing_bound
from sfcenv.baselines.solvers.demand import Demand
from sfcenv.baselines.solvers.glop import UnsolvedError
from sfcenv.baselines.solvers.program import TooLargeError
from sfcenv.baselines.solvers.tables import Tables

_MOST_VISITS = 100
"""With more, column generation is too slow to pass the coarse bound."""

_MOST_SERVERS = 128
_LONGEST_CHAIN = 6
_ROUNDING = 1e-12
_CLOSE = 1e-9
"""A bound within this share of the best plan needs no more work."""


def batch_bound(
    tables: Tables, demand: Demand, best_objective: float, seconds: float, deadline: float
) -> float:
    """No plan costs less. It is 0 at once for any episode but a small batch on servers with a speed.

    It stops on reaching `best_objective`, which must be that of a legal plan. `seconds` fixes the most work,
    so the bound repeats unless the deadline cuts that short.
    """
    if not applies(tables, demand):
        return 0
    batch = OfflineRequests(tables, demand)
    enough = best_objective - batch.fixed_cost
    bound, is_exact = island_bound(batch, enough, seconds / 2, (time.monotonic() + deadline) / 2)
    if not is_exact and time.monotonic() < deadline:
        bound = max(bound, sharing_bound(batch, enough, seconds / 4, deadline))
    if not is_exact and bound < enough * (1 - _CLOSE) and time.monotonic() < deadline:
        with suppress(TooLargeError, UnsolvedError):
            for reached, ceiling in Patterns(batch, seconds / 2, deadline).rounds():
                bound = max(bound, _in_whole_prices(batch, reached))
                if bound >= min(enough, _in_whole_prices(batch, ceiling)) * (1 - _CLOSE):
                    break
    return (batch.fixed_cost + bound) * (1 - _ROUNDING)


def applies(tables: Tables, demand: Demand) -> bool:
    return (
        len(demand.periods.hours) == 1
        and len(demand.visit_type) <= _MOST_VISITS
        and demand.length.max() <= _LONGEST_CHAIN
        and tables.server_count <= _MOST_SERVERS
        and tables.speed_rps.min() < math.inf
    )


def _in_whole_prices(batch: OfflineRequests, bound: float) -> float:
    """A plan pays a penalty, or else a whole multiple of whatever divides all prices."""
    if not batch.price_step:
        return bound
    whole = batch.price_step * math.ceil(bound / batch.price_step * (1 - _CLOSE))
    return max(bound, min(whole * (1 - _ROUNDING), float(batch.penalty.min())))
