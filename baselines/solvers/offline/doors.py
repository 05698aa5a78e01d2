"""The only ways into the compiled searches. Each checks what it is given, and makes its own workspace."""

import numpy as np

from sfcenv.baselines.common.arrays import Floats
from sfcenv.baselines.solvers.doors import (
    require,
    require_indices,
    require_shapes,
    require_within,
)
from sfcenv.baselines.solvers.offline import enumeration

MOST_REQUESTS = 14
"""For islands, since adding one takes 3 ^ requests steps."""

_STEPS_PER_CALL = 1_000_000


class IslandSearch:
    """Tries every way to serve requests on one island, but adds to none that costs more than `most_cost`."""

    def __init__(self, options: enumeration.Options, requests: int, most_cost: float) -> None:
        count, servers = len(options.request), len(options.speed_rps)
        require_within(1, MOST_REQUESTS, requests=requests)
        require_within(0, np.inf, most_cost=most_cost, price=options.price)
        require_shapes(options, visits=(count, servers), load_rps=(count, servers), left_ms=(count,))
        require_shapes(options, next_request=(count,), kept_by=(count,), lowered_by=(count,))
        require(len(options.needs) == count, "needs for each option")
        require_indices(requests, request=options.request)
        require_indices(len(options.price), needs=options.needs)
        later = options.request.searchsorted(options.request, "right")
        is_ordered = (np.diff(options.request) >= 0).all() and (options.next_request == later).all()
        require(is_ordered, "options in order, each with the first of a later request")
        self._options, self._most_cost = options, float(most_cost)
        self._work, self._least = (
            enumeration.IslandStack.of(options, requests),
            np.full(1 << requests, np.inf),
        )

    def go_on(self) -> Floats | None:
        """(sets,): the least cost of serving each set. None if the search needs another call."""
        is_done = enumeration.cheapest_ways.call(
            self._options, self._work, self._least, self._most_cost, _STEPS_PER_CALL
        )
        return self._least if is_done else None


def add_island(least: Floats, on_island: Floats) -> None:
    """Lower `least` (sets,) where one more island serves a part of the set for less."""
    require(least.shape == on_island.shape, "the same sets on every island")
    require_within(1, 1 << MOST_REQUESTS, sets=len(least))
    require_within(0, np.inf, least=least, on_island=on_island)
    enumeration.add_island.call(least, on_island)
