"""The bound for an offline episode with queues: by islands, and by how far instances can be shared."""

import time

from sfcenv.baselines.solvers.demand import Demand
from sfcenv.baselines.solvers.features import OFFLINE
from sfcenv.baselines.solvers.offline.episode import OfflineEpisode
from sfcenv.baselines.solvers.offline.islands import island_bound
from sfcenv.baselines.solvers.offline.sharing import sharing_bound
from sfcenv.baselines.solvers.tables import SolverTables

_MOST_VISITS = 100
_MOST_SERVERS = 128
_LONGEST_CHAIN = 6
_ROUNDING = 1e-12


def offline_bound(
    tables: SolverTables, demand: Demand, best_objective: float, seconds: float, deadline: float
) -> float:
    """No plan costs less. It is 0 at once for any episode but a small offline one with queues.

    It stops on reaching `best_objective`, which must be that of a legal plan. `seconds` fixes the most work,
    so the bound repeats unless the deadline cuts that short.
    """
    if not applies(tables, demand):
        return 0
    episode = OfflineEpisode(tables, demand)
    enough = best_objective - episode.fixed_cost
    bound, is_exact = island_bound(episode, enough, seconds / 2, (time.monotonic() + deadline) / 2)
    if not is_exact and time.monotonic() < deadline:
        bound = max(bound, sharing_bound(episode, enough, seconds / 4, deadline))
    return float(episode.fixed_cost + bound) * (1 - _ROUNDING)


def applies(tables: SolverTables, demand: Demand) -> bool:
    return (
        OFFLINE.admits(demand.features)
        and "queues" in demand.features  # or counting says as much
        and len(demand.visit_type) <= _MOST_VISITS
        and demand.length.max() <= _LONGEST_CHAIN
        and tables.server_count <= _MOST_SERVERS
    )
